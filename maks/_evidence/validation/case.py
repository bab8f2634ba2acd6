"""A validation case, and how one is judged."""

import math
import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from maks._core.errors import MaksError, MaksWarning

Category = Literal["positive", "boundary", "negative", "edge", "tie-break"]
Status = Literal["pass", "fail", "warn"]


@attrs.frozen
class Refusal:
    """Expected: a MaksError whose message holds these words."""

    words: str


@attrs.frozen
class Case:
    id: str
    target: str
    """The name of the step or report under test."""
    category: Category
    given: str
    """The input, in words that a reviewer can follow."""
    expected: Any
    """A value, list, dict, DataFrame or Refusal; None is missing. Never taken from the code."""
    actual: Callable[[], Any]
    warns: str = ""
    """Words that a MaksWarning must hold. Without them, a warning gives the status "warn"."""
    tolerance: float = 1e-9
    source: str = "specification"
    """Where the expected value comes from."""


@attrs.frozen
class Verdict:
    case: Case
    actual: Any
    status: Status
    remark: str = ""
    error: str = ""
    """The message of the MaksError that was raised, if any."""
    warnings: tuple[str, ...] = ()


def judge(case: Case) -> Verdict:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MaksWarning)
        try:
            actual = case.actual()
        except MaksError as error:
            wanted = isinstance(case.expected, Refusal) and case.expected.words in str(error)
            status: Status = "pass" if wanted else "fail"
            return Verdict(case, f"MaksError: {error}", status, error=str(error))
        except Exception as error:
            return Verdict(case, f"{type(error).__name__}: {error}", "fail")
    messages = tuple(str(w.message) for w in caught if issubclass(w.category, MaksWarning))
    remark = " ".join(messages)
    if not agree(case.expected, actual, case.tolerance):
        status = "fail"
    elif case.warns not in remark:
        status, remark = "fail", f'No warning says "{case.warns}". {remark}'.strip()
    elif messages and not case.warns:
        status = "warn"
    else:
        status = "pass"
    return Verdict(case, actual, status, remark, warnings=messages)


def agree(expected: Any, actual: Any, tolerance: float) -> bool:
    """Equal in shape and value. Of a DataFrame, the expected columns and all rows are compared."""
    if isinstance(expected, pd.DataFrame):
        return isinstance(actual, pd.DataFrame) and all(
            name in actual and agree(list(expected[name]), list(actual[name]), tolerance)
            for name in expected
        )
    if isinstance(expected, Mapping):
        return (
            isinstance(actual, Mapping)
            and set(expected) == set(actual)
            and all(agree(expected[key], actual[key], tolerance) for key in expected)
        )
    sequences = (list, tuple, pd.Series, np.ndarray)
    if isinstance(expected, sequences):
        return (
            isinstance(actual, sequences)
            and len(expected) == len(actual)
            and all(agree(e, a, tolerance) for e, a in zip(expected, actual, strict=True))
        )
    if not pd.api.types.is_scalar(actual):
        return False
    if pd.isna(expected) or pd.isna(actual):
        return bool(pd.isna(expected) and pd.isna(actual))
    if isinstance(expected, numbers.Real) and isinstance(actual, numbers.Real):
        return math.isclose(expected, actual, rel_tol=1e-12, abs_tol=tolerance)
    return bool(expected == actual)


def value_in_words(value: Any) -> str:
    """A value of a case, for a reader."""
    if isinstance(value, Refusal):
        return f'MaksError: "…{value.words}…"'
    if isinstance(value, pd.DataFrame):
        return "\n".join(f"{name}: {value_in_words(list(value[name]))}" for name in value)
    if isinstance(value, Mapping):
        return (
            "; ".join(f"{key}: {value_in_words(item)}" for key, item in value.items()) or "(none)"
        )
    if isinstance(value, list | tuple | pd.Series | np.ndarray):
        return f"[{', '.join(map(value_in_words, value))}]"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "missing"
    if isinstance(value, numbers.Real):
        return f"{float(value):.12g}"
    return str(value) or "(blank)"
