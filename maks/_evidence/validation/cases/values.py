"""Values as people write them: yes and no, missing, sex, and dates in filters."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import result, table, tiny_dm, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._input.files.cleaning import blank_text
from maks._input.files.dates import iso_dates
from maks.steps._occurrence import select_occurred

_STARTS = ["2013-06-27", "2013-06-28", "2013-06-28T09:00", "2013-06-29", "2013-07", ""]
_ENDS = ["2013-06-26", "2013-06-28T07:00", "2013-06-28T08:00", "2013-06-30", "2013-08-01", ""]


def _events(**variables: list[Any]) -> pd.DataFrame:
    """Events of subject A1, numbered from 1."""
    events = pd.DataFrame({"AESTDTC": "2020-04-01"} | variables)
    return events.assign(USUBJID="A1", AESEQ=events.index + 1, AEBODSYS="SKIN", AEDECOD="RASH")


def _output(report: str, domains: Mapping[str, Any], warns: str, **options: Any) -> Any:
    """Only a warning with the words `warns` is passed on."""
    with warnings.catch_warnings(action="ignore", category=MaksWarning):
        output = getattr(tiny_study(**domains), report)(tabnum="1", **options)
    for warning in output.warnings:
        if warns and warns in warning:
            warnings.warn(warning, MaksWarning, stacklevel=1)
    return output


def _count(
    name: str,
    category: Category,
    given: str,
    domains: Mapping[str, Any],
    expected: tuple[str, float],
    warns: str = "",
    **options: Any,
) -> Case:
    """`name` starts with the report's. `expected` is a statistic, and its value in the total."""
    report, (stat, value) = name.partition("-")[0], expected

    def actual() -> float | None:
        return result(_output(report, domains, warns, **options), stat)

    return Case(name, report, category, given, value, actual, warns)


def _filter(name: str, category: Category, where: str, kept: Any, warns: str = "") -> Case:
    def actual() -> list[float]:
        domains = {"AE": _events(AESTDTC=_STARTS, AEENDTC=_ENDS)}
        return sorted(_output("ae_listing", domains, warns, where=where).data["AESEQ"])

    given = f"{where}, for events 1 to 6 that start {_STARTS} and end {_ENDS}"
    return Case(f"ae_listing-where-{name}", "ae_listing", category, given, kept, actual, warns)


def _flag_cases() -> list[Case]:
    undated = tiny_dm().drop(columns=["RFXSTDTC", "RFXENDTC"])
    ex = """USUBJID | EXOCCUR | EXSTDTC
            A1      | Yes     | 2020-03-15
            A2      | No      | 2020-03-15
            B1      | Nein    | 2020-03-15
            B2      | 0       | 2020-03-15"""
    occurrence = table(
        """MHTERM | MHOCCUR | MHPRESP | MHSTAT
           A      | TRUE    | Yes     |
           B      | false   | Yes     |
           C      | NA      |         |
           D      | NA      | Yes     |
           E      | perhaps | Yes     |"""
    )
    criteria = """USUBJID | IECAT              | IETESTCD | IESTRESC | IEORRES
                  A1      | Inclusion Criteria | IN1      | Y        |
                  A2      | INCLUSION          | IN1      |          | Ja
                  B1      | EXCLUSION          | EX1      | Y        | Y"""
    return [
        _count(
            "ae-exoccur-words", "positive", "EXOCCUR is Yes, No, Nein and 0 for four subjects",
            {"DM": undated, "EX": ex, "AE": _events(AESER=["Y"])}, ("denom", 1),
        ),
        _count(
            "ae-occurred-words", "positive", "AEOCCUR is 1, TRUE, 0 and FALSE",
            {"AE": _events(AEOCCUR=["1", "TRUE", "0", "FALSE"])}, ("events", 2),
        ),
        _count(
            "ae-serious-numbers", "positive", "AESER is 1, 1 and 0, with AESER = 'Y'",
            {"AE": _events(AESER=[1, 1, 0])}, ("events", 2), where="AESER = 'Y'",
        ),
        _count(
            "ae-serious-unknown", "negative", "AESER is Y and 'perhaps', with AESER = 'Y'",
            {"AE": _events(AESER=["Y", "perhaps"])}, ("events", 1), "AESER is neither yes nor no",
            where="AESER = 'Y'",
        ),
        _count(
            "ae-sex-words", "positive", "SEX is w, m, weiblich and Female, with SEX = 'F'",
            {"DM": tiny_dm().assign(SEX=["w", "m", "weiblich", "Female"]),
             "AE": _events(AESER=["Y"] * 4).assign(USUBJID=["A1", "A2", "B1", "B2"])},
            ("n", 3), where="SEX = 'F'",
        ),
        _count(
            "ie-answer-by-record", "edge",
            "Two inclusion criteria are met, one only by IEORRES; one exclusion applies",
            {"IE": criteria}, ("n", 1), "2 record(s) of IE are not counted",
        ),
        _count(
            "ie-answer-unknown", "negative", "An exclusion criterion is answered with a ?",
            {"IE": "USUBJID | IECAT | IETESTCD | IESTRESC \n A1 | EXCLUSION | EX1 | ?"},
            ("n", 1), "IESTRESC is neither yes nor no",
        ),
        Case(
            "select_occurred-words", "select_occurred", "edge",
            "TRUE; false; NA and not asked; NA and asked; perhaps", ["A", "C"],
            lambda: select_occurred(occurrence, "MHOCCUR", "MHPRESP", "MHSTAT")["MHTERM"],
            warns="MHOCCUR is neither yes nor no",
        ),
    ]  # fmt: skip


def _missing_cases() -> list[Case]:
    words = ["NA", "NULL", "n/a", "NaN", "None", ".", "<NA>", "#N/A", "NaT", "-"]
    links = pd.DataFrame({"IDVAR": ["NA", "AESEQ"]})

    def deaths() -> float | None:
        dm = tiny_dm().assign(DTHDTC=["NA", "NULL", "2020-05-01", "NA"])
        return result(_output("ae_deaths", {"DM": dm}, ""), "n", variable="DEATH", level="Y")

    return [
        Case(
            "iso_dates-missing", "iso_dates", "edge", f"{words}, and UNKNOWN",
            [*[""] * len(words), "UNKNOWN"],
            lambda: iso_dates(pd.DataFrame({"X": [*words, "UNKNOWN"]}), ["X"])["X"],
        ),
        Case(
            "blank_text-words", "blank_text", "positive", "NA and AESEQ, where NA means missing",
            ["", "AESEQ"], lambda: blank_text(links, ["IDVAR"], ("NA",))["IDVAR"],
        ),
        Case(
            "ae_deaths-missing-text", "ae_deaths", "negative",
            "DTHDTC is NA, NULL, a date and NA", 1, deaths,
        ),
    ]  # fmt: skip


def _date_cases() -> list[Case]:
    return [
        _filter("german", "positive", "AESTDTC <= '28.06.2013'", [1, 2, 3]),
        _filter("before", "boundary", "AESTDTC < '2013-06-28'", [1]),
        _filter("on", "boundary", "AESTDTC = '28JUN2013'", [2, 3]),
        _filter("from", "boundary", "AESTDTC >= '2013-06-28'", [2, 3, 4, 5]),
        _filter("after", "boundary", "AESTDTC > '2013-06-28'", [4, 5]),
        _filter("time", "boundary", "AESTDTC >= '2013-06-28T09:01'", [2, 4, 5]),
        _filter("month", "positive", "AESTDTC <= '2013-06'", [1, 2, 3, 4]),
        _filter("between", "positive", "AESTDTC between '6/28/2013' and '6/29/2013'", [2, 3, 4]),
        _filter("in", "positive", "AESTDTC in ('27.06.2013', 'JUL2013')", [1, 5]),
        _filter("variables", "positive", "AEENDTC >= AESTDTC", [2, 4, 5]),
        _filter("partial", "edge", "AESTDTC >= '2013-07-15'", [5], "leaves the answer open"),
        _filter("text", "edge", "AESTDTC like '2013-06-28T%'", [3]),
        _filter("ambiguous", "negative", "AESTDTC > '03/04/2013'", Refusal("date_order")),
        _filter("no-date", "negative", "AESTDTC > '31.02.2013'", Refusal("AESTDTC is a date")),
    ]


def cases() -> list[Case]:
    return [*_flag_cases(), *_missing_cases(), *_date_cases()]
