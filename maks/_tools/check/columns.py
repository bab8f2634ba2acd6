"""The settings that make columns, against the data: column.CODE, columns and safety_arm."""

from collections.abc import Iterator, Mapping

import attrs

from maks._core.errors import MaksError
from maks._host.produce import produce
from maks._host.report import Analysis, Report
from maks._host.request import make_request
from maks._host.run import Run
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import Setting
from maks._input.settings.options import Options
from maks._tools.check.finding import Finding


def check_columns(workspace: Workspace) -> Iterator[Finding]:
    """Each setting is tried on a table of nothing but its columns."""
    settings = workspace.settings
    usable = {}
    for code, setting in settings.pools.items():
        found = list(_tried(workspace, "ALL", f"{setting.place}: column.{code}", {code: setting}))
        if all(finding.severity != "error" for finding in found):
            usable[code] = setting
        yield from found
    if "columns" in settings.defaults:
        yield from _tried(workspace, "ALL", f"{settings.places['columns']}: columns", usable)
    if "safety_arm" in settings.defaults:
        for finding in _tried(workspace, "TREATED", "safety_arm", {}):
            yield Finding("error", "DM", f"{settings.places['safety_arm']}: {finding.message}")


def _only_columns(run: Run) -> Analysis:
    return Analysis([], run.records("DM"), lambda page: [])


def _tried(
    workspace: Workspace, pop: str, about: str, pools: Mapping[str, Setting]
) -> Iterator[Finding]:
    """The errors and warnings that start with `about`. Other checks find the rest."""
    report = Report("columns", "table", "", "", pop, ("DM",), _only_columns, Options)
    given = {"pop": pop, "where": "", "code": "", "colby": "", "pageby": "", "shell": False}
    if not about.endswith(": columns"):
        given["columns"] = ""
    try:
        request = make_request(workspace, report, "0", given)
        request = attrs.evolve(request, columns=attrs.evolve(request.columns, pools=pools))
        warnings = produce(workspace, request, lay_out=False).warnings
    except MaksError as error:
        if str(error).startswith(about):
            yield Finding("error", "DM", str(error))
        return
    for warning in warnings:
        if warning.startswith(about):
            yield Finding("warning", "DM", warning)
