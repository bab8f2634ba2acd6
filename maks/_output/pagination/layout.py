"""From a display to its pages."""

from collections.abc import Iterable, Iterator
from typing import Literal

import attrs

from maks._core.errors import MaksError
from maks._output.display.model import Display, Figure, Notice, PageStyle, Table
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
from maks._output.pagination.flow import LEAST_LINES, Flow
from maks._output.pagination.panel import Panel
from maks._output.pagination.style import check_style, page_margins, page_size, snap
from maks._output.pagination.text import clean, paragraph, runs_of
from maks._output.pagination.widths import SLACK, TextMetrics, measure_columns, split_columns

_SPARE_LINES = 2
"""One for the overall page number of a combined document, and one as slack for Word."""
_LEAST_FIGURE_HEIGHT = 100.0


def paginate(display: Display, style: PageStyle) -> Document:
    """Decide every line break, column width and page break."""
    check_style(style)
    width, height = page_size(style)
    margins = top, right, bottom, left = page_margins(style)
    setter = _Setter(
        display, TextMetrics.of(style, width - left - right, display.words.decimal_mark)
    )
    heading = setter.heading()
    footnotes = setter.paragraphs(display.footnotes)
    source = setter.paragraphs(filter(None, [display.source]))
    room = height - top - bottom - 2 * BODY_GAP - setter.height(heading + footnotes + source)
    room -= _SPARE_LINES * setter.sheet.line_height
    pages: list[Page] = []
    parts: list[Table | Notice | Picture] = []
    for part in display.parts or (Notice(""),):
        caption = setter.paragraphs(part.caption, bold=True)
        free = room - setter.height(caption)
        if isinstance(part, Figure):
            setter.require(free, _LEAST_FIGURE_HEIGHT)
            picture = _picture(part, style, setter.sheet, free)
            pages.append(Page(caption, picture))
            parts.append(picture)
            continue
        if isinstance(part, Table) and part.columns:
            own = list(setter.table_pages(part, caption, free))
            if part.follows and pages and len(own) == 1:
                own = setter.shared(pages.pop(), own[0], room)
            pages += own
        else:
            text = part.text if isinstance(part, Notice) else ""
            notice = setter.paragraphs([text], "center")
            setter.require(free, setter.height(notice) + 2 * setter.sheet.line_height)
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
        line_height=setter.sheet.line_height,
        created=display.created,
        kind=display.kind,
        number=" ".join(clean(display.number).split()),
        title=setter.title(),
        words=display.words,
        parts=tuple(parts),
        records=display.records,
    )


def _picture(figure: Figure, style: PageStyle, sheet: TextMetrics, free: float) -> Picture:
    from maks._output.pagination.picture import Drawing

    size = snap(sheet.width - SLACK), float(int(free - BODY_GAP))
    drawing = Drawing(figure, style, sheet.decimal_mark, *size)
    return Picture(*size, clean(figure.description), drawing.render)


class _Setter:
    """Sets the text of one display."""

    def __init__(self, display: Display, sheet: TextMetrics) -> None:
        self.display = display
        self.sheet = sheet

    def paragraphs(
        self, texts: Iterable[str], align: Literal["left", "center"] = "left", bold: bool = False
    ) -> tuple[Paragraph, ...]:
        measure = self.sheet.bold if bold else self.sheet.regular
        room = self.sheet.width - 2 * SLACK
        return tuple(paragraph(self._runs(text), room, measure, align, bold) for text in texts)

    def _runs(self, text: str) -> tuple[Run, ...]:
        return runs_of(text, text in self.display.markup)

    def height(self, paragraphs: Iterable[Paragraph]) -> float:
        return sum(len(each.lines) for each in paragraphs) * self.sheet.line_height

    def heading(self) -> tuple[Paragraph, ...]:
        display = self.display
        owners = list(filter(None, (display.sponsor, display.study)))
        label = display.words.page_of.format(page=99999, pages=99999)
        beside_label = self.sheet.width - self.sheet.regular(label) - 2 * self.sheet.fontsize
        first = clean(owners[0]) if owners else "\n"
        if "\n" in first or self.sheet.regular(first) > beside_label:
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

    def require(self, free: float, needed: float) -> None:
        if free < needed:
            lines = -int((free - needed) // self.sheet.line_height)
            raise MaksError(
                f"{self.display.number or 'The output'}: the titles, column heads and footnotes "
                f"leave no room on the page for the {self.display.kind}. Shorten them by {lines} "
                f"line{'s' * (lines > 1)}, or set a smaller fontsize or margins, or "
                "orientation = portrait."
            )

    def table_pages(
        self, table: Table, caption: tuple[Paragraph, ...], free: float
    ) -> Iterator[Page]:
        sheet = self.sheet
        self._check_rows(table)
        found = measure_columns(table, sheet)
        panels = [
            Panel(table, widths, found, sheet)
            for widths in split_columns(table.columns, found, sheet.width)
        ]
        free -= 3 * RULE + max(sum(row.height for row in panel.grid.heads) for panel in panels)
        self.require(free, (LEAST_LINES + 1) * (sheet.line_height + 2 * ROW_PADDING))
        flow = Flow(table, panels, free, sheet.line_height, self.display.words.continued)
        for rows in flow.pages():
            for place, panel in enumerate(panels):
                yield Page(caption, panel.grid, tuple(across[place] for across in rows))

    def shared(self, first: Page, second: Page, room: float) -> list[Page]:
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
        return (
            [attrs.evolve(first, below=(*first.below, below))] if used <= room else [first, second]
        )

    def _check_rows(self, table: Table) -> None:
        count = len(table.columns)
        for number, row in enumerate(table.rows, 1):
            if len(row.cells) > count:
                raise MaksError(
                    f"{self.display.number or 'The output'}: row {number} has {len(row.cells)} "
                    f"cells, and the table has {count} columns. Give each cell a column."
                )
