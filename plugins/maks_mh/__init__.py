"""Medical history."""

from maks_mh.history import mh, mh_listing

__all__ = ["mh", "mh_listing"]
