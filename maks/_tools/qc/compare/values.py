"""Whether two values are the same."""

import math
from typing import NamedTuple

import attrs
import numpy as np
import numpy.typing as npt
import pandas as pd

from maks._core.errors import MaksError
from maks._input.files.cleaning import convert_each
from maks._input.files.dates import sas_number
from maks._input.files.sas_formats import sas_date_unit
from maks._tools.qc.dataset import Dataset, is_numeric

Mask = npt.NDArray[np.bool_]

DEFAULT_TOLERANCE = 1e-8
_MISSING = ("", ".", "NA", "NaN", "NULL")
# Without leading zeros: 001 is a code, and losing its zeros is a difference.
_NUMBER = r" *[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"


class Pair(NamedTuple):
    """One variable of both sides."""

    base: pd.Series
    compare: pd.Series


@attrs.frozen
class Tolerance:
    absolute: float = DEFAULT_TOLERANCE
    relative: float = 0.0

    @classmethod
    def given(cls, absolute: float | None, relative: float | None) -> "Tolerance":
        """A relative tolerance alone switches the default off, which would hide small numbers."""
        for name, value in (("tolerance", absolute), ("relative_tolerance", relative)):
            is_valid = isinstance(value, int | float) and 0 <= value < math.inf
            if value is not None and not is_valid:
                raise MaksError(f"{name} is {value!r}. Give a number that is 0 or more, like 1e-6.")
        if absolute is None and relative is None:
            return cls()
        return cls(absolute or 0.0, relative or 0.0)

    def __str__(self) -> str:
        parts = [f"{size:g} {kind}" for kind, size in attrs.asdict(self).items() if size]
        return " or ".join(parts) or "none"

    def exceeded(self, base: pd.Series, compare: pd.Series) -> Mask:
        x, y = base.to_numpy(), compare.to_numpy()
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = np.fmax(self.absolute, self.relative * (np.abs(x) / 2 + np.abs(y) / 2))
            gap = np.abs(x - y)
            # 1.1 - 1.0 is a shade over 0.1 in floats, yet not beyond a tolerance of 0.1.
            near = np.isfinite(gap) & (gap <= allowed * (1 + 1e-9))
        both_missing = np.isnan(x) & np.isnan(y)
        return np.asarray(~((x == y) | near | both_missing))


def paired(base: Dataset, compare: Dataset, name: str) -> Pair:
    """A variable of both sides. Where one has no type, it takes the other's if it can."""
    pair = Pair(base.values[name], compare.values[name])
    if is_numeric(pair.base) and not is_numeric(pair.compare):
        return Pair(pair.base, as_numbers(compare, name, base.variables[name].format))
    if is_numeric(pair.compare) and not is_numeric(pair.base):
        return Pair(as_numbers(base, name, compare.variables[name].format), pair.compare)
    if base.source and compare.source:
        base_numbers, compare_numbers = base.numbers(name), compare.numbers(name)
        if base_numbers is not None and compare_numbers is not None:
            return Pair(base_numbers, compare_numbers)
    return pair


def unequal(base: pd.Series, compare: pd.Series, tolerance: Tolerance) -> Mask:
    """For each pair of values, whether they differ. Text against a number is read as one."""
    if is_numeric(base) and is_numeric(compare):
        return tolerance.exceeded(base, compare)
    if not is_numeric(base) and not is_numeric(compare):
        return np.asarray(base.array != compare.array)
    numbers, text = (base, compare) if is_numeric(base) else (compare, base)
    read = _numbers(text)
    return np.asarray(tolerance.exceeded(numbers, read) | _unread(text, read))


def as_numbers(dataset: Dataset, name: str, sas_format: str) -> pd.Series:
    """A variable without a type as numbers, if no value is lost by that; any other as it is."""
    text = dataset.values[name]
    if name not in dataset.untyped:
        return text
    read = _numbers(text)
    if not _unread(text, read).any():
        return read
    if unit := sas_date_unit(sas_format):
        read = convert_each(text, _sas_seconds, np.nan) / (86400 if unit == "days" else 1)
        if not _unread(text, read).any():
            return read
    numbers = dataset.numbers(name)
    return text if numbers is None else numbers


def _sas_seconds(text: str) -> float:
    return sas_number(text, "datetime")


def _numbers(text: pd.Series) -> pd.Series:
    return convert_each(text.where(text.str.fullmatch(_NUMBER)), float, np.nan)


def _unread(text: pd.Series, numbers: pd.Series) -> Mask:
    """Where the text is not missing, and yet gave no number."""
    return np.asarray(numbers.isna() & ~text.isin(_MISSING))
