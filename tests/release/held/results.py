"""Results datasets: how they are stored, and how two of them differ."""

import csv
import lzma
import math

import pandas as pd

from held import SNAPSHOTS

# Room for another order of summation or another processor, and far below any printed digit.
_RELATIVE_TOLERANCE = 1e-9
_ABSOLUTE_TOLERANCE = 1e-12
_STORED_DIGITS = "%.12g"
_ROWS_NAMED = 8


def read_results(name):
    with lzma.open(_path(name), "rt", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return pd.DataFrame(rows, columns=header).astype({"value": "float64"})


def write_results(name, results):
    text = results.to_csv(index=False, float_format=_STORED_DIGITS, lineterminator="\n")
    _path(name).write_bytes(lzma.compress(text.encode("utf-8")))


def _path(name):
    return SNAPSHOTS / "results" / f"{name}.csv.xz"


def result_differences(released, current):
    """A line for each of the first rows that differ. The order of the rows does not count."""
    if list(released) != list(current):
        return [f"The results had the columns {list(released)}, and have {list(current)}."]
    keys = [name for name in released if name != "value"]
    before = _values_by_row(released, keys)
    after = _values_by_row(current, keys)
    lines = []
    for row in before | after:
        old, new = before.get(row, []), after.get(row, [])
        if len(old) != len(new) or not all(map(_is_close, old, new)):
            named = ", ".join(f"{key}={text!r}" for key, text in zip(keys, row, strict=True))
            lines.append(f"{named}: was {_shown(old)}, is {_shown(new)}")
    if len(lines) > _ROWS_NAMED:
        return [*lines[:_ROWS_NAMED], f"… and {len(lines) - _ROWS_NAMED} more rows"]
    return lines


def _values_by_row(results, keys):
    """A list for each row's keys, so that a row that comes twice is noticed."""
    values = {}
    for *row, value in results[[*keys, "value"]].to_numpy().tolist():
        values.setdefault(tuple(row), []).append(value)
    return values


def _is_close(old, new):
    return math.isclose(old, new, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)


def _shown(values):
    return " and ".join(_STORED_DIGITS % value for value in values) or "absent"
