"""Subjects with events or interventions, by nested terms."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import Database
from ..base.counts import count, nest, open_counts

HERE = Path(__file__).parent

LEVELS = {
    "AE": "AEBODSYS AEDECOD",
    "CM": "CMCLAS CMDECOD",
    "DV": "DVCAT DVDECOD",
    "IE": "IECAT IETESTCD",
    "MH": "MHBODSYS MHDECOD",
}


def select_records(db: Database) -> None:
    """Make the table `records`: those of the domain that count, with the subject's variables."""
    domain = db.options.get("domain", "AE")
    db.load(domain)
    if domain == "AE":
        db.load("SUPPAE")
        rules = ("te_days", "te_flag", "missing_related")
        db.run(HERE / "emergent.sql", **{x: db.options.get(x) for x in rules})
    elif domain == "CM":
        db.run(HERE / "medications.sql")
    else:
        db.run(HERE / "records.sql")
    db.select("records", domain)


def nested_records(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> Database:
    """A database in which each record is placed in the rows of its terms."""
    levels = options.get("levels", LEVELS[options.get("domain", "AE")]).split()
    db = Database(frames, options, pop="TREATED", keys=levels)
    select_records(db)
    open_counts(db)
    nest(db, levels)
    if options.get("min_pct"):
        db.run(HERE / "common_terms.sql", outer=levels[0], inner=levels[-1])
    return db


def finish(db: Database) -> pd.DataFrame:
    """The results, with the count of differing arms if the output is one of safety."""
    if db.options.get("domain", "AE") in ("AE", "CM"):
        db.count_differing_arms()
    return db.results()


def incidence(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    db = nested_records(frames, options)
    count(db)
    return finish(db)


def cm(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    return incidence(frames, {"domain": "CM", "period": "concomitant", **options})


def mh(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    return incidence(frames, {"domain": "MH", "pop": "ASSIGNED", **options})


def dv(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    return incidence(frames, {"domain": "DV", "pop": "ASSIGNED", **options})


def ie(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    unmet = "(IECAT, IESTRESC) NOT IN (VALUES ('INCLUSION', 'Y'), ('EXCLUSION', 'N'))"
    return incidence(frames, {"domain": "IE", "pop": "ALL", "where": unmet, **options})
