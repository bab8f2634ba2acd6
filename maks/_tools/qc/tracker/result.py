"""What the tracker found."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from maks._tools.qc.report import Block, Facts, Heading, Result, Row, Table, Verdict, count
from maks._tools.qc.tracker.model import COLUMNS, ISSUES, SHEETS, Entry

if TYPE_CHECKING:
    import pandas as pd

_ROWS_IN_TEXT = 20
_ROWS_ON_PAGE = 200


@attrs.frozen(eq=False, repr=False, slots=False)
class Tracker(Result):
    path: Path
    """The workbook."""
    _entries: dict[str, list[Entry]]
    _checked: list[str]
    """The keys of the issues that are switched on."""
    _facts: dict[str, str]

    _title = "Master tracker"

    @property
    def clean(self) -> bool:
        return not self.findings

    @property
    def findings(self) -> list[str]:
        return [f"{sheet}, {entry.name}: {entry.explained}" for sheet, entry in self._faulty()]

    @cached_property
    def sheets(self) -> "dict[str, pd.DataFrame]":
        """The rows of each sheet, under the workbook's column names."""
        import pandas as pd

        types = {name: "datetime64[s]" if "Date-time" in name else "str" for name in COLUMNS}
        return {
            sheet: pd.DataFrame(map(cells, entries), columns=list(COLUMNS)).astype(types)
            for sheet, entries in self._entries.items()
        }

    def _faulty(self) -> list[tuple[str, Entry]]:
        return [(s, entry) for s in SHEETS for entry in self._entries[s] if entry.issues]

    def _verdict(self) -> Verdict:
        rows, faulty = count(sum(map(len, self._entries.values())), "row"), len(self._faulty())
        text = f"Issues in {faulty:,} of {rows}." if faulty else f"No issues in {rows}."
        return Verdict(text, not faulty)

    def _counts(self) -> Table:
        return Table(["", *SHEETS, "Total"], list(self._count_rows()))

    def _count_rows(self) -> Iterator[Row]:
        sheets = [self._entries[sheet] for sheet in SHEETS]
        found = [Counter(key for entry in entries for key in entry.issues) for entries in sheets]
        sizes = [len(entries) for entries in sheets]
        yield Row(["Rows", *sizes, sum(sizes)])
        lines = {"Rows with issues": [sum(bool(e.issues) for e in entries) for entries in sheets]}
        lines |= {ISSUES[key]: [times[key] for times in found] for key in self._checked}
        for title, numbers in lines.items():
            yield Row([title, *numbers, sum(numbers)], any(numbers))

    def _blocks(self, page: bool) -> list[Block]:
        blocks: list[Block] = [self._verdict(), Facts(self._facts | {"Tracker": str(self.path)})]
        blocks += [Heading("Summary"), self._counts()]
        if faulty := self._faulty():
            shown = faulty[: _ROWS_ON_PAGE if page else _ROWS_IN_TEXT]
            rows = [Row([sheet, entry.name, entry.explained]) for sheet, entry in shown]
            blocks += [Heading("Issues"), Table(["Sheet", "File", "Issue(s)"], rows, len(faulty))]
        return blocks


def cells(entry: Entry) -> list[str | datetime | None]:
    """In the order of COLUMNS, with local times."""
    row: list[str | datetime | None] = []
    for i, file in enumerate((entry.develop, entry.validation, entry.lst, entry.output)):
        row += [file.name, _local(file.time)] if file else ["", None]
        if i < 2:
            row.append(file.person if file else "")
    return [*row, entry.issue_text]


def _local(seconds: int) -> datetime:
    try:
        return datetime.fromtimestamp(seconds)
    except OSError:  # Windows has no local time for 1970, which unpacked files may be dated.
        return datetime(1970, 1, 1) + timedelta(seconds=seconds)
