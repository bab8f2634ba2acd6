"""How wide each column is, and which columns share a page."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import attrs

from maks._output.display.model import Column, PageStyle, Table
from maks._output.pagination.document import CELL_PADDING
from maks._output.pagination.fonts import Ruler
from maks._output.pagination.numbers import NumberColumn
from maks._output.pagination.style import line_height
from maks._output.pagination.text import Measure, clean, pieces

SLACK = 1.5
"""Points of a line that stay free, since a word processor measures a little differently."""
EDGES = 2 * CELL_PADDING + SLACK
_CHARACTER = 0.6
"""The ems that a width in characters allows for each."""
_MOST_COLUMNS = 63
"""Word opens no table with more."""
_ROUNDING = 0.25


@attrs.frozen
class TextMetrics:
    """What a table is set in."""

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


class Demand(NamedTuple):
    """The widths that a column asks for, from the most pressing to the least."""

    least: float
    """Breaks no word and no number."""
    usual: float
    """Nine in ten of its texts fit on a line."""
    body: float
    """They all do."""
    head: float
    """So does the head."""
    numbers: NumberColumn | None


def measure_columns(table: Table, sheet: TextMetrics) -> list[Demand]:
    count = len(table.columns)
    full = [row for row in table.rows if len(row.cells) == count]
    texts = [set(column) for column in zip(*(row.cells for row in full), strict=True)]
    texts = texts or [set() for _ in table.columns]
    for row in table.rows if len(full) < len(table.rows) else ():
        for column, text in zip(texts, row.cells[:-1], strict=False):
            column.add(text)
    levels: dict[str, int] = {}
    for row in full:
        if row.indent:
            levels[row.cells[0]] = max(row.indent, levels.get(row.cells[0], 0))
    found = [
        _demand(column, texts[index], levels if index == 0 else {}, sheet)
        for index, column in enumerate(table.columns)
    ]
    if table.columns[0].width is None and any(demand.numbers for demand in found[1:]):
        # Row labels are read on every line, so they are squeezed less than other text.
        stub = found[0]
        found[0] = stub._replace(least=max(stub.least, min(stub.usual, 0.2 * sheet.width)))
    _make_room_for_spans(table.columns, found, sheet)
    return found


def _demand(column: Column, texts: set[str], levels: dict[str, int], sheet: TextMetrics) -> Demand:
    indents = {clean(text): sheet.indent(level) for text, level in levels.items()}
    texts = set(map(clean, texts))
    numbers, rigid = None, 0.0
    if column.align == "decimal":
        numbers = NumberColumn(texts, sheet.regular, sheet.decimal_mark)
        if numbers.width > 0.4 * sheet.width:
            numbers = NumberColumn((), sheet.regular, sheet.decimal_mark)
        texts -= numbers.placed.keys()
        rigid = numbers.width
    sized = sorted((_widest(text, sheet.regular) + indents.get(text, 0), text) for text in texts)
    sized = sized or [(0.0, "")]
    body, usual = sized[-1][0], sized[round(0.9 * (len(sized) - 1))][0]
    word = 0.0
    for width, text in reversed(sized):
        if width <= word:
            break
        word = max(word, _widest_word(text, sheet.regular) + indents.get(text, 0))
    head = clean(column.head)
    head_width = _widest(head, sheet.bold)
    word = min(max(word, _widest_word(head, sheet.bold)), 0.3 * sheet.width)
    if column.width is not None:
        wanted = min(column.width * _CHARACTER * sheet.fontsize, sheet.width - EDGES)
        # It gives way to a long word, but only so far.
        word = min(word, max(2 * wanted, 10 * sheet.fontsize))
        least = usual = body = head_width = max(wanted, rigid, word)
    else:
        # A long text in a sliver of a column is no better than a further page.
        readable = min(max(min(usual, 7 * sheet.fontsize), usual / 6), 0.25 * sheet.width)
        least = max(rigid, word, readable, min(head_width / 4, 0.15 * sheet.width), sheet.fontsize)
    if rigid:
        # Cells such as "65 (75.6) [281]" run together unless there is air between the columns.
        usual = max(usual, rigid + 1.5 * sheet.fontsize)
    least, usual, body, head_width = (
        max(least, min(width, sheet.width)) + EDGES + _ROUNDING
        for width in (least, usual, max(usual, body), max(usual, body, head_width))
    )
    return Demand(least, usual, body, head_width, numbers)


def _widest(text: str, measure: Measure) -> float:
    return max(map(measure, text.split("\n"))) if "\n" in text else measure(text)


def _widest_word(text: str, measure: Measure) -> float:
    words = pieces(text.replace("\n", " "))
    return max((measure(word.rstrip(" ")) for word in words), default=0.0)


def span_groups(columns: Sequence[Column], indices: Sequence[int], depth: int) -> list[list[int]]:
    """Neighbours that share their first `depth` spanning heads. Others stand alone."""

    def shared(index: int) -> object:
        spans = columns[index].spans[:depth]
        return spans if any(spans) else index

    return [list(group) for _, group in groupby(indices, shared)]


def _make_room_for_spans(
    columns: Sequence[Column], found: list[Demand], sheet: TextMetrics
) -> None:
    for depth in range(max(len(column.spans) for column in columns), 0, -1):
        for group in span_groups(columns, range(len(columns)), depth):
            for span in columns[group[0]].spans[depth - 1 : depth]:
                word = min(_widest_word(clean(span), sheet.bold), 0.3 * sheet.width)
                _widen(found, group, "least", word)
                _widen(found, group, "head", _widest(clean(span), sheet.bold) + sheet.fontsize)


def _widen(found: list[Demand], group: list[int], demand: str, text_width: float) -> None:
    lack = text_width + EDGES + _ROUNDING - sum(getattr(found[index], demand) for index in group)
    for index in group if lack > 0 else ():
        wider = getattr(found[index], demand) + lack / len(group)
        found[index] = found[index]._replace(**{demand: wider})


def split_columns(
    columns: Sequence[Column], found: Sequence[Demand], width: float
) -> list[dict[int, float]]:
    """For each page across, the width of each column that it shows."""
    least = [demand.least for demand in found]
    everything = range(len(columns))
    if len(columns) == 1 or (sum(least) <= width and len(columns) <= _MOST_COLUMNS):
        return [
            _share(columns, found, {index: min(least[index], width) for index in everything}, width)
        ]
    keys = [index for index in everything if columns[index].key] or [0]
    # Keys that would fill the page are repeated only as far as they leave room for the rest.
    while len(keys) > 1 and (
        sum(least[index] for index in keys) > 0.6 * width or len(keys) > _MOST_COLUMNS // 2
    ):
        keys.pop()
    least[keys[0]] = min(least[keys[0]], 0.5 * width)
    room = width - sum(least[index] for index in keys)
    least = [size if index in keys else min(size, room) for index, size in enumerate(least)]
    others = [index for index in everything if index not in keys]
    most = _MOST_COLUMNS - len(keys)
    deepest = max(1, *(len(column.spans) for column in columns))
    # The fewest pages, and among those the cut between the outermost heads.
    pages = min(
        (
            _balanced(_units(columns, others, depth, least, room, most), least, room, most)
            for depth in range(1, deepest + 1)
        ),
        key=len,
    )
    return [
        _share(columns, found, {index: least[index] for index in sorted(keys + page)}, width)
        for page in pages
    ]


def _units(
    columns: Sequence[Column],
    indices: list[int],
    depth: int,
    least: list[float],
    room: float,
    most: int,
) -> list[list[int]]:
    """Columns that stay together: those under one head, if a page can hold them."""
    units = []
    for group in span_groups(columns, indices, depth):
        if sum(least[index] for index in group) <= room and len(group) <= most:
            units.append(group)
        elif any(len(columns[index].spans) > depth for index in group):
            units += _units(columns, group, depth + 1, least, room, most)
        else:
            units += [[index] for index in group]
    return units


def _balanced(
    units: list[list[int]], least: list[float], room: float, most: int
) -> list[list[int]]:
    """The fewest pages, filled evenly so that the last is not left with one column."""

    def packed(limit: float) -> list[list[int]]:
        pages: list[list[int]] = [[]]
        used = 0.0
        for unit in units:
            size = sum(least[index] for index in unit)
            if pages[-1] and (used + size > limit or len(pages[-1]) + len(unit) > most):
                pages.append([])
                used = 0.0
            pages[-1] += unit
            used += size
        return pages

    fewest = len(packed(room))
    tries = (packed(room * percent / 100) for percent in range(40, 100, 4))
    return next((pages for pages in tries if len(pages) == fewest), packed(room))


def _share(
    columns: Sequence[Column], found: Sequence[Demand], widths: dict[int, float], width: float
) -> dict[int, float]:
    """Give what the page has to spare to the most pressing demands first."""
    free = [index for index in widths if columns[index].width is None]
    numeric = [index for index in free if columns[index].align == "decimal"]

    def evened(wants: dict[int, float]) -> dict[int, float]:
        """Like columns of numbers look best at one width."""
        for index in numeric:
            like = (i for i in numeric if columns[i].head == columns[index].head or not spanned)
            wants[index] = max(wants[i] for i in like)
        return wants

    spanned = any(columns[index].spans for index in numeric)
    _grow(widths, {index: found[index].usual for index in widths}, width)
    # A short head comes first: it is on every page, and the longest label is on one.
    short = [index for index in numeric if found[index].head <= 0.15 * width]
    _grow(widths, {index: found[index].head for index in short}, width)
    alike = evened(dict(widths))
    _grow(widths, {index: min(alike[index], 0.15 * width) for index in short}, width)
    _grow(widths, {index: found[index].body for index in widths}, width)
    _grow(widths, evened(dict(widths)), width)
    _grow(widths, evened({index: found[index].head for index in widths}), width)
    takers = [index for index in widths if index in free or columns[index].align == "decimal"]
    weights = dict.fromkeys(takers, 1.0) or dict(widths)
    spare = (width - sum(widths.values())) / sum(weights.values())
    return {index: size + spare * weights.get(index, 0) for index, size in widths.items()}


def _grow(widths: dict[int, float], wants: dict[int, float], width: float) -> None:
    """Meet small needs in full; large ones share the rest by their square roots."""
    spare = max(width - sum(widths.values()), 0.0)
    needs = sorted((want - widths[i], i) for i, want in wants.items() if want > widths[i])
    for place, (need, index) in enumerate(needs):
        given = min(need, spare * need**0.5 / sum(other**0.5 for other, _ in needs[place:]))
        widths[index] += given
        spare -= given
