"""What the sweep looks for on the pages: stray text, blank cells and repeated figures."""

import re
from collections.abc import Iterator

import numpy as np

from maks._output.display.model import CellKeys, Display, Figure, Table
from maks.steps._results import ALL

_NEVER_SHOWN = r"(?<![\w-])(nan|inf|_ALL_|_MISSING_|-0\.0+)(?![\w.])|\{\w+\}"


def tables_of(display: Display) -> list[Table]:
    return [part for part in display.parts if isinstance(part, Table)]


def stray_text(display: Display) -> str:
    """The first text that no page may show, such as nan or an unfilled {placeholder}."""
    lines = [*display.titles, *display.footnotes]
    lines += [line for part in display.parts for line in part.caption]
    for table in tables_of(display):
        lines += [head for column in table.columns for head in (*column.spans, column.head)]
        lines += ["|".join(row.cells) for row in table.rows]
    found = re.search(_NEVER_SHOWN, "\n".join(lines))
    return found[0] if found else ""


def blank_rows(display: Display) -> list[str]:
    """The labels of rows that have cells for numbers, and have a number nowhere in the output."""
    is_filled: dict[str, bool] = {}
    for table in tables_of(display):
        places = [place for place, column in enumerate(table.columns) if not column.key]
        for row in table.rows:
            if places and len(row.cells) == len(table.columns):
                label = row.cells[0]
                is_filled[label] = is_filled.get(label) or any(row.cells[i] for i in places)
    return [label for label, filled in is_filled.items() if not filled]


def blank_columns(display: Display) -> list[str]:
    """The arms whose columns are blank throughout. A total may be: a model has none."""
    is_filled: dict[CellKeys, bool] = {}
    for table in tables_of(display):
        for place, column in enumerate(table.columns):
            if column.group and column.group[0][1] != ALL:
                cells = [row.cells[place] for row in table.rows if place < len(row.cells)]
                is_filled[column.group[:1]] = is_filled.get(column.group[:1]) or any(cells)
    return [keys[0][1] for keys, filled in is_filled.items() if not filled]


def repeated_figures(display: Display) -> bool:
    """Whether the pages of `pageby`, which the first caption names, all draw the same."""
    pages: dict[str, list[str]] = {}
    for part in display.parts:
        if isinstance(part, Figure):
            pages.setdefault(part.caption[0], []).extend(_drawn(part))
    return len(pages) > 1 and len({tuple(marks) for marks in pages.values()}) == 1


def _drawn(figure: Figure) -> Iterator[str]:
    """The places of a plot's marks; of a diagram, which has no axes, its text.

    A plot's legend does not count: it may well have the page's own N above another page's data.
    """
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas(figsize=(10, 5))
    figure.draw(canvas)
    if not any(axes.axison for axes in canvas.axes):
        texts = [*canvas.texts, *(text for axes in canvas.axes for text in axes.texts)]
        yield from (text.get_text() for text in texts)
    for axes in canvas.axes:
        marks = [line.get_xydata() for line in axes.lines]
        marks += [each.get_offsets() for each in axes.collections]
        marks += [path.vertices for each in axes.collections for path in each.get_paths()]
        marks += [p.get_patch_transform().transform(p.get_path().vertices) for p in axes.patches]
        marks += [np.asarray(image.get_array()) for image in axes.images]
        yield from (repr(np.asarray(mark).tolist()) for mark in marks)
