"""Exposure to the study treatment."""

from maks_ex.compliance import ex_compliance
from maks_ex.exposure import ex, ex_listing

__all__ = ["ex", "ex_compliance", "ex_listing"]
