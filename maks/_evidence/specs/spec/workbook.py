"""A specification as an XLSX file."""

import re
import textwrap
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import xlsxwriter

from maks._core.clock import now
from maks._core.keeping import writing_sealed
from maks._evidence.specs.spec.model import Row, RuleSheet, Section, Specification

_FONT = {"font_name": "Arial", "font_size": 10}
_CELL = {"valign": "top", "text_wrap": True, "bottom": 1, "bottom_color": "#D9DEE4"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "band": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"},
    "head": _CELL | {"bold": True, "bg_color": "#E8ECF1"},
    "item": _CELL | {"bold": True},
    "cell": _CELL,
    "note": {"font_color": "#566270"},
    "code": {"font_name": "Courier New", "font_size": 9},
}
_WIDTHS = (30, 84, 22, 20)
_LINE_HEIGHT, _TALLEST_ROW = 13, 409
_WIDEST_COLUMN = 44
_LONGEST_SHEET_NAME = 31


def write_workbook(specification: Specification, folder: Path) -> Path:
    kind, name = specification.kind, specification.name
    path, title = folder / f"{kind}-{name}.xlsx", f"Specification of the {kind} {name}"
    with writing_sealed(path) as batch, batch.part(path).open("wb") as file:
        book = _Book(file, title)
        book.add_sections("Specification", title, specification.sections)
        if specification.shared:
            book.add_sections("Every report", "What every report shares", specification.shared)
        if specification.source:
            book.add_source(specification.source)
        for sheet in specification.rule_sheets:
            book.add_rules(sheet)
        book.close()
    return path


class _Book:
    def __init__(self, file: Any, title: str) -> None:
        self._book, self._title = xlsxwriter.Workbook(file, {"in_memory": True}), title
        created = now().astimezone(UTC).replace(tzinfo=None)
        self._book.set_properties({"title": title, "author": "MAKS", "created": created})
        self._looks = {name: self._book.add_format(_FONT | look) for name, look in _LOOKS.items()}

    def add_sections(self, name: str, title: str, sections: Sequence[Section]) -> None:
        sheet = self._sheet(name, _WIDTHS)
        self._put(sheet, 0, [title], "title")
        sheet.set_row(0, 24)
        line = 2
        for section in sections:
            if not section.rows:
                continue
            self._put(sheet, line, _padded([section.title]), "band")
            line += 1
            if section.head:
                self._put(sheet, line, _padded(section.head), "head")
                line += 1
            for row in section.rows:
                self._put(sheet, line, _padded(row), "cell")
                self._put(sheet, line, row[:1], "item")
                sheet.set_row(line, _height(row, _WIDTHS))
                line += 1
            line += 1

    def add_source(self, source: str) -> None:
        sheet = self._sheet("Source", [110])
        for line, text in enumerate(source.split("\n")):
            self._put(sheet, line, [text], "code")

    def add_rules(self, rules: RuleSheet) -> None:
        columns = zip(rules.head, *rules.rows, strict=True)
        widths = [min(max(map(len, cells)) * 1.15 + 4, _WIDEST_COLUMN) for cells in columns]
        sheet = self._sheet(rules.name, widths)
        self._put(sheet, 0, [rules.origin], "note")
        self._put(sheet, 1, rules.head, "band")
        for line, row in enumerate(rules.rows, 2):
            self._put(sheet, line, row, "cell")
            sheet.set_row(line, _height(row, widths))
        sheet.autofilter(1, 0, len(rules.rows) + 1, len(rules.head) - 1)
        sheet.freeze_panes(2, 0)
        sheet.repeat_rows(0, 1)

    def close(self) -> None:
        try:
            self._book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None

    def _sheet(self, wanted: str, widths: Sequence[float]) -> Any:
        taken = [sheet.name.lower() for sheet in self._book.worksheets()]
        name = re.sub(r"[^\w .-]", " ", wanted)[:_LONGEST_SHEET_NAME]
        if name.lower() in taken:
            name = f"{len(taken) + 1} {name}"[:_LONGEST_SHEET_NAME]
        sheet = self._book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L{self._title}: &A&R&P / &N")
        return sheet

    def _put(self, sheet: Any, line: int, row: Row, look: str) -> None:
        """Always as text: a limit may be written =3, and a label may look like a link."""
        for column, text in enumerate(row):
            if text:
                sheet.write_string(line, column, text, self._looks[look])
            else:
                sheet.write_blank(line, column, None, self._looks[look])


def _height(row: Row, widths: Sequence[float]) -> float:
    """LibreOffice does not fit a row to its wrapped text by itself."""
    tallest = 1
    for text, width in zip(row, widths, strict=False):
        wrapped = [textwrap.wrap(part, int(width)) for part in text.split("\n")]
        tallest = max(tallest, sum(len(lines) or 1 for lines in wrapped))
    return min(tallest * _LINE_HEIGHT + 3, _TALLEST_ROW)


def _padded(row: Row) -> Row:
    return [*row, *[""] * (len(_WIDTHS) - len(row))]
