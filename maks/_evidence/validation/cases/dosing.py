"""Cases of the first and last dose, and of the doses in a record. Day 1 is 2020-03-15."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.case import Case, Category
from maks._evidence.validation.cases.subjects import warned
from maks.steps._dose_days import flag_doses
from maks.steps._dosing import date_by_reference, date_first_dose, date_last_dose, flag_treated

_DM = "RFXSTDTC|RFXENDTC|RFENDTC"
_EX = "EXOCCUR|EXDOSE|EXDOSFRQ|EXSTDTC|EXENDTC"
_TEN_DAYS = "|100|QD|2020-03-15|2020-03-24"
_THEN_ZERO = f"{_TEN_DAYS};|0|QD|2020-03-25|2020-04-23"
_OPEN = "|100|QD|2020-03-15|"
_THREE_NIGHTS = "|100|QD|2020-03-15T23:00|2020-03-18T01:00"


def _subject(dm: str) -> pd.DataFrame:
    return table(f"USUBJID|ARMCD|{_DM}\nA1|A|{dm}")


def _records(ex: str) -> pd.DataFrame:
    """Records have ; between them."""
    rows = [f"A1|X|mg|{row}" for row in ex.split(";")]
    return table("\n".join([f"USUBJID|EXTRT|EXDOSU|{_EX}", *rows]))


def _dates() -> Iterator[Case]:
    day1, day10 = "2020-03-15", "2020-03-24"
    missed = "No|100|QD|2020-03-25|2020-03-30"
    rows: list[tuple[Category, str, str, tuple[str, str, str], str]] = [
        ("positive", "||", _TEN_DAYS, (day1, day10, "N"), ""),
        ("edge", "||", "No|100|QD|2020-03-15|2020-03-24", ("", "", "N"), ""),
        ("edge", "||", "0|100|QD|2020-03-15|2020-03-24", ("", "", "N"), ""),
        ("edge", "||", "maybe|100|QD|2020-03-15|2020-03-24", (day1, day10, "N"), "EXOCCUR is"),
        ("edge", f"{day1}||", "N|100|QD|2020-03-15|", (day1, "", "N"), "no record of theirs"),
        ("edge", "||", _THEN_ZERO, (day1, day10, "N"), ""),
        ("edge", "|2020-04-23|", _THEN_ZERO, (day1, day10, "N"), "not the day of a dose"),
        ("edge", "|2020-03-30|", f"{_TEN_DAYS};{missed}", (day1, day10, "N"), "not the day"),
        ("edge", "||", f"{_OPEN};|0|QD|2020-03-25|", (day1, day10, "N"), ""),
        ("edge", "||", "|0|QD|2020-03-15|2020-03-24", (day1, day10, "N"), ""),
        ("edge", "||", _OPEN, (day1, day1, "Y"), "still on treatment"),
        ("edge", "||2020-04-03", _OPEN, (day1, "2020-04-03", "N"), "RFENDTC is taken"),
        ("positive", f"|{day10}|2020-04-03", _OPEN, (day1, day10, "N"), ""),
        ("edge", "||", "|100|ONCE|2020-03-15|", (day1, day1, "N"), ""),
        ("edge", "||2020-06-01", "|100|Q3W|2020-03-15|", (day1, day1, "N"), ""),
        (
            "edge",
            f"|{day10}|2020-04-03",
            f"{_TEN_DAYS};|100|QD|2020-03-25|",
            (day1, "2020-04-03", "N"),
            "RFENDTC is taken",
        ),
        ("edge", "|2020-03-20|", _TEN_DAYS, (day1, "2020-03-20", "N"), "after RFXENDTC"),
        ("edge", "2020-03-16||", _TEN_DAYS, ("2020-03-16", day10, "N"), "another first dose"),
        ("edge", "2020-03|2020-03|", _TEN_DAYS, (day1, day10, "N"), ""),
        (
            "edge",
            f"{day1}||",
            f"|1|ONCE|{day1}T08:00|",
            (f"{day1}T08:00", f"{day1}T08:00", "N"),
            "",
        ),
        ("negative", "2020-02-30||", _TEN_DAYS, (day1, day10, "N"), "not a possible date"),
        ("negative", "never||", "N|100|QD||", ("", "", "N"), "not a possible date"),
        ("edge", f"|{day1}|", _OPEN, (day1, day1, "Y"), "still on treatment"),
        ("edge", f"|{day1}|", "|100||2020-03-15|", (day1, day1, "N"), ""),
        ("edge", "||2020-06-01", "|100||2020-03-15|", (day1, day1, "Y"), "still on treatment"),
    ]

    def actual(dm: str, ex: str) -> list[str]:
        subjects = steps.derive_dose_dates(_subject(dm), _records(ex))
        return [subjects[name].iloc[0] for name in ("TRTSDTC", "TRTEDTC", "TRTONGFL")]

    for number, (category, dm, ex, expected, warns) in enumerate(rows, 1):
        given = f"DM ({_DM}): {dm}. EX ({_EX}): {ex}. First dose, last dose, still on treatment"
        call = partial(actual, dm, ex)
        yield Case(
            f"DOS-{number:02}", "derive_dose_dates", category, given, [*expected], call, warns
        )


def _single_steps() -> Iterator[Case]:
    def flagged() -> pd.DataFrame:
        return flag_doses(_records(f"{_THEN_ZERO};N|100|QD|2020-04-24|"))

    def last_dose() -> pd.DataFrame:
        return date_last_dose(_subject("||").assign(TRTSDTC="2020-03-15"), flagged(), [""])

    dm = table("USUBJID|RFSTDTC\nA1|2020-03-15\nA2|")
    rows: list[tuple[str, str, dict[str, list[str]], Any]] = [
        ("flag_doses", "100 mg, 0 mg, and a dose not given", {"DOSEFL": [*"YNN"]}, flagged),
        (
            "date_first_dose",
            "No RFXSTDTC, and EX from 15 March",
            {"TRTSDTC": ["2020-03-15"]},
            lambda: date_first_dose(_subject("||"), flagged()),
        ),
        ("date_last_dose", "100 mg to 24 March, then 0 mg", {"TRTEDTC": ["2020-03-24"]}, last_dose),
        (
            "date_by_reference",
            "One subject with RFSTDTC and one without",
            {"TRTSDTC": ["2020-03-15", ""]},
            partial(date_by_reference, dm),
        ),
        ("flag_treated", "The same", {"TREATED": [*"YN"]}, partial(flag_treated, dm, "RFSTDTC")),
    ]
    for number, (target, given, expected, call) in enumerate(rows, 1):
        yield Case(f"DOS-STEP-{number}", target, "positive", given, pd.DataFrame(expected), call)


def _amounts() -> Iterator[Case]:
    rows: list[tuple[Category, str, int, int]] = [
        ("edge", _THEN_ZERO, 10, 1000),
        ("edge", f"{_THEN_ZERO};|100|QD|2020-04-24|2020-04-25", 42, 1200),
        ("edge", "|100|QD|2020-03-15T23:00|2020-03-16T01:00", 2, 100),
        ("edge", "|100|BID|2020-03-15T23:00|2020-03-16T01:00", 2, 100),
        ("edge", "|100||2020-03-15T23:00|2020-03-16T01:00", 2, 100),
        ("edge", _THREE_NIGHTS, 4, 300),
        ("boundary", "|100|QD|2020-03-15T08:00|2020-03-24T07:30", 10, 1000),
        ("positive", "|100|TID|2020-03-15T08:00|2020-03-15T20:00", 1, 300),
        ("boundary", "|100|QM|2020-03-15|2020-04-14", 31, 100),
        ("boundary", "|100|QM|2020-03-15|2020-04-15", 32, 200),
        ("boundary", "|100|QM|2021-01-15|2021-03-15", 60, 300),
        ("positive", "|100|Q36H|2020-03-15|2020-03-20", 6, 400),
        ("positive", "|100|5 TIMES PER WEEK|2020-03-15|2020-03-28", 14, 1000),
        ("positive", "|100|2 TIMES PER YEAR|2020-03-15|2021-03-14", 365, 200),
        ("positive", "|100|TWICE|2020-03-15|2020-03-20", 6, 200),
        ("edge", "|100|Q8H|2020-03-15T16:00|2020-03-16T08:00", 2, 300),
        ("edge", "|100|Q12H|2020-03-15T20:00|2020-03-17T19:30", 3, 500),
    ]

    def actual(ex: str) -> list[float | None]:
        output = warned(tiny_study(dm=_subject("||"), ex=_records(ex)), "ex")
        dose = result(output, "mean", variable="CUMDOSE", EXTRT="X", EXDOSU="mg")
        return [result(output, "mean", variable="TRTDUR"), dose]

    for number, (category, ex, days, amount) in enumerate(rows, 1):
        given = f"EX ({_EX}): {ex}. Duration and cumulative dose"
        warns = "the last day adds no dose" if _THREE_NIGHTS in ex else ""
        call = partial(actual, ex)
        yield Case(f"AMT-{number:02}", "ex", category, given, [days, amount], call, warns)


def _medications() -> Iterator[Case]:
    rows = [
        ("||", _OPEN, 1, "still on treatment"),
        ("||", _THEN_ZERO, None, ""),
        ("||2020-04-13", "|100||2020-03-15|", 1, "still on treatment"),
        ("||2020-04-12", "|100||2020-03-15|", None, "still on treatment"),
    ]

    def actual(dm: str, ex: str) -> float | None:
        cm = "USUBJID|CMDECOD|CMSTDTC\nA1|ASPIRIN|2020-04-13"
        output = warned(tiny_study(dm=_subject(dm), ex=_records(ex), cm=cm), "cm")
        return result(output, "n", ARMCD="A", CMDECOD="ASPIRIN")

    for number, (dm, ex, n, warns) in enumerate(rows, 1):
        given = f"DM ({_DM}): {dm}. EX ({_EX}): {ex}. Subjects with a medication from day 30"
        yield Case(f"CM-DOS-{number}", "cm", "edge", given, n, partial(actual, dm, ex), warns)


def cases() -> Iterator[Case]:
    for group in (_dates, _single_steps, _amounts, _medications):
        yield from group()
