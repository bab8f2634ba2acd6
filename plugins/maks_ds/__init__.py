"""Disposition."""
