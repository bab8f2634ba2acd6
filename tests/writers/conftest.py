"""Displays to write, and readers that share no code with the writers."""

import io
import re
import shutil
import subprocess
from datetime import UTC, datetime

import docx
import lxml.html
import openpyxl
import pypdf
import pytest

from maks._output.display.model import Column, Display, Figure, Notice, PageStyle, Row, Table
from maks._output.pagination import paginate
from maks._output.writers import WRITERS

RTF_TOKEN = re.compile(r"\\u(-?\d+)\?|\\([a-z]+)(-?\d+)? ?|\\(.)|([{}])|([^\\{}\n]+)")
RTF_UNSEEN = {"fonttbl", "info", "pict", "header", "footer", "fldinst", "bkmkstart", "bkmkend"}


def rtf_rows(content):
    rows, cells, text, hidden = [], [], "", [False]
    for code, word, _, sign, brace, plain in RTF_TOKEN.findall(content.decode("ascii")):
        if brace:
            hidden = [*hidden, hidden[-1]] if brace == "{" else hidden[:-1]
        elif word in RTF_UNSEEN:
            hidden[-1] = True
        elif hidden[-1]:
            continue
        elif word == "cell":
            cells.append(text.encode("utf-16", "surrogatepass").decode("utf-16"))
        elif word == "row":
            rows, cells = [*rows, cells], []
        elif word == "pard":
            text = ""
        else:
            text += chr(int(code) % 65536) if code else "\n" if word == "line" else plain
            text += sign.strip("*")
    assert hidden == [False], "unbalanced braces"
    return rows


def docx_rows(content):
    tables = docx.Document(io.BytesIO(content)).tables
    return [
        ["".join(paragraph.text for paragraph in cell.p_lst) for cell in row.tc_lst]
        for table in tables
        for row in table._tbl.tr_lst
    ]


def html_rows(content):
    page = lxml.html.fromstring(content.decode("utf-8"))
    return [[cell.text_content() for cell in row] for row in page.iter("tr")]


def xlsx_rows(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [[cell or "" for cell in row] for sheet in book for row in sheet.values]


class Reader:
    @staticmethod
    def rows(format, content):
        """The text of every table cell."""
        readers = {"rtf": rtf_rows, "docx": docx_rows, "html": html_rows, "xlsx": xlsx_rows}
        return readers[format](content)

    @staticmethod
    def pages(format, content):
        """The text of each page of a PDF or text file."""
        if format == "txt":
            return content.decode("utf-8").split("\f")
        return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages]


@pytest.fixture(scope="session")
def read():
    return Reader


@pytest.fixture(scope="session")
def written():
    def written(format, document):
        file = io.BytesIO()
        WRITERS[format](document, file)
        return file.getvalue()

    return written


@pytest.fixture(scope="session")
def document_of():
    def document_of(*parts, style=None, **changes):
        fields = {
            "number": "Table 14.3.1",
            "titles": ("Adverse Events",),
            "population": "Treated Subjects",
            "footnotes": ("Counts are of subjects.",),
            "sponsor": "Example University",
            "study": "Study ABC",
            "source": "Source: ae",
        }
        created = datetime(2026, 3, 1, 12, 30, tzinfo=UTC)
        return paginate(Display(parts, created, **fields | changes), style or PageStyle())

    return document_of


@pytest.fixture(scope="session")
def incidence():
    """A table of two landscape pages, with spanning heads, blocks and numbers."""
    columns = [Column(f"{dose} mg\n(N=86)", ("Drug",), "decimal") for dose in (10, 20)]
    rows = []
    for organ in "ABCDEFGH":
        rows.append(Row((f"ORGAN {organ}", "65 (75.6) [281]", "2 (2.3) [2]"), block=True))
        rows += [Row((f"TERM {organ}{n}", f"{n} (1.2) [{n}]", "0"), 1) for n in range(1, 5)]
    return Table((Column("Term", key=True), *columns), tuple(rows))


@pytest.fixture(scope="session")
def mixed(document_of, incidence):
    """A table, a figure and a notice."""

    def draw(figure):
        axes = figure.subplots()
        axes.plot([1, 2.5], [1, 1000], label="$5 ⇒ $6")
        axes.set_yscale("log")
        axes.legend()

    return document_of(incidence, Figure(draw, "A rising line", ("Women",)), Notice("No events."))


@pytest.fixture(scope="session")
def libreoffice(tmp_path_factory):
    """Converts RTF and DOCX contents, by file name, to PDF contents."""
    program = shutil.which("soffice")
    if not program:
        pytest.skip("LibreOffice (soffice) is not installed")
    profile = tmp_path_factory.mktemp("profile").as_uri()

    def convert(contents):
        folder = tmp_path_factory.mktemp("converted")
        files = {name: folder / f"{place}-{name}" for place, name in enumerate(contents)}
        for name, path in files.items():
            path.write_bytes(contents[name])
        options = [f"-env:UserInstallation={profile}", "--headless", "--convert-to", "pdf"]
        command = [program, *options, "--outdir", folder, *files.values()]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
        return {name: path.with_suffix(".pdf").read_bytes() for name, path in files.items()}

    return convert
