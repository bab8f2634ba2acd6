"""A small table that someone edited in a spreadsheet or a text editor."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import attrs

from maks._core.errors import MaksError
from maks._core.sheets import delimited, numbers
from maks._core.sheets.cells import fill_merged
from maks._core.sheets.formulas import unguard
from maks._core.sheets.text import read_text, tidy
from maks._core.sheets.workbook import Worksheet, read_workbook

WORKBOOKS = (".xlsx", ".xlsm")
MAX_UNPACKED_BYTES = 50_000_000
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "kommentar", "bemerkung")
"""Columns that are for people, in a table that refuses unknown ones."""


class _Record(NamedTuple):
    line: int
    cells: list[str]
    kinds: list[str]
    """The kind of each cell, as `Worksheet.kinds` has it. Empty for a text file."""


@attrs.frozen
class SheetRow:
    line: int
    cells: dict[str, str]
    date_cells: frozenset[str] = frozenset()
    number_cells: frozenset[str] = frozenset()


@attrs.frozen
class Sheet:
    path: Path
    columns: tuple[str, ...]
    header_line: int
    rows: tuple[SheetRow, ...]
    separator: str = ","

    def place(self, row: SheetRow) -> str:
        return _place(self.path, row.line)

    def number(self, row: SheetRow, column: str) -> float | None:
        """A cell as a number, or None if it is empty or the sheet has no such column."""
        text = row.cells.get(column, "")
        if re.fullmatch(numbers.MISSING, text):
            return None
        found = numbers.readings(text)
        if not found or not all(map(math.isfinite, found.values())):
            raise MaksError(f'{self.place(row)}: {column} "{text}" is not a number.')
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if column in row.number_cells:
            return found["."]
        marks = numbers.marks_shown(other.cells[column] for other in self.rows)
        if not marks and "." in text and self.separator != ";":
            marks = {"."}
        # A point among decimal commas is as likely a slip as a thousands mark, and vice versa.
        if len(marks) == 1:
            (mark,) = marks
            if mark in text:
                return found[mark]
        small, large = sorted(found.values(), key=abs)
        shorter = text.rstrip("0").rstrip(".,")
        unambiguous = shorter if shorter != text else text + "0"
        raise MaksError(
            f'{self.place(row)}: {column} "{text}" can mean {small:g} or {large:g}. '
            f"Write {unambiguous} or {large:g}."
        )


def read_sheet(path: Path, expect: Collection[str]) -> Sheet:
    """The table of a CSV, TSV, TXT or XLSX file. `expect` holds known names, in lower case."""

    def is_name(cell: str) -> bool:
        return cell.lower() in expect

    if path.suffix.lower() in WORKBOOKS:
        separator, records = "", _workbook_records(path, is_name)
    else:
        separator, records = _text_records(path, is_name)
    if all(map(_is_blank, records)):
        raise MaksError(f"{path.name} is empty. It needs a row of column names.")
    at, _ = delimited.find_header([record.cells for record in records], is_name)
    header_line, header, _ = records[at]
    names = [tidy(name).lower() for name in header]
    columns = tuple(filter(None, names))
    if len(set(columns)) < len(columns):
        twice = next(name for name in columns if columns.count(name) > 1)
        raise MaksError(
            f'{_place(path, header_line)}: the column "{twice}" is there twice. Delete one.'
        )
    rows = [_row(path, names, record) for record in records[at + 1 :] if not _is_blank(record)]
    return Sheet(path, columns, header_line, tuple(rows), separator)


def _is_blank(record: _Record) -> bool:
    return not "".join(record.cells).strip()


def _place(path: Path, line: int) -> str:
    return f"{path.name}, {'row' if path.suffix.lower() in WORKBOOKS else 'line'} {line}"


def _text_records(path: Path, is_name: delimited.IsName) -> tuple[str, list[_Record]]:
    text = read_text(path)
    separator = delimited.find_separator(text, is_name)
    at, _ = delimited.find_header(delimited.first_rows(text, separator), is_name)
    # What stands above the header is free text, and need not keep the rules for quoting.
    starts = [line for line, _ in delimited.records(text, separator, strict=False)]
    above = starts[at] - 1 if at < len(starts) else 0
    text = "\n" * above + text.split("\n", above)[-1]
    try:
        return separator, [
            _Record(line, [unguard(cell.strip()) for cell in cells], [])
            for line, cells in delimited.records(text, separator)
            if cells
        ]
    except ValueError as error:
        raise delimited.quoting_error(path.name, error) from None


def _workbook_records(path: Path, is_name: delimited.IsName) -> list[_Record]:
    sheets = read_workbook(path, MAX_UNPACKED_BYTES)
    if not sheets:
        return []
    sheet = _choose_worksheet(path, sheets, is_name)
    sheet.check(path)
    header, _ = delimited.find_header(sheet.rows, is_name)
    rows, kinds = sheet.rows, [list(letters) for letters in sheet.kinds]
    for grid in (rows, kinds):
        fill_merged(grid, sheet.merged_below(header))
    return [_Record(at + 1, rows[at], kinds[at]) for at in range(header, len(rows))]


def _choose_worksheet(path: Path, sheets: list[Worksheet], is_name: delimited.IsName) -> Worksheet:
    """The one with known column names. Of several such, the one that is named like the file."""
    counts = [delimited.find_header(sheet.rows, is_name)[1] for sheet in sheets]
    enough = min(2, max(counts))
    candidates = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= enough]
    named = [sheet for sheet in candidates if sheet.name.strip().lower() == path.stem.lower()]
    candidates = named or candidates
    if len(candidates) > 1:
        names = ", ".join(sheet.name for sheet in candidates)
        raise MaksError(
            f"{path.name} has several worksheets that could be the table: {names}. Name the right "
            f'one "{path.stem}", or hide the others.'
        )
    return candidates[0]


def _row(path: Path, names: list[str], record: _Record) -> SheetRow:
    line, texts, kinds = record
    cells = dict.fromkeys(filter(None, names), "")
    for position, text in enumerate(texts):
        if position < len(names) and names[position]:
            cells[names[position]] = tidy(text)
        elif text.strip():
            advice = "" if kinds else " If a value holds the separator, put it in quotation marks."
            raise MaksError(
                f'{_place(path, line)}: "{text.strip()[:40]}" is in column {position + 1}, which '
                f"has no name. Name the column or delete the value.{advice}"
            )

    def stored_as(wanted: str) -> frozenset[str]:
        return frozenset(n for n, kind in zip(names, kinds, strict=False) if n and kind == wanted)

    return SheetRow(line, cells, stored_as("d"), stored_as("n"))
