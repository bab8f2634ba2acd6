"""Incidence of, and time to, any events."""
