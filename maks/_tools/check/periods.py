"""Checks of the dosing periods: those that the study declares, or those that it should."""

from collections.abc import Iterator

from maks._analysis.periods import Periods
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._analysis.undeclared_periods import advice, period_variable
from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.settings.parameters import Parameters
from maks._tools.check.finding import Finding


def check_periods(workspace: Workspace) -> Iterator[Finding]:
    settings = workspace.settings
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    subjects = Subjects(sources, {})
    given = {name: settings.defaults.get(name) for name in ("periods", "aperiod")}
    parameters = Parameters(**given)
    if not parameters.periods:
        if variable := period_variable(subjects.doses):
            yield Finding("warning", "EX", advice(variable))
        return
    periods = Periods(parameters, sources, subjects, groups=["TRTA"])
    everyone = subjects.everyone
    sources.warnings.clear()
    try:
        periods.entered(everyone)
    except MaksError as error:
        yield Finding("error", "EX", f"{settings.places['periods']}: {error}")
        return
    calls = [call for call in sources.recorder.calls.values() if call.spec.name == "derive_periods"]
    for message in [*sources.warnings, *calls[0].warnings]:
        yield Finding("warning", "EX", message)
