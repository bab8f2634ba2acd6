"""Protocol deviations."""

from maks.plugin import Sample
from maks_dv.deviations import dv, dv_listing

__all__ = ["dv", "dv_listing"]


def maks_sample_data() -> list[Sample]:
    return [Sample("DV", classes=["DVCAT"])]
