"""The parts of which a QC tool's report is made, and their form as text."""

import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import attrs


@attrs.frozen
class Heading:
    text: str
    level: int = 3
    anchor: str = ""


@attrs.frozen
class Verdict:
    text: str
    clean: bool


@attrs.frozen
class Sentences:
    lines: Sequence[str]
    look: str = "findings"
    """Or "notes", which are set small and grey."""


@attrs.frozen
class Facts:
    values: Mapping[str, str]


@attrs.frozen
class Row:
    cells: Sequence[object]
    """Whole numbers are set flush right. On a page, a list is set as lines."""
    problem: bool = False
    anchor: str = ""
    """Where the first cell leads."""


@attrs.frozen
class Table:
    head: Sequence[str]
    rows: Sequence[Row]
    total: int = 0
    """How many rows there are, if not all are shown."""

    @property
    def note_on_rest(self) -> str:
        if self.total > len(self.rows):
            return f"The first {len(self.rows):,} of {self.total:,} are shown."
        return ""

    @property
    def holds_counts(self) -> list[bool]:
        """Whether each column holds whole numbers."""
        columns = range(len(self.head))
        return [any(isinstance(row.cells[i], int) for row in self.rows) for i in columns]


Block = Heading | Verdict | Sentences | Facts | Table


def counted(number: int, noun: str) -> str:
    """A number with its noun: 1 row, 1,200 rows."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def visible_text(value: object) -> str:
    """Text in which nothing is invisible: a tab or a no-break space is spelt as its escape."""
    if isinstance(value, int):
        return f"{value:,}"
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def as_text(blocks: Sequence[Block]) -> str:
    return "\n".join(line for block in blocks for line in _lines(block)).strip("\n")


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Heading(text, level):
            yield ""
            yield visible_text(text)
            if level == 2:
                yield "=" * _width(visible_text(text))
        case Verdict(text):
            yield visible_text(text)
        case Sentences(lines, look):
            bullet = "- " if look == "findings" else ""
            for line in lines:
                yield from textwrap.wrap(
                    bullet + visible_text(line),
                    100,
                    subsequent_indent=" " * len(bullet),
                    break_long_words=False,
                    break_on_hyphens=False,
                )
        case Facts(values):
            width = max(map(len, values)) + 2
            for name, value in values.items():
                yield f"{name}:".ljust(width) + visible_text(value)
        case Table():
            yield from _table_lines(block)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [[visible_text(cell) for cell in table.head]]
    for row in table.rows:
        rows.append([visible_text(cell) for cell in row.cells])
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    flush_right = table.holds_counts
    for cells in rows:
        padded = []
        for cell, width, right in zip(cells, widths, flush_right, strict=True):
            blanks = " " * (width - _width(cell))
            padded.append(blanks + cell if right else cell + blanks)
        yield ("  " + "  ".join(padded)).rstrip()
    if table.note_on_rest:
        yield f"  {table.note_on_rest}"


def _width(text: str) -> int:
    """In a terminal, where a Chinese or Japanese character takes two places."""
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)
