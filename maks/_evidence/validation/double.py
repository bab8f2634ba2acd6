"""Double programming: the results of a table or figure against the second implementation's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from maks._evidence.validation import second
from maks._evidence.validation.evidence import DOUBLE, Check, first_few

TOLERANCE = 1e-9
"""Relative, and absolute near zero. The two implementations add numbers in different orders."""


def second_calls(name: str) -> list[dict[str, Any]]:
    """The options with which the second implementation can do this report."""
    return [options for report, options in second.calls() if report == name]


def double_check(
    name: str, options: dict[str, Any], results: pd.DataFrame, frames: Mapping[str, pd.DataFrame]
) -> Check:
    expected = second.second_results(name, dict(options), dict(frames))
    wrong = differences(expected, results)
    return Check(
        target=name,
        activity=DOUBLE,
        given=f"{call_text(name, options)} on the demo study",
        expected=f"The {len(expected)} results of the second implementation, and no others",
        actual=f"{len(results)} results; {len(wrong)} differences",
        status="fail" if wrong else "pass",
        rows=(len(expected), len(results)),
        source="second implementation",
        remark=first_few(wrong),
    )


def call_text(name: str, options: Mapping[str, Any]) -> str:
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in options.items())})"


def differences(expected: pd.DataFrame, actual: pd.DataFrame) -> list[str]:
    """Compare two sets of results by their keys. A result that one side lacks is a difference."""
    if expected.empty:
        return ["The second implementation gives no results, so nothing was compared."]
    if set(expected) != set(actual):
        names = [" ".join(map(str, frame)) for frame in (expected, actual)]
        return [f"The variables should be {names[0]}, and are {names[1]}."]
    keys = [str(name) for name in actual if name != "value"]
    both = _numbered(expected, keys).merge(
        _numbered(actual, keys), "outer", [*keys, "_copy"], suffixes=("", "_found"), indicator=True
    )
    equal = np.isclose(both["value_found"], both["value"], rtol=TOLERANCE, atol=TOLERANCE)
    said = []
    for row in both[~equal].to_dict("records"):
        wanted = "no result" if row["_merge"] == "right_only" else f"{row['value']:.12g}"
        found = "no result" if row["_merge"] == "left_only" else f"{row['value_found']:.12g}"
        place = ", ".join(f"{key}={row[key]}" for key in keys if row[key])
        said.append(f"{place}: expected {wanted}, found {found}.")
    return said


def _numbered(results: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Number the rows that have equal keys, so that a doubled row shows as a difference."""
    text = results[keys].astype("str").fillna("").reset_index(drop=True)
    ordered = text.assign(value=results["value"].to_numpy("float64")).sort_values("value")
    return ordered.assign(_copy=ordered.groupby(keys).cumcount())
