"""Exposure and compliance."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import count, open_counts
from .bands import make_bands

HERE = Path(__file__).parent


def _summarise(db: Database) -> pd.DataFrame:
    db.describe()
    count(db)
    db.count_differing_arms()
    return db.results()


def ex(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="TREATED", keys=["EXTRT", "EXDOSU"])
    db.drop_mixed_total()
    open_counts(db)
    make_bands(db, options.get("durations", "30 90 180"))
    db.run(HERE / "dosing.sql")
    db.run(HERE / "exposure.sql")
    return _summarise(db)


def ex_compliance(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="TREATED")
    db.load("DA")
    open_counts(db)
    db.sql.execute("CREATE TABLE planned (ARMCD TEXT, amount_a_day REAL)")
    db.sql.executemany(
        "INSERT INTO planned VALUES (?, ?)",
        [arm.split("=") for arm in options.get("planned", "").replace(";", " ").split()],
    )
    db.run(HERE / "dosing.sql")
    db.run(HERE / "compliance.sql", source=options.get("source", "DA"))
    return _summarise(db)
