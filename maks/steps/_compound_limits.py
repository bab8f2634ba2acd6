"""Steps for limits that are written as conditions, and for counting only new cases."""

import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._bounded import possible_values
from maks.steps._compute import is_undecided, meets
from maks.steps._lab_records import lab_sexes
from maks.steps._limits import meet_limits, normal_range
from maks.steps._series import first_case, pick_one
from maks.steps._values import column, number, yes_no

_UNDECIDED = Footnote(
    "limits.condition_undecided",
    "Some results of {tests} are not evaluable for a limit, since a value that it needs is missing "
    "or inexact (records: {n}).",
    "finding",
)
_BASELINE_UNKNOWN = Footnote(
    "limits.baseline_unknown",
    "Subjects without an evaluable baseline of {tests} are taken as not having met the limit at "
    "baseline (subjects: {n}).",
    "finding",
)

AT_BASELINE = "BL_"
"""BL_LBSTNRHI is the LBSTNRHI of the baseline record."""


def with_measures(
    df: pd.DataFrame, domain: str, value: pd.Series, base: pd.Series, factor: Any = 1.0
) -> pd.DataFrame:
    """The records with AVAL, BASE, CHG, PCHG, LLN and ULN, each amount divided by `factor`."""
    lln, uln = normal_range(df, domain)
    return df.assign(
        AVAL=value / factor,
        BASE=base / factor,
        CHG=(value - base) / factor,
        PCHG=100 * (value - base) / base.where(base != 0),
        LLN=lln / factor,
        ULN=uln / factor,
    )


def _certain_and_possible(
    exact: pd.DataFrame, ends: Sequence[pd.DataFrame], condition: Sequence[Any]
) -> tuple[pd.Series, pd.Series]:
    """Whether each record certainly meets the condition, and whether it possibly does.

    `ends` has the records with each bound, such as "<10", replaced by one end of its span. They
    decide a comparison marked "monotonic": what holds at all ends holds between them too.
    """
    operation, *parts = condition
    if operation == "not":
        certain, possible = _certain_and_possible(exact, ends, parts[0])
        return ~possible, ~certain
    if operation in ("and", "or"):
        join = operator.and_ if operation == "and" else operator.or_
        certain, possible = _certain_and_possible(exact, ends, parts[0])
        for part in parts[1:]:
            also_certain, also_possible = _certain_and_possible(exact, ends, part)
            certain, possible = join(certain, also_certain), join(possible, also_possible)
        return certain, possible
    comparison, versions = (parts[0], ends) if operation == "monotonic" else (condition, [exact])
    certain, possible = pd.Series(True, exact.index), pd.Series(False, exact.index)
    for records in versions:
        holds, is_open = meets(records, comparison), is_undecided(records, comparison)
        certain &= holds & ~is_open
        possible |= holds | is_open
    return certain, possible


def _judged(
    df: pd.DataFrame, limits: pd.DataFrame, conditions: Mapping[str, Any], domain: str
) -> Iterator[pd.DataFrame]:
    """For each test and limit, the results to which it applies, with CRIT and CRITFL."""
    df = df[possible_values(df)[0].notna()].reset_index(drop=True)
    rows_of_test = df.groupby(domain + "TESTCD").indices
    for (test, name), rules in limits.groupby(["TESTCD", "CRIT"]):
        rule, records = rules.iloc[0], df.iloc[np.array(rows_of_test.get(test, []), "int64")]
        if rule["SEX"]:
            records = records[(lab_sexes(records) == rule["SEX"]).to_numpy()]
        if rule["BLOOD"]:
            records = records[column(records, "BLOODFL") != "N"]
        factor = column(records, domain + "STRESU").map(rules.set_index("UNIT")["FACTOR"])
        factor = factor.astype("float64")
        exact = with_measures(records, domain, records["AVAL"], number(records, "BASE"), factor)
        ends = [exact]
        if "AVALBND" in records:
            pairs = itertools.product(possible_values(records), possible_values(records, "BASE"))
            ends = [with_measures(records, domain, value, base, factor) for value, base in pairs]
        certain, possible = _certain_and_possible(exact, ends, conditions[str(name)])
        flag = yes_no(certain).where((certain == possible) & factor.notna(), "")
        yield records.assign(CRIT=str(name), CRITFL=flag)


def _review_conditions(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    """A unit that does not fit a limit is reported where the limits are fitted."""
    limits, domain = arguments["limits"], arguments["domain"]
    test, undecided = domain + "TESTCD", []
    fitting = limits[limits["FACTOR"].notna()]
    for records in _judged(arguments["df"], fitting, arguments["conditions"], domain):
        rules = fitting[fitting["TESTCD"].isin(records[test].head(1))]
        units = rules.loc[rules["CRIT"].isin(records["CRIT"].head(1)), "UNIT"]
        fits = column(records, domain + "STRESU").isin(units)
        undecided.append(records[fits & (records["CRITFL"] == "")])
    if any(map(len, undecided)):
        records = pd.concat(undecided)
        names, records = records["CRIT"].unique(), records[~records.index.duplicated()]
        yield DataProblem(
            f"In {len(records)} record(s) a missing value (such as the baseline or the range) or a "
            f"bound leaves open whether a limit is met. They do not count for it: {some(names)}.",
            records,
            _UNDECIDED,
            tests=", ".join(sorted(records[test].unique())),
            n=len(records),
        )


@step(needs="AVAL {*by} {*order}", review=_review_conditions)
def meet_conditions(
    df: pd.DataFrame,
    limits: pd.DataFrame,
    conditions: Mapping[str, Any],
    domain: str,
    by: Sequence[str],
    order: Sequence[str],
) -> pd.DataFrame:
    """Keep one record for each `by` group and compound limit (CRIT), and flag whether it is met.

    `conditions` has the condition of each CRIT. `limits` says to which TESTCD, UNIT and SEX it
    applies. A result divided by FACTOR is in the unit of the condition. For CRITFL, the first
    case that applies decides:

    1. One record certainly meets the whole condition: "Y", on the first such record.
    2. A record certainly does not: "N", on the first such record.
    3. Otherwise it is empty.

    Example: for AVAL >= 180 and CHG >= 20 without a baseline, 120 gives "N" and 190 is empty.
    """
    parts = [df.head(0).assign(CRIT="", CRITFL="")]
    for records in _judged(df, limits, conditions, domain):
        cases = [(records["CRITFL"] == "Y", 1), (records["CRITFL"] == "N", 2)]
        ranked = records.assign(RANK=first_case(cases, otherwise=3))
        every_record = pd.Series(True, records.index)
        parts.append(records[pick_one(ranked, every_record, by, ["RANK", *order])])
    return pd.concat(parts, ignore_index=True)


@step(needs="BASE {*series}")
def as_at_baseline(df: pd.DataFrame, series: Sequence[str], absent: Sequence[str]) -> pd.DataFrame:
    """One record for each baseline of a series, with the baseline's values in place of its own.

    AVAL is BASE, and a variable such as LBSTNRHI is BL_LBSTNRHI. Those in `absent` are missing.
    """
    df = df.drop_duplicates([*series, "BASE"]).reset_index(drop=True)
    values = {"AVAL": df["BASE"]}
    if "AVALBND" in df:
        values["AVALBND"] = column(df, "BASEBND")
    for name in map(str, df):
        if AT_BASELINE + name in df:
            values[name] = df[AT_BASELINE + name]
        elif name in absent:
            values[name] = df[name].mask(pd.Series(True, df.index))
    return df.assign(**values)


@step(needs="{*outdated}")
def without_change(baselines: pd.DataFrame, outdated: Sequence[str]) -> pd.DataFrame:
    """Give the records of `as_at_baseline` a change of 0, and drop what was made of the change."""
    change = baselines["BASE"] - baselines["BASE"]
    return baselines.drop(columns=list(outdated)).assign(CHG=change, PCHG=change)


def _review_new_cases(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    test = arguments["domain"] + "TESTCD"
    rules: pd.DataFrame = pd.concat([arguments["limits"], arguments["compound_limits"]])
    is_new_only = _has_keys(result, rules.rename(columns={"TESTCD": test}), [test, "CRIT"])
    records = result[is_new_only & (result["CRITFL"] != "") & (result["BCRITFL"] == "")]
    if len(records):
        tests, subjects = sorted(records[test].unique()), records["USUBJID"].nunique()
        yield DataProblem(
            f"new_only: {subjects} subject(s) have no baseline that can be compared with a limit, "
            f"and are taken as not having met it at baseline: {some(tests)}.",
            records[["USUBJID"]],
            _BASELINE_UNKNOWN,
            tests=", ".join(tests),
            n=subjects,
        )


def _has_keys(df: pd.DataFrame, others: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    found = df[list(keys)].merge(others[list(keys)].drop_duplicates(), how="left", indicator=True)
    return (found["_merge"] == "both").set_axis(df.index)


@step(needs="CRIT CRITFL {*by}", review=_review_new_cases, calls=[meet_limits, meet_conditions])
def keep_new_cases(
    met: pd.DataFrame,
    baselines: pd.DataFrame,
    limits: pd.DataFrame,
    compound_limits: pd.DataFrame,
    conditions: Mapping[str, Any],
    domain: str,
    by: Sequence[str],
) -> pd.DataFrame:
    """Empty CRITFL where a `by` group met one of these limits at baseline, and add BCRITFL.

    BCRITFL is "Y" if any of the group's `baselines` meets the limit, "N" if one does not, and
    empty if none can be judged. Only "Y" takes a subject out.
    """
    simple = meet_limits(baselines, limits, domain, by, [])
    compound = meet_conditions(baselines, compound_limits, conditions, domain, by, [])
    keys = [*by, "CRIT"]
    flags = pd.concat([simple, compound])[[*keys, "CRITFL"]].rename(columns={"CRITFL": "BCRITFL"})
    met = met.merge(flags, on=keys, how="left").fillna({"BCRITFL": ""})
    return met.assign(CRITFL=met["CRITFL"].mask(met["BCRITFL"] == "Y", ""))
