"""Shells. A shell is the report itself, run on stand-in data with every number masked.

So each report, a plugin's too, has a shell without further code, and the shell cannot drift from
the output. All that is different in a shell is in this package.
"""
