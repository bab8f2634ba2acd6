"""Reports that serve any domain."""

from maks.plugin import Report
from maks_general import events, findings, listings, summaries
from maks_general.summaries import timenum

__all__ = ["timenum"]


def maks_reports() -> list[Report]:
    modules = (summaries, findings, events, listings)
    return [item for m in modules for item in vars(m).values() if isinstance(item, Report)]
