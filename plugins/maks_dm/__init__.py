"""Demographics and subject characteristics."""

from collections.abc import Sequence

from maks.plugin import Sample
from maks_dm.demographics import dm, dm_listing, sc
from maks_dm.populations import dm_populations, dm_sites

__all__ = ["dm", "dm_listing", "dm_populations", "dm_sites", "sc"]


def maks_sample_data() -> list[Sample]:
    values: dict[str, Sequence[object]] = {
        "SEX": ("M", "F"),
        "COUNTRY": ("XXX", "YYY"),
        "AGE": (40.0, 55.0, 70.0, 85.0),
        "AGEU": ("YEARS",),
    }
    return [Sample("DM", values=values), Sample("SC", once=True)]
