"""The calls that try the settings of a study's analysis plan, alone and together.

Each setting of a call must change its results. `data` names the studies, if not the demo alone.
"""

import math
from datetime import date
from typing import Any

from ..base.expression import Expression


def _age_group(subject: Any) -> str:
    if subject["AGE"] < 18:
        return "<18"
    if subject["AGE"] < 60:
        return "18-59"
    return "60-70" if subject["AGE"] <= 70 else ">70"


def _body_surface(subject: Any) -> float | None:
    if subject["VS.WEIGHT"] is None or subject["VS.HEIGHT"] is None:
        return None
    return math.sqrt(subject["VS.WEIGHT"] * subject["VS.HEIGHT"]) / 60


def _large(subject: Any) -> str:
    if subject["BSA"] is None:
        return ""
    return "Y" if subject["BSA"] >= 2 else "N"


def _onset(event: Any) -> str:
    if len(event["AESTDTC"]) < len("2020-03-15"):
        return ""
    days = (date.fromisoformat(event["AESTDTC"]) - date.fromisoformat(event["TRTSDTC"])).days
    return "EARLY" if days < 28 else "LATE"


def _fall(result: Any) -> str:
    if result["CHG"] is None:
        return ""
    return "Y" if -result["CHG"] >= 0.05 * result["BASE"] else "N"


def _high_and_risen(result: Any) -> bool | None:
    if result["AVAL"] < 160:
        return False
    return None if result["CHG"] is None else result["CHG"] >= 10


def _low_or_fallen(result: Any) -> bool | None:
    if result["AVAL"] <= 60:
        return True
    return None if result["BASE"] is None else result["AVAL"] * 5 <= result["BASE"] * 4


AGE_GROUP = Expression(
    "case when AGE < 18 then '<18' when AGE < 60 then '18-59' when AGE <= 70 then '60-70' "
    "else '>70' end",
    _age_group,
    levels=("<18", "18-59", "60-70", ">70"),
)
BODY_SURFACE = Expression("sqrt(VS.WEIGHT * VS.HEIGHT) / 60", _body_surface)
LARGE = Expression("BSA >= 2", _large)
ONSET = Expression(
    "case when days(TRTSDTC, AESTDTC) < 28 then 'EARLY' "
    "when days(TRTSDTC, AESTDTC) >= 28 then 'LATE' end",
    _onset,
)
FALL = Expression("-CHG >= 0.05 * BASE", _fall)
WOMEN = Expression("SEX = 'F'", lambda subject: subject["SEX"] == "F")
NOT_LOW = Expression("ARMCD ne 'LOW'", lambda subject: subject["ARMCD"] != "LOW")
HEAVY_MEN = Expression(
    "SEX = 'M' and VS.WEIGHT >= 80",
    lambda subject: subject["SEX"] == "M" and (subject["VS.WEIGHT"] or 0) >= 80,
)
LIMITS = {
    "SYSBP": [
        Expression("AVAL >= 160 and CHG >= 10", _high_and_risen),
        Expression("AVAL >= 150 and AVAL < 170", lambda result: 150 <= result["AVAL"] < 170),
    ],
    "PULSE": [Expression("AVAL <= 60 or PCHG <= -20", _low_or_fallen)],
}

ACTIVE = {"column.ACTIVE": "LOW, HIGH"}
# On this day subjects are in screening, on treatment and in follow-up. One has died, and another
# has the event of which he dies two days later.
CUT = {"cutoff": "2023-10-02"}
CROSSOVER = {"data": "crossover", "periods": "EPOCH"}
EXTENSION = {"data": "extension", "periods": "EPOCH"}
POOL = {"data": "demo; unflagged"}
SYSBP = {"vars": "SYSBP"}
WINDOWS = {"windows": "windows.csv"}

CALLS: list[tuple[str, dict[str, Any]]] = [
    # Variables and subgroups
    (
        "tbase",
        {
            "var.AGEGR": AGE_GROUP,
            "var.BSA": BODY_SURFACE,
            "var.LARGE": LARGE,
            "vars": "AGEGR BSA LARGE",
            "tests": True,
        },
    ),
    ("ae", {"var.AGEGR": AGE_GROUP, "colby": "AGEGR"}),
    ("ae", {"var.AE.ONSETGR": ONSET, "levels": "ONSETGR AEDECOD"}),
    ("vs", {**SYSBP, "var.VS.FALL": FALL, "where": "FALL = 'Y'", "impute": "locf"}),
    ("ae_overview", {"subset": HEAVY_MEN}),
    # Columns, the safety arm and alpha
    ("ae", {**ACTIVE, "reference": "PBO", "alpha": 0.1}),
    ("ae_overview", {**ACTIVE, "reference": "LOW"}),
    ("ae_common", {**ACTIVE, "columns": "ACTIVE, PBO, -TOTAL"}),
    ("ae", {"columns": "HIGH, LOW, -TOTAL", "subset": NOT_LOW}),
    ("tbase", {**ACTIVE, "columns": "ACTIVE, PBO", "tests": True}),
    ("ae", {"safety_arm": "actual"}),
    ("ex", {**ACTIVE, "safety_arm": "actual"}),
    ("ae_rate", {"levels": "AEBODSYS", "alpha": 0.2}),
    ("km", {"interval": 28, "alpha": 0.1, "columns": "PBO, HIGH"}),
    ("timeplot", {**SYSBP, "alpha": 0.01}),
    # Visits
    ("vs", {**SYSBP, "visits": "Week 24; Week 4", "impute": "locf"}),
    ("vs", {**SYSBP, **ACTIVE, "min_n": 55, "impute": "bocf"}),
    ("lb", {"vars": "ALT HGB", **WINDOWS, "impute": "wocf", "low_is_worse": "HGB"}),
    ("lb", {"vars": "ALT", "add_visits": "last min max", "on_treatment_days": 2}),
    ("lb_shift", {"vars": "ALT", "to": "visit", "impute": "locf", "add_visits": "max"}),
    ("lb_grade", {"on_treatment_days": 0}),
    # Limits of concern
    ("vs_abnormal", {"thresholds": LIMITS}),
    ("vs_abnormal", {"thresholds": LIMITS, "new_only": True}),
    ("lb_abnormal", {"vars": "ALT BILI HGB", "new_only": True}),
    # The cut-off
    ("dm_populations", {**CUT, "pop": "ALL", "vars": "ASSIGNED TREATED ITT SAFETY EFFICACY"}),
    ("ds", CUT),
    ("ex", CUT),
    ("cm", CUT),
    ("ae_overview", CUT),
    ("ae_deaths", CUT),
    ("ae_rate", {**CUT, "levels": "AEBODSYS", "te_days": 7}),
    ("km", {**CUT, "interval": 28}),
    # Periods
    ("ae", {**CROSSOVER, "colvar": "TRTA", "te_days": 7}),
    ("ae_overview", {**CROSSOVER, "te_days": 7}),
    ("ae_rate", {**CROSSOVER, "colvar": "TRTA", "total": False, "te_days": 35}),
    ("ex", {**CROSSOVER, "colvar": "TRTA"}),
    ("vs", {**CROSSOVER, **SYSBP, **WINDOWS, "colvar": "TRTA"}),
    ("vs", {**CROSSOVER, **SYSBP, "aperiod": 2, "period_baseline": "first"}),
    ("ae", {**EXTENSION, "colvar": "TRTA"}),
    ("ae_overview", {**EXTENSION, "aperiod": "OPEN LABEL TREATMENT"}),
    ("vs", {**EXTENSION, **SYSBP, "aperiod": 2}),
    ("vs_abnormal", {**EXTENSION, "aperiod": 1}),
    # Pooled studies
    ("dm", {**POOL, "colvar": "STUDYID"}),
    ("ae", {**POOL, **ACTIVE, "colby": "STUDYID"}),
    ("vs", {**POOL, **SYSBP, "impute": "locf"}),
    # Settings together
    (
        "vs",
        {
            **SYSBP,
            **CUT,
            **ACTIVE,
            "subset": WOMEN,
            "impute": "locf",
            "add_visits": "last",
            "on_treatment_days": 3,
        },
    ),
    ("ae", {**CROSSOVER, **CUT, "colvar": "TRTA", "subset": HEAVY_MEN}),
    (
        "vs",
        {
            **CROSSOVER,
            **SYSBP,
            "colvar": "TRTA",
            "impute": "locf",
            "add_visits": "last min",
            "on_treatment_days": 1,
        },
    ),
    ("vs_abnormal", {**CROSSOVER, "colvar": "TRTA", "thresholds": LIMITS, "new_only": True}),
    ("ae_overview", {**POOL, **CUT, **ACTIVE, "safety_arm": "actual", "subset": WOMEN}),
]
