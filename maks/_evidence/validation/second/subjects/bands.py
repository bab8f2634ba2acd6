"""The categories that cut points make of a number."""

from itertools import pairwise

from ..base import Database


def make_bands(db: Database, cuts: str) -> None:
    """Make the table `bands`. A value belongs to the one with low <= value < high."""
    points = cuts.split()
    bands = [
        (f"<{points[0]}", "-inf", points[0]),
        *((f"{low}-<{high}", low, high) for low, high in pairwise(points)),
        (f">={points[-1]}", points[-1], "inf"),
    ]
    db.sql.execute("CREATE TABLE bands (band TEXT, low REAL, high REAL)")
    db.sql.executemany(
        "INSERT INTO bands VALUES (?, ?, ?)",
        [(band, float(low), float(high)) for band, low, high in bands],
    )
