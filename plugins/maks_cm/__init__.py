"""Prior and concomitant medications."""

from maks_cm.medications import cm, cm_listing

__all__ = ["cm", "cm_listing"]
