from contextlib import suppress

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError
from maks._input.files import open_source, read, stored, xpt
from maks._input.files.xpt_header import describe_xpt
from maks._input.files.xpt_out import write_xpt

QUICK = settings(max_examples=60, derandomize=True, database=None, deadline=None)
SMALL = pd.DataFrame({"AETERM": ["  Headache", "Nausea", "x" * 90], "AESEQ": [1.0, np.nan, 0.0]})


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("xpt") / "AE.XPT"


def written(path, df=SMALL, **options):
    write_xpt(df, path, name="AE", **options)
    return path.read_bytes()


def assert_agrees_with_pyreadstat(path, encoding=None):
    expected, meta = pyreadstat.read_xport(
        path, encoding=encoding, disable_datetime_conversion=True
    )
    source = open_source(path)
    pd.testing.assert_frame_equal(source.raw(), expected, check_exact=True, check_dtype=False)
    assert [v.label or None for v in source.stored_variables] == meta.column_labels
    assert source.label == (meta.file_label or "")


def test_agrees_with_pyreadstat_on_the_public_studies(shared):
    paths = sorted((shared / "data").rglob("*.xpt"))
    assert len(paths) > 30
    for path in paths:
        assert_agrees_with_pyreadstat(path, "cp1252")


@pytest.mark.parametrize(
    ("version", "name", "label"), [(5, "X", "x"), (8, "X" * 30, "Long " * 20 + ".")]
)
def test_reads_what_pyreadstat_writes(path, opened, version, name, label):
    numbers = np.random.default_rng(1).normal(size=300) * 10.0 ** np.arange(-50, 50).repeat(3)
    df = pd.DataFrame({name: numbers, "T": ["µ", "", "试 a"] * 100})
    pyreadstat.write_xport(
        df, path, file_format_version=version, column_labels=[label, "T"],
        variable_format={name: "DATE9."},
    )  # fmt: skip
    assert_agrees_with_pyreadstat(path)
    assert opened(path).frame().equals(df)
    assert opened(path).variables[name].format == "DATE9."
    assert describe_xpt(path).version == version


def test_numbers_with_all_56_bits_agree_with_pyreadstat(path):
    data = written(path, pd.DataFrame({"X": np.ones(1000)}))
    cells = np.random.default_rng(2).integers(16, 256, (1000, 8), dtype=np.uint8)
    cells[:, 0] = cells[:, 0] & 0x8F | 0x40
    path.write_bytes(data[:-8000] + cells.tobytes())
    assert_agrees_with_pyreadstat(path)


def test_short_numbers():
    cells = np.array([[0x42, 0x64, 0], [0xC1, 0x18, 0], [0x5A, 0, 0]], np.uint8)
    np.testing.assert_array_equal(xpt.ibm_numbers(cells), [100, -1.5, np.nan])


@pytest.mark.parametrize("count", [0, 1, 39, 40, 41])
def test_padding_is_no_record(path, opened, count):
    written(path, pd.DataFrame({"T": pd.Series(["ab"] * count, dtype="str")}))
    assert opened(path).frame()["T"].tolist() == ["ab"] * count


def test_a_large_file_is_read_in_blocks_and_each_variable_once(path, monkeypatch):
    df = pd.DataFrame({"T": ["x" * 200, "y"] * 90_000, "N": np.arange(180_000.0), "U": "u"})
    written(path, df)
    monkeypatch.setattr(stored, "LARGE_BYTES", 0)
    asked, load = [], xpt.XptStored.load
    monkeypatch.setattr(
        xpt.XptStored, "load", lambda s, names: load(s, asked.append(names) or names)
    )
    source = open_source(path)
    assert list(source.variables) == ["T", "N", "U"]
    source.frame(["n"])
    assert source.frame(["T", "N"]).equals(df[["T", "N"]])
    assert asked == [["N"], ["T"]]
    written(path)
    with pytest.raises(MaksError, match="has changed"):
        source.frame(["U"])


def test_raw_keeps_leading_blanks(path):
    written(path)
    source = open_source(path)
    assert (source.raw()["AETERM"][0], source.frame()["AETERM"][0]) == ("  Headache", "Headache")


def test_encodings(path, opened):
    data = written(path, pd.DataFrame({"T": ["12345678"]}))
    path.write_bytes(data.replace(b"12345678", "頭痛頭痛".encode("cp932")))
    with pytest.raises(MaksError, match="record 1, T: the encoding cannot be told"):
        read(path)
    assert opened(path, encoding="shift-jis").frame()["T"][0] == "頭痛頭痛"
    path.write_bytes(data.replace(b"12345678", "頭痛頭".encode()[:8]))
    assert opened(path).frame()["T"][0] == "頭痛\ufffd"
    assert "cut in the middle" in opened(path).warnings()[0]
    path.write_bytes(data.replace(b"12345678", b"Abc caf\xe9"))
    assert opened(path).frame()["T"][0] == "Abc café"


@pytest.mark.parametrize("cut", [1, 80, 160, 400, 1000])
def test_truncation_is_refused(path, cut):
    path.write_bytes(written(path)[:-cut])
    with pytest.raises(MaksError, match="truncated"):
        read(path)


def test_every_member_is_described(path):
    data = written(path, label="Events", labels={"AESEQ": "Größe"})
    path.write_bytes(data + data[240:].replace(b"SAS     AE", b"SAS     DM"))
    first, second = describe_xpt(path).members
    assert (first.name, second.name, first.label, second.records) == (b"AE", b"DM", b"Events", 3)
    assert [(v.name, v.length, v.label) for v in first.variables] == [
        (b"AETERM", 90, b""),
        (b"AESEQ", 8, "Größe".encode()),
    ]


def test_writing_is_repeatable(path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert (
        written(path, label="Events", labels={"AESEQ": "Sequence"}).count(b"02JAN70:00:00:00") == 4
    )
    assert_agrees_with_pyreadstat(path)


@pytest.mark.parametrize(
    ("values", "labels", "words"),
    [
        ({"NINECHARS": [1]}, {}, "at most 8"),
        ({"A": [1]}, {"A": "试" * 24 + "x" * 16}, "88 bytes"),
        ({"A": ["", "é" * 101]}, {}, "202 bytes in record 2"),
        ({"A": [1e80]}, {}, "beyond the range"),
        ({"A": ["x", ""]}, {}, "last record is blank"),
    ],
)
def test_writing_never_cuts(tmp_path, values, labels, words):
    with pytest.raises(MaksError, match=words):
        written(tmp_path / "ae.xpt", pd.DataFrame(values), labels=labels)
    assert not list(tmp_path.iterdir())


@QUICK
@given(st.lists(st.floats(1e-70, 1e70) | st.floats(-1e70, -1e-70) | st.just(0.0), min_size=1))
def test_numbers_come_back_exactly(path, numbers):
    written(path, pd.DataFrame({"X": numbers}))
    assert read(path)["X"].tolist() == numbers


@QUICK
@given(st.lists(st.tuples(st.integers(0, 1359), st.integers(0, 255))), st.integers(0, 3000))
def test_any_damage_gives_a_value_or_a_refusal(path, changes, length):
    data = bytearray(written(path))
    for position, byte in changes:
        data[-position - 1] = byte
    path.write_bytes(data[: 3000 - length])
    with suppress(MaksError):
        assert len(open_source(path).frame()) == describe_xpt(path).members[0].records
