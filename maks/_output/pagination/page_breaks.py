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

PanelRows = Sequence[PageRow]
"""One row of the table, as each panel shows it."""


class PageFiller:
    """Fills pages from the top. Every panel of a wide table breaks at the same rows."""

    def __init__(
        self, table: Table, panels: list[Panel], room: float, line_height: float, continued: str
    ) -> None:
        self._table, self._rows, self._panels = table, table.rows, panels
        self._room, self._line_height, self._continued = room, line_height, continued
        self._heads_next = [_is_heading(*pair, len(table.columns)) for pair in pairwise(table.rows)]
        self._heads_next.append(False)
        self._laid_out = self._lay_out_all()
        self._heights = list(map(_height, self._laid_out))
        self._tops = list(accumulate(self._heights, initial=0.0))
        self._parents: list[int] = []
        """The indices of the rows under which the current row is indented."""
        self._pages: list[list[PanelRows]] = [[]]
        self._used = 0.0
        self._page_is_new = True
        """Whether the last page has no rows yet, other than continued headings."""

    def pages(self) -> list[list[PanelRows]]:
        rows, parents = self._rows, self._parents
        for index, row in enumerate(rows):
            while parents and rows[parents[-1]].indent >= row.indent:
                parents.pop()
            if not self._page_is_new and self._needs_new_page(index):
                self._start_page()
            self._place(index)
            if self._heads_next[index] and rows[index + 1].indent > row.indent:
                parents.append(index)
        return self._pages

    def _lay_out_all(self) -> list[PanelRows]:
        blanked = [at for at, column in enumerate(self._table.columns) if column.blank_repeats]
        count = len(self._table.columns)
        block_space = ROW_PADDING + round(self._line_height / 2)
        laid_out = []
        previous: tuple[str, ...] = ()
        for index, row in enumerate(self._rows):
            texts = row.cells
            if blanked and len(texts) == len(previous) == count:
                texts = _without_repeats(texts, previous, blanked)
            previous = row.cells
            spaced = row.block and index > 0 and self._rows[index - 1].indent >= row.indent
            laid_out.append(self._lay_out(row, texts, block_space if spaced else ROW_PADDING))
        return laid_out

    def _lay_out(self, row: Row, texts: tuple[str, ...], above: float = ROW_PADDING) -> PanelRows:
        panel_rows = []
        for panel in self._panels:
            cells = panel.cells(texts, row.indent)
            keys = panel.keys(row, len(cells)) if row.keys else ()
            panel_rows.append(PageRow(cells, self._row_height(cells, above), above, keys))
        return panel_rows

    def _row_height(self, cells: Sequence[Cell], above: float) -> float:
        return above + max(map(len, map(_LINES, cells))) * self._line_height + ROW_PADDING

    def _at_top_of_page(self, index: int) -> PanelRows:
        """The row as it is at the top of a page: every key shown, and no space above."""
        return self._lay_out(self._rows[index], self._rows[index].cells)

    def _needs_new_page(self, index: int) -> bool:
        """Whether the page ends before this row.

        In order of preference, the row is kept with its whole block, with the first row below its
        headings, or with the first lines of that row. The first of these that a page can hold
        decides: the page ends if it does not fit here.
        """
        if self._heads_next[index - 1]:
            return False
        free = self._room - self._used
        stands_alone = not self._rows[index].block and not self._heads_next[index]
        if stands_alone and self._heights[index] <= free:
            return False
        block_end = self._end_of_kept(index, whole_blocks=True)
        child_end = self._end_of_kept(index, whole_blocks=False)
        top = self._tops[index]
        if self._tops[block_end] - top <= free:
            return False
        new_page = self._room - sum(map(_height, self._continued_headings()))
        new_page -= _height(self._at_top_of_page(index)) - self._heights[index]
        for end in (block_end, child_end):
            if self._tops[end] - top <= new_page:
                return self._tops[end] - top > free
        return self._tops[child_end - 1] - top + (LEAST_LINES + 1) * self._line_height > free

    def _end_of_kept(self, index: int, whole_blocks: bool) -> int:
        """The index of the first row that need not stay on one page with this one."""
        rows = self._rows
        in_block = whole_blocks and rows[index].block
        for end in range(index + 1, len(rows)):
            continues_block = in_block and not rows[end].block
            if not self._heads_next[end - 1] and not continues_block:
                return end
            if whole_blocks and rows[end].block:
                in_block = True
        return len(rows)

    def _continued_headings(self) -> list[PanelRows]:
        """The parents of the current row, marked as continued, as far as half a page holds them."""
        parents = [self._rows[index] for index in self._parents]
        headings = [
            self._lay_out(Row((), row.indent), (f"{row.cells[0]} {self._continued}",))
            for row in parents
            if row.cells and row.cells[0]
        ]
        while sum(map(_height, headings)) > self._room / 2:
            headings.remove(max(headings, key=_height))
        return headings

    def _start_page(self) -> None:
        self._pages.append(self._continued_headings())
        self._used = sum(map(_height, self._pages[-1]))
        self._page_is_new = True

    def _place(self, index: int) -> None:
        """Put a row on the page. What does not fit continues on further pages."""
        panel_rows = self._at_top_of_page(index) if self._page_is_new else self._laid_out[index]
        height = _height(panel_rows) if self._page_is_new else self._heights[index]
        while self._used + height > self._room:
            free = self._room - self._used - panel_rows[0].above - ROW_PADDING
            lines = int(free // self._line_height)
            if lines < LEAST_LINES and not self._page_is_new:
                self._start_page()
                panel_rows = self._at_top_of_page(index)
            else:
                panel_rows = self._split(panel_rows, self._at_top_of_page(index), max(lines, 1))
            height = _height(panel_rows)
        self._pages[-1].append(panel_rows)
        self._used += height
        self._page_is_new = False

    def _split(self, panel_rows: PanelRows, at_top: PanelRows, lines: int) -> PanelRows:
        """End the page with a row's first lines. Return the rest, with its short keys repeated."""
        first, rest = [], []
        for panel, row, whole in zip(self._panels, panel_rows, at_top, strict=True):
            head = tuple(_some_lines(cell, slice(lines)) for cell in row.cells)
            tail = []
            for at, cell, original in zip(panel.indices, row.cells, whole.cells, strict=False):
                column = self._table.columns[at]
                done = len(cell.lines) <= lines
                is_key = column.key or column.blank_repeats
                is_short = len(original.lines) <= min(lines, 3)
                if is_key and done and is_short:
                    tail.append(original)
                else:
                    tail.append(_some_lines(cell, slice(lines, None)))
            first.append(row._replace(cells=head, height=self._row_height(head, row.above)))
            rest.append(PageRow(tuple(tail), self._row_height(tail, ROW_PADDING), ROW_PADDING))
        self._pages[-1].append(first)
        self._start_page()
        return rest


def _is_heading(row: Row, following: Row, columns: int) -> bool:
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


def _height(panel_rows: PanelRows) -> float:
    return panel_rows[0].height if len(panel_rows) == 1 else max(row.height for row in panel_rows)


def _some_lines(cell: Cell, which: slice) -> Cell:
    lines = cell.lines[which]
    if lines == cell.lines:
        return cell
    places = line_places(cell.text, cell.lines)[which]
    text = cell.text[places[0][0] : places[-1][1]] if places else ""
    return attrs.evolve(cell, text=text, lines=lines or ("",), gaps=())
