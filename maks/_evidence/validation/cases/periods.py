"""Dosing periods: a small cross-over, and variants of it."""

import functools
from collections.abc import Mapping
from typing import Any

from maks._evidence.conformance.studies import table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._evidence.validation.cases._cells import values_of
from maks._evidence.validation.cases.subjects import warned
from maks.steps._period_baselines import drop_later_flags, lend_to_next_period
from maks.steps._period_records import place_in_periods, repeat_while_taken
from maks.steps._periods import derive_periods

# Four subjects take A from 1 to 14 March. Two of them go on to B, from 29 March to 11 April.
CROSSOVER = {
    "DM": """
        USUBJID | ARMCD | ARM  | AGE | RFXSTDTC   | RFXENDTC   | RFENDTC    | DTHDTC
        1       | AB    | A, B | 30  | 2020-03-01 | 2020-04-11 | 2020-04-20 | 2020-04-20
        2       | AB    | A, B | 40  | 2020-03-01 | 2020-04-11 | 2020-04-20 |
        3       | AB    | A, B | 50  | 2020-03-01 | 2020-03-14 | 2020-03-20 |
        4       | AB    | A, B | 80  | 2020-03-01 | 2020-03-14 | 2020-03-20 |""",
    "EX": """
        USUBJID | EPOCH  | EXTRT | EXDOSE | EXDOSU | EXDOSFRQ | EXSTDTC    | EXENDTC
        1       | FIRST  | A     | 10     | mg     | QD       | 2020-03-01 | 2020-03-14
        1       | SECOND | B     | 20     | mg     | QD       | 2020-03-29 | 2020-04-11
        2       | FIRST  | A     | 10     | mg     | QD       | 2020-03-01 | 2020-03-14
        2       | SECOND | B     | 20     | mg     | QD       | 2020-03-29 | 2020-04-11
        3       | FIRST  | A     | 10     | mg     | QD       | 2020-03-01 | 2020-03-14
        4       | FIRST  | A     | 10     | mg     | QD       | 2020-03-01 | 2020-03-14""",
    "AE": """
        USUBJID | AEBODSYS | AEDECOD  | AESEV | AESTDTC    | AEENDTC
        1       | BODY     | HEADACHE | MILD  | 2020-03-05 | 2020-04-05
        1       | BODY     | RASH     | MILD  | 2020-03-25 | 2020-03-26
        1       | BODY     | HEADACHE | MILD  | 2020-04-01 | 2020-04-02
        2       | BODY     | NAUSEA   | MILD  | 2020-04-02 | 2020-04-03
        3       | BODY     | HEADACHE | MILD  | 2020-03-10 | 2020-03-11
        4       | BODY     | COUGH    | MILD  | 2020-02-20 | 2020-02-21""",
    "CM": """
        USUBJID | CMCLAS | CMDECOD | CMSTDTC    | CMENDTC
        1       | DRUGS  | IRON    | 2020-02-01 | 2020-04-05
        2       | DRUGS  | IRON    | 2020-03-05 | 2020-03-28
        2       | DRUGS  | ZINC    | 2020-04-01 | 2020-04-02""",
    "VS": """
        USUBJID | VSSEQ | VSTESTCD | VSSTRESN | VSBLFL | VISITNUM | VISIT  | VSDTC
        1       | 1     | SYSBP    | 100      | Y      | 1        | START  | 2020-03-01
        1       | 2     | SYSBP    | 90       |        | 2        | DAY 14 | 2020-03-14
        1       | 3     | SYSBP    | 96       |        | 3        | START  | 2020-03-29
        1       | 4     | SYSBP    | 94       |        | 4        | DAY 14 | 2020-04-11
        2       | 1     | SYSBP    | 120      | Y      | 1        | START  | 2020-03-01
        2       | 2     | SYSBP    | 114      |        | 2        | DAY 14 | 2020-03-14
        2       | 4     | SYSBP    | 124      |        | 4        | DAY 14 | 2020-04-11
        3       | 1     | SYSBP    | 140      | Y      | 1        | START  | 2020-03-01
        3       | 2     | SYSBP    | 138      |        | 2        | DAY 14 | 2020-03-14""",
}
_BACK_TO_A = CROSSOVER["EX"] + "\n 2 | THIRD | A | 10 | mg | QD | 2020-04-15 | 2020-04-16"
_PERIODS = """
    USUBJID|APERIOD|APERIODC|TRTA|APERSDTC        |APEREDTC  |TRTSDTC         |TRTEDTC
    1      |1      |FIRST   |A   |2020-03-01      |2020-03-28|2020-03-01      |2020-03-14
    1      |2      |SECOND  |B   |2020-03-29T08:00|          |2020-03-29T08:00|2020-04-11"""


def cases() -> list[Case]:
    return [*_period_cases(), *_record_cases(), *_event_cases(), *_finding_cases(), *_other_cases()]


def _periods(ex: str, *shown: str) -> Any:
    """The periods of doses that last to 31 May, unless they have an end."""
    doses = table(ex).assign(DOSEFL="Y", EXDOSFRQ="QD")
    first_doses = doses.groupby("USUBJID", as_index=False).agg(TRTSDTC=("EXSTDTC", "min"))
    subjects = first_doses.assign(TRTEDTC="2020-05-31", TRTONGFL="N")
    return lambda: derive_periods(doses, subjects, "EPOCH", ["ONCE"])[list(shown)].to_numpy()


def _period_cases() -> list[Case]:
    names = "USUBJID | EPOCH | EXTRT | EXSTDTC | EXENDTC \n"
    open_end = names + "1|P1|A|2020-03-01| \n 1|P2|B|2020-04-01| \n 1|p2|C|2020-04-02|"
    skipped = names + (
        "1|P1|A|2020-03-01| \n 1|P2|A|2020-04-01| \n 1|P3|A|2020-05-01| \n"
        "2|P1|A|2020-03-01| \n 2|P3|A|2020-05-01|"
    )
    reversed_order = names + (
        "1|X|A|2020-03-01| \n 1|Y|B|2020-04-01| \n 2|Y|B|2020-03-01| \n 2|X|A|2020-04-01|"
    )
    unnamed = names + "1|P1|A|2020-03-01|2020-03-05 \n 1||A|2020-03-06|2020-03-09 \n"
    unnamed += "1|P2|B|2020-04-01|"
    returning = names + "1|P1|A|2020-03-01| \n 1|P2|B|2020-04-01| \n 1|P1|A|2020-05-01|"
    undated = names + "1|P1|A|2020-03-01| \n 1|P2|B||"
    name = "derive_periods"
    return [
        Case(
            f"{name}-1", name, "positive",
            "Daily A from 1 March with no end; B and C from April, with P2 in two spellings",
            [["A", "2020-03-31", "2020-03-31"], ["B + C", "", "2020-05-31"]],
            _periods(open_end, "TRTA", "APEREDTC", "TRTEDTC"),
        ),
        Case(
            f"{name}-2", name, "edge", "Subject 2 skips the second of three periods",
            [[1], [2], [3], [1], [3]], _periods(skipped, "APERIOD"),
        ),
        Case(
            f"{name}-3", name, "tie-break", "Two subjects have the names in opposite orders",
            [["X", 1], ["Y", 2], ["Y", 1], ["X", 2]],
            _periods(reversed_order, "APERIODC", "APERIOD"),
        ),
        Case(
            f"{name}-4", name, "edge", "A dose up to 9 March names no period",
            [["2020-03-09"], ["2020-05-31"]], _periods(unnamed, "TRTEDTC"), warns="have no EPOCH",
        ),
        Case(
            f"{name}-5", name, "negative", "The first period's name is used again after the second",
            Refusal("do not follow one another"), _periods(returning),
        ),
        Case(
            f"{name}-6", name, "negative", "The second period has no date",
            Refusal("no date of first dose"), _periods(undated),
        ),
    ]  # fmt: skip


def _placed(records: str) -> Any:
    frame = table(records).assign(USUBJID="1")
    return place_in_periods(frame, table(_PERIODS), "EPOCH", "DTC", "DY", "ENDDTC")


def _record_cases() -> list[Case]:
    periods = table(_PERIODS)
    taken = "DTC | ENDDTC \n 2020-01-01 | 2020-03-28 \n 2020-03-02 | 2020-03 \n 2020-04-01 |"
    results = """DTC        | VISIT    | FLAG | AVAL
                 2020-02-20 | SCREEN   | Y    | 1
                 2020-03-10 | DAY 10   |      | 2
                 2020-03-28 | BASELINE |      | 3
                 2020-03-30 | DAY 2    | Y    | 4"""
    name = "place_in_periods"
    return [
        Case(
            f"{name}-1", name, "boundary",
            "Periods begin on 1 March and at 08:00 on 29 March. Records of 29 February, 1 March, "
            "28 March, and 29 March at 07:59, at 08:00 and without a time",
            [None, 1, 1, 1, 2, 2],
            lambda: _placed(
                "DTC \n 2020-02-29 \n 2020-03-01 \n 2020-03-28 \n 2020-03-29T07:59 \n"
                "2020-03-29T08:00 \n 2020-03-29"
            )["APERIOD"],
        ),
        Case(
            f"{name}-2", name, "tie-break", "Records of 20 March name SECOND, and WASHOUT", [2, 1],
            lambda: _placed("EPOCH|DTC \n second|2020-03-20 \n WASHOUT|2020-03-20")["APERIOD"],
        ),
        Case(
            f"{name}-3", name, "edge", "March; April; March with study day 30; no date",
            [1, 2, 2, 1],
            lambda: _placed("DTC | DY \n 2020-03 | \n 2020-04 | \n 2020-03 | 30 \n |")["APERIOD"],
            warns="2 record(s) name no period",
        ),
        Case(
            "repeat_while_taken-1", "repeat_while_taken", "boundary",
            "Drugs that end the day before the second period, in its month, and begin in it",
            table("RECORDNO | APERIOD \n 1 | 1 \n 2 | 1 \n 2 | 2 \n 3 | 2"),
            lambda: repeat_while_taken(_placed(taken), periods, "ENDDTC"),
        ),
        Case(
            "lend_to_next_period-1", "lend_to_next_period", "positive",
            "Results at screening, on day 10, at a baseline visit in the washout, and in period 2",
            table("""AVAL | APERIOD | ADY | LENTFL
                     1    | 1       | -10 |
                     2    | 1       | 10  |
                     3    | 2       | -1  |
                     4    | 2       | 2   |
                     2    | 2       | -19 | Y"""),
            lambda: lend_to_next_period(_placed(results), periods, "EPOCH", "DTC", "", "FLAG"),
        ),
        Case(
            "drop_later_flags-1", "drop_later_flags", "positive",
            "A result is flagged as baseline in each period", ["Y", "", "", ""],
            lambda: drop_later_flags(_placed(results), periods, "DTC", "FLAG")["FLAG"],
        ),
    ]  # fmt: skip


def _case(
    name: str,
    category: Category,
    given: str,
    cells: Mapping[str, float | None] | Refusal,
    warns: str = "",
    changed: Mapping[str, str] | None = None,
    **options: Any,
) -> Case:
    """`name` starts with the report's. A cell is a statistic and its keys: "n; TRTA=A"."""
    report = name.partition("-")[0]

    def actual() -> dict[str, float | None]:
        study = _study(tuple((changed or {}).items()))
        return values_of(warned(study, report, **{"colvar": "TRTA", **options}), cells)

    return Case(name, report, category, given, cells, actual, warns, tolerance=1e-6)


@functools.cache
def _study(changed: tuple[tuple[str, str], ...]) -> Any:
    return tiny_study(None, {"periods": "EPOCH"}, **{**CROSSOVER, **dict(changed)})


def _event_cases() -> list[Case]:
    return [
        _case(
            "ae-periods-1", "positive", "Two of four subjects reach B. One event is in the washout",
            {
                "denom; TRTA=A": 4, "denom; TRTA=B": 2, "denom": 4, "n; TRTA=A": 2, "n; TRTA=B": 2,
                "n": 3, "events; TRTA=A": 3, "events; TRTA=B": 2, "pct; TRTA=B": 100,
            },
        ),
        _case(
            "ae-periods-2", "edge", "No event on B is a rash: B keeps its column",
            {"denom; TRTA=B": 2, "n; TRTA=B": 0, "n; TRTA=A": 1}, where="AEDECOD = 'RASH'",
        ),
        _case(
            "ae-periods-3", "boundary", "te_days=10: the rash is 11 days after the last dose of A",
            {"events; TRTA=A": 2, "events; TRTA=B": 2}, te_days=10,
        ),
        _case(
            "ae-periods-4", "edge", "A headache on B is no worse than one that went on from A",
            {"events; TRTA=A": 3, "events; TRTA=B": 1}, te_worsening=True,
        ),
        _case(
            "ae-periods-5", "positive", "The second period alone, by sequence",
            {"denom; ARMCD=AB": 2, "events; ARMCD=AB": 2}, colvar="ARMCD", aperiod="Second",
        ),
        _case(
            "ae-periods-6", "edge", "Subject 2 returns to A, and counts once for it",
            {"denom; TRTA=A": 4, "denom; TRTA=B": 2}, changed={"EX": _BACK_TO_A},
        ),
        _case(
            "ae-periods-7", "negative", "A period that nobody entered",
            Refusal("The periods are: 1 (FIRST), 2 (SECOND)"), aperiod=3,
        ),
        _case(
            "ae-periods-8", "negative", "Columns that share subjects are compared",
            {"denom; TRTA=B": 2}, reference="A", warns="Nothing is compared",
        ),
        _case(
            "ae-periods-9", "edge", "Without the setting, TRTA is all that a subject took",
            {"denom; TRTA=A": 2, "denom; TRTA=A + B": 2}, periods="", warns="periods = EPOCH",
        ),
        _case(
            "ae_rate-periods-1", "positive",
            "14 days in each period. First events on days 5 and 10 of A, and 4 and 5 of B",
            {
                "years; TRTA=A": 56 / 365.25, "years; TRTA=B": 28 / 365.25, "years": 84 / 365.25,
                "years_at_risk; TRTA=A": (5 + 14 + 10 + 14) / 365.25,
                "years_at_risk; TRTA=B": (4 + 5) / 365.25,
                "years_at_risk": (5 + 14 + 5 + 10 + 14) / 365.25,
            },
            te_days=0,
        ),
        _case(
            "km-periods-1", "positive", "First events on days 4 and 5 of the second period",
            {"median; TRTA=B": 4.5, "denom; TRTA=B": 2}, aperiod=2,
        ),
        _case(
            "km-periods-2", "negative", "A subject returns to A",
            Refusal("not one stretch"), changed={"EX": _BACK_TO_A},
        ),
    ]  # fmt: skip


def _finding_cases() -> list[Case]:
    at_end = "VSTESTCD=SYSBP; AVISIT=DAY 14; variable=CHG"
    return [
        _case(
            "vs-periods-1", "positive",
            "Changes of -10, -6 and -2 on A. On B, 94 from 96, and 124 from the last value on A",
            {
                f"mean; TRTA=A; {at_end}": -6, f"min; TRTA=B; {at_end}": -2,
                f"max; TRTA=B; {at_end}": 10, f"n; {at_end}": None,
            },
        ),
        _case(
            "vs-periods-2", "positive", "With the study's baseline: 94 from 100, and 124 from 120",
            {
                f"mean; TRTA=A; {at_end}": -6, f"min; TRTA=B; {at_end}": -6,
                f"max; TRTA=B; {at_end}": 4,
            },
            period_baseline="first",
        ),
        _case(
            "vs-periods-3", "edge", "By sequence, each period has rows of its own",
            {
                f"mean; ARMCD=AB; APERIODC=FIRST; {at_end}": -6,
                f"mean; ARMCD=AB; APERIODC=SECOND; {at_end}": 4,
            },
            colvar="ARMCD",
        ),
        _case(
            "vs-periods-4", "positive", "The second period alone has a total",
            {f"mean; {at_end}": 4, f"n; {at_end}": 2}, colvar="ARMCD", aperiod=2, total=True,
        ),
    ]  # fmt: skip


def _other_cases() -> list[Case]:
    iron = "CMCLAS=DRUGS; CMDECOD=IRON"
    return [
        _case(
            "dm-periods-1", "positive", "Ages 30 and 40 on both treatments, 50 and 80 on A alone",
            {
                "mean; TRTA=A; variable=AGE": 50, "mean; TRTA=B; variable=AGE": 35,
                "mean; variable=AGE": 50, "n; variable=AGE": 4,
            },
            vars="AGE",
        ),
        _case(
            "cm-periods-1", "boundary", "Iron goes on into B for one of two subjects",
            {f"n; TRTA=A; {iron}": 2, f"n; TRTA=B; {iron}": 1, f"n; {iron}": 2},
        ),
        _case(
            "ex-periods-1", "positive", "14 days in each period; the washout is no exposure",
            {"max; TRTA=A; variable=TRTDUR": 14, "max; TRTA=B; variable=TRTDUR": 14},
        ),
        _case(
            "ae_deaths-periods-1", "edge", "A subject dies after both periods",
            {"n; TRTA=A; variable=DEATH; level=Y": 0, "n; TRTA=B; variable=DEATH; level=Y": 1},
        ),
    ]  # fmt: skip
