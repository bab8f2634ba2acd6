"""Death and disposition as a report asks for them."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.fate import death_problems
from maks._analysis.fate.deaths import Deaths
from maks._analysis.fate.disposition import Disposition
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.footnotes import Footnote
from maks.steps._deaths import flag_fatal_events
from maks.steps._select import select_records

_IN_LAST_PERIOD = Footnote(
    "periods.deaths", "A death counts for the last period that the subject entered."
)


def deaths_among(run: StudyData, subjects: pd.DataFrame) -> Deaths:
    """The deaths among records of DM, by every domain, with a warning where those disagree.

    The result has `subjects` (with ADTHFL and ADTHDTC), `found` (each domain's records of death)
    and `recording()` (the domains that are worth naming).
    """
    if "APEREDTC" in subjects:
        subjects = run.step(select_records, subjects, ("missing", "APEREDTC"))
        run.footnote(_IN_LAST_PERIOD)
    subjects = selection_of(run).study_subjects.with_collected_deaths(subjects)
    deaths = Deaths(sources_of(run), subjects)
    deaths.warn(of_count=True)
    deaths.warn_of_events()
    return deaths


def flag_fatal(run: StudyData, events: pd.DataFrame) -> pd.DataFrame:
    """Adverse events, with FATALFL from AEOUT, AESDTH, AETOXGR, AESEV, AEDTHDTC and the term."""
    for problem in death_problems.of_events("AE", events):
        run.warn(problem)
    return run.step(flag_fatal_events, events)


def disposition_of(run: StudyData, ds: pd.DataFrame, completed: Sequence[str] = ()) -> Disposition:
    """The disposition events among the population's records of DS, and what their terms mean.

    `completed` names the terms that mean completion, in place of those that say so.
    """
    subjects = run.lookup("DM", "ASSIGNED", optional="DTHFL DTHDTC")
    return Disposition(sources_of(run), ds, subjects, completed)
