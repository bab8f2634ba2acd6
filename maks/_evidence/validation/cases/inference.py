"""Tests, intervals and survival estimates against published examples."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from maks._evidence.validation.case import Case, Refusal
from maks.steps import compare_columns, compare_incidence, compare_survival, kaplan_meier

_NEWCOMBE = {
    (56, 70, 48, 80): (5.24, 33.39),
    (9, 10, 3, 10): (17.05, 80.90),
    (6, 7, 2, 7): (5.82, 80.62),
    (5, 56, 0, 29): (-3.81, 19.26),
    (0, 10, 0, 20): (-16.11, 27.75),
    (0, 10, 0, 10): (-27.75, 27.75),
    (10, 10, 0, 20): (67.91, 100.0),
}
_PLANTS = {
    "ctrl": [4.17, 5.58, 5.18, 6.11, 4.50, 4.61, 5.17, 4.53, 5.33, 5.14],
    "trt1": [4.81, 4.17, 4.41, 3.59, 5.87, 3.83, 6.03, 4.89, 4.32, 4.69],
    "trt2": [6.31, 5.12, 5.54, 5.50, 5.37, 5.29, 4.92, 6.15, 5.80, 5.26],
}
_PARTIES = {"F": "D" * 762 + "I" * 327 + "R" * 468, "M": "D" * 484 + "I" * 239 + "R" * 477}
_LEUKAEMIA = {
    "6-MP": "6 6 6 6+ 7 9+ 10 10+ 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+",
    "Placebo": "1 1 2 2 3 4 4 5 5 8 8 8 8 11 11 12 12 15 17 22 23",
}
_FREIREICH = "Freireich et al. 1963, Blood 21:699, as analysed by SAS and R"


def _picked(results: pd.DataFrame, stats: str) -> list[float | None]:
    values = dict(zip(results["stat"], results["value"], strict=True))
    return [values.get(stat) for stat in stats.split()]


def _compared(counts: Sequence[int], stats: str) -> list[float | None]:
    arms = pd.DataFrame({"ARMCD": ["A", "B"]})
    subjects = arms.assign(stat="n", value=counts[::2])
    sizes = arms.assign(stat="denom", value=counts[1::2])
    return _picked(compare_incidence(subjects, sizes, "ARMCD", "B"), stats)


def _p(samples: Mapping[str, Sequence[float | str]], kind: str) -> float | None:
    rows = [(arm, value) for arm, values in samples.items() for value in values]
    data = pd.DataFrame(rows, columns=["ARMCD", "X"])
    numeric, categorical = (["X"], []) if kind == "numeric" else ([], ["X"])
    return _picked(compare_columns(data, "ARMCD", numeric, categorical), "p")[0]


def _times(arms: Mapping[str, str]) -> pd.DataFrame:
    """A + marks a censored time."""
    rows = [
        (arm, float(time.rstrip("+")), float("+" in time))
        for arm, times in arms.items()
        for time in times.split()
    ]
    return pd.DataFrame(rows, columns=["ARMCD", "DAY", "CNSR"])


def _estimated(times: str, stats: str, day: str = "_ALL_") -> list[float | None]:
    results = kaplan_meier(_times({"A": times}), ["ARMCD"])
    return _picked(results[results["DAY"] == day], stats)


def _tested(arms: Mapping[str, str], stats: str) -> list[float | None]:
    return _picked(compare_survival(_times(arms), "ARMCD"), stats)


def _columns() -> list[Case]:
    return [
        *(
            Case(
                f"compare_incidence-newcombe-{place}",
                "compare_incidence",
                "positive" if counts[2] else "boundary",
                "{} of {} against {} of {}: limits of the difference".format(*counts),
                limits,
                partial(_compared, counts, "lcl ucl"),
                tolerance=0.005,
                source="Newcombe 1998, Stat Med 17:873, table II, method 10",
            )
            for place, (counts, limits) in enumerate(_NEWCOMBE.items(), 1)
        ),
        Case(
            "compare_incidence-tea",
            "compare_incidence",
            "tie-break",
            "3 of 4 against 1 of 4, where the opposite table is as likely: p and difference",
            [34 / 70, 50],
            partial(_compared, (3, 4, 1, 4), "p rd"),
            source="Fisher's tea tasting: (1 + 16 + 16 + 1) / 70",
        ),
        Case(
            "compare_columns-anova",
            "compare_columns",
            "positive",
            "The weights of 30 plants under three treatments",
            0.0159,
            partial(_p, _PLANTS, "numeric"),
            tolerance=5e-5,
            source="R, aov of PlantGrowth",
        ),
        Case(
            "compare_columns-chi-square",
            "compare_columns",
            "positive",
            "Party by sex: 762, 327, 468 against 484, 239, 477",
            2.954e-7,
            partial(_p, _PARTIES, "categorical"),
            tolerance=5e-11,
            source="R, the example of chisq.test, from Agresti 2007",
        ),
        Case(
            "compare_columns-one-arm",
            "compare_columns",
            "edge",
            "A single arm has no test",
            None,
            partial(_p, {"A": [1.0, 2.0]}, "numeric"),
        ),
    ]


def _survival() -> list[Case]:
    median = "median lcl ucl"
    return [
        Case(
            "kaplan_meier-medians",
            "kaplan_meier",
            "positive",
            "Remission of leukaemia under 6-MP and placebo: events, median and log-log limits",
            [[9, 23, 13, None], [21, 8, 4, 11]],
            lambda: [_estimated(times, f"events {median}") for times in _LEUKAEMIA.values()],
            source=_FREIREICH,
        ),
        Case(
            "kaplan_meier-curve",
            "kaplan_meier",
            "tie-break",
            "6-MP in weeks 6, 7 and 10: a subject censored on the day of an event is at risk",
            [[21, 0.8571], [17, 0.8067], [15, 0.7529]],
            lambda: [_estimated(_LEUKAEMIA["6-MP"], "nrisk surv", d) for d in ("6", "7", "10")],
            tolerance=5e-5,
            source=_FREIREICH,
        ),
        Case(
            "kaplan_meier-half",
            "kaplan_meier",
            "boundary",
            "The curve stays at exactly 0.5 from day 2 to 7; or from day 2 to its end",
            [[4.5], [None]],
            lambda: [_estimated(times, "median") for times in ("1 2 7 9", "1 2 7+ 9+")],
            source="SAS, PROC LIFETEST: the product-limit method",
        ),
        Case(
            "kaplan_meier-no-event",
            "kaplan_meier",
            "edge",
            "Every subject is censored",
            [2, 0, None, None, None],
            partial(_estimated, "3+ 5+", f"n events {median}"),
        ),
        Case(
            "kaplan_meier-negative",
            "kaplan_meier",
            "negative",
            "A negative time",
            Refusal("negative"),
            partial(_estimated, "-3 5", median),
        ),
        Case(
            "compare_survival-two-arms",
            "compare_survival",
            "positive",
            "Remission of leukaemia under 6-MP and placebo: chi-square and degrees of freedom",
            [16.8, 1],
            partial(_tested, _LEUKAEMIA, "chisq df"),
            tolerance=0.05,
            source=_FREIREICH,
        ),
        Case(
            "compare_survival-never-at-risk",
            "compare_survival",
            "edge",
            "Events on days 2 and 3 in two arms; a third is censored on day 1, and so adds nothing",
            [0.5**2 / 0.25, 1],
            partial(_tested, {"A": "2", "B": "3", "C": "1+"}, "chisq df"),
        ),
        Case(
            "compare_survival-no-event",
            "compare_survival",
            "edge",
            "Without an event there is no test",
            [None],
            partial(_tested, {"A": "2+", "B": "3+"}, "p"),
        ),
    ]


def cases() -> list[Case]:
    return _columns() + _survival()
