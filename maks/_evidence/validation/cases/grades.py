"""Toxicity grades and worst grades: baselines, units, specimens and sponsors' tables."""

from functools import partial
from typing import Any

import pandas as pd

from maks._evidence.validation.case import Case, Category, Refusal
from maks.steps._grades import ctcae_grade, derive_maxgr

_NONE = float("nan")
_ALT = {"LBTESTCD": "ALT", "LBSTNRHI": 40}
_POTASSIUM = {"LBTESTCD": "K", "LBSTRESU": "mmol/L"}
_GLUCOSE = {"LBTESTCD": "GLUC", "LBSTRESU": "mmol/L", "LBSTNRLO": 3.9, "LBSTNRHI": 5.6}
_SIMPLE = {"lbtestcd": "ALT", "sex": "", "g1_hi_mult": 1, "g2_hi_mult": 3, "g3_hi_mult": 5}
_SIMPLE |= {"g4_hi_mult": 20}
_OURS = {"lbtestcd": "ALT", "direction": "H", "grade1": ">ULN"}


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Records of one subject, from lists and from values that all of them share."""
    length = max((len(v) for v in columns.values() if isinstance(v, list)), default=1)
    return pd.DataFrame({"USUBJID": "1"} | columns, index=range(length))


def _grade(lb: dict[str, Any], options: dict[str, Any]) -> pd.DataFrame:
    if isinstance(options.get("criteria"), list):
        options = options | {"criteria": pd.DataFrame(options["criteria"])}
    return ctcae_grade(_frame(lb), **options)


def _graded(
    name: str,
    category: Category,
    given: str,
    lb: dict[str, Any],
    expected: list[Any] | dict[str, Any] | Refusal,
    warns: str = "",
    **options: Any,
) -> Case:
    if isinstance(expected, list):
        expected = {"LBTOXGR": expected}
    wanted = pd.DataFrame(expected) if isinstance(expected, dict) else expected
    actual = partial(_grade, lb, options)
    return Case(f"grade-{name}", "ctcae_grade", category, given, wanted, actual, warns)


def _worst(
    name: str,
    category: Category,
    given: str,
    columns: dict[str, Any],
    expected: dict[str, Any] | Refusal,
    warns: str = "",
) -> Case:
    def actual() -> pd.DataFrame:
        return derive_maxgr(_frame({"LBTESTCD": "K"} | columns))

    wanted = pd.DataFrame(expected) if isinstance(expected, dict) else expected
    return Case(f"maxgr-{name}", "derive_maxgr", category, given, wanted, actual, warns)


# fmt: off
def _baselines() -> list[Case]:
    return [
        _graded("float-noise", "boundary", "Bilirubin 1.8 and 1.8000000000000003, ULN 1.2",
            {"LBTESTCD": "BILI", "LBSTNRHI": 1.2, "LBSTRESN": [1, 1.8, 1.8000000000000003],
             "LBBLFL": ["Y", "", ""], "VISITNUM": [1, 2, 3]}, [0, 1, 1]),
        _graded("baseline-itself", "edge", "ULN 40; ALT 130 before, 80 at, 80, 130 after baseline",
            _ALT | {"LBSTRESN": [130, 80, 80, 130], "LBBLFL": ["", "Y", "", ""],
                    "LBDTC": ["2020-01-01", "2020-01-05", "2020-02", "2020-03-01T08:00"]},
            [2, 1, 0, 1]),
        _graded("same-day", "tie-break", "ALT 80 on the baseline's date: without a time, and later",
            _ALT | {"LBSTRESN": 80, "LBLOBXFL": ["Y", "", ""],
                    "LBDTC": ["2020-01-05T08:00", "2020-01-05", "2020-01-05T14:00"]}, [1, 1, 0]),
        _graded("no-baseline", "edge", "ALT 80, ULN 40; only the first subject has a baseline",
            _ALT | {"USUBJID": ["1", "1", "2"], "LBSTRESN": 80, "LBBLFL": ["Y", "", ""],
                    "LBDY": [1, 8, 8]}, [1, 0, 1]),
        _graded("no-flags", "edge", "No flags; ALT 30, 80 and 100 on days -7, 1 and 8, ULN 40",
            _ALT | {"LBSTRESN": [30, 80, 100], "LBDY": [-7, 1, 8]}, [0, 1, 0]),
        _graded("analysis-variables", "positive", "AVAL 80, BASE 80: baseline, pre-dose, post-dose",
            _ALT | {"LBSTRESN": _NONE, "AVAL": 80, "BASE": 80, "ABLFL": ["Y", "", ""],
                    "POSTFL": ["", "", "Y"], "VISITNUM": [1, 2, 3]}, [1, 1, 0]),
        _graded("baseline-range", "edge", "ALT 45 at baseline with ULN 50, then 50 with ULN 40",
            _ALT | {"LBSTRESN": [45, 50], "LBSTNRHI": [50, 40], "LBBLFL": ["Y", ""],
                    "VISITNUM": [1, 2]}, [0, 1]),
        _graded("baseline-unit", "negative", "Creatinine 1 mg/dL, then 90 umol/L and 1.6 mg/dl",
            {"LBTESTCD": "CREAT", "LBSTRESN": [1, 90, 1.6], "LBSTNRHI": [1.2, 106, 1.2],
             "LBSTRESU": ["mg/dL", "umol/L", "mg/dl"], "LBBLFL": ["Y", "", ""],
             "VISITNUM": [1, 2, 3]}, [0, None, 2], "CREAT: baseline in another unit (1)"),
    ]


def _units_and_ranges() -> list[Case]:
    counts = ["GI/L", "10^9/L", "x10E9/L", "10*9/L", "10⁹/L", "G/L", "10^3/µL", "K/uL", "THOU/uL"]
    return [
        _graded("albumin", "positive", "Albumin 2.5 g/dL, 25 g/L, 25 furlongs and 25 with no unit",
            {"LBTESTCD": "ALB", "LBSTRESN": [2.5, 25, 25, 25],
             "LBSTRESU": ["g/dL", "g/L", "furlongs", None]},
            {"ATOXGRL": [2, 2, None, None], "ATOXDSCL": "Hypoalbuminemia", "ATOXDSCH": "",
             "ATOXRSN": ["", "", "unknown unit", "no unit"]}, 'ALB: unknown unit "furlongs" (1)'),
        _graded("spellings", "positive", "Platelets (PLT) 60 in nine spellings of 10^9/L",
            {"LBTESTCD": "PLT", "LBSTRESN": 60, "LBSTRESU": counts}, [2] * 9),
        _graded("percent", "negative", "Lymphocytes as 0.1 % under LYM, and under LYMLE",
            {"LBTESTCD": ["LYM", "LYMLE"], "LBSTRESN": 0.1, "LBSTRESU": "%", "LBSTNRLO": 20},
            {"LBTOXGR": [None, None], "ATOXRSN": ["unknown unit", "no criteria"]}, "LYM: unknown"),
        _graded("conversions", "positive", "Ionized calcium 3.8 mg/dL; fibrinogen 1.4 umol/L",
            {"LBTESTCD": ["CAION", "FIBRINO"], "LBSTRESN": [3.8, 1.4], "LBSTNRLO": [4.5, 4.4],
             "LBSTRESU": ["mg/dL", "µmol/L"]}, [2, 4]),
        _graded("no-range", "edge", "Potassium 2.8, 3.2 and 6.5 mmol/L without a range",
            _POTASSIUM | {"LBSTRESN": [2.8, 3.2, 6.5]},
            {"ATOXGRL": [3, None, 0], "ATOXGRH": [0, None, 3], "ATOXRSN": ["", "no range", ""]},
            "K: no range (1)"),
        _graded("half-a-range", "edge", "Potassium 3.2 mmol/L with ULN 5 and no LLN",
            _POTASSIUM | {"LBSTRESN": 3.2, "LBSTNRHI": 5},
            {"ATOXGRL": [None], "ATOXGRH": [0], "LBTOXGR": [None]}, "no range"),
        _graded("low-lln", "edge", "Glucose 2.9 mmol/L with LLN 2.8",
            _GLUCOSE | {"LBSTRESN": 2.9, "LBSTNRLO": 2.8}, [2]),
        _graded("no-number", "negative", "ALT reported as HEMOLYZED, and not reported",
            _ALT | {"LBSTRESN": _NONE, "LBSTRESC": ["HEMOLYZED", ""]},
            {"LBTOXGR": [None, None], "ATOXRSN": ["not numeric", ""]}, "ALT: not numeric (1)"),
        _graded("specimens", "negative", "Glucose 0 mmol/L in serum, urine, CSF and a urinalysis",
            _GLUCOSE | {"LBSTRESN": 0, "LBSPEC": ["SERUM", "URINE", "CSF", ""],
                        "LBCAT": ["", "", "", "Urinalysis"]},
            {"LBTOXGR": [4, None, None, None], "ATOXDSCL": ["Hypoglycemia", "", "", ""]}),
        _graded("own-specimens", "edge", "Glucose 2 mmol/L in SUERO, mapped to blood, and in ORINA",
            _GLUCOSE | {"LBSTRESN": 2, "LBSPEC": ["SUERO", "ORINA"]}, [3, None],
            "GLUC: unknown specimen (1)", specimens={"Suero": "blood"}),
        _graded("ph", "edge", "pH 7.2: with LLN 5, with LLN 7.35, and in blood without a range",
            {"LBTESTCD": "PH", "LBSTRESN": 7.2, "LBSTNRLO": [5, 7.35, _NONE],
             "LBSPEC": ["", "", "ARTERIAL BLOOD"]}, [None, 3, 3], "PH: unknown specimen (1)"),
        _graded("fasting", "positive", "CTCAE 4.03, glucose 9 mmol/L, LBFAST Y, N and empty",
            _GLUCOSE | {"LBSTRESN": 9, "LBFAST": ["Y", "N", ""]},
            {"ATOXGRH": [2, 0, 0], "ATOXDSCH": ["Hyperglycemia (Fasting)", *["Hyperglycemia"] * 2]},
            version=4.03),
        _graded("fasting-assumed", "positive", "The same in CTCAE 6.0, with fasting assumed",
            _GLUCOSE | {"LBSTRESN": 9, "LBFAST": ["Y", "N", ""]}, [2, 0, 2],
            version=6, assume="fasting"),
        _graded("collected", "edge", "ALT 130, ULN 40, collected as grade 2, as 3 and without one",
            _ALT | {"LBSTRESN": 130, "LBTOXGR": ["2", "3", ""]}, [2, 2, 2], "on 1 record (ALT)"),
        _graded("version", "negative", "CTCAE version 3", _ALT | {"LBSTRESN": 1},
            Refusal("Use 4.03, 5.0 or 6.0"), version=3),
        _graded("assume", "negative", "A misspelt assumption", _ALT | {"LBSTRESN": 1},
            Refusal('Did you mean "symptoms"'), assume="symptom"),
        _graded("no-result", "negative", "No result variable", _ALT, Refusal("LBSTRESN")),
    ]


def _sponsors() -> list[Case]:
    low = {"lbtestcd": "HGB", "g1_lo_mult": 1, "g2_lo_mult": 0.8}
    faults = [
        ([_SIMPLE | {"g2_hi_mult": "3x"}], 'row 1 (ALT): g2_hi_mult is "3x"'),
        ([_SIMPLE | {"g2_hi_mult": 6}], "grade 3 begins before grade 2"),
        ([_SIMPLE | {"g1_lo_mul": 1}], 'Did you mean "g1_lo_mult"'),
        ([_SIMPLE | {"sex": "X"}], 'sex is "X"'),
        ([_SIMPLE, _SIMPLE], "the same records as row 1"),
        ([_OURS | {"grade2": "<3 x ULN"}], 'grade2 is "<3 x ULN"'),
        ([_OURS | {"when": "tuesday"}], 'unknown condition "tuesday"'),
        ([{"lbtestcd": "ALT"}], "either grade1 to grade4"),
    ]
    return [
        _graded("simple", "boundary", "Multiples 1, 3, 5, 20; ULN 35; ALT 34.9, 35, 105, 175, 700",
            _ALT | {"LBSTNRHI": 35, "LBSTRESN": [34.9, 35, 105, 175, 700]}, [0, 1, 2, 3, 4],
            criteria=[_SIMPLE]),
        _graded("simple-ungraded", "negative", "The simple form: no result, and a ULN of zero",
            _ALT | {"LBSTNRHI": [35, 0], "LBSTRESN": [_NONE, 50]}, [None, None],
            "ALT: no range (1)", criteria=[_SIMPLE]),
        _graded("simple-sex", "positive", "Hb 9.6, LLN 12; grade 2 from 0.8 x LLN, in women 0.7",
            {"LBTESTCD": "HGB", "LBSTRESN": 9.6, "LBSTNRLO": 12, "SEX": ["M", "F", ""]}, [2, 1, 2],
            "SEX is not M or F in 1 record",
            criteria=[low | {"sex": "ALL"}, low | {"sex": "F", "g2_lo_mult": 0.7}]),
        _graded("one-sex", "edge", "The same with a row for men alone",
            {"LBTESTCD": "HGB", "LBSTRESN": 9.6, "LBSTNRLO": 12, "SEX": ["M", "F"]}, [2, None],
            "HGB: no criteria for sex (1)", criteria=[low | {"sex": "M"}]),
        _graded("own-table", "positive", "Urine protein from 1 g/L on; 99 and 100 mg/dL, and serum",
            {"LBTESTCD": "PROT", "LBSTRESN": [99, 100, 7000], "LBSTRESU": "mg/dL",
             "LBSPEC": ["URINE", "URINE", "SERUM"]}, [0, 2, None],
            criteria=[{"LBTESTCD": "PROT", "direction": "H", "unit": "g/L", "specimen": "urine",
                       "grade2": "≥ 1"}]),
        *(_graded(f"fault-{number}", "negative", f"The table of criteria {table}",
              _ALT | {"LBSTRESN": 1}, Refusal(words), criteria=table)
          for number, (table, words) in enumerate(faults, start=1)),
    ]


def _worst_grades() -> list[Case]:
    flag = ["", "Y", "", "", ""]
    return [
        _worst("directions", "tie-break", "Low grades 4, 1, 2, 2, 0 on days -9, 1, 15, 8, 22",
            {"ATOXGRL": [4, 1, 2, 2, 0], "ATOXGRH": [0, 0, 0, 0, 3], "LBBLFL": flag,
             "LBDY": [-9, 1, 15, 8, 22]},
            {"MAXGRL": 2, "MAXGRH": 3, "MAXGR": 3, "BTOXGRL": 1, "BTOXGRH": 0, "BTOXGR": 1,
             "MAXGRLFL": ["", "", "", "Y", ""], "MAXGRHFL": ["", "", "", "", "Y"]}),
        _worst("unscheduled", "positive", "Unscheduled grades: 4 on day -2, 3 on day 1, 2 on day 5",
            {"LBTOXGR": ["1", "0", "4", "3", "2"], "LBBLFL": flag, "LBDY": [-20, -7, -2, 1, 5]},
            {"MAXGR": 2, "BTOXGR": 0, "MAXGRL": None, "MAXGRFL": ["", "", "", "", "Y"]}),
        _worst("day-one", "boundary", "Baseline on day 1 at 08:00, and grade 3 at 14:00",
            {"LBTOXGR": [0, 3], "LBLOBXFL": ["Y", ""], "LBDY": 1,
             "LBDTC": ["2020-01-05T08:00", "2020-01-05T14:00"]}, {"MAXGR": [3, 3]}),
        _worst("postfl", "positive", "Grade 3 on day 1 with POSTFL, and 4 on day 2 without",
            {"LBTOXGR": [3, 4], "POSTFL": ["Y", ""], "ADY": [1, 2]},
            {"MAXGR": [3, 3], "BTOXGR": None}),
        _worst("visits", "positive", "Visit numbers alone; grade 4 at a second screening visit",
            {"LBTOXGR": [3, 0, 4, 1, _NONE], "LBBLFL": flag, "VISITNUM": [0, 1, 2, 3, 4],
             "VISIT": ["", "SCREENING 1", "Screening 2", "WEEK 2", "WEEK 4"]}, {"MAXGR": [1] * 5}),
        _worst("groups", "edge", "One subject with a baseline alone, one without a baseline",
            {"USUBJID": ["1", "2"], "LBTOXGR": [2, 1], "LBBLFL": ["Y", ""], "VISITNUM": [1, 2]},
            {"MAXGR": [None, 1], "BTOXGR": [2, None], "MAXGRFL": ["", "Y"]}),
        _worst("undated", "edge", "Grade 4 on a record without a day",
            {"LBTOXGR": [1, 4], "LBDY": [8, _NONE]}, {"MAXGR": [4, 4]}, "no study day"),
        _worst("words", "negative", "A grade given as SEVERE",
            {"LBTOXGR": ["1", "SEVERE"], "LBDY": 8}, {"MAXGR": [1, 1]}, "LBTOXGR is not a number"),
        _worst("no-timing", "negative", "Visit numbers, and no flag or day",
            {"LBTOXGR": 1, "VISITNUM": 2}, Refusal("which records are post-baseline")),
        _worst("no-grades", "negative", "No grade variable", {"LBDY": 2}, Refusal("ctcae_grade")),
    ]
# fmt: on


def cases() -> list[Case]:
    return [*_baselines(), *_units_and_ranges(), *_sponsors(), *_worst_grades()]
