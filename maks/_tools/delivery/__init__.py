"""A whole delivery from one plan."""
