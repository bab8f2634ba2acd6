"""Reports on laboratory results: limits, shifts, grades and liver tests."""

import functools
from typing import Any

import pandas as pd

from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.case import Case, Refusal
from maks._host.output import Output
from maks.steps._results import ALL, MISSING

_HEAD = "USUBJID|LBTESTCD|LBSTRESN|LBSTRESU|LBSTNRLO|LBSTNRHI|LBNRIND|LBBLFL|VISIT|LBDY|LBCAT"
_DATA = {
    "potassium": """
        A1|K|4.0              |mmol/L|3.5|5.1| |Y|DAY 1      |1 |
        A1|K|2.9              |mmol/L|3.5|5.1| | |UNSCHEDULED|9 |
        A1|K|5.6              |mmol/L|3.5|5.1| | |WEEK 4     |29|
        A2|K|5.100000000000001|mmol/L|3.5|5.1| | |WEEK 4     |29|
        B1|K|6.5              |mmol/L|   |   |H|Y|DAY 1      |1 |""",
    "glucose": """
        A1|GLUC|3.8|mmol/L|3|6|||WEEK 4|29|CHEMISTRY
        A2|GLUC|3.9|mmol/L|3|6|||WEEK 4|29|CHEMISTRY
        B1|GLUC|0.1|mmol/L|0|1|||WEEK 4|29|URINALYSIS""",
    # Bilirubin follows ALT by 30 days (A1), by 31 (A2), comes before it (B1), or with ALP (B2).
    "liver": """
        A1|ALT |3.3|ukat/L||1.1|||V1|10|
        A1|BILI|2.4|mg/dL ||1.2|||V2|40|
        A2|SGOT|200|U/L   ||40 |||V1|10|
        A2|BILI|3  |mg/dL ||1.2|||V2|41|
        B1|BILI|3  |mg/dL ||1.2|||V1|10|
        B1|ALT |200|U/L   ||40 |||V2|11|
        B2|ALT |200|U/L   ||40 |||V1|10|
        B2|BILI|3  |mg/dL ||1.2|||V1|10|
        B2|ALP |200|U/L   ||100|||V1|10|""",
}


def _call(report: str, data: str, **options: Any) -> Output:
    output: Output = getattr(tiny_study(lb=table(_HEAD + _DATA[data])), report)(tabnum=1, **options)
    return output


_run = functools.cache(_call)


def _n(output: Output, variable: str, levels: str, **keys: str) -> list[float | None]:
    return [result(output, "n", variable=variable, level=v, **keys) for v in levels.split(",")]


def _shifts(output: Output, base: str, **keys: str) -> dict[str, float]:
    rows = output.results.query("stat == 'n' and value > 0")
    for name, value in {"ARMCD": ALL, **keys}.items():
        rows = rows[rows[name] == value]
    rows = rows[rows[base] != ALL]
    return dict(zip(rows[base] + ">" + rows["level"], rows["value"], strict=True))


def _grades(side: str, **options: str) -> list[float | None]:
    output = _run("lb_grade", "potassium", **options)
    return _n(output, "MAXGR", ",0,1,2,3", LBTESTCD="K", ATOXDIR=side)


def _listed(*names: str, **options: bool) -> list[list[str]]:
    rows = _run("lb_listing", "potassium", **options).results.query("stat == 'records'")
    return list(map(list, rows[list(names)].itertuples(index=False)))


def _own_limit(limit: str) -> list[float | None]:
    thresholds = pd.DataFrame({"testcd": ["K"], "limit": limit, "unit": "mEq/L"})
    output = _call("lb_abnormal", "potassium", thresholds=thresholds)
    return _n(output, "CRITFL", "Y,", LBTESTCD="K", CRIT=f"{limit} mEq/L")


def _ranges() -> list[Case]:
    def glucose(category: str) -> list[float | None]:
        keys = {"LBTESTCD": "GLUC", "LBCAT": category, "CRIT": "<70 mg/dL"}
        return _n(_run("lb_abnormal", "glucose"), "CRITFL", "Y,", **keys)

    return [
        Case(
            "lb-abnormal-converted", "lb_abnormal", "boundary",
            "70 mg/dL of glucose is 3.886 mmol/L: 3.8 is below it and 3.9 is not",
            [1, 2],
            lambda: glucose("CHEMISTRY"),
        ),
        Case(
            "lb-abnormal-urine", "lb_abnormal", "negative",
            "A limit for blood is not applied to urine",
            [None, None],
            lambda: glucose("URINALYSIS"),
        ),
        Case(
            "lb-abnormal-own", "lb_abnormal", "boundary",
            "The study's own limit of >=5.6 mEq/L, with 5.6 and 5.1 mmol/L",
            [1, 2],
            lambda: _own_limit(">=5.6"),
        ),
        Case(
            "lb-abnormal-unreadable", "lb_abnormal", "negative",
            "A limit without a sign",
            Refusal('row 1: limit is "5.6"'),
            lambda: _own_limit("5.6"),
        ),
        Case(
            "lb-shift-worst", "lb_shift", "boundary",
            "Low and high; the ULN with float noise and no baseline; LBNRIND H alone; no record",
            {
                "NORMAL>LOW AND HIGH": 1, f"{MISSING}>NORMAL": 1,
                f"HIGH>{MISSING}": 1, f"{MISSING}>{MISSING}": 1,
            },
            lambda: _shifts(_run("lb_shift", "potassium"), "BASEC"),
        ),
        Case(
            "lb-shift-scheduled", "lb_shift", "positive",
            "The low result is unscheduled, and those are excluded",
            1,
            lambda: _shifts(_run("lb_shift", "potassium", unscheduled="exclude"), "BASEC")[
                "NORMAL>HIGH"
            ],
        ),
    ]  # fmt: skip


def _toxicity() -> list[Case]:
    def shifted(side: str) -> dict[str, float]:
        return _shifts(_run("lb_grade_shift", "potassium"), "BTOXGR", ATOXDIR=side)

    return [
        Case(
            "lb-grade-directions", "lb_grade", "positive",
            "Potassium 2.9 (low, grade 3) and 5.6 (high, 2); another subject stays normal",
            [[2, 1, 0, 0, 1], [2, 1, 0, 1, 0]],
            lambda: [_grades("L"), _grades("H")],
            source="CTCAE 5.0",
        ),
        Case(
            "lb-grade-scheduled", "lb_grade", "edge",
            "The 2.9 is unscheduled, and those are excluded",
            [[2, 2, 0, 0, 0], 0],
            lambda: [
                _grades("L", unscheduled="exclude"),
                _run("lb_grade", "potassium", unscheduled="exclude").data["MAXGRL"].max(),
            ],
        ),
        Case(
            "lb-grade-shift-high", "lb_grade_shift", "edge",
            "4.0 to 5.6; no baseline; a baseline of 6.5 alone; no record",
            {"0>2": 1, f"{MISSING}>0": 1, f"3>{MISSING}": 1, f"{MISSING}>{MISSING}": 1},
            lambda: shifted("H"),
            source="CTCAE 5.0",
        ),
        Case(
            "lb-grade-shift-low", "lb_grade_shift", "positive",
            "Potassium 4.0 to 2.9",
            1,
            lambda: shifted("L")["0>3"],
            source="CTCAE 5.0",
        ),
        Case(
            "lb-listing-flags", "lb_listing", "positive",
            "Potassium 4.0, 2.9 and 5.6, in order of time",
            [["NORMAL", "0"], ["LOW", "3"], ["HIGH", "2"]],
            lambda: _listed("ANRIND", "LBTOXGR")[:3],
        ),
        Case(
            "lb-listing-abnormal", "lb_listing", "boundary",
            "A result on the ULN is not abnormal",
            [["A1"], ["A1"], ["B1"]],
            lambda: _listed("USUBJID", abnormal=True),
        ),
    ]  # fmt: skip


def _liver() -> list[Case]:
    def met(*flags: str) -> list[float | None]:
        return [_n(_run("lb_liver", "liver"), flag, "Y")[0] for flag in flags]

    def peaks(subject: str) -> list[float | None]:
        output, keys = _run("lb_edish", "liver"), {"ARMCD": subject[0], "USUBJID": subject}
        return [result(output, "peak", variable=name, **keys) for name in ("AT", "BILI", "CONCUR")]

    return [
        Case(
            "lb-liver-multiples", "lb_liver", "boundary",
            "ALT 3.3 with ULN 1.1 is 3 × ULN, and 200 with 40 is 5; SGOT is AST",
            [3, 2, 1, 4],
            lambda: met("ALT>=3", "ALT>=5", "AST>=5", "AT>=3"),
        ),
        Case(
            "lb-liver-hys-law", "lb_liver", "boundary",
            "Bilirubin 30 days after ALT, 31 days after, a day before, and with ALP of 2 × ULN",
            [4, 2, 1],
            lambda: met("ANYFL", "WINFL", "HYFL"),
            source="FDA, Standard Safety Tables and Figures (2025)",
        ),
        Case(
            "lb-edish-points", "lb_edish", "positive",
            "Peaks 30 days apart are circled, and 31 days apart are not",
            [[3, 2, 1], [5, 2.5, 0]],
            lambda: [peaks("A1"), peaks("A2")],
        ),
        Case(
            "lb-edish-quadrants", "lb_edish", "boundary",
            "A point on both lines is in the upper right quadrant",
            [4, 4, 0],
            lambda: _n(_run("lb_edish", "liver"), "QUADRANT", ",HYS LAW,NEITHER"),
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_ranges(), *_toxicity(), *_liver()]
