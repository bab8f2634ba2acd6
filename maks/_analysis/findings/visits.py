"""Choosing the record that stands for each visit of a report's findings."""

from collections.abc import Sequence

import attrs
import pandas as pd

from maks._analysis.findings.filtering import FilterParts, flag_selected
from maks._analysis.names import DomainNames
from maks._analysis.pooled.visits import with_common_numbers
from maks._analysis.study_data import StudyData
from maks._core.errors import MaksError, MissingDataError
from maks._input.settings.options import is_given
from maks.steps._series import has_result, matches
from maks.steps._visits import choose_visits, differing_repeats, window_visits
from maks.steps._windows import checked_windows


@attrs.frozen(eq=False)
class VisitChoice:
    """The records that a reader of the visits should know of."""

    repeats: pd.DataFrame
    """Passed over for a record of the same visit that has another value."""
    promoted: pd.DataFrame
    """Chosen only because `where` leaves out the time or the result of another."""
    undated: pd.DataFrame
    """After the first dose, and in no window for lack of a study day."""


def check_visit_rules(run: StudyData, records: pd.DataFrame, names: DomainNames) -> None:
    """A faulty setting is refused even by a report that needs no visits."""
    rules = run.parameters
    if not is_given(rules.windows):
        if rules.unscheduled == "window":
            raise MaksError('unscheduled = window needs the setting "windows = FILE".')
        return
    if len(records) and records["ADY"].isna().all():
        raise MissingDataError(
            f"Windows need a study day, but {names.domain} has no {names.day}, and no "
            f"{names.date} with a first dose."
        )
    checked_windows(run.file(rules.windows))


def kept_repeat(run: StudyData) -> str:
    """Which of a visit's repeated results is chosen: the first or the last."""
    rules = run.parameters
    return "last" if rules.repeats == "last" and not is_given(rules.windows) else "first"


def with_visits(
    run: StudyData, records: pd.DataFrame, series: list[str], parts: FilterParts, among: str
) -> tuple[pd.DataFrame, VisitChoice]:
    """Add AVISIT and ANL01FL. `among` is the flag for `parts.on_circumstances`, if any."""
    records = _chosen(run, records, series, among)
    promoted = records.head(0)
    # These parts may name AVISIT too, so the records are chosen once more.
    if parts.on_time_or_result:
        was_chosen = records["ANL01FL"] == "Y"
        records, among = flag_selected(run, records, parts)
        records = _chosen(run, records, series, among)
        promoted = records[(records["ANL01FL"] == "Y") & ~was_chosen]

    has_windows, undated = is_given(run.parameters.windows), records.head(0)
    if has_windows:
        undated = records[records["ADY"].isna() & may_stand_for_visit(run, records)]
    repeats = differing_repeats(records, series, among, in_windows=has_windows)
    return records, VisitChoice(repeats, promoted, undated)


def may_stand_for_visit(run: StudyData, records: pd.DataFrame) -> pd.Series:
    eligible = (records["POSTFL"] == "Y") & has_result(records)
    if "LENTFL" in records:
        eligible &= records["LENTFL"] != "BACK"
    if run.parameters.unscheduled != "window" and "UNSCHED" in records:
        eligible &= records["UNSCHED"] != "Y"
    return eligible


def left_without_visit(
    run: StudyData, records: pd.DataFrame, series: Sequence[str]
) -> pd.DataFrame:
    """Selected records at a visit whose chosen record is not selected."""
    others = records[may_stand_for_visit(run, records) & (records["ANL01FL"] != "Y")]
    if is_given(run.parameters.windows):
        others = others[others["AVISIT"] != "Unscheduled"]
    if others.empty:
        return others
    visit = [*series, "AVISIT"]
    return others[~matches(others, records.loc[records["ANL01FL"] == "Y", visit], visit)]


def _chosen(run: StudyData, records: pd.DataFrame, series: list[str], among: str) -> pd.DataFrame:
    rules = run.parameters
    if is_given(rules.windows):
        windows, unscheduled = run.file(rules.windows), rules.unscheduled == "window"
        return run.step(window_visits, records, windows, series, unscheduled, among=among)
    records = run.step(choose_visits, records, series, kept_repeat(run), among=among, warn=False)
    return with_common_numbers(run, records)
