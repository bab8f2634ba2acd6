"""Measuring how much width each column of a table needs."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import attrs

from maks._output.display.model import Column, PageStyle, Row, Table
from maks._output.pagination.document import CELL_PADDING
from maks._output.pagination.fonts import Ruler
from maks._output.pagination.numbers import NumberColumn
from maks._output.pagination.style import line_height
from maks._output.pagination.text import Measure, clean, wrap_pieces

SLACK = 1.5
"""Points of a line that stay free, since a word processor measures a little differently."""
EDGES = 2 * CELL_PADDING + SLACK
"""The part of a column's width that its text cannot use."""
_EMS_PER_CHARACTER = 0.6
"""For a width that is given in characters."""
_ROUNDING = 0.25
"""Added to each need, since the edges of the columns are rounded later."""


@attrs.frozen
class TextMetrics:
    """The width between the page's margins, and the measures of the font."""

    width: float
    fontsize: float
    line_height: float
    regular: Measure
    bold: Measure
    decimal_mark: str

    @classmethod
    def of(cls, style: PageStyle, width: float, decimal_mark: str) -> "TextMetrics":
        regular, bold = Ruler(style).width, Ruler(style, bold=True).width
        return cls(width, style.fontsize, line_height(style), regular, bold, decimal_mark)

    def indent(self, level: int) -> float:
        return max(level, 0) * self.fontsize


class ColumnNeeds(NamedTuple):
    """The widths that a column needs, from the most urgent to the least."""

    least: float
    """At this width no word and no number is broken."""
    usual: float
    """At this width nine in ten of its texts fit on a line."""
    body: float
    """At this width all of its texts do."""
    head: float
    """At this width its head does too."""
    numbers: NumberColumn | None


def measure_columns(table: Table, metrics: TextMetrics) -> list[ColumnNeeds]:
    full_rows = [row for row in table.rows if len(row.cells) == len(table.columns)]
    texts = _distinct_texts(table, full_rows)
    levels = _indent_levels(full_rows)
    needs = [
        _measure_column(column, texts[index], levels if index == 0 else {}, metrics)
        for index, column in enumerate(table.columns)
    ]
    if table.columns[0].width is None and any(need.numbers for need in needs[1:]):
        # Row labels are read on every line, so they are squeezed less than other text.
        stub = needs[0]
        needs[0] = stub._replace(least=max(stub.least, min(stub.usual, 0.2 * metrics.width)))
    _make_room_for_spans(table.columns, needs, metrics)
    return needs


def _distinct_texts(table: Table, full_rows: list[Row]) -> list[set[str]]:
    """For each column. The last cell of a heading row is left out: it may run to the right."""
    if full_rows:
        texts = [set(column) for column in zip(*(row.cells for row in full_rows), strict=True)]
    else:
        texts = [set() for _ in table.columns]
    for row in table.rows:
        if len(row.cells) < len(table.columns):
            for column, text in zip(texts, row.cells[:-1], strict=False):
                column.add(text)
    return texts


def _indent_levels(rows: list[Row]) -> dict[str, int]:
    """The deepest indent at which each row label stands."""
    levels: dict[str, int] = {}
    for row in rows:
        if row.indent:
            levels[row.cells[0]] = max(row.indent, levels.get(row.cells[0], 0))
    return levels


def _measure_column(
    column: Column, texts: set[str], levels: dict[str, int], metrics: TextMetrics
) -> ColumnNeeds:
    page, em = metrics.width, metrics.fontsize
    texts = set(map(clean, texts))
    numbers, numbers_width = None, 0.0
    if column.align == "decimal":
        numbers = _number_column(texts, metrics)
        texts -= numbers.placed.keys()
        numbers_width = numbers.width
    word, usual, body = _text_widths(texts, levels, metrics)
    head_text = clean(column.head)
    head = _widest_line(head_text, metrics.bold)
    word = min(max(word, _widest_word(head_text, metrics.bold)), 0.3 * page)
    if column.width is not None:
        wanted = min(column.width * _EMS_PER_CHARACTER * em, page - EDGES)
        # A long word widens the column, to at most twice the wanted width or ten ems.
        word = min(word, max(2 * wanted, 10 * em))
        least = usual = body = head = max(wanted, numbers_width, word)
    else:
        # A long text in a very narrow column is harder to read than a further page.
        readable = min(max(min(usual, 7 * em), usual / 6), 0.25 * page)
        least = max(numbers_width, word, readable, min(head / 4, 0.15 * page), em)
    if numbers_width:
        # Cells such as "65 (75.6) [281]" run together unless there is space between the columns.
        usual = max(usual, numbers_width + 1.5 * em)

    def with_edges(width: float) -> float:
        return max(least, min(width, page)) + EDGES + _ROUNDING

    return ColumnNeeds(
        least=with_edges(least),
        usual=with_edges(usual),
        body=with_edges(max(usual, body)),
        head=with_edges(max(usual, body, head)),
        numbers=numbers,
    )


def _number_column(texts: set[str], metrics: TextMetrics) -> NumberColumn:
    """Numbers that would take much of the page are not lined up, and wrap like other text."""
    numbers = NumberColumn(texts, metrics.regular, metrics.decimal_mark)
    if numbers.width > 0.4 * metrics.width:
        return NumberColumn((), metrics.regular, metrics.decimal_mark)
    return numbers


def _text_widths(
    texts: set[str], levels: dict[str, int], metrics: TextMetrics
) -> tuple[float, float, float]:
    """The width of the longest word, that of nine in ten texts, and that of the longest text."""
    if not texts:
        return 0.0, 0.0, 0.0
    indents = {clean(text): metrics.indent(level) for text, level in levels.items()}
    by_width = sorted(
        (_widest_line(text, metrics.regular) + indents.get(text, 0), text) for text in texts
    )
    word = 0.0
    for width, text in reversed(by_width):
        if width <= word:
            break  # No narrower text can hold a wider word.
        word = max(word, _widest_word(text, metrics.regular) + indents.get(text, 0))
    usual, _ = by_width[round(0.9 * (len(by_width) - 1))]
    longest, _ = by_width[-1]
    return word, usual, longest


def _widest_line(text: str, measure: Measure) -> float:
    return max(map(measure, text.split("\n"))) if "\n" in text else measure(text)


def _widest_word(text: str, measure: Measure) -> float:
    words = wrap_pieces(text.replace("\n", " "))
    return max((measure(word.rstrip(" ")) for word in words), default=0.0)


def span_groups(columns: Sequence[Column], indices: Sequence[int], depth: int) -> list[list[int]]:
    """Neighbours that share their first `depth` spanning heads. Others stand alone."""

    def shared(index: int) -> object:
        spans = columns[index].spans[:depth]
        return spans if any(spans) else index

    return [list(group) for _, group in groupby(indices, shared)]


def span_head(column: Column, depth: int) -> str:
    """The column's spanning head at this depth, from 1. Empty if it has none so deep."""
    return column.spans[depth - 1] if depth <= len(column.spans) else ""


def _make_room_for_spans(
    columns: Sequence[Column], needs: list[ColumnNeeds], metrics: TextMetrics
) -> None:
    deepest = max(len(column.spans) for column in columns)
    for depth in range(deepest, 0, -1):
        for group in span_groups(columns, range(len(columns)), depth):
            if depth > len(columns[group[0]].spans):
                continue
            text = clean(span_head(columns[group[0]], depth))
            word = min(_widest_word(text, metrics.bold), 0.3 * metrics.width)
            _widen(needs, group, "least", word)
            _widen(needs, group, "head", _widest_line(text, metrics.bold) + metrics.fontsize)


def _widen(needs: list[ColumnNeeds], group: list[int], field: str, text_width: float) -> None:
    """Raise one need of each column of the group equally, until together they hold the text."""
    lack = text_width + EDGES + _ROUNDING - sum(getattr(needs[index], field) for index in group)
    if lack <= 0:
        return
    for index in group:
        wider = getattr(needs[index], field) + lack / len(group)
        needs[index] = needs[index]._replace(**{field: wider})
