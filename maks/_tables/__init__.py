"""Engines: the general analyses and layouts over which reports are declared."""
