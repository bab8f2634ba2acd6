"""The cells of a worksheet as text. Stand-alone programs hold this code: it uses no other."""

import datetime
import re
from typing import Any


def cell_text(cell: Any) -> str:
    """A cell as text. Dates are ISO 8601; a number has its format's zeros, and is never rounded."""
    value = cell.value
    if value is None or isinstance(value, str):
        return re.sub("_x000D_\n?|\r\n?", "\n", value or "")
    if isinstance(value, bool):
        return str(value).upper()
    shown = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", cell.number_format or "").split(";")[0].lower()
    if isinstance(value, datetime.datetime):
        value += datetime.timedelta(milliseconds=500)
        timed = value.hour or value.minute
        # A cell that shows only month and year holds a first of the month that nobody typed.
        partial = value.day == 1 and "d" not in shown and "m" in shown and "y" in shown
        return value.isoformat()[: 19 if value.second else 16 if timed else 7 if partial else 10]
    if isinstance(value, datetime.time):
        return value.isoformat("seconds" if value.second else "minutes")
    if not isinstance(value, int | float):
        return str(value)
    if "%" in shown:
        return f"{value * 100:.15g}%"
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    zeros = re.fullmatch(r"[#,]*(0+)(?:\.(0*)#*)?(?:_.)?", shown)
    if not zeros or "e" in text:
        return text
    whole, _, decimals = text.partition(".")
    return f"{whole.zfill(len(zeros[1]))}.{decimals.ljust(len(zeros[2] or ''), '0')}".rstrip(".")


def fill_merged(rows: list[list[str]], merged: list[tuple[int, int, int]]) -> None:
    """Repeat a merged cell's value in each of its rows: (column, first row, last row), from 0."""
    for column, top, bottom in merged:
        if top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row += [""] * (column + 1 - len(row))
                row[column] = rows[top][column]
