"""The steps behind expressions that compute: arithmetic, functions and `case`.

A filter that only compares variables and constants needs none of this, and uses `_select`.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks._core.step import step
from maks.steps._iso import known_day
from maks.steps._select import holds
from maks.steps._values import text, yes_no

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
OF_ONE_NUMBER: dict[str, Callable[..., Any]] = {
    "negative": np.negative,
    "abs": np.abs,
    "log": np.log,
    "sqrt": np.sqrt,
}
# A comparison rounds to 10 decimals, which would overflow for a number much larger than this.
TOO_LARGE = 1e290


def is_missing(values: pd.Series) -> pd.Series:
    return values.isna() if values.dtype.kind == "f" else values == ""


def value_of(df: pd.DataFrame, value: Any) -> pd.Series:
    """A value for each record: numbers, with NaN for missing, or text, with "" for missing."""
    if not isinstance(value, tuple | list):
        return pd.Series(value, df.index, dtype="str" if isinstance(value, str) else "float64")
    operation, *parts = value
    if operation == "variable":
        values = df[str(parts[0])]
        return values.astype("float64") if values.dtype.kind in "fiu" else text(values)
    if operation == "case":
        return _first_that_holds(df, parts)
    arguments = [value_of(df, part) for part in parts]
    if operation in ("constant", "date"):  # "date" marks text that compares as a date.
        return arguments[0]
    if operation in ("coalesce", "min", "max"):
        return functools.reduce(functools.partial(_chosen, operation), arguments)
    if operation == "upcase":
        return arguments[0].str.upper()
    if operation == "substr":
        return _part_of_text(*arguments)
    if operation == "days":
        start, end = (known_day(dates.to_frame("DTC"), "DTC") for dates in arguments)
        days: pd.Series = (end - start).dt.days
        return days.astype("float64")
    return _calculated(operation, arguments)


def _calculated(operation: str, numbers: list[pd.Series]) -> pd.Series:
    """The result is missing if an operand is, and if it is undefined or too large, as 1 / 0 is."""
    with np.errstate(all="ignore"):
        if operation == "round":
            result = _rounded(*numbers)
        elif operation in OF_ONE_NUMBER:
            result = OF_ONE_NUMBER[operation](numbers[0])
        else:
            result = functools.reduce(ARITHMETIC[operation], numbers)
    for operand in numbers:
        result = result.where(operand.notna())
    return result.where(result.abs() < TOO_LARGE) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def _rounded(values: pd.Series, unit: Any = 1.0) -> pd.Series:
    """The nearest multiple of the unit. A half goes away from zero, also if stored as 0.4999…"""
    unit = pd.Series(unit, values.index).where(lambda size: size > 0)
    multiples = np.sign(values) * np.floor((values / unit).abs().round(9) + 0.5)
    # 3 / 10 is exactly the number that is written 0.3, and 3 * 0.1 is not.
    per_one = (1 / unit).round()
    divides_one = (per_one * unit - 1).abs() < 1e-14
    return pd.Series(multiples / per_one).where(divides_one, multiples * unit)


def _chosen(function: str, first: pd.Series, second: pd.Series) -> pd.Series:
    """One of two values, by coalesce, min or max. A missing value is passed over."""
    take_second = is_missing(first)
    if function != "coalesce":
        is_beyond = second < first if function == "min" else second > first
        take_second |= is_beyond & ~is_missing(second)
    return first.mask(take_second, second)


def _part_of_text(texts: pd.Series, start: pd.Series, length: Any = 1e9) -> pd.Series:
    """The characters from `start`, which counts from 1. Both numbers must be whole and positive."""
    places = pd.DataFrame({"start": start, "length": length}).reset_index(drop=True)
    places = places[((places >= 1) & (places % 1 == 0)).all(axis=1)].clip(upper=1e9)
    result = np.full(len(texts), "", dtype=object)
    for _, same in places.groupby(["start", "length"]):
        first, count = same.iloc[0].astype(int)
        parts = texts.iloc[same.index].str.slice(first - 1, first - 1 + count)
        result[same.index] = parts.str.strip().to_numpy()
    return pd.Series(result, texts.index, dtype="str")


def _first_that_holds(df: pd.DataFrame, branches: Sequence[Any]) -> pd.Series:
    """The result of a `case`. It is built from the last branch up, so that the first one wins."""
    results = [value_of(df, branch[-1]) for branch in branches]
    result = value_of(df, None if results[0].dtype.kind == "f" else "")
    for branch, values in zip(reversed(branches), reversed(results), strict=True):
        result = values if branch[0] == "else" else result.mask(meets(df, branch[1]), values)
    return result


def with_operands(df: pd.DataFrame, comparison: Sequence[Any]) -> tuple[pd.DataFrame, Any]:
    """The one or two variables that a comparison needs, and the comparison in terms of them."""
    operation, left, *right = comparison
    if isinstance(left, str):
        left = ("variable", left)
    is_date = left[0] == "date" or (left[0] == "variable" and left[1].endswith("DTC"))
    suffix = "DTC" if is_date else ""
    operands = {"LEFT" + suffix: value_of(df, left)}
    if right and isinstance(right[0], tuple | list):
        other = right[0]
        is_date = other[0] == "date" or (other[0] == "variable" and other[1].endswith("DTC"))
        name = "RIGHTDTC" if is_date else "RIGHT"
        operands[name], right = value_of(df, other), [("variable", name)]
    return pd.DataFrame(operands), (operation, "LEFT" + suffix, *right)


def meets(df: pd.DataFrame, condition: Sequence[Any]) -> pd.Series:
    """Where a condition is true. A comparison with a missing value is false."""
    operation, *parts = condition
    if operation in ("and", "or"):
        join = operator.and_ if operation == "and" else operator.or_
        return functools.reduce(join, (meets(df, part) for part in parts))
    if operation == "not":
        return ~meets(df, parts[0])
    return holds(*with_operands(df, condition))


def is_undecided(df: pd.DataFrame, condition: Sequence[Any]) -> pd.Series:
    """Where a missing value leaves a condition open. A blank flag (--FL) is not missing, but no."""
    operation, *parts = condition
    undecided = pd.Series(False, df.index)
    if operation in ("and", "or", "not"):
        settled = pd.Series(False, df.index)
        for part in parts:
            is_open = is_undecided(df, part)
            undecided |= is_open
            # One true part settles an "or", and one false part settles an "and".
            if operation != "not":
                settled |= ~is_open & (meets(df, part) == (operation == "or"))
        return undecided & ~settled
    is_flag = operation == "in" and isinstance(parts[0], str) and parts[0].endswith("FL")
    if operation != "missing" and not is_flag:
        for _, values in with_operands(df, condition)[0].items():
            undecided |= is_missing(values)
    return undecided


@step()
def compute_variable(df: pd.DataFrame, into: str, expression: Any) -> pd.DataFrame:
    """Add a variable that is computed from others.

    The expression has each operation before its operands: `("/", ("variable", "AGE"), 10)`,
    `("round", …, 0.1)`, `("case", ("when", ("<", "AGE", 65), "<65"), ("else", ">=65"))`.
    """
    return df.assign(**{into: value_of(df, expression)})


@step()
def decide_condition(df: pd.DataFrame, into: str, condition: Sequence[Any]) -> pd.DataFrame:
    """Add a flag: "Y" if the condition holds, "N" if not, blank if missing values leave it open."""
    return df.assign(**{into: yes_no(meets(df, condition)).mask(is_undecided(df, condition), "")})


@step()
def select_computed(df: pd.DataFrame, condition: Sequence[Any]) -> pd.DataFrame:
    """Keep the records that meet a condition on computed values, such as `abs(CHG) > 5`."""
    return df[meets(df, condition)].reset_index(drop=True)


@step()
def flag_computed(df: pd.DataFrame, into: str, condition: Sequence[Any]) -> pd.DataFrame:
    """Add a flag that is "Y" where a condition on computed values holds, and "N" elsewhere."""
    return df.assign(**{into: yes_no(meets(df, condition))})
