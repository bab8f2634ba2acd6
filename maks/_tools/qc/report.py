"""What a QC tool has to say, as a list of blocks that is spelt out as text or as HTML."""

import os
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from maks._core.atomic import write_text
from maks._core.clock import now
from maks._core.errors import MaksError
from maks._version import __version__

if TYPE_CHECKING:
    import jinja2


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
    def rest(self) -> str:
        cut = self.total > len(self.rows)
        return f"The first {len(self.rows):,} of {self.total:,} are shown." if cut else ""

    @property
    def counts(self) -> list[bool]:
        """Whether each column holds whole numbers."""
        columns = range(len(self.head))
        return [any(isinstance(row.cells[i], int) for row in self.rows) for i in columns]


Block = Heading | Verdict | Sentences | Facts | Table


class Result(ABC):
    """Prints as text, and shows as HTML in a notebook."""

    _title = ""

    @property
    @abstractmethod
    def findings(self) -> list[str]:
        """What is wrong, in sentences."""

    def __bool__(self) -> bool:
        """So that `assert maks.compare(a, b)` can fail."""
        return not self.findings

    @abstractmethod
    def _blocks(self, page: bool) -> list[Block]:
        """The report: in full for a page, or shorter for a terminal."""

    def __repr__(self) -> str:
        return "\n".join(line for b in self._blocks(page=False) for line in _lines(b)).strip("\n")

    def _repr_html_(self) -> str:
        return self._html(whole=False)

    def _save(self, path: Path) -> None:
        write_text(path, self._html(whole=True))

    def _html(self, whole: bool) -> str:
        return _template().render(
            title=self._title,
            blocks=self._blocks(page=True),
            whole=whole,
            made=f"MAKS {__version__}, {now():%Y-%m-%d %H:%M %Z}",
        )


@cache
def _template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"shown": shown, "kind": lambda block: type(block).__name__}
    source = resources.files("maks._tools.qc").joinpath("report.html").read_text("utf-8")
    return environment.from_string(source)


def html_path(given: str | os.PathLike[str]) -> Path:
    """The extension is checked, so that a slip cannot put a report in place of a dataset."""
    path = Path(given).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise MaksError(f'The report cannot be called "{path.name}". End its name with .html.')
    return path


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(value: object) -> str:
    """Text in which nothing is invisible: a tab or a no-break space is spelt as its escape."""
    if isinstance(value, int):
        return f"{value:,}"
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Heading(text, level):
            yield from ["", shown(text), *(["=" * _width(shown(text))] if level == 2 else [])]
        case Verdict(text):
            yield shown(text)
        case Sentences(lines, look):
            first = "- " if look == "findings" else ""
            for line in lines:
                yield from textwrap.wrap(
                    first + shown(line),
                    100,
                    subsequent_indent=" " * len(first),
                    break_long_words=False,
                    break_on_hyphens=False,
                )
        case Facts(values):
            width = max(map(len, values)) + 2
            yield from (f"{name + ':':<{width}}{shown(value)}" for name, value in values.items())
        case Table():
            yield from _table_lines(block)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [
        [shown(cell) for cell in cells] for cells in [table.head, *(r.cells for r in table.rows)]
    ]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    counts = table.counts
    for cells in rows:
        padded = []
        for cell, width, right in zip(cells, widths, counts, strict=True):
            blanks = " " * (width - _width(cell))
            padded.append(blanks + cell if right else cell + blanks)
        yield ("  " + "  ".join(padded)).rstrip()
    if table.rest:
        yield f"  {table.rest}"


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)
