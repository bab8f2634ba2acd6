"""A panel: the columns of a table that share a page, and their cells."""

from itertools import accumulate, pairwise
from operator import getitem

from maks._output.display.model import Align, CellKeys, Row, Table
from maks._output.pagination.document import HEAD_PADDING, RULE, Cell, Grid, PageRow
from maks._output.pagination.numbers import NumberColumn, Placed
from maks._output.pagination.style import snap
from maks._output.pagination.text import clean, wrap
from maks._output.pagination.widths import (
    EDGES,
    SLACK,
    ColumnNeeds,
    TextMetrics,
    span_groups,
    span_head,
)


class _Slot(dict[str, Cell]):
    """One place in a row. `slot[text]` is its cell, measured and wrapped once for each text."""

    def __init__(
        self,
        metrics: TextMetrics,
        x: float,
        width: float,
        align: Align,
        indent: float = 0.0,
        span: int = 1,
        numbers: NumberColumn | None = None,
    ) -> None:
        self._measure = metrics.regular
        self._x, self._width, self._span = x, width, span
        self._align: Align = "center" if align == "decimal" else align
        self._indent = snap(min(indent, width / 2))
        self._room = width - EDGES - self._indent
        self._placed: dict[str, Placed] = {}
        self._point = 0.0
        if numbers and numbers.width <= width - EDGES:
            self._placed = numbers.placed
            self._point = numbers.point(width - EDGES) + SLACK / 4

    def __missing__(self, raw: str) -> Cell:
        text = clean(raw)
        if placed := self._placed.get(text):
            indent = snap(self._point - placed.left)
            cell = Cell(text, (text,), self._x, self._width, "decimal", indent, placed.gaps)
        else:
            lines = wrap(text, self._room, self._measure)
            cell = Cell(
                text, lines, self._x, self._width, self._align, self._indent, span=self._span
            )
        self[raw] = cell
        return cell


class Panel:
    def __init__(
        self, table: Table, widths: dict[int, float], needs: list[ColumnNeeds], metrics: TextMetrics
    ) -> None:
        self._columns = table.columns
        self._metrics = metrics
        self.indices = list(widths)
        self._has_all_columns = len(widths) == len(table.columns)
        self._edges = [snap(edge) for edge in accumulate(widths.values(), initial=0.0)]
        sizes = tuple(snap(right - left) for left, right in pairwise(self._edges))
        self._plain_slots = [
            _Slot(metrics, x, size, table.columns[index].align, numbers=needs[index].numbers)
            for index, x, size in zip(self.indices, self._edges, sizes, strict=False)
        ]
        self._slots_by_shape = {(len(table.columns), 0): self._plain_slots}
        self.grid = Grid(sizes, self._heads())

    def cells(self, texts: tuple[str, ...], indent: int) -> tuple[Cell, ...]:
        """This panel's part of a row."""
        shape = (len(texts), indent)
        slots = self._slots_by_shape.get(shape)
        if slots is None:
            slots = self._slots_by_shape[shape] = self._slots_for(*shape)
        if not self._has_all_columns or not texts:
            texts = tuple(texts[i] if i < len(texts) else "" for i in self.indices)
        return tuple(map(getitem, slots, texts))

    def keys(self, row: Row, cells: int) -> tuple[CellKeys | None, ...]:
        """The row's keys for the first so many cells of this panel."""
        return tuple(row.keys[i] if i < len(row.keys) else None for i in self.indices[:cells])

    def _slots_for(self, count: int, level: int) -> list[_Slot]:
        """The slots of a row that has `count` cells and is indented to `level`."""
        slots = list(self._plain_slots)
        indent = self._metrics.indent(level) if self.indices[0] == 0 else 0.0
        if indent and self._columns[0].align != "decimal":
            slots[0] = _Slot(self._metrics, 0, self._edges[1], self._columns[0].align, indent)
        if count < len(self._columns):
            # The last cell of a heading row runs to the right edge.
            first = next((at for at, index in enumerate(self.indices) if index >= count - 1), None)
            if first is not None:
                x, span = self._edges[first], len(slots) - first
                width = snap(self._edges[-1] - x)
                own_indent = indent if first == 0 else 0
                slots[first:] = [_Slot(self._metrics, x, width, "left", own_indent, span)]
        return slots

    def _heads(self) -> tuple[PageRow, ...]:
        columns = [self._columns[index] for index in self.indices]
        rows = []
        for depth in range(1, max(len(column.spans) for column in columns) + 1):
            cells = []
            for group in span_groups(columns, range(len(columns)), depth):
                text = span_head(columns[group[0]], depth)
                cells.append(self._head(text, group[0], len(group), "center", underline=bool(text)))
            rows.append(cells)
        rows.append([self._head(each.head, at, 1, each.align) for at, each in enumerate(columns)])
        return tuple(self._head_row(cells) for cells in rows if any(cell.text for cell in cells))

    def _head(self, raw: str, at: int, span: int, align: Align, underline: bool = False) -> Cell:
        text, x = clean(raw), self._edges[at]
        width = snap(self._edges[at + span] - x)
        lines = wrap(text, width - EDGES, self._metrics.bold)
        align = "center" if align == "decimal" else align
        return Cell(text, lines, x, width, align, span=span, underline=underline)

    def _head_row(self, cells: list[Cell]) -> PageRow:
        lines = max(len(cell.lines) for cell in cells)
        height = lines * self._metrics.line_height + 2 * HEAD_PADDING + RULE
        return PageRow(tuple(cells), height, HEAD_PADDING)
