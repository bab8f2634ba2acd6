"""Every bound of the shipped CTCAE criteria: just below it, on it and just above it.

The NCI's thresholds are stated here a second time, as plain numbers for one normal range. A line
reads: versions, test, direction, unit, LLN, ULN, circumstances, then the grades in the order of
rising results. In "2 <10 1", grade 2 holds below 10 and grade 1 from 10 on; with "<=10", 10 itself
has grade 2. Symptoms are assumed unless the circumstances say otherwise.
"""

import functools
import math
import warnings

import attrs
import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.validation.case import Case
from maks.steps._grades import ctcae_grade

_STATEMENT = """
456 HGB L g/dL 12 16 : 3 <8 2 <10 1 <12 0
456 HGB L g/L 120 160 : 3 <80 2 <100 1 <120 0
456 HGB L mmol/L 7.5 10 : 3 <4.9 2 <6.2 1 <7.5 0
456 HGB H g/dL 12 16 : 0 <=16 1 <=18 2 <=20 3
456 HGB H g/L 120 160 : 0 <=160 1 <=180 2 <=200 3
456 HGB H mmol/L 7.5 10 : 0 <=10 1 <=11.2412 2 <=12.4824 3
4 HGB H g/dL 12 16 base=17 : 0 <=17 1 <=19 2 <=21 3
4 HGB H g/L 120 160 base=170 : 0 <=170 1 <=190 2 <=210 3
4 HGB H mmol/L 7.5 10 base=11 : 0 <=11 1 <=12.2412 2 <=13.4824 3
56 HGB H g/dL 12 16 base=17 : 0 <=16 1 <=18 2 <=20 3
56 EOS H 10^9/L 0 0.5 : 0 <=0.5 1
56 EOS H 10^9/L 0 0.5 base=0.2 : 0 <=0.5 1
56 EOS H 10^9/L 0 0.5 base=0.8 : 0 <=0.4 0 <=0.8 1
56 HGBMET H % 0 1.5 : 0 <=1.5 2
56 BICARB L mmol/L 22 29 : 1 <22 0
456 WBC L 10^9/L 3.8 10.7 : 4 <1 3 <2 2 <3 1 <3.8 0
456 WBC L /mm3 3800 10700 : 4 <1000 3 <2000 2 <3000 1 <3800 0
456 WBC H GI/L 3.8 10.7 : 0 <=100 3
456 WBC H /mm3 3800 10700 : 0 <=100000 3
45 NEUT L 10^9/L 2 7 : 4 <0.5 3 <1 2 <1.5 1 <2 0
45 NEUT L /mm3 2000 7000 : 4 <500 3 <1000 2 <1500 1 <2000 0
6 NEUT L 10^9/L 2 7 : 4 <0.1 3 <0.5 2 <1 1 <1.5 0 <2 0
6 NEUT L /mm3 2000 7000 : 4 <100 3 <500 2 <1000 1 <1500 0
45 LYM L 10^9/L 1.1 3 : 4 <0.2 3 <0.5 2 <0.8 1 <1.1 0
45 LYM L /mm3 1100 3000 : 4 <200 3 <500 2 <800 1 <1100 0
456 LYM H 10^9/L 1.1 3 : 0 <=3 0 <=4 2 <=20 3
456 LYM H /mm3 1100 3000 : 0 <=4000 2 <=20000 3
456 CD4 L 10^9/L 0.6 1.5 : 4 <0.05 3 <0.2 2 <0.5 1 <0.6 0
456 CD4 L /mm3 600 1500 : 4 <50 3 <200 2 <500 1 <600 0
45 PLAT L 10^9/L 140 400 : 4 <25 3 <50 2 <75 1 <140 0
45 PLAT L /mm3 140000 400000 : 4 <25000 3 <50000 2 <75000 1 <140000 0
6 PLAT L 10^9/L 140 400 : 4 <10 3 <50 2 <75 1 <140 0
6 PLAT L /mm3 140000 400000 : 4 <10000 3 <50000 2 <75000 1 <140000 0
456 HAPTOG L g/L 0.3 2 : 1 <0.3 0
456 APTT H s 25 36 : 0 <=36 1 <=54 2 <=90 3
4 INR H RATIO 0.8 1.1 base=0.9 : 0 <=1.1 1 <=1.65 2 <=2.75 3
56 INR H RATIO 0.8 1.1 base=0.9 : 0 <=1.2 1 <=1.5 2 <=2.5 3
456 INR H RATIO 0.8 1.1 base=0.9 assume=anticoagulation : 0 <=0.9 1 <=1.35 2 <=2.25 3
456 FIBRINO L mg/dL 240 400 : 4 <60 3 <120 2 <180 1 <240 0
456 FIBRINO L mg/dL 160 400 : 4 <50 3 <80 2 <120 1 <160 0
456 FIBRINO L g/L 1.6 4 : 4 <0.5 3 <0.8 2 <1.2 1 <1.6 0
4 FIBRINO L g/L 2 4 base=3.6 : 4 <=0.9 3 <=1.8 2 <=2.7 1 <3.6 0
56 FIBRINO L g/L 2.4 4 base=3.6 : 4 <0.6 3 <1.2 2 <1.8 1 <2.4 0
56 FIBRINO L g/L 1 4 base=2.2 baselln=2.3 : 4 <=0.55 3 <=1.1 2 <=1.65 1 <2.2 0
456 ALT H U/L 5 35 : 0 <=35 1 <=105 2 <=175 3 <=700 4
456 ALT H U/L 5 35 base=35 : 0 <=35 1 <=105 2 <=175 3 <=700 4
456 ALT H U/L 5 35 base=4 : 0 <=35 1 <=105 2 <=175 3 <=700 4
4 ALT H U/L 5 35 base=50 : 0 <=35 1 <=105 2 <=175 3 <=700 4
5 ALT H U/L 5 35 base=50 : 0 <75 1 <=150 2 <=250 3 <=1000 4
6 ALT H U/L 5 35 base=50 : 0 <50 1 <=75 2 <=100 3 <=200 4
456 AST H ukat/L 0.1 0.6 : 0 <=0.6 1 <=1.8 2 <=3 3 <=12 4
5 AST H ukat/L 0.1 0.6 base=0.7 : 0 <1.05 1 <=2.1 2 <=3.5 3 <=14 4
6 AST H ukat/L 0.1 0.6 base=0.7 : 0 <0.7 1 <=1.05 2 <=1.4 3 <=2.8 4
45 ALP H U/L 35 120 : 0 <=120 1 <=300 2 <=600 3 <=2400 4
5 ALP H U/L 35 120 base=140 : 0 <280 1 <=350 2 <=700 3 <=2800 4
6 ALP H U/L 35 120 base=100 : 0 <=120 1 <=2400 1
6 ALP H U/L 35 120 base=140 : 0 <=100 0 <=140 1
456 GGT H U/L 5 60 : 0 <=60 1 <=150 2 <=300 3 <=1200 4
5 GGT H U/L 5 60 base=80 : 0 <160 1 <=200 2 <=400 3 <=1600 4
6 GGT H U/L 5 60 base=80 : 0 <80 1 <=120 2 <=240 3 <=800 4
456 BILI H mg/dL 0.2 1.2 base=1 : 0 <=1.2 1 <=1.8 2 <=3.6 3 <=12 4
5 BILI H umol/L 3 21 base=30 : 0 <=30 1 <=45 2 <=90 3 <=300 4
6 BILI H umol/L 3 21 base=30 : 0 <30 1 <=45 2 <=75 3 <=300 4
56 LDH H U/L 120 250 : 0 <=250 1
45 CK H U/L 20 200 : 0 <=200 1 <=500 2 <=1000 3 <=2000 4
456 CREAT H umol/L 60 110 : 0 <=110 1 <=165 2 <=330 3 <=660 4
4 CREAT H umol/L 60 110 base=80 : 0 <=80 1 <=120 2 <=240 3 <=660 4
5 CREAT H umol/L 60 110 base=80 : 0 <=110 1 <=120 2 <=240 3 <=660 4
6 CREAT H umol/L 60 110 base=80 : 0 <=110 1 <=165 2 <=330 3 <=660 4
56 CREAT H umol/L 60 110 base=50 : 0 <=75 2 <=150 3 <=660 4
6 CREATCLR L mL/min 90 140 : 3 <10 3 <=25 3 <26 2 <=49 2 <50 0
4 LIPASET H U/L 10 60 : 0 <=60 1 <=90 2 <=120 3 <=300 4
5 LIPASET H U/L 10 60 : 0 <=60 1 <=90 2 <=120 3 <=300 4
6 LIPASET H U/L 10 60 : 0 <=60 1 <=90 2 <=180 3 <=300 4
56 LIPASET H U/L 10 60 assume=none : 0 <=60 1 <=90 2 <=300 3
456 AMYLASE H U/L 30 100 : 0 <=100 1 <=150 2 <=200 3 <=500 4
56 AMYLASE H U/L 30 100 assume=none : 0 <=100 1 <=150 2 <=500 3
456 CHOL H mg/dL 100 200 : 0 <=200 1 <=300 2 <=400 3 <=500 4
456 CHOL H mmol/L 3 5.2 : 0 <=5.2 1 <=7.75 2 <=10.34 3 <=12.92 4
6 HDL L mmol/L 1 2 : 1 <1 0
6 LDL H mmol/L 1 3.4 : 0 <=3.4 1
456 TRIG H mg/dL 40 200 : 0 <150 1 <=300 2 <=500 3 <=1000 4
456 TRIG H mmol/L 0.5 2.2 : 0 <1.71 1 <=3.42 2 <=5.7 3 <=11.4 4
456 PH L pH 7.35 7.45 : 3 <7.3 1 <7.35 0
456 PH H pH 7.35 7.45 : 0 <=7.45 1 <=7.5 3
456 ALB L g/dL 3.5 5 : 3 <2 2 <3 1 <3.5 0
456 ALB L g/L 35 50 : 3 <20 2 <30 1 <35 0
456 CA L mg/dL 8.5 10.5 : 4 <6 3 <7 2 <8 1 <8.5 0
456 CA L mmol/L 2.1 2.6 : 4 <1.5 3 <1.75 2 <2 1 <2.1 0
456 CA L mEq/L 4.2 5.2 : 4 <3 3 <3.5 2 <4 1 <4.2 0
456 CA H mg/dL 8.5 10.5 : 0 <=10.5 1 <=11.5 2 <=12.5 3 <=13.5 4
456 CA H mmol/L 2.1 2.6 : 0 <=2.6 1 <=2.9 2 <=3.1 3 <=3.4 4
456 CA H mEq/L 4.2 5.2 : 0 <=5.2 1 <=5.8 2 <=6.2 3 <=6.8 4
456 CAION L mmol/L 1.1 1.3 : 4 <0.8 3 <0.9 2 <1 1 <1.1 0
456 CAION H mmol/L 1.1 1.3 : 0 <=1.3 1 <=1.5 2 <=1.6 3 <=1.8 4
456 GLUC L mg/dL 70 100 : 4 <30 3 <40 2 <55 1 <70 0
456 GLUC L mmol/L 3.9 5.6 : 4 <1.7 3 <2.2 2 <3 1 <3.9 0
46 GLUC H mg/dL 70 100 : 0 <=160 0 <=250 3 <=500 4
46 GLUC H mmol/L 3.9 5.6 : 0 <=8.9 0 <=13.9 3 <=27.8 4
46 GLUC H mg/dL 70 100 fast=Y : 0 <=100 1 <=160 2 <=250 3 <=500 4
46 GLUC H mmol/L 3.9 5.6 fast=Y : 0 <=5.6 1 <=8.9 2 <=13.9 3 <=27.8 4
456 K L mmol/L 3.5 5.1 : 4 <2.5 3 <3 2 <3.5 0
456 K L mEq/L 3.5 5.1 assume=none : 4 <2.5 3 <3 1 <3.5 0
456 K H mmol/L 3.5 5.1 : 0 <=5.1 1 <=5.5 2 <=6 3 <=7 4
456 MG L mg/dL 1.7 2.4 : 4 <0.7 3 <0.9 2 <1.2 1 <1.7 0
456 MG L mmol/L 0.7 1 : 4 <0.3 3 <0.4 2 <0.5 1 <0.7 0
456 MG L mEq/L 1.4 2 : 4 <0.6 3 <0.8 2 <1 1 <1.4 0
456 MG H mg/dL 1.7 2.4 : 0 <=2.4 1 <=3 3 <=8 4
456 MG H mmol/L 0.7 1 : 0 <=1 1 <=1.23 3 <=3.3 4
456 SODIUM L mmol/L 135 145 : 4 <120 3 <125 3 <130 1 <135 0
4 SODIUM L mEq/L 135 145 assume=none : 4 <120 3 <130 1 <135 0
56 SODIUM L mmol/L 135 145 assume=none : 4 <120 3 <=124 3 <125 2 <=129 2 <130 1 <135 0
456 SODIUM H mmol/L 135 145 : 0 <=145 1 <=150 2 <=155 3 <=160 4
4 PHOS L mg/dL 2.7 4.5 : 4 <1 3 <2 2 <2.5 1 <2.7 0
4 PHOS L mmol/L 0.87 1.45 : 4 <0.3 3 <0.6 2 <0.8 1 <0.87 0
4 URATE H mg/dL 3 7 : 0 <=7 3 <=10 4
4 URATE H mmol/L 0.2 0.42 : 0 <=0.42 3 <=0.59 4
4 URATE H umol/L 200 420 assume=none : 0 <=420 1 <=590 4
4 URATE H mg/dL 3 7 assume=none : 0 <=7 1 <=10 4
56 URATE H umol/L 200 420 : 0 <=420 3 <=590 3
56 URATE H umol/L 200 420 assume=none : 0 <=420 1
"""
_VERSIONS = {"4": "4.03", "5": "5.0", "6": "6.0"}
_JUST = 1e-6


@attrs.frozen
class Probe:
    """One bound, with the grades just below it, on it and just above it."""

    version: str
    test: str
    direction: str
    unit: str
    lln: float
    uln: float
    base: float
    base_lln: float
    fast: str
    assume: str
    limit: float
    grades: tuple[int, int, int]

    def records(self, subject: int) -> list[tuple[object, ...]]:
        same = (subject, self.test, self.unit, self.uln, self.fast)
        values = (self.limit * (1 - _JUST), self.limit, self.limit * (1 + _JUST))
        baseline = (*same, self.base_lln, self.base, "Y", 1)
        return [baseline, *((*same, self.lln, value, "", 2) for value in values)]

    def __str__(self) -> str:
        facts = [f"CTCAE {self.version}", f"range {self.lln:g} to {self.uln:g}"]
        if not math.isnan(self.base):
            facts.append(f"baseline {self.base:g}")
        if self.base_lln != self.lln:
            facts.append(f"LLN {self.base_lln:g} at baseline")
        if self.fast:
            facts.append("fasting")
        facts.append(f"assuming {self.assume}")
        return (
            f"ATOXGR{self.direction} of {self.test} just below, on and just above "
            f"{self.limit:g} {self.unit}; {', '.join(facts)}"
        )


@functools.cache
def probes() -> list[Probe]:
    found = []
    for line in _STATEMENT.strip().splitlines():
        head, ladder = (part.split() for part in line.split(":"))
        versions, test, direction, unit, lln, uln, *more = head
        given = dict(word.split("=") for word in more)
        shared = (test, direction, unit, float(lln), float(uln), float(given.get("base", "nan")))
        rest = (float(given.get("baselln", lln)), given.get("fast", ""))
        for version in versions:
            for below, bound, above in zip(ladder[:-1:2], ladder[1::2], ladder[2::2], strict=True):
                grades = (int(below), int(below if "=" in bound else above), int(above))
                assume, limit = given.get("assume", "symptoms"), float(bound.lstrip("<="))
                found.append(Probe(_VERSIONS[version], *shared, *rest, assume, limit, grades))
    return found


@functools.cache
def _graded(version: str, assume: str) -> dict[Probe, list[float]]:
    batch = [probe for probe in probes() if (probe.version, probe.assume) == (version, assume)]
    names = "USUBJID LBTESTCD LBSTRESU LBSTNRHI LBFAST LBSTNRLO LBSTRESN LBBLFL VISITNUM"
    rows = [row for subject, probe in enumerate(batch) for row in probe.records(subject)]
    with warnings.catch_warnings():
        warnings.simplefilter("error", MaksWarning)
        graded = ctcae_grade(pd.DataFrame(rows, columns=names.split()), version, assume=assume)
    grades = {side: graded[f"ATOXGR{side}"].to_numpy().reshape(-1, 4) for side in "LH"}
    return {probe: grades[probe.direction][i, 1:].tolist() for i, probe in enumerate(batch)}


def _actual(probe: Probe) -> list[float]:
    return _graded(probe.version, probe.assume)[probe]


def cases() -> list[Case]:
    return [
        Case(
            f"ctcae-{probe.version}-{probe.test}-{number}",
            "ctcae_grade",
            "boundary",
            str(probe),
            list(probe.grades),
            functools.partial(_actual, probe),
            source=f"NCI CTCAE {probe.version}",
        )
        for number, probe in enumerate(probes(), start=1)
    ]
