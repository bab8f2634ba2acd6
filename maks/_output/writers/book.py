"""Several outputs in one file, behind a table of contents."""

from collections.abc import Sequence
from importlib import import_module
from itertools import accumulate
from typing import BinaryIO

import attrs

from maks._core.errors import MaksError
from maks._output.display.model import Column, Display, Row, Table
from maks._output.pagination import Document, paginate
from maks._output.pagination.document import PageRow
from maks._output.pagination.text import clean
from maks._output.writers.binding import Binding, Chapter

BOOK_FORMATS = ("pdf", "rtf", "docx")


def write_book(documents: Sequence[Document], format: str, file: BinaryIO, *, title: str) -> None:
    """Each output keeps its pages and their numbers, and gains an overall page number.

    The contents take their page style and language from the first output.
    """
    if format not in BOOK_FORMATS:
        raise MaksError(f'Cannot combine outputs as "{format}". Use {", ".join(BOOK_FORMATS)}.')
    if not documents:
        raise MaksError("There are no outputs to combine. Make at least one first.")
    # The page numbers depend on how many pages the contents take.
    length = 1
    contents = _contents(documents, title, length)
    while len(contents.pages) != length:
        length = len(contents.pages)
        contents = _contents(documents, title, length)
    total = length + sum(len(document.pages) for document in documents)
    chapters = []
    for place, document in enumerate((contents, *documents)):
        overall = document.words.overall_page_of.format(page="{page}", pages=total)
        chapters.append(Chapter(document, _bookmark(place), overall))
    writer = import_module(f"maks._output.writers.{format}")
    writer.write_binding(Binding(clean(title), tuple(chapters)), file)


def _bookmark(place: int) -> str:
    return f"output_{place}" if place else "contents"


def _contents(documents: Sequence[Document], title: str, length: int) -> Document:
    """The table of contents, supposing that it takes `length` pages itself."""
    first = documents[0]
    starts = accumulate((len(document.pages) for document in documents), initial=length + 1)
    rows = []
    for place, (document, start) in enumerate(zip(documents, starts, strict=False), 1):
        # The keys of the first cell carry the bookmark through pagination.
        link = (("link", _bookmark(place)),)
        rows.append(Row((document.number, document.title, str(start)), keys=(link,)))
    columns = (Column(""), Column(""), Column("", align="right", width=7))
    display = Display(
        parts=(Table(columns, tuple(rows)),),
        created=max(document.created for document in documents),
        titles=(title, first.words.contents),
        words=first.words,
    )
    contents = paginate(display, first.style)
    pages = (attrs.evolve(page, rows=tuple(map(_linked, page.rows))) for page in contents.pages)
    return attrs.evolve(contents, pages=tuple(pages), title=first.words.contents)


def _linked(row: PageRow) -> PageRow:
    """The row with each cell linked to the bookmark in its keys."""
    link = dict(row.keys[0])["link"] if row.keys and row.keys[0] else ""
    return row._replace(cells=tuple(attrs.evolve(cell, link=link) for cell in row.cells), keys=())
