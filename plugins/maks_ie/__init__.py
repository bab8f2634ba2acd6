"""Inclusion and exclusion criteria."""

from maks.plugin import Sample
from maks_ie.criteria import ie, ie_listing

__all__ = ["ie", "ie_listing"]


def maks_sample_data() -> list[Sample]:
    values = {"IECAT": ("INCLUSION", "EXCLUSION"), "IESTRESC": ("NOT MET",)}
    return [Sample("IE", values=values, once=True)]
