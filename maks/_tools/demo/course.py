"""Enrols the subjects and draws the course of each: arm, visits, dosing and how it ended."""

from collections import Counter
from datetime import date, timedelta

from maks._tools.demo import protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.subject import Event, Subject, Visit
from maks._tools.demo.terms import ADVERSE_EVENTS, CASES, CONDITIONS, Row

_FIRST_RANDOMISATION = date(2023, 3, 6)
_SITES = {"101": 22, "102": 14, "201": 16, "202": 8, "301": 12, "401": 15, "402": 9, "501": 4}
_COUNTRIES = {"1": "DEU", "2": "GBR", "3": "ESP", "4": "USA", "5": "CAN"}
_RACES = {"WHITE": 76, "BLACK OR AFRICAN AMERICAN": 12, "ASIAN": 9, "MULTIPLE": 3}
_FAILED_CRITERIA = {"INCL02": 8, "INCL03": 3, "EXCL01": 3, "EXCL02": 2, "EXCL03": 2}

# Percent of each arm, beside the notable cases.
_STOPS = {
    "ADVERSE EVENT": {"PBO": 3, "LOW": 5, "HIGH": 11},
    "LACK OF EFFICACY": {"PBO": 10, "LOW": 3, "HIGH": 1},
    "WITHDRAWAL BY SUBJECT": {"PBO": 5, "LOW": 5, "HIGH": 5},
    "LOST TO FOLLOW-UP": {"PBO": 3, "LOW": 3, "HIGH": 3},
    "PHYSICIAN DECISION": {"PBO": 2, "LOW": 2, "HIGH": 2},
}
_DOSE_CHANGES = {
    "DRUG INTERRUPTED": {"PBO": 3, "LOW": 6, "HIGH": 9},
    "DOSE REDUCED": {"PBO": 2, "LOW": 6, "HIGH": 14},
}
_INTOLERANCES = {"DIZZINESS": 4, "LOW BLOOD PRESSURE": 3, "NAUSEA": 2, "RASH": 2, "TIREDNESS": 1}
_MISSABLE_VISITS = ("WEEK 4", "WEEK 8", "WEEK 16")


def enrol(count: int, chance: Chance) -> list[Subject]:
    """All screened subjects, in the order of USUBJID."""
    at_site: Counter[str] = Counter()
    subjects = []
    for index in range(count):
        site = chance.weighted(_SITES)
        at_site[site] += 1
        day_zero = _FIRST_RANDOMISATION + timedelta(index * 330 // count)
        subjects.append(_new_subject(site, at_site[site], day_zero, chance))

    for subject in chance.shuffled(subjects)[: count * 9 // 100]:
        _fail_screening(subject, chance)
    randomised = [subject for subject in subjects if not subject.study_outcome]
    block: list[str] = []
    for subject in randomised:
        if not block:
            block = chance.shuffled([*protocol.ARMS, *protocol.ARMS])
        subject.arm = subject.actual_arm = block.pop()
        _plan_full_course(subject, chance)

    # The cases that the reports must be able to show are assigned, and not left to chance.
    waiting = {}
    for arm in protocol.ARMS:
        waiting[arm] = [subject for subject in chance.shuffled(randomised) if subject.arm == arm]
    for case in CASES:
        if waiting[case["arm"]]:
            _give_notable_case(waiting[case["arm"]].pop(), case, chance)
    _give_conduct_errors(waiting)
    for subject in randomised:
        if subject.dosed and not subject.events:
            _run_ordinary_course(subject, chance)
    return sorted(subjects, key=lambda subject: subject.usubjid)


def _new_subject(site: str, number: int, day_zero: date, chance: Chance) -> Subject:
    country = _COUNTRIES[site[0]]
    hispanic = chance.percent({"ESP": 60, "USA": 18}.get(country, 2))
    consent = protocol.SCHEDULE["SCREENING"] + chance.between(-4, 4)
    return Subject(
        site=site,
        number=number,
        country=country,
        sex="M" if chance.percent(54) else "F",
        age=min(max(round(chance.normal(60, 10.5)), 28), 84),
        race=chance.weighted(_RACES),
        ethnicity="HISPANIC OR LATINO" if hispanic else "NOT HISPANIC OR LATINO",
        conditions=[t for t, row in CONDITIONS.items() if chance.percent(float(row["percent"]))],
        day_zero=day_zero,
        consent=consent,
        visits=[Visit("SCREENING", 1, consent, protocol.SCHEDULE["SCREENING"])],
    )


def _fail_screening(subject: Subject, chance: Chance) -> None:
    draws = 2 if chance.percent(25) else 1
    subject.unmet_criteria = sorted({chance.weighted(_FAILED_CRITERIA) for _ in range(draws)})
    subject.study_outcome = "SCREEN FAILURE"
    subject.last_day = subject.consent + chance.between(1, 7)


def _plan_full_course(subject: Subject, chance: Chance) -> None:
    for number, (name, study_day) in list(enumerate(protocol.SCHEDULE.items(), 1))[1:]:
        late = chance.between(8, 12) if chance.percent(2) else chance.between(-3, 3)
        day = 0 if name == "BASELINE" else study_day - 1 + late
        subject.visits.append(Visit(name, number, day, study_day))
    subject.last_dose = _visit(subject, "WEEK 24").day
    subject.last_day = _visit(subject, "FOLLOW-UP").day
    subject.treatment_outcome = subject.study_outcome = "COMPLETED"
    poor = chance.percent(6)
    subject.adherence = (chance.between(58, 78) if poor else chance.between(88, 100)) / 100


def _give_conduct_errors(waiting: dict[str, list[Subject]]) -> None:
    """The errors of conduct: wrong kits, lost baselines, ineligible subjects, no dose taken."""
    for arm, subjects in waiting.items():
        if len(subjects) < 3:
            continue
        first, second, third = subjects[:3]
        first.lacks_baseline = True
        second.unmet_criteria = ["EXCL03" if arm == "LOW" else "EXCL01"]
        if arm == "LOW":
            third.actual_arm = third.treatment_outcome = ""
            third.last_dose = -1
            _leave(third, 0, "WITHDRAWAL BY SUBJECT")
        else:
            third.actual_arm = "LOW"


def _give_notable_case(subject: Subject, case: Row, chance: Chance) -> None:
    if case["grade"] == "5":
        _die(subject, case, chance)
        return
    # Found at a visit that has both laboratory tests and an ECG, and checked again within a week.
    visit = _visit(subject, chance.pick(["WEEK 4", "WEEK 12"]))
    peaks = {}
    for written in case["peaks"].split():
        test, peak = written.split("=")
        peaks[test] = float(peak)
    end = visit.day + int(ADVERSE_EVENTS[case["term"]]["days"])
    event = Event(case["term"], visit.day, end, int(case["grade"]), case["action"], peaks)
    _add_event_and_action(subject, event, chance)
    _add_unscheduled_visit(subject, visit, chance)


def _die(subject: Subject, case: Row, chance: Chance) -> None:
    # One of the deaths comes after the end of treatment.
    if case["arm"] == "LOW":
        onset = subject.last_dose + chance.between(3, 8)
    else:
        onset = subject.last_dose = chance.between(35, 150)
        subject.treatment_outcome = "DEATH"
    death = onset + chance.between(1, 4)
    subject.events.append(Event(case["term"], onset, death, 5, case["action"]))
    subject.visits = [visit for visit in subject.visits if visit.day < onset]
    _leave(subject, death, "DEATH")


def _run_ordinary_course(subject: Subject, chance: Chance) -> None:
    arm = subject.actual_arm
    reason = _first_drawn(_STOPS, arm, chance)
    change = _first_drawn(_DOSE_CHANGES, arm, chance)
    if reason:
        _stop_early(subject, reason, chance)
    elif change:
        _add_event_and_action(subject, _intolerance(change, chance), chance)

    for visit in list(subject.visits):
        if visit.name in _MISSABLE_VISITS and visit.day < subject.last_day - 10:
            if chance.percent(4):
                subject.visits.remove(visit)
                subject.missed_visits.append(visit)
            elif chance.percent(4):
                _add_unscheduled_visit(subject, visit, chance)


def _first_drawn(percents: dict[str, dict[str, int]], arm: str, chance: Chance) -> str:
    """Draw for each outcome in turn, and return the first that happens; "" if none does."""
    for outcome, by_arm in percents.items():
        if chance.percent(by_arm[arm]):
            return outcome
    return ""


def _stop_early(subject: Subject, reason: str, chance: Chance) -> None:
    if reason == "ADVERSE EVENT":
        _add_event_and_action(subject, _intolerance("DRUG WITHDRAWN", chance), chance)
    else:
        subject.last_dose = chance.between(40 if reason == "LACK OF EFFICACY" else 5, 150)
        subject.treatment_outcome = reason

    if reason == "LOST TO FOLLOW-UP":
        _leave(subject, subject.last_dose, reason)
    elif reason == "WITHDRAWAL BY SUBJECT" or chance.percent(70):
        day = subject.last_dose + chance.between(1, 6)
        _leave(subject, day, reason)
        final = Visit(protocol.EARLY_TERMINATION, protocol.EARLY_TERMINATION_NUMBER, day)
        subject.visits = [*(v for v in subject.visits if v.day <= subject.last_dose), final]
    # The others stay in the study, off treatment.


def _intolerance(action: str, chance: Chance) -> Event:
    start = chance.between(3, chance.pick([40, 130]))
    grade = chance.weighted({1: 1, 2: 6, 3: 2})
    return Event(
        chance.weighted(_INTOLERANCES), start, start + chance.between(5, 20), grade, action
    )


def _add_event_and_action(subject: Subject, event: Event, chance: Chance) -> None:
    subject.events.append(event)
    acted = event.start + chance.between(1, 3)
    if event.action == "DRUG WITHDRAWN":
        subject.last_dose = acted
        subject.treatment_outcome = "ADVERSE EVENT"
    elif event.action == "DRUG INTERRUPTED":
        subject.interruption = range(acted, min(event.end + 1, acted + 21))
    elif event.action == "DOSE REDUCED":
        subject.reduced_from = acted


def _leave(subject: Subject, day: int, reason: str) -> None:
    subject.last_day = day
    subject.study_outcome = reason
    subject.visits = [visit for visit in subject.visits if visit.day <= day]


def _add_unscheduled_visit(subject: Subject, after: Visit, chance: Chance) -> None:
    number = round(after.number + 0.1, 1)
    visit = Visit(f"UNSCHEDULED {number}", number, after.day + chance.between(4, 7))
    subject.visits.insert(subject.visits.index(after) + 1, visit)


def _visit(subject: Subject, name: str) -> Visit:
    return next(visit for visit in subject.visits if visit.name == name)
