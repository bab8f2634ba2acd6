"""Steps that give each period of a subject the findings from which its baseline is chosen.

They choose no baseline themselves. That is left to `derive_baseline`, with a period as a series.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._baseline import ELAPSED_TIME
from maks.steps._iso import date_spans, day_spans
from maks.steps._period_records import (
    in_first_period_at_least,
    numbers_by_name,
    of_each_record,
    record_spans,
    with_period,
)
from maks.steps._periods import use_period_doses
from maks.steps._postdose import AFTER_DOSING
from maks.steps._series import group_numbers, has_result
from maks.steps._values import column, number, yes_no

BEFORE_DOSING = r"(?<!POST.)(?<!POST)BASELINE|PRE.?DOSE|DAY ?-\d"

_ON_FIRST_DAY = Footnote(
    "periods.on_first_day",
    "Results on the first day of a period count for that period, and not for the one before "
    "(records: {n}).",
    "finding",
)


def _of_own_period(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """For each record its period, with the number of the subject's NEXT and PREVIOUS period.

    RESUMES is the day on which the next one begins, if a washout comes first.
    """
    numbers = periods.groupby("USUBJID")["APERIOD"]
    resumes = day_spans(periods, "APERSDTC")[0].where(column(periods, "WASHOUT") == "Y")
    periods = periods.assign(
        NEXT=numbers.shift(-1),
        PREVIOUS=numbers.shift(1),
        RESUMES=resumes.groupby(periods["USUBJID"]).shift(-1),
    )
    keys = ["USUBJID", "APERIOD"]
    return records[keys].merge(periods, how="left", on=keys).set_axis(records.index)


def _is_timed_after_dosing(records: pd.DataFrame) -> pd.Series:
    """Whether the time point is one such as "2 H POST-DOSE"."""
    found = pd.Series(False, records.index)
    for name in map(str, records.columns):
        if name[2:] == "TPT":
            points = pd.Series(records[name].unique(), dtype="str")
            is_after = points.str.upper().str.count(f"{AFTER_DOSING}|{ELAPSED_TIME}") > 0
            is_before = points.str.upper().str.count("PRE|BEFORE|PRIOR") > 0
            found |= records[name].isin(points[is_after & ~is_before])
    return found


def _review_first_days(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    """Without a washout, the last visit of a period is often the first day of the next."""
    records: pd.DataFrame = arguments["records"]
    periods: pd.DataFrame = arguments["periods"]
    follows_at_once = periods.duplicated("USUBJID") & (column(periods, "WASHOUT") != "Y")
    own = _of_own_period(records, periods[follows_at_once])
    date = column(records, arguments["date"])
    on_first_day = (date.str[:10] == column(own, "APERSDTC").str[:10]) & (date != "")
    has_times = (date.str.len() > 10) & (column(own, "APERSDTC").str.len() > 10)
    is_named = numbers_by_name(records, periods, arguments["variable"]).notna()
    visit = column(records, "VISIT")[on_first_day].str.upper()
    is_named |= visit.str.count(BEFORE_DOSING).reindex(records.index) > 0
    doubtful = records[on_first_day & ~has_times & ~is_named & has_result(records)]
    if n := len(doubtful):
        message = (
            f"{n} result(s) are on the day on which one period follows another without a break. "
            f"They count for the later one. If they end the earlier one, give them its "
            f"{arguments['variable']}."
        )
        yield DataProblem(message, doubtful, _ON_FIRST_DAY, n=n)


@step(needs="USUBJID APERIOD", review=_review_first_days, calls=[in_first_period_at_least])
def lend_to_next_period(
    records: pd.DataFrame, periods: pd.DataFrame, variable: str, date: str, day: str, flag: str
) -> pd.DataFrame:
    """Copy each period's results into the next period, as candidates for its baseline (LENTFL).

    1. A result from before the first dose is in the first period.
    2. A result after a period's last dose is moved to the next period if it is flagged as baseline,
       if its visit is named as one, or if it is on the day that ends a washout. But one whose
       `variable` names a period stays there.
    3. Each result after a period's first dose is copied to the next period, unless it is of a time
       point after dosing. A baseline `flag` from the period's last dose on goes to the copy.

    ADY counts from the first dose of the record's period.
    """
    records = in_first_period_at_least(records.reset_index(drop=True), periods)
    earliest, latest = record_spans(records, periods, date, day)
    is_flagged = column(records, flag) == "Y"

    own = _of_own_period(records, periods)
    in_washout = (earliest > date_spans(own, "TRTEDTC")[1]) & own["NEXT"].notna()
    visit = column(records, "VISIT")[in_washout].str.upper()
    is_baseline = is_flagged | (visit.str.count(BEFORE_DOSING).reindex(records.index) > 0)
    is_baseline |= earliest >= own["RESUMES"]
    moves = in_washout & is_baseline & numbers_by_name(records, periods, variable).isna()
    records = with_period(records, records["APERIOD"].mask(moves, own["NEXT"]), periods)

    own = _of_own_period(records, periods)
    is_lent = (earliest > date_spans(own, "APERSDTC")[1]) & own["NEXT"].notna()
    is_lent &= ~_is_timed_after_dosing(records)
    copies = with_period(records[is_lent], own.loc[is_lent, "NEXT"], periods)
    if flag:
        goes_to_copy = is_lent & (earliest >= day_spans(own, "TRTEDTC")[0])
        records = records.assign(**{flag: records[flag].mask(goes_to_copy, "")})
        copies = copies.assign(**{flag: copies[flag].where(goes_to_copy[is_lent], "")})

    both = pd.concat([records.assign(LENTFL=""), copies.assign(LENTFL="Y")])
    whole_day = earliest.dt.normalize().where(earliest.dt.normalize() == latest.dt.normalize())
    own_day = whole_day.reindex(both.index).reset_index(drop=True)
    both = both.reset_index(drop=True)
    days = (own_day - day_spans(both, "APERSDTC")[0]).dt.days.astype("float64")
    days = days.where(days < 0, days + 1)
    return both.assign(ADY=days.where(both["APERIOD"].notna(), number(both, day)))


@step(needs="USUBJID APERIOD POSTFL LENTFL ADY", calls=[use_period_doses])
def lend_to_previous_period(
    records: pd.DataFrame, periods: pd.DataFrame, flag: str
) -> pd.DataFrame:
    """Copy the results from before a later period's first dose to the period before (LENTFL BACK).

    They come after the first dose of that period, and so count for its worst values.
    """
    own = _of_own_period(records, periods)
    is_early = (records["POSTFL"] != "Y") & (records["LENTFL"] == "") & own["PREVIOUS"].notna()
    copies = with_period(records[is_early], own.loc[is_early, "PREVIOUS"], periods)
    copies = use_period_doses(copies, periods).assign(POSTFL="Y", LENTFL="BACK")
    shift = day_spans(own[is_early], "APERSDTC")[0] - day_spans(copies, "APERSDTC")[0]
    copies["ADY"] = copies["ADY"].mask(copies["ADY"] < 0, copies["ADY"] + 1) + shift.dt.days
    if flag:
        copies[flag] = ""
    return pd.concat([records, copies], ignore_index=True)


@step()
def append_without_visit(records: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Put after the records others, which stand for no visit."""
    others = others.assign(AVISIT="", AVISITN=float("nan"), ANL01FL="")
    return pd.concat([records, others], ignore_index=True)


@step(needs="USUBJID APERIOD {*by}")
def flag_later_baselines(
    records: pd.DataFrame, periods: pd.DataFrame, by: Sequence[str], flag: str
) -> pd.DataFrame:
    """Set BYTIMEFL in the series of later periods that have no result flagged as baseline.

    Studies flag the baseline of the study, and seldom that of a period. The baseline of such a
    series is its last result before the period's first dose.
    """
    is_later = _of_own_period(records, periods)["PREVIOUS"].notna()
    is_flagged = (column(records, flag) == "Y") & has_result(records)
    has_flag = is_flagged.groupby(group_numbers(records, by)).transform("any")
    return records.assign(BYTIMEFL=yes_no(is_later & ~has_flag, no=""))


@step(needs="USUBJID APERIOD", calls=[in_first_period_at_least])
def drop_later_flags(
    records: pd.DataFrame, periods: pd.DataFrame, date: str, flag: str
) -> pd.DataFrame:
    """Take the baseline flag from the results that the study flags for a later period.

    Those are in a later period, or in the first from its last dose on if another follows.
    """
    records = in_first_period_at_least(records, periods)
    if not flag:
        return records
    own = _of_own_period(records, periods)
    earliest, _ = date_spans(records, date)
    after_first_dose = earliest > date_spans(own, "APERSDTC")[1]
    ends_period = (earliest >= day_spans(own, "TRTEDTC")[0]) & own["NEXT"].notna()
    is_later = own["PREVIOUS"].notna() | (after_first_dose & ends_period)
    return records.assign(**{flag: records[flag].mask(is_later, "")})


@step(needs="USUBJID APERIOD POSTFL {*by}")
def lend_study_baseline(
    records: pd.DataFrame, periods: pd.DataFrame, by: Sequence[str]
) -> pd.DataFrame:
    """Copy the results from before the first dose to each `by` group of these periods (LENTFL)."""
    early = records[records["POSTFL"] != "Y"]
    parts = [records.assign(LENTFL="")]
    for _, period in periods.drop_duplicates(["USUBJID", *by]).groupby("APERIOD"):
        numbers = of_each_record(early, period)["APERIOD"]
        is_lent = numbers > early["APERIOD"]
        parts.append(with_period(early[is_lent], numbers[is_lent], periods).assign(LENTFL="Y"))
    return pd.concat(parts, ignore_index=True)
