"""The document: pages on which every break and position is decided. Writers receive this.

Lengths are in points. Text holds no control character but the line feed.
"""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Literal, NamedTuple

import attrs

from maks._output.display.model import Align, CellKeys, Kind, Notice, PageStyle, PageWords, Table

CELL_PADDING = 3.0
"""Between the text of a cell and its left and right edges."""
ROW_PADDING = 0.75
"""Below the text of a row, and the least above it."""
HEAD_PADDING = 2.0
"""Above and below the text of a column head."""
BODY_GAP = 4.0
"""Above and below a page's table, figure or notice."""
RULE = 0.5
"""The thickness of a rule."""

ImageFormat = Literal["png", "svg", "pdf"]


class Run(NamedTuple):
    """A stretch of text at one height."""

    text: str
    script: Literal["", "super", "sub"] = ""


@attrs.frozen
class Paragraph:
    """A title, footnote or other text outside the table."""

    runs: tuple[Run, ...]
    lines: tuple[tuple[Run, ...], ...]
    """The same text as it wraps on the page."""
    align: Literal["left", "center"] = "left"
    bold: bool = False

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)


@attrs.frozen(eq=False, weakref_slot=False)
class Cell:
    """Rows share one cell for the same text in the same place, so a writer can reuse it."""

    text: str
    lines: tuple[str, ...]
    """The same text as it wraps on the page; at least one line."""
    x: float
    """The left edge, from the page's left margin."""
    width: float
    align: Align = "left"
    """`decimal` is set like `left`: `indent` and `gaps` line the numbers up."""
    indent: float = 0.0
    gaps: tuple[tuple[int, float], ...] = ()
    """The spaces of a `decimal` cell to widen: the place in `text`, and by how much."""
    span: int = 1
    """How many columns it covers."""
    underline: bool = False
    """A spanning head has a short rule beneath it."""
    link: str = ""
    """In a table of contents, the bookmark that a click goes to."""

    def pieces(self) -> list[tuple[str, float]]:
        """The text cut at its widened spaces, each piece with the widening that precedes it."""
        pieces, start, before = [], 0, 0.0
        for place, extra in self.gaps:
            pieces.append((self.text[start:place], before))
            start, before = place + 1, extra
        return [*pieces, (self.text[start:], before)]


class PageRow(NamedTuple):
    """Cells that together cover every column. Heads sit at the bottom, other text at the top."""

    cells: tuple[Cell, ...]
    height: float
    above: float
    """The part of the height that is above the text."""
    keys: tuple[CellKeys | None, ...] = ()
    """For each cell, its entry in `Document.records`; may be empty."""


@attrs.frozen(eq=False)
class Grid:
    """The columns that a page shows, with a rule above and below the heads."""

    widths: tuple[float, ...]
    heads: tuple[PageRow, ...]


@attrs.frozen(eq=False)
class Picture:
    width: float
    height: float
    description: str
    render: Callable[[ImageFormat], bytes]
    """The content of an image file of that size."""


@attrs.frozen
class Page:
    caption: tuple[Paragraph, ...]
    """Follows the document's heading."""
    body: Grid | Picture | Paragraph
    rows: tuple[PageRow, ...] = ()
    """The rows under a grid's heads. A rule closes the last."""
    below: tuple["Page", ...] = ()
    """Further tables on the same page, each with its caption."""


@attrs.frozen
class Document:
    """From the top, each page has `heading`, its caption and body, `footnotes` and `source`."""

    pages: tuple[Page, ...]
    heading: tuple[Paragraph, ...]
    """Sponsor, study, number, titles and population. The first is one line, and
    `page_label` goes at its right end."""
    footnotes: tuple[Paragraph, ...]
    source: tuple[Paragraph, ...]
    """At the foot of the page."""
    style: PageStyle
    width: float
    height: float
    margins: tuple[float, float, float, float]
    """Top, right, bottom and left."""
    line_height: float
    created: datetime
    kind: Kind
    number: str
    title: str
    """The titles and population on one line, for bookmarks and file properties."""
    words: PageWords
    parts: tuple[Table | Notice | Picture, ...]
    """The content before it was cut into pages, for a format without any, such as a spreadsheet."""
    records: Mapping[CellKeys, Table] = attrs.field(factory=dict, eq=False)

    @property
    def name(self) -> str:
        """The number and the title."""
        return ": ".join(filter(None, (self.number, self.title)))

    @property
    def text_width(self) -> float:
        return self.width - self.margins[1] - self.margins[3]

    def page_label(self, page: int) -> str:
        """Such as "Page 1 of 2". Pages count from 1."""
        return self.words.page_of.format(page=page, pages=len(self.pages))
