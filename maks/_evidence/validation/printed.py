"""Reading a listing back from its pages."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from maks._evidence.validation.evidence import GapError
from maks._output.display.model import Table
from maks._output.pagination.document import Document, Grid, Page


class Printed(NamedTuple):
    """A table as a reader puts it together from its pages."""

    caption: tuple[str, ...]
    heads: list[str]
    rows: list[list[str]]


def printed_tables(document: Document) -> Iterator[Printed]:
    tables = [part for part in document.parts if isinstance(part, Table)]
    gridded = [each for page in document.pages for each in _apart(page)]
    by_caption = itertools.groupby(gridded, lambda page: tuple(line.text for line in page.caption))
    runs = [(caption, list(pages)) for caption, pages in by_caption]
    has_headings = any(len(row.cells) < len(t.columns) for t in tables for row in t.rows)
    if len(runs) != len(tables) or has_headings:
        raise GapError("Its pages cannot be read back: it has headings, or parts with one caption.")
    for table, (caption, pages) in zip(tables, runs, strict=True):
        across = len({id(page.body) for page in pages})
        rows = [
            row
            for start in range(0, len(pages), across)
            for row in _rows(pages[start : start + across], table)
        ]
        yield Printed(caption, [column.head for column in table.columns], rows)


def _apart(page: Page) -> Iterator[Page]:
    """Each table of a page, with the lines of the first caption that hold for it too."""
    if isinstance(page.body, Grid):
        yield page
    for each in page.below:
        yield attrs.evolve(each, caption=page.caption[:-1] + each.caption[-1:])


def _rows(side_by_side: Sequence[Page], table: Table) -> Iterator[list[str]]:
    """Join the pages of a wide table into whole rows, and fill in values left out as repeats."""
    keys = sum(column.key for column in table.columns)
    above: list[str] = []
    for first, *others in zip(*(page.rows for page in side_by_side), strict=True):
        cells = [*first.cells, *(cell for row in others for cell in row.cells[keys:])]
        texts = [" ".join(cell.lines) for cell in cells]
        for place, (column, earlier) in enumerate(zip(table.columns, above, strict=False)):
            if not column.blank_repeats or texts[place]:
                break
            texts[place] = earlier
        yield texts
        above = texts
