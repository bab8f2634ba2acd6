"""What tells one demo study from another: its arms, periods, visits and tests."""

import attrs

from maks._tools.demo.terms import Row

DRUG = "Demosartan"
DAILY_MG = {"PBO": 0, "LOW": 50, "HIGH": 100}
TREATMENT_NAMES = {"PBO": "Placebo", "LOW": f"{DRUG} 50 mg", "HIGH": f"{DRUG} 100 mg"}


@attrs.frozen
class Arm:
    name: str
    treatments: tuple[str, ...]
    """One for each period: a key of DAILY_MG."""


@attrs.frozen
class PlannedPeriod:
    """Dosing follows the assessments of the first visit, and goes on until the last visit."""

    epoch: str
    first_visit: str
    last_visit: str
    weeks: int


@attrs.frozen
class PlannedVisit:
    name: str
    number: int
    study_day: int | None
    assessments: tuple[str, ...]
    """The domains that are collected, beside vital signs. DA means that a bottle is dispensed."""
    roles: tuple[str, ...] = ()
    """`missable`: some subjects do not come. `cases`: notable events are found at it."""


@attrs.frozen(kw_only=True)
class Design:
    name: str
    studyid: str
    usubjid_prefix: str
    subjects: int
    """How many are screened."""
    arms: dict[str, Arm]
    periods: tuple[PlannedPeriod, ...]
    visits: tuple[PlannedVisit, ...]
    cases: list[Row]
    adverse_events: dict[str, Row]
    lab_tests: list[Row]
    title: str
    model: str
    primary_outcome: str
    stop_between_periods: int = 0
    """The percent of those who complete a period, and do not enter the next."""
    first_dose_time: str = ""
    """If given, the first dose of each period and every ECG have a time of day."""
    has_respiratory_rate: bool = False
    left_out: tuple[str, ...] = ()
    """The datasets (DD) and variables (LB.EPOCH) that the study does not have."""

    @property
    def has_washout(self) -> bool:
        return len(self.periods) > 1 and self.periods[0].last_visit != self.periods[1].first_visit
