"""A panel: the columns of a table that share a page, and their cells."""

from itertools import accumulate, pairwise
from operator import getitem

from maks._output.display.model import Align, CellKeys, Row, Table
from maks._output.pagination.document import HEAD_PADDING, RULE, Cell, Grid, PageRow
from maks._output.pagination.numbers import NumberColumn
from maks._output.pagination.style import snap
from maks._output.pagination.text import clean, wrap
from maks._output.pagination.widths import EDGES, SLACK, Demand, TextMetrics, span_groups


class _Cells(dict[str, Cell]):
    """The cells of one place in a row. Each distinct text is measured and wrapped once."""

    def __init__(
        self,
        sheet: TextMetrics,
        x: float,
        width: float,
        align: Align,
        indent: float = 0.0,
        span: int = 1,
        numbers: NumberColumn | None = None,
    ) -> None:
        self._measure = sheet.regular
        self._x, self._width, self._span = x, width, span
        self._align: Align = "center" if align == "decimal" else align
        self._indent = snap(min(indent, width / 2))
        self._room = width - EDGES - self._indent
        self._placed = numbers.placed if numbers and numbers.width <= width - EDGES else {}
        self._point = numbers.point(width - EDGES) + SLACK / 4 if numbers else 0.0

    def __missing__(self, raw: str) -> Cell:
        text = clean(raw)
        if placed := self._placed.get(text):
            indent = snap(self._point - placed.left)
            cell = Cell(text, (text,), self._x, self._width, "decimal", indent, placed.gaps)
        else:
            lines = wrap(text, self._room, self._measure)
            cell = Cell(
                text, lines, self._x, self._width, self._align, self._indent, (), self._span
            )
        self[raw] = cell
        return cell


class Panel:
    def __init__(
        self, table: Table, widths: dict[int, float], found: list[Demand], sheet: TextMetrics
    ) -> None:
        self._columns = table.columns
        self._sheet = sheet
        self.indices = list(widths)
        self._whole = len(widths) == len(table.columns)
        self._edges = [snap(edge) for edge in accumulate(widths.values(), initial=0.0)]
        sizes = tuple(snap(right - left) for left, right in pairwise(self._edges))
        self._plain = [
            _Cells(sheet, x, size, table.columns[index].align, numbers=found[index].numbers)
            for index, x, size in zip(self.indices, self._edges, sizes, strict=False)
        ]
        self._shapes = {(len(table.columns), 0): self._plain}
        self.grid = Grid(sizes, self._heads())

    def cells(self, texts: tuple[str, ...], indent: int) -> tuple[Cell, ...]:
        """This panel's part of a row."""
        shape = (len(texts), indent)
        places = self._shapes.get(shape) or self._shapes.setdefault(shape, self._places(*shape))
        if not self._whole or not texts:
            texts = tuple(texts[i] if i < len(texts) else "" for i in self.indices)
        return tuple(map(getitem, places, texts))

    def keys(self, row: Row, cells: int) -> tuple[CellKeys | None, ...]:
        return tuple(row.keys[i] if i < len(row.keys) else None for i in self.indices[:cells])

    def _places(self, count: int, level: int) -> list[_Cells]:
        places = list(self._plain)
        indent = self._sheet.indent(level) if self.indices[0] == 0 else 0.0
        if indent and self._columns[0].align != "decimal":
            places[0] = _Cells(self._sheet, 0, self._edges[1], self._columns[0].align, indent)
        if count < len(self._columns):
            last = next((at for at, i in enumerate(self.indices) if i >= count - 1), None)
            if last is not None:
                x, span = self._edges[last], len(places) - last
                width = snap(self._edges[-1] - x)
                places[last:] = [_Cells(self._sheet, x, width, "left", 0 if last else indent, span)]
        return places

    def _heads(self) -> tuple[PageRow, ...]:
        columns = [self._columns[index] for index in self.indices]
        rows = []
        for depth in range(1, max(len(column.spans) for column in columns) + 1):
            cells = []
            for group in span_groups(columns, range(len(columns)), depth):
                text = "".join(columns[group[0]].spans[depth - 1 : depth])
                cells.append(self._head(text, group[0], len(group), "center", bool(text)))
            rows.append(cells)
        rows.append(
            [
                self._head(column.head, at, 1, column.align, False)
                for at, column in enumerate(columns)
            ]
        )
        return tuple(self._head_row(cells) for cells in rows if any(cell.text for cell in cells))

    def _head(self, raw: str, at: int, span: int, align: Align, underline: bool) -> Cell:
        text, x = clean(raw), self._edges[at]
        width = snap(self._edges[at + span] - x)
        lines = wrap(text, width - EDGES, self._sheet.bold)
        align = "center" if align == "decimal" else align
        return Cell(text, lines, x, width, align, span=span, underline=underline)

    def _head_row(self, cells: list[Cell]) -> PageRow:
        lines = max(len(cell.lines) for cell in cells)
        height = lines * self._sheet.line_height + 2 * HEAD_PADDING + RULE
        return PageRow(tuple(cells), height, HEAD_PADDING)
