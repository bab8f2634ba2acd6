"""The disposition table and the CONSORT diagram."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import count, nest, open_counts

HERE = Path(__file__).parent


def _outcomes(db: Database, blocks: list[str]) -> None:
    db.load("DS")
    open_counts(db)
    db.run(HERE / "disposition.sql", blocks=", ".join(blocks))
    nest(db, [*blocks, "DSDECOD"])


def ds(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="ASSIGNED", keys=["DSSCAT", "DSDECOD"])
    _outcomes(db, ["DSSCAT"])
    count(db)
    return db.results()


def ds_consort(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="ALL", keys=["ASSIGNED", "DSSCAT", "DSDECOD"])
    _outcomes(db, ["ASSIGNED", "DSSCAT"])
    db.run(HERE / "consort.sql")
    count(db)
    return db.results()
