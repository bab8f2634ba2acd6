"""Steps on dates: conversion, imputation and study day."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from maks._core.step import Arguments, step
from maks.steps._checks import one_of
from maks.steps._iso import date_spans, impossible_dates, known_day
from maks.steps._values import column


def _review_dates(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    return impossible_dates(arguments["df"], arguments["variable"])


@step(needs="{variable}", review=_review_dates)
def iso_to_datetime(df: pd.DataFrame, variable: str, into: str) -> pd.DataFrame:
    """Convert ISO 8601 text to datetime.

    A date without its year, month or day stays missing; unknown parts of the time are zero. A
    time zone is ignored. An impossible date stays missing and is reported with its record.
    """
    first, _ = date_spans(df, variable)
    return df.assign(**{into: first.where(known_day(df, variable).notna())})


def _prepare_imputation(arguments: Arguments) -> None:
    one_of(arguments, "rule", ("first", "middle", "last"))
    arguments["flag"] = arguments["flag"] or arguments["into"] + "F"


@step(
    needs="{variable} {*not_before} {*not_after}",
    prepare=_prepare_imputation,
    review=_review_dates,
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

    The middle of a month is its 15th, and of a year 30 June. `not_before` and `not_after` name
    date variables; one moves an imputed date only if it lies within what the partial date can
    mean, so known parts never change. The flag (by default `into` plus "F") is "D" where the day
    was imputed and "M" where the month was. A date without a year stays missing.
    """
    first, last = (moment.dt.normalize() for moment in date_spans(df, variable))
    day_known = column(df, variable).str.match(r"\d{4}---\d\d")
    no_month = (first.dt.month != last.dt.month) & first.notna()
    middle = (first + pd.Timedelta(days=14)).where(first < last, first)
    june = first + pd.DateOffset(months=5)
    middle = middle.mask(no_month, june.where(day_known, june + pd.Timedelta(days=29)))
    middle = middle.where(middle.between(first, last), first)
    date = {"first": first, "middle": middle, "last": last}[rule]
    for names, sign in ((not_before, 1), (not_after, -1)):
        for name in names:
            bound = known_day(df, name)
            possible = bound.between(first, last) & (~day_known | (bound.dt.day == first.dt.day))
            date = date.mask(possible & ((bound - date).dt.days * sign > 0), bound)
    imputed = np.select([no_month, first < last], ["M", "D"], "")
    return df.assign(**{into: date, flag: pd.Series(imputed, df.index, dtype="str")})


@step(needs="{variable} {reference}", review=_review_dates)
def study_day(
    df: pd.DataFrame, variable: str, into: str = "ADY", reference: str = "TRTSDTC"
) -> pd.DataFrame:
    """Count days from the reference date, which is day 1. There is no day 0.

    The day is missing unless both dates are complete.
    """
    days = (known_day(df, variable) - known_day(df, reference)).dt.days.astype("float64")
    return df.assign(**{into: days + (days >= 0)})
