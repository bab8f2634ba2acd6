"""Toxicity grades of a report's laboratory records, by the study's settings."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.study_data import StudyData
from maks._core.footnotes import Footnote
from maks._input.settings.options import is_given
from maks.steps._grades import ctcae_grade, derive_maxgr
from maks.steps._scheduled_grades import derive_scheduled_maxgr

GRADING_READS = ("LBSTNRLO", "LBSTNRHI", "LBFAST", "LBSCAT", "LBTEST", "LBTOXGR", "SEX")

_OWN_CRITERIA = Footnote("grades.own_criteria", "Grades follow the study's own criteria.")
_CTCAE = Footnote("grades.ctcae", "Grades follow NCI CTCAE version {version}.")
_HIGHER_GRADE = Footnote(
    "grades.higher_grade", "Where a grade depends on symptoms, the higher one is given."
)
_LOWER_GRADE = Footnote(
    "grades.lower_grade", "Where a grade depends on symptoms, the lower one is given."
)
_FASTING = Footnote("grades.fasting", "Glucose counts as fasting unless the data say otherwise.")
_ANTICOAGULATION = Footnote("grades.anticoagulation", "INR is graded as under anticoagulation.")


def graded(
    run: StudyData, records: pd.DataFrame, series: Sequence[str], *, worst: bool, among: str = ""
) -> pd.DataFrame:
    """The records with their grades, and with `worst` each series' baseline and worst grade."""
    rules = run.parameters
    own = is_given(rules.criteria)
    criteria = run.file(rules.criteria) if own else None
    records = run.step(
        ctcae_grade,
        records,
        rules.ctcae,
        criteria,
        assume=rules.ctcae_assume,
        other_tests=run.tests("LB") if own else (),
    )
    if own:
        run.footnote(_OWN_CRITERIA)
    else:
        run.footnote(_CTCAE, version=rules.ctcae)
    _footnote_assumptions(run, own=own)
    if not worst:
        return records
    scheduled_only = rules.unscheduled == "exclude" and "UNSCHED" in records
    derive = derive_scheduled_maxgr if scheduled_only else derive_maxgr
    return run.step(derive, records, series, among=among)


def _footnote_assumptions(run: StudyData, *, own: bool) -> None:
    assumed = [word.lower() for word in run.parameters.ctcae_assume]
    if not own and "symptoms" in assumed:
        run.footnote(_HIGHER_GRADE)
    elif not own:
        run.footnote(_LOWER_GRADE)
    if "fasting" in assumed:
        run.footnote(_FASTING)
    if "anticoagulation" in assumed:
        run.footnote(_ANTICOAGULATION)
