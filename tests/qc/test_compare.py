import datetime
import functools
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import maks
from maks._cli import main
from maks._input.files.xpt_out import write_xpt
from maks._tools.qc.dataset import read_dataset


def frame(**columns):
    return pd.DataFrame(columns)


@pytest.mark.parametrize(
    ("base", "other", "equal"),
    [
        ("a", "a  ", True),
        ("", None, True),
        ("a", "a\t", False),
        ("a b", "a\xa0b", False),
        ("é", "e\u0301", False),
        ("001", "1", False),
        ("1.0", "1", False),
        (np.nan, None, True),
        (1, 1.0, True),
        (0.0, -0.0, True),
        (np.inf, np.inf, True),
        (np.inf, -np.inf, False),
        (np.inf, np.nan, False),
        (2**53, 2**53 + 1, False),
        (1, "1", False),
        (np.nan, "", False),
        (pd.Timestamp("2020-01-01 10:00:00.1"), pd.Timestamp("2020-01-01 10:00:00.2"), False),
        (pd.Timestamp("2020-01-01", tz="UTC"), pd.Timestamp("2020-01-01", tz="+01:00"), False),
        (pd.Timestamp("2020-01-01"), datetime.date(2020, 1, 1), True),
    ],
)
def test_one_value(base, other, equal):
    for x, y in ((base, other), (other, base)):
        result = maks.compare(frame(X=[x]), frame(x=[y]))
        assert (result.equal, result.values_equal, bool(result)) == (equal,) * 3
        assert str(result).startswith("Equal" if equal else "Not equal")


@pytest.mark.parametrize(
    ("base", "other", "options", "equal"),
    [
        (1.0, 1.1, {"tolerance": 0.1}, True),
        (1.0, 1.1001, {"tolerance": 0.1}, False),
        (0.3, 0.1 + 0.2, {"tolerance": 0}, False),
        (1e-10, 2e-10, {"relative_tolerance": 0.01}, False),
        (1e-10, 2e-10, {"relative_tolerance": 0.01, "tolerance": 1e-9}, True),
        (1.0, np.inf, {"relative_tolerance": 0.01}, False),
    ],
)
def test_tolerances(base, other, options, equal):
    assert maks.compare(frame(X=[base]), frame(X=[other]), **options).equal is equal


def test_every_kind_of_difference_has_its_field():
    base = frame(ID=["a", "b", "c", "c"], X=[1.0, 2, 3, 4], OLD=0)
    other = frame(ID=["d", "c", "b", "d"], X=[9.0, 4, 2.5, 9], NEW=0)
    result = maks.compare(base, other, keys="id")
    assert result.rows_only_in_base["X"].to_dict() == {1: 1, 3: 3}
    assert list(result.rows_only_in_compare.index) == [1, 4]
    assert (result.variables_only_in_base, result.variables_only_in_compare) == (["OLD"], ["NEW"])
    assert result.duplicate_keys.to_numpy().tolist() == [["c", 2, 1], ["d", 0, 2]]
    assert result.differences.to_numpy().tolist() == [["b", 2, 3, "X", 2, 2.5, 0.5]]
    assert "2 duplicate keys" in str(result)


@pytest.mark.parametrize("keys", [None, "ID"])
def test_empty_datasets(keys):
    full = frame(ID=["a"], X=[1.0])
    assert maks.compare(full[:0], full[:0], keys).equal
    assert maks.compare(full, full[:0], keys).findings == ["1 row only in base."]
    assert maks.compare(full[:0], full, keys).findings == ["1 row only in compare."]


def test_keys_match_despite_float_noise_and_missing_values():
    base = frame(V=[5.3999999999999995, np.nan, -0.0], X=[1, 2, 3])
    assert maks.compare(base, frame(V=[0, np.nan, 5.4], X=[3, 2, 1]), "V").equal


def test_a_named_index_is_compared():
    x, y = (frame(ID=[name], X=[1]).set_index("ID") for name in "ab")
    assert maks.compare(x, y).findings == ["1 unequal value: ID (1)."]


def test_attributes(tmp_path, transport):
    data = frame(A=["x"], N=[1.0])
    x = transport(tmp_path / "x.xpt", data, label="One", labels={"A": "a"}, formats={"N": "DATE9"})
    y = transport(tmp_path / "y.xpt", data, label="Two", labels={"A": "b"}, lengths={"A": 5})
    result = maks.compare(x, y)
    assert (result.equal, result.values_equal, result.attributes_equal) == (False, True, False)
    assert result.attribute_differences.to_numpy().tolist() == [
        ["", "dataset label", "One", "Two"],
        ["A", "length", "1", "5"],
        ["A", "label", "a", "b"],
        ["N", "format", "DATE9.", ""],
    ]
    assert maks.compare(x, data).equal
    assert not maks.compare(x, maks.read(y)).attributes_equal


@pytest.mark.parametrize(
    ("line", "unequal"),
    [
        ("7;1,50;;=1;2020-01-01", []),
        ("7;1.5;NA;'=1;21915", []),
        ("007;1.5;0; =1;2020-01-02", ["SITEID", "X", "AGE", "T", "DT"]),
        ("7;1.5;<1;=1;2020-01-01T10:00", ["AGE", "DT"]),
    ],
)
def test_csv_takes_the_types_of_the_other_side(tmp_path, transport, line, unequal):
    data = frame(SITEID=[7.0], X=[1.6 if "X" in unequal else 1.5], AGE=np.nan, T="=1", DT=21915.0)
    xpt = transport(tmp_path / "dm.xpt", data, formats={"DT": "DATE9"})
    (tmp_path / "dm.csv").write_text(f"SITEID;X;AGE;T;DT\n{line}\n", "utf-8")
    result = maks.compare(xpt, tmp_path / "dm.csv")
    assert (list(result.differences["variable"]), result.equal) == (unequal, not unequal)


def test_two_csv_files(tmp_path):
    for name, text in {"a": "001,1.0,<1", "b": "1,1.000000001,<2"}.items():
        (tmp_path / f"{name}.csv").write_text(f"SITEID,X,AGE\n{text}\n", "utf-8")
    result = maks.compare(tmp_path / "a.csv", tmp_path / "b.csv")
    assert list(result.differences["variable"]) == ["SITEID", "AGE"]


def test_numbers_that_dataset_json_writes_as_text(tmp_path):
    columns = [
        {"name": "X", "dataType": "decimal", "targetDataType": "decimal"},
        {"name": "DT", "dataType": "date", "targetDataType": "integer"},
    ]
    text = json.dumps({"columns": columns, "rows": [["1.50", "1960-01-11"]]})
    (tmp_path / "ad.json").write_text(text, "utf-8")
    assert maks.compare(tmp_path / "ad.json", frame(X=[1.5], DT=[10])).equal


def test_four_forms_of_one_study(shared, monkeypatch):
    monkeypatch.setattr("maks._tools.qc.compare.read_dataset", functools.cache(read_dataset))
    for base, other in combinations(["xpt", "json", "ndjson", "dsjc"], 2):
        result = maks.compare(shared / "data/msg" / base, shared / "data/msg" / other)
        assert (result.findings, len(result.datasets), result.values_equal) == ([], 14, True)


def test_frames_of_any_dtype_are_left_as_they_are():
    given = frame(T=pd.Series(["a ", None], dtype=object), C=pd.Categorical(["x", None]))
    given["N"] = pd.array([1, None], dtype="Int64")
    before = given.copy()
    assert maks.compare(given, frame(T=["a", ""], C=["x", ""], N=[1, np.nan])).equal
    pd.testing.assert_frame_equal(given, before)


def test_one_change_in_a_million_rows():
    numbers = np.arange(1_000_000)
    base = frame(ID=numbers // 10, SEQ=numbers % 10, X=numbers / 7)
    other = base.copy()
    other.loc[765_432, "X"] += 1e-6
    found = maks.compare(base, other[::-1], "ID SEQ").differences
    assert found[["ID", "SEQ", "variable"]].to_numpy().tolist() == [[76_543, 2, "X"]]


@pytest.fixture
def folders(tmp_path):
    ae, ts = frame(USUBJID=["a", "a"], AESEQ=[1, 2]), frame(TSVAL=["x"])
    for side, step in (("a", 1), ("b", -1)):
        write_xpt(ae[::step], tmp_path / side / "ae.xpt", name="AE")
        write_xpt(ts, tmp_path / side / "ts.xpt", name="TS")
    return tmp_path / "a", tmp_path / "b"


@pytest.mark.parametrize("keys", ["USUBJID --SEQ", "usubjid, AE.AESEQ", {"ae": ["AESEQ"]}])
def test_keys_in_folders(folders, keys):
    assert not maks.compare(*folders).equal
    assert maks.compare(*folders, keys).equal


def test_a_folder_goes_on_after_a_bad_or_lone_file(folders):
    (folders[0] / "ae.xpt").write_bytes(b"junk")
    (folders[1] / "dm.csv").write_text("USUBJID\na\n", "utf-8")
    result = maks.compare(*folders, "AESEQ")
    assert (list(result.datasets), result.values_equal) == (["TS"], False)
    assert "ae.xpt is not a SAS transport" in result.findings[0]
    assert result.findings[1] == "DM: The dataset is only in compare."


def test_refusals(folders, tmp_path):
    df = frame(USUBJID=["a"])
    for words, arguments, options in [
        ('Did you mean "USUBJID"', (df, df, "USUBJD"), {}),
        ('Did you mean "AESEQ"', (*folders, "AESQ"), {}),
        ("two of a kind", (folders[0], df), {}),
        ("does not exist", (df, tmp_path / "no.xpt"), {}),
        ("holds a dataset", (tmp_path, tmp_path), {}),
        ("not list", ([1], df), {}),
        ("list of names", (df, df, 1), {}),
        ("0 or more", (df, df), {"tolerance": np.nan}),
        ("End its name", (df, df), {"html": folders[0] / "ae.xpt"}),
    ]:
        with pytest.raises(maks.MaksError, match=words):
            maks.compare(*arguments, **options)


def test_values_stay_text_and_visible():
    result = maks.compare(frame(X=["<b>x</b>", "a b"]), frame(X=[" y", "a\xa0b"]))
    assert "&lt;b&gt;x" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert '" y"' in str(result)
    assert r'"a\xa0b"' in str(result)


def test_command(folders, tmp_path, capsys):
    words = ["compare", *map(str, folders)]
    assert main([*words, "--keys", "USUBJID", "AESEQ"]) == 0
    assert main([*words, "--tolerance", "1"]) == 0
    assert main([*words, "--html", str(tmp_path / "r.html")]) == 1
    assert "2 unequal values: AESEQ" in capsys.readouterr().out
    assert "2 unequal values: AESEQ" in (tmp_path / "r.html").read_text("utf-8")
    assert main([*words, "--keys", "NONE"]) == 2
