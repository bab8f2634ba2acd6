"""Telling a built-in report from a plugin's report of the same name."""

from maks._host.plugins import installed_registry
from maks._host.report import Report


def is_built_in(report: Report) -> bool:
    """Whether it is the very report that MAKS declares.

    Only then do MAKS's cases, second implementation and trial runs apply to it. The name does not
    tell, since a plugin may use it too. Nor does the function, which a plugin's variant shares.
    """
    installed = installed_registry()
    return (
        installed.reports.get(report.name) is report
        and installed.owners[report.name].tier == "global"
    )
