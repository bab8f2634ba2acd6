"""Disposition."""

from maks_ds.consort import ds_consort
from maks_ds.disposition import ds, ds_listing

__all__ = ["ds", "ds_consort", "ds_listing"]
