"""Double programming: the results of a table or figure against the second implementation's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from maks._evidence.conformance.studies import demo_frames, design_frames
from maks._evidence.validation import second
from maks._evidence.validation.evidence import DOUBLE, Check, first_few
from maks._evidence.validation.second.base.expression import Expression

TOLERANCE = 1e-9
"""Relative, and absolute near zero. The two implementations add numbers in different orders."""

_SUBJECTS = 80
"""In the studies of other designs. That is enough to reach their rules, and quick."""
_DATA = {
    "demo": "the demo study",
    "crossover": "the cross-over demo",
    "extension": "the extension demo",
    "unflagged": "the extension demo with the same names of arms, and no baseline flags in VS",
}


def second_calls(name: str) -> list[dict[str, Any]]:
    """The options with which the second implementation can do this report."""
    return [options for report, options in second.calls() if report == name]


def studies_of(options: Mapping[str, Any]) -> list[dict[str, pd.DataFrame]]:
    """The datasets of each study that a call is made on."""
    return [_frames(name) for name in _data_names(options)]


def _data_names(options: Mapping[str, Any]) -> list[str]:
    return str(options.get("data", "demo")).split("; ")


def _frames(name: str) -> dict[str, pd.DataFrame]:
    if name == "demo":
        return demo_frames()
    if name == "unflagged":
        frames = _frames("extension")
        dm = frames["DM"].replace("Placebo / Demosartan 100 mg", "Placebo")
        return frames | {"DM": dm, "VS": frames["VS"].assign(VSBLFL="")}
    return design_frames(name, _SUBJECTS)


def as_written(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as a user gives them: without `data`, and each expression as its text."""
    return {key: _text_of(value) for key, value in options.items() if key != "data"}


def _text_of(value: Any) -> Any:
    if isinstance(value, Expression):
        return value.text
    if isinstance(value, list):
        return [_text_of(item) for item in value]
    return as_written(value) if isinstance(value, dict) else value


def double_check(name: str, options: dict[str, Any], results: pd.DataFrame) -> Check:
    expected = second.second_results(name, options, studies_of(options))
    data = ", pooled with ".join(_DATA[study] for study in _data_names(options))
    wrong = differences(expected, results)
    return Check(
        target=name,
        activity=DOUBLE,
        given=f"{call_text(name, as_written(options))} on {data}",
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
