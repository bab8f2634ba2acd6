"""Reports that serve any domain."""

from maks.plugin import Report
from maks_general.events import incidence, km
from maks_general.findings import shift, timecat
from maks_general.listings import lbase, listing, profile
from maks_general.summaries import tbase, timenum
from maks_general.visit_figures import boxplot, timeplot
from maks_general.visit_listing import listtime

__all__ = [
    "boxplot",
    "incidence",
    "km",
    "lbase",
    "listing",
    "listtime",
    "profile",
    "shift",
    "tbase",
    "timecat",
    "timenum",
    "timeplot",
]


def maks_reports() -> list[Report]:
    """Listed, so that they belong to this plugin and not to one that imports them."""
    return [globals()[name] for name in __all__]
