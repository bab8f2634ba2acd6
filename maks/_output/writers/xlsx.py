"""XLSX: a sheet for each part, unbroken by pages, with frozen heads. Every cell is text."""

import io
import re
from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import Any, BinaryIO

import attrs
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from maks._output.display.model import Notice, Row, Table
from maks._output.pagination.document import Document, Paragraph, Picture, Run
from maks._output.pagination.fonts import Ruler, find_family
from maks._output.pagination.text import clean, wrap
from maks._output.pagination.widths import TextMetrics, measure_columns, span_groups, span_head
from maks._output.writers.memo import Memo

_MOST_ROWS = 1_000_000
"""A sheet ends at row 1,048,576; the rest is for titles, footnotes and overlong cells."""
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 16_000
"""A cell holds 32,767 UTF-16 units, and a character may take two."""
_ROWS_IN_MEMORY = 50_000
_WIDEST_COLUMN = 300.0
_TALLEST_ROW = 409
_DEEPEST_INDENT = 15
_PIXELS_PER_POINT = 96 / 72
_PAPER = {"A4": 9, "letter": 1}
_NO_RULE, _THIN_RULE = 0, 1
_SCRIPTS = {"": 0, "super": 1, "sub": 2}

FormatKey = tuple[tuple[str, object], ...]


def write(document: Document, file: BinaryIO) -> None:
    parts = [piece for part in document.parts for piece in _split_for_sheets(part)]
    is_long = sum(len(part.rows) for part in parts if isinstance(part, Table)) > _ROWS_IN_MEMORY
    mode = "constant_memory" if is_long else "in_memory"
    book = xlsxwriter.Workbook(file, {mode: True})
    created = document.created.astimezone(UTC).replace(tzinfo=None)
    book.set_properties({"title": document.name[:255], "author": "MAKS", "created": created})
    font = {
        "font_name": find_family(document.style.font).name,
        "font_size": document.style.fontsize,
        "valign": "top",
    }
    formats = Memo[FormatKey, Any](lambda format: book.add_format(font | dict(format)))
    for number, part in enumerate(parts, 1):
        sheet = book.add_worksheet(_sheet_name(document, part, number if len(parts) > 1 else 0))
        _SheetFiller(sheet, formats, document).fill(part)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _split_for_sheets(part: Table | Notice | Picture) -> Iterator[Table | Notice | Picture]:
    """A table too large for a sheet continues on the next."""
    if not isinstance(part, Table) or not part.columns:
        yield part
        return
    for top in range(0, max(len(part.rows), 1), _MOST_ROWS):
        for left in range(0, len(part.columns), _MOST_COLUMNS):
            across, rows = slice(left, left + _MOST_COLUMNS), part.rows[top : top + _MOST_ROWS]
            if len(part.columns) > _MOST_COLUMNS:
                rows = tuple(row._replace(cells=row.cells[across]) for row in rows)
            yield attrs.evolve(part, columns=part.columns[across], rows=rows)


def _sheet_name(document: Document, part: Table | Notice | Picture, number: int) -> str:
    """The output's number or, where there are several sheets, the part's caption.

    Excel allows 31 characters, and forbids some signs. `number` is 0 for an only sheet.
    """
    caption = " ".join(part.caption) if number and not isinstance(part, Picture) else ""
    name = re.sub(r"[^\w .,()=<>%+-]|[^\x00-\uffff]", "-", caption or document.number)
    name = name[:24].strip() or "Sheet"
    return f"{name} ({number})" if number else name


class _SheetFiller:
    """Fills a sheet from the top, which is the only order that a streamed sheet allows."""

    def __init__(self, sheet: Any, formats: Memo[FormatKey, Any], document: Document) -> None:
        self._sheet, self._formats, self._document = sheet, formats, document
        self._bold = Ruler(document.style, bold=True).width
        self._widths = [document.text_width]
        self._row = 0

    def fill(self, part: Table | Notice | Picture) -> None:
        document, sheet = self._document, self._sheet
        if isinstance(part, Table) and part.columns:
            self._widths = self._column_widths(part)
        for place, width in enumerate(self._widths):
            sheet.set_column_pixels(place, place, round(width * _PIXELS_PER_POINT))
        self._set_up_printing()
        self._paragraphs(paragraph for paragraph in document.heading if paragraph.runs)
        if isinstance(part, Picture):
            self._paragraphs(next(page.caption for page in document.pages if page.body is part))
            self._picture(part)
        else:
            for line in part.caption:
                self._line((Run(clean(line)),), bold=True)
            if isinstance(part, Notice):
                self._line((Run(clean(part.text)),))
            elif part.columns:
                self._table(part)
        self._paragraphs(document.footnotes + document.source)

    def _column_widths(self, table: Table) -> list[float]:
        document = self._document
        metrics = TextMetrics.of(document.style, document.text_width, document.words.decimal_mark)
        needs = measure_columns(table, metrics)
        # A spreadsheet sets text in whole pixels, which takes more room.
        widths = [1.15 * max(need.least, min(need.head, _WIDEST_COLUMN)) for need in needs]
        return [width * max(document.text_width / sum(widths), 1) for width in widths]

    def _set_up_printing(self) -> None:
        document, sheet = self._document, self._sheet
        sheet.hide_gridlines(2)
        sheet.set_paper(_PAPER[document.style.pagesize])
        if document.width > document.height:
            sheet.set_landscape()
        if sum(self._widths) < 1.3 * document.text_width:
            sheet.fit_to_pages(1, 0)
        top, right, bottom, left = (margin / 72 for margin in document.margins)
        sheet.set_margins(left, right, top, bottom)
        sheet.set_header("&R" + document.words.page_of.format(page="&P", pages="&N"))

    def _format(self, **format: object) -> Any:
        return self._formats[tuple(format.items())]

    def _put(self, column: int, text: str, format: Any) -> None:
        if not text:
            self._sheet.write_blank(self._row, column, None, format)
        elif text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for rich text of its own, and write it unescaped.
            self._sheet.write_rich_string(
                self._row, column, format, text[:1], format, text[1:], format
            )
        else:
            self._sheet.write_string(self._row, column, text, format)

    def _put_across(self, first: int, span: int, text: str, format: Any) -> int:
        """Return how many lines the text takes, since a merged cell does not grow by itself."""
        if span > 1:
            self._sheet.merge_range(self._row, first, self._row, first + span - 1, "", format)
        self._put(first, text, format)
        return len(wrap(text, sum(self._widths[first : first + span]) / 1.1, self._bold))

    def _end_row(self, lines: int) -> None:
        self._sheet.set_row(
            self._row, min(lines * self._document.line_height * 1.1 + 2, _TALLEST_ROW)
        )
        self._row += 1

    def _paragraphs(self, paragraphs: Iterable[Paragraph]) -> None:
        for paragraph in paragraphs:
            self._line(paragraph.runs, paragraph.bold, paragraph.align)

    def _line(self, runs: tuple[Run, ...], bold: bool = False, align: str = "left") -> None:
        # Across no more than a page's width, so that it is read without scrolling.
        reach = 1.3 * self._document.text_width
        span = len(self._widths)
        while span > 1 and sum(self._widths[:span]) > reach:
            span = min(span - 1, 100)
        script = _SCRIPTS[runs[0].script] if len(runs) == 1 else 0
        format = self._format(bold=bold, align=align, text_wrap=True, font_script=script)
        lines = self._put_across(0, span, "".join(run.text for run in runs), format)
        if len(runs) > 1:
            rich = []
            for run in runs:
                rich += [self._format(bold=bold, font_script=_SCRIPTS[run.script]), run.text]
            self._sheet.write_rich_string(self._row, 0, *rich, format)
        self._end_row(lines)

    def _picture(self, picture: Picture) -> None:
        options = {
            "image_data": io.BytesIO(picture.render("png")),
            "description": picture.description,
            "object_position": 2,
        }
        self._sheet.insert_image(self._row, 0, "figure.png", options)
        # One row cannot be as tall as a page.
        for _ in range(2):
            self._sheet.set_row(self._row, picture.height / 2 + 2)
            self._row += 1

    def _table(self, table: Table) -> None:
        sheet, first_head = self._sheet, self._row
        self._heads(table)
        keys = next((at for at, column in enumerate(table.columns) if not column.key), 0)
        # Titles are merged across the columns, and frozen columns would cut through them.
        wide = sum(self._widths) > 1.3 * self._document.text_width
        sheet.freeze_panes(self._row, keys if wide else 0)
        sheet.repeat_rows(first_head, self._row - 1)
        formats = Memo[tuple[int, bool, bool], list[Any]](
            lambda kind: self._row_formats(table, *kind)
        )
        for number, row in enumerate(table.rows, 1):
            heading = len(row.cells) < len(table.columns)
            self._body_row(row, formats[row.indent, heading, number == len(table.rows)])
        last = xlsxwriter.utility.xl_rowcol_to_cell(self._row - 1, len(table.columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:{last}"})

    def _row_formats(self, table: Table, indent: int, heading: bool, last: bool) -> list[Any]:
        return [
            self._format(
                align="left" if heading else column.align.replace("decimal", "center"),
                indent=min(indent, _DEEPEST_INDENT) if place == 0 and column.align == "left" else 0,
                text_wrap=not heading,
                bottom=_THIN_RULE if last else _NO_RULE,
                # Still text after someone has edited the cell.
                quote_prefix=True,
            )
            for place, column in enumerate(table.columns)
        ]

    def _body_row(self, row: Row, formats: list[Any]) -> None:
        texts = list(map(clean, row.cells)) + [""] * (len(formats) - len(row.cells))
        # A text that is too long for a cell continues in the row below.
        for start in range(0, max(1, *map(len, texts)), _MOST_CHARACTERS):
            for column, text in enumerate(texts):
                self._put(column, text[start : start + _MOST_CHARACTERS], formats[column])
            self._row += 1

    def _heads(self, table: Table) -> None:
        columns = table.columns
        deepest = max(len(column.spans) for column in columns)
        head = {"bold": True, "text_wrap": True, "valign": "bottom"}
        top = _THIN_RULE
        for depth in range(1, deepest + 1):
            lines = 1
            for group in span_groups(columns, range(len(columns)), depth):
                text = clean(span_head(columns[group[0]], depth))
                bottom = _THIN_RULE if text else _NO_RULE
                format = self._format(**head, align="center", top=top, bottom=bottom)
                lines = max(lines, self._put_across(group[0], len(group), text, format))
            self._end_row(lines)
            top = _NO_RULE
        lines = 1
        for place, column in enumerate(columns):
            align = column.align.replace("decimal", "center")
            format = self._format(**head, align=align, top=top, bottom=_THIN_RULE)
            lines = max(lines, self._put_across(place, 1, clean(column.head), format))
        self._end_row(lines)
