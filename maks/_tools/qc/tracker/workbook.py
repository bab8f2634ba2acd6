"""MasterTracker.xlsx."""

from datetime import UTC, datetime
from typing import Any

import xlsxwriter

from maks._core.atomic import writing
from maks._core.clock import now
from maks._tools.qc.report import shown
from maks._tools.qc.tracker.model import COLUMNS, SHEETS, Entry
from maks._tools.qc.tracker.result import Tracker, cells
from maks._version import __version__

_HEAD = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "text_wrap": True}
_CELL = {"valign": "top", "bottom": 1, "bottom_color": "#D9DEE4"}
_PROBLEM = {"font_color": "#9C0006", "bg_color": "#FDECEC"}
_CLEAN = {"font_color": "#14592B", "bg_color": "#E6F4EA"}
_TIME = {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}
_ISSUES_WIDTH = 48
# The columns that show why a row has an issue.
_EVIDENCE = {
    "no-validation": (3,),
    "same-person": (2, 5),
    "develop-newer": (1, 4),
    "no-output": (8,),
    "refresh-output": (9,),
    "validation-newer": (4, 7),
    "no-lst": (6,),
    "no-develop": (0,),
    "several-develop": (0,),
    "several-validation": (3,),
}


def write_workbook(tracker: Tracker) -> None:
    with writing(tracker.path) as part, part.open("wb") as file:
        book = xlsxwriter.Workbook(file, {"in_memory": True})
        created = now().astimezone(UTC).replace(tzinfo=None)
        book.set_properties({"title": tracker._title, "author": "MAKS", "created": created})
        for name in SHEETS:
            _fill(book, book.add_worksheet(name), tracker._entries[name])
        _summarise(book, book.add_worksheet("summary"), tracker)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _fill(book: Any, sheet: Any, entries: list[Entry]) -> None:
    looks = {
        (is_time, faulty): book.add_format(
            _CELL | (_TIME if is_time else {}) | (_PROBLEM if faulty else {})
        )
        for is_time in (False, True)
        for faulty in (False, True)
    }
    clean, problem = (book.add_format(_CELL | c | {"text_wrap": True}) for c in (_CLEAN, _PROBLEM))
    sheet.write_row(0, 0, COLUMNS, book.add_format(_HEAD | {"valign": "top"}))
    sheet.set_row(0, 32)
    last = len(COLUMNS) - 1
    widths = [20 if " " in name else 13 for name in COLUMNS[:last]]
    for row, entry in enumerate(entries, 1):
        marked = {column for key in entry.issues for column in _EVIDENCE[key]}
        for column, value in enumerate(cells(entry)[:last]):
            look = looks[isinstance(value, datetime), column in marked]
            if isinstance(value, datetime):
                sheet.write_datetime(row, column, value, look)
            else:
                _put(sheet, row, column, value or "", look)
                widths[column] = max(widths[column], min(len(value or "") + 2, 60))
        _put(sheet, row, last, entry.issue_text, problem if entry.issues else clean)
        if entry.remark:
            sheet.write_comment(row, last, shown(entry.remark), {"x_scale": 2.5})
    for column, width in enumerate([*widths, _ISSUES_WIDTH]):
        sheet.set_column(column, column, width)
    sheet.autofilter(0, 0, len(entries), last)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    _set_up_printing(sheet)
    if entries:
        sheet.set_tab_color("#C0392B" if any(entry.issues for entry in entries) else "#2E8B57")


def _summarise(book: Any, sheet: Any, tracker: Tracker) -> None:
    verdict, counts = tracker._verdict(), tracker._counts()
    colour = (_CLEAN if verdict.clean else _PROBLEM)["font_color"]
    _put(sheet, 0, 0, tracker._title, book.add_format({"bold": True, "font_size": 16}))
    _put(sheet, 1, 0, verdict.text, book.add_format({"bold": True, "font_color": colour}))
    sheet.write_row(3, 0, counts.head, book.add_format(_HEAD | {"align": "right"}))
    plain, problem = book.add_format(_CELL), book.add_format(_CELL | _PROBLEM)
    for row, line in enumerate(counts.rows, 4):
        for column, value in enumerate(line.cells):
            sheet.write(row, column, value, problem if line.problem and value else plain)
    facts = tracker._facts | {"Made": f"{now():%Y-%m-%d %H:%M %Z}, by MAKS {__version__}"}
    grey = book.add_format({"font_color": "#566270"})
    for row, (name, text) in enumerate(facts.items(), len(counts.rows) + 5):
        _put(sheet, row, 0, f"{name}: {text}", grey)
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, len(counts.head) - 1, 11)
    sheet.hide_gridlines(2)
    sheet.activate()
    _set_up_printing(sheet)


def _put(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    """Always as text: a file may be called =1+1.sas."""
    if text:
        sheet.write_string(row, column, shown(text), look)
    else:
        sheet.write_blank(row, column, None, look)


def _set_up_printing(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
