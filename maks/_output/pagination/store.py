"""Keeping a document in a file, so that it can be combined later without being made again.

The file is a ZIP archive of JSON and images: nothing in it is run when it is read.
"""

import json
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, BinaryIO, get_args

import attrs

from maks._core.errors import MaksError
from maks._output.display.model import Column, Notice, PageStyle, PageWords, Row, Table
from maks._output.pagination.document import (
    Cell,
    Document,
    Grid,
    ImageFormat,
    Page,
    PageRow,
    Paragraph,
    Picture,
    Run,
)

FORMAT_VERSION = 1
_INDEX = "document.json"
_PLAIN = ("width", "height", "margins", "line_height", "kind", "number", "title")
_PARAGRAPHS = ("heading", "footnotes", "source")
# An object is stored as a list of these fields, in this order. That is the file's format, so it
# does not follow the classes: a field that is not named here is not stored, and needs a default.
_STORED_FIELDS: dict[type, tuple[str, ...]] = {
    Cell: ("text", "lines", "x", "width", "align", "indent", "gaps", "span", "underline", "link"),
    Column: ("head", "spans", "align", "width", "key", "blank_repeats"),
    Notice: ("text", "caption"),
    PageStyle: (
        "pagesize",
        "orientation",
        "font",
        "fallback_font",
        "fontsize",
        "margins",
        "titles_in",
    ),
    PageWords: ("language", "decimal_mark", "page_of", "continued", "contents", "overall_page_of"),
    Paragraph: ("runs", "lines", "align", "bold"),
}

Body = Grid | Picture | Paragraph | Table | Notice


def save_document(document: Document, file: BinaryIO) -> None:
    """Save everything but the records behind the cells, which are subject data."""
    with zipfile.ZipFile(file, "w") as archive:
        saver = _Saver(archive)
        index = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(document, name) for name in _PLAIN},
            **{name: list(map(_to_list, getattr(document, name))) for name in _PARAGRAPHS},
            "created": document.created.isoformat(),
            "style": _to_list(document.style),
            "words": _to_list(document.words),
            "parts": [saver.body_number(part) for part in document.parts],
            "pages": [saver.page(page) for page in document.pages],
        }
        # The parts and pages have now given a number to every body and cell.
        index["bodies"] = saver.bodies
        index["cells"] = [_to_list(cell) for cell in saver.cell_numbers]
        text = json.dumps(index, separators=(",", ":"), default=float)
        saver.add_file(_INDEX, text.encode("ascii"))


def load_document(file: BinaryIO) -> Document:
    name = getattr(file, "name", "The file")
    try:
        with zipfile.ZipFile(file) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format_version"] != FORMAT_VERSION:
                raise MaksError(
                    f"{name} holds pages of format {index['format_version']}, and this version "
                    f"of MAKS reads format {FORMAT_VERSION}. Make the output again."
                )
            return _Loader(archive, index).document()
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError) as error:
        raise MaksError(
            f"{name} is damaged, or does not hold saved pages. Make the output again."
        ) from error


def _to_list(instance: Any) -> list[Any]:
    return [getattr(instance, name) for name in _STORED_FIELDS[type(instance)]]


def _from_list(cls: type, values: Sequence[Any]) -> Any:
    return cls(**dict(zip(_STORED_FIELDS[cls], map(_as_tuples, values), strict=True)))


def _as_tuples(value: Any) -> Any:
    """JSON gives back lists where the document had tuples."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


class _CellNumbers(dict[Cell, int]):
    """Gives a cell the next number when it is first looked up."""

    def __missing__(self, cell: Cell) -> int:
        self[cell] = len(self)
        return self[cell]


class _Saver:
    """Cells and bodies are shared between pages, so each is stored once and named by number."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._body_numbers: dict[int, int] = {}
        self.cell_numbers = _CellNumbers()
        self.bodies: list[Any] = []

    def add_file(self, name: str, content: bytes) -> None:
        self._archive.writestr(
            zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1
        )

    def page(self, page: Page) -> list[Any]:
        caption = [_to_list(paragraph) for paragraph in page.caption]
        body = self.body_number(page.body)
        return [caption, body, self._rows(page.rows), *map(self.page, page.below)]

    def body_number(self, body: Body) -> int:
        if id(body) not in self._body_numbers:
            self._body_numbers[id(body)] = len(self.bodies)
            self.bodies.append((type(body).__name__, *self._content(body)))
        return self._body_numbers[id(body)]

    def _rows(self, rows: Iterable[PageRow]) -> list[Any]:
        number_of = self.cell_numbers.__getitem__
        return [(row.height, row.above, *map(number_of, row.cells)) for row in rows]

    def _content(self, body: Body) -> list[Any]:
        if isinstance(body, Grid):
            return [body.widths, self._rows(body.heads)]
        if isinstance(body, Table):
            columns = [_to_list(column) for column in body.columns]
            rows = [(row.indent, row.block, *row.cells) for row in body.rows]
            return [columns, rows, body.caption, body.follows]
        if isinstance(body, Picture):
            return self._picture(body)
        return _to_list(body)

    def _picture(self, picture: Picture) -> list[Any]:
        faults = {}
        for format in get_args(ImageFormat):
            try:
                self.add_file(f"{len(self.bodies)}.{format}", picture.render(format))
            except MaksError as error:
                # A font that only PDF needs must not stop the other formats.
                faults[format] = str(error)
        return [picture.width, picture.height, picture.description, faults]


class _Loader:
    def __init__(self, archive: zipfile.ZipFile, index: dict[str, Any]) -> None:
        self._archive, self._index = archive, index
        self._cells = [_from_list(Cell, values) for values in index["cells"]]
        self._bodies = [self._body(number, *body) for number, body in enumerate(index["bodies"])]

    def document(self) -> Document:
        index = self._index
        fields: dict[str, Any] = {name: _as_tuples(index[name]) for name in _PLAIN}
        fields |= {name: tuple(map(_paragraph, index[name])) for name in _PARAGRAPHS}
        return Document(
            pages=tuple(map(self._page, index["pages"])),
            parts=tuple(self._bodies[number] for number in index["parts"]),
            created=datetime.fromisoformat(index["created"]),
            style=_from_list(PageStyle, index["style"]),
            words=_from_list(PageWords, index["words"]),
            **fields,
        )

    def _page(self, saved: list[Any]) -> Page:
        caption, body_number, rows, *below = saved
        return Page(
            caption=tuple(map(_paragraph, caption)),
            body=self._bodies[body_number],
            rows=self._rows(rows),
            below=tuple(map(self._page, below)),
        )

    def _rows(self, rows: list[Any]) -> tuple[PageRow, ...]:
        cell_of = self._cells.__getitem__
        return tuple(
            PageRow(tuple(map(cell_of, numbers)), height, above) for height, above, *numbers in rows
        )

    def _body(self, number: int, kind: str, *content: Any) -> Any:
        if kind == "Grid":
            widths, heads = content
            return Grid(tuple(widths), self._rows(heads))
        if kind == "Table":
            return _table(*content)
        if kind == "Picture":
            return self._picture(number, *content)
        if kind == "Notice":
            return _from_list(Notice, content)
        return _paragraph(content)

    def _picture(
        self, number: int, width: float, height: float, description: str, faults: dict[str, str]
    ) -> Picture:
        formats = [format for format in get_args(ImageFormat) if format not in faults]
        images = {format: self._archive.read(f"{number}.{format}") for format in formats}
        return Picture(width, height, description, _StoredImages(images, faults).render)


@attrs.frozen
class _StoredImages:
    images: dict[str, bytes]
    faults: dict[str, str]
    """For each format that could not be drawn, the error's message."""

    def render(self, format: ImageFormat) -> bytes:
        if format in self.faults:
            raise MaksError(self.faults[format])
        return self.images[format]


def _table(columns: list[Any], rows: list[Any], caption: list[str], follows: bool) -> Table:
    return Table(
        columns=tuple(_from_list(Column, values) for values in columns),
        rows=tuple(Row(tuple(cells), indent, block) for indent, block, *cells in rows),
        caption=tuple(caption),
        follows=follows,
    )


def _paragraph(values: Sequence[Any]) -> Paragraph:
    runs, lines, align, bold = values
    return Paragraph(_runs(runs), tuple(map(_runs, lines)), align, bold)


def _runs(runs: list[Any]) -> tuple[Run, ...]:
    return tuple(Run(text, script) for text, script in runs)
