"""What the tracker found, and how it is reported."""

from datetime import datetime, timedelta
from pathlib import Path

import attrs

from maks._tools.qc.blocks import Block, Facts, Heading, Row, Table, Verdict, counted
from maks._tools.qc.report import Report
from maks._tools.qc.tracker.model import ISSUES, SHEETS, Entry

_ROWS_IN_TEXT = 20
_ROWS_ON_PAGE = 200


@attrs.frozen(eq=False)
class TrackerReport(Report):
    path: Path
    """The workbook."""
    entries: dict[str, list[Entry]]
    """The rows of each sheet."""
    checked: list[str]
    """The keys of the issues that are switched on."""
    facts: dict[str, str]

    title = "Master tracker"

    @property
    def findings(self) -> list[str]:
        return [f"{sheet}, {entry.name}: {entry.explained}" for sheet, entry in self._faulty()]

    def _faulty(self) -> list[tuple[str, Entry]]:
        return [(sheet, entry) for sheet in SHEETS for entry in self.entries[sheet] if entry.issues]

    def verdict(self) -> Verdict:
        rows = counted(sum(len(entries) for entries in self.entries.values()), "row")
        faulty = len(self._faulty())
        text = f"Issues in {faulty:,} of {rows}." if faulty else f"No issues in {rows}."
        return Verdict(text, clean=not faulty)

    def summary(self) -> Table:
        """For each sheet, the number of rows, of rows with issues, and of each issue."""
        sizes = [len(self.entries[sheet]) for sheet in SHEETS]
        faulty = self._faulty()
        rows = [Row(["Rows", *sizes, sum(sizes)])]
        rows.append(_count_row("Rows with issues", [sheet for sheet, _ in faulty]))
        for key in self.checked:
            sheets = [sheet for sheet, entry in faulty if key in entry.issues]
            rows.append(_count_row(ISSUES[key], sheets))
        return Table(["", *SHEETS, "Total"], rows)

    def blocks(self, *, page: bool) -> list[Block]:
        blocks: list[Block] = [self.verdict(), Facts(self.facts | {"Tracker": str(self.path)})]
        blocks += [Heading("Summary"), self.summary()]
        if faulty := self._faulty():
            max_rows = _ROWS_ON_PAGE if page else _ROWS_IN_TEXT
            rows = [Row([sheet, entry.name, entry.explained]) for sheet, entry in faulty[:max_rows]]
            blocks += [Heading("Issues"), Table(["Sheet", "File", "Issue(s)"], rows, len(faulty))]
        return blocks


def _count_row(title: str, sheets: list[str]) -> Row:
    """`sheets` has the sheet of each entry that is counted."""
    return Row([title, *(sheets.count(sheet) for sheet in SHEETS), len(sheets)], bool(sheets))


def cells(entry: Entry) -> list[str | datetime | None]:
    """In the order of COLUMNS, with local times."""
    row: list[str | datetime | None] = []
    for program in (entry.develop, entry.validation):
        row += [program.name, _local(program.time), program.person] if program else ["", None, ""]
    for file in (entry.lst, entry.output):
        row += [file.name, _local(file.time)] if file else ["", None]
    return [*row, entry.issue_text]


def _local(seconds: int) -> datetime:
    try:
        return datetime.fromtimestamp(seconds)
    except OSError:  # Windows has no local time for 1970, which unpacked files may be dated.
        return datetime(1970, 1, 1) + timedelta(seconds=seconds)
