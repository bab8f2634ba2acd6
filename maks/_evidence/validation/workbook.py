"""The validation report as a workbook: a sheet for each section, to filter and to sort."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from maks._evidence.validation.sections import Section
from maks._output.pagination.text import clean

_LONGEST_CELL = 16_000
_COLOURS = {"fail": "#F8CBAD", "warn": "#FFE699", "gap": "#D9D9D9"}


def workbook_bytes(sections: Sequence[Section], title: str, created: datetime) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    made = created.astimezone(UTC).replace(tzinfo=None)
    book.set_properties({"title": title[:255], "author": "MAKS", "created": made})
    cell = {"text_wrap": True, "valign": "top", "border": 1, "border_color": "#BFBFBF"}
    text = cell | {"quote_prefix": True}
    looks = {word: book.add_format(text | {"bg_color": tint}) for word, tint in _COLOURS.items()}
    looks |= {"": book.add_format(text), "0": book.add_format(cell)}
    looks["head"] = book.add_format(cell | {"bold": True, "bg_color": "#DDEBF7"})
    for section in sections:
        _fill(book.add_worksheet(section.name), section, looks)
    book.close()
    return file.getvalue()


def _fill(sheet: Any, section: Section, looks: dict[str, Any]) -> None:
    for place, (head, width) in enumerate(section.columns.items()):
        sheet.set_column(place, place, width + 3)
        sheet.write_string(0, place, head, looks["head"])
    for number, row in enumerate(section.rows, 1):
        for place, value in enumerate(row):
            if isinstance(value, int):
                sheet.write_number(number, place, value, looks["0"])
            else:
                word = value.partition(" (")[0].lower()
                _put(sheet, number, place, value, looks[word if word in _COLOURS else ""])
    for number, note in enumerate(section.notes, len(section.rows) + 2):
        sheet.write_string(number, 0, note)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(section.rows), len(section.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _put(sheet: Any, row: int, column: int, value: str, look: Any) -> None:
    text = clean(value if len(value) <= _LONGEST_CELL else value[:_LONGEST_CELL] + "…")
    if not text:
        sheet.write_blank(row, column, None, look)
    elif text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for rich text of its own, and write it unescaped.
        sheet.write_rich_string(row, column, text[:1], look, text[1:], look)
    else:
        sheet.write_string(row, column, text, look)
