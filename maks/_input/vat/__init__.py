"""The variable attribute table: how each variable is shown."""
