"""Steps that compare results with limits of clinical concern."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._bounded import Span, possible_values, span_beyond_limit
from maks.steps._grade_rules import specimen_kinds
from maks.steps._lab_records import is_impossible_range, lab_sexes, lab_specimens
from maks.steps._series import first_case, pick_one
from maks.steps._values import column, number, yes_no

_UNKNOWN_SPECIMEN = Footnote(
    "limits.unknown_specimen",
    "Limits for blood are not applied to results of an unknown specimen in LBSPEC (records: {n}).",
    "finding",
)
_NO_RANGE = Footnote(
    "limits.no_range",
    "Results of {tests} without a normal range are not compared with it (records: {n}).",
    "finding",
)
_UNDECIDED = Footnote(
    "limits.undecided",
    "Some results of {tests} with < or > cannot be compared with every limit (records: {n}).",
    "finding",
)


def _prepare_blood(arguments: Arguments) -> None:
    arguments["specimens"] = specimen_kinds(arguments["lb"], arguments["specimens"] or {})


def _review_blood(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    lb = arguments["lb"]
    unknown = lb[(lab_specimens(lb, arguments["specimens"]) == "unknown").to_numpy()]
    if len(unknown):
        yield DataProblem(
            f"LBSPEC {some(sorted(unknown['LBSPEC'].unique()))} is not known as blood, serum "
            f"or plasma, so limits for blood are not applied to {len(unknown)} record(s).",
            unknown,
            _UNKNOWN_SPECIMEN,
            n=len(unknown),
        )


@step(prepare=_prepare_blood, review=_review_blood)
def flag_blood(lb: pd.DataFrame, specimens: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Add BLOODFL: "Y" for blood, serum and plasma, and where a record names no specimen."""
    blood = lab_specimens(lb, specimens or {}).isin(["", "blood"])
    return lb.assign(BLOODFL=yes_no(blood.set_axis(lb.index)))


def normal_range(records: pd.DataFrame, domain: str) -> tuple[pd.Series, pd.Series]:
    """The LLN and the ULN. Both are missing where they make no possible range."""
    lln, uln = number(records, domain + "STNRLO"), number(records, domain + "STNRHI")
    impossible = is_impossible_range(lln, uln)
    return lln.mask(impossible), uln.mask(impossible)


def _limit_values(records: pd.DataFrame, rules: pd.DataFrame, domain: str) -> Span:
    """TIMES × REF + PLUS for each record. The `rules` are one limit, with a row for each unit."""
    rule = rules.iloc[0]
    least = most = np.zeros(len(records))
    if rule["REF"] == "BASE":
        least, most = (end.to_numpy() for end in possible_values(records, "BASE"))
        if rule["TIMES"] != 1:
            # Only a positive baseline has meaningful multiples.
            least, most = np.where(most > 0, [least, most], np.nan)
    elif rule["REF"]:
        lln, uln = normal_range(records, domain)
        least = most = (lln if rule["REF"] == "LLN" else uln).to_numpy()
    plus_of_unit = rules.set_index("UNIT")["PLUS"]
    plus = column(records, domain + "STRESU").map(plus_of_unit).to_numpy("float64")
    return Span(rule["TIMES"] * least + plus, rule["TIMES"] * most + plus)


class _Comparison(NamedTuple):
    """The records to which one limit applies, and what is true of each."""

    rule: pd.Series
    records: pd.DataFrame
    met: np.ndarray
    limit_unknown: np.ndarray
    left_open: np.ndarray
    """A bound lies on both sides of the limit."""


def _comparisons(df: pd.DataFrame, limits: pd.DataFrame, domain: str) -> Iterator[_Comparison]:
    least, most = (end.to_numpy() for end in possible_values(df))
    rows_of_test = df.groupby(domain + "TESTCD").indices
    applies_to: dict[str, np.ndarray] = {"": ~np.isnan(least)}
    for sex in set(limits["SEX"]) - {""}:
        applies_to[sex] = applies_to[""] & (lab_sexes(df) == sex).to_numpy()
    may_be_blood = (column(df, "BLOODFL") != "N").to_numpy()
    for (test, _), rules in limits.groupby(["TESTCD", "CRIT"]):
        rule = rules.iloc[0]
        rows = np.array(rows_of_test.get(test, []), "int64")
        rows = rows[applies_to[rule["SEX"]][rows]]
        if rule["BLOOD"]:
            rows = rows[may_be_blood[rows]]
        records = df.iloc[rows]
        value, limit = Span(least[rows], most[rows]), _limit_values(records, rules, domain)
        met, possibly = span_beyond_limit(value, limit, rule["DIRECTION"], rule["INCLUSIVE"])
        yield _Comparison(rule, records, met, np.isnan(limit.least), possibly & ~met)


def _review_limits(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    df, domain = arguments["df"].reset_index(drop=True), arguments["domain"]
    # Only these records can give a warning, and most studies have few of them.
    doubtful = pd.Series(False, df.index)
    limits, test = arguments["limits"], domain + "TESTCD"
    for reference, values in zip(("LLN", "ULN"), normal_range(df, domain), strict=True):
        doubtful |= values.isna() & df[test].isin(limits["TESTCD"][limits["REF"] == reference])
    for name in ("AVALBND", "BASEBND"):
        if name in df:
            doubtful |= df[name] != ""
    df = df[doubtful]
    limits = limits[limits["TESTCD"].isin(df[test].unique())]

    without_range, undecided = pd.Series(False, df.index), pd.Series(False, df.index)
    for found in _comparisons(df, limits, domain):
        undecided.loc[found.records.index[found.left_open]] = True
        if found.rule["REF"] in ("LLN", "ULN"):
            without_range.loc[found.records.index[found.limit_unknown]] = True
    if without_range.any():
        records = df[without_range]
        tests = sorted(records[test].unique())
        yield DataProblem(
            f"{records['USUBJID'].nunique()} subject(s) have results but no normal range to judge "
            f"them by, and are not evaluable there: {some(tests)}.",
            records,
            _NO_RANGE,
            tests=", ".join(tests),
            n=len(records),
        )
    if undecided.any():
        records = df[undecided]
        tests = sorted(records[test].unique())
        yield DataProblem(
            f"In {len(records)} record(s) the result or its baseline is only a bound, which leaves "
            f"open whether a limit is met. They do not count for that limit: {some(tests)}.",
            records,
            _UNDECIDED,
            tests=", ".join(tests),
            n=len(records),
        )


@step(version=2, needs="AVAL {*by} {*order}", review=_review_limits)
def meet_limits(
    df: pd.DataFrame, limits: pd.DataFrame, domain: str, by: Sequence[str], order: Sequence[str]
) -> pd.DataFrame:
    """Keep one record for each `by` group and limit (CRIT), and flag whether the limit is met.

    A limit is TIMES × REF + PLUS, for one TESTCD in one UNIT. REF is the record's LLN, ULN or
    baseline, or empty for an absolute limit. A limit with a SEX is for M, F or U (any other).
    For CRITFL, the first case that applies decides:

    1. A result certainly meets the limit: "Y", on the first such record.
    2. A result certainly does not meet it: "N", on the first such record.
    3. No result can be compared: empty. A range, a baseline or a known unit is lacking, or a bound
       such as "<200" lies on both sides of the limit.

    Example: the limit ">BASE + 30" has TIMES 1, REF "BASE" and PLUS 30. With a baseline of 400,
    a result of 431 meets it and a result of 430 does not.
    """
    parts = [df.head(0).assign(CRIT="", CRITFL="")]
    for rule, records, met, limit_unknown, left_open in _comparisons(df, limits, domain):
        compared = ~limit_unknown & ~left_open
        flag = yes_no(pd.Series(met, records.index)).where(compared, "")
        records = records.assign(CRIT=str(rule["CRIT"]), CRITFL=flag)
        ranked = records.assign(RANK=first_case([(met, 1), (compared, 2)], otherwise=3))
        every_record = pd.Series(True, records.index)
        parts.append(records[pick_one(ranked, every_record, by, ["RANK", *order])])
    return pd.concat(parts, ignore_index=True)
