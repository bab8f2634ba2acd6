"""Findings by period: which results a period's baseline is chosen from, and what makes a series."""

from collections.abc import Sequence

import attrs
import pandas as pd

from maks._analysis.names import DomainNames
from maks._analysis.periods import Periods
from maks._analysis.study_data import StudyData, selection_of
from maks._core.footnotes import Footnote
from maks._input.settings.options import is_given
from maks.steps._period_baselines import (
    drop_later_flags,
    flag_later_baselines,
    lend_study_baseline,
    lend_to_next_period,
)
from maks.steps._period_records import keep_periods
from maks.steps._periods import PERIOD_VARIABLES, use_period_last_dose
from maks.steps._select import select_records
from maks.steps._values import column

PERIOD_BASELINE = Footnote(
    "periods.own_baseline",
    "Each period has its own baseline: the result flagged as such, else the last one up to the "
    "period's first dose.",
)
_STUDY_BASELINE = Footnote("periods.study_baseline", "Every period has the baseline of the study.")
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
            series = ["USUBJID", *keys]
            return run.step(flag_later_baselines, records, periods.table, series, flag), keys
        run.footnote(_STUDY_BASELINE)
        records = run.step(lend_study_baseline, records, periods.chosen, apart)
        if periods.divide:
            records = run.step(keep_periods, records, periods.chosen)
        return records, keys

    def without_unused_copies(self, records: pd.DataFrame, *, or_bounds: bool) -> pd.DataFrame:
        """A copy stays only as a baseline. A bound such as "<10" may yet become one."""
        kept = [("missing", "LENTFL"), ("in", "ABLFL", "Y")]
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


def _visits_recur(records: pd.DataFrame) -> bool:
    """Whether a scheduled visit's name is used in several periods, as a rule and not by a slip."""
    is_scheduled = (records["POSTFL"] == "Y") & (column(records, "UNSCHED") != "Y")
    if "VISIT" not in records or not is_scheduled.any():
        return False
    visits = records.loc[is_scheduled, ["VISIT", "USUBJID", "APERIOD"]].drop_duplicates()
    went_on = visits.groupby("USUBJID")["APERIOD"].transform("nunique") > 1
    recurs = visits[went_on].groupby(["VISIT", "USUBJID"]).size() > 1
    return bool((recurs.groupby("VISIT").mean() > 0.5).any())
