"""Fitting columns to the page: which of them share a page, and how wide each is there."""

from collections.abc import Sequence

from maks._output.display.model import Column
from maks._output.pagination.widths import ColumnNeeds, span_groups

_MOST_COLUMNS = 63
"""Word opens no table with more."""

Widths = dict[int, float]
"""The width of each column of one page, by its index in the table."""


def fit_columns(
    columns: Sequence[Column], needs: Sequence[ColumnNeeds], width: float
) -> list[Widths]:
    """The columns of each page across. Where there are several pages, each repeats the keys."""
    least = [need.least for need in needs]
    indices = range(len(columns))
    fits_one_page = sum(least) <= width and len(columns) <= _MOST_COLUMNS
    if fits_one_page or len(columns) == 1:
        widths = {index: min(least[index], width) for index in indices}
        return [_fill_page(columns, needs, widths, width)]
    keys = _repeated_keys(columns, least, width)
    others = [index for index in indices if index not in keys]
    least[keys[0]] = min(least[keys[0]], 0.5 * width)
    room = width - sum(least[index] for index in keys)
    for index in others:
        least[index] = min(least[index], room)
    packer = _Packer(columns, least, room, most_columns=_MOST_COLUMNS - len(keys))
    pages = []
    for page in packer.pages(others):
        widths = {index: least[index] for index in sorted(keys + page)}
        pages.append(_fill_page(columns, needs, widths, width))
    return pages


def _repeated_keys(columns: Sequence[Column], least: list[float], width: float) -> list[int]:
    """The key columns, as far as they leave room for others. Without any, the first column."""
    keys = [index for index, column in enumerate(columns) if column.key] or [0]
    while len(keys) > 1:
        leaves_room = sum(least[index] for index in keys) <= 0.6 * width
        if leaves_room and len(keys) <= _MOST_COLUMNS // 2:
            break
        keys.pop()
    return keys


class _Packer:
    """Puts columns, each at its least width, on pages that have `room` beside the keys."""

    def __init__(
        self, columns: Sequence[Column], least: list[float], room: float, most_columns: int
    ) -> None:
        self._columns, self._least = columns, least
        self._room, self._most_columns = room, most_columns

    def pages(self, indices: list[int]) -> list[list[int]]:
        """The fewest pages. Among equally few, those that are cut between the outermost heads."""
        deepest = max(1, *(len(column.spans) for column in self._columns))
        depths = range(1, deepest + 1)
        return min((self._pack_evenly(self._groups(indices, depth)) for depth in depths), key=len)

    def _groups(self, indices: list[int], depth: int) -> list[list[int]]:
        """Columns that stay together: those under one head, if a page can hold them."""
        groups = []
        for group in span_groups(self._columns, indices, depth):
            if self._width(group) <= self._room and len(group) <= self._most_columns:
                groups.append(group)
            elif any(len(self._columns[index].spans) > depth for index in group):
                groups += self._groups(group, depth + 1)
            else:
                groups += [[index] for index in group]
        return groups

    def _pack_evenly(self, groups: list[list[int]]) -> list[list[int]]:
        """Fill each page no more than is needed, so that the last is not left with one column."""
        full_pages = self._pack(groups, self._room)
        for percent in range(40, 100, 4):
            pages = self._pack(groups, self._room * percent / 100)
            if len(pages) == len(full_pages):
                return pages
        return full_pages

    def _pack(self, groups: list[list[int]], limit: float) -> list[list[int]]:
        pages: list[list[int]] = [[]]
        used = 0.0
        for group in groups:
            too_wide = used + self._width(group) > limit
            too_many = len(pages[-1]) + len(group) > self._most_columns
            if pages[-1] and (too_wide or too_many):
                pages.append([])
                used = 0.0
            pages[-1] += group
            used += self._width(group)
        return pages

    def _width(self, group: list[int]) -> float:
        return sum(self._least[index] for index in group)


def _fill_page(
    columns: Sequence[Column], needs: Sequence[ColumnNeeds], widths: Widths, width: float
) -> Widths:
    """Widen the columns until they fill the page, meeting the most urgent needs first."""
    automatic = [index for index in widths if columns[index].width is None]
    numeric = [index for index in automatic if columns[index].align == "decimal"]
    short_headed = [index for index in numeric if needs[index].head <= 0.15 * width]

    _grow(widths, {index: needs[index].usual for index in widths}, width)
    # A short head comes before the longest label: it is on every page, and the label is on one.
    _grow(widths, {index: needs[index].head for index in short_headed}, width)
    even = _evened(widths, columns, numeric)
    _grow(widths, {index: min(even[index], 0.15 * width) for index in short_headed}, width)
    _grow(widths, {index: needs[index].body for index in widths}, width)
    _grow(widths, _evened(widths, columns, numeric), width)
    heads = {index: needs[index].head for index in widths}
    _grow(widths, _evened(heads, columns, numeric), width)

    # The rest goes equally to all but the text columns with a given width. If there are only
    # such columns, they share it in proportion.
    takers = [index for index in widths if index in automatic or columns[index].align == "decimal"]
    weights = dict.fromkeys(takers, 1.0) if takers else widths
    spare = (width - sum(widths.values())) / sum(weights.values())
    return {index: size + spare * weights.get(index, 0) for index, size in widths.items()}


def _evened(widths: Widths, columns: Sequence[Column], numeric: list[int]) -> Widths:
    """The widths, with columns of numbers as wide as the widest of their kind.

    Under spanning heads, a kind is the columns with the same head. Otherwise all are one kind.
    """
    has_spans = any(columns[index].spans for index in numeric)
    even = dict(widths)
    for index in numeric:
        alike = numeric
        if has_spans:
            alike = [other for other in numeric if columns[other].head == columns[index].head]
        even[index] = max(widths[other] for other in alike)
    return even


def _grow(widths: Widths, wanted: Widths, width: float) -> None:
    """Widen columns towards the wanted widths, as far as the page has room.

    Small lacks are met in full. Large ones share the rest in proportion to their square roots.
    """
    spare = max(width - sum(widths.values()), 0.0)
    lacks = sorted(
        (want - widths[index], index) for index, want in wanted.items() if want > widths[index]
    )
    for place, (lack, index) in enumerate(lacks):
        given = min(lack, spare * lack**0.5 / sum(other**0.5 for other, _ in lacks[place:]))
        widths[index] += given
        spare -= given
