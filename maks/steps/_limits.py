"""Steps that compare results with limits of clinical concern."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import some
from maks._core.step import Arguments, step
from maks.steps._grade_bounds import beyond_limit, is_impossible_range
from maks.steps._grade_rules import specimen_kinds
from maks.steps._lab_records import lab_specimens
from maks.steps._series import first_case, pick_one
from maks.steps._values import column, number, yes_no


def _prepare_blood(arguments: Arguments) -> None:
    arguments["specimens"] = specimen_kinds(arguments["lb"], arguments["specimens"] or {})


def _review_blood(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    lb = arguments["lb"]
    unknown = (lab_specimens(lb, arguments["specimens"]) == "unknown").to_numpy()
    if unknown.any():
        yield (
            f"LBSPEC {some(sorted(lb['LBSPEC'][unknown].unique()))} is not known as blood, serum "
            f"or plasma, so limits for blood are not applied to {unknown.sum()} record(s)."
        )


@step(prepare=_prepare_blood, review=_review_blood)
def flag_blood(lb: pd.DataFrame, specimens: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Add BLOODFL: "Y" for blood, serum and plasma, and where a record names no specimen."""
    blood = lab_specimens(lb, specimens or {}).isin(["", "blood"])
    return lb.assign(BLOODFL=yes_no(blood.set_axis(lb.index)))


def _review_limits(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    test = arguments["domain"] + "TESTCD"
    needs_range = arguments["limits"].query("REF == 'ULN' or REF == 'LLN'")["CRIT"]
    unjudged = result[(result["CRITFL"] == "") & result["CRIT"].isin(needs_range)]
    if len(unjudged):
        yield (
            f"{unjudged['USUBJID'].nunique()} subject(s) have results but no normal range to judge "
            f"them by, and are not evaluable there: {some(sorted(unjudged[test].unique()))}."
        )


def _limit_values(records: pd.DataFrame, rules: pd.DataFrame, domain: str) -> pd.Series:
    """TIMES × REF + PLUS for each record. The `rules` are one limit, with a row for each unit."""
    rule = rules.iloc[0]
    lln, uln = number(records, domain + "STNRLO"), number(records, domain + "STNRHI")
    impossible = is_impossible_range(lln, uln)
    base = number(records, "BASE")
    if rule["TIMES"] != 1:
        base = base.where(base > 0)  # Only a positive baseline has meaningful multiples.
    references = {"LLN": lln.mask(impossible), "ULN": uln.mask(impossible), "BASE": base, "": 0.0}
    plus_of_unit = rules.set_index("UNIT")["PLUS"]
    plus = column(records, domain + "STRESU").map(plus_of_unit).astype("float64")
    limit: pd.Series = rule["TIMES"] * references[rule["REF"]] + plus
    return limit


@step(needs="AVAL {*by} {*order}", review=_review_limits)
def meet_limits(
    df: pd.DataFrame, limits: pd.DataFrame, domain: str, by: Sequence[str], order: Sequence[str]
) -> pd.DataFrame:
    """Keep one record for each `by` group and limit (CRIT), and flag whether the limit is met.

    A limit is TIMES × REF + PLUS, for one TESTCD in one UNIT. REF is the record's LLN, ULN or
    baseline, or empty for an absolute limit. For CRITFL, the first case that applies decides:

    1. A result meets the limit: "Y", on the first such record.
    2. A result can be compared with the limit: "N", on the first such record.
    3. No result can be compared, for lack of a range, a baseline or a known unit: empty.

    Example: the limit ">BASE + 30" has TIMES 1, REF "BASE" and PLUS 30. With a baseline of 400,
    a result of 431 meets it and a result of 430 does not.
    """
    df = df[df["AVAL"].notna()]
    parts = [df.head(0).assign(CRIT="", CRITFL="")]
    rows_of_test = df.groupby(domain + "TESTCD").indices
    for (test, crit), rules in limits.groupby(["TESTCD", "CRIT"]):
        rule = rules.iloc[0]
        records = df.iloc[rows_of_test.get(test, [])]
        if rule["SEX"]:
            records = records[column(records, "SEX").str.upper().str.startswith(rule["SEX"])]
        if rule["BLOOD"]:
            records = records[column(records, "BLOODFL") != "N"]
        limit = _limit_values(records, rules, domain)
        met = beyond_limit(records["AVAL"], limit, rule["DIRECTION"], rule["INCLUSIVE"])
        records = records.assign(CRIT=str(crit), CRITFL=yes_no(met).where(limit.notna(), ""))
        ranked = records.assign(RANK=first_case([(met, 1), (limit.notna(), 2)], otherwise=3))
        parts.append(records[pick_one(ranked, records["AVAL"].notna(), by, ["RANK", *order])])
    return pd.concat(parts, ignore_index=True)
