"""Exposure to the study treatment."""

from maks.plugin import Sample
from maks_ex.compliance import ex_compliance
from maks_ex.exposure import ex, ex_listing

__all__ = ["ex", "ex_compliance", "ex_listing"]


def maks_sample_data() -> list[Sample]:
    values = {"EXDOSFRQ": ("QD",), "EXDOSU": ("mg",)}
    return [Sample("EX", values=values, start_days=[1], once=True)]
