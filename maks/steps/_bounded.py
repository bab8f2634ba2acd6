"""Results that are given only as a bound, such as "<10" or ">1000".

Such a result has no value, but it lies in a span: "<10" runs from 0 to just below 10. It meets a
limit certainly if the whole span does, and possibly if a part of it does. The span of a plain
number is that number alone.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maks._core.step import step
from maks.steps._baseline import carry_baseline, may_be_baseline
from maks.steps._series import group_numbers, pick_one
from maks.steps._values import number

BOUND_SIGNS = {"<": "<", "<=": "<=", "=<": "<=", "≤": "<=", "≦": "<="}
BOUND_SIGNS |= {">": ">", ">=": ">=", "=>": ">=", "≥": ">=", "≧": ">="}
BOUND_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# The upper end of ">1000". Unlike infinity, it can be multiplied and subtracted.
NO_UPPER_END = 1e300


class Span(NamedTuple):
    """The least and the most that each result can be. Both are missing without a result."""

    least: Any
    most: Any


def standard_bound(written: str) -> str:
    """A bound in one spelling: "≤ 0,5" is "<=0.5". Any other text gives an empty one.

    So does ">1,000", where the comma could mark decimals or thousands.
    """
    plain = "".join(unicodedata.normalize("NFKC", written).split())
    parts = re.fullmatch(r"([<>=≤≥≦≧]+)(.+)", plain)
    if not parts or parts[1] not in BOUND_SIGNS or re.fullmatch(r"[1-9]\d{0,2},\d{3}", parts[2]):
        return ""
    amount = parts[2].replace(",", ".")
    return BOUND_SIGNS[parts[1]] + amount if re.fullmatch(BOUND_NUMBER, amount) else ""


def bounds_in(texts: pd.Series) -> dict[str, str]:
    """Those of the distinct texts that are bounds, each with its standard spelling."""
    if texts.dtype.kind in "fiub":
        return {}
    distinct = pd.Series(texts.dropna().unique()).astype("str")
    with_sign = distinct[distinct.str.contains("[<>≤≥≦≧＜＞]")]
    return {written: standard_bound(written) for written in with_sign if standard_bound(written)}


def result_bounds(texts: pd.Series) -> pd.Series:
    """Each text result as a bound in its standard spelling; empty if it is no bound."""
    spellings = bounds_in(texts)
    is_bound = texts.isin(list(spellings)).to_numpy()
    bounds = pd.Series("", texts.index, dtype="str")
    bounds[is_bound] = texts[is_bound].astype("str").map(spellings).to_numpy()
    return bounds


def span_of(values: pd.Series, bounds: pd.Series) -> Span:
    """The span of each result, from its value or else from its bound.

    A result that has both counts as its value. But if the value is just the bound's own number, as
    10 for "<10", it is put on the side of that number where the bound says it is.
    """
    rows = np.flatnonzero(bounds != "")
    if not len(rows):
        return Span(values, values)
    own, value = bounds.iloc[rows], values.to_numpy()[rows]
    amount = own.str.lstrip("<>=").astype("float64").to_numpy()
    is_below = own.str.startswith("<").to_numpy()
    # This step is just large enough not to be taken for floating-point noise.
    gap = np.where(own.str.contains("="), 0, np.maximum(1e-9 * abs(amount), 1e-200))
    nearest = np.where(is_below, amount - gap, amount + gap)
    lower_end = np.where(amount > 0, 0, -NO_UPPER_END)
    value = np.where(value == amount, nearest, value)

    least, most = values.to_numpy(copy=True), values.to_numpy(copy=True)
    least[rows] = np.where(np.isnan(value), np.where(is_below, lower_end, nearest), value)
    most[rows] = np.where(np.isnan(value), np.where(is_below, nearest, NO_UPPER_END), value)
    return Span(pd.Series(least, values.index), pd.Series(most, values.index))


def possible_values(df: pd.DataFrame, value: str = "AVAL") -> tuple[pd.Series, pd.Series]:
    """The least and the most that each AVAL, or BASE, can be.

    For a number both are that number. For "<10" in AVALBND they are 0 and just below 10.
    """
    values = number(df, value)
    if value + "BND" not in df:
        return Span(values, values)
    return span_of(values, df[value + "BND"])


def beyond_limit(value: Any, limit: Any, direction: str, inclusive: bool = False) -> Any:
    """Whether values are above (H) or below (L) a limit; if `inclusive`, also on it.

    A value within floating-point noise of the limit is on it: 1.8 is not above 1.5 * 1.2.
    """
    excess = value - limit if direction == "H" else limit - value
    noise = 1e-10 * abs(limit)
    if inclusive:
        return excess >= -noise
    return excess > noise


def span_beyond_limit(value: Span, limit: Span, direction: str, inclusive: bool) -> tuple[Any, Any]:
    """Whether results are certainly beyond a limit, and whether they possibly are.

    The limit is a span too, since it can come from a baseline that is a bound.
    """
    least_against_most = beyond_limit(value.least, limit.most, direction, inclusive)
    most_against_least = beyond_limit(value.most, limit.least, direction, inclusive)
    if direction == "H":
        return least_against_most, most_against_least
    return most_against_least, least_against_most


@step(needs="{character}")
def derive_bounds(df: pd.DataFrame, character: str) -> pd.DataFrame:
    """Add AVALBND: the text result if it is a bound, as "<10", "<=10", ">10" or ">=10"."""
    return df.assign(AVALBND=result_bounds(df[character]))


@step(needs="USUBJID AVALBND ABLFL POSTFL {test} {*by} {*order}", calls=[carry_baseline])
def derive_bounded_baseline(
    df: pd.DataFrame,
    by: Sequence[str],
    test: str,
    flag: str,
    order: Sequence[str],
    flagged_tests: Sequence[str],
    unflagged_series: Sequence[Mapping[str, str]] = (),
    date: str = "",
) -> pd.DataFrame:
    """Let a bound be the baseline (ABLFL) of a `by` group that has no other, and add BASEBND.

    It is the last bound that would qualify in `derive_baseline` if it were a number: a flagged one,
    or in a series that no subject has flagged, one that is not after the first dose. BASE stays
    missing.
    """
    df = df.reset_index(drop=True)
    is_early_bound = (df["AVALBND"] != "") & (df["POSTFL"] != "Y")
    # Few subjects have such a result, so only their records are grouped.
    own = df[df["USUBJID"].isin(df["USUBJID"][is_early_bound].unique())]
    has_baseline = (own["ABLFL"] == "Y").groupby(group_numbers(own, by)).transform("any")
    by_flag, by_time = may_be_baseline(
        own, test, flag, flagged_tests, unflagged_series, date, "TRTSDTC"
    )
    eligible = is_early_bound[own.index] & (by_flag | by_time) & ~has_baseline
    chosen = pick_one(own, eligible, by, order, "last")
    own = own.assign(ABLFL=own["ABLFL"].mask(chosen, "Y"))
    own = carry_baseline(own, by, {"BASEBND": "AVALBND"})
    return df.assign(
        ABLFL=df["ABLFL"].mask(df.index.isin(own.index[chosen]), "Y"),
        BASEBND=own["BASEBND"].reindex(df.index, fill_value=""),
    )
