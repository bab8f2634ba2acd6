"""Illnesses and their treatment: AE, SUPPAE, MH and CM."""

from typing import NamedTuple

import pandas as pd

from maks._tools.demo.chance import Chance
from maks._tools.demo.records import Records, Value, supplemental, yes_no
from maks._tools.demo.subject import Event, Period, Subject
from maks._tools.demo.terms import ADVERSE_EVENTS, CONDITIONS, MEDICATIONS

_FULL_COURSE_DAYS = 210
# The length of an ISO 8601 date, by its precision.
_UNKNOWN = 0
_TO_THE_YEAR = 4
_TO_THE_MONTH = 7
_TO_THE_DAY = 10
_SPECIAL_INTEREST = {"LIVER INJURY", "RAISED LIVER ENZYMES", "LOW BLOOD PRESSURE", "FAINTING"}
_COINCIDENCES = {"BILE DUCT STONE", "HEART ATTACK", "STROKE"}
_SUSPECTED = {"POSSIBLY RELATED": 5, "PROBABLY RELATED": 3, "RELATED": 1}
_UNSUSPECTED = {"NOT RELATED": 66, "UNLIKELY RELATED": 24, "POSSIBLY RELATED": 8, "": 2}
_ANTIHYPERTENSIVES = [
    name for name, row in MEDICATIONS.items() if row["drug_class"] == "BLOOD PRESSURE MEDICINES"
]
_SUPPLEMENTS = {"VITAMIN D": 12, "HERBAL DROPS": 3}


class Medication(NamedTuple):
    """A course of a medicine. One with no end is ongoing."""

    start: str
    end: str
    name: str
    indication: str


def datasets(subjects: list[Subject], chance: Chance) -> dict[str, pd.DataFrame]:
    ae = Records(
        "AE",
        "DOMAIN USUBJID --SEQ --TERM --DECOD --BODSYS --SEV --SER --ACN --REL --OUT --SCONG "
        "--SDISAB --SDTH --SHOSP --SLIFE --SMIE --CONTRT --TOXGR EPOCH --STDTC --ENDTC "
        "--STDY --ENDY --ENRTPT --ENTPT",
    )
    suppae = supplemental("AE")
    mh = Records(
        "MH",
        "DOMAIN USUBJID --SEQ --TERM --DECOD --CAT --BODSYS --DTC --STDTC --DY --ENRTPT --ENTPT",
    )
    cm = Records(
        "CM",
        "DOMAIN USUBJID --SEQ --TRT --DECOD --INDC --CLAS --DOSE --DOSU --DOSFRQ --ROUTE "
        "--STDTC --ENDTC --STDY --ENDY --ENRTPT --ENTPT",
    )
    for subject in subjects:
        if not subject.arm:
            continue
        medications = _add_history(mh, subject, chance)
        if subject.dosed:
            medications += _add_adverse_events(ae, suppae, subject, chance)
        for medication in sorted(medications + _other_medications(subject, chance)):
            _add_medication(cm, subject, medication)
    return {"AE": ae.frame(), "SUPPAE": suppae.frame(), "MH": mh.frame(), "CM": cm.frame()}


def _everyday_events(subject: Subject, chance: Chance) -> list[Event]:
    """Events that did not change the subject's course."""
    proneness = chance.pick([0.4, 0.8, 1.5])
    later_starts = [period.first_dose for period in subject.periods[1:]]
    firsts = [subject.consent + 1, *later_starts]
    lasts = [*(day - 1 for day in later_starts), subject.last_day]
    events = []
    for period, first, last in zip(subject.periods, firsts, lasts, strict=True):
        events += _events_of_period(subject, period, range(first, last + 1), proneness, chance)
    return events


def _events_of_period(
    subject: Subject, period: Period, days: range, proneness: float, chance: Chance
) -> list[Event]:
    """They start on any of `days` at the placebo rate. The drug's excess starts during dosing."""
    events = []
    observed = len(days) / _FULL_COURSE_DAYS
    terms_of_course = {event.term for event in subject.events}
    for term, row in subject.design.adverse_events.items():
        if term in terms_of_course or row.get("sex", "") not in ("", subject.sex):
            continue
        rate = float(row[subject.treatment(period)])
        if not chance.percent(rate * observed * proneness):
            continue
        if chance.percent(100 * float(row["PBO"]) / rate):
            start = chance.pick(days)
        else:
            start = chance.pick(subject.dosing_days(period)[: chance.pick([22, 61, 169])])
        grades = {2: 1, 3: 4} if row["serious"] else {1: 63, 2: 32, 3: 5}
        while start in days:
            end = start + chance.between(0, 2 * int(row["days"]))
            action = "DOSE NOT CHANGED" if subject.dose_share(start) else "NOT APPLICABLE"
            events.append(Event(term, start, end, chance.weighted(grades), action))
            if row["serious"] or chance.percent(82):
                break
            start = end + chance.between(7, 50)
    return events


def _add_adverse_events(
    ae: Records, suppae: Records, subject: Subject, chance: Chance
) -> list[Medication]:
    """Writes a subject's events, and returns the medications given for them."""
    medications = []
    events = [*subject.events, *_everyday_events(subject, chance)]
    for event in sorted(events, key=lambda event: event.start):
        row = ADVERSE_EVENTS[event.term]
        start = subject.date(event.start)
        end = subject.date(event.end) if event.end <= subject.last_day else ""
        if event not in subject.events and not row["serious"] and chance.percent(7):
            length = chance.pick([_TO_THE_MONTH, _TO_THE_MONTH, _TO_THE_YEAR])
            start = start[:length]
        treated = bool(row["medication"]) and chance.percent(35 * event.grade)
        if treated:
            medications.append(Medication(start, end, row["medication"], event.term))
        sequence = ae.add(
            subject,
            TERM=chance.pick(row["verbatim"].split("|")),
            DECOD=event.term,
            BODSYS=row["organ_class"],
            SEV={1: "MILD", 2: "MODERATE"}.get(event.grade, "SEVERE"),
            ACN=event.action,
            REL=_relationship(subject, event, chance),
            OUT=_outcome(event, bool(end), chance),
            CONTRT=yes_no(treated),
            TOXGR=str(event.grade),
            STDTC=start,
            **_ending(end),
            **_seriousness(event),
        )
        first_dose = subject.date(0)
        started_before_dose = start < first_dose[: len(start)]
        ended_before_dose = end != "" and end < first_dose
        emergent = not (started_before_dose or ended_before_dose)
        _add_qualifiers(suppae, subject, sequence, event, emergent=emergent)
    return medications


def _add_qualifiers(
    suppae: Records, subject: Subject, sequence: int, event: Event, *, emergent: bool
) -> None:
    qualifiers = [
        ("AETRTEM", "Treatment Emergent Flag", emergent),
        ("AESI", "Event of Special Interest", event.term in _SPECIAL_INTEREST),
    ]
    for name, label, holds in qualifiers:
        suppae.add(
            subject,
            RDOMAIN="AE",
            IDVAR="AESEQ",
            IDVARVAL=str(sequence),
            QNAM=name,
            QLABEL=label,
            QVAL=yes_no(holds),
            QORIG="DERIVED",
        )


def _relationship(subject: Subject, event: Event, chance: Chance) -> str:
    if event.start < 0:
        return "NOT RELATED"
    row = ADVERSE_EVENTS[event.term]
    # Investigators are blind: they suspect the same terms in every arm.
    typical = float(row["HIGH"]) >= 2 * float(row["PBO"]) and event.term not in _COINCIDENCES
    on_treatment = subject.period_on(event.start) is not None
    return chance.weighted(_SUSPECTED if typical and on_treatment else _UNSUSPECTED)


def _outcome(event: Event, ended: bool, chance: Chance) -> str:
    if event.grade == 5:
        return "FATAL"
    if not ended:
        return chance.pick(["NOT RECOVERED/NOT RESOLVED", "RECOVERING/RESOLVING"])
    return "RECOVERED/RESOLVED WITH SEQUELAE" if _disabling(event) else "RECOVERED/RESOLVED"


def _disabling(event: Event) -> bool:
    return event.term in ("BROKEN HIP", "KIDNEY INJURY")


def _seriousness(event: Event) -> dict[str, Value]:
    serious = bool(ADVERSE_EVENTS[event.term]["serious"])
    return {
        "SER": yes_no(serious),
        "SCONG": "N",
        "SDISAB": yes_no(_disabling(event)),
        "SDTH": yes_no(event.grade == 5),
        "SHOSP": yes_no(serious and event.grade >= 3),
        "SLIFE": yes_no(event.grade >= 4),
        "SMIE": yes_no(serious and (event.grade < 3 or event.term == "LIVER INJURY")),
    }


def _ending(end: str) -> dict[str, Value]:
    return {"ENDTC": end} if end else {"ENRTPT": "ONGOING", "ENTPT": "END OF STUDY"}


def _add_history(mh: Records, subject: Subject, chance: Chance) -> list[Medication]:
    """Writes a subject's conditions, and returns the medications taken for them."""
    medications = []
    for term in subject.conditions:
        row = CONDITIONS[term]
        primary = term == "HIGH BLOOD PRESSURE"
        onset = _long_ago(subject, chance)
        mh.add(
            subject,
            TERM=chance.pick(row["verbatim"].split("|")),
            DECOD=term,
            CAT="PRIMARY DIAGNOSIS" if primary else "GENERAL MEDICAL HISTORY",
            BODSYS=row["organ_class"],
            DTC=subject.date(subject.consent),
            STDTC=onset,
            ENRTPT="ONGOING" if row["chronic"] else "BEFORE",
            ENTPT="SCREENING",
        )
        if primary and chance.percent(70):
            washout = subject.date(subject.consent + 1)
            medications.append(Medication(onset, washout, chance.pick(_ANTIHYPERTENSIVES), term))
        elif row["medication"] and chance.percent(80):
            name = chance.pick(row["medication"].split("|"))
            medications.append(Medication(onset, "", name, term))
    return medications


def _long_ago(subject: Subject, chance: Chance) -> str:
    """A date as people remember it: mostly a year or a month, and sometimes not at all."""
    date = subject.date(-chance.between(400, 4000))
    length = chance.weighted({_TO_THE_YEAR: 9, _TO_THE_MONTH: 7, _TO_THE_DAY: 3, _UNKNOWN: 1})
    return date[:length]


def _other_medications(subject: Subject, chance: Chance) -> list[Medication]:
    medications = [
        Medication(_long_ago(subject, chance), "", name, "GENERAL HEALTH")
        for name, percent in _SUPPLEMENTS.items()
        if chance.percent(percent)
    ]
    if subject.treatment_outcome == "LACK OF EFFICACY":
        rescue = chance.pick(_ANTIHYPERTENSIVES)
        start = subject.date(subject.last_dose + 1)
        medications.append(Medication(start, "", rescue, "HIGH BLOOD PRESSURE"))
    return medications


def _add_medication(cm: Records, subject: Subject, medication: Medication) -> None:
    row = MEDICATIONS[medication.name]
    cm.add(
        subject,
        TRT=medication.name.title(),
        DECOD=medication.name if row["drug_class"] else "",
        INDC=medication.indication.capitalize(),
        CLAS=row["drug_class"],
        DOSE=float(row["dose"]),
        DOSU=row["unit"],
        DOSFRQ=row["frequency"],
        ROUTE=row["route"],
        STDTC=medication.start,
        **_ending(medication.end),
    )
