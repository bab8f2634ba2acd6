import datetime
import io
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError
from maks._core.sheets import guard, read_sheet, read_text, write_csv

NAMES = {"vname", "tlabel", "twidth"}
CLEAN = 'vname,tlabel,twidth\nHEIGHT,"Größe, µm",12.5\n001,NA,\n'
ROWS = [
    {"vname": "HEIGHT", "tlabel": "Größe, µm", "twidth": "12.5"},
    {"vname": "001", "tlabel": "NA", "twidth": ""},
]
QUICK = settings(max_examples=60, derandomize=True, database=None, deadline=None)


@pytest.fixture(scope="module")
def sheet_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("Daten für Studie") / "STUDYVAT.csv"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheet(path, NAMES)

    return read


def workbook(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("ö", "o\u0308").replace(" ", "\xa0"),
        "vname;tlabel;twidth\nHEIGHT;Größe, µm;12.5\n001;NA\n",
        "vname\ttlabel\ttwidth\nHEIGHT\tGröße, µm\t12.5\n001\tNA\t\n",
        "sep=,\n" + CLEAN,
        '"Study 1" attributes, by vname\n\n' + CLEAN,
        ', VName ,, TLABEL,twidth,\n,,,,,\n,HEIGHT ,, "Größe, µm" ,12.5,\n\n,001,,NA,,',
    ],
)
def test_each_way_of_saving_gives_the_same_sheet(sheet_of, content):
    sheet = sheet_of(content)
    assert sheet.columns == ("vname", "tlabel", "twidth")
    assert [row.cells for row in sheet.rows] == ROWS


def test_places_count_titles_blank_lines_and_line_breaks(sheet_of):
    sheet = sheet_of('Title\n\nvname,tlabel\nA,"x\ny"\n\nB,z\n')
    assert sheet.header_line == 3
    assert [sheet.place(row) for row in sheet.rows] == [f"STUDYVAT.csv, line {n}" for n in (4, 7)]


def test_a_misspelt_header_is_still_the_header(sheet_of):
    assert sheet_of("vname,tlable,note\nA,twidth,tlabel\n").columns == ("vname", "tlable", "note")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", ".", "", "-2", "1.234,5", "0,125"], [1.5, None, None, -2, 1234.5, 0.125]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1.234", "2.5"], [1.234, 2.5]),
    ],
)
def test_numbers(sheet_of, cells, expected):
    sheet = sheet_of("vname;twidth\n" + "".join(f"A;{cell}\n" for cell in cells))
    assert [sheet.number(row, "twidth") for row in sheet.rows] == expected


@pytest.mark.parametrize(
    ("cells", "words"),
    [("1,234", "1.234 or 1234"), ("1.234\nB;2,5", "1.234 or 1234"), ("inf", "not a number")],
)
def test_doubtful_numbers_are_refused(sheet_of, cells, words):
    sheet = sheet_of(f"vname;twidth\nA;{cells}\n")
    with pytest.raises(MaksError, match=f"line 2: twidth .*{words}"):
        sheet.number(sheet.rows[0], "twidth")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("vname,VNAME\n", '"vname" is there twice'),
        ("vname,tlabel\nA,Weight, kg\n", "line 2: .* has no name"),
        ('vname,tlabel\nA,"Weight\nB,Height\n', "line 2: .* quotation mark"),
        ("vname\nВозраст\n".encode("cp1251"), "line 2: the encoding cannot be told"),
        ("vname\n頭痛\n".encode("cp932"), "encoding cannot be told"),
        ("vname\nLänge\n".encode("cp850"), "encoding cannot be told"),
        ("vname\nLänge\n".encode("mac-roman"), "encoding cannot be told"),
        ("vname\nLänge\n".encode() + b"H\xf6he\n", "encoding cannot be told"),
        (b"PK\x03\x04", "rename it"),
    ],
)
def test_refusals(sheet_of, content, words):
    with pytest.raises(MaksError, match=words):
        sheet_of(content)


def test_text_has_a_size_limit_and_must_exist(tmp_path):
    path = tmp_path / "DEFSTUDY.TXT"
    with pytest.raises(MaksError, match="does not exist"):
        read_text(path)
    path.write_bytes(b"a" * 10_000_001)
    with pytest.raises(MaksError, match="limit of 10 MB"):
        read_text(path)


def test_workbook_cells_read_as_shown_but_unrounded(tmp_path):
    def dress(sheet):
        sheet["A3"].number_format = sheet["C3"].number_format = "0.00"
        sheet["A4"].number_format = "000"
        sheet.merge_cells("B3:B4")
        sheet.parent.create_sheet("Notes", 0).append(["Read me"])

    rows = [["Plan"], ["Vname", "tlabel", "twidth"], [14.1, datetime.date(2020, 3, 15), 1.234], [7]]
    sheet = read_sheet(workbook(tmp_path / "plan.XLSX", rows, dress), NAMES)
    first, second = sheet.rows
    assert first.cells == {"vname": "14.10", "tlabel": "2020-03-15", "twidth": "1.234"}
    assert second.cells == {"vname": "007", "tlabel": "2020-03-15", "twidth": ""}
    assert (first.date_cells, first.number_cells) == ({"tlabel"}, {"vname", "twidth"})
    assert (sheet.number(first, "twidth"), sheet.place(first)) == (1.234, "plan.XLSX, row 3")


def test_workbooks_that_would_be_misread_are_refused(tmp_path):
    path = tmp_path / "vat.xlsx"
    with pytest.raises(MaksError, match="cell B2: the formula has no stored result"):
        read_sheet(workbook(path, [["vname", "twidth"], ["A", "=1+1"]]), NAMES)
    with pytest.raises(MaksError, match="several worksheets"):
        read_sheet(workbook(path, [["vname"]], lambda s: s.parent.copy_worksheet(s)), NAMES)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("filler", bytes(50_000_001))
    with pytest.raises(MaksError, match="limit of 50 MB"):
        read_sheet(path, NAMES)


def test_only_formulas_are_guarded():
    assert [guard(t) for t in ("=1+1", "+x", "@x", "-x", "'=a")] == [
        "'=1+1", "'+x", "'@x", "'-x", "''=a",
    ]  # fmt: skip
    assert [guard(t) for t in ("-1.5", "+3", "-1e-05", "a=b", "'a")] == [
        "-1.5", "+3", "-1e-05", "a=b", "'a",
    ]  # fmt: skip


@QUICK
@given(st.text("='+-@1a\",;\n µ").map(str.strip))
def test_written_text_comes_back(sheet_of, text):
    file = io.StringIO()
    write_csv(file, ["vname", "tlabel"], [["A", text]])
    assert sheet_of(file.getvalue()).rows[0].cells["tlabel"] == text


@QUICK
@given(
    st.binary(max_size=40)
    | st.lists(st.sampled_from(["vname", "twidth", "sep=", *'1,.;"\n\r\t é'])).map("".join)
)
def test_any_bytes_give_a_sheet_or_a_refusal(sheet_of, content):
    with suppress(MaksError):
        sheet = sheet_of(content)
        for row in sheet.rows:
            assert tuple(row.cells) == sheet.columns
            sheet.number(row, "twidth")
