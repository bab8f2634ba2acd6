"""Steps that select, count and take times, each on a few records that can be followed by eye."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._evidence.conformance.studies import table
from maks._evidence.validation.case import Case, Category
from maks.steps._baseline import average_repeats, derive_bmi
from maks.steps._counts import drop_rare_rows, group_terms
from maks.steps._results import (
    combine_results,
    count_missing,
    cross_denominators,
    list_records,
    mark_pools,
    select_stratum,
    stack_strata,
)
from maks.steps._select import flag_records, select_records, select_values
from maks.steps._shifts import (
    add_absent_subjects,
    add_baseline,
    count_categories,
    last_category,
    worst_category,
)
from maks.steps._subjects import count_other_arm

Spec = tuple[str, Category, str, dict[str, list[Any]], "partial[pd.DataFrame]"]
"""The step, the category, the input in words, the expected columns and the call."""


def _frame(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns)


def _denominators(**sizes: float) -> pd.DataFrame:
    return _frame(ARMCD=list(sizes), stat="denom", value=list(map(float, sizes.values())))


def _selections() -> Iterator[Spec]:
    ages = _frame(AGE=[64.0, 65.0, 66.0, math.nan])
    kept: dict[str, list[Any]] = {">=": [65, 66], ">": [66], "<=": [64, 65], "<": [64], "=": [65]}
    for sign, expected in kept.items():
        call = partial(select_records, ages, (sign, "AGE", 65))
        given = f"AGE {sign} 65, of 64, 65, 66 and missing"
        yield "select_records", "boundary", given, {"AGE": expected}, call
    call = partial(select_records, _frame(X=[0.1 + 0.2, 0.31]), (">", "X", 0.3))
    yield "select_records", "tie-break", "X > 0.3, of 0.1 + 0.2 and 0.31", {"X": [0.31]}, call
    call = partial(flag_records, ages, "FL", (">=", "AGE", 65))
    given = "AGE >= 65, of 64, 65, 66 and missing"
    yield "flag_records", "boundary", given, {"FL": list("NYYN")}, call
    call = partial(select_values, _frame(FL=["Y", "N", "", "Y"]), "FL", ["Y"])
    yield "select_values", "positive", "Y, of Y, N, blank and Y", {"FL": ["Y", "Y"]}, call
    groups = {"Skin": ["rash"], "Allergy": ["RASH", "ASTHMA"]}
    call = partial(group_terms, _frame(PT=["RASH", "COUGH", "ASTHMA"]), "PT", groups)
    given = "RASH, COUGH and ASTHMA; Skin holds rash, and Allergy holds RASH and ASTHMA"
    wanted: dict[str, list[Any]] = {
        "PT": ["RASH", "RASH", "ASTHMA"],
        "TERMGRP": ["Skin", "Allergy", "Allergy"],
        "AGAIN": [False, True, False],
    }
    yield "group_terms", "edge", given, wanted, call
    call = partial(list_records, _frame(ID=["2", "1", "1"], X=["", "a", "a"]), ["ID", "X"], ["ID"])
    wanted = {"ID": ["1", "1", "2"], "X": ["a", "a", "_MISSING_"], "value": [1, 1, 1]}
    yield "list_records", "edge", "A record with a blank, then two equal ones", wanted, call


def _results() -> Iterator[Spec]:
    sizes = _denominators(A=4, B=2)
    counts = _frame(ARMCD=["A"], variable="AGE", stat="n", value=3.0)
    call = partial(steps.fill_empty_columns, counts, sizes)
    wanted: dict[str, list[Any]] = {"ARMCD": ["A", "B"], "stat": ["n", "n"], "value": [3, 0]}
    yield "fill_empty_columns", "edge", "Arm A has n = 3; arm B has no record", wanted, call
    call = partial(count_missing, counts, sizes)
    wanted = {"stat": ["n", "nmiss"], "value": [3, 1]}
    yield "count_missing", "positive", "3 of an arm of 4 have a value", wanted, call
    call = partial(cross_denominators, sizes, _frame(SEV=["MILD", "", "MILD"]), ["SEV"])
    wanted = {"SEV": ["MILD"] * 2 + ["_MISSING_"] * 2, "ARMCD": list("ABAB"), "value": [4, 2, 4, 2]}
    given = "Arms of 4 and 2; records that are mild, blank and mild"
    yield "cross_denominators", "positive", given, wanted, call
    call = partial(combine_results, [sizes, counts.assign(PT="RASH")], ["ARMCD", "PT"])
    wanted = {"PT": ["_ALL_", "_ALL_", "RASH"], "variable": ["", "", "AGE"], "value": [4, 2, 3]}
    yield "combine_results", "positive", "Two denominators, and a count by term", wanted, call
    shares = _frame(PT=["_ALL_", "A", "B", "C"], stat="pct", value=[3, 5, 4.99, 5 - 1e-14])
    call = partial(drop_rare_rows, shares, ["PT"], 5)
    given = "At least 5%: any event 3%, A 5%, B 4.99%, and C 5% less float noise"
    yield "drop_rare_rows", "boundary", given, {"PT": ["_ALL_", "A", "C"]}, call
    call = partial(count_other_arm, _frame(ARMCD=list("AABB"), ACTARMCD=["A", "B", "B", ""]))
    given = "Planned A, A, B, B; actual A, B, B and blank"
    yield "count_other_arm", "edge", given, {"value": [1]}, call


def _worst() -> Iterator[Spec]:
    sizes, scale = _denominators(A=4), {"SEV": ["MILD", "MODERATE", "SEVERE"]}
    events = _frame(USUBJID=list("11123"), ARMCD="A", SEV=["MILD", "SEVERE", "", "MILD", ""])
    given = "In an arm of 4, subject 1 has mild, severe and blank; 2 mild; 3 blank"

    def chosen() -> pd.DataFrame:
        return steps.choose_worst(events, sizes, scale).query("variable == 'SEV'")

    def counted() -> pd.DataFrame:
        return steps.count_worst(steps.choose_worst(events, sizes, scale), sizes, sizes)

    wanted: dict[str, list[Any]] = {
        "USUBJID": list("123"),
        "level": ["SEVERE", "MILD", "_MISSING_"],
    }
    yield "choose_worst", "tie-break", given, wanted, partial(chosen)
    levels = ["MILD", "MILD", "SEVERE", "SEVERE", "_MISSING_", "_MISSING_"]
    wanted = {"level": levels, "stat": ["n", "pct"] * 3, "value": [1, 25] * 3}
    yield "count_worst", "positive", given, wanted, partial(counted)


def _categories() -> Iterator[Spec]:
    visits = _frame(USUBJID="1", ADY=[30.0, 10.0, 20.0, 5.0], CAT=["", "HIGH", "NORMAL", "HIGH"])
    given = "Day 5 high, day 10 high, day 20 normal, day 30 blank"
    call = partial(last_category, visits, "CAT", ["USUBJID"], ["ADY"])
    yield "last_category", "edge", given, {"ADY": [20], "CAT": ["NORMAL"]}, call
    call = partial(worst_category, visits, "CAT", ["USUBJID"], ["ADY"], ["NORMAL", "HIGH"])
    yield "worst_category", "positive", given, {"CAT": ["HIGH"]}, call
    one, both = _frame(USUBJID=["1"], TEST="ALT", CAT="HIGH"), _frame(USUBJID=["1", "2"])
    given = "Of two subjects, only the first has an ALT, which is high"
    wanted: dict[str, list[Any]] = {"USUBJID": ["1", "2"], "CAT": ["HIGH", ""]}
    call = partial(add_absent_subjects, one, both, one, ["TEST"])
    yield "add_absent_subjects", "edge", given, wanted | {"TEST": ["ALT", "ALT"]}, call
    yield (
        "add_baseline",
        "edge",
        given,
        wanted,
        partial(add_baseline, both, one, "CAT", ["USUBJID"]),
    )
    records, sizes = one.assign(ARMCD="A"), _denominators(A=2)
    call = partial(count_categories, records, sizes, "CAT", ["TEST"], always=["LOW"])
    wanted = {"level": ["HIGH", "HIGH", "LOW", "LOW"], "value": [1, 50, 0, 0]}
    yield "count_categories", "positive", f"{given}; low always has a row", wanted, call


def _values() -> Iterator[Spec]:
    call = partial(derive_bmi, _frame(HEIGHT=[200.0, 160.0, 0.0], WEIGHT=[100.0, 51.2, 70.0]))
    given = "100 kg at 200 cm; 51.2 kg at 160 cm; a height of 0"
    yield "derive_bmi", "edge", given, {"BMI": [25, 20, None]}, call
    ecgs = _frame(USUBJID=list("11112"), AVAL=[400.0, 410.0, 450.0, math.nan, 380.0])
    given = "One subject has 400, 410, 450 and missing; another 380"
    call = partial(average_repeats, ecgs, ["USUBJID"])
    yield "average_repeats", "positive", given, {"AVAL": [420, 420, 420, None, 380]}, call


def _times() -> Iterator[Spec]:
    subjects = table("""
        USUBJID | TRTSDTC    | TRTEDTC    | DTHDTC
        1       | 2020-03-01 | 2020-03-01 |
        2       | 2020-02-28 | 2020-03-08 | 2020-03-10
    """)
    given = "Dosed on 1 March 2020 only; dosed from 28 February to 8 March, died on 10 March"
    call = partial(steps.derive_follow_up, subjects, ["TRTEDTC"])
    yield "derive_follow_up", "boundary", given, {"LASTDY": [1, 10]}, call
    call = partial(steps.derive_follow_up, subjects, ["TRTEDTC"], 30, {"DTHDTC": 0})
    given += "; observed for 30 more days, or up to death"
    yield "derive_follow_up", "positive", given, {"LASTDY": [31, 12]}, call


def _first_events() -> Iterator[Case]:
    observed = _frame(USUBJID=list("1234"), LASTDY=10.0)
    events = _frame(USUBJID=list("1123"), ONSETDY=[7.0, 4.0, 10.0, 11.0])
    yield Case(
        "SML-T1",
        "derive_time_to_event",
        "boundary",
        "Each is observed up to day 10; events on days 7 and 4, on day 10, on day 11, and none",
        _frame(DAY=[4, 10, 10, 10], CNSR=[0, 0, 1, 1]),
        partial(steps.derive_time_to_event, observed, events),
        warns="after their censoring date",
    )


def _onsets() -> Iterator[Case]:
    observed = _frame(USUBJID=["2"], TRTSDTC="2020-02-28", LASTDY=10.0)
    starts = _frame(USUBJID="2", START=["2020-02-28", "2020-03", "2020-02", ""])
    yield Case(
        "SML-T3",
        "derive_onset",
        "edge",
        "First dose 2020-02-28; events start 2020-02-28, 2020-03, 2020-02 and blank",
        _frame(ONSETDY=[1, 3, 1, 1]),
        partial(steps.derive_onset, starts, observed, "START"),
        warns="1 event(s) have no START",
    )


def _rates() -> Iterator[Case]:
    def rates(onsets: list[float]) -> dict[str, float]:
        observed, sizes = _frame(USUBJID=["1", "2"], ARMCD="A", LASTDY=1461.0), _denominators(A=2)
        events = observed.head(1).merge(_frame(ONSETDY=onsets), how="cross")
        out = steps.incidence_rates(events, observed, sizes, steps.count_subjects(events, sizes))
        return dict(zip(out["stat"], out["value"], strict=True))

    # The exact limits of a Poisson count of 1 solve exp(-m) = 0.975 and (1 + m) exp(-m) = 0.025.
    lower, upper, at_risk = -math.log(0.975), 5.571643, 4 + 4 / 3
    expected = {"years": 8, "years_at_risk": at_risk, "event_rate": 25, "rate": 100 / at_risk}
    expected |= {"rate_lcl": 100 * lower / at_risk, "rate_ucl": 100 * upper / at_risk}
    given = "Two subjects are observed for 1,461 days (4 years); one has events on days 487 and 900"
    actual, source = partial(rates, [487.0, 900.0]), "independent calculation"
    yield Case("SML-T2", "incidence_rates", "positive", given, expected, actual, "", 1e-4, source)


def _strata_and_pools() -> Iterator[Spec]:
    call = partial(select_stratum, _frame(SEX=["F", "", "M"], X=[1, 2, 3]), ["SEX"], ["_MISSING_"])
    yield "select_stratum", "edge", "The missing SEX, of F, blank and M", {"X": [2]}, call
    parts = [_frame(stat=["p"], value=0.5), _frame(stat=["p"], value=0.25)]
    call = partial(stack_strata, parts, [{"SEX": "F"}, {"SEX": "M"}])
    wanted: dict[str, list[Any]] = {"SEX": ["F", "M"], "value": [0.5, 0.25]}
    yield "stack_strata", "positive", "p is 0.5 for F and 0.25 for M", wanted, call

    def pooled_counts() -> pd.DataFrame:
        sizes = mark_pools(_denominators(A=1, AB=4, B=3), [("ARMCD", "AB", ("A", "B"))])
        counts = steps.count_subjects(_frame(USUBJID=["1", "2"], ARMCD=["A", "B"]), sizes)
        return counts[counts["stat"] == "n"].reset_index(drop=True)

    wanted = {"ARMCD": ["A", "AB", "B"], "value": [1, 2, 1]}
    given = "One subject in each of A and B is counted; AB pools them"
    yield "mark_pools", "positive", given, wanted, partial(pooled_counts)


def cases() -> Iterator[Case]:
    yield from _first_events()
    yield from _rates()
    yield from _onsets()
    specs = [*_selections(), *_results(), *_worst(), *_categories(), *_values(), *_times()]
    specs += _strata_and_pools()
    for n, (target, category, given, expected, actual) in enumerate(specs, 1):
        yield Case(f"SML-{n:02}", target, category, given, pd.DataFrame(expected), actual)
