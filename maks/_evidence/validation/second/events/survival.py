"""The time to a first adverse event."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import normal_quantile
from .adverse import date_deaths
from .incidence import HERE, finish, select_records

# How far apart the days on the axis are is a matter of layout, and is not programmed twice.
# This is the spacing of the demo study's figure; the numbers at risk on those days are computed.
AXIS_INTERVAL = 28


def km(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    from scipy.special import chdtrc

    defaults = {"censor": "RFENDTC", "interval": AXIS_INTERVAL, "te_days": None, "terms": ""}
    defaults["total"] = "columns" not in options  # A figure then has the named arms only.
    db = Database(frames, {**defaults, **options}, pop="TREATED", keys=["DAY"])
    db.define(chi_square_tail=chdtrc)
    select_records(db)
    date_deaths(db)
    db.run(HERE / "times.sql")
    db.run(HERE / "kaplan_meier.sql", z=normal_quantile(db))
    db.run(HERE / "log_rank.sql")
    return finish(db)
