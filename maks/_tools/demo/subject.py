"""What happened to one subject. Every `day` counts from randomisation, which is day 0."""

from datetime import date, timedelta

import attrs

from maks._tools.demo.design import DAILY_MG, Design

_REFERENCE_WEEKS = 24


@attrs.frozen
class Visit:
    name: str
    number: float
    day: int
    planned_study_day: int | None = None
    assessments: tuple[str, ...] = ("LB", "EG")
    roles: tuple[str, ...] = ()

    @property
    def unscheduled(self) -> bool:
        return self.name.startswith("UNSCHEDULED")


@attrs.frozen
class Event:
    """An adverse event. Its end may lie beyond the subject's last day in the study."""

    term: str
    start: int
    end: int
    grade: int
    action: str = "DOSE NOT CHANGED"
    peaks: dict[str, float] = attrs.Factory(dict)


@attrs.frozen
class Period:
    """A period of dosing, as it runs if the subject completes it."""

    index: int
    epoch: str
    weeks: int
    first_dose: int
    last_dose: int

    def scaled(self, day: int) -> int:
        """The day that lies as far through this period as `day` does through 24 weeks."""
        return self.first_dose + day * self.weeks // _REFERENCE_WEEKS


@attrs.define
class Subject:
    design: Design
    site: str
    number: int
    country: str
    sex: str
    age: int
    race: str
    ethnicity: str
    conditions: list[str]
    day_zero: date
    consent: int
    arm: str = ""
    actual_arm: str = ""
    unmet_criteria: list[str] = attrs.Factory(list)
    lacks_baseline: bool = False
    planned_periods: list[Period] = attrs.Factory(list)
    visits: list[Visit] = attrs.Factory(list)
    missed_visits: list[Visit] = attrs.Factory(list)
    # The events that shaped the course. Everyday ones are drawn when AE is written.
    events: list[Event] = attrs.Factory(list)
    last_dose: int = -1
    interruption: range = range(0)
    reduction: range = range(0)
    adherence: float = 1.0
    treatment_outcome: str = ""
    study_outcome: str = ""
    last_day: int = 0

    @property
    def subjid(self) -> str:
        return f"{self.site}{self.number:03d}"

    @property
    def usubjid(self) -> str:
        return f"{self.design.usubjid_prefix}-{self.site}-{self.number:03d}"

    @property
    def dosed(self) -> bool:
        return bool(self.actual_arm)

    @property
    def periods(self) -> list[Period]:
        """Those in which the subject was dosed."""
        return [period for period in self.planned_periods if period.first_dose <= self.last_dose]

    def dosing_days(self, period: Period) -> range:
        return range(period.first_dose, min(period.last_dose, self.last_dose) + 1)

    def treatment(self, period: Period) -> str:
        return self.design.arms[self.actual_arm].treatments[period.index]

    def period_on(self, day: int) -> Period | None:
        """The period whose dosing covers a day."""
        for period in self.planned_periods:
            if period.first_dose <= day <= min(period.last_dose, self.last_dose):
                return period
        return None

    def completed(self, period: Period) -> bool:
        return self.last_dose >= period.last_dose

    def date(self, day: int) -> str:
        return (self.day_zero + timedelta(day)).isoformat()

    def day(self, dtc: str) -> int | None:
        """The day of an ISO 8601 date, if it is complete."""
        return (date.fromisoformat(dtc[:10]) - self.day_zero).days if len(dtc) >= 10 else None

    def epoch(self, day: int) -> str:
        if day < 0 or not self.dosed:
            return "SCREENING"
        if period := self.period_on(day):
            return period.epoch
        if self.design.has_washout:
            first, second = self.planned_periods
            if self.completed(first) and day < second.first_dose:
                return "WASHOUT"
        return "FOLLOW-UP"

    def epoch_of_visit(self, visit: Visit) -> str:
        """A visit that ends a period is in it, though the next period's first dose follows."""
        for period in self.periods:
            ends_period = visit.name == self.design.periods[period.index].last_visit
            if ends_period and self.completed(period):
                return period.epoch
        return self.epoch(visit.day)

    def dose_share(self, day: int) -> float:
        """The share of the full dose that was prescribed for a day."""
        if day in self.interruption or not self.period_on(day):
            return 0.0
        return 0.5 if day in self.reduction else 1.0

    def drug_effect(self, day: int) -> float:
        """How much drug acts at a visit, from 0 to 1 (the high dose): that of the day before."""
        period = self.period_on(day - 1)
        full_dose = DAILY_MG[self.treatment(period)] if period else 0
        return self.dose_share(day - 1) * full_dose / DAILY_MG["HIGH"]

    def result_with_events(self, test: str, day: int, usual: float) -> float:
        """A result as an event moves it: at its peak at the onset, and back to usual at the end."""
        for event in self.events:
            if test in event.peaks and event.start <= day < event.end:
                remaining = (event.end - day) / (event.end - event.start)
                return usual + (event.peaks[test] - usual) * remaining
        return usual
