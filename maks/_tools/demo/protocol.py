"""The protocol of the demo study, and its trial design datasets: TA, TV, TI and TS."""

import pandas as pd

from maks._tools.demo.records import Records
from maks._tools.demo.subject import Subject

DRUG = "Demosartan"
ARMS = {"PBO": "Placebo", "LOW": f"{DRUG} 50 mg", "HIGH": f"{DRUG} 100 mg"}
DAILY_MG = {"PBO": 0, "LOW": 50, "HIGH": 100}

# Planned study days. The first dose follows the assessments of the baseline visit.
SCHEDULE = {
    "SCREENING": -14,
    "BASELINE": 1,
    "WEEK 4": 29,
    "WEEK 8": 57,
    "WEEK 12": 85,
    "WEEK 16": 113,
    "WEEK 24": 169,
    "FOLLOW-UP": 197,
}
EARLY_TERMINATION = "EARLY TERMINATION"
EARLY_TERMINATION_NUMBER = 99

CRITERIA = {
    "INCL01": "Aged 18 to 85 years",
    "INCL02": "Sitting systolic blood pressure of 140 to 179 mmHg at screening",
    "INCL03": "Able to stop all other blood pressure medicines",
    "EXCL01": "Secondary hypertension",
    "EXCL02": "Heart attack or stroke in the last 6 months",
    "EXCL03": "Another investigational drug in the last 30 days",
}
PRESSURE_CRITERION = "INCL02"

_TITLE = f"A Simulated, Randomised, Double-Blind, 24-Week Trial of {DRUG} in Hypertension"
_SUMMARY = [
    ("TITLE", "Trial Title", _TITLE),
    ("SPONSOR", "Clinical Study Sponsor", "Example University"),
    ("INDIC", "Trial Disease/Condition Indication", "Hypertension"),
    ("TRT", "Investigational Therapy or Treatment", DRUG),
    ("TPHASE", "Trial Phase Classification", "PHASE II TRIAL"),
    ("TBLIND", "Trial Blinding Schema", "DOUBLE BLIND"),
    ("TCNTRL", "Control Type", "PLACEBO"),
    ("INTMODEL", "Intervention Model", "PARALLEL"),
    ("RANDOM", "Trial is Randomized", "Y"),
    ("NARMS", "Planned Number of Arms", str(len(ARMS))),
    ("AGEMIN", "Planned Minimum Age of Subjects", "P18Y"),
    ("AGEMAX", "Planned Maximum Age of Subjects", "P85Y"),
    ("SEXPOP", "Sex of Participants", "BOTH"),
    ("DOSFRQ", "Dosing Frequency", "QD"),
    ("ROUTE", "Route of Administration", "ORAL"),
    ("LENGTH", "Trial Length", "P30W"),
    ("OUTMSPRI", "Primary Outcome Measure", "Change in sitting systolic blood pressure at week 24"),
]


def criterion_category(code: str) -> str:
    return "INCLUSION" if code.startswith("INCL") else "EXCLUSION"


def drug_effect(subject: Subject, day: int) -> float:
    """How much drug acts at a visit, from 0 to 1 (the high dose): that of the day before."""
    return subject.dose_share(day - 1) * DAILY_MG.get(subject.actual_arm, 0) / DAILY_MG["HIGH"]


def datasets(subjects: int) -> dict[str, pd.DataFrame]:
    return {"TA": _arms(), "TV": _visits(), "TI": _criteria(), "TS": _summary(subjects)}


def _arms() -> pd.DataFrame:
    ta = Records("TA", "DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH")
    for code, name in ARMS.items():
        elements = [
            ("SCRN", "Screening", "SCREENING", f"Randomised to {name}"),
            (code, name, "TREATMENT", ""),
            ("FUP", "Follow-up", "FOLLOW-UP", ""),
        ]
        for order, (etcd, element, epoch, branch) in enumerate(elements, 1):
            ta.add_design(
                ARMCD=code,
                ARM=name,
                TAETORD=order,
                ETCD=etcd,
                ELEMENT=element,
                TABRANCH=branch,
                EPOCH=epoch,
            )
    return ta.frame()


def _visits() -> pd.DataFrame:
    tv = Records("TV", "DOMAIN VISITNUM VISIT VISITDY TVSTRL")
    for number, (name, day) in enumerate(SCHEDULE.items(), 1):
        tv.add_design(VISITNUM=number, VISIT=name, VISITDY=day, TVSTRL=f"Study day {day}")
    tv.add_design(
        VISITNUM=EARLY_TERMINATION_NUMBER, VISIT=EARLY_TERMINATION, TVSTRL="On leaving the study"
    )
    return tv.frame()


def _criteria() -> pd.DataFrame:
    ti = Records("TI", "DOMAIN IETESTCD IETEST IECAT")
    for code, text in CRITERIA.items():
        ti.add_design(IETESTCD=code, IETEST=text, IECAT=criterion_category(code))
    return ti.frame()


def _summary(subjects: int) -> pd.DataFrame:
    ts = Records("TS", "DOMAIN --SEQ --PARMCD --PARM --VAL")
    planned = ("PLANSUB", "Planned Number of Subjects", str(subjects * 9 // 10))
    for code, name, value in [*_SUMMARY, planned]:
        ts.add_design(SEQ=1, PARMCD=code, PARM=name, VAL=value)
    return ts.frame()
