"""Comparing laboratory results with the bounds at which their grades begin.

The rules come from `_grade_rules`. A study can have millions of records, so the work is done on
small arrays: a term is its number (TERMNUM), and a reason is its position in NO_GRADE_REASONS.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maks.steps._bounded import Span, span_beyond_limit
from maks.steps._grade_facts import grading_facts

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
    "baseline not numeric",
)
NO_REASON = 0
GRADE_NOTES = ("", "assumes symptoms", "may be higher", "assumes symptoms; may be higher")
# Their positions in GRADE_NOTES. The position of both together is the sum.
ASSUMES_SYMPTOMS, MAY_BE_HIGHER = 1, 2


class Grades(NamedTuple):
    """For each record: its grade, term, reason for no grade, and note."""

    grade: Any
    term: Any
    reason: Any
    note: Any


def _reason_number(reason: str) -> int:
    return NO_GRADE_REASONS.index(reason)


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


def _limit_of(rule: Mapping[Any, Any], facts: dict[str, Any]) -> Span:
    """Where the rule's grade begins, on each record."""
    times, reference = np.float64(rule["TIMES"]), facts[rule["REF"]]
    return Span(times * reference.least + rule["PLUS"], times * reference.most + rule["PLUS"])


def _grade_direction(records: pd.DataFrame, facts: dict[str, Any], rules: pd.DataFrame) -> Grades:
    """The grades by the rules of one test and direction.

    The grade is the highest whose limit the result certainly reaches. It is missing if no rule
    applies, if the limit of a higher grade is unknown, or if a result such as "<200" may reach a
    limit but is not certain to reach any.
    """
    value = Span(records["LEAST"].to_numpy(), records["MOST"].to_numpy())
    unit = records["UNIT"].array
    highest_reached = np.zeros(len(records), "int8")
    highest_without_symptoms = np.zeros(len(records), "int8")
    highest_possible = np.zeros(len(records), "int8")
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

        limit = _limit_of(rule, facts)
        certainly, possibly = span_beyond_limit(value, limit, rule["DIRECTION"], rule["INCLUSIVE"])
        reached = applies & certainly
        highest_reached[reached] = rule["GRADE"]
        highest_possible[applies & possibly] = rule["GRADE"]
        if not rule["SYMPTOMS"]:
            highest_without_symptoms[reached] = rule["GRADE"]
        # A result of grade 0 has the term of the first rule that applies to it.
        term[reached | (applies & ~has_rule)] = rule["TERMNUM"]
        has_rule |= applies

        limit_unknown = applies & np.isnan(limit.least)
        highest_unknown[limit_unknown] = rule["GRADE"]
        reason[limit_unknown] = _reason_number(_why_no_limit(rule))
    reason[has_rule & (highest_unknown <= highest_reached)] = NO_REASON

    proves_nothing = (reason == NO_REASON) & (highest_reached == 0) & (highest_possible > 0)
    reason[proves_nothing] = _reason_number("not numeric")
    reason[proves_nothing & (value.least == value.most)] = _reason_number("baseline not numeric")
    reason[np.isnan(value.least)] = _reason_number("not numeric")
    note = np.zeros(len(records), "int8")
    note[highest_reached > highest_without_symptoms] += ASSUMES_SYMPTOMS
    note[highest_possible > highest_reached] += MAY_BE_HIGHER
    note[reason != NO_REASON] = 0
    return Grades(np.where(reason == NO_REASON, highest_reached, np.nan), term, reason, note)


def _grade_any_sex(records: pd.DataFrame, facts: dict[str, Any], rules: pd.DataFrame) -> Grades:
    """As `_grade_direction`, and also for an unknown sex where the rules are only for M and F.

    Such a record is graded for each sex, and gets the lower grade. It gets none if that is 0 and
    the other is not.
    """
    if set(rules["SEX"]) != {"M", "F"} or not facts["U"].any():
        return _grade_direction(records, facts, rules)
    as_male = _grade_direction(records, facts | {"M": facts["M"] | facts["U"]}, rules)
    as_female = _grade_direction(records, facts | {"F": facts["F"] | facts["U"]}, rules)
    take_female = (as_female.grade < as_male.grade) | np.isnan(as_female.grade)
    pairs = zip(as_female, as_male, strict=True)
    grade, term, reason, note = (np.where(take_female, female, male) for female, male in pairs)
    differs = abs(as_male.grade - as_female.grade) > 0
    note[differs] |= MAY_BE_HIGHER
    undecided = differs & (grade == 0)
    grade[undecided], note[undecided] = np.nan, 0
    reason[undecided] = _reason_number("no criteria for sex")
    return Grades(grade, term, reason, note)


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


def apply_rules(records: pd.DataFrame, tests: pd.Series, rules: pd.DataFrame) -> Grades:
    """The grades of all records. `grade` and `term` are given for each direction, L and H."""
    grade = {direction: np.full(len(records), np.nan, "float32") for direction in ("L", "H")}
    term = {direction: np.zeros(len(records), "int16") for direction in ("L", "H")}
    note = np.zeros(len(records), "int8")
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
        facts = grading_facts(of_test, test_rules)
        reason[rows] = NO_REASON
        for direction in test_rules["DIRECTION"].unique():
            direction_rules = test_rules[test_rules["DIRECTION"] == direction]
            found = _grade_any_sex(of_test, facts, direction_rules)
            grade[direction][rows] = found.grade
            term[direction][rows] = found.term
            reason[rows] = np.where(found.reason != NO_REASON, found.reason, reason[rows])
            note[rows] |= found.note
    return Grades(grade, term, reason, note)
