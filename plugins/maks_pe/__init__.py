"""Physical examination."""

from maks.plugin import Sample
from maks_pe.examination import pe, pe_listing, pe_shift

__all__ = ["pe", "pe_listing", "pe_shift"]


def maks_sample_data() -> list[Sample]:
    return [Sample("PE", values={"PESTRESC": ("NORMAL", "ABNORMAL")})]
