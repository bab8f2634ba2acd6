"""Dates that are not in ISO 8601. The rest of the file helps to tell what 03/04/2020 means."""

import re
from collections.abc import Callable, Iterable

import attrs

from maks._core.clock import now
from maks._core.errors import MaksError
from maks._input.files.column import Column
from maks._input.files.dates import DAY_AND_MONTH, iso_date, iso_dates
from maks._input.files.model import Hints, setting_advice
from maks._input.files.remarks import CENTURY_ASSUMED

ISO_OR_MISSING = r"(?:[0-9]{4}(?:-[0-9]{2}(?:-[0-9]{2}(?:T.*)?)?)?)?"
_MARKS = "./-"
_ORDER_ADVICE = setting_advice("date_order", "dmy", "mdy")


@attrs.define
class _DatesByOrder:
    day_first: list[str] = attrs.Factory(list)
    """Those that are possible only with the day first, such as 25/03/2020."""
    month_first: list[str] = attrs.Factory(list)
    ambiguous: list[str] = attrs.Factory(list)

    def proven_orders(self) -> set[str]:
        orders = {"dmy": self.day_first, "mdy": self.month_first}
        return {order for order, dates in orders.items() if dates}


def convert_dates(column: Column, hints: Hints, file_dates: Callable[[], Iterable[str]]) -> None:
    """Turn a column's dates into ISO 8601. `file_dates` gives the other dates of its file."""
    not_iso = column.values_not_matching(ISO_OR_MISSING)
    if not not_iso:
        return
    if counts := [value for value in not_iso if re.fullmatch(r"\d{5}([.,]\d+)?", value)]:
        column.remark(
            counts,
            "is not read as a date: a count of days means one date in Excel and another in SAS. "
            "Give the variable a date format, and export it again.",
        )
    month_first = "".join(
        mark for mark in _MARKS if _month_is_first(column, not_iso, mark, hints, file_dates)
    )
    arguments: dict[str, str | int] = {"month_first": month_first} if month_first else {}
    last_year = now().year + 1
    readable = [value for value in not_iso if iso_date(value, month_first, last_year) != value]
    if no_century := [value for value in readable if iso_date(value, month_first) == value]:
        if column.name == "BRTHDTC":
            column.remark(
                no_century,
                "has no century, and is not read as a date. Export dates with four-digit years.",
            )
        else:
            arguments["last_year"] = last_year
            column.remark(
                no_century,
                f"has no century. Such years are taken to lie between {last_year - 99} and "
                f"{last_year}. Export dates with four-digit years.",
                CENTURY_ASSUMED,
            )
    if readable:
        column.apply(iso_dates, **arguments)


def undecided_dates(values: list[str], date_order: str | None) -> list[str]:
    """Those such as 03/04/2020, if neither `date_order` nor the other dates give their order.

    This and `month_first_marks` are for dates that no file's reader has seen. Dates with points
    have the day first by custom.
    """
    undecided = []
    for mark in "/-":
        found = _by_order(values, mark)
        if not date_order and len(found.proven_orders()) != 1:
            undecided += found.ambiguous
    return undecided


def month_first_marks(values: list[str], date_order: str | None) -> str:
    """The marks between which the month comes first: by `date_order`, else as the dates prove."""
    marks = ""
    for mark in _MARKS:
        found = _by_order(values, mark)
        orders = {date_order} if found.ambiguous and date_order else found.proven_orders()
        if orders == {"mdy"}:
            marks += mark
    return marks


def _by_order(values: Iterable[str], mark: str) -> _DatesByOrder:
    """The dates that are written with this mark, and for which the order matters."""
    found = _DatesByOrder()
    for value in values:
        parts = re.match(DAY_AND_MONTH, value)
        if not parts or parts[2] != mark:
            continue
        # iso_date leaves an impossible date as it is.
        with_day_first = iso_date(value, month_first="", last_year=2099)
        with_month_first = iso_date(value, month_first=mark, last_year=2099)
        if with_day_first == with_month_first:
            continue
        if with_month_first == value:
            found.day_first.append(value)
        elif with_day_first == value:
            found.month_first.append(value)
        else:
            found.ambiguous.append(value)
    return found


def _month_is_first(
    column: Column,
    values: list[str],
    mark: str,
    hints: Hints,
    file_dates: Callable[[], Iterable[str]],
) -> bool:
    """Whether the month comes first in those of a column's dates that are written with `mark`."""
    own = _by_order(values, mark)
    if own.day_first and own.month_first:
        if not hints.date_order:
            raise MaksError(
                f'{column.cite(own.month_first)} has the month first, but "{own.day_first[0]}" has '
                f"the day first. Correct the dates, or say which are right. {_ORDER_ADVICE}"
            )
        return hints.date_order == "mdy"
    if not own.ambiguous:
        return bool(own.month_first)

    proven = own.proven_orders() or _by_order(file_dates(), mark).proven_orders()
    # Dates with points have the day first by custom.
    nothing_known = not proven and not hints.date_order
    if mark == "." and (proven == {"dmy"} or nothing_known):
        return False
    example = column.cite(own.ambiguous)
    if hints.date_order:
        if proven and hints.date_order not in proven:
            raise MaksError(
                f"{example} is in doubt: date_order is {hints.date_order}, but other dates of the "
                f"file can only be {proven.pop()}. Correct the setting or the dates."
            )
        return hints.date_order == "mdy"
    if len(proven) != 1:
        raise MaksError(f"{example} can have the day or the month first. {_ORDER_ADVICE}")
    (order,) = proven
    first = "month" if order == "mdy" else "day"
    column.remark(
        own.ambiguous,
        f"is read with the {first} first, as other dates of the file must be. "
        + setting_advice("date_order", order),
    )
    return order == "mdy"
