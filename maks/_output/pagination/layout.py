"""From a display to its pages."""

from collections.abc import Iterable, Iterator
from typing import Literal

import attrs

from maks._core.errors import MaksError
from maks._output.display.model import Display, Figure, Notice, PageStyle, Table
from maks._output.pagination.column_fit import fit_columns
from maks._output.pagination.document import (
    BODY_GAP,
    ROW_PADDING,
    RULE,
    Document,
    Grid,
    Page,
    Paragraph,
    Picture,
    Run,
)
from maks._output.pagination.page_breaks import LEAST_LINES, PageFiller
from maks._output.pagination.panel import Panel
from maks._output.pagination.picture import Drawing
from maks._output.pagination.style import check_style, page_margins, page_size, snap
from maks._output.pagination.text import clean, paragraph, runs_of
from maks._output.pagination.widths import SLACK, TextMetrics, measure_columns

_SPARE_LINES = 2
"""One for the overall page number of a combined document, and one as slack for Word."""
_LEAST_FIGURE_HEIGHT = 100.0


def paginate(display: Display, style: PageStyle) -> Document:
    """Decide every line break, column width and page break."""
    check_style(style)
    width, height = page_size(style)
    margins = top, right, bottom, left = page_margins(style)
    metrics = TextMetrics.of(style, width - left - right, display.words.decimal_mark)
    typesetter = _Typesetter(display, metrics)
    heading = typesetter.heading()
    footnotes = typesetter.paragraphs(display.footnotes)
    source = typesetter.paragraphs(filter(None, [display.source]))
    room = height - top - bottom - 2 * BODY_GAP - typesetter.height(heading + footnotes + source)
    room -= _SPARE_LINES * metrics.line_height
    pages: list[Page] = []
    parts: list[Table | Notice | Picture] = []
    for part in display.parts or (Notice(""),):
        caption = typesetter.paragraphs(part.caption, bold=True)
        free = room - typesetter.height(caption)
        if isinstance(part, Figure):
            typesetter.require_room(free, _LEAST_FIGURE_HEIGHT)
            picture = _picture(part, style, metrics, free)
            pages.append(Page(caption, picture))
            parts.append(picture)
            continue
        if isinstance(part, Table) and part.columns:
            own = list(typesetter.table_pages(part, caption, free))
            if part.follows and pages and len(own) == 1:
                own = typesetter.on_one_page(pages.pop(), own[0], room)
            pages += own
        else:
            text = part.text if isinstance(part, Notice) else ""
            notice = typesetter.paragraphs([text], "center")
            typesetter.require_room(free, typesetter.height(notice) + 2 * metrics.line_height)
            pages.append(Page(caption, notice[0]))
        parts.append(part)
    return Document(
        pages=tuple(pages),
        heading=heading,
        footnotes=footnotes,
        source=source,
        style=style,
        width=width,
        height=height,
        margins=margins,
        line_height=metrics.line_height,
        created=display.created,
        kind=display.kind,
        number=" ".join(clean(display.number).split()),
        title=typesetter.title(),
        words=display.words,
        parts=tuple(parts),
        records=display.records,
    )


def _picture(figure: Figure, style: PageStyle, metrics: TextMetrics, free: float) -> Picture:
    size = snap(metrics.width - SLACK), float(int(free - BODY_GAP))
    drawing = Drawing(figure, style, metrics.decimal_mark, *size)
    return Picture(*size, clean(figure.description), drawing.render)


class _Typesetter:
    """Breaks the paragraphs and tables of one display into lines and pages."""

    def __init__(self, display: Display, metrics: TextMetrics) -> None:
        self.display = display
        self.metrics = metrics

    def paragraphs(
        self, texts: Iterable[str], align: Literal["left", "center"] = "left", bold: bool = False
    ) -> tuple[Paragraph, ...]:
        measure = self.metrics.bold if bold else self.metrics.regular
        room = self.metrics.width - 2 * SLACK
        return tuple(paragraph(self._runs(text), room, measure, align, bold) for text in texts)

    def _runs(self, text: str) -> tuple[Run, ...]:
        return runs_of(text, text in self.display.markup)

    def height(self, paragraphs: Iterable[Paragraph]) -> float:
        return sum(len(each.lines) for each in paragraphs) * self.metrics.line_height

    def heading(self) -> tuple[Paragraph, ...]:
        display = self.display
        owners = list(filter(None, (display.sponsor, display.study)))
        label = display.words.page_of.format(page=99999, pages=99999)
        beside_label = self.metrics.width - self.metrics.regular(label) - 2 * self.metrics.fontsize
        first = clean(owners[0]) if owners else ""
        # The first line also holds the page number, and is left to it if both do not fit.
        if not owners or "\n" in first or self.metrics.regular(first) > beside_label:
            owners.insert(0, "")
        return (
            *self.paragraphs(owners),
            *self.paragraphs(filter(None, (display.number, *display.titles)), "center", bold=True),
            *self.paragraphs(filter(None, [display.population]), "center"),
        )

    def title(self) -> str:
        def one_line(text: str) -> str:
            return " ".join("".join(run.text for run in self._runs(text)).split())

        title = " – ".join(filter(None, map(one_line, self.display.titles)))
        population = one_line(self.display.population)
        return f"{title} ({population})" if title and population else title or population

    def require_room(self, free: float, needed: float) -> None:
        if free < needed:
            lines = -int((free - needed) // self.metrics.line_height)  # rounded up
            unit = "line" if lines == 1 else "lines"
            raise MaksError(
                f"{self.display.number or 'The output'}: the titles, column heads and footnotes "
                f"leave no room on the page for the {self.display.kind}. Shorten them by {lines} "
                f"{unit}, or set a smaller fontsize or margins, or orientation = portrait."
            )

    def table_pages(
        self, table: Table, caption: tuple[Paragraph, ...], free: float
    ) -> Iterator[Page]:
        metrics = self.metrics
        self._check_rows(table)
        needs = measure_columns(table, metrics)
        panels = [
            Panel(table, widths, needs, metrics)
            for widths in fit_columns(table.columns, needs, metrics.width)
        ]
        free -= 3 * RULE + max(sum(row.height for row in panel.grid.heads) for panel in panels)
        self.require_room(free, (LEAST_LINES + 1) * (metrics.line_height + 2 * ROW_PADDING))
        filler = PageFiller(table, panels, free, metrics.line_height, self.display.words.continued)
        for rows in filler.pages():
            for place, panel in enumerate(panels):
                yield Page(caption, panel.grid, tuple(panel_rows[place] for panel_rows in rows))

    def on_one_page(self, first: Page, second: Page, room: float) -> list[Page]:
        """Two pages as one, if the tables fit and only the last lines of their captions differ."""
        if first.caption[:-1] != second.caption[:-1]:
            return [first, second]
        below = attrs.evolve(second, caption=self.paragraphs([""]) + second.caption[-1:])
        used = 2 * BODY_GAP * (len(first.below) + 1)
        for each in (first, *first.below, below):
            if not isinstance(each.body, Grid):
                return [first, second]
            used += self.height(each.caption) + 3 * RULE
            used += sum(row.height for row in (*each.body.heads, *each.rows))
        if used > room:
            return [first, second]
        return [attrs.evolve(first, below=(*first.below, below))]

    def _check_rows(self, table: Table) -> None:
        count = len(table.columns)
        for number, row in enumerate(table.rows, 1):
            if len(row.cells) > count:
                raise MaksError(
                    f"{self.display.number or 'The output'}: row {number} has {len(row.cells)} "
                    f"cells, and the table has {count} columns. Give each cell a column."
                )
