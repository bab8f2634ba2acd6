"""The steps that bring a stored dataset to the conventions: text or float64, trimmed, named."""

import datetime
import decimal
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from maks._core.sheets.numbers import readings
from maks._core.sheets.text import tidy
from maks._core.step import step

GUARDED = r"^\s*'(['\s]*[=+\-@])"
QUOTED_FORMULA = r'^\s*="([^"]*)"\s*$'
COMMA_RESULT = r"^([<>=≤≥ ]*[+-]?[0-9]+),([0-9]+)$"


def convert_each(
    values: pd.Series, convert: Callable[[Any], Any], missing: str | float
) -> pd.Series:
    """Convert each distinct value once. The result has the type of `missing`."""
    codes, distinct = pd.factorize(values)
    converted = [*map(convert, distinct.tolist()), missing]
    kind = "str" if isinstance(missing, str) else "float64"
    return pd.Series(pd.Series(converted, dtype=kind).array.take(codes), index=values.index)


def plain_text(value: Any) -> str:
    """A value as text: 3.0 is "3", True is "Y", and a date is ISO 8601 without a zero time."""
    if isinstance(value, bool | np.bool_):
        return "Y" if value else "N"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        if value.second:
            return value.isoformat()[:19]
        return value.isoformat()[:16] if value.hour or value.minute else value.isoformat()[:10]
    return value.decode("utf-8") if isinstance(value, bytes) else str(value)


def plain_column(values: pd.Series) -> pd.Series:
    """One variable as text or as float64."""
    if isinstance(values.dtype, pd.StringDtype):
        return values.astype("str").fillna("")
    if values.dtype.kind not in "iufM":
        values = values.astype(object)
        kinds = {type(value) for value in values.dropna().tolist()}
        if not kinds or not kinds <= {int, float, decimal.Decimal, np.int64, np.float64}:
            return convert_each(values, plain_text, "")
        values = pd.Series(values.where(values.notna(), np.nan))
    if values.dtype.kind == "M":
        return convert_each(values, plain_text, "")
    if str(values.dtype).lower() in ("float32", "float[pyarrow]"):
        return convert_each(values, lambda value: float(str(np.float32(value))), np.nan)
    numbers = values.astype("float64")
    if (numbers.abs() >= 2**53).any() and pd.api.types.infer_dtype(values) == "integer":
        return convert_each(values, str, "")  # Long codes, whose last digits a float would change.
    # pandas.read_sas gives 16 ** -65 for zero.
    return numbers.mask(numbers == 16.0**-65, 0.0)


@step()
def plain_types(df: pd.DataFrame) -> pd.DataFrame:
    """Every variable as text, with "" for missing, or as float64."""
    df = df.reset_index(drop=True)
    return pd.DataFrame({str(name): plain_column(df[name]) for name in df}, index=df.index)


@step()
def keep_variables(df: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """The variables that are needed, under their standard names."""
    return df[list(names)].rename(columns=names)


@step()
def unguard_text(df: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Take off what kept text from being run by a spreadsheet: '=1+1 and ="001"."""
    df = df.copy()
    for name in columns:
        unquoted = df[name].str.replace(QUOTED_FORMULA, r"\1", regex=True)
        df[name] = unquoted.str.replace(GUARDED, r"\1", regex=True)
    return df


@step()
def trim_text(df: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Text without blanks around it, no-break spaces or loose accents."""
    return df.assign(**{name: convert_each(df[name], tidy, "") for name in columns})


@step()
def numbers_to_text(df: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Variables that are text in SDTM, but were stored as numbers."""
    return df.assign(**{name: convert_each(df[name], plain_text, "") for name in columns})


@step()
def blank_text(df: pd.DataFrame, columns: list[str], words: tuple[str, ...]) -> pd.DataFrame:
    """Words that stand for a missing value, as empty text."""
    return df.assign(**{name: df[name].mask(df[name].isin(words), "") for name in columns})


@step()
def text_to_numbers(df: pd.DataFrame, columns: list[str], thousands: str = "") -> pd.DataFrame:
    """Numbers from text. In 1,234 or 1.234 the mark is a decimal one, unless it is `thousands`."""

    def number(text: str) -> float:
        found = readings(text)
        decimal_first = sorted(found, key=lambda mark: (mark == thousands, mark not in text))
        return found[decimal_first[0]] if found else np.nan

    return df.assign(**{name: convert_each(df[name], number, np.nan) for name in columns})


@step()
def drop_infinite(df: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """An infinite number is missing."""
    return df.assign(**{name: df[name].mask(np.isinf(df[name])) for name in columns})


@step()
def decimal_points(df: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Results that are text, with a point for their decimal comma."""
    return df.assign(
        **{name: df[name].str.replace(COMMA_RESULT, r"\1.\2", regex=True) for name in columns}
    )
