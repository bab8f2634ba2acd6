"""Checks on DM: rows that are no subjects, and arms that contradict the other data."""

import re
from collections.abc import Iterator

import pandas as pd

from maks._analysis.identifiers import loosely
from maks._core.problems import DataProblem
from maks.steps._values import column

_NO_SUBJECT = re.compile(
    r"(?i)((grand|sub) ?)?totals?|sum(me)?|gesamt\w*|overall|all|count|anzahl|mean|average|"
    r"mittelwert|n ?=.*|usubjid|unique subject identifier|(total|sum|count)\W.*|na|null|none|nan|"
    r"\(?\d+ (rows?|records?|subjects?)\b.*"
)
_MOSTLY = 0.9


def rows_that_are_no_subjects(dm: pd.DataFrame) -> Iterator[str]:
    """A spreadsheet's total, a row of labels, or the header of a second file."""
    names = column(dm, "USUBJID")
    suspect = names.map(lambda name: bool(_NO_SUBJECT.fullmatch(name))).astype(bool)
    has_digit = names.str.contains(r"\d")
    if has_digit.mean() >= _MOSTLY:
        suspect |= ~has_digit & (names != "")
    if suspect.any():
        message = (
            f"{suspect.sum()} row(s) of DM do not look like a subject, but count as one. "
            "Remove totals and labels."
        )
        yield DataProblem(message, dm[suspect])


def subjects_written_twice(dm: pd.DataFrame) -> Iterator[str]:
    distinct = dm.drop_duplicates("USUBJID")
    alike = column(distinct, "USUBJID").map(loosely).duplicated(keep=False)
    if alike.any():
        message = (
            f"{alike.sum()} USUBJIDs of DM differ only in letter case or padding, and count as "
            "different subjects."
        )
        yield DataProblem(message, distinct[alike])


def dosed_but_not_treated(subjects: pd.DataFrame) -> Iterator[str]:
    not_treated = column(subjects, "ARMNRS").str.upper().str.contains("NOT TREATED")
    both = subjects[not_treated & (column(subjects, "TRTSDTC") != "")]
    if len(both):
        message = (
            f"{len(both)} subject(s) are not treated by ARMNRS, but have a first dose. They count "
            "as treated."
        )
        yield DataProblem(message, both)
