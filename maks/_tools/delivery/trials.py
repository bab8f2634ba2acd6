"""Which reports a study's data can serve, found by trying them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from maks._core.errors import MaksError, MissingDataError
from maks._core.problems import DataProblem
from maks._host.produce import produce
from maks._host.request import make_request
from maks._host.workspace import Workspace


class Trial(NamedTuple):
    problem: str = ""
    """Why the report cannot run; empty if it can."""
    lacks_data: bool = False
    """The study has no such domain, variable or test, as opposed to a fault in what it has."""
    warnings: tuple[str, ...] = ()


def try_report(workspace: Workspace, name: str, options: Mapping[str, Any] | None = None) -> Trial:
    """Calculate a report's results, and write nothing."""
    try:
        request = make_request(workspace, workspace.registry.report(name), "1", options or {})
        product = produce(workspace, request, lay_out=False)
    except MaksError as error:
        return Trial(str(error), isinstance(error, MissingDataError))
    except Exception as error:
        # One report's bug, a third party's perhaps, must not hide the answer for the others.
        return Trial(f"{name} failed with {type(error).__name__}: {error}")
    for warning in product.warnings:
        if isinstance(warning, DataProblem) and warning.lacks_data:
            return Trial(str(warning), lacks_data=True)
    return Trial(warnings=product.warnings)


def try_all_reports(workspace: Workspace) -> dict[str, Trial]:
    """The trial of each installed report with its defaults, by name."""
    return {name: try_report(workspace, name) for name in workspace.registry.reports}
