"""Numbers that are stored as text. The rest of the file helps to tell what 1,234 means."""

import re
from collections.abc import Callable

from maks._core.errors import MaksError
from maks._core.sheets.numbers import MISSING, marks_shown, readings
from maks._input.files.cleaning import text_to_numbers
from maks._input.files.column import Column
from maks._input.files.model import Hints, setting_advice
from maks._input.files.remarks import NOT_NUMBERS
from maks._input.files.stored import Stored

_NO_NUMBER = rf"(?:{MISSING}|NA|NaN|nan|NULL|null|<NA>|#N/A|#NV|\\N)"
# Among numbers these words are missing too, but they do not make a variable numeric.
WHOLE_OR_MISSING = rf"-?[0-9]+|{_NO_NUMBER}|N/A|n/a|None|NaT"
# Leading zeros, a sign as in a telephone number, more digits than a float has, or 1E5.
_CODE = re.compile(r"-?0\d.*|\+\d{6,}|-?\d{16,}|\d+[eE]\d+|.* .*|\d+[.,]")
_OTHER_MARK = {".": ",", ",": "."}

_Readings = dict[str, dict[str, float]]
"""For each written value, the number that it is under each decimal mark that fits it."""


def looks_numeric(column: Column, *, decimal_commas: bool) -> bool:
    """Whether a variable that SDTM does not know holds only numbers, none of them a code.

    Without `decimal_commas`, 1,2 is no number, since it may be a list of two answers.
    """
    values = column.values_not_matching(_NO_NUMBER)
    for value in values:
        marks = list(readings(value))
        if not marks or _CODE.fullmatch(value):
            return False
        if marks == [","] and not decimal_commas:
            return False
    return bool(values)


def convert_numbers(column: Column, hints: Hints, file_marks: Callable[[], set[str]]) -> None:
    """Turn a column's text into numbers. `file_marks` gives the decimal marks of its whole file."""
    found = {value: readings(value) for value in column.values_not_matching(WHOLE_OR_MISSING)}
    if wrong := [value for value, meanings in found.items() if not meanings]:
        fault = f"is not a number, and is taken as missing.{column.cite_others(wrong)}"
        column.remark(wrong, fault, NOT_NUMBERS)
    if thousands := _thousands_mark(column, found, hints, file_marks):
        column.apply(text_to_numbers, thousands=thousands)
    else:
        column.apply(text_to_numbers)


def _thousands_mark(
    column: Column, found: _Readings, hints: Hints, file_marks: Callable[[], set[str]]
) -> str:
    """The mark that separates thousands in values such as 1,234, or "" if none does."""
    stored = column.stored
    ambiguous = {value for value, meanings in found.items() if len(set(meanings.values())) > 1}
    if not ambiguous:
        return ""
    stored_as_numbers = stored.number_cells(column.stored_name)
    unsure = ambiguous - stored_as_numbers
    if not unsure:
        return ""

    given = stored.decimal or hints.decimal
    marks = marks_shown(found.keys() - stored_as_numbers)
    # A setting is for the whole study; a variable that shows the other mark throughout wins.
    if given and marks != {_OTHER_MARK[given]}:
        marks = {given}
    elif not marks:
        marks = _marks_from_file(stored, unsure, file_marks)

    if len(marks) == 1:
        (decimal,) = marks
        unsure = {value for value in unsure if decimal not in value}
        if not unsure:
            return ""
        thousands = _OTHER_MARK[decimal]
        supported = given == decimal or _shows_thousands(found, decimal)
        # The step reads all values alike, so it would also turn a true 1.234 into 1234.
        spoils_numbers = any(thousands in value for value in ambiguous & stored_as_numbers)
        if supported and not spoils_numbers:
            return thousands

    first = next(value for value in found if value in unsure)
    small, large = sorted(found[first].values(), key=abs)
    if given in marks and stored_as_numbers:
        advice = "Store it as a number."
    else:
        advice = setting_advice("decimal", '"."', '","')
    raise MaksError(f"{column.cite([first])} can mean {small:g} or {large:g}. {advice}")


def _marks_from_file(
    stored: Stored, unsure: set[str], file_marks: Callable[[], set[str]]
) -> set[str]:
    """The decimal marks to go by, for a variable whose own values prove none."""
    points_only = all("." in value for value in unsure)
    # Not worth another pass through a large file: between commas, a point is a decimal one.
    if points_only and stored.large and stored.separator == ",":
        return {"."}
    marks = file_marks()
    if not marks and points_only and stored.separator != ";":
        return {"."}
    return marks


def _shows_thousands(found: _Readings, decimal: str) -> bool:
    """Whether some value proves that the variable separates thousands, as 1,234.5 does.

    Without such a value, 1,234 among 1.5 and 2.5 may be a typing error.
    """
    thousands = _OTHER_MARK[decimal]
    return any(thousands in value and list(found[value]) == [decimal] for value in found)
