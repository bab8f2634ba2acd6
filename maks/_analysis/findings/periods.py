"""Findings by period: which results a period's baseline is chosen from, and what makes a series."""

from collections.abc import Callable, Sequence

import attrs
import pandas as pd

from maks._analysis.findings.visits import VisitChoice
from maks._analysis.names import DomainNames
from maks._analysis.periods import Periods
from maks._analysis.study_data import StudyData, selection_of
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.settings.options import is_given
from maks.steps._period_baselines import (
    append_without_visit,
    drop_later_flags,
    flag_later_baselines,
    lend_study_baseline,
    lend_to_next_period,
    lend_to_previous_period,
)
from maks.steps._period_records import keep_periods, keep_rows_entered
from maks.steps._periods import PERIOD_VARIABLES, use_period_last_dose
from maks.steps._select import select_records
from maks.steps._values import column

PERIOD_BASELINE = Footnote(
    "periods.own_baseline",
    "Each period has its own baseline: the result flagged as such, else the last one up to the "
    "period's first dose.",
    "varying",
)
BASELINE_ONLY = Footnote(
    "periods.baseline_only",
    "Each period is judged on its own. A result on its first day, before the dose, counts only as "
    "its baseline.",
)
_OF_ALL_PERIODS = Footnote(
    "periods.of_all_periods",
    "N includes subjects who did not enter the period of a row; they are in none of its cells.",
    "finding",
)
_LENT_BACK = ("in", "LENTFL", "BACK")
STUDY_BASELINE = Footnote("periods.study_baseline", "Every period has the baseline of the study.")
_PERIOD_DAYS = Footnote("periods.days", "Days count from the first dose of each period.")


@attrs.frozen
class FindingsPeriods:
    """What periods add to the derivation of findings, in the order of these methods."""

    run: StudyData
    periods: Periods
    names: DomainNames
    by: Sequence[str]
    """The keys that the user asked for."""

    def before_timing(self, records: pd.DataFrame, flag: str) -> pd.DataFrame:
        """The records in their periods, with the dose that makes them before or after."""
        run, periods, names = self.run, self.periods, self.names
        records = periods.place(names.domain, records)
        if not has_period_baselines(run):
            records = run.step(drop_later_flags, records, periods.table, names.date, flag)
            return run.step(use_period_last_dose, records, periods.table)
        variable = periods.variable
        records = run.step(
            lend_to_next_period, records, periods.table, variable, names.date, names.day, flag
        )
        if is_given(run.parameters.windows):
            run.footnote(_PERIOD_DAYS)
        return periods.with_doses(periods.of_chosen(records))

    def before_baseline(
        self, records: pd.DataFrame, keys: Sequence[str], flag: str
    ) -> tuple[pd.DataFrame, list[str]]:
        """The records, and the keys that keep a subject's periods apart."""
        run, periods = self.run, self.periods
        apart = [name for name in PERIOD_VARIABLES if name in (*self.by, *periods.groups)]
        if periods.has_several(apart) and (has_period_baselines(run) or _visits_recur(records)):
            apart.append("APERIODC")
        keys = list(dict.fromkeys([*keys, *apart]))
        if has_period_baselines(run):
            if self._lends_back:
                records = run.step(lend_to_previous_period, records, periods.table, flag)
            series = ["USUBJID", *keys]
            return run.step(flag_later_baselines, records, periods.table, series, flag), keys
        run.footnote(STUDY_BASELINE)
        records = run.step(lend_study_baseline, records, periods.chosen, apart)
        if periods.divide:
            records = run.step(keep_periods, records, periods.chosen)
        return records, keys

    @property
    def _lends_back(self) -> bool:
        """A table of the whole study must not lose a result because it is a later baseline."""
        is_listing = selection_of(self.run).scope.is_listing
        return has_period_baselines(self.run) and not self.periods.divide and not is_listing

    def with_visits(
        self,
        records: pd.DataFrame,
        choose: Callable[[pd.DataFrame], tuple[pd.DataFrame, VisitChoice]],
    ) -> tuple[pd.DataFrame, VisitChoice]:
        """A copy that is lent to the period before stands for no visit there."""
        if not self._lends_back:
            return choose(records)
        step = self.run.step
        chosen, choice = choose(step(select_records, records, ("not", _LENT_BACK)))
        return step(append_without_visit, chosen, step(select_records, records, _LENT_BACK)), choice

    def without_unused_copies(self, records: pd.DataFrame, *, or_bounds: bool) -> pd.DataFrame:
        """A later period's copy stays only as a baseline. A bound such as "<10" may become one."""
        kept = [("missing", "LENTFL"), _LENT_BACK, ("in", "ABLFL", "Y")]
        if or_bounds and "AVALBND" in records:
            return self.run.step(
                select_records, records, ("or", *kept, ("not", ("missing", "AVALBND")))
            )
        return self.run.step(select_records, records, ("or", *kept))


def findings_periods(
    run: StudyData, names: DomainNames, by: Sequence[str]
) -> FindingsPeriods | None:
    periods = selection_of(run).periods
    return FindingsPeriods(run, periods, names, by) if periods else None


def has_period_baselines(run: StudyData) -> bool:
    return bool(run.parameters.periods) and run.parameters.period_baseline == "each"


def in_rows_entered(
    run: StudyData, cells: pd.DataFrame, observed: pd.DataFrame, keys: Sequence[str]
) -> pd.DataFrame:
    """A subject is not missing in the rows of a period that the subject did not enter."""
    periods = selection_of(run).periods
    if not periods or "APERIOD" not in observed:
        return cells
    rows = [name for name in ("APERIODC", "AVISIT") if name in keys and name not in periods.groups]
    if not rows or not (periods.groups or "APERIODC" in rows):
        return cells
    kept = run.step(keep_rows_entered, cells, observed, periods.chosen, rows, periods.groups)
    if len(kept) < len(cells) and not {"APERIOD", "APERIODC"} & set(periods.groups):
        message = (
            "The rows are of single periods, but percentages are of an N that has the subjects of "
            "all periods. For the N of each period, set pageby = APERIODC."
        )
        run.warn(DataProblem(message, None, _OF_ALL_PERIODS))
    return kept


def _visits_recur(records: pd.DataFrame) -> bool:
    """Whether a scheduled visit's name is used in several periods, as a rule and not by a slip."""
    is_scheduled = (records["POSTFL"] == "Y") & (column(records, "UNSCHED") != "Y")
    if "VISIT" not in records or not is_scheduled.any():
        return False
    visits = records.loc[is_scheduled, ["VISIT", "USUBJID", "APERIOD"]].drop_duplicates()
    went_on = visits.groupby("USUBJID")["APERIOD"].transform("nunique") > 1
    recurs = visits[went_on].groupby(["VISIT", "USUBJID"]).size() > 1
    return bool((recurs.groupby("VISIT").mean() > 0.5).any())
