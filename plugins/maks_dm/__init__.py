"""Demographics and subject characteristics."""

from maks_dm.demographics import dm, dm_listing, sc
from maks_dm.populations import dm_populations, dm_sites

__all__ = ["dm", "dm_listing", "dm_populations", "dm_sites", "sc"]
