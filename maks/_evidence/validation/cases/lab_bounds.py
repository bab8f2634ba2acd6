"""Laboratory results that are only a bound, such as "<10": grades, limits, shifts and the liver."""

import functools
import warnings
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.case import Case, Category
from maks._host.output import Output
from maks.steps._bounded import derive_bounded_baseline, derive_bounds
from maks.steps._grades import ctcae_grade

_HEAD = "USUBJID|LBTESTCD|LBSTRESC|LBSTRESU|LBSTNRLO|LBSTNRHI|LBBLFL|LBDY"
_DATA = {
    "platelets": """
        A1|PLAT|200 |10^9/L|150|400|Y|1
        A1|PLAT|<10 |10^9/L|150|400| |29
        A2|PLAT|<25 |10^9/L|150|400|Y|1
        A2|PLAT|200 |10^9/L|150|400| |29
        B1|PLAT|>999|10^9/L|150|400| |29""",
    "open": """
        A1|PLAT|<130|10^9/L|150|400||29
        A2|PLAT|<200|10^9/L|150|400||29""",
    "filtration": """
        A1|GFRE|>60|mL/min/1.73m2|60|200|Y|1
        A1|GFRE|20 |mL/min/1.73m2|60|200| |29""",
    "liver": """
        A1|ALT |>1000|U/L   ||40||29
        A1|BILI|84   |umol/L||21||29
        A2|ALT |400  |U/L   ||40||29
        A2|BILI|<3   |umol/L||21||29
        B1|ALT |≥ 800|U/L   ||40||29
        B1|BILI|>63  |umol/L||21||29""",
    "open liver": """
        A1|ALT |>50 |U/L   ||40 ||29
        A2|ALT |<500|U/L   ||40 ||29
        B1|ALT |>200|U/L   ||40 ||29
        B1|AST |20  |U/L   ||40 ||29
        B1|ALP |20  |U/L   ||100||29
        B1|BILI|20  |umol/L||21 ||29""",
}
_PLATELETS = {"LBTESTCD": "PLAT", "LBSTRESU": "10^9/L", "LBSTNRLO": 150, "LBSTNRHI": 400}
_ALT = {"LBTESTCD": "ALT", "LBSTNRHI": 40}


def _report(report: str, data: str, **options: Any) -> Output:
    lb = table(_HEAD + _DATA[data])
    lb["LBSTRESN"] = pd.to_numeric(lb["LBSTRESC"], errors="coerce")
    output: Output = getattr(tiny_study(lb=lb), report)(tabnum=1, **options)
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=1)
    return output


def _counts(output: Output, variable: str, *levels: str, **keys: str) -> list[float | None]:
    return [result(output, "n", variable=variable, level=level, **keys) for level in levels]


def _grade(test: dict[str, Any], texts: list[str], **more: Any) -> pd.DataFrame:
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce")
    return ctcae_grade(pd.DataFrame({"LBSTRESC": texts, "LBSTRESN": numbers} | test | more))


def _graded(
    name: str,
    category: Category,
    test: dict[str, Any],
    grades: dict[str, int | None],
    warns: str = "",
) -> Case:
    given = f"{test['LBTESTCD']} with a ULN of {test['LBSTNRHI']}: {', '.join(grades)}"
    expected = pd.DataFrame({"LBTOXGR": list(grades.values())})
    actual = functools.partial(_grade, test, list(grades))
    return Case(f"bound-{name}", "ctcae_grade", category, given, expected, actual, warns)


# fmt: off
def _steps() -> list[Case]:
    baselines = table("""
        USUBJID|TEST|AVALBND|FLAG|ABLFL|POSTFL|DAY
        1|A|<5|Y| |N|1
        1|A|  | | |Y|8
        2|A|<5| | |N|1
        3|B|<5| | |N|-7
        3|B|<6| | |N|1
        4|B|  | |Y|N|-7
        4|B|<5| | |N|1""")
    return [
        Case(
            "bound-spellings", "derive_bounds", "edge",
            "<10, ≤ 0,5, =>3, a number, a word, 0>1, and >1,000 with its ambiguous comma",
            ["<10", "<=0.5", ">=3", "", "", "", ""],
            lambda: derive_bounds(
                pd.DataFrame({"C": ["<10", "≤ 0,5", "=>3", "7", "LOW", "0>1", ">1,000"]}), "C"
            )["AVALBND"],
        ),
        Case(
            "bound-baseline", "derive_bounded_baseline", "edge",
            "A flagged bound; one without its test's flag; two of a test without flags; and one "
            "after a baseline that has a value",
            pd.DataFrame({"ABLFL": ["Y", "", "", "", "Y", "Y", ""],
                          "BASEBND": ["<5", "<5", "", "<6", "<6", "", ""]}),
            lambda: derive_bounded_baseline(
                baselines, ["USUBJID", "TEST"], "TEST", "FLAG", ["DAY"], ["A"]
            ),
        ),
        _graded("proves-high", "positive", _ALT, {">1000": 4, ">800": 4, "≥801": 4, "<5": 0,
                                                  "<=40": 0}),
        _graded("proves-low", "positive", _PLATELETS, {"<10": 4, "<25": 4, "<= 24": 4, ">150": 0}),
        _graded("lower-grade", "boundary", _ALT, {">=800": 3, ">200": 3, "≥200": 2, ">40": 1},
                "is the lowest of several"),
        _graded("lower-grade-low", "boundary", _PLATELETS, {"≤25": 3, "<60": 2, "<150": 1},
                "is the lowest of several"),
        _graded("proves-nothing", "negative", _ALT, {">30": None, ">=40": None, "<500": None},
                "ALT: not numeric (3)"),
        _graded("proves-nothing-low", "negative", _PLATELETS, {"<=150": None, ">10": None},
                "PLAT: not numeric (2)"),
        Case(
            "bound-with-number", "ctcae_grade", "boundary",
            "Platelets <25 with 25 in LBSTRESN, and <60 with 20",
            [4, 4],
            lambda: _grade(_PLATELETS, ["<25", "<60"], LBSTRESN=[25, 20])["LBTOXGR"],
        ),
        Case(
            "bound-as-baseline", "ctcae_grade", "edge",
            "ALT >1000 at baseline with a ULN of 40, then 500, and 2000 (1.5 × baseline or less)",
            pd.DataFrame({"LBTOXGR": [4, 0, None], "ATOXRSN": ["", "", "baseline not numeric"]}),
            lambda: _grade(_ALT, [">1000", "500", "2000"], LBBLFL=["Y", "", ""], LBDY=[1, 8, 15]),
            warns="ALT: baseline not numeric (1)",
        ),
    ]


def _tables() -> list[Case]:
    def limits(data: str, test: str, *names: str) -> list[list[float | None]]:
        output = _report("lb_abnormal", data)
        return [_counts(output, "CRITFL", "Y", "", LBTESTCD=test, CRIT=name) for name in names]

    def shifts(report: str, variable: str, base: str, *pairs: str, **keys: str) -> list[Any]:
        output = _report(report, "platelets")
        cells = [{base: pair.split(">")[0], "level": pair.split(">")[1]} for pair in pairs]
        return [result(output, "n", variable=variable, LBTESTCD="PLAT", **keys, **cell)
                for cell in cells]

    def grades(**options: str) -> list[float | None]:
        output = _report("lb_grade", "platelets", **options)
        return _counts(output, "MAXGR", "", "0", "4", LBTESTCD="PLAT", ATOXDIR="L")

    return [
        Case(
            "bound-lb-grade", "lb_grade", "positive",
            "Platelets <10, 200 and >999: by default, and with limits = limit",
            [[3, 2, 1], [3, 2, 1]],
            lambda: [grades(), grades(limits="limit")],
        ),
        Case(
            "bound-lb-grade-shift", "lb_grade_shift", "positive",
            "Platelets from 200 to <10, and from <25 to 200",
            [1, 1],
            lambda: shifts("lb_grade_shift", "MAXGR", "BTOXGR", "0>4", "4>0", ATOXDIR="L"),
        ),
        Case(
            "bound-lb-shift", "lb_shift", "positive",
            "Platelets from 200 to <10, from <25 to 200, and >999 without a baseline",
            [1, 1, 1],
            lambda: shifts("lb_shift", "AVALC", "BASEC", "NORMAL>LOW", "LOW>NORMAL",
                           "_MISSING_>HIGH"),
        ),
        Case(
            "bound-lb-abnormal", "lb_abnormal", "positive",
            "Platelets <10, 200 and >999, against <100 and the ULN",
            [[1, 3], [1, 3]],
            lambda: limits("platelets", "PLAT", "<100 10^9/L", ">ULN"),
        ),
        Case(
            "bound-lb-abnormal-open", "lb_abnormal", "negative",
            "Platelets <130 and <200: one is below 140, neither can be compared with 100, and "
            "both are not above the ULN",
            [[1, 1], [0, 0], [0, 2]],
            lambda: limits("open", "PLAT", "<140 10^9/L", "<100 10^9/L", ">ULN"),
            warns="leaves open whether a limit is met",
        ),
        Case(
            "bound-lb-abnormal-baseline", "lb_abnormal", "edge",
            "eGFR from >60 to 20 is a decrease of at least 50%, and perhaps of 75%",
            [[1, 1], [0, 0]],
            lambda: limits("filtration", "GFRE", "<=0.5 x BASE", "<=0.25 x BASE"),
            warns="leaves open whether a limit is met",
        ),
        Case(
            "bound-mean", "lb", "negative",
            "The mean of the baselines 200 and <25 is that of 200 alone",
            200,
            lambda: _report("lb", "platelets", windows=pd.DataFrame(
                {"AVISITN": [4], "AVISIT": "WEEK 4", "WINLO": 2, "WINHI": 40, "AVISDY": 29}
            )).results.query("stat == 'mean' and AVISIT == 'BASELINE'")["value"].max(),
            warns="not plain numbers",
        ),
    ]


def _liver() -> list[Case]:
    def met(data: str, *flags: str) -> list[list[float | None]]:
        output = _report("lb_liver", data)
        return [_counts(output, flag, "Y", "") for flag in flags]

    def plotted() -> list[float | None]:
        output = _report("lb_edish", "liver")
        peak = result(output, "peak", variable="AT", ARMCD="A", USUBJID="A1")
        return [peak, *_counts(output, "QUADRANT", "HYS LAW", "TEMPLES COROLLARY")]

    return [
        Case(
            "bound-hys-law", "lb_liver", "positive",
            "ALT >1000 (ULN 40) with bilirubin of 4 × ULN; 400 with <3; ≥800 with >3 × ULN",
            [[2, 3], [2, 3]],
            lambda: met("liver", "ALT>=20", "HYFL"),
            warns="LB has no test AST, ALP",
        ),
        Case(
            "bound-liver-open", "lb_liver", "negative",
            "ALT >50 and <500 (ULN 40) prove nothing; >200 counts for 5 × ULN, and not for 10",
            [[1, 1], [1, 1], [0, 1]],
            lambda: met("open liver", "ALT>=3", "ALT>=5", "ALT>=10"),
            warns="leaves open whether they are raised",
        ),
        Case(
            "bound-edish", "lb_edish", "positive",
            "ALT >1000 (ULN 40) is plotted at 25; ALT 400 with bilirubin <3 is in Temple's corner",
            [25, 2, 1],
            plotted,
            warns="LB has no test AST, ALP",
        ),
    ]
# fmt: on


def cases() -> list[Case]:
    return [*_steps(), *_tables(), *_liver()]
