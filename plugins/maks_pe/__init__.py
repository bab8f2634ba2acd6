"""Physical examination."""

from maks_pe.examination import pe, pe_listing, pe_shift

__all__ = ["pe", "pe_listing", "pe_shift"]
