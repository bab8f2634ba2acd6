"""What an output says of its cut-off: the day, and what could not be turned back to it."""

from collections.abc import Iterator

import pandas as pd

from maks._analysis.cutoff import flags
from maks._analysis.cutoff.data import Cutoff
from maks._analysis.selection import Selection
from maks._analysis.sources import Sources
from maks._analysis.study_data import StudyData
from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem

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
# These tell of the time before the study, whenever they were written down.
_BEFORE_THE_STUDY = ("IE", "MH", "SC", "SU")


def start_cutoff(run: StudyData, real: Sources) -> Cutoff | None:
    """State the cut-off, and apply it to the data. The sample data of a shell stay whole."""
    day = run.parameters.cutoff
    if day:
        run.footnote(_CUTOFF, date=day)
    if not day or run.parameters.shell:
        return None
    real.cut = cut = Cutoff(real, day)
    return cut


def warn_of_cutoff(cut: Cutoff, selection: Selection) -> None:
    for problem in _problems(cut, selection):
        selection.sources.warn(problem)


def _problems(cut: Cutoff, selection: Selection) -> Iterator[str]:
    """The doubts that concern this output's subjects and variables."""
    subjects = cut.subjects[cut.subjects["USUBJID"].isin(selection.population["USUBJID"])]
    scope, sources = selection.scope, selection.sources
    of_population = selection.study_subjects.variables_of(scope.population)
    used = {*sources.used, *selection.groups, *scope.filtered, *of_population}
    if not cut.dropped:
        yield from after_all_data(cut)
    yield from _undated_subjects(subjects)
    yield from _flags(cut, selection, used, of_population)
    for code, records in cut.kept.items():
        is_used = any(name.startswith(code) and name in records for name in used)
        if is_used and code not in _BEFORE_THE_STUDY:
            yield from _undated_records(code, records, subjects, cut.day)


def after_all_data(cut: Cutoff) -> Iterator[str]:
    last = cut.subjects["FINALDAY"].max()
    if last <= pd.Timestamp(cut.day):
        yield (
            f"cutoff is {cut.day}, and no subject has a later dose, visit or disposition: the last "
            f"is on {last:%Y-%m-%d}. No subject is left out. Check the date."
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


def _flags(
    cut: Cutoff, selection: Selection, used: set[str], of_population: list[str]
) -> Iterator[DataProblem]:
    """A flag cannot be wrong unless some subject of the study has later data."""
    if not (cut.subjects["FINALDAY"] > pd.Timestamp(cut.day)).any():
        return
    dm = selection.sources.require("DM")
    names = {name for name in used if flags.tells_of_course(name)}
    if of_population == [selection.scope.population]:
        names.add(selection.scope.population)
    names = {name for name in names if dm.variable(name) and not flags.is_turned_back(name)}
    if names:
        message = (
            f"cutoff: {some(sorted(names))} has no date, and cannot be turned back to {cut.day}. "
            "Subjects who were dosed by then keep the value that the study recorded."
        )
        labels = [selection.sources.attributes(name, "DM").label for name in sorted(names)]
        yield DataProblem(message, None, _FLAGS, names=", ".join(labels))


def _undated_records(
    code: str, records: pd.DataFrame, subjects: pd.DataFrame, day: str
) -> Iterator[DataProblem]:
    followed = subjects.loc[subjects["ONGODTC"] != "", "USUBJID"]
    undated = records[~(records["LASTDAY"] <= pd.Timestamp(day))]
    undated = undated[undated["USUBJID"].isin(followed)]
    if n := len(undated):
        message = (
            f"cutoff: {n} record(s) of {code} have a missing or partial date that may be after "
            f"{day}, and are kept."
        )
        yield DataProblem(message, undated, _UNDATED_RECORDS, domain=code, n=n)
