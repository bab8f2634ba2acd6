"""Tables of what is known once for each subject."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import count, nest, open_counts
from .bands import make_bands

HERE = Path(__file__).parent


def tbase(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="ASSIGNED")
    db.load("SC", "VS")
    open_counts(db)
    make_bands(db, options.get("age_groups", "65 75"))
    own = db.settings("var")
    db.run(
        HERE / "traits.sql",
        own="".join(f"UNION ALL SELECT USUBJID, '{x}', {x} FROM subjects\n" for x in own),
    )
    levels = [(name, level) for name in own for level in own[name].levels]
    db.sql.executemany("INSERT INTO expected (variable, level) VALUES (?, ?)", levels)
    for variable in options.get("vars", "AGE SEX RACE ETHNIC").split():
        db.run(HERE / "trait.sql", variable=variable)
    db.describe()
    count(db)
    if options.get("tests"):
        from scipy.special import chdtrc, fdtrc

        db.define(chi_square_tail=chdtrc, f_tail=fdtrc)
        db.run(HERE / "tests.sql")
    return db.results()


def dm(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    return tbase(frames, {"vars": "AGE AGEGRP SEX RACE ETHNIC COUNTRY", **options})


def sc(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    return tbase(frames, {"vars": " ".join(frames["SC"]["SCTESTCD"].unique()), **options})


def dm_populations(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = Database(frames, options, pop="ASSIGNED")
    open_counts(db)
    every = "ASSIGNED TREATED ITT SAFETY EFFICACY PPROT COMPLT ELDERLY"
    for flag in options.get("vars", every).split():
        db.run(HERE / "flag.sql", flag=flag)
    count(db, with_events="TRUE")
    return db.results()


def dm_sites(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    levels = options.get("levels", "COUNTRY SITEID").split()
    db = Database(frames, options, pop="ASSIGNED", keys=levels)
    open_counts(db)
    db.sql.execute("CREATE TABLE records AS SELECT * FROM population")
    nest(db, levels)
    count(db)
    return db.results()
