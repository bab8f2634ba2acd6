"""Limits of concern that are conditions, and counting only those who are new to a limit."""

import functools
import warnings
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._input.expressions import parse_where
from maks.steps._compound_limits import as_at_baseline, keep_new_cases, meet_conditions
from maks.steps._results import ALL

_BOTH = "AVAL >= 180 and CHG >= 20"
_PRESSURES = """
    USUBJID | VSTESTCD | VSSTRESN | VSSTRESU | VSBLFL | VSDY | VISITNUM
    A1      | SYSBP    | 160      | mmHg     | Y      | -1   | 1
    A1      | SYSBP    | 180      | mmHg     |        | 8    | 2
    A2      | SYSBP    | 161      | mmHg     | Y      | -1   | 1
    A2      | SYSBP    | 180      | mmHg     |        | 8    | 2
    B1      | SYSBP    | 185      | mmHg     | Y      | -1   | 1
    B1      | SYSBP    | 210      | mmHg     |        | 8    | 2
    B2      | SYSBP    | 120      | mmHg     | Y      | -1   | 1
    B2      | SYSBP    | 179      | mmHg     |        | 8    | 2
    B2      | SYSBP    | 110      | mmHg     |        | 15   | 3"""
_PRESSURES_GIVEN = "From 160 to 180, 161 to 180, 185 to 210, and 120 to 179 and 110 mmHg"
_LAB = """
    USUBJID | LBTESTCD | LBSTRESC | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBBLFL | LBDY
    A1      | ALT      | 45       | 45       | U/L      | 5        | 50       | Y      | -1
    A1      | ALT      | 130      | 130      | U/L      | 5        | 40       |        | 8
    A2      | ALT      | 100      | 100      | U/L      | 5        | 40       | Y      | -1
    A2      | ALT      | 130      | 130      | U/L      | 5        | 40       |        | 8
    B1      | ALT      | 130      | 130      | U/L      | 5        | 40       |        | 8
    B2      | ALT      | 20       | 20       | U/L      | 5        | 40       |        | 8
    A1      | HGB      | 120      | 120      | g/L      | 120      | 160      | Y      | -1
    A1      | HGB      | 100      | 100      | g/L      | 120      | 160      |        | 8
    A2      | HGB      | 119      | 119      | g/L      | 120      | 160      | Y      | -1
    A2      | HGB      | 100      | 100      | g/L      | 120      | 160      |        | 8
    A1      | PLAT     | 200      | 200      | 10^9/L   | 150      | 400      | Y      | -1
    A1      | PLAT     | <10      |          | 10^9/L   | 150      | 400      |        | 8
    A2      | PLAT     | 200      | 200      | 10^9/L   | 150      | 400      | Y      | -1
    A2      | PLAT     | <100     |          | 10^9/L   | 150      | 400      |        | 8
    B1      | PLAT     | CLUMPED  |          | 10^9/L   | 150      | 400      |        | 8"""
_ALT_GIVEN = "ALT 45 (ULN 50) to 130, 100 to 130, and without a baseline 130 and 20 (ULN 40)"


def _counts(test: str, limit: Any, **options: Any) -> list[float | None]:
    """The subjects who meet the one limit, and those who are evaluable."""
    study = tiny_study(vs=_PRESSURES, lb=_LAB)
    report = study.vs_abnormal if test == "SYSBP" else study.lb_abnormal
    output = report(tabnum=1, thresholds={test: limit}, **options)
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=1)
    counts = output.results[output.results["stat"] == "n"]
    counts = counts[counts["ARMCD"] == ALL]
    return [counts.loc[counts["level"] == level, "value"].item() for level in ("Y", "")]


# fmt: off
_NEW = {"new_only": True}
# The test, its limit, further options, the expected counts, and words of the warning.
_REPORTS: list[tuple[Category, str, Any, dict[str, Any], Any, str]] = [
    ("boundary", "SYSBP", _BOTH, {}, [2, 4], ""),
    ("positive", "SYSBP", ">=180 and CHG >= 20", {}, [2, 4], ""),
    ("edge", "SYSBP", "AVAL <= 110 and CHG >= 20", {}, [0, 4], ""),
    ("positive", "SYSBP", "AVAL > 200 or PCHG > 40", {}, [2, 4], ""),
    ("positive", "SYSBP", "AVAL >= 180 and SEX = 'm'", {}, [1, 4], ""),
    ("positive", "SYSBP", {"limit": _BOTH, "sex": "F"}, {}, [2, 2], ""),
    ("positive", "SYSBP", ">=180", _NEW, [2, 3], ""),
    ("positive", "SYSBP", {"limit": ">=180", "new_only": "Y"}, {}, [2, 3], ""),
    ("edge", "SYSBP", {"limit": ">=180", "new_only": "N"}, _NEW, [3, 4], ""),
    ("edge", "SYSBP", ">=180", {**_NEW, "where": "VSDY > 0"}, [2, 3], ""),
    ("edge", "SYSBP", _BOTH, _NEW, [2, 4], ""),
    ("edge", "SYSBP", "AVAL >= 180 or CHG >= 20", _NEW, [3, 3], ""),
    ("negative", "SYSBP", "AVAL > 1 and CHNG > 2", {}, Refusal('Did you mean "CHG"'), ""),
    ("negative", "SYSBP", ">=180 mmHg and CHG >= 20", {}, Refusal("Give the unit apart"), ""),
    ("negative", "SYSBP", {"limit": ">1", "new_only": "new"}, {}, Refusal("Use Y or N"), ""),
    ("edge", "ALT", "AVAL > 3 x ULN and PCHG >= 50", {}, [1, 3], "leaves open whether"),
    ("edge", "ALT", ">ULN", _NEW, [2, 3], "taken as not having met it at baseline"),
    ("edge", "ALT", "LBSTRESN > LBSTNRHI", _NEW, [2, 3], "taken as not having met it"),
    ("boundary", "HGB", {"limit": "AVAL <= 10 and CHG <= -2", "unit": "g/dL"}, {}, [1, 2], ""),
    ("edge", "PLAT", "AVAL < 50 and PCHG <= -25", {}, [1, 1], "leaves open whether"),
    ("negative", "PLAT", "LBSTRESC = 'CLUMPED'", {}, Refusal("are not numbers"), ""),
]
_GIVEN = {
    "SYSBP": _PRESSURES_GIVEN,
    "ALT": _ALT_GIVEN,
    "HGB": "Haemoglobin from 120 to 100, and from 119 to 100 g/L",
    "PLAT": "Platelets from 200 to <10, from 200 to <100, and CLUMPED",
}
# fmt: on


def _steps() -> list[Case]:
    later = table("""
        USUBJID | VSTESTCD | AVAL | BASE | VSSTNRHI | BL_VSSTNRHI
        1       | SYSBP    | 180  | 160  | 140      | 170
        2       | SYSBP    | 180  | 161  | 140      | 140
        3       | SYSBP    | 120  |      | 140      |""")
    rule = {"TESTCD": "SYSBP", "CRIT": "A", "UNIT": "", "SEX": "", "BLOOD": False, "FACTOR": 1.0}
    limits, by = pd.DataFrame([rule]), ["USUBJID", "VSTESTCD"]
    given = "160 (ULN 170) to 180, 161 to 180, and 120 without a baseline; else the ULN is 140"

    def met(limit: str) -> pd.DataFrame:
        return meet_conditions(later, limits, {"A": parse_where(limit)}, "VS", by, [])

    def baselines() -> pd.DataFrame:
        return as_at_baseline(later, by, [])

    def new_cases() -> pd.DataFrame:
        conditions, simple = {"A": parse_where("AVAL > ULN")}, limits.head(0)
        return keep_new_cases(met("AVAL > ULN"), baselines(), simple, limits, conditions, "VS", by)

    flags = pd.DataFrame({"CRITFL": ["Y", "N", "N"]})
    values = pd.DataFrame({"AVAL": [160, 161, None], "VSSTNRHI": [170, 140, None]})
    new = pd.DataFrame({"CRITFL": ["Y", "", "N"], "BCRITFL": ["N", "Y", ""]})
    warns = "taken as not having met it"
    return [
        Case(
            "CPL-S1", "meet_conditions", "boundary", f"{_BOTH}: {given}", flags, lambda: met(_BOTH)
        ),
        Case("CPL-S2", "as_at_baseline", "positive", given, values, baselines),
        Case("CPL-S3", "keep_new_cases", "edge", f"AVAL > ULN: {given}", new, new_cases, warns),
    ]


def cases() -> list[Case]:
    found = _steps()
    for n, (category, test, limit, options, counts, warns) in enumerate(_REPORTS, 1):
        target = "vs_abnormal" if test == "SYSBP" else "lb_abnormal"
        given = f"{_GIVEN[test]}; the limit is {limit}"
        given += "".join(f", {name} is {value}" for name, value in options.items())
        actual = functools.partial(_counts, test, limit, **options)
        found.append(Case(f"CPL-{n:02}", target, category, given, counts, actual, warns))
    return found
