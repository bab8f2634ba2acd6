"""What the points and commas of a written number mean."""

import re
from collections.abc import Iterable

MISSING = r"\.[A-Za-z_]?|"
"""Nothing, or one of SAS's missing values."""

_GAP = "[ '’\xa0\u202f]"


def number_pattern(decimal: str) -> str:
    """The numbers that can be written with this decimal mark, with or without thousands."""
    mark, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?:{_GAP}[0-9]{{3}})+)"
    return rf"[+\-−]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    values = {}
    for mark in ".,":
        if re.fullmatch(number_pattern(mark), text):
            without_thousands = re.sub(rf"[^0-9eE+\-{mark}]", "", text.replace("−", "-"))
            values[mark] = float(without_thousands.replace(",", "."))
    return values


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some value proves: 1,5 proves a comma, and 1,234 proves nothing."""
    marks: set[str] = set()
    for text in texts:
        values = readings(text)
        if len(values) == 1:
            marks.update(values)
    return marks
