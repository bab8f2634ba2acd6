"""Pooled and chosen columns, the actual arm for safety, and the level of confidence limits."""

import functools
from collections.abc import Mapping
from functools import partial
from typing import Any

from maks._evidence.conformance.studies import table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._evidence.validation.cases._cells import values_of
from maks._host.study import Study
from maks.steps import gen_stats, kaplan_meier
from maks.steps._columns import add_empty_columns, select_columns

# P4 was planned for placebo, and got the low dose. Each subject is observed for 100 days.
_DM = """USUBJID | ARMCD | ARM       | ACTARMCD | AGE
         P1      | PBO   | Placebo   | PBO      | 41
         P2      | PBO   | Placebo   | PBO      | 42
         P3      | PBO   | Placebo   | PBO      | 43
         P4      | PBO   | Placebo   | LO       | 44
         L1      | LO    | Low Dose  | LO       | 50
         L2      | LO    | Low Dose  | LO       | 52
         H1      | HI    | High Dose | HI       | 60
         H2      | HI    | High Dose | HI       | 62
         H3      | HI    | High Dose | HI       | 76"""
_AE = """USUBJID | AEBODSYS | AEDECOD | AESTDTC
         P4      | SKIN     | RASH    | 2020-04-09
         L1      | SKIN     | RASH    | 2020-04-09
         L1      | SKIN     | ACNE    | 2020-04-09
         H1      | SKIN     | RASH    | 2020-04-09
         H2      | SKIN     | RASH    | 2020-04-09"""


@functools.cache
def _study() -> Study:
    dm = table(_DM).assign(RFXSTDTC="2020-01-01", RFXENDTC="2020-04-09", RFENDTC="2020-04-09")
    return tiny_study(settings={"column.active": "lo, High Dose"}, DM=dm, AE=_AE)


def _case(
    name: str, category: Category, given: str, cells: Mapping[str, float | None], **options: Any
) -> Case:
    """`name` starts with the report's. A cell is a statistic and its keys: "n ARMCD=A"."""
    report = name.partition("-")[0]

    def actual() -> dict[str, float | None]:
        return values_of(_study().report(report, "1", **options), cells)

    return Case(name, report, category, given, dict(cells), actual, tolerance=1e-5)


def cases() -> list[Case]:
    return [*_step_cases(), *_pool_cases(), *_choice_cases(), *_alpha_cases()]


def _step_cases() -> list[Case]:
    sizes = table("ARM | SEX | stat | value \n A | F | denom | 3 \n B | M | denom | 2")
    return [
        Case(
            "select_columns-1", "select_columns", "edge", "Of A, B and none, B and none are shown",
            ["2", "3"],
            lambda: select_columns(
                table("USUBJID | ARM \n 1 | A \n 2 | B \n 3 |"), "ARM", ["B", "_MISSING_"]
            )["USUBJID"],
        ),
        Case(
            "add_empty_columns-1", "add_empty_columns", "edge", "A is only on the page of F",
            table("ARM | SEX | value \n A | F | 3 \n B | M | 2 \n A | M | 0"),
            partial(add_empty_columns, sizes, "ARM", ["A"], ["SEX"]),
        ),
        Case(
            "add_empty_columns-2", "add_empty_columns", "edge",
            "No record is SEVERE. N is not divided by severity",
            table("AESEV | value \n MILD | 9 \n SEVERE | 9"),
            partial(
                add_empty_columns, table("AESEV | stat | value \n MILD | denom | 9"), "AESEV",
                ["MILD", "SEVERE"], of_subjects=False,
            ),
        ),
    ]  # fmt: skip


def _pool_cases() -> list[Case]:
    return [
        _case(
            "ae-pool", "positive", "ACTIVE pools arms of 2 and 3; placebo has 4",
            {"denom ARMCD=ACTIVE": 5, "n ARMCD=ACTIVE": 3, "events ARMCD=ACTIVE": 4,
             "pct ARMCD=ACTIVE": 60, "denom": 9, "n": 4, "events": 5},
        ),
        _case(
            "tbase-pool", "positive", "The pool's ages are 50, 52, 60, 62 and 76",
            {"mean ARMCD=ACTIVE variable=AGE": 60, "median ARMCD=ACTIVE variable=AGE": 60,
             "n variable=AGE": 9},
            vars="AGE",
        ),
        _case(
            "ae-pool-compared", "positive", "3 of 5 in the pool against 1 of 4",
            {"rd ARMCD=ACTIVE": 35, "rd": None}, reference="Placebo",
        ),
        _case(
            "ae-pool-as-reference", "edge", "The pool is not compared with its own arms",
            {"rd ARMCD=PBO": -35, "rd ARMCD=LO": None, "p ARMCD=HI": None}, reference="active",
        ),
        _case(
            "km-pool", "edge", "A figure and its test have the three arms",
            {"n ARMCD=ACTIVE": None, "df": 2},
        ),
    ]  # fmt: skip


def _choice_cases() -> list[Case]:
    return [
        _case(
            "ae-columns", "positive", "The low dose is hidden, but is in the total",
            {"denom ARMCD=LO": None, "n ARMCD=HI": 2, "denom": 9, "n": 4,
             "n AEBODSYS=SKIN AEDECOD=ACNE": 1},
            columns="HI PBO",
        ),
        _case(
            "ae-columns-no-total", "edge", "Acne occurred only in the hidden arm",
            {"n ARMCD=HI AEBODSYS=SKIN AEDECOD=ACNE": None, "denom": None},
            columns="HI, PBO, -TOTAL",
        ),
        _case(
            "ae-columns-empty", "edge", "Nobody on placebo is over 45",
            {"denom ARMCD=PBO": 0, "n ARMCD=PBO": 0, "pct ARMCD=PBO": None, "denom": 5},
            columns="PBO; ACTIVE", subset="AGE > 45",
        ),
        _case(
            "ae-safety-arm", "positive", "One subject planned for placebo got the low dose",
            {"denom ACTARMCD=PBO": 3, "n ACTARMCD=PBO": 0, "denom ACTARMCD=LO": 3,
             "denom ACTARMCD=ACTIVE": 6, "n ACTARMCD=ACTIVE": 4},
            safety_arm="actual",
        ),
        _case(
            "tbase-safety-arm", "edge", "A report on assigned subjects keeps the planned arm",
            {"denom ARMCD=PBO": 4}, safety_arm="actual", vars="AGE",
        ),
    ]  # fmt: skip


def _alpha_cases() -> list[Case]:
    values = table("X \n 1 \n 2 \n 3 \n 4")
    times = table("ARM | DAY | CNSR \n A | 1 | 0 \n A | 2 | 1 \n A | 2 | 1 \n A | 2 | 1")
    years = 200 / 365.25
    return [
        Case(
            "gen_stats-alpha", "gen_stats", "positive",
            "1, 2, 3, 4 at 90%: 2.5 ± 2.353363 × 0.645497", [0.980910, 4.019090],
            lambda: gen_stats(values, ["X"], stats=["lcl", "ucl"], alpha=0.1)["value"],
            tolerance=1e-6,
        ),
        Case(
            "gen_stats-alpha-5", "gen_stats", "negative", "alpha is 5",
            Refusal("between 0 and 1"), partial(gen_stats, values, ["X"], alpha=5),
        ),
        Case(
            "kaplan_meier-alpha", "kaplan_meier", "positive",
            "One event among 4 at 90%: 0.75 - 1.644854 × 0.75 × √(1/12)", [0.393879],
            lambda: kaplan_meier(times, ["ARM"], "linear", alpha=0.1).query(
                "stat == 'lcl' and DAY == '1'"
            )["value"],
            tolerance=1e-6,
        ),
        _case(
            "ae-alpha", "positive", "3 of 5 against 1 of 4, by Wilson's limits with z = 1.644854",
            {"lcl ARMCD=ACTIVE": -16.222154, "ucl ARMCD=ACTIVE": 67.109120},
            reference="PBO", alpha=0.1,
        ),
        _case(
            "ae_rate-alpha", "positive",
            "1 subject in 200 days at 90%: the exact Poisson limits are 0.05129329 and 4.74386452",
            {"rate_lcl ARMCD=LO": 5.129329 / years, "rate_ucl ARMCD=LO": 474.386452 / years},
            alpha=0.1,
        ),
    ]  # fmt: skip
