"""What is known of a dataset before its records are read."""

import attrs

from maks._core.errors import MaksError
from maks._core.sheets.text import codec

_WORDS = {"comma": ",", "point": ".", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|"}


def _encoding(given: str | None) -> str | None:
    return codec(str(given)) if given else None


def _decimal(given: str | None) -> str | None:
    mark = _WORDS.get(str(given).lower(), given) or None
    if mark not in (None, ".", ","):
        raise MaksError(f'decimal is "{given}". Use "." or ",".')
    return mark


def _date_order(given: str | None) -> str | None:
    order = str(given).lower() if given else None
    if order not in (None, "dmy", "mdy"):
        raise MaksError(f'date_order is "{given}". Use dmy (day first) or mdy (month first).')
    return order


def _separator(given: str | None) -> str | None:
    if not given:
        return None
    mark = _WORDS.get(str(given).lower(), str(given))
    if len(mark) > 1 or mark.isalnum() or mark in '" \r\n' or not mark.isascii():
        raise MaksError(f'separator is "{given}". Use one sign, such as "," or ";", or "tab".')
    return mark


@attrs.frozen
class Hints:
    """The settings that decide what a file leaves ambiguous."""

    encoding: str | None = attrs.field(default=None, converter=_encoding)
    decimal: str | None = attrs.field(default=None, converter=_decimal)
    date_order: str | None = attrs.field(default=None, converter=_date_order)
    separator: str | None = attrs.field(default=None, converter=_separator)


@attrs.frozen
class Variable:
    name: str
    label: str = ""
    numeric: bool = False
    length: int | None = None
    format: str = ""
    """As SAS shows it, with its point: DATE9. or 8.2."""
    informat: str = ""


def setting_advice(name: str, *values: str) -> str:
    """The sentence that tells how to settle an ambiguity."""
    choices = " or ".join(f"{name} = {value}" for value in values)
    return f"Put {choices} in DEFSTUDY.TXT, or give {name} to maks.read."


def encoding_error(place: str, given: str | None) -> MaksError:
    fault = f"the text is not in the encoding {given}" if given else "the encoding cannot be told"
    return MaksError(
        f"{place}: {fault}. If the file mixes encodings, export it again as UTF-8. Otherwise "
        f"name its encoding. {setting_advice('encoding', 'wlatin1', 'wlatin2', 'shift-jis')}"
    )
