"""Conditions on --DTC variables: their dates in ISO 8601, and the records that they leave open."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition
from maks._input.files.dates import iso_date
from maks._input.files.written_dates import month_first_marks, undecided_dates
from maks.steps._iso import day_spans, impossible_dates, is_impossible, is_valid, iso_span
from maks.steps._values import column

_PARTIAL_DATES = Footnote(
    "filter.partial_dates",
    "For the selection, partial dates in {name} are compared as far as they are known "
    "(records: {n}).",
    "finding",
)
_IMPOSSIBLE_IS_PRESENT = Footnote(
    "filter.impossible_is_present",
    "For the selection, impossible dates in {name} do not count as missing (records: {n}).",
    "finding",
)


def is_date(df: pd.DataFrame, name: str) -> bool:
    return name.endswith("DTC") and df[name].dtype.kind not in "fiu"


def with_iso_dates(
    df: pd.DataFrame, condition: Condition, date_order: str | None, what: str
) -> Condition:
    """A comparison of a date variable with values, which are read as the readers read dates."""
    operation, name, *values = condition
    written = [value if isinstance(value, str) else f"{value:.12g}" for value in values]
    if undecided := undecided_dates(written, date_order):
        raise MaksError(
            f'{what}: "{undecided[0]}" can have the day or the month first. Write it as '
            "YYYY-MM-DD, or put date_order = dmy or date_order = mdy in DEFSTUDY.TXT."
        )
    month_first = month_first_marks(written, date_order)
    dates = [iso_date(text, month_first) for text in written]
    for text, date in zip(written, dates, strict=True):
        # A faulty value of the data may be named, to leave its records out.
        is_named = operation == "in" and (date == "" or (column(df, name) == text).any())
        if None in iso_span(date) and not is_named:
            raise MaksError(
                f"{what}: {name} is a date, and \"{text}\" is not. Write it as in '2020-03-15', "
                "with four digits for the year. To match text, use like or contains."
            )
    return (operation, name, *dates)


def date_problems(df: pd.DataFrame, condition: Condition, what: str) -> Iterator[DataProblem]:
    """The records for which one fitted comparison of a date has no certain answer."""
    operation, name, *operands = condition
    if operation == "missing":
        yield from _impossible_but_present(df, name, what)
        return
    if isinstance(operands[0], tuple):
        names = [name, operands[0][1]]
        is_open = _open_between_variables(df, operation, *names)
        yield from impossible_dates(df, *names)
    else:
        names = [name]
        is_open = _open_against_dates(df, operation, name, operands)
        yield from impossible_dates(df[~column(df, name).isin(operands)], name)
    for variable in names:
        is_open |= _lacks_year(df, variable)
    if is_open.any():
        records = df[is_open]
        yield DataProblem(
            f"{what}: a partial date in {' or '.join(names)} leaves the answer open in "
            f"{len(records)} record(s). It counts as equal to any date that it can mean; without "
            "a year, it meets no comparison.",
            records,
            _PARTIAL_DATES,
            shown=" ".join(names),
            name=", ".join(names),
            n=len(records),
        )


def _impossible_but_present(df: pd.DataFrame, name: str, what: str) -> Iterator[DataProblem]:
    records = df[is_impossible(column(df, name))]
    if len(records):
        yield DataProblem(
            f"{what}: {name} is not a possible date in {len(records)} record(s), but does not "
            "count as missing there.",
            records,
            _IMPOSSIBLE_IS_PRESENT,
            shown=name,
            name=name,
            n=len(records),
        )


def _lacks_year(df: pd.DataFrame, name: str) -> pd.Series:
    values = column(df, name)
    return values.isin([date for date in values.unique() if date[:1] == "-" and is_valid(date)])


def _open_against_dates(
    df: pd.DataFrame, operation: str, name: str, dates: Sequence[Any]
) -> pd.Series:
    """Where some of the days that a record's date can mean meet the condition, and some do not."""
    first, last = day_spans(df, name)
    is_open = pd.Series(False, df.index)
    is_certain = pd.Series(False, df.index)
    for start, end in map(iso_span, dates):
        if start is None or end is None:
            continue
        first_day, last_day = pd.Timestamp(start.date()), pd.Timestamp(end.date())
        if operation in ("<", ">=", "in"):
            is_open |= (first < first_day) & (last >= first_day)
        if operation in (">", "<=", "in"):
            is_open |= (first <= last_day) & (last > last_day)
        if operation == "in":
            is_certain |= (first >= first_day) & (last <= last_day)
    return is_open & ~is_certain


def _open_between_variables(df: pd.DataFrame, operation: str, name: str, other: str) -> pd.Series:
    first, last = day_spans(df, name)
    other_first, other_last = day_spans(df, other)
    overlap = (first <= other_last) & (last >= other_first)
    may_be_before, may_be_after = first < other_last, last > other_first
    if operation in ("<", ">="):
        return overlap & may_be_before
    if operation in (">", "<="):
        return overlap & may_be_after
    return overlap & (may_be_before | may_be_after)
