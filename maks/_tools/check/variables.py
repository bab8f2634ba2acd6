"""The settings var. and subset, tried on the data."""

from collections.abc import Iterator, Mapping

from maks._analysis.definitions import SUBJECT, SUBJECT_PREFIXES, Definition, Definitions
from maks._core.errors import MaksError, did_you_mean
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._tools.check.finding import Finding
from maks._tools.derive import analyse, derive_domain

# What is missing for a screen failure is no fault.
_POPULATION = {"pop": "ASSIGNED", "cutoff": "none"}


def check_variables(workspace: Workspace, domains: Mapping[str, Domain]) -> Iterator[Finding]:
    """Each is tried by itself, so that one fault does not hide the next."""
    if SUBJECT not in domains:
        return
    circles: list[set[str]] = []
    for definition in Definitions(workspace.settings.variables).all:
        try:
            _check_names(definition, domains)
            warnings = _try_variable(workspace, definition)
        except MaksError as error:
            # Each member of a circle names it, from its own place on.
            words = set(str(error).replace("(", " ").replace(")", " ").replace(";", " ").split())
            if words not in circles:
                circles.append(words)
                yield Finding("error", "", str(error))
            continue
        for warning in warnings:
            if warning.startswith((f"{definition.what}:", f"{definition.what} ")):
                yield Finding("warning", "", warning)
    if "subset" in workspace.settings.defaults:
        yield from _check_subset(workspace)


def _check_names(definition: Definition, domains: Mapping[str, Domain]) -> None:
    if definition.domain not in domains:
        hint = did_you_mean(definition.domain.removeprefix("SUPP"), domains, 0.5)
        raise MaksError(f"{definition.what}: the study has no domain {definition.domain}.{hint}")
    if definition.domain != SUBJECT:
        return
    for code, domain in domains.items():
        is_of_records = code not in SUBJECT_PREFIXES and "USUBJID" in domain.variables
        if is_of_records and domain.variable(definition.name):
            raise definition.name_is_taken(f"{code} already has a variable {definition.name}")


def _try_variable(workspace: Workspace, definition: Definition) -> tuple[str, ...]:
    """The warnings. A whole domain is derived only for a variable that needs that."""
    code, name = definition.domain, definition.name

    def function(run: Run) -> Analysis:
        return Analysis([], run.lookup(code, optional=[name]), lambda page: [])

    product = analyse(workspace, code, function, {**_POPULATION, "code": ""})
    if name not in product.tracer.data:
        product, _ = derive_domain(workspace, code, _POPULATION, defined=[name])
    return product.warnings


def _check_subset(workspace: Workspace) -> Iterator[Finding]:
    settings = workspace.settings
    what = f"{settings.places['subset']}: subset"

    def function(run: Run) -> Analysis:
        return Analysis([], run.lookup(SUBJECT), lambda page: [])

    given = {**_POPULATION, "code": "", "subset": settings.defaults["subset"]}
    try:
        warnings = analyse(workspace, SUBJECT, function, given).warnings
    except MaksError as error:
        yield Finding("error", "", _with_place(str(error), what))
        return
    for warning in warnings:
        if warning.startswith("subset"):
            yield Finding("warning", "", _with_place(warning, what))


def _with_place(message: str, what: str) -> str:
    return what + message.removeprefix("subset") if message.startswith("subset") else message
