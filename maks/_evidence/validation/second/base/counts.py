"""Counts of subjects and records in the rows of a table, and comparisons with a reference arm."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from . import HERE, Database


def normal_quantile(db: Database) -> float:
    """The multiple of a standard error for two-sided limits at the call's `alpha`."""
    return NormalDist().inv_cdf(1 - db.options["alpha"] / 2)


def open_counts(db: Database) -> None:
    """Make the tables `counted` and `expected`, for a report to fill."""
    db.run(HERE / "open_counts.sql")


def nest(db: Database, levels: Sequence[str]) -> None:
    """Count each row of the table `records` under its term, and in every row above that."""
    for depth in range(len(levels) + 1):
        db.run(
            HERE / "nest.sql",
            names="".join(f", {level}" for level in levels[:depth]),
            terms="".join(f", coalesce(nullif({x}, ''), '_MISSING_')" for x in levels[:depth]),
        )


def count(db: Database, with_events: str = "variable = ''") -> None:
    """Add n and pct of `counted` to the results, and events in the rows that meet `with_events`."""
    db.run(HERE / "count.sql", with_events=with_events)
    if db.options.get("reference"):
        db.define(ln_choose=lambda n, k: math.log(math.comb(n, k)))
        db.run(HERE / "compare.sql", z=normal_quantile(db))
