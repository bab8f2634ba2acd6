"""PDF: text drawn straight at its planned place, in embedded fonts."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC
from threading import Lock
from typing import BinaryIO

from reportlab import rl_config

from maks._output.pagination.document import (
    BODY_GAP,
    CELL_PADDING,
    HEAD_PADDING,
    RULE,
    Cell,
    Document,
    Grid,
    Page,
    PageRow,
    Paragraph,
    Picture,
    Run,
)
from maks._output.pagination.fonts import find_family
from maks._output.writers.binding import Binding, Chapter
from maks._output.writers.memo import Memo
from maks._output.writers.pdf_canvas import PdfCanvas
from maks._output.writers.pdf_text import Pen, embedded

_BASELINE = 0.8
"""How far down its line the text stands, as in a word processor."""
_SCRIPT_SIZE = 0.66
_SCRIPT_RISE = {"super": 0.35, "sub": -0.15}
# ReportLab's settings and fonts belong to the process.
_REPORTLAB_LOCK = Lock()


def write(document: Document, file: BinaryIO) -> None:
    write_binding(Binding.of(document), file)


def write_binding(binding: Binding, file: BinaryIO) -> None:
    with _reportlab():
        canvas = _canvas(binding)
        for chapter in binding.chapters:
            _Painter(canvas, chapter).paint()
        file.write(canvas.getpdfdata())


@contextmanager
def _reportlab() -> Iterator[None]:
    """Lock ReportLab, and turn off ASCII85, which is slow and makes the file larger."""
    with _REPORTLAB_LOCK:
        before, rl_config.useA85 = rl_config.useA85, 0
        try:
            yield
        finally:
            rl_config.useA85 = before


def _canvas(binding: Binding) -> PdfCanvas:
    first = binding.chapters[0].document
    canvas = PdfCanvas(
        io.BytesIO(),
        invariant=True,
        pageCompression=True,
        # Otherwise every page names Helvetica, which is not embedded.
        initialFontName=embedded(find_family(first.style.font).regular).fontName,
        lang=first.words.language,
    )
    canvas.setTitle(binding.title)
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("MAKS")
    canvas.setDateFormatter(lambda *_: f"D:{binding.created.astimezone(UTC):%Y%m%d%H%M%S}+00'00'")
    canvas.showOutline()
    return canvas


class _Painter:
    """Draws one document's pages. `_y` runs down the page; x counts from the left margin."""

    def __init__(self, canvas: PdfCanvas, chapter: Chapter) -> None:
        self._canvas, self._chapter = canvas, chapter
        self._document = document = chapter.document
        self._pens = {bold: Pen(canvas.pdf, document.style, bold) for bold in (False, True)}
        self._size, self._line = document.style.fontsize, document.line_height
        self._left = document.margins[3]
        self._cells = Memo[Cell, str](lambda cell: self._cell(cell, self._pens[False]))
        self._head_cells = Memo[Cell, str](lambda cell: self._cell(cell, self._pens[True]))
        self._drawn: list[str] = []
        self._y = 0.0

    def paint(self) -> None:
        canvas, document = self._canvas, self._document
        for number, page in enumerate(document.pages, 1):
            canvas.setPageSize((document.width, document.height))
            if number == 1:
                canvas.bookmarkPage(self._chapter.bookmark)
                canvas.addOutlineEntry(
                    document.name or document.page_label(1), self._chapter.bookmark
                )
            self._drawn = [f"{RULE} w"]
            self._page(number, page)
            canvas.addLiteral("\n".join(self._drawn))
            canvas.showPage()

    def _page(self, number: int, page: Page) -> None:
        document, chapter = self._document, self._chapter
        self._y = top = document.height - document.margins[0]
        self._paragraphs(document.heading[:1])
        self._y = top
        self._text_line((Run(document.page_label(number)),), "right")
        self._paragraphs(document.heading[1:])
        for each in (page, *page.below):
            self._body(each)
        if not chapter.in_header:
            self._paragraphs(document.footnotes)
        lines = sum(len(paragraph.lines) for paragraph in chapter.footer)
        if chapter.overall:
            lines += 1
        self._y = document.margins[2] + lines * self._line
        self._paragraphs(chapter.footer)
        if chapter.overall:
            overall = chapter.overall.replace("{page}", str(self._canvas.getPageNumber()))
            self._text_line((Run(overall),), "right")

    def _body(self, page: Page) -> None:
        self._paragraphs(page.caption)
        self._y -= BODY_GAP
        if isinstance(page.body, Grid):
            self._table(page.body, page.rows)
        elif isinstance(page.body, Picture):
            self._y -= page.body.height
            self._canvas.draw_page(page.body.render("pdf"), self._left, self._y)
        else:
            self._notice(page.body)
        self._y -= BODY_GAP

    def _paragraphs(self, paragraphs: Iterable[Paragraph]) -> None:
        for paragraph in paragraphs:
            for line in paragraph.lines:
                self._text_line(line, paragraph.align, paragraph.bold)

    def _text_line(self, runs: tuple[Run, ...], align: str, bold: bool = False) -> None:
        pen, shown, width = self._pens[bold], [], 0.0
        for text, script in runs:
            scale = _SCRIPT_SIZE if script else 1.0
            width += pen.width(text) * scale
            operators = pen.show(text, self._size * scale)
            if script:
                operators = f"{_SCRIPT_RISE[script] * self._size:.2f} Ts {operators} 0 Ts"
            shown.append(operators)
        x = self._left + _offset(align, self._document.text_width - width)
        y = self._y - _BASELINE * self._line
        self._drawn.append(f"BT 1 0 0 1 {x:.2f} {y:.2f} Tm {' '.join(shown)} ET")
        self._y -= self._line

    def _rule(self, x: float = 0.0, width: float | None = None) -> None:
        x += self._left
        end = x + (self._document.text_width if width is None else width)
        self._drawn.append(f"{x:.2f} {self._y:.2f} m {end:.2f} {self._y:.2f} l S")

    def _notice(self, notice: Paragraph) -> None:
        self._rule()
        self._y -= self._line / 2
        self._paragraphs([notice])
        self._y -= self._line / 2
        self._rule()

    def _table(self, grid: Grid, rows: tuple[PageRow, ...]) -> None:
        if grid.heads or rows:
            self._rule()
        for row in grid.heads:
            self._y -= row.height
            for cell in row.cells:
                top = self._y + HEAD_PADDING + len(cell.lines) * self._line
                self._drawn.append(self._text_object(top, self._head_cells[cell]))
                if cell.underline:
                    self._rule(cell.x + CELL_PADDING, cell.width - 2 * CELL_PADDING)
        if grid.heads:
            self._rule()
            self._y -= RULE
        for row in rows:
            operators = "".join(map(self._cells.__getitem__, row.cells))
            self._drawn.append(self._text_object(self._y - row.above, operators))
            if link := row.cells[0].link:
                right = self._left + self._document.text_width
                area = (self._left, self._y - row.height, right, self._y)
                self._canvas.linkAbsolute("", link, area, Border="[0 0 0]")
            self._y -= row.height
        if rows:
            self._y -= RULE
            self._rule()

    def _text_object(self, top: float, operators: str) -> str:
        """Moves the origin to the row, so that a cell's operators serve wherever it appears."""
        y = top - _BASELINE * self._line
        return f"q 1 0 0 1 {self._left} {y:.2f} cm BT {operators}ET Q"

    def _cell(self, cell: Cell, pen: Pen) -> str:
        """The operators that draw a cell, from the origin of its row."""
        left = cell.x + CELL_PADDING + cell.indent
        room = cell.width - 2 * CELL_PADDING - cell.indent
        if cell.gaps:
            shown = []
            for piece, gap in cell.pieces():
                if gap:
                    # TJ moves to the left, by thousandths of the font size.
                    shown.append(f"[{-1000 * gap / self._size:.0f}]TJ")
                    piece = " " + piece
                shown.append(pen.show(piece, self._size))
            return f"1 0 0 1 {left:.2f} 0 Tm {' '.join(shown)} "
        operators = ""
        for place, line in enumerate(cell.lines):
            if line:
                x = left
                if cell.align in ("center", "right"):
                    x += _offset(cell.align, room - pen.width(line))
                y = -place * self._line
                operators += f"1 0 0 1 {x:.2f} {y:g} Tm {pen.show(line, self._size)} "
        return operators


def _offset(align: str, spare: float) -> float:
    return {"center": spare / 2, "right": spare}.get(align, 0.0)
