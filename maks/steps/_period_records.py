"""Steps that place records in their subject's dosing periods."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._iso import date_spans, day_spans
from maks.steps._periods import PERIOD_DATES, PERIOD_VARIABLES, numbered
from maks.steps._series import matches
from maks.steps._values import column, number

_OPEN_PERIOD = Footnote(
    "periods.open",
    "A record whose date leaves the period open counts for the first period in which it may have "
    "been on treatment (records: {n}).",
    "finding",
)
_NAMED_EARLIER = Footnote(
    "periods.named_earlier",
    "Where {name} names a period that had ended by the record's date, {name} decides (records: "
    "{n}).",
    "finding",
)


def of_each_record(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """For each record, its subject's row of these periods, of which a subject has at most one."""
    return periods.set_index("USUBJID").reindex(records["USUBJID"]).set_axis(records.index)


def with_period(records: pd.DataFrame, numbers: pd.Series, periods: pd.DataFrame) -> pd.DataFrame:
    """The records with the variables of the periods that have these numbers; empty for none."""
    keys = pd.DataFrame({"USUBJID": records["USUBJID"], "APERIOD": numbers})
    own = keys.merge(periods, how="left", on=["USUBJID", "APERIOD"]).set_axis(records.index)
    texts = {name: own[name].fillna("") for name in (*PERIOD_VARIABLES[1:], *PERIOD_DATES)}
    return records.assign(APERIOD=numbers, **texts)


@step(needs="USUBJID APERIOD")
def in_first_period_at_least(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """Put the records from before the first dose in their subject's first period."""
    first_numbers = of_each_record(records, periods.drop_duplicates("USUBJID"))["APERIOD"]
    return with_period(records, records["APERIOD"].fillna(first_numbers), periods)


def record_spans(
    records: pd.DataFrame, periods: pd.DataFrame, date: str, day: str, end: str = ""
) -> tuple[pd.Series, pd.Series]:
    """The earliest and the latest time of each record. A study day stands in for its date."""
    earliest, latest = date_spans(records, date)
    days = number(records, day).where(earliest.dt.normalize() != latest.dt.normalize())
    if days.notna().any():
        first_periods = of_each_record(records, periods.drop_duplicates("USUBJID"))
        day_one, _ = day_spans(first_periods, "APERSDTC")
        by_day = day_one + pd.to_timedelta(days.where(days < 0, days - 1), unit="D")
        earliest = by_day.fillna(earliest)
        latest = (by_day + pd.Timedelta("23:59:59")).fillna(latest)
    # What has ended has begun, unless the two dates contradict each other.
    _, latest_end = date_spans(records, end)
    ends_earlier = latest_end.notna() & ~(latest <= latest_end) & ~(latest_end < earliest)
    return earliest, latest.mask(ends_earlier, latest_end)


def _numbers_by_date(
    records: pd.DataFrame, periods: pd.DataFrame, earliest: pd.Series, latest: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Each record's period by its date, and whether the date would allow another."""
    numbers: pd.Series = pd.Series(float("nan"), records.index)
    is_open = pd.Series(False, records.index)
    may_be_on_treatment = pd.Series(False, records.index)
    for period_number, period in periods.groupby("APERIOD"):
        own = of_each_record(records, period)
        first_dose, _ = date_spans(own, "APERSDTC")
        _, last_dose = day_spans(own, "TRTEDTC")
        may_be_in = first_dose.notna() & ~(latest < first_dose)
        is_in_or_later = may_be_in & (earliest >= first_dose.dt.normalize())
        is_open = (is_open | (may_be_in & numbers.notna())) & ~is_in_or_later
        moves = is_in_or_later | (may_be_in & ~may_be_on_treatment)
        numbers = numbers.mask(moves, period_number)
        may_be_on_treatment = may_be_on_treatment.mask(
            moves, ~(earliest.dt.normalize() > last_dose)
        )
    return numbers, is_open


def numbers_by_name(records: pd.DataFrame, periods: pd.DataFrame, variable: str) -> pd.Series:
    """The period that each record names in the variable, if its subject entered that period."""
    names = pd.DataFrame({"USUBJID": records["USUBJID"], "NAME": column(records, variable)})
    names["NAME"] = names["NAME"].str.upper()
    known = periods[["USUBJID", "APERIOD"]].assign(NAME=periods["APERIODC"].str.upper())
    return names.merge(known, how="left")["APERIOD"].set_axis(records.index)


def _review_placed(placed: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    records, periods, variable = (arguments[name] for name in ("records", "periods", "variable"))
    spans = record_spans(records, periods, *(arguments[name] for name in ("date", "day", "end")))
    is_named = numbers_by_name(records, periods, variable).notna()
    _, is_open = _numbers_by_date(records, periods, *spans)
    was_done = column(records, arguments["status"]).str.upper() != "NOT DONE"
    if n := int((is_open & ~is_named & was_done).sum()):
        message = (
            f"{n} record(s) name no period, and their {arguments['date']} allows several. Each is "
            "in the first period in which it may have been on treatment."
        )
        yield DataProblem(message, placed[is_open & ~is_named & was_done], _OPEN_PERIOD, n=n)
    next_first_day = day_spans(placed, "APEREDTC")[0] + pd.Timedelta(days=1)
    late = placed[is_named & (spans[0].dt.normalize() > next_first_day)]
    if n := len(late):
        message = f"{n} record(s) are dated after the period that their {variable} names."
        yield DataProblem(message, late, _NAMED_EARLIER, shown=variable, name=variable, n=n)


@step(needs="USUBJID", review=_review_placed)
def place_in_periods(
    records: pd.DataFrame,
    periods: pd.DataFrame,
    variable: str,
    date: str,
    day: str = "",
    end: str = "",
    status: str = "",
) -> pd.DataFrame:
    """Add each record's period: APERIOD, APERIODC, TRTA, APERSDTC and APEREDTC.

    `periods` is the result of `derive_periods`. The first case that applies decides:

    1. The record's `variable` names a period that the subject entered: that period.
    2. Its `date` is certainly before the first dose: no period.
    3. Its date is whole: the last period that began on or before it. On the day of a first dose,
       the period before only if both have times that say so.
    4. Its date is partial or missing: the first period in which it may have been on treatment,
       else the last that is possible. The study `day` and the `end` narrow such a date.

    `status` names --STAT: a record that was not done needs no date, and gives no warning.

    Example: the periods begin on 1 and 29 March, and last 14 days. 20 March is in the first
    period. So is "2020-03", with a warning.
    """
    earliest, latest = record_spans(records, periods, date, day, end)
    by_date, _ = _numbers_by_date(records, periods, earliest, latest)
    numbers = numbers_by_name(records, periods, variable).fillna(by_date)
    return with_period(records, numbers, periods)


@step(needs="USUBJID APERIOD", calls=[in_first_period_at_least])
def repeat_while_taken(records: pd.DataFrame, periods: pd.DataFrame, end: str) -> pd.DataFrame:
    """Repeat an intervention in each later period, unless it certainly ended before that began.

    One that began before the first dose is in the subject's first period. The copies of a record
    share their RECORDNO, so that a total counts it once.
    """
    records = numbered(in_first_period_at_least(records, periods))
    _, latest_end = date_spans(records, end)
    parts = [records]
    for _, period in periods.groupby("APERIOD"):
        own = of_each_record(records, period)
        has_ended = latest_end < date_spans(own, "APERSDTC")[0]
        goes_on = (records["APERIOD"] < own["APERIOD"]) & ~has_ended
        parts.append(with_period(records[goes_on], own.loc[goes_on, "APERIOD"], periods))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


@step(needs="USUBJID APERIOD")
def keep_periods(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """Keep the records that are in one of these periods."""
    return records.merge(periods[["USUBJID", "APERIOD"]])


@step(needs="USUBJID {*rows} {*groups}")
def keep_rows_entered(
    cells: pd.DataFrame,
    observed: pd.DataFrame,
    periods: pd.DataFrame,
    rows: Sequence[str],
    groups: Sequence[str],
) -> pd.DataFrame:
    """Keep a subject's record in a row only if the subject entered a period that has the row.

    `observed` shows the periods in which each value of `rows` occurs. `groups` are the variables of
    the periods that make columns or pages.
    """
    entered = periods[list(dict.fromkeys(["USUBJID", "APERIOD", *groups]))]
    possible = entered.merge(observed[["APERIOD", *rows]].drop_duplicates())
    return cells[matches(cells, possible, ["USUBJID", *groups, *rows])].reset_index(drop=True)


@step(needs="USUBJID APERIOD APEREDTC AVISIT")
def drop_closing_visits(copies: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Impute no closing visit, such as a follow-up, in a period from which the subject went on.

    Such a visit occurs in a later period, and in this one only for subjects who did not go on.
    """
    last_period = copies["AVISIT"].map(observed.groupby("AVISIT")["APERIOD"].max()).astype(float)
    of_those_who_went_on = observed[observed["APEREDTC"] != ""]
    is_due = matches(copies, of_those_who_went_on, ["APERIOD", "AVISIT"])
    is_closing = (last_period > copies["APERIOD"]) & ~is_due
    return copies[~(is_closing & (copies["APEREDTC"] != ""))].reset_index(drop=True)
