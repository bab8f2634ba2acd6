"""Plain text in UTF-8: the same pages, separated by form feeds and aligned by character cells."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import BinaryIO

from maks._output.pagination.document import (
    Cell,
    Document,
    Grid,
    Page,
    PageRow,
    Paragraph,
    Picture,
    Run,
)
from maks._output.pagination.fonts import character_cells
from maks._output.pagination.numbers import NumberColumn
from maks._output.pagination.text import wrap
from maks._output.writers.memo import Memo

_LINE_SIZE = {"landscape": 132, "portrait": 96}
"""As in SAS listings. A page is wider where its table needs that."""
_GAP = "  "
"""Between columns."""
_SIGNS = {"": "{}", "super": "^{}", "sub": "_{}"}


def write(document: Document, file: BinaryIO) -> None:
    cells: dict[Grid, set[Cell]] = defaultdict(set)
    for page in document.pages:
        for each in (page, *page.below):
            if isinstance(each.body, Grid):
                cells[each.body].update(*(row.cells for row in each.rows))
    tables = {grid: _Columns(grid, found, document) for grid, found in cells.items()}
    for number, page in enumerate(document.pages, 1):
        text = "".join(f"{line.rstrip(' ')}\n" for line in _page(document, number, page, tables))
        if number > 1:
            file.write(b"\f")
        file.write(text.encode("utf-8"))


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(map(character_cells, text))


def _aligned(text: str, width: int, align: str) -> str:
    spare = max(width - _width(text), 0)
    before = {"center": spare // 2, "right": spare}.get(align, 0)
    return " " * before + text + " " * (spare - before)


def _plain(runs: Iterable[Run]) -> str:
    return "".join(_SIGNS[run.script].format(run.text) for run in runs)


def _page(
    document: Document, number: int, page: Page, tables: Mapping[Grid, "_Columns"]
) -> Iterator[str]:
    usual = _LINE_SIZE[document.style.orientation]
    width = tables[page.body].width if isinstance(page.body, Grid) else usual

    def lines(paragraphs: Iterable[Paragraph]) -> Iterator[str]:
        for paragraph in paragraphs:
            for line in wrap(_plain(paragraph.runs), width, _width):
                yield _aligned(line, width, paragraph.align)

    owner = _plain(document.heading[0].runs)
    yield f"{owner} {_aligned(document.page_label(number), width - _width(owner) - 1, 'right')}"
    yield from lines(document.heading[1:])
    for each in (page, *page.below):
        rule = "-" * (tables[each.body].width if isinstance(each.body, Grid) else width)
        yield from lines(each.caption)
        yield rule
        if isinstance(each.body, Grid):
            yield from tables[each.body].lines(each.rows)
        elif isinstance(each.body, Picture):
            yield from wrap(f"[{each.body.description or document.name}]", width, _width)
        else:
            yield from lines([each.body])
        yield rule
    yield from lines(document.footnotes + document.source)


class _Columns:
    """A grid measured in characters. Its cells keep the line breaks of the other formats."""

    def __init__(self, grid: Grid, cells: set[Cell], document: Document) -> None:
        self._grid, self._fontsize = grid, document.style.fontsize
        self._block_space = document.line_height / 4
        starts = (sum(grid.widths[:place]) for place in range(len(grid.widths)))
        self._places = {round(start * 20): place for place, start in enumerate(starts)}
        numbers: list[set[str]] = [set() for _ in grid.widths]
        for cell in cells:
            if cell.align == "decimal" and cell.text:
                numbers[self._place(cell)].add(cell.text)
        mark = document.words.decimal_mark
        self._numbers = [NumberColumn(texts, _width, mark) for texts in numbers]
        self._widths = [max(round(column.width), 1) for column in self._numbers]
        needs = {
            (cell.span, self._place(cell), self._indent(cell) + max(map(_width, cell.lines)))
            for cell in cells.union(*(row.cells for row in grid.heads))
        }
        for span, place, need in sorted(needs):
            self._widen(place, span, need)
        self._widen(0, len(grid.widths), _LINE_SIZE[document.style.orientation])
        self.width = self._room(0, len(grid.widths))
        self._cells = Memo[Cell, list[str]](self._cell)

    def _place(self, cell: Cell) -> int:
        return self._places[round(cell.x * 20)]

    def _indent(self, cell: Cell) -> int:
        return 0 if cell.align == "decimal" else 2 * round(cell.indent / self._fontsize)

    def _room(self, place: int, span: int) -> int:
        return sum(self._widths[place : place + span]) + len(_GAP) * (span - 1)

    def _widen(self, place: int, span: int, need: int) -> None:
        for step in range(need - self._room(place, span)):
            self._widths[place + step % span] += 1

    def _cell(self, cell: Cell) -> list[str]:
        """Its lines, then a blank one of the same width."""
        place = self._place(cell)
        room, numbers = self._room(place, cell.span), self._numbers[place]
        lines = [" " * self._indent(cell) + line for line in cell.lines]
        if cell.align == "decimal" and cell.text in numbers.placed:
            placed = numbers.placed[cell.text]
            text = cell.text
            for space, extra in reversed(placed.gaps):
                text = text[:space] + " " * round(extra) + text[space:]
            lines = [" " * round(int(numbers.point(room)) - placed.left) + text]
        return [_aligned(line, room, cell.align) for line in (*lines, "")]

    def lines(self, rows: Iterable[PageRow]) -> Iterator[str]:
        for row in self._grid.heads:
            yield from self._head_lines(row)
        if self._grid.heads:
            yield "-" * self.width
        for row in rows:
            if row.above > self._block_space:
                yield ""
            cells = list(map(self._cells.__getitem__, row.cells))
            for line in range(max(map(len, cells)) - 1):
                # A cell that has run out of lines gives its last, the blank one.
                yield _GAP.join([cell[line if line < len(cell) else -1] for cell in cells])

    def _head_lines(self, row: PageRow) -> Iterator[str]:
        """Heads stand at the bottom of their row, so a short one has blank lines above it."""
        height = max(len(self._cells[cell]) - 1 for cell in row.cells)
        columns, underlines = [], []
        for cell in row.cells:
            *lines, blank = self._cells[cell]
            columns.append([blank] * (height - len(lines)) + lines)
            underlines.append("-" * len(blank) if cell.underline else blank)
        for parts in zip(*columns, strict=True):
            yield _GAP.join(parts)
        if any(cell.underline for cell in row.cells):
            yield _GAP.join(underlines)
