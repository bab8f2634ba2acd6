"""HTML: one file with no outside assets, showing the pages as they print."""

import base64
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from html import escape
from typing import BinaryIO

from maks._output.display.model import CellKeys
from maks._output.pagination.document import (
    BODY_GAP,
    CELL_PADDING,
    HEAD_PADDING,
    ROW_PADDING,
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
from maks._output.pagination.text import clean
from maks._output.writers.memo import Memo

_TAGS = {"": "{}", "super": "<sup>{}</sup>", "sub": "<sub>{}</sub>"}
_GENERIC = {"Arial": "sans-serif", "Courier New": "monospace"}

# & stands for the element around the pages, so that nothing outside it is restyled.
_STYLE = """
& {{ font: {size:g}pt/{line:g}pt {fonts}; color: #000; overflow-x: auto; font-kerning: none }}
& .page {{ box-sizing: border-box; width: {width:g}pt; min-height: {height:g}pt;
  padding: {margins}; margin: 12pt auto; background: #fff; box-shadow: 0 0 4pt #0005;
  display: flex; flex-direction: column }}
& p {{ margin: 0; font: inherit; min-height: {line:g}pt; text-align: left }}
& p, & th, & td {{ white-space: pre-wrap; overflow-wrap: anywhere }}
& sup, & sub {{ font-size: 66%; line-height: 0 }}
& .top {{ display: flex; justify-content: space-between }}
& footer {{ margin-top: auto }}
& table {{ border-collapse: collapse; table-layout: fixed; width: 100%; margin: {gap:g}pt 0;
  font: inherit; color: inherit; border: solid #000; border-width: {rule:g}pt 0 }}
& thead {{ border-bottom: {rule:g}pt solid #000 }}
& table tbody tr {{ background: none }}
& th, & td {{ border: 0; text-align: left; line-height: inherit }}
& td {{ padding: {row:g}pt {cell:g}pt; vertical-align: top; height: {line:g}pt;
  box-sizing: content-box }}
& th {{ padding: {head:g}pt {cell:g}pt; vertical-align: bottom; font-weight: bold }}
& th.span {{ padding-bottom: 0 }}
& th.span div {{ padding-bottom: {head:g}pt; border-bottom: {rule:g}pt solid #000 }}
& .block td {{ padding-top: {block:g}pt }}
& .decimal {{ white-space: pre }}
& .center {{ text-align: center }}
& .right {{ text-align: right }}
& .bold {{ font-weight: bold }}
& .notice {{ margin: {gap:g}pt 0; padding: {notice:g}pt 0; border: solid #000;
  border-width: {rule:g}pt 0 }}
& img {{ display: block; margin: {gap:g}pt 0 }}
@media print {{
  & {{ overflow: visible }}
  & .page {{ margin: 0; box-shadow: none; min-height: {printed:g}pt }}
  & .page + .page {{ break-before: page }}
}}
"""
_RECORDS_STYLE = """
& [data-records] { cursor: pointer }
@media screen { & [data-records] { color: #0645ad } }
& [data-records]:hover, & [data-records]:focus { background: #e8f0fe }
& dialog { max-width: 92vw; max-height: 85vh; border: 1px solid #888; padding: 12pt }
& dialog table { table-layout: auto }
& dialog th, & dialog td { overflow-wrap: normal }
& dialog form { float: right; margin: 0 0 4pt 12pt }
"""
# Records go in as textContent, so that data is never read as HTML.
_RECORDS_SCRIPT = """
for (const root of document.querySelectorAll(".maks:not([data-ready]):has(dialog)")) {
  root.dataset.ready = "yes";
  const dialog = root.querySelector("dialog");
  let records;
  const add = (parent, tag, text) => {
    const child = parent.appendChild(document.createElement(tag));
    child.textContent = text ?? "";
    return child;
  };
  const show = (event) => {
    const cell = event.target.closest("[data-records]");
    if (!cell) return;
    event.preventDefault();
    records ??= JSON.parse(root.querySelector("script[type='application/json']").textContent);
    const [caption, heads, rows] = records[cell.dataset.records];
    dialog.querySelector("p").textContent = caption;
    const table = dialog.querySelector("table");
    table.replaceChildren();
    const headRow = add(add(table, "thead"), "tr");
    heads.forEach((text) => add(headRow, "th", text));
    const body = add(table, "tbody");
    for (const row of rows) {
      const line = add(body, "tr");
      row.forEach((text) => add(line, "td", text));
    }
    dialog.showModal();
  };
  root.addEventListener("click", show);
  root.addEventListener("keydown", (event) => event.key === "Enter" && show(event));
}
"""


def write(document: Document, file: BinaryIO) -> None:
    start = (
        f'<!DOCTYPE html>\n<html lang="{escape(document.words.language)}">\n<head>\n'
        f'<meta charset="utf-8">\n<title>{escape(document.name)}</title>\n'
        f"<style>@page {{ size: {document.width:g}pt {document.height:g}pt; margin: 0 }}\n"
        "body { margin: 0 } @media screen { body { background: #eee } }</style>\n</head>\n<body>\n"
    )
    file.write(start.encode("utf-8"))
    for text in _Pages(document).texts():
        file.write(text.encode("utf-8"))
    file.write(b"</body>\n</html>\n")


def fragment(document: Document) -> str:
    return "".join(_Pages(document).texts())


def _text(text: str) -> str:
    return escape(text, quote=False)


def _style(document: Document) -> str:
    style = document.style
    family = find_family(style.font)
    names = [family.name, family.regular.names[0]]
    if style.fallback_font:
        names.append(find_family(style.fallback_font).name)
    quoted = ['"{}"'.format(re.sub(r"[^\w .-]", "", name)) for name in dict.fromkeys(names)]
    return _STYLE.format(
        size=style.fontsize,
        line=document.line_height,
        fonts=", ".join([*quoted, _GENERIC.get(family.name, "serif")]),
        width=document.width,
        height=document.height,
        # A browser rounds the paper's height, and would start a page for the remainder.
        printed=document.height - 2,
        margins=" ".join(f"{margin:g}pt" for margin in document.margins),
        gap=BODY_GAP,
        rule=RULE,
        row=ROW_PADDING,
        cell=CELL_PADDING,
        head=HEAD_PADDING,
        block=ROW_PADDING + round(document.line_height / 2),
        notice=document.line_height / 2,
    ) + (_RECORDS_STYLE if document.records else "")


def _paragraphs(paragraphs: Iterable[Paragraph], extra_class: str = "") -> str:
    texts = []
    for paragraph in paragraphs:
        classes: list[str] = [paragraph.align]
        if paragraph.bold:
            classes.append("bold")
        if extra_class:
            classes.append(extra_class)
        runs = "".join(_TAGS[run.script].format(_text(run.text)) for run in paragraph.runs)
        texts.append(f'<p class="{" ".join(classes)}">{runs}</p>\n')
    return "".join(texts)


def _wide_space(extra: float) -> str:
    """A space that is wider by so many points. Nothing for 0."""
    return f'<span style="letter-spacing:{extra:g}pt"> </span>' if extra else ""


def _cell(cell: Cell, tag: str = "td", extra: str = "") -> str:
    text = "".join(_wide_space(gap) + _text(piece) for piece, gap in cell.pieces())
    if cell.underline:
        text = f"<div>{text}</div>"
    if cell.align != "left":
        classes = f"{cell.align} span" if cell.underline else cell.align
        extra += f' class="{classes}"'
    if cell.span > 1:
        extra += f' colspan="{cell.span}"'
    if cell.indent:
        extra += f' style="padding-left:{CELL_PADDING + cell.indent:g}pt"'
    return f"<{tag}{extra}>{text}</{tag}>"


def _table_start(grid: Grid) -> str:
    columns = "".join(f'<col style="width:{width:g}pt">' for width in grid.widths)
    heads = "".join(
        f"<tr>{''.join(_cell(cell, 'th') for cell in row.cells)}</tr>\n" for row in grid.heads
    )
    start = f"<table><colgroup>{columns}</colgroup>\n"
    return f"{start}<thead>\n{heads}</thead>\n" if heads else start


class _Pages:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._cells = Memo[Cell, str](_cell)
        self._starts = Memo[Grid, str](_table_start)
        self._shown: dict[CellKeys, int] = {}

    def texts(self) -> Iterator[str]:
        document = self._document
        style = _style(document)
        # Two outputs in one notebook may have different styles.
        scope = f"maks-{zlib.crc32(style.encode('utf-8')):08x}"
        yield f'<div class="maks {scope}">\n<style>{style.replace("&", f".maks.{scope}")}</style>\n'
        owner, heading = _paragraphs(document.heading[:1]), _paragraphs(document.heading[1:])
        footnotes, source = _paragraphs(document.footnotes), _paragraphs(document.source)
        if document.style.titles_in == "header":
            ending = f"<footer>{footnotes}{source}</footer>"
        else:
            ending = f"{footnotes}<footer>{source}</footer>"
        for number, page in enumerate(document.pages, 1):
            label = f"<p>{_text(document.page_label(number))}</p>"
            body = "".join(_paragraphs(p.caption) + self._body(p) for p in (page, *page.below))
            yield (
                f'<section class="page">\n<header><div class="top">{owner}{label}</div>\n{heading}'
                f"</header>\n{body}{ending}\n</section>\n"
            )
        yield self._records() + "</div>\n"

    def _body(self, page: Page) -> str:
        body = page.body
        if isinstance(body, Paragraph):
            return _paragraphs([body], "notice")
        if isinstance(body, Picture):
            svg = base64.b64encode(body.render("svg")).decode("ascii")
            return (
                f'<img alt="{escape(body.description)}" src="data:image/svg+xml;base64,{svg}" '
                f'style="width:{body.width:g}pt;height:{body.height:g}pt">\n'
            )
        rows = "".join(map(self._row, page.rows))
        return f"{self._starts[body]}<tbody>\n{rows}</tbody></table>\n"

    def _row(self, row: PageRow) -> str:
        cells = list(map(self._cells.__getitem__, row.cells))
        records = self._document.records
        for place, keys in enumerate(row.keys):
            if keys is not None and keys in records:
                number = self._shown.setdefault(keys, len(self._shown))
                extra = f' data-records="{number}" tabindex="0"'
                cells[place] = _cell(row.cells[place], extra=extra)
        start = '<tr class="block">' if row.above > ROW_PADDING else "<tr>"
        return f"{start}{''.join(cells)}</tr>\n"

    def _records(self) -> str:
        if not self._shown:
            return ""
        shown = []
        for keys in self._shown:
            table = self._document.records[keys]
            caption = table.caption or [", ".join(f"{name} = {value}" for name, value in keys)]
            heads = [clean(column.head) for column in table.columns]
            rows = [list(map(clean, row.cells)) for row in table.rows]
            shown.append((clean("\n".join(caption)), heads, rows))
        data = json.dumps(shown, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
        return (
            '<dialog><form method="dialog"><button>×</button></form><p class="bold"></p>'
            f'<table></table></dialog>\n<script type="application/json">{data}</script>\n'
            f"<script>{_RECORDS_SCRIPT}</script>\n"
        )
