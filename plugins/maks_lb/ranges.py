"""Where a result lies against its normal range."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from maks.plugin import step

INDICATORS = {
    **dict.fromkeys(["LOW", "L", "LO", "LL", "LOW PANIC", "PANIC LOW", "BELOW NORMAL"], "LOW"),
    **dict.fromkeys(["HIGH", "H", "HI", "HH", "HIGH PANIC", "PANIC HIGH", "ABOVE NORMAL"], "HIGH"),
    **dict.fromkeys(["NORMAL", "N", "WITHIN RANGE", "IN RANGE"], "NORMAL"),
    **dict.fromkeys(["ABNORMAL", "A", "AB", "ABN"], "ABNORMAL"),
}


def range_limit(lb: pd.DataFrame, name: str) -> pd.Series:
    values = lb[name] if name in lb else pd.Series(float("nan"), lb.index)
    return pd.to_numeric(values, errors="coerce")


def by_range(lb: pd.DataFrame) -> pd.Series:
    """LOW, NORMAL or HIGH from the limits that a record has. Float noise is on the limit."""
    value, lower, upper = lb["AVAL"], range_limit(lb, "LBSTNRLO"), range_limit(lb, "LBSTNRHI")
    found = pd.Series("NORMAL", lb.index, dtype="str")
    found = found.mask(lower - value > 1e-10 * lower.abs(), "LOW")
    found = found.mask(value - upper > 1e-10 * upper.abs(), "HIGH")
    return found.where(value.notna() & (lower.notna() | upper.notna()) & ~(lower > upper), "")


def as_reported(lb: pd.DataFrame, spellings: Mapping[str, str]) -> pd.Series:
    reported = lb["LBNRIND"] if "LBNRIND" in lb else pd.Series("", lb.index, dtype="str")
    codes, values = pd.factorize(reported, use_na_sentinel=False)
    known = pd.array([spellings.get(str(value).upper(), "") for value in values], dtype="str")
    return pd.Series(known.take(codes), lb.index)


def _review(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[str]:
    lb = arguments["lb"]
    reported, derived = as_reported(lb, arguments["spellings"]), by_range(lb)
    unknown = set(lb["LBNRIND"][reported == ""].dropna().unique()) if "LBNRIND" in lb else set()
    if words := sorted(map(str, unknown - {""})):
        yield f"LBNRIND {', '.join(words[:5])} is not understood, so the range decides there."
    problems = {
        "have neither LBNRIND nor a normal range, and count as missing": (
            lb["AVAL"].notna() & (reported == "") & (derived == "")
        ),
        "have an LBNRIND that their range contradicts; LBNRIND is used": (
            reported.isin(["LOW", "NORMAL", "HIGH"]) & (derived != "") & (reported != derived)
        ),
    }
    for problem, records in problems.items():
        if records.any():
            tests = sorted(lb["LBTESTCD"][records].unique())
            yield f"{records.sum()} result(s) {problem}: {', '.join(tests)}."


@step(needs="AVAL", review=_review)
def derive_range_indicator(
    lb: pd.DataFrame, spellings: Mapping[str, str], *, as_result: bool = False
) -> pd.DataFrame:
    """Add ANRIND: LBNRIND in standard spelling, or without it the result's place in its range.

    With `as_result` it is AVALC, and takes the place of AVAL.
    """
    reported = as_reported(lb, spellings)
    indicator = reported.where(reported != "", by_range(lb))
    if as_result:
        return lb.drop(columns="AVAL").assign(AVALC=indicator)
    return lb.assign(ANRIND=indicator)
