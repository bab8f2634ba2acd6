"""Chemistry and haematology: LB."""

from math import exp

import pandas as pd

from maks._tools.demo.chance import Chance
from maks._tools.demo.records import Records, Value, findings, measured, not_done, yes_no
from maks._tools.demo.subject import Subject, Visit
from maks._tools.demo.terms import Row

_DIABETIC_RATIOS = {"GLUC": 1.45, "HBA1C": 1.35}
_SPECIMENS = {
    "CHEMISTRY": "SERUM",
    "HEMATOLOGY": "BLOOD",
    "COAGULATION": "PLASMA",
    "URINALYSIS": "URINE",
}


def datasets(subjects: list[Subject], chance: Chance) -> dict[str, pd.DataFrame]:
    lb = findings(
        "LB",
        "--CAT --ORRES --ORRESU --ORNRLO --ORNRHI --STRESC --STRESN --STRESU --STNRLO --STNRHI "
        "--NRIND --STAT --REASND --SPEC --BLFL --FAST",
    )
    for subject in subjects:
        tests = [test for test in subject.design.lab_tests if test["sex"] in ("", subject.sex)]
        levels = {
            test["code"]: float(test["median"]) * exp(chance.normal(0, float(test["between"])))
            for test in tests
        }
        if "TYPE 2 DIABETES" in subject.conditions:
            levels = {code: level * _DIABETIC_RATIOS.get(code, 1) for code, level in levels.items()}
        for visit in subject.visits:
            if "LB" in visit.assessments:
                _add_sample(lb, subject, visit, tests, levels, chance)
    return {"LB": lb.frame()}


def _add_sample(
    lb: Records,
    subject: Subject,
    visit: Visit,
    tests: list[Row],
    levels: dict[str, float],
    chance: Chance,
) -> None:
    dtc = f"{subject.date(visit.day)}T{chance.between(7, 9):02d}:{5 * chance.between(0, 11):02d}"
    effect = subject.drug_effect(visit.day)
    lost = subject.lacks_baseline and visit.day <= 0
    clotted = not subject.events and chance.percent(1.5)
    usual: dict[str, float] = {}
    for test in tests:
        code = test["code"]
        level = levels[code] * usual.get(test["share_of"], 1) * (1 + effect * float(test["effect"]))
        usual[code] = level * exp(chance.normal(0, float(test["within"])))
        if code == "GFRE":
            creatinine = subject.result_with_events("CREAT", visit.day, usual["CREAT"])
            usual[code] = _estimated_gfr(subject, round(creatinine))
        if lost:
            result = not_done("Sample lost in transit")
        elif clotted and test["category"] == "HEMATOLOGY":
            result = not_done("Sample clotted")
        else:
            result = _result(test, subject.result_with_events(code, visit.day, usual[code]))
        lb.add(
            subject,
            visit,
            TESTCD=code,
            TEST=test["name"],
            CAT=test["category"],
            SPEC=_SPECIMENS[test["category"]],
            FAST=yes_no(not visit.unscheduled),
            DTC=dtc,
            **result,
        )


def _estimated_gfr(subject: Subject, creatinine: float) -> float:
    """The CKD-EPI equation of 2021, from creatinine in umol/L."""
    knot, power, factor = (0.7, -0.241, 1.012) if subject.sex == "F" else (0.9, -0.302, 1.0)
    ratio = creatinine / 88.4 / knot
    return float(142 * ratio ** (power if ratio < 1 else -1.2) * 0.9938**subject.age * factor)


def _result(test: Row, value: float) -> dict[str, Value]:
    decimals = int(test["decimals"])
    low, high = float(test["low"]), float(test["high"])
    value = round(value, decimals)
    result = measured(value, decimals, test["unit"])
    if value < float(test["quantifiable"]):
        text = f"<{test['quantifiable']}"
        result.update(ORRES=text, STRESC=text, STRESN=None)
    result.update(
        ORNRLO=test["low"],
        ORNRHI=test["high"],
        STNRLO=low,
        STNRHI=high,
        NRIND=_range_indicator(value, low, high),
    )
    return result


def _range_indicator(value: float, low: float, high: float) -> str:
    if value < low:
        return "LOW"
    return "HIGH" if value > high else "NORMAL"
