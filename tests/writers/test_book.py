import io
import re

import docx
import pypdf
import pytest

from maks import MaksError
from maks._output.display.model import Notice
from maks._output.writers.book import write_book


def book(documents, format):
    file = io.BytesIO()
    write_book(documents, format, file, title="Study ABC")
    return file.getvalue()


@pytest.fixture(scope="module")
def two_tables(document_of, incidence):
    return [document_of(incidence, number=f"Table {number}") for number in (1, 2)]


def test_each_output_keeps_its_own_page_numbers(two_tables, read):
    pages = read.pages("pdf", book(two_tables, "pdf"))
    assert [re.findall(r"[Pp]age (\d) of (\d)", page) for page in pages[1:]] == [
        [("1", "2"), ("2", "5")],
        [("2", "2"), ("3", "5")],
        [("1", "2"), ("4", "5")],
        [("2", "2"), ("5", "5")],
    ]


def test_pdf_links_and_bookmarks_lead_to_the_outputs(two_tables):
    pdf = pypdf.PdfReader(io.BytesIO(book(two_tables, "pdf")))
    marks = {
        mark.title.split(":")[0]: pdf.get_destination_page_number(mark) for mark in pdf.outline
    }
    assert marks == {"Table of Contents": 0, "Table 1": 1, "Table 2": 3}
    targets = [link["/Dest"][0] for link in pdf.pages[0].annotations]
    assert targets == [pdf.pages[1].indirect_reference, pdf.pages[3].indirect_reference]


def test_word_links_lead_to_bookmarks(two_tables):
    body = docx.Document(io.BytesIO(book(two_tables, "docx"))).element
    marks = body.xpath("//w:bookmarkStart/@w:name")
    assert list(dict.fromkeys(body.xpath("//w:hyperlink/@w:anchor"))) == marks[1:]
    rtf = book(two_tables, "rtf").decode("ascii")
    assert re.findall(r"bkmkstart (\w+)", rtf) == marks
    assert list(dict.fromkeys(re.findall(r'HYPERLINK \\\\l "(\w+)"', rtf))) == marks[1:]


@pytest.mark.parametrize("format", ["rtf", "docx"])
def test_long_contents_count_their_own_pages(format, document_of, read):
    documents = [document_of(Notice("None."), number=f"Table {number}") for number in range(40)]
    pages = read.pages("pdf", book(documents, "pdf"))
    rows = read.rows(format, book(documents, format))
    assert (len(pages), len(rows)) == (42, 40)
    assert all(f"{number}\n" in pages[int(page) - 1] for number, _, page in rows)


def test_what_cannot_be_combined(two_tables):
    with pytest.raises(MaksError, match="no outputs"):
        book([], "pdf")
    with pytest.raises(MaksError, match=r'"html". Use pdf, rtf, docx'):
        book(two_tables, "html")
