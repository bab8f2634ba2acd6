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
    status: Literal["pass", "fail", "warn"]
    remark: str = ""


def judge(case: Case) -> Verdict:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MaksWarning)
        try:
            actual = case.actual()
        except MaksError as error:
            wanted = isinstance(case.expected, Refusal) and case.expected.words in str(error)
            return Verdict(case, f"MaksError: {error}", "pass" if wanted else "fail")
        except Exception as error:
            return Verdict(case, f"{type(error).__name__}: {error}", "fail")
    said = " ".join(str(w.message) for w in caught if issubclass(w.category, MaksWarning))
    if not agree(case.expected, actual, case.tolerance):
        return Verdict(case, actual, "fail", said)
    if case.warns not in said:
        return Verdict(case, actual, "fail", f'No warning says "{case.warns}". {said}'.strip())
    return Verdict(case, actual, "warn" if said and not case.warns else "pass", said)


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
