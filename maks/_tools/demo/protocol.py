"""The protocol of the demo study, and its trial design datasets: TA, TV, TI and TS."""

import pandas as pd

from maks._tools.demo.design import DRUG, TREATMENT_NAMES, Arm, Design, PlannedVisit
from maks._tools.demo.records import Records

SCREENING_DAY = -14
EARLY_TERMINATION = PlannedVisit("EARLY TERMINATION", 99, None, ("LB", "EG", "PE", "QS"))

CRITERIA = {
    "INCL01": "Aged 18 to 85 years",
    "INCL02": "Sitting systolic blood pressure of 140 to 179 mmHg at screening",
    "INCL03": "Able to stop all other blood pressure medicines",
    "EXCL01": "Secondary hypertension",
    "EXCL02": "Heart attack or stroke in the last 6 months",
    "EXCL03": "Another investigational drug in the last 30 days",
}
PRESSURE_CRITERION = "INCL02"


def criterion_category(code: str) -> str:
    return "INCLUSION" if code.startswith("INCL") else "EXCLUSION"


def datasets(design: Design, subjects: int) -> dict[str, pd.DataFrame]:
    return {
        "TA": _arms(design),
        "TV": _visits(design),
        "TI": _criteria(),
        "TS": _summary(design, subjects),
    }


def _arms(design: Design) -> pd.DataFrame:
    ta = Records("TA", "DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH")
    for code, arm in design.arms.items():
        for order, (etcd, element, epoch) in enumerate(_elements(design, arm), 1):
            ta.add_design(
                ARMCD=code,
                ARM=arm.name,
                TAETORD=order,
                ETCD=etcd,
                ELEMENT=element,
                TABRANCH=f"Randomised to {arm.name}" if order == 1 else "",
                EPOCH=epoch,
            )
    return ta.frame()


def _elements(design: Design, arm: Arm) -> list[tuple[str, str, str]]:
    """The code, name and epoch of each."""
    elements = [("SCRN", "Screening", "SCREENING")]
    for period, treatment in zip(design.periods, arm.treatments, strict=True):
        elements.append((treatment, TREATMENT_NAMES[treatment], period.epoch))
        if design.has_washout and period != design.periods[-1]:
            elements.append(("WASH", "Washout", "WASHOUT"))
    return [*elements, ("FUP", "Follow-up", "FOLLOW-UP")]


def _visits(design: Design) -> pd.DataFrame:
    tv = Records("TV", "DOMAIN VISITNUM VISIT VISITDY TVSTRL")
    for visit in [*design.visits, EARLY_TERMINATION]:
        rule = f"Study day {visit.study_day}" if visit.study_day else "On leaving the study"
        tv.add_design(VISITNUM=visit.number, VISIT=visit.name, VISITDY=visit.study_day, TVSTRL=rule)
    return tv.frame()


def _criteria() -> pd.DataFrame:
    ti = Records("TI", "DOMAIN IETESTCD IETEST IECAT")
    for code, text in CRITERIA.items():
        ti.add_design(IETESTCD=code, IETEST=text, IECAT=criterion_category(code))
    return ti.frame()


def _summary(design: Design, subjects: int) -> pd.DataFrame:
    weeks = ((design.visits[-1].study_day or 0) - SCREENING_DAY) // 7
    parameters = [
        ("TITLE", "Trial Title", design.title),
        ("SPONSOR", "Clinical Study Sponsor", "Example University"),
        ("INDIC", "Trial Disease/Condition Indication", "Hypertension"),
        ("TRT", "Investigational Therapy or Treatment", DRUG),
        ("TPHASE", "Trial Phase Classification", "PHASE II TRIAL"),
        ("TBLIND", "Trial Blinding Schema", "DOUBLE BLIND"),
        ("TCNTRL", "Control Type", "PLACEBO"),
        ("INTMODEL", "Intervention Model", design.model),
        ("RANDOM", "Trial is Randomized", "Y"),
        ("NARMS", "Planned Number of Arms", str(len(design.arms))),
        ("AGEMIN", "Planned Minimum Age of Subjects", "P18Y"),
        ("AGEMAX", "Planned Maximum Age of Subjects", "P85Y"),
        ("SEXPOP", "Sex of Participants", "BOTH"),
        ("DOSFRQ", "Dosing Frequency", "QD"),
        ("ROUTE", "Route of Administration", "ORAL"),
        ("LENGTH", "Trial Length", f"P{weeks}W"),
        ("OUTMSPRI", "Primary Outcome Measure", design.primary_outcome),
        ("PLANSUB", "Planned Number of Subjects", str(subjects * 9 // 10)),
    ]
    ts = Records("TS", "DOMAIN --SEQ --PARMCD --PARM --VAL")
    for code, name, value in parameters:
        ts.add_design(SEQ=1, PARMCD=code, PARM=name, VAL=value)
    return ts.frame()
