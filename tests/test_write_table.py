import datetime
import io
from decimal import Decimal

import lxml.html
import numpy as np
import pandas as pd
import pyarrow as pa
import pypdf
import pytest

from maks import MaksError
from maks._output.write_table import write_table

FRAME = pd.DataFrame({"SUBJECT": ["1001", "1002"], "AGE": [63.0, np.nan]})


@pytest.fixture
def shown(tmp_path):
    """The rows of text that a DataFrame becomes, heads included."""

    def shown(df, **options):
        path = write_table(df, tmp_path / "t.html", **options)["html"]
        page = lxml.html.fromstring(path.read_text(encoding="utf-8"))
        return [[cell.text_content() for cell in row] for row in page.iter("tr")]

    return shown


@pytest.mark.parametrize(
    ("file", "formats", "names"),
    [
        ("t.PDF", None, {"pdf": "t.PDF"}),
        ("t.txt", "rtf", {"txt": "t.txt"}),
        ("t-14.3.1", None, {"rtf": "t-14.3.1.rtf"}),
        ("t", "docx, XLSX", {"docx": "t.docx", "xlsx": "t.xlsx"}),
        ("t", ["html", "txt"], {"html": "t.html", "txt": "t.txt"}),
    ],
)
def test_the_format_follows_the_extension(tmp_path, file, formats, names):
    folder = tmp_path / "new"
    files = write_table(FRAME, folder / file, formats=formats)
    assert files == {format: folder / name for format, name in names.items()}
    assert set(folder.iterdir()) == set(files.values())


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([3.0, np.nan, -0.0], ["3", "", "0"]),
        ([0.1 + 0.2, 3.0, 0.00002, np.inf], ["0.3", "3.0", "0.00002", "Inf"]),
        ([123456789012.25, 1e300], ["123456789012.25", "1e+300"]),
        (np.array([0.1, 36.6], dtype="float32"), ["0.1", "36.6"]),
        (pd.array([1.1, None], dtype="Float32"), ["1.1", ""]),
        (pd.arrays.SparseArray([1.5, np.nan]), ["1.5", ""]),
        (pd.array([1.5, None], dtype="double[pyarrow]"), ["1.5", ""]),
        (pd.array([2**60 + 1, None], dtype="Int64"), ["1152921504606846977", ""]),
        (pd.array([True, None], dtype="boolean"), ["True", ""]),
        (pd.Categorical(["b", None]), ["b", ""]),
        (pd.to_datetime(["2020-03-15", None]), ["2020-03-15", ""]),
        (
            pd.to_datetime(["2020-03-15 00:00", "2020-03-15 08:30"]),
            ["2020-03-15T00:00:00", "2020-03-15T08:30:00"],
        ),
        (pd.array([datetime.date(2020, 3, 1), None], dtype="date32[pyarrow]"), ["2020-03-01", ""]),
        (pd.array([[1, 2], None], dtype=pd.ArrowDtype(pa.list_(pa.int8()))), ["[1, 2]", ""]),
        ([True, 1, None, pd.NaT, [1, 2], "NA"], ["True", "1", "", "", "[1, 2]", "NA"]),
        ([Decimal("1.50"), datetime.date(2020, 3, 1), b"ab"], ["1.50", "2020-03-01", "ab"]),
    ],
)
def test_values_as_people_write_them(shown, values, texts):
    assert shown(pd.DataFrame({"X": values}))[1:] == [[text] for text in texts]


def test_numbers_line_up_also_when_they_come_as_text(tmp_path):
    df = pd.DataFrame({"ID": ["7", "101"], "N": ["2 (2.3)", "65 (75.6)"], "X": [112.5, 0.25]})
    text = write_table(df, tmp_path / "t.txt")["txt"].read_text(encoding="utf-8")
    first, second = text.splitlines()[4:6]
    assert (first[0], second[0]) == ("7", "1")
    assert (first.index("("), first.rindex(".")) == (second.index("("), second.rindex("."))


def test_any_column_names(shown):
    assert shown(pd.DataFrame([[1, 2, 3]], columns=["A", "A", 7])) == [
        ["A", "A", "7"],
        ["1", "2", "3"],
    ]


def test_column_levels_become_spanning_heads(shown):
    columns = pd.MultiIndex.from_tuples([("Term", ""), ("Drug", "F"), ("Drug", "M")])
    assert shown(pd.DataFrame([["RASH", 1, 2]], columns=columns))[:2] == [
        ["", "Drug"],
        ["Term", "F", "M"],
    ]


def test_an_index_is_shown_unless_it_only_numbers_the_rows(shown):
    assert shown(FRAME.iloc[[1]]) == [["SUBJECT", "AGE"], ["1002", ""]]
    assert shown(FRAME.set_index("SUBJECT")) == shown(FRAME)
    assert shown(FRAME.describe().head(1)) == [["", "AGE"], ["count", "1"]]
    index = pd.MultiIndex.from_product([["A"], [1, 2]], names=["ARM", "DAY"])
    assert shown(pd.DataFrame({"N": [5, 6]}, index))[1:] == [["A", "1", "5"], ["", "2", "6"]]


def test_labels_are_used_on_request(shown):
    df = FRAME.copy()
    df.attrs["labels"] = {"AGE": "Age (years)"}
    assert shown(df)[0] == ["SUBJECT", "AGE"]
    assert shown(df, labels=True)[0] == ["SUBJECT", "Age (years)"]
    assert shown(df, labels={"subject": "Patient"})[0] == ["Patient", "AGE"]


@pytest.mark.parametrize("df", [FRAME.iloc[:0], FRAME[[]], pd.DataFrame()])
def test_an_empty_frame_says_so_in_every_format(tmp_path, df):
    files = write_table(df, tmp_path / "t", formats="rtf pdf docx html txt xlsx", titles="Deaths")
    text = files["txt"].read_text(encoding="utf-8")
    assert "Deaths" in text
    assert "No data to report." in text


@pytest.mark.parametrize(("keys", "repeated"), [(None, "C0"), ("c1", "C1"), (["C1"], "C1")])
def test_a_wide_frame_repeats_its_keys(shown, keys, repeated):
    df = pd.DataFrame([["x"] * 4], columns=["C0", "C1", "C2", "C3"])
    heads = shown(df, widths=[10, 10, 100, 100], keys=keys)[::2]
    assert len(heads) == 2
    assert set(heads[0]) & set(heads[1]) == {repeated}


def test_page_settings(tmp_path):
    options = {"orientation": "Portrait", "pagesize": "LETTER", "margins": 1, "markup": True}
    path = write_table(FRAME, tmp_path / "t.pdf", titles="BMI", footnotes=["m^{2}"], **options)
    (page,) = pypdf.PdfReader(io.BytesIO(path["pdf"].read_bytes())).pages
    assert (page.mediabox.width, page.mediabox.height) == (612, 792)
    assert {"BMI", "m2"} <= set(page.extract_text().split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formats": "doc"}, 'formats has "doc".*Did you mean "docx"'),
        ({"widths": {"AGES": 5}}, 'widths names "AGES".*Did you mean "AGE"'),
        ({"widths": [5]}, "widths has 1 entries, and the table has 2 columns"),
        ({"widths": [5, 0]}, 'widths has 0 for column "AGE"'),
        ({"widths": "5"}, "widths is '5'"),
        ({"keys": "ARM"}, 'keys names "ARM"'),
        ({"fontsize": 0}, "fontsize is 0"),
        ({"df": [1]}, "needs a pandas DataFrame"),
        ({"file": ""}, "file is ''"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, options, message):
    with pytest.raises(MaksError, match=message):
        write_table(**{"df": FRAME, "file": tmp_path / "t"} | options)
    assert not list(tmp_path.iterdir())


def test_a_format_that_fails_leaves_the_old_files(tmp_path):
    (tmp_path / "t.rtf").write_bytes(b"old")
    with pytest.raises(MaksError, match="fallback_font"):
        write_table(pd.DataFrame({"X": ["\U000e1234"]}), tmp_path / "t", formats="rtf pdf")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_source_date_epoch_dates_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    content = write_table(FRAME, tmp_path / "t")["rtf"].read_bytes()
    assert rb"\yr1970\mo1\dy2" in content
