"""Disposition."""

from maks.plugin import Sample
from maks_ds.consort import ds_consort
from maks_ds.disposition import ds, ds_listing

__all__ = ["ds", "ds_consort", "ds_listing"]


def maks_sample_data() -> list[Sample]:
    values = {
        "DSCAT": ("DISPOSITION EVENT",),
        "DSSCAT": ("",),
        "DSDECOD": ("COMPLETED", "ADVERSE EVENT", "WITHDRAWAL BY SUBJECT", "LOST TO FOLLOW-UP"),
    }
    return [Sample("DS", values=values, once=True)]
