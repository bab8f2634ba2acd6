"""Who took part, and how: DM, SUPPDM, SC, DS, DD, DV, IE and SV."""

from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from maks._tools.demo import protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.records import (
    VISIT_VARIABLES,
    Records,
    findings,
    measured,
    supplemental,
    yes_no,
)
from maks._tools.demo.subject import Event, Subject

_SMOKING = {"NONSMOKER": 52, "EXSMOKER": 30, "SMOKER": 18}
_VISIT_WINDOW_DAYS = 7
_REPORTED_REASONS = {
    "COMPLETED": ["Completed"],
    "SCREEN FAILURE": ["Entry criteria not met"],
    "LACK OF EFFICACY": ["Blood pressure not controlled"],
    "WITHDRAWAL BY SUBJECT": ["Moved away", "No time for the visits", "Withdrew consent"],
    "LOST TO FOLLOW-UP": ["No answer to three calls and a letter"],
    "PHYSICIAN DECISION": ["Planned surgery", "Needs a medicine that the protocol forbids"],
}


class Deviation(NamedTuple):
    day: int
    category: str
    term: str
    description: str


class End(NamedTuple):
    scope: str
    epoch: str
    outcome: str
    day: int


def datasets(subjects: list[Subject], chance: Chance) -> dict[str, pd.DataFrame]:
    return {
        "DM": _demographics(subjects, chance),
        "SUPPDM": _populations(subjects),
        "SC": _characteristics(subjects, chance),
        "DS": _disposition(subjects, chance),
        "DD": _causes_of_death(subjects),
        "DV": _protocol_deviations(subjects),
        "IE": _unmet_criteria(subjects),
        "SV": _visits(subjects),
    }


def _demographics(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    dm = Records(
        "DM",
        "DOMAIN USUBJID SUBJID RFSTDTC RFENDTC RFXSTDTC RFXENDTC RFICDTC RFPENDTC DTHDTC DTHFL "
        "SITEID BRTHDTC AGE AGEU SEX RACE ETHNIC ARMCD ARM ACTARMCD ACTARM ARMNRS COUNTRY "
        "--DTC --DY",
    )
    for subject in subjects:
        consent, last_day = subject.date(subject.consent), subject.date(subject.last_day)
        died = subject.study_outcome == "DEATH"
        arm_names = {code: arm.name for code, arm in subject.design.arms.items()}
        first_dose = subject.date(0) + subject.design.first_dose_time if subject.dosed else ""
        no_arm = "ASSIGNED, NOT TREATED" if subject.arm else "SCREEN FAILURE"
        # Clear of the birthday, so that the month of birth settles the age.
        days_old = int(subject.age * 365.25) + chance.between(35, 330)
        dm.add(
            subject,
            SUBJID=subject.subjid,
            RFSTDTC=first_dose,
            RFENDTC=last_day if subject.dosed else "",
            RFXSTDTC=first_dose,
            RFXENDTC=subject.date(subject.last_dose) if subject.dosed else "",
            RFICDTC=consent,
            RFPENDTC=last_day,
            DTHDTC=last_day if died else "",
            DTHFL="Y" if died else "",
            SITEID=subject.site,
            BRTHDTC=(date.fromisoformat(consent) - timedelta(days_old)).isoformat()[:7],
            AGE=subject.age,
            AGEU="YEARS",
            SEX=subject.sex,
            RACE=subject.race,
            ETHNIC=subject.ethnicity,
            ARMCD=subject.arm,
            ARM=arm_names.get(subject.arm),
            ACTARMCD=subject.actual_arm,
            ACTARM=arm_names.get(subject.actual_arm),
            ARMNRS="" if subject.dosed else no_arm,
            COUNTRY=subject.country,
            DTC=consent,
        )
    return dm.frame()


def _populations(subjects: list[Subject]) -> pd.DataFrame:
    suppdm = supplemental("DM")
    for subject in subjects:
        assessed = any(visit.day > 0 for visit in subject.visits)
        compliant = all(deviation.category != "MAJOR" for deviation in _deviations(subject))
        per_protocol = compliant and subject.treatment_outcome == "COMPLETED"
        flags = [
            ("ITT", "Intent-to-Treat Population Flag", bool(subject.arm)),
            ("SAFETY", "Safety Population Flag", subject.dosed),
            ("EFFICACY", "Efficacy Population Flag", subject.dosed and assessed),
            ("PPROT", "Per Protocol Population Flag", per_protocol),
            ("COMPLT", "Completers Population Flag", subject.study_outcome == "COMPLETED"),
        ]
        for name, label, member in flags:
            suppdm.add(
                subject, RDOMAIN="DM", QNAM=name, QLABEL=label, QVAL=yes_no(member), QORIG="DERIVED"
            )
    return suppdm.frame()


def _characteristics(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    sc = findings("SC", "--ORRES --ORRESU --STRESC --STRESN --STRESU")
    for subject in subjects:
        visit, dtc = subject.visits[0], subject.date(subject.consent)
        if chance.percent(98):
            status = chance.weighted(_SMOKING)
            test = "Smoking Status"
            sc.add(
                subject, visit, TESTCD="SMOKING", TEST=test, ORRES=status, STRESC=status, DTC=dtc
            )
        if chance.percent(97):
            years = measured(max(chance.normal(13, 3), 6), 0, "YEARS")
            sc.add(subject, visit, TESTCD="EDLEVEL", TEST="Education Level", DTC=dtc, **years)
    return sc.frame()


def _disposition(subjects: list[Subject], chance: Chance) -> pd.DataFrame:
    ds = Records("DS", "DOMAIN USUBJID --SEQ --TERM --DECOD --CAT --SCAT EPOCH --STDTC --STDY")
    for subject in subjects:
        milestones = {"INFORMED CONSENT OBTAINED": subject.consent}
        if subject.arm:
            milestones["RANDOMIZED"] = 0
        for name, day in milestones.items():
            ds.add(
                subject,
                TERM=name.capitalize(),
                DECOD=name,
                CAT="PROTOCOL MILESTONE",
                EPOCH="SCREENING",
                STDTC=subject.date(day),
            )
        wording: dict[str, str] = {}
        for scope, epoch, outcome, day in _ends(subject):
            ds.add(
                subject,
                TERM=wording.setdefault(outcome, _reported_reason(subject, outcome, chance)),
                DECOD=outcome,
                CAT="DISPOSITION EVENT",
                SCAT=scope,
                EPOCH=epoch,
                STDTC=subject.date(subject.last_day if outcome == "DEATH" else day),
            )
    return ds.frame()


def _ends(subject: Subject) -> list[End]:
    """The end of each period's treatment, of a washout, and of the study."""
    ends = []
    for period in subject.periods:
        if period.index > 0 and subject.design.has_washout:
            ends.append(End("STUDY PERIOD", "WASHOUT", "COMPLETED", period.first_dose - 1))
        outcome = "COMPLETED" if subject.completed(period) else subject.treatment_outcome
        ends.append(End("STUDY TREATMENT", period.epoch, outcome, subject.dosing_days(period)[-1]))
    last_epoch = subject.epoch(subject.last_day)
    if last_epoch == "WASHOUT":
        ends.append(End("STUDY PERIOD", "WASHOUT", subject.study_outcome, subject.last_day))
    return [*ends, End("STUDY PARTICIPATION", last_epoch, subject.study_outcome, subject.last_day)]


def _reported_reason(subject: Subject, outcome: str, chance: Chance) -> str:
    if outcome in ("ADVERSE EVENT", "DEATH"):
        return f"{outcome}: {_final_event(subject).term}".capitalize()
    return chance.pick(_REPORTED_REASONS[outcome])


def _final_event(subject: Subject) -> Event:
    """The event that ended the treatment or the subject's life."""
    return next(e for e in subject.events if e.action == "DRUG WITHDRAWN" or e.grade == 5)


def _causes_of_death(subjects: list[Subject]) -> pd.DataFrame:
    dd = Records("DD", "DOMAIN USUBJID --SEQ --TESTCD --TEST --ORRES --STRESC --DTC --DY")
    for subject in subjects:
        if subject.study_outcome == "DEATH":
            cause = _final_event(subject).term
            dd.add(
                subject,
                TESTCD="PRCDTH",
                TEST="Primary Cause of Death",
                ORRES=cause.capitalize(),
                STRESC=cause,
                DTC=subject.date(subject.last_day),
            )
    return dd.frame()


def _deviations(subject: Subject) -> list[Deviation]:
    if not subject.dosed:
        return []
    found = [
        Deviation(0, "MAJOR", "ENTRY CRITERIA NOT MET", f"Randomised despite criterion {code}")
        for code in subject.unmet_criteria
    ]
    if subject.actual_arm != subject.arm:
        found.append(Deviation(0, "MAJOR", "WRONG TREATMENT", "Given the kits of another arm"))
    if subject.lacks_baseline:
        text = "No laboratory results and no ECG before the first dose"
        found.append(Deviation(0, "MINOR", "ASSESSMENT NOT DONE", text))
    if subject.adherence < 0.8 and subject.treatment_outcome == "COMPLETED":
        text = "Took less than 80% of the tablets"
        found.append(Deviation(subject.last_dose, "MAJOR", "POOR COMPLIANCE", text))
    for visit in subject.missed_visits:
        text = f"{visit.name.capitalize()} visit not attended"
        found.append(Deviation(visit.day, "MINOR", "MISSED VISIT", text))
    for visit in subject.visits:
        late = visit.day + 1 - visit.planned_study_day if visit.planned_study_day else 0
        if late > _VISIT_WINDOW_DAYS:
            text = f"{visit.name.capitalize()} visit {late} days late"
            found.append(Deviation(visit.day, "MINOR", "VISIT OUT OF WINDOW", text))
    return sorted(found)


def _protocol_deviations(subjects: list[Subject]) -> pd.DataFrame:
    dv = Records("DV", "DOMAIN USUBJID --SEQ --TERM --DECOD --CAT EPOCH --STDTC --STDY")
    for subject in subjects:
        for day, category, term, description in _deviations(subject):
            dv.add(subject, TERM=description, DECOD=term, CAT=category, STDTC=subject.date(day))
    return dv.frame()


def _unmet_criteria(subjects: list[Subject]) -> pd.DataFrame:
    ie = findings("IE", "--CAT --ORRES --STRESC")
    for subject in subjects:
        for code in subject.unmet_criteria:
            category = protocol.criterion_category(code)
            answer = yes_no(category == "EXCLUSION")
            ie.add(
                subject,
                subject.visits[0],
                TESTCD=code,
                TEST=protocol.CRITERIA[code],
                CAT=category,
                ORRES=answer,
                STRESC=answer,
                DTC=subject.date(subject.consent),
            )
    return ie.frame()


def _visits(subjects: list[Subject]) -> pd.DataFrame:
    sv = Records("SV", f"DOMAIN USUBJID {VISIT_VARIABLES} --STDTC --ENDTC --STDY --ENDY --UPDES")
    for subject in subjects:
        for visit in subject.visits:
            dtc = subject.date(visit.day)
            reason = "Repeat of safety tests" if visit.unscheduled else ""
            sv.add(subject, visit, STDTC=dtc, ENDTC=dtc, UPDES=reason)
    return sv.frame()
