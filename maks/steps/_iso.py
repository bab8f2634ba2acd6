"""ISO 8601 dates as SDTM writes them: any part may be unknown.

A date stands for a span of time, from the earliest to the latest time that it can mean:

    2020-03-15T08:30        08:30:00 to 08:30:59 on 15 March 2020
    2020-03-15              the whole of that day
    2020-03                 1 to 31 March
    2020---15               15 January to 15 December: the month is unknown
    2020-03-15/2020-03-20   15 to 20 March: an interval
    2020-03-15/P5D          the same, with a duration
    --03-15                 no span: the year is unknown
    2020-04-01/2020-03-01   no span: it ends before it starts

Date A is before date B only if A's latest time is before B's earliest time. So two dates are
compared at the precision that both have.

A comparison with an unknown date is false. In the steps, `a < b` therefore means "certainly
before", and `~(a < b)` means "not certainly before", which is not the same as `a >= b`.
"""

import calendar
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._values import column

_IMPOSSIBLE = Footnote(
    "dates.impossible", "Impossible dates in {name} are taken as unknown (records: {n}).", "finding"
)

ISO_8601 = (
    r"(?P<year>\d{4}|-)(?:-(?P<month>\d\d|-)(?:-(?P<day>\d\d|-)(?:[T ](?P<hour>\d\d|-)"
    r"(?::(?P<minute>\d\d|-)(?::(?P<second>\d\d|-)(?:[.,]\d+)?)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?)?)?"
)
ISO_DURATION = (
    r"P(?:(?P<years>\d{1,2})Y)?(?:(?P<months>\d{1,3})M)?(?:(?P<weeks>\d{1,4}(?:\.\d+)?)W)?"
    r"(?:(?P<days>\d{1,4}(?:\.\d+)?)D)?(?:T(?:(?P<hours>\d{1,4}(?:\.\d+)?)H)?"
    r"(?:(?P<minutes>\d{1,6}(?:\.\d+)?)M)?(?:(?P<seconds>\d{1,6}(?:\.\d+)?)S)?)?"
)


def iso_span(date: str) -> tuple[datetime | None, datetime | None]:
    """The earliest and latest time that a date can mean; None if impossible or without a year."""
    if len(ends := date.split("/")) == 2:  # An interval: impossible if it ends before it starts.
        first = iso_span(ends[0])[0] or moved(iso_span(ends[1])[0], ends[0], -1)
        last = iso_span(ends[1])[1] or moved(iso_span(ends[0])[1], ends[1], +1)
        return (None, None) if first and last and last < first else (first, last)
    match = re.fullmatch(ISO_8601, date, re.ASCII)
    if not match or match["year"] == "-":
        return None, None
    known: Any = {unit: int(part) for unit, part in match.groupdict("-").items() if part != "-"}
    try:
        _, last_day = calendar.monthrange(known["year"], known.get("month", 12))
        latest = {"month": 12, "day": last_day, "hour": 23, "minute": 59, "second": 59} | known
        return datetime(**({"month": 1, "day": 1} | known)), datetime(**latest)
    except ValueError:  # An impossible date, such as 30 February.
        return None, None


def moved(time: datetime | None, duration: str, sign: int) -> datetime | None:
    """A time moved forward or back by an ISO 8601 duration, such as P3D; None if it is none."""
    match = re.fullmatch(ISO_DURATION, duration, re.ASCII)
    if not (time and 1000 < time.year < 9000 and match and match.lastgroup):
        return None
    parts: Any = {unit: float(size) for unit, size in match.groupdict().items() if size}
    return time + sign * pd.DateOffset(**parts)


def date_spans(df: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
    """The earliest and the latest time that each value of a date variable can mean."""
    codes, dates = pd.factorize(column(df, name))  # Each distinct date is read only once.
    spans = np.array([iso_span(date) for date in dates], dtype="datetime64[s]").reshape(-1, 2)
    return pd.Series(spans[codes, 0], df.index), pd.Series(spans[codes, 1], df.index)


def day_spans(df: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
    """The first and the last calendar day that each value of a date variable can mean."""
    earliest, latest = date_spans(df, name)
    return earliest.dt.normalize(), latest.dt.normalize()


def known_day(df: pd.DataFrame, name: str) -> pd.Series:
    """The calendar day of a date variable, where its year, month and day are all known."""
    first_day, last_day = day_spans(df, name)
    return pd.Series(first_day.where(first_day == last_day))


def is_valid(date: str) -> bool:
    """Whether the text is empty or a possible date. The date may be partial."""
    if not date:
        return True
    if date.startswith("-"):
        # A leap year replaces the unknown year, so that --02-29 passes and --02-30 does not.
        date = "2000" + date.removeprefix("-")
    return None not in iso_span(date)


def is_impossible(dates: pd.Series) -> pd.Series:
    """Where the text is neither empty nor a possible date. Each distinct date is read only once."""
    return dates.isin([date for date in dates.unique() if not is_valid(date)])


def impossible_dates(df: pd.DataFrame, *names: str) -> Iterator[DataProblem]:
    """A warning for each of these date variables that has an impossible date."""
    for name in names:
        impossible = is_impossible(column(df, name))
        if impossible.any():
            records = df[impossible.to_numpy()]
            yield DataProblem(
                f"{name} is not a possible date in {len(records)} record(s), and counts as "
                "unknown there.",
                records,
                _IMPOSSIBLE,
                shown=name,
                name=name,
                n=len(records),
            )
