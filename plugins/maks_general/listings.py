"""Listings of any domain."""
