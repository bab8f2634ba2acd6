"""The step behind `where` and populations: a parsed condition, applied to records."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from maks._core.step import step
from maks.steps._iso import date_spans, iso_span
from maks.steps._values import column

COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _comparable(df: pd.DataFrame, name: str, numeric: bool) -> pd.Series:
    """A variable as trimmed text, or as numbers rounded so that 4.199999999999999 equals 4.2."""
    return df[name].round(10) if numeric else column(df, name)


def _like_as_regex(pattern: str) -> str:
    """In SQL's LIKE, "%" stands for any text and "_" for any one character."""
    wildcards = {"%": ".*", "_": "."}
    parts = [wildcards.get(character, re.escape(character)) for character in pattern]
    return "(?s)" + "".join(parts)  # With (?s), a wildcard also matches a line break.


def _dates_compare(df: pd.DataFrame, name: str, operation: str, other: Any) -> pd.Series:
    """Compare a date variable with a date, or with ("variable", NAME), at the precision of both.

    Two dates are equal if their spans overlap: 2013-06-28T09:00 equals 2013-06-28 and 2013-06.
    """
    earliest, latest = date_spans(df, name)
    if isinstance(other, str):
        span: Any = pd.Series(iso_span(other), dtype="datetime64[s]")
    else:
        span = date_spans(df, other[1])
    other_earliest, other_latest = span
    results: dict[str, pd.Series] = {
        "<": latest < other_earliest,
        "<=": earliest <= other_latest,
        "=": (earliest <= other_latest) & (latest >= other_earliest),
        ">=": latest >= other_earliest,
        ">": earliest > other_latest,
    }
    return results[operation]


def holds(df: pd.DataFrame, condition: Sequence[Any]) -> pd.Series:
    """Where a condition is true. A missing value is neither less nor more than any other."""
    operation, *terms = condition
    if operation in ("and", "or"):
        parts = pd.concat([holds(df, term) for term in terms], axis=1)
        return parts.all(axis=1) if operation == "and" else parts.any(axis=1)
    if operation == "not":
        return ~holds(df, terms[0])

    name, *operands = terms
    numeric = df[name].dtype.kind in "fiu"
    values = _comparable(df, name, numeric)
    known = values.notna() if numeric else (values != "")
    if operation == "missing":
        return ~known
    is_date = name.endswith("DTC") and not numeric
    if operation == "in":
        found = values.isin(operands)
        if is_date:
            for date in operands:
                found |= _dates_compare(df, name, "=", date)
        return found
    operand = operands[0]
    if operation == "like":
        return values.str.fullmatch(_like_as_regex(operand))
    if operation == "contains":
        return values.str.contains(operand, regex=False)
    if is_date and (isinstance(operand, str) or operand[1].endswith("DTC")):
        return _dates_compare(df, name, operation, operand)
    if isinstance(operand, tuple | list):  # Another variable, written as ("variable", NAME).
        _, other_name = operand
        known &= ~holds(df, ("missing", other_name))
        operand = _comparable(df, other_name, numeric)
    result: pd.Series = COMPARISONS[operation](values, operand) & known
    return result


@step(version=2)
def select_records(df: pd.DataFrame, condition: Sequence[Any]) -> pd.DataFrame:
    """Keep the records that meet the condition.

    The condition is a parsed `where`: `("in", "AESEV", "MILD", "SEVERE")`, `("<", "AGE", 65)`,
    `("missing", "AEENDTC")`, `("like", "AETERM", "RASH%")`, `("contains", "AETERM", "RASH")`,
    or `("and", …)`, `("or", …)` and `("not", …)` around others. --DTC variables compare as dates.
    """
    return df[holds(df, condition)].reset_index(drop=True)


@step(needs="{variable}")
def select_values(df: pd.DataFrame, variable: str, values: Sequence[str]) -> pd.DataFrame:
    """Keep the records in which the variable has one of these values."""
    return df[df[variable].isin(values)].reset_index(drop=True)


@step(version=2)
def flag_records(df: pd.DataFrame, into: str, condition: Sequence[Any]) -> pd.DataFrame:
    """Add a flag that is "Y" where the condition holds and "N" elsewhere."""
    return df.assign(**{into: holds(df, condition).map({True: "Y", False: "N"}).astype("str")})
