"""Tiny studies for the cases on events. Subjects are dosed from 2020-03-15 to 2020-06-15."""

import functools
import warnings
from collections.abc import Mapping
from typing import Any

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import tiny_study
from maks._evidence.validation.case import Case, Category
from maks._evidence.validation.cases._cells import values_of
from maks._host.output import Output
from maks._host.study import Study

STUDIES: dict[str, dict[str, Any]] = {
    "one event": {
        "arms": {"A": 4, "B": 2},
        "ae": """USUBJID | AEBODSYS | AEDECOD | AESTDTC    | AESER | AEACN | AEREL
                 A1      | SKIN     | RASH    | 2020-04-01 |       |       |
                 Z9      | SKIN     | RASH    | 2020-04-01 |       |       |""",
    },
    "ties": {
        "ae": """USUBJID | AEBODSYS | AEDECOD | AESTDTC
                 A1      | SKIN     | RASH    | 2020-04-01
                 A1      | SKIN     | ACNE    | 2020-04-01
                 A2      | GUT      | NAUSEA  | 2020-04-01
                 A2      | GUT      | NAUSEA  | 2020-04-09
                 B1      |          |         | 2020-04-01""",
    },
    "graded": {
        "ae": """USUBJID | AEBODSYS | AEDECOD | AESTDTC    | AETOXGR | AEREL
                 A1      | SKIN     | RASH    | 2020-04-01 | 1       | NONE
                 A1      | SKIN     | RASH    | 2020-04-02 | 4       | POSSIBLE
                 A1      | SKIN     | ACNE    | 2020-04-03 | 2       | REMOTE
                 A1      | SKIN     | RASH    | 2020-04-04 |         |
                 A2      | SKIN     | RASH    | 2020-04-01 |         |
                 B1      | SKIN     | RASH    | 2020-04-01 | 3       | PERHAPS
                 B1      | SKIN     | RASH    | 2020-03-14 | 5       | PROBABLE""",
    },
    "serious": {
        "ae": """
            USUBJID | AEDECOD | AEBODSYS | AESTDTC    | AESER | AESHOSP | AEACN          | AEOUT
            A1      | STROKE  | BRAIN    | 2020-03-15 | Y     | Y       | DRUG WITHDRAWN | FATAL
            A1      | STROKE  | BRAIN    | 2020-04-02 | Y     | N       | DRUG WITHDRAWN | FATAL
            A2      | FALL    | INJURY   | 2020-04-01 | N     | Y       | DOSE REDUCED   | UNKNOWN
            B1      | SEPSIS  | INFECT   | 2020-03-14 | Y     | Y       | DRUG WITHDRAWN | FATAL
        """,
        "ds": """USUBJID | DSDECOD
                 A1      | DEATH
                 A1      | DEATH
                 A2      | COMPLETED
                 B2      | DEATH""",
    },
    "several values": {
        "ae": """
            USUBJID | AESEQ | AEBODSYS | AEDECOD | AESTDTC | AEACN        | AEREL    | AELOC
            A1      | 1     | SKIN     | RASH    | 2021    | MULTIPLE     | MULTIPLE | MULTIPLE
            A2      | 1     | SKIN     | RASH    | 2021    | DOSE REDUCED | NONE     | ARM
            B1      | 1     | SKIN     | ACNE    | 2021    | MULTIPLE     | NONE     | FACE
        """,
        "suppae": """USUBJID | IDVAR | IDVARVAL | QNAM   | QVAL
                     A1      | AESEQ | 1        | AEACN1 | DOSE REDUCED
                     A1      | AESEQ | 1        | AEACN2 | Drug withdrawn
                     A1      | AESEQ | 1        | AEREL1 | NONE
                     A1      | AESEQ | 1        | AEREL2 | POSSIBLE
                     A1      | AESEQ | 1        | AELOC1 | Arm
                     A1      | AESEQ | 1        | AELOC2 | LEG""",
        "cm": """USUBJID | CMSEQ | CMCLAS     | CMDECOD | CMSTDTC
                 A1      | 1     | MULTIPLE   | ASPIRIN | 2020-04-01
                 A2      | 1     | ANALGESICS | ASPIRIN | 2020-04-01""",
        "suppcm": """USUBJID | IDVAR | IDVARVAL | QNAM    | QVAL
                     A1      | CMSEQ | 1        | CMCLAS1 | ANALGESICS
                     A1      | CMSEQ | 1        | CMCLAS2 | ANTITHROMBOTICS""",
    },
    "unusual arms": {
        "dm": """USUBJID | ARMCD | ARM                   | ACTARMCD | ARMNRS              | RFXSTDTC
                 A1      | A     | Active                | A        |                     | 2020
                 A2      | A     | ACTIVE                |          | UNPLANNED TREATMENT | 2020
                 C1      | C     | Non-Randomized Cohort | C        |                     | 2020
                 N1      | N     | Not Randomized        | N        |                     | 2020
                 S1      | SF    | Screen Failure        |          |                     |""",
        "ta": "ARMCD | ARM \n A | Active \n C | Non-Randomized Cohort \n SF | Screen Failure",
        "ae": "USUBJID | AEBODSYS | AEDECOD | AESTDTC \n A2 | SKIN | RASH | 2021",
    },
    "twenty": {
        "arms": {"A": 20, "B": 21},
        "ae": """USUBJID | AEDECOD | AESTDTC
                 A1      | RASH    | 2020-04-01
                 B1      | ACNE    | 2020-04-01""",
    },
    "timed": {
        "dm": """USUBJID | ARMCD | RFXSTDTC   | RFXENDTC   | RFENDTC    | DTHDTC
                 A1      | A     | 2020-03-15 | 2020-06-22 | 2020-06-22 |
                 A2      | A     | 2020-03-15 | 2020-04-03 | 2020-04-03 | 2020-04-08
                 B1      | B     | 2020-03-15 | 2020-03-24 | 2020-03-24 |
                 B2      | B     | 2020-03-15 | 2020-03-24 | 2020-03-24 |
                 B3      | B     | 2020-03-15 | 2020-03-19 |            |""",
        "ae": """USUBJID | AEBODSYS | AEDECOD | AESTDTC
                 A1      | SKIN     | RASH    | 2020-03-24
                 A1      | SKIN     | RASH    | 2020-04-03
                 A1      | SKIN     | ACNE    | 2020-03
                 B1      | SKIN     | RASH    | 2020-03-24
                 B2      | SKIN     | RASH    | 2020-03-25""",
    },
    "history": {
        "mh": """USUBJID | MHTERM | MHPRESP | MHOCCUR
                 A1      | ASTHMA | Y       | Y
                 A2      | ASTHMA | Y       | N
                 B1      | ASTHMA | Y       |
                 B2      | GOUT   |         |""",
        "cm": """USUBJID | CMCLAS | CMDECOD | CMSTDTC    | CMENDTC    | CMOCCUR
                 A1      | C      | ENDED   | 2020-01-01 | 2020-03-14 |
                 A1      | C      | BOTH    | 2020-01-01 | 2020-03-15 |
                 A2      | C      | FIRST   | 2020-03-15 |            |
                 A2      | C      | LAST    | 2020-06-15 |            |
                 B1      | C      | AFTER   | 2020-06-16 |            |
                 B2      | C      | DENIED  | 2020-04-01 |            | N""",
    },
}


@functools.cache
def _study(name: str) -> Study:
    """Kept, since a study's files go with it."""
    return tiny_study(**STUDIES[name])


@functools.cache
def output(study: str, report: str, **options: Any) -> Output:
    with warnings.catch_warnings(action="ignore", category=MaksWarning):
        made: Output = getattr(_study(study), report)(tabnum="1", **options)
    return made


def cells_case(
    name: str,
    category: Category,
    given: str,
    study: str,
    cells: Mapping[str, float | None],
    warns: str = "",
    tolerance: float = 1e-9,
    **options: Any,
) -> Case:
    """`name` starts with the report's. A cell is a statistic and its keys: "n ARMCD=A"."""
    report = name.partition("-")[0]

    def actual() -> dict[str, float | None]:
        made = output(study, report, **options)
        for warning in made.warnings:
            if warns and warns in warning:
                warnings.warn(warning, MaksWarning, stacklevel=1)
        return values_of(made, cells)

    return Case(name, report, category, given, dict(cells), actual, warns, tolerance)
