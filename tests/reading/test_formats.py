import datetime
import gzip
import json
import subprocess
import sys
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from maks import MaksError
from maks._input.files import dataset_json, find_datasets, read
from maks._input.files.xpt_out import write_xpt

LB = pd.DataFrame(
    {
        "USUBJID": ["001", "002"],
        "LBSEQ": [1.0, 2.0],
        "LBORRES": ["1.50", "7"],
        "LBSTRESN": [1.234, np.nan],
        "LBSTNRLO": [np.nan, np.nan],
        "LBBLFL": ["", ""],
        "LBDTC": ["2020-03", "2020-03-15T10:30"],
        "NOTE": ["µ 试", ""],
    }
)


def json_parts(df):
    kinds = {name: "float" if df[name].dtype.kind == "f" else "string" for name in df}
    columns = [{"name": name, "dataType": kind} for name, kind in kinds.items()]
    return {"records": len(df), "columns": columns}, json.loads(df.to_json(orient="values"))


def ndjson(header, rows):
    return "\n".join(map(json.dumps, [header, *rows])).encode()


def write_json(df, path):
    header, rows = json_parts(df)
    path.write_text(json.dumps(header | {"rows": rows}), "utf-16")


WRITERS = {
    "lb.xpt": lambda df, path: write_xpt(df, path, name="LB"),
    "lb.csv": lambda df, path: df.to_csv(path, index=False),
    "lb.tsv": lambda df, path: df.to_csv(path, sep="\t", index=False),
    "lb.xlsx": lambda df, path: df.to_excel(path, index=False, startrow=2, startcol=1),
    "lb.parquet": lambda df, path: df.astype({"LBSEQ": int, "NOTE": "category"}).to_parquet(path),
    "lb.json": write_json,
    "lb.ndjson": lambda df, path: path.write_bytes(ndjson(*json_parts(df))),
    "lb.dsjc": lambda df, path: path.write_bytes(gzip.compress(ndjson(*json_parts(df)))),
    "LB.DSJC": lambda df, path: path.write_bytes(zlib.compress(ndjson(*json_parts(df)))),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("count", [2, 0])
def test_the_format_never_changes_the_dataset(tmp_path, opened, name, count):
    WRITERS[name](LB[:count], tmp_path / name)
    source = opened(tmp_path / name)
    pd.testing.assert_frame_equal(source.frame(), LB[:count], check_exact=True)
    assert source.frame([]).shape == (count, 0)
    assert source.raw().shape == (count, 8)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](LB, path)
    path.write_bytes(path.read_bytes()[:-22])
    with pytest.raises(MaksError, match=f"{name}.*(truncated|damaged)"):
        read(path)


@pytest.mark.parametrize("domain", ["ae", "dm", "ex", "lb", "suppdm"])
def test_the_four_forms_of_one_study_are_equal(shared, domain):
    first, *others = (
        read(shared / "data" / "msg" / form / f"{domain}.{form}")
        for form in ("xpt", "json", "ndjson", "dsjc")
    )
    for other in others:
        pd.testing.assert_frame_equal(other, first, rtol=1e-14)
    assert first.attrs["labels"]["USUBJID"] == others[0].attrs["labels"]["USUBJID"] != ""


def test_sas7bdat(shared, opened, tmp_path):
    path = shared / "data" / "sas7bdat" / "dm.sas7bdat"
    source = opened(path)
    expected, _ = pyreadstat.read_sas7bdat(path, disable_datetime_conversion=True)
    pd.testing.assert_frame_equal(source.raw(), expected, check_dtype=False)
    assert source.variables["AGE"].format == "BEST12."
    (tmp_path / "dm.sas7bdat").write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(MaksError, match="truncated"):
        read(tmp_path / "dm.sas7bdat")


def test_dataset_json_decimals_and_numeric_dates(text_file):
    columns = [
        {"name": "AVAL", "dataType": "decimal", "targetDataType": "decimal"},
        {"name": "ADT", "dataType": "date", "targetDataType": "integer"},
        {"name": "ADTM", "dataType": "datetime", "targetDataType": "integer"},
    ]
    rows = [["1,234", "1960-01-11", "1960-01-01T00:01:05"], ["0.1", None, ""]]
    df = text_file(ndjson({"columns": columns}, rows), "adlb.ndjson", decimal=",").frame()
    np.testing.assert_array_equal(df, [[1234, 10, 65], [0.1, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"records": 2, "columns": [{"name": "A"}], "rows": [[1]]}', '"records" says 2'),
        ('{"columns": [{"name": "A"}], "rows": [[1], [1, 2]]}', "record 2 is not a list of 1"),
        ('{"columns": [{"name": "A"}], "rows": [[[1]]]}', "holds lists"),
        ('{"clinicalData": {}}', "Dataset-JSON 1.0"),
        ("[1]", "not Dataset-JSON"),
        pytest.param("[" * 100_000, "nested beyond", id="deep"),
        ('{"a":' * 40 + "1" + "}" * 40, "nested beyond"),
    ],
)
def test_dataset_json_refusals(text_file, content, words):
    with pytest.raises(MaksError, match=words):
        text_file(content, "lb.json")


def test_expansion_is_limited(text_file, monkeypatch):
    monkeypatch.setattr(dataset_json, "ALWAYS_UNPACKED_BYTES", 10**6)
    with pytest.raises(MaksError, match="unpacks to more than"):
        text_file(gzip.compress(b" " * 2 * 10**6), "lb.dsjc")


def test_workbook_dates_codes_and_merged_cells(tmp_path, opened):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["USUBJID", "LBDTC", "LBSTRESN"])
    sheet.append([1, datetime.date(2020, 3, 15), 1.234])
    sheet.append([None, datetime.datetime(2020, 3, 15, 10, 30), "2,5"])
    sheet["A2"].number_format = "000"
    sheet.merge_cells("A2:A3")
    book.save(tmp_path / "lb.xlsx")
    assert opened(tmp_path / "lb.xlsx", decimal=",").frame().to_dict("list") == {
        "USUBJID": ["001", "001"],
        "LBDTC": ["2020-03-15", "2020-03-15T10:30"],
        "LBSTRESN": [1.234, 2.5],
    }


def test_a_plugin_reader(tmp_path, opened):
    LB.rename(columns=str.lower).to_pickle(tmp_path / "lb.FOO")
    assert opened(tmp_path / "lb.FOO", {".foo": pd.read_pickle}).frame().equals(LB)


def test_read(tmp_path):
    path = tmp_path / "lb.xpt"
    write_xpt(LB, path, name="LB", label="Laboratory", labels={"LBSEQ": "Sequence"})
    attrs = read(str(path), columns="lbseq note").attrs
    assert attrs == {"label": "Laboratory", "labels": {"LBSEQ": "Sequence", "NOTE": ""}}
    with pytest.raises(MaksError, match=r'no variable LBSEQQ. Did you mean "LBSEQ"'):
        read(path, columns=["LBSEQQ"])
    with pytest.raises(MaksError, match="does not exist"):
        read(tmp_path / "ae.xpt")
    with pytest.raises(MaksError, match="not in a format"):
        read(path.rename(tmp_path / "lb.xls"))


def test_find_datasets(tmp_path):
    names = "DM.XPT ae.csv ae.xpt lb.foo ~$ae.xlsx ._dm.xpt define.xml notes.txt manifest.json"
    for name in [*names.split(), "STUDYVAT.csv", "t-1.results.csv"]:
        (tmp_path / name).touch()
    found = find_datasets(tmp_path, {".foo": print})
    assert {name: [path.name for path in paths] for name, paths in found.items()} == {
        "AE": ["ae.csv", "ae.xpt"],
        "DM": ["DM.XPT"],
        "LB": ["lb.foo"],
    }


def test_heavy_libraries_wait_until_they_are_needed(tmp_path):
    write_xpt(LB, tmp_path / "lb.xpt", name="LB")
    program = """
import sys, maks._core.sheets
from maks._input.files import Hints, find_datasets, read_define
assert "pandas" not in sys.modules
from maks._input.files import read
read(sys.argv[1])
assert not {"pyreadstat", "openpyxl", "pyarrow.parquet"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program, tmp_path / "lb.xpt"], check=True)
