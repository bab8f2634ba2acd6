"""Keeping a document in a file, so that it can be combined later without being made again.

The file is a ZIP archive of JSON and images: nothing in it is run when it is read.
"""

import json
import zipfile
import zlib
from collections.abc import Iterable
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


def save_document(document: Document, file: BinaryIO) -> None:
    """Everything but the records behind the cells, which are subject data."""
    with zipfile.ZipFile(file, "w") as archive:
        saver = _Saver(archive)
        index = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(document, name) for name in _PLAIN},
            **{name: list(map(_fields, getattr(document, name))) for name in _PARAGRAPHS},
            "created": document.created.isoformat(),
            "style": _fields(document.style),
            "words": _fields(document.words),
            "parts": [saver.body(part) for part in document.parts],
            "pages": list(map(saver.page, document.pages)),
            "bodies": saver.bodies,
            "cells": list(map(_fields, saver.cells)),
        }
        saver.add(_INDEX, json.dumps(index, separators=(",", ":"), default=float).encode("ascii"))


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


def _fields(instance: Any) -> list[Any]:
    return [getattr(instance, name) for name in instance.__match_args__]


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


class _Numbered(dict[Cell, int]):
    def __missing__(self, cell: Cell) -> int:
        self[cell] = len(self)
        return self[cell]


class _Saver:
    """Cells and bodies are shared between pages, so each is stored once and named by number."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._numbers: dict[int, int] = {}
        self.cells = _Numbered()
        self.bodies: list[Any] = []

    def add(self, name: str, content: bytes) -> None:
        self._archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)

    def page(self, page: Page) -> list[Any]:
        caption = list(map(_fields, page.caption))
        return [caption, self.body(page.body), self.rows(page.rows), *map(self.page, page.below)]

    def rows(self, rows: Iterable[PageRow]) -> list[Any]:
        number = self.cells.__getitem__
        return [(row.height, row.above, *map(number, row.cells)) for row in rows]

    def body(self, body: Grid | Picture | Paragraph | Table | Notice) -> int:
        if id(body) not in self._numbers:
            self._numbers[id(body)] = len(self.bodies)
            self.bodies.append((type(body).__name__, *self._content(body)))
        return self._numbers[id(body)]

    def _content(self, body: Grid | Picture | Paragraph | Table | Notice) -> list[Any]:
        if isinstance(body, Grid):
            return [body.widths, self.rows(body.heads)]
        if isinstance(body, Table):
            rows = [(row.indent, row.block, *row.cells) for row in body.rows]
            return [list(map(_fields, body.columns)), rows, body.caption, body.follows]
        if not isinstance(body, Picture):
            return _fields(body)
        faults = {}
        for format in get_args(ImageFormat):
            try:
                self.add(f"{len(self.bodies)}.{format}", body.render(format))
            except MaksError as error:
                # A font that only PDF needs must not stop the other formats.
                faults[format] = str(error)
        return [body.width, body.height, body.description, faults]


class _Loader:
    def __init__(self, archive: zipfile.ZipFile, index: dict[str, Any]) -> None:
        self._archive, self._index = archive, index
        self._cells = [Cell(*_tuples(fields)) for fields in index["cells"]]

    def document(self) -> Document:
        index = self._index
        bodies = [self._body(number, *body) for number, body in enumerate(index["bodies"])]
        fields: dict[str, Any] = {name: _tuples(index[name]) for name in _PLAIN}
        fields |= {name: tuple(map(_paragraph, index[name])) for name in _PARAGRAPHS}

        def page(saved: list[Any]) -> Page:
            caption, body, rows, *below = saved
            lines = tuple(map(_paragraph, caption))
            return Page(lines, bodies[body], self._rows(rows), tuple(map(page, below)))

        return Document(
            pages=tuple(map(page, index["pages"])),
            parts=tuple(bodies[number] for number in index["parts"]),
            created=datetime.fromisoformat(index["created"]),
            style=PageStyle(*_tuples(index["style"])),
            words=PageWords(*index["words"]),
            **fields,
        )

    def _rows(self, rows: list[Any]) -> tuple[PageRow, ...]:
        cell = self._cells.__getitem__
        return tuple(PageRow(tuple(map(cell, row[2:])), row[0], row[1]) for row in rows)

    def _body(self, number: int, kind: str, *content: Any) -> Any:
        if kind == "Grid":
            return Grid(tuple(content[0]), self._rows(content[1]))
        if kind == "Table":
            columns = tuple(Column(*_tuples(column)) for column in content[0])
            rows = tuple(Row(tuple(row[2:]), row[0], row[1]) for row in content[1])
            return Table(columns, rows, tuple(content[2]), content[3])
        if kind == "Picture":
            width, height, description, faults = content
            formats = (format for format in get_args(ImageFormat) if format not in faults)
            images = {format: self._archive.read(f"{number}.{format}") for format in formats}
            return Picture(width, height, description, _Images(images, faults).render)
        return Notice(*map(_tuples, content)) if kind == "Notice" else _paragraph(content)


@attrs.frozen
class _Images:
    images: dict[str, bytes]
    faults: dict[str, str]

    def render(self, format: ImageFormat) -> bytes:
        if format in self.faults:
            raise MaksError(self.faults[format])
        return self.images[format]


def _paragraph(fields: Any) -> Paragraph:
    runs, lines, align, bold = fields
    return Paragraph(_runs(runs), tuple(map(_runs, lines)), align, bold)


def _runs(runs: list[Any]) -> tuple[Run, ...]:
    return tuple(Run(*run) for run in runs)
