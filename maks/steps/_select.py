"""The step behind `where` and populations: a parsed condition, applied to records."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from maks._core.step import step
from maks.steps._values import column

COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def holds(df: pd.DataFrame, condition: Sequence[Any]) -> pd.Series:
    """Where a condition is true. A missing value is neither less nor more than any other."""
    operation, *terms = condition
    if operation in ("and", "or"):
        parts = pd.concat([holds(df, term) for term in terms], axis=1)
        return parts.all(axis=1) if operation == "and" else parts.any(axis=1)
    if operation == "not":
        return ~holds(df, terms[0])
    name, *others = terms
    numeric = df[name].dtype.kind in "fiu"
    # Rounding removes float noise, so that a stored 4.199999999999999 equals 4.2.
    values = df[name].round(10) if numeric else column(df, name)
    known = values.notna() if numeric else values != ""
    if operation == "missing":
        return ~known
    if operation == "in":
        return values.isin(others)
    if operation == "like":
        wildcards = {"%": ".*", "_": "."}
        pattern = "".join(wildcards.get(c) or re.escape(c) for c in others[0])
        return values.str.fullmatch(f"(?s){pattern}")
    if operation == "contains":
        return values.str.contains(others[0], regex=False)
    other = others[0]
    if isinstance(other, tuple | list):  # ("variable", NAME)
        known &= ~holds(df, ("missing", other[1]))
        other = df[other[1]].round(10) if numeric else column(df, other[1])
    result: pd.Series = COMPARISONS[operation](values, other) & known
    return result


@step()
def select_records(df: pd.DataFrame, condition: Sequence[Any]) -> pd.DataFrame:
    """Keep the records that meet the condition.

    The condition is a parsed `where`: `("in", "AESEV", "MILD", "SEVERE")`, `("<", "AGE", 65)`,
    `("missing", "AEENDTC")`, `("like", "AETERM", "RASH%")`, `("contains", "AETERM", "RASH")`,
    or `("and", …)`, `("or", …)` and `("not", …)` around others.
    """
    return df[holds(df, condition)].reset_index(drop=True)


@step(needs="{variable}")
def select_values(df: pd.DataFrame, variable: str, values: Sequence[str]) -> pd.DataFrame:
    """Keep the records in which the variable has one of these values."""
    return df[df[variable].isin(values)].reset_index(drop=True)


@step()
def flag_records(df: pd.DataFrame, into: str, condition: Sequence[Any]) -> pd.DataFrame:
    """Add a flag that is "Y" where the condition holds and "N" elsewhere."""
    return df.assign(**{into: holds(df, condition).map({True: "Y", False: "N"}).astype("str")})
