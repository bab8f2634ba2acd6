"""ISO 8601 dates as SDTM writes them: any part may be unknown.

A date stands for a span of time, from the earliest to the latest moment that it can mean. One
date is before another only if its whole span is, which compares them at the precision of both.
"""

import calendar
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks.steps._values import column, text

ISO_8601 = (
    r"(?P<year>\d{4}|-)(?:-(?P<month>\d\d|-)(?:-(?P<day>\d\d|-)(?:[T ](?P<hour>\d\d|-)"
    r"(?::(?P<minute>\d\d|-)(?::(?P<second>\d\d|-)(?:[.,]\d+)?)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?)?)?"
)


def iso_span(date: str) -> tuple[datetime | None, datetime | None]:
    """The first and last moment that a date can mean; None if it has no year or is impossible."""
    if date.count("/") == 1:
        return iso_span(date.split("/")[0])[0], iso_span(date.split("/")[1])[1]
    match = re.fullmatch(ISO_8601, date, re.ASCII)
    if not match or match["year"] == "-":
        return None, None
    known: Any = {unit: int(part) for unit, part in match.groupdict("-").items() if part != "-"}
    try:
        days = calendar.monthrange(known["year"], known.get("month", 12))[1]
        end = {"month": 12, "day": days, "hour": 23, "minute": 59, "second": 59}
        return datetime(**{"month": 1, "day": 1} | known), datetime(**end | known)
    except ValueError:
        return None, None


def date_spans(df: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
    """The first and last moment that each value of a date variable can mean."""
    codes, dates = pd.factorize(column(df, name))
    spans = np.array([iso_span(date) for date in dates], dtype="datetime64[s]").reshape(-1, 2)
    return pd.Series(spans[codes, 0], df.index), pd.Series(spans[codes, 1], df.index)


def known_day(df: pd.DataFrame, name: str) -> pd.Series:
    """The calendar day of a date variable, where its year, month and day are all known."""
    first, last = (moment.dt.normalize() for moment in date_spans(df, name))
    return pd.Series(first.where(first == last))


def is_valid(date: str) -> bool:
    # A leap year stands in for an unknown one, so that --02-29 passes and --02-30 does not.
    return not date or None not in iso_span("2000" + date[1:] if date[0] == "-" else date)


def name_records(df: pd.DataFrame, shown: str = "") -> str:
    """The first few records by subject and sequence number, with one variable's value."""
    sequence = next((str(c) for c in df.columns if re.fullmatch("[A-Z]{2}SEQ", str(c))), "")
    head = df.head(5)
    names = column(head, "USUBJID") if "USUBJID" in df else "row " + text(head.index.to_series())
    if sequence:
        names = names + f" {sequence} " + column(head, sequence)
    if shown:
        names = names + ' ("' + column(head, shown) + '")'
    return some([*names, *[""] * (len(df) - len(head))])


def impossible_dates(df: pd.DataFrame, *names: str) -> Iterator[str]:
    """A warning for each date variable that has values which are no date."""
    for name in names:
        values = column(df, name)
        if wrong := [date for date in values.unique() if not is_valid(date)]:
            records = df[values.isin(wrong).to_numpy()]
            yield (
                f"{name} is not a possible date in {len(records)} record(s), and counts as "
                f"unknown there: {name_records(records, name)}."
            )
