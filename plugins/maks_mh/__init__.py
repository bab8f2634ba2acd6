"""Medical history."""

from maks.plugin import Sample
from maks_mh.history import mh, mh_listing

__all__ = ["mh", "mh_listing"]


def maks_sample_data() -> list[Sample]:
    return [Sample("MH", start_days=[-40, 23])]
