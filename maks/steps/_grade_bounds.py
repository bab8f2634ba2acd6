"""Comparing laboratory results with the bounds at which their grades begin.

The rules come from `_grade_rules`. A study can have millions of records, so the work is done on
small arrays: a term is its number (TERMNUM), and a reason is its position in NO_GRADE_REASONS.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from maks.steps._lab_records import (
    lab_baselines,
    lab_codes,
    lab_numbers,
    lab_order,
    lab_specimens,
    lab_times,
)

NO_GRADE_REASONS = (
    "",
    "no criteria",
    "no criteria for specimen",
    "no criteria for sex",
    "no criterion applies",
    "unknown specimen",
    "not numeric",
    "no unit",
    "unknown unit",
    "no range",
    "baseline in another unit",
)
NO_REASON = 0


def _reason_number(reason: str) -> int:
    return NO_GRADE_REASONS.index(reason)


def beyond_limit(value: Any, limit: Any, direction: str, inclusive: bool = False) -> Any:
    """Whether values are above (H) or below (L) a limit; if `inclusive`, also on it.

    A value within floating-point noise of the limit is on it: 1.8 is not above 1.5 * 1.2.
    """
    excess = value - limit if direction == "H" else limit - value
    noise = 1e-10 * abs(limit)
    if inclusive:
        return excess >= -noise
    return excess > noise


def is_impossible_range(lln: pd.Series, uln: pd.Series) -> pd.Series:
    """Whether the ULN is zero or less, or is below the LLN. Such a range counts as missing."""
    return (uln <= 0) | (lln > uln)


def records_to_grade(lb: pd.DataFrame, specimens: Mapping[str, str]) -> pd.DataFrame:
    """What grading needs of each record, under fixed names. GROUP is the subject."""
    value = lab_numbers(lb, "AVAL", "LBSTRESN")
    lln = lab_numbers(lb, "LBSTNRLO", "ANRLO")
    uln = lab_numbers(lb, "LBSTNRHI", "ANRHI")
    impossible = is_impossible_range(lln, uln)
    records = lab_times(lb).assign(
        GROUP=lab_codes(lb, "USUBJID").cat.codes,
        VALUE=value,
        # All multiples of an LLN of zero are zero, so they cannot grade a result of zero.
        LLN=lln.mask(impossible | ((lln <= 0) & (value <= 0))),
        ULN=uln.mask(impossible),
        UNIT=lab_codes(lb, "LBSTRESU"),
        SPECIMEN=lab_specimens(lb, specimens),
        SEX=lab_codes(lb, "SEX"),
        FAST=lab_codes(lb, "LBFAST"),
    )
    if "BASE" in lb:
        records["BASE"] = lab_numbers(lb, "BASE")
    if "POSTFL" in lb:
        records["POST"] = lab_codes(lb, "POSTFL") == "Y"
    if "ABLFL" not in lb and not records["FLAGGED"].any():
        # Without any baseline flag, the baseline is the last result up to day 1.
        records["FLAGGED"] = records["DAY"] <= 1
    return records


def _baseline_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """For the records after baseline: the baseline value, and whether it is high or low."""
    # Spellings of the same unit get the same SCALE. It is missing if there is no unit.
    scale, _ = pd.factorize(rules["STDUNIT"].mask(rules["UNIT"] == ""))
    scale_of_unit = dict(zip(rules["UNIT"], np.where(scale < 0, np.nan, scale), strict=True))
    records = records.assign(SCALE=records["UNIT"].map(scale_of_unit).astype("float32"))
    baseline = lab_baselines(records.select_dtypes(exclude="category"))
    in_another_unit = (records["SCALE"] - baseline["SCALE"]).abs() > 0

    # Without POSTFL, a record whose order is unknown counts as after the baseline.
    is_after = records["POST"] if "POST" in records else ~(lab_order(records, baseline) <= 0)
    base = records.get("BASE", baseline["VALUE"])
    base = base.where(is_after & ~records["FLAGGED"] & (base > 0))
    facts = {
        "BASE": base.mask(in_another_unit),
        "has baseline": base.notna(),
        "baseline high": beyond_limit(base, baseline["ULN"].fillna(records["ULN"]), "H"),
        "baseline low": beyond_limit(base, baseline["LLN"].fillna(records["LLN"]), "L"),
    }
    return {name: fact.to_numpy() for name, fact in facts.items()}


def _grading_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """For each word that a rule can have in REF, SEX or WHEN, its value on each record."""
    value, lln, uln = (records[name].to_numpy() for name in ("VALUE", "LLN", "ULN"))
    at_most_uln = beyond_limit(value, uln, "L", inclusive=True)
    below_lln = beyond_limit(value, lln, "L")
    male = records["SEX"].isin(["M", "MALE"]).to_numpy()
    female = records["SEX"].isin(["F", "FEMALE"]).to_numpy()
    facts: dict[str, Any] = {
        "ULN": uln,
        "LLN": lln,
        "in range": at_most_uln & ~below_lln,
        "fasting": records["FAST"].array == "Y",
        "fed": records["FAST"].array == "N",
        "M": male,
        "F": female,
        "U": ~male & ~female,
    }
    if "BASE" in set(rules["REF"]) or any("baseline" in when for when in rules["WHEN"]):
        facts |= _baseline_facts(records, rules)
    return facts


def _meets_conditions(rule: Mapping[Any, Any], facts: dict[str, Any]) -> Any:
    """Whether each record meets the rule's WHEN, and has a baseline if the rule needs one."""
    meets = facts["has baseline"] if rule["REF"] == "BASE" else np.True_
    conditions = rule["WHEN"].split(" and ") if rule["WHEN"] else []
    for condition in conditions:
        if condition.startswith("not "):
            meets = meets & ~facts[condition.removeprefix("not ")]
        else:
            meets = meets & facts[condition]
    return meets


def _why_no_limit(rule: Mapping[Any, Any]) -> str:
    """Why the rule's limit is missing on a record to which the rule applies."""
    if np.isnan(rule["PLUS"]):
        return "unknown unit" if rule["UNIT"] else "no unit"
    if rule["REF"] == "BASE":
        return "baseline in another unit"
    return "no range"


def _grade_direction(
    records: pd.DataFrame, facts: dict[str, Any], rules: pd.DataFrame
) -> tuple[Any, Any, Any]:
    """The grade, term and reason of each record, by the rules of one test and direction.

    The grade is the highest whose limit the result reaches. It is missing if no rule applies, or
    if the limit of a higher grade is unknown.
    """
    value, unit = records["VALUE"].to_numpy(), records["UNIT"].array
    highest_reached = np.zeros(len(records), "int8")
    highest_unknown = np.zeros(len(records), "int8")
    has_rule = np.zeros(len(records), bool)
    term = np.full(len(records), rules["TERMNUM"].iloc[0], "int16")
    reason = np.full(len(records), _reason_number("no criteria for sex"), "int8")
    # From the lowest grade to the highest, so that a higher grade overwrites a lower one.
    for rule in rules.sort_values("GRADE", kind="stable").to_dict("records"):
        applies = np.array(unit == rule["UNIT"])
        applies &= np.any([facts[sex] for sex in rule["SEX"].split()], axis=0)
        reason[applies & ~has_rule] = _reason_number("no criterion applies")
        applies &= _meets_conditions(rule, facts)

        reference = facts[rule["REF"]] if rule["REF"] else 0
        limit = np.float64(rule["TIMES"]) * reference + rule["PLUS"]
        reached = applies & beyond_limit(value, limit, rule["DIRECTION"], rule["INCLUSIVE"])
        highest_reached[reached] = rule["GRADE"]
        # A result of grade 0 has the term of the first rule that applies to it.
        term[reached | (applies & ~has_rule)] = rule["TERMNUM"]
        has_rule |= applies

        limit_unknown = applies & np.isnan(limit)
        highest_unknown[limit_unknown] = rule["GRADE"]
        reason[limit_unknown] = _reason_number(_why_no_limit(rule))
    reason[has_rule & (highest_unknown <= highest_reached)] = NO_REASON
    reason[np.isnan(value)] = _reason_number("not numeric")
    return np.where(reason == NO_REASON, highest_reached, np.nan), term, reason


def _match_specimen(records: pd.DataFrame, wanted: str, lowest_lln: float) -> tuple[Any, Any]:
    """Which records are of the wanted specimen, and which are of an unknown specimen."""
    specimen = records["SPECIMEN"]
    matches = specimen == wanted
    is_unknown = specimen == "unknown"
    if wanted == "any":
        matches = pd.Series(True, records.index)
    elif wanted == "blood":
        # A record that names no specimen counts as blood. But pH has one code for blood and urine,
        # so there the record's LLN must also be high enough for blood.
        unnamed = specimen == ""
        if np.isnan(lowest_lln):
            matches |= unnamed
        else:
            has_range_of_blood = records["LLN"] >= lowest_lln
            matches |= unnamed & has_range_of_blood
            is_unknown |= unnamed & ~has_range_of_blood
    return matches.to_numpy(), is_unknown.to_numpy()


def apply_rules(
    records: pd.DataFrame, tests: pd.Series, rules: pd.DataFrame
) -> tuple[dict[str, Any], dict[str, Any], Any]:
    """For each record: its grade and its term by direction (L, H), and why a grade is missing."""
    grade = {direction: np.full(len(records), np.nan, "float32") for direction in ("L", "H")}
    term = {direction: np.zeros(len(records), "int16") for direction in ("L", "H")}
    reason = np.where(
        tests.isin(rules["LBTESTCD"]),
        _reason_number("no criteria for specimen"),
        _reason_number("no criteria"),
    )
    for (test, specimen), test_rules in rules.groupby(["LBTESTCD", "SPECIMEN"]):
        of_test = records[tests == test]
        matches, is_unknown = _match_specimen(of_test, str(specimen), test_rules["MINLLN"].iloc[0])
        reason[of_test.index[is_unknown]] = _reason_number("unknown specimen")
        if not matches.all():
            of_test = of_test[matches]
        rows = of_test.index.to_numpy()
        facts = _grading_facts(of_test, test_rules)
        reason[rows] = NO_REASON
        for direction in test_rules["DIRECTION"].unique():
            direction_rules = test_rules[test_rules["DIRECTION"] == direction]
            grades, terms, reasons = _grade_direction(of_test, facts, direction_rules)
            grade[direction][rows] = grades
            term[direction][rows] = terms
            reason[rows] = np.where(reasons != NO_REASON, reasons, reason[rows])
    return grade, term, reason
