"""The pages of a DOCX section as WordprocessingML, built like those of RTF."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from html import escape

from maks._output.pagination.document import (
    BODY_GAP,
    CELL_PADDING,
    HEAD_PADDING,
    RULE,
    Cell,
    Grid,
    Page,
    PageRow,
    Paragraph,
    Picture,
)
from maks._output.writers.binding import Chapter, first_title, twips
from maks._output.writers.memo import Memo

_EMU_PER_POINT = 12700
_LINE = f'w:val="single" w:sz="{round(RULE * 8)}" w:color="000000"'
_ALIGN = {"center": '<w:jc w:val="center"/>', "right": '<w:jc w:val="right"/>'}
_SCRIPTS = {
    "": "",
    "super": '<w:vertAlign w:val="superscript"/>',
    "sub": '<w:vertAlign w:val="subscript"/>',
}
_BOLD = "<w:b/>"
_NEW_PAGE = "<w:pageBreakBefore/>"
_PAGE_FIELD = (
    '<w:r><w:fldChar w:fldCharType="begin"/></w:r><w:r><w:instrText>PAGE</w:instrText></w:r>'
    '<w:r><w:fldChar w:fldCharType="separate"/></w:r><w:r><w:t>1</w:t></w:r>'
    '<w:r><w:fldChar w:fldCharType="end"/></w:r>'
)


def _run(text: str, properties: str = "") -> str:
    if not text:
        return ""
    start = '<w:t xml:space="preserve">'
    escaped = escape(text, quote=False).replace("\n", f"</w:t><w:br/>{start}")
    if properties:
        properties = f"<w:rPr>{properties}</w:rPr>"
    return f"<w:r>{properties}{start}{escaped}</w:t></w:r>"


def _wide_space(extra: float) -> str:
    """A space that is wider by so many points. Nothing for 0."""
    return _run(" ", f'<w:spacing w:val="{twips(extra)}"/>') if extra else ""


def _runs(paragraph: Paragraph) -> str:
    weight = _BOLD if paragraph.bold else ""
    return "".join(_run(run.text, weight + _SCRIPTS[run.script]) for run in paragraph.runs)


def _with_page_field(label: str) -> str:
    return _PAGE_FIELD.join(map(_run, label.split("{page}")))


def _row(row: PageRow, cells: str, properties: str = "") -> str:
    height = f'<w:trHeight w:val="{round(row.height * 20)}"/>'
    return f"<w:tr><w:trPr><w:cantSplit/>{height}{properties}</w:trPr>{cells}</w:tr>"


class Section:
    def __init__(
        self, chapter: Chapter, number: int, style: str, images: Mapping[Picture, str]
    ) -> None:
        self._chapter, self._number, self._images = chapter, number, images
        self._document = chapter.document
        self._style = f'<w:pStyle w:val="{style}"/>'
        # The XML of a cell, by the space above it.
        self._cells = Memo[float, Memo[Cell, str]](
            lambda above: Memo(
                partial(self._cell, spacing=f'<w:spacing w:before="{twips(above)}"/>')
            )
        )
        self._starts = Memo[Grid, str](self._table_start)

    def header(self) -> str:
        document = self._document
        if not self._chapter.in_header:
            return ""
        label = document.words.page_of.format(page="{page}", pages=len(document.pages))
        return self._heading(_with_page_field(label))

    def footer(self) -> str:
        footer = self._paragraphs(self._chapter.footer)
        if self._chapter.overall:
            footer += self._paragraph(_with_page_field(self._chapter.overall), _ALIGN["right"])
        return footer

    def pages(self, setup: str) -> Iterator[str]:
        """The XML of each page. `setup` ends the section, and is empty for a file's last one."""
        document, in_header = self._document, self._chapter.in_header
        footnotes = () if in_header else document.footnotes
        for number, page in enumerate(document.pages, 1):
            start = _NEW_PAGE if number > 1 else ""
            mark = "" if number > 1 else self._bookmark()
            if in_header:
                top = self._gap(start, mark) + self._paragraphs(page.caption)
            else:
                label = mark + _run(document.page_label(number))
                top = self._heading(label, start, outline=number == 1)
                top += self._paragraphs(page.caption) + self._gap()
            body = self._body(page, number)
            for each in page.below:
                body += self._gap() + self._paragraphs(each.caption)
                body += self._gap() + self._body(each, number)
            end = setup if number == len(document.pages) else ""
            yield top + body + self._bottom(footnotes, end)

    def _bottom(self, footnotes: tuple[Paragraph, ...], end: str) -> str:
        """What follows the body. The last paragraph holds `end`."""
        if not footnotes:
            return self._gap(end=end)
        *others, last = footnotes
        return self._gap() + self._paragraphs(others) + self._paragraphs([last], end)

    def _bookmark(self) -> str:
        return (
            f'<w:bookmarkStart w:id="{self._number}" w:name="{self._chapter.bookmark}"/>'
            f'<w:bookmarkEnd w:id="{self._number}"/>'
        )

    def _paragraph(self, content: str, properties: str = "") -> str:
        return f"<w:p><w:pPr>{self._style}{properties}</w:pPr>{content}</w:p>"

    def _gap(self, start: str = "", content: str = "", end: str = "") -> str:
        spacing = f'<w:spacing w:line="{twips(BODY_GAP)}" w:lineRule="exact"/>'
        return self._paragraph(content, start + spacing + end)

    def _paragraphs(self, paragraphs: Iterable[Paragraph], last_properties: str = "") -> str:
        return "".join(
            self._paragraph(_runs(each), _ALIGN.get(each.align, "") + last_properties)
            for each in paragraphs
        )

    def _heading(self, label: str, start: str = "", outline: bool = False) -> str:
        first, *others = self._document.heading
        tab = f'<w:tabs><w:tab w:val="right" w:pos="{twips(self._document.text_width)}"/></w:tabs>'
        title = first_title(self._document) if outline else None
        text = self._paragraph(f"{_runs(first)}<w:r><w:tab/></w:r>{label}", start + tab)
        for each in others:
            text += self._paragraphs([each], '<w:outlineLvl w:val="0"/>' if each is title else "")
        return text

    def _body(self, page: Page, number: int) -> str:
        body = page.body
        if isinstance(body, Picture):
            return self._picture(body, number)
        if isinstance(body, Paragraph):
            line = f'{_LINE} w:space="{int(self._document.line_height / 2)}"'
            rules = f"<w:pBdr><w:top {line}/><w:bottom {line}/></w:pBdr>"
            return self._paragraph(_runs(body), rules + _ALIGN.get(body.align, ""))
        if not body.heads and not page.rows:
            return ""
        rows = (
            _row(row, "".join(map(self._cells[row.above].__getitem__, row.cells)))
            for row in page.rows
        )
        return f"{self._starts[body]}{''.join(rows)}</w:tbl>"

    def _table_start(self, grid: Grid) -> str:
        padding = f'w:w="{twips(CELL_PADDING)}" w:type="dxa"'
        columns = "".join(f'<w:gridCol w:w="{twips(width)}"/>' for width in grid.widths)
        heads = ""
        for row in grid.heads:
            cells = "".join(self._head(cell, last=row is grid.heads[-1]) for cell in row.cells)
            heads += _row(row, cells, "<w:tblHeader/>")
        return (
            f'<w:tbl><w:tblPr><w:tblW w:w="{twips(sum(grid.widths))}" w:type="dxa"/>'
            f"<w:tblBorders><w:top {_LINE}/><w:bottom {_LINE}/></w:tblBorders>"
            f'<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left {padding}/><w:right {padding}/>'
            f"</w:tblCellMar></w:tblPr><w:tblGrid>{columns}</w:tblGrid>{heads}"
        )

    def _head(self, cell: Cell, last: bool) -> str:
        padding = twips(HEAD_PADDING)
        spacing = f'<w:spacing w:before="{padding}" w:after="{0 if cell.underline else padding}"/>'
        if cell.underline:
            rule = f'<w:bottom {_LINE} w:space="{round(HEAD_PADDING)}"/>'
            spacing = f"<w:pBdr>{rule}</w:pBdr>{spacing}"
        rules = f"<w:tcBorders><w:bottom {_LINE}/></w:tcBorders>" if last else ""
        return self._cell(cell, spacing, rules + '<w:vAlign w:val="bottom"/>', _BOLD)

    def _cell(self, cell: Cell, spacing: str, properties: str = "", weight: str = "") -> str:
        if cell.gaps:
            text = "".join(_wide_space(gap) + _run(piece) for piece, gap in cell.pieces())
        else:
            text = _run(cell.text, weight)
        if cell.link:
            text = f'<w:hyperlink w:anchor="{cell.link}">{text}</w:hyperlink>'
        if cell.span > 1:
            properties = f'<w:gridSpan w:val="{cell.span}"/>{properties}'
        indent = f'<w:ind w:left="{twips(cell.indent)}"/>' if cell.indent else ""
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{twips(cell.width)}" w:type="dxa"/>{properties}</w:tcPr>'
            f"{self._paragraph(text, spacing + indent + _ALIGN.get(cell.align, ''))}</w:tc>"
        )

    def _picture(self, picture: Picture, page: int) -> str:
        across, down = (round(side * _EMU_PER_POINT) for side in (picture.width, picture.height))
        size = f'cx="{across}" cy="{down}"'
        name = f'id="{self._number * 10_000 + page}" name="Figure {page}"'
        drawing = (
            f"<w:r><w:drawing><wp:inline><wp:extent {size}/>"
            f'<wp:docPr {name} descr="{escape(picture.description)}"/><a:graphic>'
            '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture">'
            f"<pic:pic><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill>"
            f'<a:blip r:embed="{self._images[picture]}"/><a:stretch><a:fillRect/></a:stretch>'
            f'</pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
            '<a:prstGeom prst="rect"/></pic:spPr></pic:pic></a:graphicData></a:graphic>'
            "</wp:inline></w:drawing></w:r>"
        )
        single = '<w:spacing w:line="240" w:lineRule="auto"/>'
        return self._paragraph(drawing, single + _ALIGN["center"])
