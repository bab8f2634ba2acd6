"""The validation report as PDF, set by the same pagination and writer as any table."""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from datetime import datetime

import attrs

from maks._evidence.validation.sections import Cells, Section
from maks._output.display.model import Align, Column, Display, Notice, PageStyle, Row, Table
from maks._output.pagination import Document, paginate
from maks._output.writers.binding import Binding, Chapter
from maks._version import __version__

_LONGEST_CELL = 500
_CASE_COLUMNS = (
    *(Column("Id", width=22), Column("Category", width=8), Column("Input", width=38)),
    *(Column("Expected", width=31), Column("Actual", width=33)),
    Column("Rows: expected / actual", align="center", width=11),
    Column("Status", width=6),
)
_CASE_NOTE = (
    "Each heading names the step or report, the activity, and where the expected values come "
    "from. Text that ends in […] is whole in validation.xlsx."
)


def pdf_bytes(sections: Sequence[Section], title: str, created: datetime) -> bytes:
    """The first section is the front page, and ends with the contents."""
    from maks._output.writers.pdf import write_binding

    front, *others = sections
    documents = [_document(s, number, title, created) for number, s in enumerate(others, 2)]
    length = len(_document(_with_contents(front, documents, 1), 1, title, created).pages)
    documents.insert(0, _document(_with_contents(front, documents, length), 1, title, created))
    overall = f"Overall page {{page}} of {sum(len(document.pages) for document in documents)}"
    chapters = (Chapter(document, f"section_{n}", overall) for n, document in enumerate(documents))
    file = io.BytesIO()
    write_binding(Binding(title, tuple(chapters)), file)
    return file.getvalue()


def _with_contents(front: Section, documents: Sequence[Document], length: int) -> Section:
    starts = itertools.accumulate((len(d.pages) for d in documents), initial=length + 1)
    lines = [f"{d.name}, page {start}" for d, start in zip(documents, starts, strict=False)]
    return attrs.evolve(front, rows=[*front.rows, ("Contents", "\n".join(lines))])


def _document(section: Section, number: int, title: str, created: datetime) -> Document:
    of_cases = "Status" in section.columns
    if of_cases:
        table = Table(_CASE_COLUMNS, tuple(_case_rows(section)))
    else:
        table = Table(tuple(_columns(section)), tuple(_rows(section)))
    display = Display(
        parts=(table if section.rows else Notice("There are none."),),
        created=created,
        number=f"Section {number}",
        titles=(section.title,),
        footnotes=(_CASE_NOTE,) if of_cases and section.rows else tuple(section.notes),
        sponsor=f"Validation Report of MAKS {__version__}",
        source=f"{_shown(title, 200)}. Started {created:%Y-%m-%d %H:%M}.",
    )
    if of_cases:
        size = 7.5
    elif section.name in ("Matrix", "Gaps"):
        size = 8
    else:
        size = 10
    return paginate(display, PageStyle(fontsize=size, margins=(2.0, 1.5, 1.5, 1.5)))


def _columns(section: Section) -> Iterator[Column]:
    for place, head in enumerate(section.columns):
        align: Align = "left"
        if head == "Level":
            align = "center"
        elif any(isinstance(row[place], int) for row in section.rows):
            align = "right"
        yield Column(head, align=align, width=section.columns[head] if head == "Item" else None)


def _rows(section: Section) -> Iterator[Row]:
    for row in section.rows:
        if section.name == "Sign-off":
            lines = ["_" * (width * 3 // 4) for width in list(section.columns.values())[1:]]
            yield Row(tuple(f"\n\n{text}" for text in (row[0], *lines)), block=True)
        else:
            cells = tuple(_shown(cell, 2000) for cell in row)
            yield Row(cells, block=section.name in ("Summary", "Totals"))


def _case_rows(section: Section) -> Iterator[Row]:
    def heading(row: Cells) -> str:
        case = dict(zip(section.columns, row, strict=True))
        source = f" (expected from: {case['Expected from']})" if case["Expected from"] else ""
        return f"{case['Step or report']}: {case['Activity']}{source}"

    for text, rows in itertools.groupby(section.rows, heading):
        yield Row((_shown(text),), block=True)
        for row in rows:
            case = dict(zip(section.columns, map(_shown, row), strict=True))
            counts = ""
            if case["Rows actual"]:
                counts = f"{case['Rows expected']} / {case['Rows actual']}"
            status = case["Status"] if case["Status"] == "pass" else case["Status"].upper()
            actual = "\n".join(filter(None, (case["Actual"], case["Remark"])))
            given = (case["Id"], case["Category"], case["Input"], case["Expected"])
            cells = (*given, actual, counts, status)
            yield Row(tuple(map(_with_long_words_split, cells)), indent=1)


def _with_long_words_split(text: str) -> str:
    """A very long word would widen its column, and so split each case over two pages."""
    return re.sub(r"(\S{30})(?=\S)", "\\1\n", text)


def _shown(value: str | int, longest: int = _LONGEST_CELL) -> str:
    """A cell's text, shortened. East Asian characters become codes: their font may be lacking."""
    text = re.sub("[\u2e80-\U0010ffff]", lambda found: f"<U+{ord(found[0]):04X}>", str(value))
    return text if len(text) <= longest else text[:longest] + " […]"
