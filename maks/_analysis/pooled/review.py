"""The differences among the pooled studies that bear on one output."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from maks._analysis.names import DomainNames
from maks._analysis.pooled import clashes, gaps
from maks._analysis.selection import Selection
from maks._analysis.sources import Sources
from maks._analysis.study_data import StudyData, selection_of
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.pooled_domain import PooledDomain
from maks._input.domains.pooled_store import PooledStore
from maks._input.domains.pooled_study import PooledStudy
from maks._input.domains.spelling import is_yes_no
from maks._input.expressions import conjuncts, variables_of
from maks.steps._arms import ARM_NAMES

_END_OF_STUDY = {"EOSSTT", "EOSDTC", "DCSREAS"}
_DOSE_DATES = {"TREATED", "TRTSDTC", "TRTEDTC"}

_STUDIES = Footnote("pool.studies", "Pooled studies: {studies}.", "varying")
_NOBODY = Footnote("pool.nobody", "Study {study} has no subject in this population.", "finding")
_BY_REFERENCE = Footnote(
    "pool.by_reference",
    "Study {study} has no dates of dosing; the subjects' reference start and end are used.",
    "varying",
)


def review_pool(run: StudyData) -> None:
    """Name the studies, and warn of each difference among them that can change a number."""
    selection = selection_of(run)
    store = selection.sources.store
    if not isinstance(store, PooledStore):
        return
    sizes = _sizes(store, selection.population)
    if len(sizes) > 1:
        run.footnote(_STUDIES, studies=", ".join(sorted(map(store.name_of, sizes))))
    for problem in [*_of_selection(selection, store, sizes), *_of_data(selection, store, sizes)]:
        run.warn(problem)
    if _DOSE_DATES & {*selection.sources.used, selection.scope.population}:
        dm = pooled_domain(selection.sources, "DM")
        for study in sizes:
            if dm and dm.stand_in(study, "RFXSTDTC"):
                run.footnote(_BY_REFERENCE, study=store.name_of(study))


def pooled_domain(sources: Sources, code: str) -> PooledDomain | None:
    domain = sources.get(code)
    return domain if isinstance(domain, PooledDomain) else None


def _sizes(store: PooledStore, subjects: pd.DataFrame) -> dict[PooledStudy, int]:
    """The studies that have any of these subjects, and how many."""
    sizes = {}
    for study in store.studies:
        if size := int(study.subjects["USUBJID"].isin(subjects["USUBJID"]).sum()):
            sizes[study] = size
    return sizes


def _of_selection(
    selection: Selection, store: PooledStore, sizes: Mapping[PooledStudy, int]
) -> Iterator[DataProblem]:
    """A study without the population's flag would drop out unseen."""
    scope, subjects = selection.scope, selection.study_subjects
    names = list(subjects.variables_of(scope.population))
    parts = conjuncts(definition) if (definition := subjects.definition(scope.population)) else []
    if scope.subset:
        names += variables_of(scope.subset)
        parts += conjuncts(scope.subset)
    meant = subjects.everyone
    beside_study: list[str] = []
    for part in parts:
        if set(variables_of(part)) == {"STUDYID"}:
            meant = subjects.meeting(meant, part, scope.subset_place or scope.population)
        elif "STUDYID" in variables_of(part):
            beside_study += variables_of(part)
    for study in _sizes(store, meant):
        name = store.name_of(study)
        lacking = _lacking_of_subjects(selection.sources, study, names)
        if study in sizes:
            # "FLAG = 'Y' or STUDYID = 'B'" makes up for the flag.
            lacking = [variable for variable in lacking if variable not in beside_study]
        if lacking:
            yield from gaps.not_selectable(name, lacking)
        elif study not in sizes and not scope.subset and not _by_period(selection):
            message = f"No subject of the study {name} is in the population {scope.population}."
            yield DataProblem(message, None, _NOBODY, study=name)


def _by_period(selection: Selection) -> bool:
    """Then a study is also left out if it lacks the period, of which `Periods` warns."""
    return bool(selection.periods and selection.periods.divide)


def _lacking_of_subjects(
    sources: Sources, study: PooledStudy, named: Collection[str], others: Collection[str] = ()
) -> list[str]:
    """Of the variables of DM and SUPPDM, and the tests of SC and of baseline values."""
    dm = pooled_domain(sources, "DM")
    assert dm is not None
    # Most outputs have no need of SUPPDM, and must not depend on it.
    of_dm = {name for name, home in sources.homes.items() if home == "DM"} | set(dm.variables)
    found = gaps.lacking(dm, study, of_dm & set(named), of_dm & set(others))
    for name in {*named, *others} - of_dm:
        domain = pooled_domain(sources, sources.homes[name]) if name in sources.homes else None
        if domain and name not in domain.variables and name in domain.tests:
            found += gaps.lacking(domain, study, [name])
    return found


def _of_data(
    selection: Selection, store: PooledStore, sizes: Mapping[PooledStudy, int]
) -> Iterator[DataProblem]:
    sources = selection.sources
    named = {*selection.required, *selection.groups, *selection.scope.filtered}
    used = named | sources.used
    codes = [*selection.looked_up, *(["DS"] if _END_OF_STUDY & used else [])]
    domains = [pooled_domain(sources, code) for code in dict.fromkeys(codes) if code != "DM"]
    for study, size in sizes.items():
        lacking = _lacking_of_subjects(sources, study, named, used)
        for domain in filter(None, domains):
            if study not in domain.of_study:
                yield gaps.no_domain(store.name_of(study), domain.code, size)
                lacking = [name for name in lacking if sources.homes.get(name) != domain.code]
            else:
                own = selection.looked_up.get(domain.code, set())
                lacking += gaps.lacking(domain, study, own & named, own & used)
        yield from gaps.no_variables(store.name_of(study), set(lacking))
    if len(sizes) < 2:
        return

    scope = selection.scope
    used |= {*selection.study_subjects.variables_of(scope.population)}
    used |= set(variables_of(scope.subset)) if scope.subset else set()
    for code in ARM_NAMES:
        if code in selection.groups and "STUDYID" not in selection.groups:
            yield from clashes.of_arms(selection.population, code)
    if "STUDYID" not in selection.groups:
        yield from clashes.of_subjects(selection.population, used)
    for domain in filter(None, [pooled_domain(sources, "DM"), *domains]):
        names = used & {name for name, home in sources.homes.items() if home == domain.code}
        yield from clashes_in(sources, store, domain, sizes, names)


def clashes_in(
    sources: Sources,
    store: PooledStore,
    domain: PooledDomain,
    among: Collection[PooledStudy],
    variables: Collection[str],
) -> Iterator[DataProblem]:
    """The clashes in these variables of one domain."""
    code, names = domain.code, DomainNames(domain.code)
    having = {store.name_of(study): study for study in among if study in domain.of_study}
    studies = {name: domain.of_study[study] for name, study in having.items()}
    has_defines = sum(bool(study.store.define_files) for study in having.values()) > 1
    for variable in sorted(variables):
        # The codes of these have been decoded in each study.
        if variable == "SEX" or is_yes_no(variable, sources.vat, code):
            continue
        yield from clashes.of_types(variable, domain, studies)
        if has_defines:
            defined = {name: study.store.define[0] for name, study in having.items()}
            key = (code, variable)
            items = {name: found[key] for name, found in defined.items() if key in found}
            yield from clashes.of_definitions(variable, items)
    classes = [name for name in (names.body_system, names.organ_class) if name in variables]
    if classes and names.coded_term in variables:
        yield from clashes.of_organ_classes(code, classes[0], studies)
    if code == "EX" and "EXENDTC" in variables:
        yield from clashes.of_cycles(domain, studies)
