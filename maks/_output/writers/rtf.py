"""RTF: a real table on each page, with exact line spacing and explicit page breaks.

Rows have a least height and not an exact one. The pages come out the same, and text that
someone adds later, or that a substituted font widens, is never hidden.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import partial
from typing import BinaryIO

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
)
from maks._output.pagination.fonts import find_family
from maks._output.writers.binding import Binding, Chapter, first_title, twips
from maks._output.writers.memo import Memo

_SPECIAL = re.compile(r"[\\{}\n]|[^\x00-\x7f]")
_ESCAPES = {"\\": "\\\\", "{": "\\{", "}": "\\}", "\n": "\\line "}
_ALIGN = {"left": r"\ql", "decimal": r"\ql", "center": r"\qc", "right": r"\qr"}
_RULE = rf"\brdrs\brdrw{twips(RULE)}"
_RULE_ABOVE = rf"\clbrdrt{_RULE}"
_RULE_BELOW = rf"\clbrdrb{_RULE}"
_ROW_START = rf"\trowd\trgaph{twips(CELL_PADDING)}\trleft0\trkeep"
_PAGE_FIELD = r"{\field{\*\fldinst PAGE}{\fldrslt 1}}"
_NO_PROOFING = 1024


def write(document: Document, file: BinaryIO) -> None:
    write_binding(Binding.of(document), file)


def write_binding(binding: Binding, file: BinaryIO) -> None:
    styles = [chapter.document.style for chapter in binding.chapters]
    named = (font for style in styles for font in (style.font, style.fallback_font) if font)
    fonts = list(dict.fromkeys(find_family(font).name for font in named))
    file.write(_prologue(binding, fonts).encode("ascii"))
    for place, chapter in enumerate(binding.chapters):
        if place > 0:
            file.write(b"\\sect\n")
        for text in _Section(chapter, fonts).texts():
            file.write(text.encode("ascii"))
    file.write(b"\\par}\n")


def _escape(text: str) -> str:
    return _SPECIAL.sub(_escape_character, text)


def _escape_character(found: re.Match[str]) -> str:
    if found[0] in _ESCAPES:
        return _ESCAPES[found[0]]
    units = struct.iter_unpack(">h", found[0].encode("utf-16-be"))
    return "".join(rf"\u{unit}?" for (unit,) in units)


def _prologue(binding: Binding, fonts: list[str]) -> str:
    first, created = binding.chapters[0].document, binding.created
    table = "".join(rf"{{\f{at}\fnil\fcharset0 {_escape(name)};}}" for at, name in enumerate(fonts))
    top, right, bottom, left = map(twips, first.margins)
    return (
        rf"{{\rtf1\ansi\ansicpg1252\uc1\deff0\deflang{_NO_PROOFING}{{\fonttbl{table}}}"
        rf"{{\info{{\title {_escape(binding.title)}}}{{\creatim\yr{created.year}"
        rf"\mo{created.month}\dy{created.day}\hr{created.hour}\min{created.minute}}}}}"
        rf"\paperw{twips(first.width)}\paperh{twips(first.height)}"
        rf"\margt{top}\margr{right}\margb{bottom}\margl{left}"
        + (r"\landscape" if first.width > first.height else "")
        + "\\viewkind1\n"
    )


class _Section:
    def __init__(self, chapter: Chapter, fonts: list[str]) -> None:
        self._chapter = chapter
        self._document = document = chapter.document
        style = document.style
        self._family = find_family(style.font)
        self._fallback = find_family(style.fallback_font) if style.fallback_font else None
        self._fonts = fonts
        self._font = rf"\plain\f{fonts.index(self._family.name)}\fs{round(style.fontsize * 2)}"
        self._spacing = rf"\sl-{twips(document.line_height)}\slmult0"
        # The text of a cell, by the space above it.
        self._cells = Memo[float, Memo[Cell, str]](
            lambda above: Memo(partial(self._cell, spacing=rf"\sb{twips(above)}"))
        )
        self._heads = Memo[Grid, str](self._head_rows)
        self._plain_edges = Memo[Grid, str](self._grid_edges)

    def texts(self) -> Iterator[str]:
        """The setup, then each page. The last paragraph is left open for the section's end."""
        document, in_header = self._document, self._chapter.in_header
        yield self._setup()
        footnotes = "" if in_header else self._paragraphs(document.footnotes)
        for number, page in enumerate(document.pages, 1):
            start = r"\pagebb" if number > 1 else ""
            mark = "" if number > 1 else self._bookmark()
            if in_header:
                top = self._gap(start, mark) + self._paragraphs(page.caption)
            else:
                label = mark + self._text(document.page_label(number))
                top = self._heading(label, start, outline=number == 1)
                top += self._paragraphs(page.caption) + self._gap()
            text = top + self._body(page) + self._gap()
            for each in page.below:
                text += self._paragraphs(each.caption) + self._gap()
                text += self._body(each) + self._gap()
            text += footnotes
            yield text.removesuffix("\\par\n") if number == len(document.pages) else text

    def _setup(self) -> str:
        document, chapter = self._document, self._chapter
        top, right, bottom, left = map(twips, document.margins)
        setup = (
            r"\sectd\sbkpage"
            + (r"\lndscpsxn" if document.width > document.height else "")
            + rf"\pgwsxn{twips(document.width)}\pghsxn{twips(document.height)}"
            rf"\margtsxn{top}\margrsxn{right}\margbsxn{bottom}\marglsxn{left}"
            rf"\headery{top}\footery{bottom}" + "\n"
        )
        if chapter.in_header:
            label = document.words.page_of.format(page="{page}", pages=len(document.pages))
            setup += rf"{{\header {self._heading(self._with_page_field(label))}}}"
        footer = self._paragraphs(chapter.footer)
        if chapter.overall:
            footer += self._paragraph(self._with_page_field(chapter.overall), r"\qr")
        return setup + (rf"{{\footer {footer}}}" if footer else "") + "\n"

    def _with_page_field(self, label: str) -> str:
        return _PAGE_FIELD.join(map(self._text, label.split("{page}")))

    def _bookmark(self) -> str:
        name = self._chapter.bookmark
        return rf"{{\*\bkmkstart {name}}}{{\*\bkmkend {name}}}"

    def _text(self, text: str) -> str:
        """Escaped, and with the fallback font for the characters that only it has."""
        if self._fallback is None or text.isascii():
            return _escape(text)
        font = self._fonts.index(self._fallback.name)
        return "".join(
            rf"{{\f{font} {_escape(character)}}}"
            if not self._family.regular.has(character) and self._fallback.regular.has(character)
            else _escape(character)
            for character in text
        )

    def _paragraph(self, content: str, layout: str = "") -> str:
        return rf"\pard{self._font}{self._spacing}{layout} {content}\par" + "\n"

    def _gap(self, layout: str = "", content: str = "") -> str:
        return rf"\pard\plain\fs2\sl-{twips(BODY_GAP)}\slmult0{layout} {content}\par" + "\n"

    def _runs(self, paragraph: Paragraph) -> str:
        return "".join(
            rf"{{\{run.script} {self._text(run.text)}}}" if run.script else self._text(run.text)
            for run in paragraph.runs
        )

    def _paragraphs(self, paragraphs: Iterable[Paragraph], layout: str = "") -> str:
        text = ""
        for each in paragraphs:
            weight = r"\b" if each.bold else ""
            text += self._paragraph(self._runs(each), layout + _ALIGN[each.align] + weight)
        return text

    def _heading(self, label: str, start: str = "", outline: bool = False) -> str:
        first, *others = self._document.heading
        tab = rf"{start}\tqr\tx{twips(self._document.text_width)}"
        title = first_title(self._document) if outline else None
        text = self._paragraph(rf"{self._runs(first)}\tab {label}", tab)
        for each in others:
            text += self._paragraphs([each], r"\outlinelevel0" if each is title else "")
        return text

    def _body(self, page: Page) -> str:
        body = page.body
        if isinstance(body, Picture):
            return self._picture(body)
        if isinstance(body, Paragraph):
            space = twips(self._document.line_height / 2)
            rules = rf"\brdrt{_RULE}\brsp{space}\brdrb{_RULE}\brsp{space}"
            return self._paragraphs([body], rules)
        rows = [self._heads[body]]
        plain, last = self._plain_edges[body], len(page.rows) - 1
        for place, row in enumerate(page.rows):
            rules = ""
            if place == 0 and not body.heads:
                rules += _RULE_ABOVE
            if place == last:
                rules += _RULE_BELOW
            usual = not rules and len(row.cells) == len(body.widths)
            cells = "".join(map(self._cells[row.above].__getitem__, row.cells))
            rows.append(_row(row, plain if usual else _edges(row.cells, rules), cells))
        return "".join(rows)

    def _grid_edges(self, grid: Grid) -> str:
        ends = (sum(grid.widths[: place + 1]) for place in range(len(grid.widths)))
        return "".join(rf"\cellx{twips(end)}" for end in ends)

    def _head_rows(self, grid: Grid) -> str:
        rows = []
        spacing = rf"\sb{twips(HEAD_PADDING)}\sa{twips(HEAD_PADDING)}\b"
        underlined = rf"\sb{twips(HEAD_PADDING)}\brdrb{_RULE}\brsp{twips(HEAD_PADDING)}\b"
        for row in grid.heads:
            rules = r"\clvertalb"
            if row is grid.heads[0]:
                rules += _RULE_ABOVE
            if row is grid.heads[-1]:
                rules += _RULE_BELOW
            cells = (self._cell(c, underlined if c.underline else spacing) for c in row.cells)
            rows.append(_row(row, r"\trhdr" + _edges(row.cells, rules), "".join(cells)))
        return "".join(rows)

    def _cell(self, cell: Cell, spacing: str) -> str:
        if cell.gaps:
            text = "".join(_wide_space(gap) + self._text(piece) for piece, gap in cell.pieces())
        else:
            text = self._text(cell.text)
        if cell.link:
            text = rf'{{\field{{\*\fldinst HYPERLINK \\l "{cell.link}"}}{{\fldrslt {text}}}}}'
        indent = rf"\li{twips(cell.indent)}" if cell.indent else ""
        layout = f"{self._spacing}{_ALIGN[cell.align]}{indent}{spacing}"
        return rf"\pard{self._font}\intbl{layout} {text}\cell"

    def _picture(self, picture: Picture) -> str:
        png = picture.render("png")
        pixels_across, pixels_down = struct.unpack_from(">II", png, 16)
        description = _escape(picture.description.replace("\n", " "))
        return (
            rf"\pard{self._font}\qc {{\pict{{\*\picprop{{\sp{{\sn wzDescription}}"
            rf"{{\sv {description}}}}}}}\pngblip\picw{pixels_across}\pich{pixels_down}"
            rf"\picwgoal{twips(picture.width)}\pichgoal{twips(picture.height)}"
            + "\n"
            + png.hex("\n", -64)
            + "}\\par\n"
        )


def _wide_space(extra: float) -> str:
    """A space that is wider by so many points. Nothing for 0."""
    return rf"{{\expnd{round(extra * 4)}\expndtw{twips(extra)}  }}" if extra else ""


def _edges(cells: Iterable[Cell], rules: str) -> str:
    return "".join(rf"{rules}\cellx{twips(cell.x + cell.width)}" for cell in cells)


def _row(row: PageRow, edges: str, cells: str) -> str:
    return f"{_ROW_START}\\trrh{round(row.height * 20)}{edges}\n{cells}\\row\n"
