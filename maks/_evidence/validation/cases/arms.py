"""Arms that lack a code, and arms that only sound like "not assigned"."""

from functools import partial

from maks._evidence.conformance.studies import table
from maks._evidence.validation.case import Case
from maks._evidence.validation.cases._event_studies import cells_case
from maks.steps import flag_assigned
from maks.steps._arms import align_actual_arm, complete_arms

_STUDY = "unusual arms"


def cases() -> list[Case]:
    lacking = table(
        """ARMCD | ARM            | ACTARMCD | ARMNRS
           A     | Active         | A        |
                 | Active         |          | UNPLANNED TREATMENT
                 | Other          |          | ASSIGNED, NOT TREATED
                 | Screen Failure |          | SCREEN FAILURE"""
    )
    completed = table("ARMCD | ACTARMCD \n A | A \n A | UNPLAN \n Other | \n | ")
    written = table("ARMCD | ARM | ACTARMCD \n A | On | a \n A | On | On \n A | On | B \n A | On |")
    cohorts = table(
        """USUBJID | ARMCD | ARM                   | ARMNRS       | ASSIGNED
           1       | C     | Non-Randomized Cohort |              | Y
           2       | C     | Non-Randomized Cohort | NOT ASSIGNED | N
           3       | N     | Not Randomized        |              | N"""
    )
    return [
        Case(
            "complete_arms-1", "complete_arms", "edge",
            "Complete; a known name and an unplanned treatment; a new name; a screen failure",
            completed, partial(complete_arms, lacking),
        ),
        Case(
            "align_actual_arm-1", "align_actual_arm", "edge",
            "Planned A, called On. Actual: a, On, B and none",
            ["A", "A", "B", ""], lambda: align_actual_arm(written)["ACTARMCD"],
        ),
        Case(
            "flag_assigned-real-arms", "flag_assigned", "edge", "C is named as a real arm", cohorts,
            partial(flag_assigned, cohorts.drop(columns="ASSIGNED"), real_arms=["C"]),
        ),
        cells_case(
            "ae-unplanned", "edge", "One subject has no ACTARMCD, for an unplanned treatment",
            _STUDY, {"ndiffer variable=ACTARMCD": 1, "n ARMCD=A": 1},
        ),
        cells_case(
            "ae-unplanned-actual", "edge", "The same, by actual arm", _STUDY,
            {"n ACTARMCD=UNPLAN": 1, "denom ACTARMCD=A": 1, "denom ACTARMCD=_MISSING_": None},
            colvar="ACTARMCD",
        ),
        cells_case(
            "ae-cohort", "edge",
            "TA lists a Non-Randomized Cohort and Screen Failure, but not Not Randomized", _STUDY,
            {"denom ARMCD=C": 1, "denom ARMCD=N": None, "denom ARMCD=SF": None, "denom": 3},
            "a first dose but no arm", pop="ASSIGNED",
        ),
    ]  # fmt: skip
