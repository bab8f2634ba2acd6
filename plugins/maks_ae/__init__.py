"""Adverse events."""

from maks_ae.incidence import ae

__all__ = ["ae"]
