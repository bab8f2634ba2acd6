"""Steps on dates: conversion, imputation and study day."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import one_of
from maks.steps._iso import date_spans, day_spans, impossible_dates, known_day
from maks.steps._values import column

_BOUNDS_CONFLICT = Footnote(
    "dates.bounds_conflict",
    "Imputed dates of {name} miss one of two bounds that contradict each other (records: {n}).",
    "finding",
)


def _review_dates(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    return impossible_dates(arguments["df"], arguments["variable"])


@step(needs="{variable}", review=_review_dates)
def iso_to_datetime(df: pd.DataFrame, variable: str, into: str) -> pd.DataFrame:
    """Convert ISO 8601 text to datetime.

    The result is missing unless the year, month and day are all known. Unknown parts of the time
    are zero, and a time zone is ignored. An impossible date is missing too, and a warning names
    its record.

    Example: "2020-03-15T08" gives 15 March 2020 at 08:00:00, and "2020-03" gives a missing value.
    """
    earliest, _ = date_spans(df, variable)
    is_complete = known_day(df, variable).notna()
    return df.assign(**{into: earliest.where(is_complete)})


def _prepare_imputation(arguments: Arguments) -> None:
    one_of(arguments, "rule", ("first", "middle", "last"))
    arguments["flag"] = arguments["flag"] or arguments["into"] + "F"


def _review_imputation(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    variable = arguments["variable"]
    yield from impossible_dates(arguments["df"], variable)
    df = arguments["df"]
    is_imputed = result[arguments["flag"]] != ""
    for lower in arguments["not_before"] or ():
        for upper in arguments["not_after"] or ():
            conflict = is_imputed & (known_day(df, lower) > known_day(df, upper))
            if conflict.any():
                yield DataProblem(
                    f"{variable} cannot be both on or after {lower} and on or before {upper} in "
                    f"{conflict.sum()} record(s), so the imputed date misses one of these bounds.",
                    df[conflict.to_numpy()],
                    _BOUNDS_CONFLICT,
                    shown=variable,
                    name=variable,
                    n=conflict.sum(),
                )


def _middle_day(
    first_day: pd.Series, last_day: pd.Series, lacks_month: pd.Series, has_only_day: pd.Series
) -> pd.Series:
    """The 15th of a known month, 30 June of a year alone, or the known day in June."""
    fifteenth = first_day + pd.Timedelta(days=14)
    middle = fifteenth.where(first_day < last_day, first_day)
    # Without a month, the first day is in January.
    in_june = first_day + pd.DateOffset(months=5)
    in_june = in_june.where(has_only_day, in_june + pd.Timedelta(days=29))
    middle = middle.mask(lacks_month, in_june)
    # In a short interval, such as 2020-03-01/2020-03-05, that day is not a possible one.
    return middle.where(middle.between(first_day, last_day), first_day)


@step(
    needs="{variable} {*not_before} {*not_after}",
    prepare=_prepare_imputation,
    review=_review_imputation,
)
def impute_dates(
    df: pd.DataFrame,
    variable: str,
    into: str,
    rule: str = "first",
    not_before: Sequence[str] = (),
    not_after: Sequence[str] = (),
    flag: str = "",
) -> pd.DataFrame:
    """Complete partial dates with the first, middle or last day that they can mean.

    A date without a year stays missing. For other partial dates:

    1. `rule` chooses the first, middle or last possible day. The middle of a month is the 15th,
       and the middle of a year is 30 June.
    2. `not_before` names date variables. An imputed date that is before one of them moves to it.
    3. `not_after` names date variables. An imputed date that is after one of them moves to it.

    A date moves only to a day that the partial date can mean, so its known parts never change.
    Bounds that contradict each other give a warning.
    The variable `flag` is "D" if the day was imputed and "M" if the month was imputed. Its default
    name is `into` followed by "F".

    Example: with the rule "first", "2020-03" gives 1 March. If `not_before` names a first dose on
    15 March, it gives 15 March. With a first dose on 2 April it still gives 1 March.
    """
    first_day, last_day = day_spans(df, variable)
    lacks_month = (first_day.dt.month != last_day.dt.month) & first_day.notna()
    has_only_day = column(df, variable).str.match(r"\d{4}---\d\d")  # as in 2020---15

    def is_possible(day: pd.Series) -> pd.Series:
        keeps_known_day: pd.Series = ~has_only_day | (day.dt.day == first_day.dt.day)
        return day.between(first_day, last_day) & keeps_known_day

    middle_day = _middle_day(first_day, last_day, lacks_month, has_only_day)
    date = {"first": first_day, "middle": middle_day, "last": last_day}[rule]
    for name in not_before:
        bound = known_day(df, name)
        date = date.mask(is_possible(bound) & (date < bound), bound)
    for name in not_after:
        bound = known_day(df, name)
        date = date.mask(is_possible(bound) & (date > bound), bound)
    imputed_part = np.select([lacks_month, first_day < last_day], ["M", "D"], "")
    return df.assign(**{into: date, flag: pd.Series(imputed_part, df.index, dtype="str")})


def days_from_reference(df: pd.DataFrame, date: str, reference: str) -> pd.Series:
    """The study day: the reference date is day 1, and the day before it is day -1."""
    elapsed = known_day(df, date) - known_day(df, reference)
    days: pd.Series = elapsed.dt.days.astype("float64")
    return days.mask(days >= 0, days + 1)


@step(needs="{variable} {reference}", review=_review_dates)
def study_day(
    df: pd.DataFrame, variable: str, into: str = "ADY", reference: str = "TRTSDTC"
) -> pd.DataFrame:
    """Count days from the reference date, which is day 1. There is no day 0.

    The day is missing unless both dates are complete.

    Example: with the reference date 15 March, 14 March is day -1 and 16 March is day 2.
    """
    return df.assign(**{into: days_from_reference(df, variable, reference)})
