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
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text.replace("−", "-")).replace(",", "."))
        for mark in ".,"
        if re.fullmatch(number_pattern(mark), text)
    }


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some value proves: 1,5 proves a comma, and 1,234 proves nothing."""
    return {next(iter(found)) for text in texts if len(found := readings(text)) == 1}
