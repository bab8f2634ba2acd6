"""The tables of adverse events that go beyond plain incidence."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import count, open_counts
from .incidence import HERE, finish, incidence, nested_records, select_records

Frames = Mapping[str, pd.DataFrame]
Options = Mapping[str, Any]


def date_deaths(db: Database) -> None:
    db.load("AE", "DS")
    db.run(HERE / "dates_of_death.sql")


def ae_common(frames: Frames, options: Options) -> pd.DataFrame:
    return incidence(frames, {"levels": "AEDECOD", "min_pct": 5, **options})


def ae_serious(frames: Frames, options: Options) -> pd.DataFrame:
    return incidence(frames, {"where": "AESER = 'Y'", **options})


def ae_discontinuation(frames: Frames, options: Options) -> pd.DataFrame:
    return incidence(frames, {"where": "AEACN = 'DRUG WITHDRAWN'", **options})


def ae_forest(frames: Frames, options: Options) -> pd.DataFrame:
    # The first arm of the demo study's STUDYVAT is PBO.
    return incidence(frames, {"levels": "AEDECOD", "reference": "PBO", **options})


def ae_overview(frames: Frames, options: Options) -> pd.DataFrame:
    db = Database(frames, options, pop="TREATED")
    select_records(db)
    open_counts(db)
    db.run(HERE / "overview.sql")
    count(db, with_events="TRUE")
    return finish(db)


def _at_worst(db: Database, scales: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """`scales` gives for each variable the SQL of a record's level, and of its rank."""
    keys = db.pieces["line"].removesuffix(", variable, level")
    for variable, (level, rank) in scales.items():
        db.run(HERE / "worst.sql", keys=keys, variable=variable, level=level, rank=rank)
    count(db)
    return finish(db)


def ae_severity(frames: Frames, options: Options) -> pd.DataFrame:
    scale = options.get("scale", "AESEV")
    return _at_worst(nested_records(frames, options), {scale: (scale, f"{scale}_rank")})


def ae_relation(frames: Frames, options: Options) -> pd.DataFrame:
    scales = {"AEREL": ("AEREL", "AEREL_rank"), "RELFL": ("iif(related, 'Y', 'N')", "related")}
    return _at_worst(nested_records(frames, options), scales)


def ae_rate(frames: Frames, options: Options) -> pd.DataFrame:
    from scipy.special import gammaincinv

    db = nested_records(frames, options)
    count(db)
    db.define(gamma_quantile=gammaincinv)
    until = options.get("until", "date(dosed_until, :grace || ' days')")
    date_deaths(db)
    db.run(HERE / "rates.sql", until=until, grace=options.get("te_days", 0))
    return finish(db)


def ae_deaths(frames: Frames, options: Options) -> pd.DataFrame:
    db = Database(frames, options, pop="TREATED")
    date_deaths(db)
    open_counts(db)
    db.run(HERE / "deaths.sql")
    count(db)
    return finish(db)
