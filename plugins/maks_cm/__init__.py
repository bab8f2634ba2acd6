"""Prior and concomitant medications."""

from maks.plugin import Sample
from maks_cm.medications import cm, cm_listing

__all__ = ["cm", "cm_listing"]


def maks_sample_data() -> list[Sample]:
    return [Sample("CM", start_days=[-40, 23])]
