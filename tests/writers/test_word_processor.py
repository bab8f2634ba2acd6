"""The pages that a word processor shows are the pages that were planned."""

import io
import random
import re
import string
from collections import Counter

import attrs
import pypdf
import pytest

from maks._output.display.model import Column, PageStyle, Row, Table
from maks._output.writers.book import write_book

pytestmark = pytest.mark.slow
FORMATS = ("rtf", "docx")
CASES = ("long words", "wrapped", "in header", "one long cell", "japanese", "short ones", "book")


def listing(count, columns, cell):
    heads = [Column(f"Column {number}") for number in range(columns)]
    rows = (Row((f"S{number}", *(cell() for _ in heads))) for number in range(count))
    return Table((Column("Subject", key=True), *heads), tuple(rows))


@pytest.fixture(scope="module")
def files(document_of, incidence, mixed, written):
    chance = random.Random(1)

    def word(length):
        return "".join(chance.choices(string.ascii_letters, k=length))

    def sentence():
        return " ".join(word(chance.randint(1, 12)) for _ in range(chance.randint(0, 14)))

    in_header = PageStyle("letter", "portrait", "Arial", fontsize=7.5, titles_in="header")
    documents = {
        "long words": document_of(listing(200, 6, lambda: word(35))),
        "wrapped": document_of(listing(120, 5, sentence), footnotes=(sentence() * 5,) * 2),
        "in header": document_of(listing(50, 3, sentence), incidence, style=in_header),
        "one long cell": document_of(listing(1, 1, lambda: " ".join(map(word, [6] * 3000)))),
        "short ones": document_of(
            *(
                attrs.evolve(listing(1 + n % 4, 3, sentence), caption=(f"Part {n}",), follows=True)
                for n in range(24)
            )
        ),
        "japanese": document_of(listing(30, 4, lambda: "適用部位の紅斑、" * chance.randint(1, 6))),
    }
    files = {
        (case, format): written(format, document)
        for case, document in documents.items()
        for format in FORMATS
    }
    for format in (*FORMATS, "pdf"):
        file = io.BytesIO()
        outputs = [document_of(incidence), documents["in header"], mixed]
        write_book(outputs, format, file, title="Study ABC")
        files["book", format] = file.getvalue()
    for case, document in documents.items():
        # Plain text has the same pages, and needs no Japanese font.
        format = "txt" if case == "japanese" else "pdf"
        files[case, format] = written(format, document)
    return files


@pytest.fixture(scope="module")
def converted(files, libreoffice):
    return libreoffice({f"{c}.{format}": files[c, format] for c in CASES for format in FORMATS})


def characters(page):
    """Lines may wrap elsewhere, so a page is compared by the characters that it holds."""
    return Counter(re.sub(r"\s", "", page))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "case", ["long words", "wrapped", "in header", "one long cell", "short ones"]
)
def test_every_page_holds_what_the_pdf_holds(case, format, files, converted, read):
    planned = read.pages("pdf", files[case, "pdf"])
    shown = read.pages("pdf", converted[f"{case}.{format}"])
    assert len(shown) == len(planned) > 2
    assert list(map(characters, shown)) == list(map(characters, planned))


@pytest.mark.parametrize("format", FORMATS)
def test_a_substituted_font_keeps_the_page_breaks(format, files, converted, read):
    planned = read.pages("txt", files["japanese", "txt"])
    shown = read.pages("pdf", converted[f"japanese.{format}"])
    assert [re.findall(r"S\d+", page) for page in shown] == [
        re.findall(r"S\d+", page) for page in planned
    ]


@pytest.mark.parametrize("format", FORMATS)
def test_a_book_has_the_same_pages_and_numbers(format, files, converted):
    def described(content):
        return [
            (
                page.mediabox.width > page.mediabox.height,
                sorted(re.findall(r"(?:Overall p|P)age \d+ of \d+|ORGAN \w", page.extract_text())),
            )
            for page in pypdf.PdfReader(io.BytesIO(content)).pages
        ]

    planned = described(files["book", "pdf"])
    assert {landscape for landscape, _ in planned} == {True, False}
    assert described(converted[f"book.{format}"]) == planned
