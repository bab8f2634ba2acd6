"""Pooled studies: the rules that hold for each study by itself, and how the studies differ."""
