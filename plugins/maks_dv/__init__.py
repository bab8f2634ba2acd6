"""Protocol deviations."""

from maks_dv.deviations import dv, dv_listing

__all__ = ["dv", "dv_listing"]
