"""What happened to one subject. Every `day` counts from randomisation, which is day 0."""

from datetime import date, timedelta

import attrs


@attrs.frozen
class Visit:
    name: str
    number: float
    day: int
    planned_study_day: int | None = None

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


@attrs.define
class Subject:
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
    visits: list[Visit] = attrs.Factory(list)
    missed_visits: list[Visit] = attrs.Factory(list)
    # The events that shaped the course. Everyday ones are drawn when AE is written.
    events: list[Event] = attrs.Factory(list)
    last_dose: int = -1
    interruption: range = range(0)
    reduced_from: int | None = None
    adherence: float = 1.0
    treatment_outcome: str = ""
    study_outcome: str = ""
    last_day: int = 0

    @property
    def subjid(self) -> str:
        return f"{self.site}{self.number:03d}"

    @property
    def usubjid(self) -> str:
        return f"DEMO-{self.site}-{self.number:03d}"

    @property
    def dosed(self) -> bool:
        return bool(self.actual_arm)

    def date(self, day: int) -> str:
        return (self.day_zero + timedelta(day)).isoformat()

    def day(self, dtc: str) -> int | None:
        """The day of an ISO 8601 date, if it is complete."""
        return (date.fromisoformat(dtc[:10]) - self.day_zero).days if len(dtc) >= 10 else None

    def epoch(self, day: int) -> str:
        if day < 0 or not self.dosed:
            return "SCREENING"
        return "TREATMENT" if day <= self.last_dose else "FOLLOW-UP"

    def dose_share(self, day: int) -> float:
        """The share of the full dose that was prescribed for a day."""
        if not 0 <= day <= self.last_dose or day in self.interruption:
            return 0.0
        return 0.5 if self.reduced_from is not None and day >= self.reduced_from else 1.0

    def result_with_events(self, test: str, day: int, usual: float) -> float:
        """A result as an event moves it: at its peak at the onset, and back to usual at the end."""
        for event in self.events:
            if test in event.peaks and event.start <= day < event.end:
                remaining = (event.end - day) / (event.end - event.start)
                return usual + (event.peaks[test] - usual) * remaining
        return usual
