"""What is measured or asked at a visit: VS, EG, PE and QS."""

import pandas as pd

from maks._tools.demo import protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.records import Value, findings, measured
from maks._tools.demo.subject import Subject, Visit

_RESULTS = "--ORRES --ORRESU --STRESC --STRESN --STRESU"
_ECG_TIME = "T10:00"

# Name, unit and decimals.
_VITAL_SIGNS = {
    "SYSBP": ("Systolic Blood Pressure", "mmHg", 0),
    "DIABP": ("Diastolic Blood Pressure", "mmHg", 0),
    "PULSE": ("Pulse Rate", "beats/min", 0),
    "RESP": ("Respiratory Rate", "breaths/min", 0),
    "TEMP": ("Temperature", "C", 1),
    "WEIGHT": ("Weight", "kg", 1),
    "HEIGHT": ("Height", "cm", 0),
}
_ECG_TESTS = {
    "EGHRMN": ("ECG Mean Heart Rate", "beats/min"),
    "PRAG": ("PR Interval, Aggregate", "msec"),
    "QRSAG": ("QRS Duration, Aggregate", "msec"),
    "QTAG": ("QT Interval, Aggregate", "msec"),
    "RRAG": ("RR Interval, Aggregate", "msec"),
    "QTCFAG": ("QTcF Interval, Aggregate", "msec"),
}
# Name, percent abnormal, and findings.
_BODY_SYSTEMS = {
    "GENAPP": ("General Appearance", 4, ["Pale", "Looks tired"]),
    "HEENT": ("Head, Eyes, Ears, Nose and Throat", 8, ["Narrowed retinal arteries", "Red throat"]),
    "CARDIO": ("Cardiovascular System", 12, ["Soft systolic murmur", "Weak foot pulses"]),
    "RESP": ("Respiratory System", 5, ["Wheeze on breathing out", "Crackles at both bases"]),
    "ABDOMEN": ("Abdomen", 6, ["Tender upper abdomen", "Small umbilical hernia"]),
    "NEURO": ("Nervous System", 4, ["Reduced ankle reflexes", "Fine tremor of the hands"]),
    "SKIN": ("Skin", 10, ["Dry, scaly skin on the shins", "Red patches on the forearms"]),
}


def datasets(subjects: list[Subject], chance: Chance) -> dict[str, pd.DataFrame]:
    randomised = [subject for subject in subjects if subject.arm]
    return {
        "VS": _vital_signs(subjects, chance),
        "EG": _electrocardiograms(randomised, chance),
        "PE": _physical_examinations(randomised, chance),
        "QS": _wellbeing_scores(randomised, chance),
    }


def _vital_signs(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    vs = findings("VS", f"--POS {_RESULTS} --BLFL")
    for subject in subjects:
        height = chance.normal(176 if subject.sex == "M" else 163, 6.5)
        usual = {
            "SYSBP": chance.normal(156, 7),
            "DIABP": chance.normal(94, 6),
            "PULSE": max(chance.normal(73, 8), 56),
            "WEIGHT": max(chance.normal(29, 4), 19) * height * height / 10_000,
            "response": chance.normal(1, 0.4),
            "weight_trend": chance.normal(0, 0.016),
        }
        for visit in subject.visits:
            values = _vital_signs_at(subject, visit, usual, chance)
            if subject.design.has_respiratory_rate:
                values["RESP"] = chance.normal(15, 1.8)
            if visit.name == "SCREENING":
                values["HEIGHT"] = height
            dtc = subject.date(visit.day)
            for code, value in values.items():
                name, unit, decimals = _VITAL_SIGNS[code]
                position = "SITTING" if code in ("SYSBP", "DIABP", "PULSE") else ""
                result = measured(
                    subject.result_with_events(code, visit.day, value), decimals, unit
                )
                vs.add(subject, visit, TESTCD=code, TEST=name, POS=position, DTC=dtc, **result)
    return vs.frame()


def _vital_signs_at(
    subject: Subject, visit: Visit, usual: dict[str, float], chance: Chance
) -> dict[str, float]:
    # The fall builds up over the first weeks, and placebo has some of it.
    days = max(visit.day, 0)
    effect = subject.drug_effect(visit.day) ** 0.7
    fall = (4 + 15 * effect) * usual["response"] * days / (days + 12)
    if subject.treatment_outcome == "LACK OF EFFICACY":
        last_period = subject.periods[-1]
        if last_period.first_dose < days <= subject.last_dose + 7:
            fall = -10
    shared = chance.normal(0, 5)
    systolic = usual["SYSBP"] - fall + shared + chance.normal(0, 4)
    if visit.name == "SCREENING":
        too_low = protocol.PRESSURE_CRITERION in subject.unmet_criteria
        systolic = chance.between(124, 138) if too_low else min(max(systolic, 140), 179)
    return {
        "SYSBP": systolic,
        "DIABP": usual["DIABP"] + (shared - fall) / 2 + chance.normal(0, 3.5),
        "PULSE": usual["PULSE"] + chance.normal(1.5 * effect, 5.5),
        "TEMP": chance.normal(36.6, 0.3),
        "WEIGHT": usual["WEIGHT"] + days * usual["weight_trend"] + chance.normal(0, 0.6),
    }


def _electrocardiograms(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    eg = findings("EG", f"{_RESULTS} --BLFL")
    for subject in subjects:
        usual = {
            "EGHRMN": max(chance.normal(70, 8), 50),
            "PRAG": chance.normal(165, 20),
            "QRSAG": chance.normal(93, 8),
            "QTCFAG": chance.normal(408 if subject.sex == "M" else 418, 14),
        }
        old_changes = chance.percent(12)
        for visit in subject.visits:
            if "EG" not in visit.assessments or (subject.lacks_baseline and visit.day <= 0):
                continue
            dtc = subject.date(visit.day) + (_ECG_TIME if subject.design.first_dose_time else "")
            values = _intervals_at(subject, visit, usual, chance)
            for code, (name, unit) in _ECG_TESTS.items():
                result = measured(values[code], 0, unit)
                eg.add(subject, visit, TESTCD=code, TEST=name, DTC=dtc, **result)
            outlying = values["QTCFAG"] > 460 or values["PRAG"] > 210 or values["EGHRMN"] < 50
            reading = "ABNORMAL" if old_changes or outlying else "NORMAL"
            result = {"ORRES": reading, "STRESC": reading}
            eg.add(subject, visit, TESTCD="INTP", TEST="Interpretation", DTC=dtc, **result)
    return eg.frame()


def _intervals_at(
    subject: Subject, visit: Visit, usual: dict[str, float], chance: Chance
) -> dict[str, float]:
    rate = round(usual["EGHRMN"] + chance.normal(0, 4.5))
    rr = round(60_000 / rate)
    fridericia = (rr / 1000) ** (1 / 3)
    qtc = usual["QTCFAG"] + chance.normal(6 * subject.drug_effect(visit.day), 9)
    qt = round(subject.result_with_events("QTCFAG", visit.day, qtc) * fridericia)
    return {
        "EGHRMN": rate,
        "PRAG": round(usual["PRAG"] + chance.normal(0, 7)),
        "QRSAG": round(usual["QRSAG"] + chance.normal(0, 4)),
        "QTAG": qt,
        "RRAG": rr,
        "QTCFAG": round(qt / fridericia),
    }


def _physical_examinations(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    pe = findings("PE", "--ORRES --STRESC --BLFL")
    for subject in subjects:
        found: dict[str, str] = {}
        for visit in subject.visits:
            if "PE" not in visit.assessments:
                continue
            dtc = subject.date(visit.day)
            for code, (name, percent, abnormalities) in _BODY_SYSTEMS.items():
                # Most of what was seen at screening is the same at the end.
                if code not in found or chance.percent(35):
                    found[code] = chance.pick(abnormalities) if chance.percent(percent) else ""
                result: dict[str, Value] = {
                    "ORRES": found[code] or "NORMAL",
                    "STRESC": "ABNORMAL" if found[code] else "NORMAL",
                }
                pe.add(subject, visit, TESTCD=code, TEST=name, DTC=dtc, **result)
    return pe.frame()


def _wellbeing_scores(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    """An invented score from 0 (worst) to 40 (best)."""
    qs = findings("QS", "--CAT --ORRES --STRESC --STRESN --BLFL")
    for subject in subjects:
        usual = chance.normal(25, 5)
        for visit in subject.visits:
            if "QS" in visit.assessments and chance.percent(97):
                gain = 0.8 + 2 * subject.drug_effect(visit.day) if visit.day else 0
                score = min(max(round(usual + chance.normal(gain, 3)), 0), 40)
                qs.add(
                    subject,
                    visit,
                    TESTCD="WELLTOT",
                    TEST="Wellbeing Total Score",
                    CAT="DEMO WELLBEING SCALE",
                    DTC=subject.date(visit.day),
                    **measured(score, 0, ""),
                )
    return qs.frame()
