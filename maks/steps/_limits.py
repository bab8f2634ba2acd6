"""Steps that hold results against limits of clinical concern."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks._core.step import Arguments, step
from maks.steps._grade_rules import specimen_kinds
from maks.steps._grades import beyond_limit
from maks.steps._lab_records import lab_specimens
from maks.steps._series import pick_one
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
    ranged = arguments["limits"].query("REF == 'ULN' or REF == 'LLN'")["CRIT"]
    lost = result[(result["CRITFL"] == "") & result["CRIT"].isin(ranged)]
    if len(lost):
        yield (
            f"{lost['USUBJID'].nunique()} subject(s) have results but no normal range to judge "
            f"them by, and are not evaluable there: {some(sorted(lost[test].unique()))}."
        )


@step(needs="AVAL {*by} {*order}", review=_review_limits)
def meet_limits(
    df: pd.DataFrame, limits: pd.DataFrame, domain: str, by: Sequence[str], order: Sequence[str]
) -> pd.DataFrame:
    """For each `by` group and limit (CRIT), whether any result meets it (CRITFL), and the first.

    A limit is TIMES × REF + PLUS, for one TESTCD in one UNIT. CRITFL is empty if no result can be
    judged, for lack of a range, a baseline or a unit.
    """
    df = df[df["AVAL"].notna()]
    parts = [df.head(0).assign(CRIT="", CRITFL="")]
    rows = df.groupby(domain + "TESTCD").indices
    for (test, crit), rules in limits.groupby(["TESTCD", "CRIT"]):
        rule, own = rules.iloc[0], df.iloc[rows.get(test, [])]
        if rule["SEX"]:
            own = own[column(own, "SEX").str.upper().str.startswith(rule["SEX"])]
        own = own[column(own, "BLOODFL") != "N"] if rule["BLOOD"] else own
        lower, upper = number(own, domain + "STNRLO"), number(own, domain + "STNRHI")
        senseless = (upper <= 0) | (lower > upper)
        references = {"LLN": lower.mask(senseless), "ULN": upper.mask(senseless), "": 0.0}
        base = number(own, "BASE")
        references["BASE"] = base if rule["TIMES"] == 1 else base.where(base > 0)
        plus = column(own, domain + "STRESU").map(rules.set_index("UNIT")["PLUS"]).astype("float64")
        limit = rule["TIMES"] * references[rule["REF"]] + plus
        met = beyond_limit(own["AVAL"], limit, rule["DIRECTION"], rule["INCLUSIVE"])
        own = own.assign(CRIT=str(crit), CRITFL=yes_no(met).where(limit.notna(), ""))
        ranked = own.assign(RANK=np.select([met, limit.notna()], [0, 1], 2))
        parts.append(own[pick_one(ranked, own["AVAL"].notna(), by, ["RANK", *order])])
    return pd.concat(parts, ignore_index=True)
