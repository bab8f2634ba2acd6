"""Enrols the subjects and draws the course of each: arm, visits, dosing and how it ended."""

from collections import Counter
from datetime import date, timedelta

import attrs

from maks._tools.demo import protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.design import Design, PlannedVisit
from maks._tools.demo.subject import Event, Period, Subject, Visit
from maks._tools.demo.terms import ADVERSE_EVENTS, CONDITIONS, Row

_FIRST_RANDOMISATION = date(2023, 3, 6)
_SITES = {"101": 22, "102": 14, "201": 16, "202": 8, "301": 12, "401": 15, "402": 9, "501": 4}
_COUNTRIES = {"1": "DEU", "2": "GBR", "3": "ESP", "4": "USA", "5": "CAN"}
_RACES = {"WHITE": 76, "BLACK OR AFRICAN AMERICAN": 12, "ASIAN": 9, "MULTIPLE": 3}
_FAILED_CRITERIA = {"INCL02": 8, "INCL03": 3, "EXCL01": 3, "EXCL02": 2, "EXCL03": 2}

# Percent of those on each treatment in a period, beside the notable cases.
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
_WASHOUT_STOPS = {"WITHDRAWAL BY SUBJECT": 3, "LOST TO FOLLOW-UP": 1, "PHYSICIAN DECISION": 1}


def enrol(design: Design, count: int, chance: Chance) -> list[Subject]:
    """All screened subjects, in the order of USUBJID."""
    at_site: Counter[str] = Counter()
    subjects = []
    for index in range(count):
        site = chance.weighted(_SITES)
        at_site[site] += 1
        day_zero = _FIRST_RANDOMISATION + timedelta(index * 330 // count)
        subjects.append(_new_subject(design, site, at_site[site], day_zero, chance))

    for subject in chance.shuffled(subjects)[: count * 9 // 100]:
        _fail_screening(subject, chance)
    randomised = [subject for subject in subjects if not subject.study_outcome]
    block: list[str] = []
    for subject in randomised:
        if not block:
            block = chance.shuffled([*design.arms, *design.arms])
        subject.arm = subject.actual_arm = block.pop()
        _plan_full_course(subject, chance)

    # The cases that the reports must be able to show are assigned, and not left to chance.
    waiting = {}
    for arm in design.arms:
        waiting[arm] = [subject for subject in chance.shuffled(randomised) if subject.arm == arm]
    for case in design.cases:
        if waiting[case["arm"]]:
            _give_notable_case(waiting[case["arm"]].pop(), case, chance)
    _give_conduct_errors(waiting)
    for subject in randomised:
        if subject.dosed and not subject.events:
            _run_ordinary_course(subject, chance)
    return sorted(subjects, key=lambda subject: subject.usubjid)


def _new_subject(design: Design, site: str, number: int, day_zero: date, chance: Chance) -> Subject:
    country = _COUNTRIES[site[0]]
    hispanic = chance.percent({"ESP": 60, "USA": 18}.get(country, 2))
    consent = protocol.SCREENING_DAY + chance.between(-4, 4)
    return Subject(
        design=design,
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
        visits=[_attended(design.visits[0], consent)],
    )


def _fail_screening(subject: Subject, chance: Chance) -> None:
    draws = 2 if chance.percent(25) else 1
    subject.unmet_criteria = sorted({chance.weighted(_FAILED_CRITERIA) for _ in range(draws)})
    subject.study_outcome = "SCREEN FAILURE"
    subject.last_day = subject.consent + chance.between(1, 7)


def _attended(visit: PlannedVisit, day: int) -> Visit:
    return Visit(visit.name, visit.number, day, visit.study_day, visit.assessments, visit.roles)


def _plan_full_course(subject: Subject, chance: Chance) -> None:
    design = subject.design
    for visit in design.visits[1:]:
        late = chance.between(8, 12) if chance.percent(2) else chance.between(-3, 3)
        day = (visit.study_day or 0) - 1
        subject.visits.append(_attended(visit, day + late if day else 0))
    first_visits = [period.first_visit for period in design.periods]
    for index, period in enumerate(design.periods):
        first_dose = _visit(subject, period.first_visit).day
        last_dose = _visit(subject, period.last_visit).day
        if period.last_visit in first_visits:
            # That day's dose is the next period's first.
            last_dose -= 1
        planned = Period(index, period.epoch, period.weeks, first_dose, last_dose)
        subject.planned_periods.append(planned)
    subject.last_dose = subject.planned_periods[-1].last_dose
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
        second_arm = list(waiting)[1]
        first.lacks_baseline = True
        second.unmet_criteria = ["EXCL03" if arm == second_arm else "EXCL01"]
        if arm == second_arm:
            third.actual_arm = third.treatment_outcome = ""
            third.last_dose = -1
            _leave(third, 0, "WITHDRAWAL BY SUBJECT")
        else:
            third.actual_arm = second_arm


def _give_notable_case(subject: Subject, case: Row, chance: Chance) -> None:
    period = subject.planned_periods[int(case["period"]) - 1]
    if case["grade"] == "5":
        _die(subject, period, case, chance)
    elif case["when"] == "after":
        onset = period.last_dose + chance.between(3, 10)
        subject.events.append(_event_of_case(case["term"], onset, case))
    else:
        _find_at_visit(subject, period, case, chance)


def _find_at_visit(subject: Subject, period: Period, case: Row, chance: Chance) -> None:
    """The visit has both laboratory tests and an ECG. They are repeated within a week."""
    days = subject.dosing_days(period)
    visit = chance.pick([v for v in subject.visits if "cases" in v.roles and v.day in days])
    _add_event_and_action(subject, period, _event_of_case(case["term"], visit.day, case), chance)
    for term in filter(None, case["with"].split("|")):
        end = visit.day + int(ADVERSE_EVENTS[term]["days"])
        subject.events.append(Event(term, visit.day, end, 2))
    _add_unscheduled_visit(subject, visit, chance)
    if case["action"] == "DRUG WITHDRAWN":
        _skip_later_periods(subject, period)


def _event_of_case(term: str, onset: int, case: Row) -> Event:
    peaks = {}
    for written in case["peaks"].split():
        test, peak = written.split("=")
        peaks[test] = float(peak)
    end = onset + int(ADVERSE_EVENTS[term]["days"])
    return Event(term, onset, end, int(case["grade"]), case["action"], peaks)


def _die(subject: Subject, period: Period, case: Row, chance: Chance) -> None:
    if case["when"] == "after":
        onset = subject.last_dose + chance.between(3, 8)
    else:
        onset = subject.last_dose = period.scaled(chance.between(35, 150))
        subject.treatment_outcome = "DEATH"
    death = onset + chance.between(1, 4)
    subject.events.append(Event(case["term"], onset, death, 5, case["action"]))
    subject.visits = [visit for visit in subject.visits if visit.day < onset]
    _leave(subject, death, "DEATH")


def _run_ordinary_course(subject: Subject, chance: Chance) -> None:
    for period in subject.planned_periods:
        treatment = subject.treatment(period)
        reason = _first_drawn(_STOPS, treatment, chance)
        change = _first_drawn(_DOSE_CHANGES, treatment, chance)
        if reason:
            _stop_early(subject, period, reason, chance)
            break
        if change and not subject.events:
            _add_event_and_action(subject, period, _intolerance(period, change, chance), chance)
        is_last = period == subject.planned_periods[-1]
        if not is_last and chance.percent(subject.design.stop_between_periods):
            _stop_after(subject, period, chance)
            break

    for visit in list(subject.visits):
        if "missable" in visit.roles and visit.day < subject.last_day - 10:
            if chance.percent(4):
                subject.visits.remove(visit)
                subject.missed_visits.append(visit)
            elif chance.percent(4):
                _add_unscheduled_visit(subject, visit, chance)


def _first_drawn(percents: dict[str, dict[str, int]], treatment: str, chance: Chance) -> str:
    """Draw for each outcome in turn, and return the first that happens; "" if none does."""
    for outcome, by_treatment in percents.items():
        if chance.percent(by_treatment[treatment]):
            return outcome
    return ""


def _stop_early(subject: Subject, period: Period, reason: str, chance: Chance) -> None:
    if reason == "ADVERSE EVENT":
        event = _intolerance(period, "DRUG WITHDRAWN", chance)
        _add_event_and_action(subject, period, event, chance)
    else:
        earliest = 40 if reason == "LACK OF EFFICACY" else 5
        subject.last_dose = period.scaled(chance.between(earliest, 150))
        subject.treatment_outcome = reason

    if reason == "LOST TO FOLLOW-UP":
        _leave(subject, subject.last_dose, reason)
    elif reason == "WITHDRAWAL BY SUBJECT" or chance.percent(70):
        _leave_at_visit(subject, subject.last_dose + chance.between(1, 6), reason)
    else:
        # The others stay in the study, off treatment.
        _skip_later_periods(subject, period)


def _stop_after(subject: Subject, period: Period, chance: Chance) -> None:
    """To leave in a washout is to drop out. An extension is an offer, which one may decline."""
    subject.last_dose = period.last_dose
    if not subject.design.has_washout:
        _skip_later_periods(subject, period)
        return
    reason = subject.treatment_outcome = chance.weighted(_WASHOUT_STOPS)
    day = period.last_dose + chance.between(4, 12)
    if reason == "LOST TO FOLLOW-UP":
        _leave(subject, day, reason)
    else:
        _leave_at_visit(subject, day, reason)


def _skip_later_periods(subject: Subject, period: Period) -> None:
    """The follow-up visit then comes four weeks after the last visit of this period."""
    if period == subject.planned_periods[-1]:
        return
    end = _visit(subject, subject.design.periods[period.index].last_visit).day
    follow_up = attrs.evolve(subject.visits[-1], day=end + 28, planned_study_day=None)
    subject.visits = [*(visit for visit in subject.visits if visit.day <= end), follow_up]
    subject.last_day = follow_up.day
    if subject.design.has_washout:
        subject.study_outcome = subject.treatment_outcome


def _intolerance(period: Period, action: str, chance: Chance) -> Event:
    start = period.scaled(chance.between(3, chance.pick([40, 130])))
    grade = chance.weighted({1: 1, 2: 6, 3: 2})
    return Event(
        chance.weighted(_INTOLERANCES), start, start + chance.between(5, 20), grade, action
    )


def _add_event_and_action(subject: Subject, period: Period, event: Event, chance: Chance) -> None:
    subject.events.append(event)
    acted = event.start + chance.between(1, 3)
    if event.action == "DRUG WITHDRAWN":
        subject.last_dose = acted
        subject.treatment_outcome = "ADVERSE EVENT"
    elif event.action == "DRUG INTERRUPTED":
        subject.interruption = range(acted, min(event.end + 1, acted + 21, period.last_dose - 1))
    elif event.action == "DOSE REDUCED":
        subject.reduction = range(acted, period.last_dose + 1)


def _leave_at_visit(subject: Subject, day: int, reason: str) -> None:
    _leave(subject, day, reason)
    final = _attended(protocol.EARLY_TERMINATION, day)
    subject.visits = [*(v for v in subject.visits if v.day <= subject.last_dose), final]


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
