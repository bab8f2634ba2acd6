"""The demo studies. All are trials of one invented drug for hypertension."""

from maks._tools.demo import terms
from maks._tools.demo.design import DRUG, TREATMENT_NAMES, Arm, Design, PlannedPeriod, PlannedVisit

_PLACEBO, _LOW, _HIGH = TREATMENT_NAMES.values()


def _visits(design: str) -> tuple[PlannedVisit, ...]:
    visits = []
    for number, row in enumerate(terms.of_design(terms.VISITS, design), 1):
        assessments, roles = tuple(row["assessments"].split()), tuple(row["roles"].split())
        visits.append(PlannedVisit(row["visit"], number, int(row["day"]), assessments, roles))
    return tuple(visits)


PARALLEL = Design(
    name="parallel",
    studyid="MAKS-DEMO",
    usubjid_prefix="DEMO",
    subjects=200,
    arms={code: Arm(name, (code,)) for code, name in TREATMENT_NAMES.items()},
    periods=(PlannedPeriod("TREATMENT", "BASELINE", "WEEK 24", 24),),
    visits=_visits("parallel"),
    cases=terms.of_design(terms.CASES, "parallel"),
    adverse_events=terms.USUAL_ADVERSE_EVENTS,
    lab_tests=terms.USUAL_LAB_TESTS,
    title=f"A Simulated, Randomised, Double-Blind, 24-Week Trial of {DRUG} in Hypertension",
    model="PARALLEL",
    primary_outcome="Change in sitting systolic blood pressure at week 24",
    left_out=("DD", "LB.LBSPEC", "LB.LBFAST"),
)

CROSSOVER = Design(
    name="crossover",
    studyid="MAKS-CROSS",
    usubjid_prefix="CROSS",
    subjects=80,
    arms={
        "AB": Arm(f"{DRUG} / {_PLACEBO}", ("HIGH", "PBO")),
        "BA": Arm(f"{_PLACEBO} / {DRUG}", ("PBO", "HIGH")),
    },
    periods=(
        PlannedPeriod("TREATMENT 1", "PERIOD 1 BASELINE", "PERIOD 1 WEEK 12", 12),
        PlannedPeriod("TREATMENT 2", "PERIOD 2 BASELINE", "PERIOD 2 WEEK 12", 12),
    ),
    visits=_visits("crossover"),
    cases=terms.of_design(terms.CASES, "crossover"),
    adverse_events=terms.USUAL_ADVERSE_EVENTS,
    lab_tests=terms.USUAL_LAB_TESTS,
    title=f"A Simulated, Randomised, Double-Blind, Cross-Over Trial of {DRUG} in Hypertension",
    model="CROSS-OVER",
    primary_outcome="Change in sitting systolic blood pressure at week 12 of each period",
    stop_between_periods=10,
    left_out=("AE.EPOCH", "EG.EPOCH", "VS.EPOCH", "LB.LBSPEC", "LB.LBFAST"),
)

EXTENSION = Design(
    name="extension",
    studyid="MAKS-EXT",
    usubjid_prefix="EXT",
    subjects=200,
    arms={
        "PBO": Arm(f"{_PLACEBO} / {_HIGH}", ("PBO", "HIGH")),
        "LOW": Arm(_LOW, ("LOW", "LOW")),
        "HIGH": Arm(_HIGH, ("HIGH", "HIGH")),
    },
    periods=(
        PlannedPeriod("BLINDED TREATMENT", "BASELINE", "WEEK 24", 24),
        PlannedPeriod("OPEN LABEL TREATMENT", "WEEK 24", "WEEK 60", 36),
    ),
    visits=_visits("extension"),
    cases=terms.of_design(terms.CASES, "extension"),
    adverse_events=terms.ADVERSE_EVENTS,
    lab_tests=terms.LAB_TESTS,
    title=(
        f"A Simulated, Randomised, Double-Blind, 24-Week Trial of {DRUG} in Hypertension, "
        "with a 36-Week Open-Label Extension"
    ),
    model="PARALLEL",
    primary_outcome="Change in sitting systolic blood pressure at week 24",
    stop_between_periods=14,
    first_dose_time="T10:30",
    has_respiratory_rate=True,
    # These have times of day, which show that week 24 came before the first open-label dose.
    left_out=("LB.EPOCH", "EG.EPOCH"),
)

DESIGNS = {design.name: design for design in (PARALLEL, CROSSOVER, EXTENSION)}
