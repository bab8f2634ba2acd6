"""The store of stand-in data on which a shell is drawn."""

import contextlib
import re
import weakref
from collections.abc import Collection, Iterator
from pathlib import Path

import attrs

from maks._analysis.arms import arm_order, is_an_arm
from maks._analysis.definitions import Definitions
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._host.request import Request
from maks._host.shell.defined import defined_variables
from maks._host.shell.named_visits import with_named_visits
from maks._host.shell.periods import in_periods, planned_periods
from maks._host.shell.pooled import pooled_studyid
from maks._host.shell.stand_ins import Outline, Plan, StandIns, Test, is_findings_in_vat, special
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._input.domains.spelling import fold
from maks._input.domains.store import Store
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import is_given, specs_of
from maks.steps._values import column, number
from maks.steps._windows import checked_windows

_MOST_VISITS = 12
_outlined: "weakref.WeakKeyDictionary[Domain, Outline]" = weakref.WeakKeyDictionary()


def shell_store(workspace: Workspace, request: Request, real: Sources) -> Store:
    """`real` gives the planned arms and visits, and further domains, where the study has data."""
    plan, language = _plan(workspace, request, real), request.parameters.language
    wording, variable = workspace.wording(language), request.parameters.periods
    periods = planned_periods(real, variable, wording) if variable else None
    key = (language, plan, periods)
    if key not in workspace.shell_stores:
        frames = StandIns(workspace.vat, wording, workspace.registry.samples, plan).frames()
        if periods:
            frames = in_periods(frames, periods)
        if (dm := _if_there(real, "DM")) and not pooled_studyid(real):
            frames["DM"]["STUDYID"] = max(column(dm.peek(["STUDYID"]), "STUDYID"), default="")
        workspace.shell_stores[key] = Store(workspace.settings, workspace.vat, {}, frames)
    return workspace.shell_stores[key]


def _plan(workspace: Workspace, request: Request, real: Sources) -> Plan:
    parameters = request.parameters
    domains = _named_domains(request)
    outlines = tuple(_outlines(workspace, request, real, domains))
    known = {name for layer in workspace.vat.layers for _, name in layer}
    for outline in outlines:
        known |= {test.code for test in outline.tests}
        # Another domain's COHORT says nothing of the subject's, unless the call is on that domain.
        known |= {n for n in outline.variables if outline.code in domains or n[:2] == outline.code}
    definitions = Definitions(workspace.settings.variables)
    known |= {definition.name for definition in definitions.all}
    named = _named_variables(request)
    grouping = [name for name in (parameters.colvar, parameters.colby, *parameters.pageby) if name]
    categorical = tuple(name for name in grouping if name not in known)
    numeric = tuple(name for name in named if name not in known and name not in categorical)
    for name in (*categorical, *numeric):
        real.warn(
            f"The VAT does not know {name}, so the shell guesses its type. Add it to STUDYVAT."
        )
    defined = (*defined_variables(definitions, workspace.vat), *pooled_studyid(real))
    visits, numbers = _windows(workspace, request) or _visits(real), dict[str, float]()
    if parameters.visits and not is_given(parameters.windows):
        wording = workspace.wording(parameters.language)
        visits, numbers = with_named_visits(visits, parameters, real, wording)
    return Plan(
        arms=tuple(_arms(real, workspace.settings.pools)),
        visits=tuple(visits.items()),
        visit_numbers=tuple(numbers.items()),
        numeric=numeric,
        categorical=categorical,
        special=special([*named, *grouping]),
        outlines=outlines,
        defined=defined,
        crossed=tuple(name for name in grouping if name in [each.name for each in defined]),
    )


def _named_variables(request: Request) -> list[str]:
    """The variables and tests in the report's own options."""
    named = []
    for option, spec in specs_of(type(request.options)).items():
        value = getattr(request.options, option)
        if spec.kind == "variable" and option != "domain" and value:
            named.append(value)
        elif spec.kind == "variables":
            named += value or ()
    return named


def _named_domains(request: Request) -> set[str]:
    named = {need.partition(".")[0] for need in request.report.needs}
    named |= set(request.domains.values())
    option = getattr(request.options, "domain", "")
    if option and isinstance(option, str):
        named.add(option.upper())
    return named


def _outlines(
    workspace: Workspace, request: Request, real: Sources, named: Collection[str]
) -> Iterator[Outline]:
    """The domains beyond the GLOBVAT's that the study has, or that the report or its call names."""
    vat = workspace.vat
    needed = [need.partition(".") for need in request.report.needs]
    present: Collection[str] = ()
    with contextlib.suppress(MaksError):
        present = real.store.codes()
    sampled = {sample.domain.upper() for sample in workspace.registry.samples if sample.records}
    for code in sorted({*named, *present} - {""}):
        if vat.is_standard(code):
            continue
        domain = _if_there(real, code) if code in present else None
        if domain and "USUBJID" in domain.variables:
            try:
                yield _outline_of(domain)
            except MaksError:
                # A faulty dataset stops only the shells that are about it.
                if code in named:
                    raise
        elif code in named and code not in sampled:
            names = DomainNames(code)
            variables = tuple(name for own, _, name in needed if own == code and name)
            of_events = {names.start, names.term, names.treatment, names.coded_term} & {*variables}
            outline = Outline(code, is_findings_in_vat(vat, code) and not of_events)
            # With no data and no VAT rows it may hold events, so it gets a term and dates too.
            if not vat.names(code):
                variables += (names.term, names.coded_term, names.start, names.end)
            yield attrs.evolve(outline, variables=variables)


def _outline_of(domain: Domain) -> Outline:
    """The domain's variables and tests, and which of them are numbers. It is worked out once."""
    if domain not in _outlined:
        _outlined[domain] = _read_outline(domain)
    return _outlined[domain]


def _read_outline(domain: Domain) -> Outline:
    names = DomainNames(domain.code)
    variables = {**domain.variables, **domain.qualifiers}
    tests = []
    if domain.tests:
        results = [names.numeric_result, names.text_result]
        if not any(name in variables for name in results):
            results = [names.collected_result]
        found = domain.peek([names.test, *results]).drop_duplicates()
        measured = {
            fold(code)
            for name in results
            for code in found.loc[number(found, name).notna(), names.test]
        }
        tests = [Test(t, label or t, t not in measured) for t, label in domain.tests.items()]
    return Outline(
        code=domain.code,
        is_findings=names.test in variables,
        tests=tuple(tests),
        variables=tuple(variables),
        numeric=tuple(name for name, variable in variables.items() if variable.numeric),
    )


def _arms(real: Sources, pools: Collection[str]) -> list[tuple[str, str]]:
    """The STUDYVAT's arms, else TA's, else DM's. The STUDYVAT lists pooled columns among them."""
    listed = real.vat.get("ARMCD", "DM")
    arms = {code: listed.show(code) for code in listed.values if code.upper() not in pools}
    for code in ("TA", "DM"):
        if not arms and (domain := _if_there(real, code)):
            found = domain.peek(["ARMCD", "ARM"])
            arms = dict(zip(column(found, "ARMCD"), column(found, "ARM"), strict=True))
            arms = dict(sorted(arms.items(), key=lambda arm: arm_order(*arm)))
    return [(code, name or code) for code, name in arms.items() if code and is_an_arm(code, name)]


def _windows(workspace: Workspace, request: Request) -> dict[str, float]:
    """A visit on the target day of each window after day 1."""
    windows = request.parameters.windows
    if not is_given(windows):
        return {}
    if isinstance(windows, str | Path):
        windows = resolve_path(workspace.settings.folder, windows)
    # A report that uses the windows says what is wrong with them.
    with contextlib.suppress(MaksError, OSError):
        later = checked_windows(windows).query("AVISDY > 1")
        return dict(zip(later["AVISIT"], later["AVISDY"], strict=True))
    return {}


def _visits(real: Sources) -> dict[str, float]:
    """The STUDYVAT's visits, else TV's after day 1, a week apart."""
    visits = list(real.vat.get("VISIT", "").values)
    if not visits and (tv := _if_there(real, "TV")):
        found = tv.peek(["VISIT", "VISITDY"])
        days = number(found, "VISITDY")
        visits = list(column(found, "VISIT")[days[days > 1].sort_values().index].unique())
    later = [visit for visit in visits if visit and not re.search("(?i)screen|baseline", visit)]
    return {visit: 1.0 + 7 * week for week, visit in enumerate(later[:_MOST_VISITS], 1)}


def _if_there(real: Sources, code: str) -> Domain | None:
    try:
        return real.get(code)
    except MaksError:
        # A shell is for planning: the data may well not exist yet.
        return None
