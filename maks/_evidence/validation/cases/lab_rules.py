"""Which criteria and limits a result gets: by its test code, its unit and the subject's sex."""

import functools
import warnings
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import result, table, tiny_dm, tiny_study
from maks._evidence.validation.case import Case, Refusal
from maks.steps._grades import ctcae_grade

_FDA = "FDA, Standard Safety Tables and Figures (2025)"
_HEAD = "USUBJID|LBTESTCD|LBTEST|LBSTRESN|LBSTRESU|LBSTNRLO|LBSTNRHI|LBBLFL|LBDY"
_ANEMIA = """
    A1|HGB|Hemoglobin|7   |g/dL|12|16||29
    A2|HGB|Hemoglobin|10  |g/dL|12|16||29
    B1|HGB|Hemoglobin|12.2|g/dL|12|16||29
    B2|HGB|Hemoglobin|7   |g/dL|12|16||29"""
_LIVER = """
    A1|ALT|ALT|121|U/L|5|40||29
    A2|ALT|ALT|120|U/L|5|40||29"""
_BY_SEX = pd.DataFrame(
    {"lbtestcd": "HGB", "direction": "L", "sex": ["M", "F"], "grade1": ["<13", "<12"]}
).assign(grade2=["<11", "<10"], grade3="<8")


def _met(
    records: str, test: str, *limits: str, sexes: str = "F M F M", **options: Any
) -> list[list[float | None]]:
    """For each limit, the subjects who meet it and those who are evaluable."""
    dm = tiny_dm().assign(SEX=sexes.split(" "))
    output = tiny_study(dm=dm, lb=table(_HEAD + records)).lb_abnormal(tabnum=1, **options)
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=1)
    keys = {"variable": "CRITFL", "LBTESTCD": test}
    return [
        [result(output, "n", CRIT=limit, level=level, **keys) for level in ("Y", "")]
        for limit in limits
    ]


def _halved(code: str, name: str) -> list[list[float | None]]:
    records = f"\nA1|{code}|{name}|100|mL/min|60|200|Y|1\nA1|{code}|{name}|20|mL/min|60|200||29"
    return _met(records, code, "<=0.25 x BASE")


def _low_protein(name: str) -> list[list[float | None]]:
    return _met(f"\nA1|TPROT|{name}|40|g/L|60|80||29", "TPROT", "<5 g/dL")


def _grades(options: dict[str, Any], **lb: Any) -> pd.DataFrame:
    return ctcae_grade(pd.DataFrame(lb), **options)


# fmt: off
def _codes() -> list[Case]:
    neutrophils = ["NEUT", "NEUTSG", "NEUTSGB", "NEUTSGBP", "NEUTB", "NEUTLE"]
    units = {"10^9/L": 0.3, "10^6/L": 300, "10^8/L": 3, "x10(3)/mcL": 0.3, "Tsd/µl": 0.3}
    return [
        Case(
            "codes-neutrophils", "ctcae_grade", "positive",
            f"0.3 × 10^9/L under the codes {', '.join(neutrophils)}",
            [4, 4, 4, 4, None, None],
            lambda: _grades({}, LBTESTCD=neutrophils, LBSTRESN=0.3, LBSTRESU="10^9/L")["LBTOXGR"],
            source="CTCAE 5.0",
        ),
        Case(
            "codes-count-units", "ctcae_grade", "positive",
            f"Neutrophils of 0.3 × 10^9/L, in {', '.join(units)}",
            [4] * 5,
            lambda: _grades({}, LBTESTCD="NEUT", LBSTRESN=list(units.values()),
                            LBSTRESU=list(units))["LBTOXGR"],
            source="CTCAE 5.0",
        ),
        Case(
            "codes-eosinophils", "ctcae_grade", "positive",
            "Eosinophils 0.2 at baseline and then 0.9, with a ULN of 0.5",
            [0, 1],
            lambda: _grades({}, LBTESTCD="EOS", LBSTRESN=[0.2, 0.9], LBSTNRHI=0.5,
                            LBBLFL=["Yes", ""], LBDY=[1, 29])["LBTOXGR"],
            source="CTCAE 5.0",
        ),
        Case(
            "codes-filtration", "lb_abnormal", "positive",
            "100 to 20 mL/min is down 75%: as GFREI, GFRNICRT, and EGFR named eGFR or EGFR",
            [[[1, 1]]] * 4,
            lambda: [_halved("GFREI", "x"), _halved("GFRNICRT", "x"), _halved("EGFR", "eGFR"),
                     _halved("EGFR", "EGFR")],
            source=_FDA,
        ),
        Case(
            "codes-of-other-tests", "lb_abnormal", "negative",
            "Epidermal growth factor receptor (EGFR) and tau protein (TPROT) have no such limits",
            [[[None, None]]] * 2,
            lambda: [_halved("EGFR", "Epidermal Growth Factor Receptor"),
                     _low_protein("Tau Protein")],
            source="CDISC Controlled Terminology, March 2025",
        ),
        Case(
            "codes-total-protein", "lb_abnormal", "edge",
            "40 g/L of a TPROT that is named Total Protein is below 5 g/dL",
            [[1, 1]],
            lambda: _low_protein("Total Protein"),
            source=_FDA,
        ),
        Case(
            "codes-assumed-symptoms", "ctcae_grade", "positive",
            "Urate of 1.39 × ULN and within its range; potassium 3.2 and 2.8 with an LLN of 3.5",
            pd.DataFrame({"LBTOXGR": [3, 0, 2, 3],
                          "ATOXNOTE": ["assumes symptoms", "", "assumes symptoms", ""]}),
            lambda: _grades({}, LBTESTCD=["URATE", "URATE", "K", "K"], LBSTRESU="mmol/L",
                            LBSTRESN=[0.556, 0.3, 3.2, 2.8], LBSTNRLO=[0.1, 0.1, 3.5, 3.5],
                            LBSTNRHI=[0.4, 0.4, 5, 5]),
            source="CTCAE 5.0",
        ),
    ]


def _sexes() -> list[Case]:
    return [
        Case(
            "sex-unknown-limits", "lb_abnormal", "edge",
            "Haemoglobin 7, 10 and 12.2 g/dL with SEX 1, blank and U, and 7 in a man. The stricter "
            "limits are the women's",
            [[1, 3], [2, 3], [2, 3], [1, 1]],
            lambda: _met(_ANEMIA, "HGB", "<9.5 g/dL, U", "<11 g/dL, U", "<=12 g/dL, U",
                         "<10.5 g/dL, M", sexes="1  U M"),
            warns="SEX is not M or F for 3 subject(s)",
            source=_FDA,
        ),
        Case(
            "sex-unknown-grades", "ctcae_grade", "edge",
            "Grades begin below 13, 11 and 8 in men, and 12, 10 and 8 in women. 7, 10.5, 12.5 and "
            "14 with SEX 2; then 12.5 with m and w",
            [3, 1, None, 0, 1, 0],
            lambda: _grades({"criteria": _BY_SEX}, LBTESTCD="HGB", SEX=[*"2222mw"],
                            LBSTRESN=[7, 10.5, 12.5, 14, 12.5, 12.5])["LBTOXGR"],
            warns="SEX is not M or F in 4 records",
        ),
    ]


def _thresholds() -> list[Case]:
    forms: list[Any] = [
        {"ALT": ">3 x ULN"},
        {"alt": ["> 3 ULN", ">5 x ULN"]},
        {"SGPT": ">3×ULN; >5×ULN"},
        {"ALT": {"limit": ">3 x ULN"}},
        {"testcd": "ALT", "limit": ">3 x ULN"},
        {"testcd": ["ALT"], "limit": [">3 x ULN"]},
    ]
    faults: list[tuple[Any, str]] = [
        ({"ALT": 3}, 'ALT: limit is "3"'),
        ({"ALT": None}, 'ALT: limit is "None"'),
        ({"ALT": ">3 x UNL"}, 'limit is ">3 x UNL"'),
        ({"ALT": {"limt": ">3"}}, 'Did you mean "limit"'),
        ({}, "thresholds is empty"),
        ({"testcd": ["ALT", "AST"], "limit": [">ULN"]}, "thresholds is no table"),
        ({"ALTT": ">ULN"}, 'Did you mean "ALT"'),
    ]
    return [
        Case(
            "thresholds-dict", "lb_abnormal", "boundary",
            "ALT 121 and 120 with a ULN of 40, against >3 x ULN in six forms of a dict",
            [[[1, 2]]] * len(forms),
            lambda: [_met(_LIVER, "ALT", ">3 x ULN", thresholds=form) for form in forms],
        ),
        Case(
            "thresholds-dict-unit", "lb_abnormal", "boundary",
            "Haemoglobin 7, 7, 10 and 12.2 g/dL, against <10 in their own unit and <101 g/L",
            [[2, 4], [3, 4]],
            lambda: _met(_ANEMIA, "HGB", "<10 g/dL", "<101 g/L",
                         thresholds={"HGB": ["<10", "<101 g/L"]}),
        ),
        *(Case(f"thresholds-fault-{number}", "lb_abnormal", "negative", f"thresholds = {given}",
               Refusal(words), functools.partial(_met, _LIVER, "ALT", thresholds=given))
          for number, (given, words) in enumerate(faults, start=1)),
    ]
# fmt: on


def cases() -> list[Case]:
    return [*_codes(), *_sexes(), *_thresholds()]
