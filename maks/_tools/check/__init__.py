"""`maks check`: what in a study's data would affect its tables."""
