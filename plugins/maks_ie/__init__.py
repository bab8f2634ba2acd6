"""Inclusion and exclusion criteria."""

from maks_ie.criteria import ie, ie_listing

__all__ = ["ie", "ie_listing"]
