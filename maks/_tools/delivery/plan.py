"""The plan: a row for each output. All of it is checked before anything runs."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs

from maks._core.errors import MaksError, did_you_mean, some
from maks._core.sheets import REMARKS, Sheet, SheetRow, read_sheet
from maks._host.inputs import option_files
from maks._host.report import Report
from maks._host.request import GLOBAL, Request, make_request
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.parameters import file_stem, table_number

FORMAT_VERSION = "1"
_OWN_COLUMNS = ("report", "tabnum", "format_version", *REMARKS)
_MONTH = "jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
# What English and German spreadsheets make of 14.1, 14-1 and 14.1.1 when they save CSV.
_DATE = re.compile(
    rf"(?i)\d\d?[.\-/ ]+({_MONTH})\.?([.\-/ ]+\d+)?|({_MONTH})[.\-/ ]+\d+"
    r"|\d\d?\.\d\d?\.(19|20)\d\d|\d+/\d+/\d+|(19|20)\d\d-\d\d-\d\d([T ].*)?|\d\d?:\d\d(:\d\d)?"
)
_AS_TEXT = "Format the column as text and type it again."


@attrs.frozen(eq=False)
class Entry:
    """One planned output."""

    place: str
    """Its row, for messages: "plan.csv, line 4"."""
    options: Mapping[str, str]
    request: Request


@attrs.frozen(eq=False)
class Plan:
    path: Path
    entries: tuple[Entry, ...]
    shells: bool
    warnings: tuple[str, ...]


def study_plan(folder: Path) -> Path | None:
    """The study's plan.csv or plan.xlsx, in any letter case."""
    paths = [resolve_path(folder, name) for name in ("plan.csv", "plan.xlsx")]
    found = [path for path in paths if path.is_file()]
    if len(found) > 1:
        raise MaksError(f"{folder} has both {found[0].name} and {found[1].name}. Name one of them.")
    return found[0] if found else None


def read_plan(workspace: Workspace, path: Path, *, shells: bool = False) -> Plan:
    if not path.is_file():
        raise MaksError(f"The plan {path} does not exist. `maks init SDTM_DIR` writes a starter.")
    options = {
        name for report in workspace.registry.reports.values() for name in report.all_options
    }
    sheet = read_sheet(path, {*_OWN_COLUMNS, *options})
    mistakes = list(_column_mistakes(sheet, options))
    if not {"report", "tabnum"} <= set(sheet.columns):
        raise _refusal(path, mistakes)
    option_columns = options - {"code", *REMARKS}
    rows = [row for row in sheet.rows if _is_output(row)]
    entries = []
    numbered: dict[str, SheetRow] = {}
    for row in rows:
        given = {name: text for name, text in row.cells.items() if text and name in option_columns}
        if shells:
            given[GLOBAL + "shell"] = "yes"
        request, faults = _request(workspace, row, given)
        faults += _number_faults(workspace, sheet, row, numbered)
        mistakes += [f"{sheet.place(row)}: {fault}" for fault in faults]
        if request:
            entries.append(Entry(sheet.place(row), given, request))
    if not rows:
        mistakes.append(f"{path.name} has no outputs. Add a row with a report and a tabnum.")
    if mistakes:
        raise _refusal(path, mistakes)
    return Plan(path.absolute(), tuple(entries), shells, tuple(_number_warnings(sheet, rows)))


def _refusal(path: Path, mistakes: list[str]) -> MaksError:
    count = "1 mistake" if len(mistakes) == 1 else f"{len(mistakes)} mistakes"
    return MaksError("\n  ".join([f"{path.name} has {count}, so nothing was run.", *mistakes]))


def _is_output(row: SheetRow) -> bool:
    """Not an empty row, a row of remarks alone, or one that is switched off with #."""
    filled = [text for name, text in row.cells.items() if text and name not in REMARKS]
    if not filled:
        return False
    return not (filled[0].startswith("#") or row.cells["report"].startswith("#"))


def _column_mistakes(sheet: Sheet, options: set[str]) -> Iterator[str]:
    place = sheet.place(SheetRow(sheet.header_line, {}))
    for name in ("report", "tabnum"):
        if name not in sheet.columns:
            yield f"{place}: a plan needs the column {name}."
    for name in sheet.columns:
        if name == "code":
            yield (
                f"{place}: a plan never runs code, so it cannot have the column code. Use where, "
                "or declare a report in the study's plugin."
            )
        elif name not in options and name not in _OWN_COLUMNS:
            hint = did_you_mean(name, [*options, *_OWN_COLUMNS]) or ' Remarks go under "comment".'
            yield f'{place}: no report has an option "{name}".{hint}'


def _request(
    workspace: Workspace, row: SheetRow, given: Mapping[str, str]
) -> tuple[Request | None, list[str]]:
    """A row's request, or each of its faults."""
    version = row.cells.get("format_version")
    if version and version != FORMAT_VERSION:
        return None, [f'format_version is "{version}", but this MAKS reads only {FORMAT_VERSION}.']
    if not row.cells["report"]:
        return None, ["report is empty. Name one; `maks list` names them all."]
    try:
        report = workspace.registry.report(row.cells["report"])
    except MaksError as error:
        return None, [str(error)]
    dated = sorted(row.date_cells & given.keys())
    faults = [f"the spreadsheet turned {name} into a date. {_AS_TEXT}" for name in dated]
    given = {name: value for name, value in given.items() if name not in dated}
    # A faulty number is reported apart. A stand-in lets the rest of the row be checked.
    number = "1" if _tabnum_fault(row) else row.cells["tabnum"]
    try:
        request = make_request(workspace, report, number, given)
    except MaksError as error:
        faults += [str(error), *_cell_faults(workspace, report, given)]
        return None, list(dict.fromkeys(faults))
    absent = [path for path in option_files(workspace, request) if not path.is_file()]
    return request, faults + [f"The file {path} does not exist." for path in absent]


def _cell_faults(workspace: Workspace, report: Report, given: Mapping[str, str]) -> Iterator[str]:
    """The faults of the cells one by one, since a request stops at its first."""
    for name, value in given.items():
        try:
            # On its own, colby may clash with a default that the row replaces.
            if name == "colby":
                report.all_options[name].convert(value)
            else:
                make_request(workspace, report, "1", {name: value})
        except MaksError as error:
            yield str(error)


def _tabnum_fault(row: SheetRow) -> str:
    text = row.cells["tabnum"]
    if "tabnum" in row.date_cells or _DATE.fullmatch(text):
        return f'tabnum is "{text}": a spreadsheet turned it into a date. {_AS_TEXT}'
    if not text:
        return "tabnum is empty. Give the output's number, such as 14.3.1."
    try:
        table_number(text)
    except MaksError as error:
        return str(error)
    return ""


def _number_faults(
    workspace: Workspace, sheet: Sheet, row: SheetRow, numbered: dict[str, SheetRow]
) -> list[str]:
    """`numbered` has the rows above, by kind and number as in a file's name. This row is added."""
    if fault := _tabnum_fault(row):
        return [fault]
    report = workspace.registry.reports.get(row.cells["report"].lower())
    if report is None:
        return []
    number = row.cells["tabnum"]
    first = numbered.setdefault(file_stem(report.kind, number, ""), row)
    before = _before_lost_zero(number)
    follows = bool(before) and file_stem(report.kind, before, "") in numbered
    lost = f" If it was {number}0, the spreadsheet dropped the zero. {_AS_TEXT}" if follows else ""
    if first is not row:
        other = first.cells["tabnum"]
        place = sheet.place(first).rpartition(", ")[2]
        clash = "is already in" if other == number else f"is the same in a file name as {other} in"
        return [f"the {report.kind} number {number} {clash} {place}. Change one of them.{lost}"]
    if follows and "tabnum" in row.number_cells:
        return [f"tabnum {number} is stored as a number, and comes after {before}.{lost}"]
    return []


def _before_lost_zero(number: str) -> str:
    """14.9 for 14.1: the number that would precede it, had it been typed as 14.10."""
    found = re.fullmatch(r"(\d+)\.(\d*[1-9])", number)
    return f"{found[1]}.{int(found[2]) * 10 - 1}" if found else ""


def _number_warnings(sheet: Sheet, rows: list[SheetRow]) -> Iterator[str]:
    stored = [row.cells["tabnum"] for row in rows if "tabnum" in row.number_cells]
    if unsure := [number for number in stored if _before_lost_zero(number)]:
        yield (
            f"{sheet.path.name} stores tabnum {some(unsure)} as a number, so {unsure[0]}0 could "
            f"not be told from {unsure[0]}. Format the column as text."
        )
