"""What an output says of its cut-off: the day, and what could not be turned back to it."""

from collections.abc import Iterator

import pandas as pd

from maks._analysis.cutoff import flags
from maks._analysis.cutoff.data import Cutoff
from maks._analysis.selection import Selection
from maks._analysis.study_data import StudyData, selection_of
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import variables_of
from maks._input.settings.defstudy import BUILT_IN_POPULATIONS

_CUTOFF = Footnote("cutoff.date", "Data cut-off: {date}.")
_UNDATED_SUBJECTS = Footnote(
    "cutoff.undated_subjects",
    "Includes subjects who may have entered the study or an arm after the cut-off (subjects: {n}).",
    "finding",
)
_UNDATED_RECORDS = Footnote(
    "cutoff.undated_records",
    "Records of {domain} with a missing or partial date are kept, and may have begun after the "
    "cut-off (records: {n}).",
    "finding",
)
_FLAGS = Footnote(
    "cutoff.flags",
    "{names}: as recorded for the whole study, which may reflect data after the cut-off.",
    "finding",
)
_REGRADED = Footnote(
    "cutoff.regraded",
    "An event that was fatal only after the cut-off has the highest grade short of death.",
    "finding",
)
# These tell of the time before the study, whenever they were written down.
_BEFORE_THE_STUDY = ("IE", "MH", "SC", "SU")


def state_cutoff(run: StudyData) -> None:
    if run.parameters.cutoff:
        run.footnote(_CUTOFF, date=run.parameters.cutoff)


def warn_of_cutoff(cut: Cutoff, run: StudyData) -> None:
    """State the doubts that concern this output's subjects and variables."""
    selection = selection_of(run)
    scope, population = selection.scope, selection.population["USUBJID"]
    subjects = cut.subjects[cut.subjects["USUBJID"].isin(population)]
    used = {*selection.sources.used, *selection.groups, *scope.filtered}
    used.update(selection.study_subjects.variables_of(scope.population))
    used.update(variables_of(scope.subset) if scope.subset else ())
    problems: list[str] = [*_undated_subjects(subjects), *_flags(cut, selection, used)]
    if not cut.dropped:
        problems += after_all_data(cut)
    for problem in problems:
        run.warn(problem)
    for code, records in cut.kept.items():
        is_used = any(name.startswith(code) and name in records for name in used)
        if is_used and code not in _BEFORE_THE_STUDY:
            _state_undated_records(run, code, records, subjects, cut.day)
    if any(name in used and population.isin(ones).any() for name, ones in cut.regraded.items()):
        run.footnote(_REGRADED)


def after_all_data(cut: Cutoff) -> Iterator[str]:
    last = cut.subjects["FINALDAY"].max()
    if last <= pd.Timestamp(cut.day):
        yield (
            f"cutoff is {cut.day}, which is after all the data: the last dose, visit or "
            f"disposition is on {last:%Y-%m-%d}. Check the date."
        )


def _undated_subjects(subjects: pd.DataFrame) -> Iterator[DataProblem]:
    may_come_later = (subjects["ASSIGNED"] == "Y") & subjects["ARMDAY"].isna()
    may_come_later &= subjects["ONGODTC"] != ""
    undated = subjects[subjects["ENTRYDAY"].isna() | may_come_later]
    if n := len(undated):
        message = (
            f"cutoff: {n} subject(s) have no date of entry, randomization or first dose, and are "
            "kept with their arm."
        )
        yield DataProblem(message, undated, _UNDATED_SUBJECTS, n=n)


def _flags(cut: Cutoff, selection: Selection, used: set[str]) -> Iterator[DataProblem]:
    """A flag cannot be wrong unless some subject of the study has later data."""
    if not (cut.subjects["FINALDAY"] > pd.Timestamp(cut.day)).any():
        return
    dm = selection.sources.require("DM")
    names = {selection.scope.population, *filter(flags.tells_of_course, used)} - {
        *BUILT_IN_POPULATIONS
    }
    names = {name for name in names if not flags.is_turned_back(name) and dm.variable(name)}
    if names:
        listed = ", ".join(sorted(names))
        message = (
            f"cutoff: {listed} cannot be turned back to {cut.day}, for lack of a date. Subjects "
            "who were dosed by then keep the value that was recorded for the whole study."
        )
        yield DataProblem(message, None, _FLAGS, names=listed)


def _state_undated_records(
    run: StudyData, code: str, records: pd.DataFrame, subjects: pd.DataFrame, day: str
) -> None:
    """Some partial dates are usual. A domain without any date escapes the cut-off."""
    followed = subjects.loc[subjects["ONGODTC"] != "", "USUBJID"]
    undated = records[~(records["LASTDAY"] <= pd.Timestamp(day))]
    undated = undated[undated["USUBJID"].isin(followed)]
    if undated.empty:
        return
    run.footnote(_UNDATED_RECORDS, domain=code, n=len(undated))
    if records["FIRSTDAY"].isna().all():
        message = (
            f"cutoff: {code} has no date, study day or visit that tells when its records began, so "
            f"{len(undated)} record(s) are kept that may be after {day}."
        )
        run.warn(DataProblem(message, undated))
