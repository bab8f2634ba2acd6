"""Deciding which rows go on which page."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import attrgetter

import attrs

from maks._output.display.model import Row, Table
from maks._output.pagination.document import ROW_PADDING, Cell, PageRow
from maks._output.pagination.panel import Panel
from maks._output.pagination.text import line_places

LEAST_LINES = 2
"""A row is not split to leave fewer at the foot of a page."""
_LINES = attrgetter("lines")

Across = Sequence[PageRow]
"""One row of the table, as each panel shows it."""


class Flow:
    """Fills pages from the top. Every panel of a wide table breaks at the same rows."""

    def __init__(
        self, table: Table, panels: list[Panel], room: float, line_height: float, continued: str
    ) -> None:
        self._table, self._rows, self._panels = table, table.rows, panels
        self._room, self._line_height, self._continued = room, line_height, continued
        self._leads = [_leads(*pair, len(table.columns)) for pair in pairwise(table.rows)]
        self._leads.append(False)
        self._laid = self._lay_all()
        self._heights = list(map(_height, self._laid))
        self._tops = list(accumulate(self._heights, initial=0.0))
        self._parents: list[int] = []
        self._pages: list[list[Across]] = [[]]
        self._used = 0.0
        self._fresh = True

    def pages(self) -> list[list[Across]]:
        rows, parents = self._rows, self._parents
        for index, row in enumerate(rows):
            while parents and rows[parents[-1]].indent >= row.indent:
                parents.pop()
            if not self._fresh and self._starts_page(index):
                self._turn()
            self._place(index)
            if self._leads[index] and rows[index + 1].indent > row.indent:
                parents.append(index)
        return self._pages

    def _lay_all(self) -> list[Across]:
        blanked = [at for at, column in enumerate(self._table.columns) if column.blank_repeats]
        count = len(self._table.columns)
        block_space = ROW_PADDING + round(self._line_height / 2)
        laid = []
        previous: tuple[str, ...] = ()
        for index, row in enumerate(self._rows):
            texts = row.cells
            if blanked and len(texts) == len(previous) == count:
                texts = _without_repeats(texts, previous, blanked)
            previous = row.cells
            spaced = row.block and index > 0 and self._rows[index - 1].indent >= row.indent
            laid.append(self._lay(row, texts, block_space if spaced else ROW_PADDING))
        return laid

    def _lay(self, row: Row, texts: tuple[str, ...], above: float = ROW_PADDING) -> Across:
        across = []
        for panel in self._panels:
            cells = panel.cells(texts, row.indent)
            keys = panel.keys(row, len(cells)) if row.keys else ()
            across.append(PageRow(cells, self._row_height(cells, above), above, keys))
        return across

    def _row_height(self, cells: Sequence[Cell], above: float) -> float:
        return above + max(map(len, map(_LINES, cells))) * self._line_height + ROW_PADDING

    def _restated(self, index: int) -> Across:
        """The row as it is at the top of a page: every key shown, and no space above."""
        return self._lay(self._rows[index], self._rows[index].cells)

    def _starts_page(self, index: int) -> bool:
        """Whether what must stay with this row would fit on a new page, and does not fit here."""
        if self._leads[index - 1]:
            return False
        free = self._room - self._used
        if not self._rows[index].block and not self._leads[index] and self._heights[index] <= free:
            return False
        with_block, with_child = self._end(index, blocks=True), self._end(index, blocks=False)
        top = self._tops[index]
        if self._tops[with_block] - top <= free:
            return False
        new_page = self._room - sum(map(_height, self._headings()))
        new_page -= _height(self._restated(index)) - self._heights[index]
        for end in (with_block, with_child):
            if self._tops[end] - top <= new_page:
                return self._tops[end] - top > free
        return self._tops[with_child - 1] - top + (LEAST_LINES + 1) * self._line_height > free

    def _end(self, index: int, blocks: bool) -> int:
        """The row after those that stay with this one."""
        rows, end, in_block = self._rows, index + 1, blocks and self._rows[index].block
        while end < len(rows) and (self._leads[end - 1] or (in_block and not rows[end].block)):
            in_block = in_block or (blocks and rows[end].block)
            end += 1
        return end

    def _headings(self) -> list[Across]:
        """The parents of the row at hand, marked as continued, as far as half a page holds them."""
        parents = [self._rows[index] for index in self._parents]
        headings = [
            self._lay(Row((), row.indent), (f"{row.cells[0]} {self._continued}",))
            for row in parents
            if row.cells and row.cells[0]
        ]
        while sum(map(_height, headings)) > self._room / 2:
            headings.remove(max(headings, key=_height))
        return headings

    def _turn(self) -> None:
        self._pages.append(self._headings())
        self._used = sum(map(_height, self._pages[-1]))
        self._fresh = True

    def _place(self, index: int) -> None:
        across = self._restated(index) if self._fresh else self._laid[index]
        height = _height(across) if self._fresh else self._heights[index]
        while self._used + height > self._room:
            free = self._room - self._used - across[0].above - ROW_PADDING
            lines = int(free // self._line_height)
            if lines < LEAST_LINES and not self._fresh:
                self._turn()
                across = self._restated(index)
            else:
                across = self._split(across, self._restated(index), max(lines, 1))
            height = _height(across)
        self._pages[-1].append(across)
        self._used += height
        self._fresh = False

    def _split(self, across: Across, restated: Across, lines: int) -> Across:
        """End the page with a row's first lines. The rest has the row's short keys again."""
        first, rest = [], []
        for panel, row, whole in zip(self._panels, across, restated, strict=True):
            head = tuple(_part(cell, slice(lines)) for cell in row.cells)
            tail = []
            for at, cell, original in zip(panel.indices, row.cells, whole.cells, strict=False):
                column = self._table.columns[at]
                done = len(cell.lines) <= lines
                is_key = column.key or column.blank_repeats
                again = is_key and done and len(original.lines) <= min(lines, 3)
                tail.append(original if again else _part(cell, slice(lines, None)))
            first.append(row._replace(cells=head, height=self._row_height(head, row.above)))
            rest.append(PageRow(tuple(tail), self._row_height(tail, ROW_PADDING), ROW_PADDING))
        self._pages[-1].append(first)
        self._turn()
        return rest


def _leads(row: Row, following: Row, columns: int) -> bool:
    """Whether a row heads the next, and so is never the last of a page."""
    if following.indent != row.indent:
        return following.indent > row.indent
    return len(row.cells) < columns


def _without_repeats(
    texts: tuple[str, ...], previous: tuple[str, ...], blanked: list[int]
) -> tuple[str, ...]:
    shown = list(texts)
    for at in blanked:
        if texts[at] != previous[at]:
            break
        shown[at] = ""
    return tuple(shown)


def _height(across: Across) -> float:
    return across[0].height if len(across) == 1 else max(row.height for row in across)


def _part(cell: Cell, which: slice) -> Cell:
    lines = cell.lines[which]
    if lines == cell.lines:
        return cell
    places = line_places(cell.text, cell.lines)[which]
    text = cell.text[places[0][0] : places[-1][1]] if places else ""
    return attrs.evolve(cell, text=text, lines=lines or ("",), gaps=())
