"""Toxicity grades of a report's laboratory records, by the study's settings."""

from collections.abc import Sequence

import pandas as pd

from maks._host.run import Run
from maks.steps._grades import ctcae_grade, derive_maxgr
from maks.steps._scheduled_grades import derive_scheduled_maxgr

GRADING_READS = ("LBSTNRLO", "LBSTNRHI", "LBFAST", "LBSCAT", "LBTEST", "LBTOXGR", "SEX")


def graded(run: Run, records: pd.DataFrame, series: Sequence[str], *, worst: bool) -> pd.DataFrame:
    """The records with their grades, and with `worst` each series' baseline and worst grade."""
    rules = run.parameters
    own = not isinstance(rules.criteria, str) or bool(rules.criteria)
    criteria = run.file(rules.criteria) if own else None
    records = run.step(ctcae_grade, records, rules.ctcae, criteria, assume=rules.ctcae_assume)
    if own:
        run.footnote("Grades follow the study's own criteria.")
    else:
        run.footnote("Grades follow NCI CTCAE version {version}.", version=rules.ctcae)
    _footnote_assumptions(run, own=own)
    if not worst:
        return records
    scheduled_only = rules.unscheduled == "exclude" and "UNSCHED" in records
    return run.step(derive_scheduled_maxgr if scheduled_only else derive_maxgr, records, series)


def _footnote_assumptions(run: Run, *, own: bool) -> None:
    assumed = [word.lower() for word in run.parameters.ctcae_assume]
    if not own:
        run.footnote(
            "Where a grade depends on symptoms, the higher one is given."
            if "symptoms" in assumed
            else "Where a grade depends on symptoms, the lower one is given."
        )
    if "fasting" in assumed:
        run.footnote("Glucose counts as fasting unless the data say otherwise.")
    if "anticoagulation" in assumed:
        run.footnote("INR is graded as under anticoagulation.")
