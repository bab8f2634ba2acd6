"""What a variable's numbers and dates mean, judged from all the evidence in its file."""

import re
from collections.abc import Callable, Iterable

from maks._core.clock import now
from maks._core.errors import MaksError
from maks._core.sheets.numbers import MISSING, marks_shown, readings
from maks._input.files.cleaning import text_to_numbers
from maks._input.files.column import Column
from maks._input.files.dates import DAY_AND_MONTH, iso_date, iso_dates
from maks._input.files.model import Hints, setting

NO_NUMBER = rf"(?:{MISSING}|NA|NaN|nan|NULL)"
WHOLE_OR_MISSING = rf"-?[0-9]+|{NO_NUMBER}"
ISO_OR_MISSING = r"(?:[0-9]{4}(?:-[0-9]{2}(?:-[0-9]{2}(?:T.*)?)?)?)?"

_SAS_DATETIME = (
    r"DATETIME|DATEAMPM|MDYAMPM|NLDATM\w*|[EB]8601(D[TNXZ]|LX)|IS8601D[TNZ]|DT[A-Z]+|\w{3}DFDT"
)
_SAS_DATE = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM)[BCDNPS]?|([EB]|IS)8601DA|MONYY|YYMON|WORDDAT[EX]"
    r"|WEEKDAT[EX]|NLDATE\w*|JULIAN|\w{3}DF(DD|DE|MY|WDX|WKX)"
)


def sas_date_unit(sas_format: str) -> str | None:
    """What a number with this format counts since 1960."""
    name = re.sub(r"\d*\.?\d*$", "", sas_format.upper())
    if re.fullmatch(_SAS_DATETIME, name):
        return "seconds"
    return "days" if re.fullmatch(_SAS_DATE, name) else None


def looks_numeric(column: Column, commas: bool) -> bool:
    """Whether a variable that SDTM does not know holds only numbers, none of them a code."""
    values = column.other_than(NO_NUMBER)
    # Leading zeros, a sign as in a telephone number, more digits than a float has, or 1E5.
    code = re.compile(r"-?0\d.*|\+\d{6,}|-?\d{16,}|\d+[eE]\d+|.* .*|\d+[.,]")
    return bool(values) and all(
        readings(value) and not code.fullmatch(value) and (commas or not _is_list(value))
        for value in values
    )


def _is_list(value: str) -> bool:
    """Where nothing speaks for decimal commas, 1,2 may as well be two answers."""
    return list(readings(value)) == [","]


def convert_numbers(column: Column, hints: Hints, file_marks: Callable[[], set[str]]) -> None:
    found = {value: readings(value) for value in column.other_than(WHOLE_OR_MISSING)}
    if wrong := [value for value, meanings in found.items() if not meanings]:
        column.warnings.append(
            f"{column.cite(wrong)} is not a number, and is taken as missing.{column.others(wrong)}"
        )
    thousands = _thousands(column, found, hints, file_marks)
    column.apply(text_to_numbers, **({"thousands": thousands} if thousands else {}))


def _thousands(
    column: Column,
    found: dict[str, dict[str, float]],
    hints: Hints,
    file_marks: Callable[[], set[str]],
) -> str:
    """The mark that separates thousands in values such as 1,234, or "" if none does."""
    stored = column.stored
    twofold = {value for value, meanings in found.items() if len(set(meanings.values())) > 1}
    true_numbers = stored.number_cells(column.stored_name) if twofold else set()
    unsure = twofold - true_numbers
    if not unsure:
        return ""
    marks = marks_shown(found.keys() - true_numbers)
    given = stored.decimal or hints.decimal
    # A setting is for the whole study; a variable that shows the other mark throughout wins.
    if given and marks != {".", ","} - {given}:
        marks = {given}
    elif not marks:
        points_only = all("." in value for value in unsure)
        # Not worth another pass through a large file: between commas, a point is a decimal one.
        marks = {"."} if points_only and stored.large and stored.separator == "," else file_marks()
        if not marks and points_only and stored.separator != ";":
            marks = {"."}
    if len(marks) == 1:
        (decimal,) = marks
        unsure = {value for value in unsure if decimal not in value}
        if not unsure:
            return ""
        group = "," if decimal == "." else "."
        # Among 1.5 and 2.5, the value 1,234 may be a slip; beside 1,234.5 it is not.
        shown = given == decimal or any(
            group in v and list(m) == [decimal] for v, m in found.items()
        )
        if shown and not twofold & true_numbers & {v for v in twofold if group in v}:
            return group
    first = next(value for value in found if value in unsure)
    small, large = sorted(found[first].values(), key=abs)
    advice = (
        "Store it as a number."
        if given in marks and true_numbers
        else setting("decimal", '"."', '","')
    )
    raise MaksError(f"{column.cite([first])} can mean {small:g} or {large:g}. {advice}")


def convert_dates(column: Column, hints: Hints, file_dates: Callable[[], Iterable[str]]) -> None:
    odd = column.other_than(ISO_OR_MISSING)
    if not odd:
        return
    if counts := [value for value in odd if re.fullmatch(r"\d{5}([.,]\d+)?", value)]:
        column.warnings.append(
            f"{column.cite(counts)} is not read as a date: a count of days means one date in Excel "
            "and another in SAS. Give the variable a date format, and export it again."
        )
    month_first = "".join(m for m in "./-" if _month_is_first(column, odd, m, hints, file_dates))
    arguments: dict[str, str | int] = {"month_first": month_first} if month_first else {}
    last_year = now().year + 1
    converted = [value for value in odd if iso_date(value, month_first, last_year) != value]
    if short := [value for value in converted if iso_date(value, month_first) == value]:
        if column.name == "BRTHDTC":
            column.warnings.append(
                f"{column.cite(short)} has no century, and is not read as a date. Export dates "
                "with four-digit years."
            )
        else:
            arguments["last_year"] = last_year
            column.warnings.append(
                f"{column.cite(short)} has no century. Such years are taken to lie between "
                f"{last_year - 99} and {last_year}. Export dates with four-digit years."
            )
    if converted:
        column.apply(iso_dates, **arguments)


def _orders(values: Iterable[str], mark: str) -> dict[str, list[str]]:
    """Dates written with this mark, by what they allow: "dmy", "mdy" or "either"."""
    found: dict[str, list[str]] = {}
    for value in values:
        parts = re.match(DAY_AND_MONTH, value)
        if parts and parts[2] == mark:
            dmy, mdy = iso_date(value, "", 2099), iso_date(value, mark, 2099)
            if dmy != mdy:
                order = "dmy" if mdy == value else "mdy" if dmy == value else "either"
                found.setdefault(order, []).append(value)
    return found


def _month_is_first(
    column: Column, odd: list[str], mark: str, hints: Hints, file_dates: Callable[[], Iterable[str]]
) -> bool:
    own = _orders(odd, mark)
    either, shown = own.get("either"), own.keys() - {"either"}
    if len(shown) == 2:
        if not hints.date_order:
            raise MaksError(
                f'{column.cite(own["mdy"])} has the month first, but "{own["dmy"][0]}" has the '
                f"day first. Correct the dates, or say which are right. {_DATE_ORDER}"
            )
        return hints.date_order == "mdy"
    if not either:
        return shown == {"mdy"}
    shown = shown or _orders(file_dates(), mark).keys() - {"either"}
    if mark == "." and (shown == {"dmy"} or not (shown or hints.date_order)):
        return False
    if hints.date_order:
        if shown and hints.date_order not in shown:
            raise MaksError(
                f"{column.cite(either)} is in doubt: date_order is {hints.date_order}, but other "
                f"dates of the file can only be {shown.pop()}. Correct the setting or the dates."
            )
        return hints.date_order == "mdy"
    if len(shown) != 1:
        raise MaksError(f"{column.cite(either)} can have the day or the month first. {_DATE_ORDER}")
    (order,) = shown
    column.warnings.append(
        f"{column.cite(either)} is read with the {'month' if order == 'mdy' else 'day'} first, as "
        f"other dates of the file must be. {setting('date_order', order)}"
    )
    return order == "mdy"


_DATE_ORDER = setting("date_order", "dmy", "mdy")
