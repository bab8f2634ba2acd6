"""Inclusion and exclusion criteria."""
