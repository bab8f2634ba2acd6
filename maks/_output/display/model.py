"""The display: an immutable table, listing or figure whose every word and digit is final."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs

if TYPE_CHECKING:
    import matplotlib.figure

Kind = Literal["table", "listing", "figure"]
Align = Literal["left", "center", "right", "decimal"]
CellKeys = tuple[tuple[str, str], ...]
"""The arguments of `Output.trace` that give the records behind a cell."""


@attrs.frozen
class Column:
    """A column of a table. A line break in a head is kept."""

    head: str
    spans: tuple[str, ...] = ()
    """Heads above this one, outermost first. Neighbours with the same leading spans share them."""
    align: Align = "left"
    """`decimal` lines up the first number of each cell, and the parentheses that follow it."""
    width: int | None = None
    """The wanted width in characters (`twidth`); without it the content decides."""
    key: bool = False
    """Identifies the row, so it is repeated when a wide table continues on further pages."""
    blank_repeats: bool = False
    """Blank while it and every such column to its left repeat the row above, on one page."""
    group: CellKeys = ()
    """The keys of the arm or total to which the column belongs, if it belongs to one."""


class Row(NamedTuple):
    """A row of text cells. A tuple, since a listing has hundreds of thousands.

    A row with fewer cells than the table has columns is a heading, and its last cell may run to
    the right edge. A row is the parent of the deeper-indented rows that follow it: it is never
    left at the foot of a page without one of them, and when they run over a page its first cell
    is repeated there, marked as continued.
    """

    cells: tuple[str, ...]
    indent: int = 0
    block: bool = False
    """Starts a block: it has space above, and stays on one page up to the next block if it fits."""
    keys: tuple[CellKeys | None, ...] = ()
    """For each cell that counts records, what finds them."""


@attrs.frozen
class Table:
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    caption: tuple[str, ...] = ()
    """Lines above the part on each of its pages, such as the `pageby` value."""
    follows: bool = False
    """It shares the last page of the table before it, if it fits there whole."""


@attrs.frozen
class Figure:
    draw: Callable[["matplotlib.figure.Figure"], None]
    """Draws on an empty figure that has the size of the page's free area and the page's font."""
    description: str = ""
    caption: tuple[str, ...] = ()


@attrs.frozen
class Notice:
    """A sentence in place of a table, such as that there is nothing to report."""

    text: str
    caption: tuple[str, ...] = ()


Part = Table | Figure | Notice


@attrs.frozen
class PageWords:
    """The words that pagination and writers add, in the display's language."""

    language: str = "en"
    decimal_mark: str = "."
    page_of: str = "Page {page} of {pages}"
    continued: str = "(continued)"
    contents: str = "Table of Contents"
    overall_page_of: str = "Overall page {page} of {pages}"


@attrs.frozen
class Display:
    """One output. Each part starts on a new page, unless it `follows`."""

    parts: tuple[Part, ...]
    created: datetime
    kind: Kind = "table"
    number: str = ""
    """As printed: "Table 14.3.1"."""
    titles: tuple[str, ...] = ()
    population: str = ""
    footnotes: tuple[str, ...] = ()
    sponsor: str = ""
    study: str = ""
    source: str = ""
    words: PageWords = PageWords()
    markup: frozenset[str] = frozenset()
    """The titles and footnotes in which ^{…} is a superscript and _{…} a subscript."""
    records: Mapping[CellKeys, Table] = attrs.field(factory=dict, eq=False)
    """What a click on a cell shows in HTML. Empty unless asked for: it holds subject data."""


@attrs.frozen
class PageStyle:
    pagesize: Literal["A4", "letter"] = "A4"
    orientation: Literal["landscape", "portrait"] = "landscape"
    font: str = "Times New Roman"
    """A font's name, or the path of a TrueType file."""
    fallback_font: str = ""
    """The same, for characters that `font` lacks."""
    fontsize: float = 9.0
    margins: tuple[float, float, float, float] = (2.5, 2.0, 2.0, 2.0)
    """Top, right, bottom and left, in centimetres."""
    titles_in: Literal["body", "header"] = "body"
    """`header` puts titles in the page header and footnotes in the page footer."""
