"""Values that look alike in the pooled studies and are not, or the other way round."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from maks._analysis.arms import distinct_names, is_an_arm
from maks._analysis.names import DomainNames, is_coded_term
from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.domain import Domain
from maks._input.domains.spelling import fold
from maks._input.files import DefineItem
from maks.steps._arms import ARM_NAMES
from maks.steps._dose_days import undated_cycles
from maks.steps._values import column

Studies = Mapping[str, Domain]
"""One domain, by the name of each study that has it."""

# These identify something only within one study.
_LOCAL_IDENTIFIERS = ("SITEID", "SUBJID", "INVID")

_ARMS_COMBINED = Footnote(
    "pool.arms_combined",
    "Arms that have the same code in different studies are combined: {arms}.",
    "finding",
)
_SHARED_IDENTIFIERS = Footnote(
    "pool.shared_identifiers",
    "The same {name} in different studies is taken as one (values: {n}).",
    "finding",
)
_AGE_UNITS = Footnote(
    "pool.age_units", "Age is not in the same unit in all the studies ({units}).", "finding"
)
_DICTIONARIES = Footnote(
    "pool.dictionaries",
    "The studies are coded with different dictionary versions: {versions}.",
    "finding",
)
_MOVED_TERMS = Footnote(
    "pool.moved_terms",
    "A term that the studies place in different organ classes is counted apart in each "
    "(terms: {n}).",
    "finding",
)
_CODES = Footnote(
    "pool.codes", "Some codes of {name} have different meanings in the studies.", "finding"
)
_TEXT = Footnote(
    "pool.text", "{name} is a number in some studies, but is taken as text.", "finding"
)
_CYCLES = Footnote(
    "pool.cycles",
    "Study {study} records dosing {frequency} without an end; each record is taken to last until "
    "the next.",
    "finding",
)


def of_arms(subjects: pd.DataFrame, code: str) -> Iterator[DataProblem]:
    """One code with several names, which the STUDYVAT pools, and one name with several codes."""
    name = ARM_NAMES[code]
    arms = pd.DataFrame({key: column(subjects, key) for key in ("STUDYID", code, name)})
    arms = arms[(arms[code] != "") & (arms[name] != "")].drop_duplicates().sort_values("STUDYID")
    arms = arms[[is_an_arm(*arm) for arm in zip(arms[code], arms[name], strict=True)]]
    if arms.empty:
        return
    for value, rows in arms.groupby(code):
        if len(names := distinct_names(rows[name])) > 1 and rows["STUDYID"].nunique() > 1:
            message = (
                f'{code} "{value}" is not the same arm in each study: {_in_studies(rows, name)}.'
            )
            yield DataProblem(message, None, _ARMS_COMBINED, arms=" + ".join(names))
    for _, rows in arms.groupby(arms[name].map(fold)):
        if rows[code].nunique() > 1 and rows["STUDYID"].nunique() > 1:
            yield DataProblem(
                f'The arm "{rows[name].iloc[0]}" has different codes, and so is shown more than '
                f"once: {_in_studies(rows, code)}. To combine them, use {name} in place of {code}, "
                f'or set "column.CODE = {", ".join(rows[code].unique())}".'
            )


def _in_studies(rows: pd.DataFrame, name: str) -> str:
    pairs = zip(rows[name], rows["STUDYID"], strict=True)
    return some(f'"{value}" in {studyid}' for value, studyid in pairs)


def of_subjects(subjects: pd.DataFrame, names: Collection[str]) -> Iterator[DataProblem]:
    for name in _LOCAL_IDENTIFIERS:
        if name in names and name in subjects:
            studies = subjects.groupby(column(subjects, name))["STUDYID"].nunique()
            if shared := [value for value in studies.index[studies > 1] if value]:
                message = (
                    f"{name} {some(shared)} is in several studies, and counts as one. To keep the "
                    "studies apart, set pageby = STUDYID."
                )
                yield DataProblem(message, None, _SHARED_IDENTIFIERS, name=name, n=len(shared))
    if "AGE" in names and "AGEU" in subjects:
        units = subjects.loc[subjects["AGEU"] != "", ["STUDYID", "AGEU"]].drop_duplicates()
        if units["AGEU"].nunique() > 1:
            message = f"AGE has different units: {_in_studies(units, 'AGEU')}. Convert them to one."
            listed = ", ".join(sorted(units["AGEU"].unique()))
            yield DataProblem(message, None, _AGE_UNITS, units=listed)


def of_definitions(name: str, items: Mapping[str, DefineItem]) -> Iterator[DataProblem]:
    """`items` has what each study's define.xml says of the variable."""
    versions = {study: item.dictionary for study, item in items.items() if item.dictionary}
    if is_coded_term(name) and len({fold(version) for version in versions.values()}) > 1:
        listed = "; ".join(f"{version} ({study})" for study, version in versions.items())
        message = (
            f"By define.xml, the studies are coded with different dictionary versions: {listed}. "
            "One event may then be under two terms. Code all the studies with one version."
        )
        yield DataProblem(message, None, _DICTIONARIES, versions=listed)
    meanings: dict[str, dict[str, str]] = {}
    for study, item in items.items():
        # A term such as MILD may be worded in many ways. A bare number has no meaning of its own.
        for code, decode in item.values:
            if code.isdigit() and decode:
                meanings.setdefault(code, {}).setdefault(fold(decode), f'"{decode}" in {study}')
    unlike = [f"{code} is {' and '.join(m.values())}" for code, m in meanings.items() if len(m) > 1]
    if unlike:
        message = f"By define.xml, codes of {name} differ among the studies: {some(unlike)}."
        yield DataProblem(f"{message} Recode them alike.", None, _CODES, name=name)


def of_types(name: str, pooled: Domain, studies: Studies) -> Iterator[DataProblem]:
    variables = {study: domain.variable(name) for study, domain in studies.items()}
    numeric = [study for study, variable in variables.items() if variable and variable.numeric]
    variable = pooled.variable(name)
    if numeric and variable and not variable.numeric:
        message = (
            f"{name} is a number in {some(numeric)}, but has other text in another study, so it is "
            "text in the pool."
        )
        yield DataProblem(message, None, _TEXT, name=name)


def of_organ_classes(code: str, organ_class: str, studies: Studies) -> Iterator[DataProblem]:
    """A new version of MedDRA moves some terms to another organ class."""
    names = DomainNames(code)
    classes_of_term: dict[str, dict[str, set[str]]] = {}
    for study, domain in studies.items():
        has_it = organ_class in domain.variables
        source = organ_class if has_it else names.other_organ_class(organ_class)
        pairs = domain.peek([names.coded_term, source]).drop_duplicates()
        for term, found in zip(column(pairs, names.coded_term), column(pairs, source), strict=True):
            if term and found:
                classes_of_term.setdefault(fold(term), {}).setdefault(study, set()).add(fold(found))
    moved = []
    for term, by_study in sorted(classes_of_term.items()):
        if len({frozenset(classes) for classes in by_study.values()}) > 1:
            moved.append(term)
    if moved:
        message = (
            f"The studies have {len(moved)} term(s) under different values of {organ_class}, so "
            f"each is counted in several rows: {some(moved)}. Code all the studies with one "
            "version of the dictionary."
        )
        yield DataProblem(message, None, _MOVED_TERMS, n=len(moved))


def of_cycles(pooled: Domain, studies: Studies) -> Iterator[DataProblem]:
    """Cycles without an end are single doses, but only if no record of the pool has an end."""
    names = ["EXDOSFRQ", "EXENDTC"]
    in_pool = undated_cycles(pooled.peek(names))
    for study, domain in studies.items():
        own = [each for each in undated_cycles(domain.peek(names)) if each not in in_pool]
        if frequency := ", ".join(own):
            message = (
                f"The study {study} has no EXENDTC for dosing {frequency}, but another study has. "
                "Its records are taken to last until the next. If each is one dose, give it an end."
            )
            yield DataProblem(message, None, _CYCLES, study=study, frequency=frequency)
