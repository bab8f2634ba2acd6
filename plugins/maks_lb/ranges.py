"""Where a result lies against its normal range."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from maks.plugin import DataProblem, Footnote, possible_values, step

INDICATORS = {
    **dict.fromkeys(["LOW", "L", "LO", "LL", "LOW PANIC", "PANIC LOW", "BELOW NORMAL"], "LOW"),
    **dict.fromkeys(["HIGH", "H", "HI", "HH", "HIGH PANIC", "PANIC HIGH", "ABOVE NORMAL"], "HIGH"),
    **dict.fromkeys(["NORMAL", "N", "WITHIN RANGE", "IN RANGE"], "NORMAL"),
    **dict.fromkeys(["ABNORMAL", "A", "AB", "ABN"], "ABNORMAL"),
}

_UNKNOWN_INDICATOR = Footnote(
    "lb.unknown_indicator",
    "Where LBNRIND is not understood, the normal range decides (records: {n}).",
    "finding",
)
_NO_INDICATOR = Footnote(
    "lb.no_indicator",
    "Some results of {tests} cannot be placed as low, normal or high (records: {n}).",
    "finding",
)


def range_limit(lb: pd.DataFrame, name: str) -> pd.Series:
    values = lb[name] if name in lb else pd.Series(float("nan"), lb.index)
    return pd.to_numeric(values, errors="coerce")


def place_in_range(value: pd.Series, lower: pd.Series, upper: pd.Series) -> pd.Series:
    """-1 below the range, 0 in it and 1 above it. Float noise is on the limit."""
    place = pd.Series(0, value.index, dtype="int8")
    place = place.mask(lower - value > 1e-10 * lower.abs(), -1)
    return place.mask(value - upper > 1e-10 * upper.abs(), 1)


def by_range(lb: pd.DataFrame) -> pd.Series:
    """LOW, NORMAL or HIGH from the limits that a record has; empty if they don't tell."""
    least, most = possible_values(lb)
    lower, upper = range_limit(lb, "LBSTNRLO"), range_limit(lb, "LBSTNRHI")
    place = place_in_range(least, lower, upper)
    is_certain = least.notna() & (place == place_in_range(most, lower, upper))
    has_range = (lower.notna() | upper.notna()) & ~(lower > upper)
    found = (
        pd.Series("NORMAL", lb.index, dtype="str").mask(place < 0, "LOW").mask(place > 0, "HIGH")
    )
    return found.where(is_certain & has_range, "")


def as_reported(lb: pd.DataFrame, spellings: Mapping[str, str]) -> pd.Series:
    reported = lb["LBNRIND"] if "LBNRIND" in lb else pd.Series("", lb.index, dtype="str")
    codes, values = pd.factorize(reported, use_na_sentinel=False)
    known = pd.array([spellings.get(str(value).upper(), "") for value in values], dtype="str")
    return pd.Series(known.take(codes), lb.index)


def tests_in(lb: pd.DataFrame) -> str:
    return ", ".join(sorted(lb["LBTESTCD"].unique()))


def _review(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[str]:
    lb = arguments["lb"]
    reported, derived = as_reported(lb, arguments["spellings"]), by_range(lb)
    if "LBNRIND" in lb:
        records = lb[(reported == "") & lb["LBNRIND"].notna() & (lb["LBNRIND"] != "")]
        if len(records):
            words = ", ".join(sorted(map(str, records["LBNRIND"].unique())))
            message = f"LBNRIND {words} is not understood, so the range decides there."
            yield DataProblem(message, records, _UNKNOWN_INDICATOR, n=len(records))

    least, most = possible_values(lb)
    unplaced = least.notna() & (reported == "") & (derived == "")
    if unplaced.any():
        records = lb[unplaced]
        what = "a normal range"
        if (least < most)[unplaced].any():
            what = "a normal range that places them (a bound such as <10 may be in it or not)"
        message = (
            f"{len(records)} result(s) have neither LBNRIND nor {what}, and count as missing: "
            f"{tests_in(records)}."
        )
        yield DataProblem(message, records, _NO_INDICATOR, tests=tests_in(records), n=len(records))

    records = lb[reported.isin(["LOW", "NORMAL", "HIGH"]) & (derived != "") & (reported != derived)]
    if len(records):
        # The report's own footnote already says that LBNRIND is used.
        yield DataProblem(
            f"{len(records)} result(s) have an LBNRIND that their range contradicts; LBNRIND is "
            f"used: {tests_in(records)}.",
            records,
        )


@step(version=2, needs="AVAL", review=_review)
def derive_range_indicator(
    lb: pd.DataFrame, spellings: Mapping[str, str], *, as_result: bool = False
) -> pd.DataFrame:
    """Add ANRIND: LBNRIND in standard spelling, or without it the result's place in its range.

    A result such as "<10" has a place only if all the values that it can stand for have the same.
    With `as_result` it is AVALC, and takes the place of AVAL.
    """
    reported = as_reported(lb, spellings)
    indicator = reported.where(reported != "", by_range(lb))
    if as_result:
        return lb.drop(columns="AVAL").assign(AVALC=indicator)
    return lb.assign(ANRIND=indicator)
