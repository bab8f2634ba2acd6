"""MasterTracker.xlsx."""

from datetime import UTC, datetime
from typing import Any

import xlsxwriter

from maks._core.clock import now
from maks._core.keeping import writing_sealed
from maks._tools.qc.blocks import visible_text
from maks._tools.qc.tracker.model import COLUMNS, SHEETS, Entry
from maks._tools.qc.tracker.report import TrackerReport, cells
from maks._version import __version__

_HEAD = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "text_wrap": True}
_CELL = {"valign": "top", "bottom": 1, "bottom_color": "#D9DEE4"}
_PROBLEM = {"font_color": "#9C0006", "bg_color": "#FDECEC"}
_CLEAN = {"font_color": "#14592B", "bg_color": "#E6F4EA"}
_TIME = {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}
_ISSUES_WIDTH = 48
# The columns that show why a row has an issue.
_EVIDENCE = {
    "no-validation": ["Validation Program Name"],
    "same-person": ["Developer", "Validator"],
    "develop-newer": ["Develop Program Date-time", "Validation Program Date-time"],
    "no-output": ["Output Name"],
    "refresh-output": ["Output Date-time"],
    "validation-newer": ["Validation Program Date-time", "Validation LST Date-time"],
    "no-lst": ["Validation LST File Name"],
    "no-develop": ["Develop Program Name"],
    "several-develop": ["Develop Program Name"],
    "several-validation": ["Validation Program Name"],
}


def write_workbook(report: TrackerReport) -> None:
    with writing_sealed(report.path) as batch, batch.part(report.path).open("wb") as file:
        book = xlsxwriter.Workbook(file, {"in_memory": True})
        created = now().astimezone(UTC).replace(tzinfo=None)
        book.set_properties({"title": report.title, "author": "MAKS", "created": created})
        for name in SHEETS:
            _write_entries(book, book.add_worksheet(name), report.entries[name])
        _write_summary(book, book.add_worksheet("summary"), report)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            # The library wraps the OSError, which the batch knows how to explain.
            raise error.args[0] from None


def _write_entries(book: Any, sheet: Any, entries: list[Entry]) -> None:
    plain_text = book.add_format(_CELL)
    marked_text = book.add_format(_CELL | _PROBLEM)
    plain_time = book.add_format(_CELL | _TIME)
    marked_time = book.add_format(_CELL | _TIME | _PROBLEM)
    clean = book.add_format(_CELL | _CLEAN | {"text_wrap": True})
    problem = book.add_format(_CELL | _PROBLEM | {"text_wrap": True})
    sheet.write_row(0, 0, COLUMNS, book.add_format(_HEAD | {"valign": "top"}))
    sheet.set_row(0, 32)
    last = len(COLUMNS) - 1
    widths = [20 if " " in name else 13 for name in COLUMNS[:last]]
    for row, entry in enumerate(entries, 1):
        evidence = {name for key in entry.issues for name in _EVIDENCE[key]}
        for column, value in enumerate(cells(entry)[:last]):
            marked = COLUMNS[column] in evidence
            if isinstance(value, datetime):
                sheet.write_datetime(row, column, value, marked_time if marked else plain_time)
            else:
                _write_text(sheet, row, column, value or "", marked_text if marked else plain_text)
                widths[column] = max(widths[column], min(len(value or "") + 2, 60))
        _write_text(sheet, row, last, entry.issue_text, problem if entry.issues else clean)
        if entry.remark:
            sheet.write_comment(row, last, visible_text(entry.remark), {"x_scale": 2.5})
    for column, width in enumerate([*widths, _ISSUES_WIDTH]):
        sheet.set_column(column, column, width)
    sheet.autofilter(0, 0, len(entries), last)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    _set_up_printing(sheet)
    if entries:
        sheet.set_tab_color("#C0392B" if any(entry.issues for entry in entries) else "#2E8B57")


def _write_summary(book: Any, sheet: Any, report: TrackerReport) -> None:
    verdict, counts = report.verdict(), report.summary()
    colour = (_CLEAN if verdict.clean else _PROBLEM)["font_color"]
    _write_text(sheet, 0, 0, report.title, book.add_format({"bold": True, "font_size": 16}))
    _write_text(sheet, 1, 0, verdict.text, book.add_format({"bold": True, "font_color": colour}))
    sheet.write_row(3, 0, counts.head, book.add_format(_HEAD | {"align": "right"}))
    plain, problem = book.add_format(_CELL), book.add_format(_CELL | _PROBLEM)
    for row, line in enumerate(counts.rows, 4):
        for column, value in enumerate(line.cells):
            sheet.write(row, column, value, problem if line.problem and value else plain)
    facts = report.facts | {"Made": f"{now():%Y-%m-%d %H:%M %Z}, by MAKS {__version__}"}
    grey = book.add_format({"font_color": "#566270"})
    for row, (name, text) in enumerate(facts.items(), len(counts.rows) + 5):
        _write_text(sheet, row, 0, f"{name}: {text}", grey)
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, len(counts.head) - 1, 11)
    sheet.hide_gridlines(2)
    sheet.activate()
    _set_up_printing(sheet)


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    """Always as text: a file may be called =1+1.sas."""
    if text:
        sheet.write_string(row, column, visible_text(text), look)
    else:
        sheet.write_blank(row, column, None, look)


def _set_up_printing(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
