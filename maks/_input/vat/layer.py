"""One layer of the VAT: the rows of a file or a plugin, checked."""

import csv
import functools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from maks._core.errors import MaksError, did_you_mean
from maks._core.resources import VAT_DIR
from maks._core.sheets import REMARKS, read_sheet

_ATTRIBUTE_COLUMNS = ("vmode", "tlabel", "tformat", "twidth", "tstats")
_LEVEL_COLUMNS = ("orvalue", "torder", "tvalue")
COLUMNS = ("vname", "domain", *_ATTRIBUTE_COLUMNS, *_LEVEL_COLUMNS)
_NOT_SET = ("", ".")
MODES = ("NUM", "CAT", "TEXT", "DATE")
STAT_LETTERS = "nxsmqruecg"


class Level(NamedTuple):
    value: str
    order: float | None
    shown: str


class Entry(NamedTuple):
    """What one layer says of one variable."""

    cells: dict[str, str]
    """Those of vmode, tlabel, tformat, twidth and tstats that it sets."""
    levels: dict[str, Level]
    """By the value in upper case."""


Layer = dict[tuple[str, str], Entry]
"""By domain ("" for any) and name."""


@functools.cache
def globvat() -> Layer:
    """Our own files are plain CSV, and are on the path of every run."""
    rows: list[tuple[str, Mapping[str, str]]] = []
    for path in sorted((VAT_DIR / "globvat").glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            rows += [(path.name, row) for row in csv.DictReader(file)]
    return build_layer(rows)


def read_layer(path: Path) -> Layer:
    sheet = read_sheet(path, COLUMNS)
    _check_columns(sheet.columns, f"{path.name}, line {sheet.header_line}")
    for row in sheet.rows:
        if row.date_cells:
            raise MaksError(
                f"{sheet.place(row)}: the spreadsheet turned {min(row.date_cells)} into a date. "
                "Format the cell as text and type it again."
            )
    return build_layer((sheet.place(row), row.cells) for row in sheet.rows)


def layer_from_rows(rows: Iterable[Mapping[str, Any]], owner: str) -> Layer:
    placed = []
    for number, row in enumerate(rows, 1):
        cells = {str(k).lower(): "" if v is None else str(v).strip() for k, v in row.items()}
        place = f"{owner}, VAT row {number}"
        _check_columns(cells, place)
        placed.append((place, cells))
    return build_layer(placed)


def build_layer(rows: Iterable[tuple[str, Mapping[str, str]]]) -> Layer:
    layer: Layer = {}
    for place, row in rows:
        prefix, _, name = row["vname"].upper().rpartition(".")
        if name.startswith("#"):
            continue
        if not name:
            raise MaksError(f"{place}: vname is empty. Name the variable on each of its rows.")
        domain = (row.get("domain", "").upper() or prefix).removeprefix("SUPP")
        entry = layer.setdefault((domain, name), Entry({}, {}))
        _add_attributes(entry, row, name, place)
        _add_level(entry, row, name, place)
    return layer


def _add_attributes(entry: Entry, row: Mapping[str, str], name: str, place: str) -> None:
    for column in _ATTRIBUTE_COLUMNS:
        written = row.get(column, "")
        if written in _NOT_SET:
            continue
        value = _checked(column, written, place)
        above = entry.cells.setdefault(column, value)
        if above != value:
            raise MaksError(
                f'{place}: {name} has the {column} "{written}" here, but "{above}" above. Keep one.'
            )


def _add_level(entry: Entry, row: Mapping[str, str], name: str, place: str) -> None:
    value, order, shown = (row.get(column, "") for column in _LEVEL_COLUMNS)
    if not value:
        if shown:
            raise MaksError(
                f'{place}: tvalue "{shown}" has no orvalue. Give the value in the data.'
            )
        return
    if order not in _NOT_SET and not re.fullmatch(r"-?[0-9]{1,9}([.,][0-9]+)?", order):
        raise MaksError(f'{place}: torder "{order}" is not a number.')
    level = Level(value, None if order in _NOT_SET else float(order.replace(",", ".")), shown)
    above = entry.levels.setdefault(value.upper(), level)
    if (above.order, above.shown) != (level.order, level.shown):
        raise MaksError(f'{place}: {name} lists the value "{value}" twice. Keep one row.')


def _checked(column: str, written: str, place: str) -> str:
    if column == "vmode":
        if written.upper() not in MODES:
            raise MaksError(f'{place}: vmode is "{written}". Use one of: {" ".join(MODES)}.')
        return written.upper()
    if column == "tformat":
        if not re.fullmatch(r"(?i)\$[0-9]*\.?|f?[0-9]{1,2}([.,][0-9]?)?|best[0-9]*\.?", written):
            raise MaksError(f'{place}: tformat is "{written}". Write width.decimals, as in 5.1.')
        return written.replace(",", ".")
    if column == "twidth":
        if not re.fullmatch(r"[1-9][0-9]{0,2}([.,]0*)?", written):
            raise MaksError(f'{place}: twidth is "{written}". Give a whole number of characters.')
        return re.split("[.,]", written)[0]
    if column == "tstats":
        letters = re.sub(r"[\s,]", "", written.lower())
        for letter in letters:
            if letter not in STAT_LETTERS:
                raise MaksError(
                    f'{place}: tstats "{written}" has an unknown letter "{letter}". '
                    f"Use any of: {' '.join(STAT_LETTERS)}."
                )
        return "".join(dict.fromkeys(letters))
    return written


def _check_columns(columns: Iterable[str], place: str) -> None:
    columns = list(columns)
    for column in columns:
        if column not in (*COLUMNS, *REMARKS):
            hint = did_you_mean(column, COLUMNS) or f" The columns are: {', '.join(COLUMNS)}."
            raise MaksError(f'{place}: a VAT has no column "{column}".{hint}')
    if "vname" not in columns:
        raise MaksError(f"{place}: a VAT needs the column vname.")
