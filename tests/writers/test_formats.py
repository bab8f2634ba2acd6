import io
import json
import re
import subprocess
import sys
import time
import zipfile

import docx
import lxml.html
import openpyxl
import pypdf
import pytest

from maks import MaksError
from maks._output.display.model import Column, Figure, Notice, PageStyle, PageWords, Row, Table
from maks._output.pagination import fonts, load_document, save_document
from maks._output.writers import WRITERS, html_fragment, xlsx

CELL_FORMATS = ("rtf", "docx", "html", "xlsx")
LITERALS = [
    *("µ ± ² ≥ ř", "Ωμέγα Жизнь", "ALT <LLN and AST >ULN", "R&D &amp;", r"{a}\b \par", "t_ae_soc"),
    *("=1+1", "<r><t>x</t></r>", "<script>", "a) (b", "x^{2}", "{page}", "http://a.example", "007"),
]
NO_FONT_HAS = "\U000e1234"


def column_of(*texts):
    return Table((Column("Text"),), tuple(Row((text,)) for text in texts))


def pdf_of(content):
    return pypdf.PdfReader(io.BytesIO(content))


@pytest.mark.parametrize("format", CELL_FORMATS)
def test_cells_are_literal(format, document_of, written, read):
    texts = [*LITERALS, "试 𠮷", "two\nlines", "  led by spaces", "word " * 90 + "end"]
    document = document_of(column_of(*texts, "a\x01b"), titles=tuple(LITERALS[:6]))
    cells = [row[0] for row in read.rows(format, written(format, document))]
    assert cells[cells.index("Text") + 1 :][: len(texts) + 1] == [*texts, "a\ufffdb"]


@pytest.mark.parametrize("format", ["pdf", "txt"])
def test_lines_are_literal(format, document_of, written, read):
    (page,) = read.pages(format, written(format, document_of(column_of(*LITERALS, "⇒ 𝔸 a\x01b"))))
    assert {*LITERALS, "⇒ 𝔸 a\ufffdb"} <= {line.strip() for line in page.splitlines()}


@pytest.mark.parametrize("format", CELL_FORMATS)
def test_aligned_numbers_are_read_back_unchanged(format, document_of, incidence, written, read):
    rows = read.rows(format, written(format, document_of(incidence)))
    found = [tuple(row) for row in rows if row[0].startswith(("ORGAN", "TERM"))]
    assert found == [row.cells for row in incidence.rows]


@pytest.mark.parametrize("format", ["pdf", "txt"])
def test_every_page_is_complete(format, document_of, incidence, written, read):
    pages = read.pages(format, written(format, document_of(incidence)))
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        for text in (
            *("Example University", "Study ABC", f"Page {number} of 2", "Table 14.3.1", "(N=86)"),
            *("Adverse Events", "Treated Subjects", "Counts are of subjects.", "Source: ae"),
        ):
            assert text in page


@pytest.mark.parametrize("format", WRITERS)
def test_the_bytes_do_not_depend_on_the_clock(format, mixed, written, monkeypatch):
    first = written(format, mixed)
    later = time.time() + 90_000
    monkeypatch.setattr(time, "time", lambda: later)
    assert written(format, mixed) == first


@pytest.mark.parametrize("format", WRITERS)
def test_a_saved_document_gives_the_same_bytes(format, mixed, written):
    file = io.BytesIO()
    save_document(mixed, file)
    assert written(format, load_document(file)) == written(format, mixed)


def test_saved_pages_keep_the_fields_of_format_1(document_of):
    column = Column("n", ("Drug",), "right", 7, key=True)
    file = io.BytesIO()
    save_document(document_of(Table((column,), (Row(("1",)),)), Notice("None.", ("Men",))), file)
    index = json.loads(zipfile.ZipFile(file).read("document.json"))
    assert index["bodies"][:2] == [
        ["Table", [["n", ["Drug"], "right", 7, True, False]], [[0, False, "1"]], [], False],
        ["Notice", "None.", ["Men"]],
    ]
    assert index["style"] == ["A4", "landscape", "Times New Roman", "", 9, [2.5, 2, 2, 2], "body"]
    assert len(index["words"]) == 6
    assert {len(cell) for cell in index["cells"]} == {10}


def test_saved_pages_are_checked(document_of):
    with pytest.raises(MaksError, match="damaged"):
        load_document(io.BytesIO(b"PK not an archive"))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("document.json", '{"format_version": 99}')
    with pytest.raises(MaksError, match="format 99"):
        load_document(file)


def test_rtf_needs_no_heavy_library():
    program = """
import datetime, io, sys
from maks._output.display.model import Column, Display, PageStyle, Table
from maks._output.pagination import paginate
from maks._output.writers import WRITERS
display = Display((Table((Column("\\u8bd5"),), ()),), datetime.datetime.now())
WRITERS["rtf"](paginate(display, PageStyle()), io.BytesIO())
print(*{"reportlab", "matplotlib", "fontTools", "docx", "xlsxwriter"} & set(sys.modules))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert run.stdout.strip() == b""


def test_pdf_embeds_its_fonts_and_has_a_bookmark(mixed, written):
    pdf = pdf_of(written("pdf", mixed))
    assert [entry.title for entry in pdf.outline] == [
        "Table 14.3.1: Adverse Events (Treated Subjects)"
    ]
    assert pdf.metadata.creation_date == mixed.created
    for page in pdf.pages:
        for font in page["/Resources"]["/Font"].values():
            (font,) = font.get("/DescendantFonts", [font])
            assert "/FontFile2" in font["/FontDescriptor"]


def test_pdf_finds_an_installed_font(document_of, written, read):
    if fonts.face_for("頭", PageStyle()) is None:
        pytest.skip("no Japanese font is installed")
    (page,) = read.pages("pdf", written("pdf", document_of(column_of("頭痛 and 悪心"))))
    assert "頭痛 and 悪心" in page


def test_only_pdf_needs_a_font_for_every_character(document_of, written, monkeypatch):
    monkeypatch.setattr(fonts, "installed_faces", tuple)
    document = document_of(column_of("试"))
    with pytest.raises(MaksError, match=r'"试" \(U\+8BD5.*fallback_font'):
        written("pdf", document)
    assert all(written(format, document) for format in WRITERS if format != "pdf")


def test_pdf_does_not_draw_hebrew_backwards(document_of, written):
    with pytest.raises(MaksError, match=r"U\+05DB.*right to left"):
        written("pdf", document_of(column_of("כאב")))


def test_a_figure_is_vector_in_pdf_with_literal_text(mixed, written):
    page = pdf_of(written("pdf", mixed)).pages[2]
    assert not page.images
    assert {"$5", "⇒", "$6", "1000", "Women"} <= set(page.extract_text().split())


def test_a_figure_is_in_every_format(mixed, written):
    assert b"\\pngblip" in written("rtf", mixed)
    assert len(docx.Document(io.BytesIO(written("docx", mixed))).inline_shapes) == 1
    assert "xl/media/image1.png" in zipfile.ZipFile(io.BytesIO(written("xlsx", mixed))).namelist()
    assert b'alt="A rising line" src="data:image/svg+xml' in written("html", mixed)
    assert b"[A rising line]" in written("txt", mixed)


def test_a_figure_has_decimal_commas_and_leaves_matplotlib_alone(document_of, written, read):
    import matplotlib

    figure = Figure(lambda canvas: canvas.subplots().set_yticks([0.5, 1.5]))
    with matplotlib.rc_context({"font.size": 31}):
        pdf = written("pdf", document_of(figure, words=PageWords(decimal_mark=",")))
        assert matplotlib.rcParams["font.size"] == 31
    assert "1,5" in read.pages("pdf", pdf)[0]


def test_a_figure_without_a_font_stops_only_pdf(document_of, written):
    figure = Figure(lambda canvas: canvas.subplots().bar([f"a{NO_FONT_HAS}"], [1]))
    file = io.BytesIO()
    save_document(document_of(figure), file)
    loaded = load_document(file)
    assert b"a[U+E1234]" in loaded.pages[0].body.render("svg")
    with pytest.raises(MaksError, match=r"U\+E1234.*fallback_font"):
        written("pdf", loaded)


def test_titles_can_go_in_the_header(document_of, incidence, written):
    document = document_of(incidence, style=PageStyle(titles_in="header"))
    opened = docx.Document(io.BytesIO(written("docx", document)))
    (section,) = opened.sections
    assert "Adverse Events" in [paragraph.text for paragraph in section.header.paragraphs]
    assert [each.text for each in section.footer.paragraphs] == [
        "Counts are of subjects.",
        "Source: ae",
    ]
    assert not any(paragraph.text for paragraph in opened.paragraphs)


def test_docx_has_the_paper_and_font_that_were_set(document_of, incidence, written):
    style = PageStyle("letter", "portrait", "Arial", fontsize=8.5)
    opened = docx.Document(io.BytesIO(written("docx", document_of(incidence, style=style))))
    (section,) = opened.sections
    assert (section.page_width.inches, section.page_height.inches) == (8.5, 11)
    font = opened.tables[0].cell(2, 0).paragraphs[0].style.font
    assert (font.name, font.size.pt) == ("Arial", 8.5)


@pytest.mark.parametrize(
    ("format", "expected"),
    [("rtf", rb"m{\super 2}"), ("html", b"m<sup>2</sup>"), ("txt", b"m^2")],
)
def test_superscripts(format, expected, document_of, written):
    document = document_of(footnotes=("m^{2}",), markup=frozenset({"m^{2}"}))
    assert expected in written(format, document)


def test_text_is_aligned_by_character_cells(document_of, written):
    rows = [("頭痛", "5.25"), ("Rash", "112.5"), ("e\u0301tat", "0")]
    table = Table((Column("Term"), Column("n", align="decimal")), tuple(map(Row, rows)))
    lines = written("txt", document_of(table)).decode("utf-8").splitlines()
    wide, plain, accented = lines[8:11]
    assert wide.index(".") + 2 == plain.index(".") == accented.index("0")


def test_xlsx_freezes_its_heads_and_has_no_formula(document_of, written):
    content = written("xlsx", document_of(column_of("=1+1", "x" * 40_000), titles=("=2+2",)))
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    first = sheet[sheet.freeze_panes]
    assert (first.offset(-1).value, first.value) == ("Text", "=1+1")
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert "".join(cell.value for cell in sheet["A"] if cell.value[0] == "x") == "x" * 40_000


def test_a_long_xlsx_is_streamed_and_continues_on_further_sheets(
    document_of, written, read, monkeypatch
):
    monkeypatch.setattr(xlsx, "_ROWS_IN_MEMORY", 2)
    monkeypatch.setattr(xlsx, "_MOST_ROWS", 10)
    content = written("xlsx", document_of(column_of(*LITERALS)))
    names = openpyxl.load_workbook(io.BytesIO(content)).sheetnames
    assert names == ["Table 14.3.1 (1)", "Table 14.3.1 (2)"]
    assert [text for (text,) in read.rows("xlsx", content) if text in LITERALS] == LITERALS


def test_sheets_are_named_for_their_captions(document_of, written):
    parts = [Notice("None.", (caption,)) for caption in ("ALT (U/L)", "ALT (U/L)", "x" * 40)]
    book = openpyxl.load_workbook(io.BytesIO(written("xlsx", document_of(*parts))))
    assert book.sheetnames == ["ALT (U-L) (1)", "ALT (U-L) (2)", "x" * 24 + " (3)"]


def test_html_has_no_outside_assets(mixed, written):
    content = written("html", mixed).decode("utf-8")
    assert not re.search(r"https?:|<link|<script|url\(|@import", content)
    assert content.count('class="page"') == 4


def test_a_fragment_styles_nothing_around_it(document_of, incidence):
    style = lxml.html.fromstring(html_fragment(document_of(incidence))).find("style").text
    selectors = ",".join(re.findall(r"([^{}]+)\{", style)).split(",")
    assert all(selector.strip().startswith((".maks.", "@media")) for selector in selectors)


def test_records_are_in_html_only_on_request(document_of, written):
    keys = (("AEDECOD", "RASH"),)
    table = Table((Column("Term"), Column("n")), (Row(("RASH", "1"), keys=(None, keys)),))
    assert b"data-records" not in written("html", document_of(table))
    document = document_of(table, records={keys: column_of("</script>S-001")})
    page = lxml.html.fromstring(written("html", document))
    (cell,) = page.xpath("//td[@data-records]")
    records = json.loads(page.xpath("//script[@type='application/json']")[0].text)
    assert cell.text == "1"
    assert records[int(cell.get("data-records"))] == [
        "AEDECOD = RASH",
        ["Text"],
        [["</script>S-001"]],
    ]
    file = io.BytesIO()
    save_document(document, file)
    assert b"S-001" not in zipfile.ZipFile(file).read("document.json")


@pytest.mark.parametrize("format", ["rtf", "docx", "html", "pdf", "txt"])
def test_short_tables_that_follow_share_a_page(format, document_of, written, read):
    def part(name, rows):
        cells = tuple(Row((f"{name}{n}",)) for n in range(rows))
        return Table((Column("Head"),), cells, ("Arm A", f"On {name}"), follows=True)

    document = document_of(part("a", 2), part("b", 3), part("c", 100), part("d", 1))
    assert [len(page.below) for page in document.pages[:2]] == [1, 0]
    assert [line.text for line in document.pages[0].below[0].caption] == ["", "On b"]
    saved = io.BytesIO()
    save_document(document, saved)
    content = written(format, load_document(saved))
    assert content == written(format, document)
    if format in CELL_FORMATS:
        shown = [cell for row in read.rows(format, content) for cell in row]
    else:
        shown = read.pages(format, content)
    found = re.findall(r"\b[a-d]\d+", " ".join(shown))
    assert found == ["a0", "a1", "b0", "b1", "b2", *(f"c{n}" for n in range(100)), "d0"]
