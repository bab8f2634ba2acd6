"""Validation evidence: the cases, and the report that `maks validate` makes of them."""
