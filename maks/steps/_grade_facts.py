"""What a criterion can ask of a laboratory record: its result, range, sex and baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from maks.steps._bounded import Span, beyond_limit, bounds_in, result_bounds, span_of
from maks.steps._lab_records import (
    is_impossible_range,
    lab_answers,
    lab_baselines,
    lab_codes,
    lab_numbers,
    lab_order,
    lab_sexes,
    lab_specimens,
    lab_times,
    lab_timing_variables,
)
from maks.steps._postdose import flag_postdose


def _result_span(lb: pd.DataFrame, value: pd.Series) -> Span:
    """The span of each result, by the first variable that holds any bound such as "<10"."""
    for name in ("AVALBND", "LBSTRESC", "AVALC", "LBSTRESN"):
        if name in lb and bounds_in(lb[name]):
            return span_of(value, result_bounds(lb[name].reset_index(drop=True)))
    return Span(value, value)


def records_to_grade(lb: pd.DataFrame, specimens: Mapping[str, str]) -> pd.DataFrame:
    """What grading needs of each record, under fixed names. GROUP is the subject."""
    value = lab_numbers(lb, "AVAL", "LBSTRESN")
    least, most = _result_span(lb, value)
    lln = lab_numbers(lb, "LBSTNRLO", "ANRLO")
    uln = lab_numbers(lb, "LBSTNRHI", "ANRHI")
    impossible = is_impossible_range(lln, uln)
    records = lab_times(lb).assign(
        GROUP=lab_codes(lb, "USUBJID").cat.codes,
        VALUE=value,
        LEAST=least,
        MOST=most,
        # All multiples of an LLN of zero are zero, so they cannot grade a result of zero.
        LLN=lln.mask(impossible | ((lln <= 0) & (value <= 0))),
        ULN=uln.mask(impossible),
        UNIT=lab_codes(lb, "LBSTRESU"),
        SPECIMEN=lab_specimens(lb, specimens),
        SEX=lab_sexes(lb),
        FAST=lab_answers(lb, "LBFAST"),
    )
    if "BASE" in lb:
        records["BASE"] = lab_numbers(lb, "BASE")
    if "POSTFL" in lb:
        records["POST"] = lab_answers(lb, "POSTFL") == "Y"
    if "ABLFL" not in lb and not records["FLAGGED"].any():
        # Without any baseline flag, the baseline is the last result up to the first dose.
        timed = lb if "USUBJID" in lb else lb.assign(USUBJID="")
        if "POSTFL" not in lb:
            timed = flag_postdose(timed, **lab_timing_variables(lb))
        records["FLAGGED"] = lab_answers(timed, "POSTFL") != "Y"
    return records


def _baseline_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """For the records after baseline: the baseline's span, and whether it is high or low."""
    # Spellings of the same unit get the same SCALE. It is missing if there is no unit.
    scale, _ = pd.factorize(rules["STDUNIT"].mask(rules["UNIT"] == ""))
    scale_of_unit = dict(zip(rules["UNIT"], np.where(scale < 0, np.nan, scale), strict=True))
    records = records.assign(SCALE=records["UNIT"].map(scale_of_unit).astype("float32"))
    baseline = lab_baselines(records.select_dtypes(exclude="category"))
    in_another_unit = (records["SCALE"] - baseline["SCALE"]).abs() > 0

    least, most = baseline["LEAST"], baseline["MOST"]
    if "BASE" in records:
        is_bound = least < most
        least = records["BASE"].fillna(least.where(is_bound))
        most = records["BASE"].fillna(most.where(is_bound))
    # Without POSTFL, a record whose order is unknown counts as after the baseline.
    is_after = records["POST"] if "POST" in records else ~(lab_order(records, baseline) <= 0)
    has_baseline = is_after & ~records["FLAGGED"] & (most > 0)
    is_high = beyond_limit(least, baseline["ULN"].fillna(records["ULN"]), "H")
    is_low = beyond_limit(most, baseline["LLN"].fillna(records["LLN"]), "L")
    comparable = has_baseline & ~in_another_unit
    return {
        "BASE": Span(least.where(comparable).to_numpy(), most.where(comparable).to_numpy()),
        "has baseline": has_baseline.to_numpy(),
        "baseline high": (has_baseline & is_high).to_numpy(),
        "baseline low": (has_baseline & is_low).to_numpy(),
    }


def grading_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """For each word that a rule can have in REF, SEX or WHEN, its value on each record."""
    least, most, lln, uln = (records[name].to_numpy() for name in ("LEAST", "MOST", "LLN", "ULN"))
    at_most_uln = beyond_limit(most, uln, "L", inclusive=True)
    below_lln = beyond_limit(least, lln, "L")
    facts: dict[str, Any] = {
        "": Span(0, 0),  # An absolute limit has no reference.
        "ULN": Span(uln, uln),
        "LLN": Span(lln, lln),
        "in range": at_most_uln & ~below_lln,
        "fasting": records["FAST"].array == "Y",
        "fed": records["FAST"].array == "N",
        "M": records["SEX"].array == "M",
        "F": records["SEX"].array == "F",
        "U": records["SEX"].array == "U",
    }
    if "BASE" in set(rules["REF"]) or any("baseline" in when for when in rules["WHEN"]):
        facts |= _baseline_facts(records, rules)
    return facts
