"""Reports that serve any domain."""

from maks_general.summaries import tbase, timenum

__all__ = ["tbase", "timenum"]
