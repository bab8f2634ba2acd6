import re
import tempfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import maks
from maks._cli import main
from maks._input.files.xpt_out import write_xpt
from maks._tools.qc.xptqc import contents, criteria

DATA = pd.DataFrame({"ID": ["a", "b", "b"], "N": [np.nan, -1.0, 2.0], "T": ["xy", "", "z"]})


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    for name in ("base", "comp"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def check(here, transport):
    """The findings for a source, and a transport file of the same data unless others are given."""

    def run(source=DATA, submitted=None, change=bytes, options=None, **attributes):
        source.to_parquet(here / "base/ae.parquet")
        data = source if submitted is None else submitted
        path = transport(here / "comp/ae.xpt", data, **attributes)
        path.write_bytes(change(path.read_bytes()))
        return maks.xptqc("base", "comp", **(options or {})).findings

    return run


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"source": DATA[:0]},
        {"source": DATA.rename(columns={"T": "ABCD_FG8"})},
        {"source": DATA.assign(T="x" * 200)},
        {"source": DATA.assign(T="")},
        {"source": DATA.assign(T="a  b")},
        {"label": "x" * 40, "labels": {"T": "x" * 40}},
        *({"formats": {"N": name}} for name in ("DATE9", "DATETIME20", "TIME5", "E8601DA10")),
        {"options": {"keys": "ID N", "order": "ID N T", "datasets": "ae"}},
        {"options": {"keys": "ID"}, "submitted": DATA.take([0, 2, 1])},
        {"options": {"keys": "N"}, "source": DATA[::-1], "submitted": DATA},
        {"options": {"order": "T"}, "submitted": DATA[["T", "ID", "N"]]},
        {"options": {"drop": "AE.T"}, "submitted": DATA[["ID", "N"]]},
        {
            "options": {"rename": {"longname9": "t"}},
            "source": DATA.rename(columns={"T": "LONGNAME9"}),
            "submitted": DATA,
        },
    ],
)
def test_clean(check, given):
    assert check(**given) == []


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"source": DATA.rename(columns={"T": "_T"})}, ["AE._T: Name starts with an underscore."]),
        ({"labels": {"T": ""}}, ["AE.T: Label missing."]),
        ({"labels": {"T": "µg"}}, ["AE.T: Label has non-ASCII text."]),
        ({"label": ""}, ["AE: Dataset label missing."]),
        ({"formats": {"N": "BEST12"}}, ["AE.N: Format other than date or time."]),
        ({"formats": {"T": "$2"}}, ["AE.T: Format other than date or time."]),
        ({"informats": {"N": "DATE9"}}, ["AE.N: Has an informat."]),
        ({"lengths": {"T": 3}}, ["AE.T: Length greater than the longest value (3 > 2)."]),
        ({"source": DATA.assign(T=["x", " y", " "])}, ["AE.T: Text not left-aligned (row 2)."]),
        ({"source": DATA.assign(T="µ")}, ["AE.T: Non-ASCII text (byte 0xC2 in row 1 and 2 more)."]),
        ({"name": "DM"}, ["AE: Dataset name differs from the file's (DM in ae.xpt)."]),
        ({"submitted": DATA[["N", "ID", "T"]]}, ["AE.N: Wrong order", "AE.ID: Wrong order"]),
        ({"options": {"order": "ID T"}}, ["AE.N: Wrong order (T is", "AE.T: Wrong order (N is"]),
        ({"options": {"keys": "ID N"}, "submitted": DATA.take([0, 2, 1])}, ["out of order: row 3"]),
        ({"options": {"keys": "N"}, "submitted": DATA.take([1, 0, 2])}, ["Rows not sorted"]),
        (
            {"options": {"keys": "ID"}, "submitted": DATA[["N", "T"]]},
            ["Sort key not", "QC file: ID"],
        ),
        (
            {"options": {"drop": "N"}},
            ["AE.N: Not an expected variable.", "only in the submitted file: N."],
        ),
        ({"submitted": DATA[:2]}, ["1 row only in the QC file."]),
        ({"submitted": DATA.assign(T=["x", "", "z"])}, ["1 unequal value: T (1)."]),
        ({"submitted": DATA.assign(N=["", "-1", "2"])}, ["the type differs: N."]),
        ({"source": DATA.assign(N=1e-10), "submitted": DATA.assign(N=0.0)}, ["3 unequal values"]),
        ({"change": lambda data: data + data[240:]}, ["Several datasets in one", "Not compared"]),
        ({"change": lambda data: data[:-50]}, ["File truncated", "Not compared"]),
        ({"change": lambda data: b"junk"}, ["AE: Transport file unreadable (ae.xpt is not a SAS"]),
    ],
)
def test_problem(check, here, given, expected):
    found = check(**given)
    assert len(found) == len(expected), found
    assert all(words in sentence for words, sentence in zip(expected, found, strict=True)), found
    assert '<tr class="problem">' in (here / "xptqc.html").read_text("utf-8")


def test_version_8_and_what_only_it_can_hold(here):
    df = pd.DataFrame({"NINECHARS": ["x" * 201]})
    df.to_parquet(here / "base/ae.parquet")
    pyreadstat.write_xport(df, "comp/ae.xpt", "Data", ["x" * 41], table_name="AE")
    assert maks.xptqc("base", "comp").findings[:4] == [
        "AE: Not version 5 (version 8).",
        "AE.NINECHARS: Name over 8 characters.",
        "AE.NINECHARS: Label over 40 bytes.",
        "AE.NINECHARS: Length over 200.",
    ]


def test_size_limit(check, here, monkeypatch):
    assert criteria.MAX_FILE_BYTES == 5 * 10**9
    check()
    size = (here / "comp/ae.xpt").stat().st_size
    monkeypatch.setattr(criteria, "MAX_FILE_BYTES", size)
    assert check() == []
    monkeypatch.setattr(criteria, "MAX_FILE_BYTES", size - 1)
    assert check() == [f"AE: File over 5 GB ({size:,} bytes)."]


def test_faults_at_the_border_of_two_blocks(check, monkeypatch):
    monkeypatch.setattr(contents, "_BLOCK_BYTES", 1)
    found = check(DATA.assign(T=["b", "c", " aa"]), options={"keys": "T"})
    assert [sentence.split("row ")[1] for sentence in found] == ["3).", "3)."]


def test_each_loss_is_found_and_the_rest_compared(check):
    source = pd.DataFrame(
        {"LONGNAME1": ["x" * 201, "a\0b"], "LONGNAME2": [1e80, 1.0], "A B": [1.0, 2.0]}
    )
    source.attrs = {"label": "d" * 41, "labels": {"A B": "é" * 21}}
    cut = pd.DataFrame({"LONGNAME": ["x" * 200, "a"], "LONGNAM2": [np.nan, 1], "A_B": [1.0, 3.0]})
    found = check(source, cut, label="d" * 40)
    assert [sentence.split(" (")[0] for sentence in found[:-2]] == [
        "AE.LONGNAME1: Name over 8 characters in the source",
        "AE.LONGNAME1: Value over 200 bytes in the source, which is cut",
        "AE.LONGNAME1: Value with a zero byte in the source, at which it is cut",
        "AE.LONGNAME2: Name over 8 characters in the source",
        "AE.LONGNAME2: Number beyond the range of a transport file",
        "AE.A B: Name is not a SAS name in the source",
        "AE.A B: Label over 40 bytes in the source",
        "AE: Dataset label over 40 bytes in the source",
    ]
    assert found[-2].endswith("1 unequal value: A_B (1).")
    assert found[-1].endswith("the label differs: A_B.")


def test_blank_rows_at_the_end(check):
    source = pd.DataFrame({"T": ["x", "", ""]})
    assert check(source, source[:1]) == ["AE: Blank rows at the end are lost (2)."]


def test_a_date_format_must_be_kept_and_others_not(here, transport):
    old = {"formats": {"N": "DATE9", "T": "$20"}, "lengths": {"T": 20}}
    transport(here / "base/ae.xpt", DATA, **old)
    transport(here / "comp/ae.xpt", DATA)
    (finding,) = maks.xptqc("base", "comp").findings
    assert finding.endswith("the format differs: N.")


def test_a_csv_source(here, transport):
    DATA.rename(columns={"N": "OLD"}).to_csv(here / "base/ae.csv", index=False)
    transport(here / "comp/ae.xpt", DATA)
    assert maks.xptqc("base", "comp", rename="old=n").clean


def test_lone_and_unreadable_files_stop_nothing(check, here, transport):
    (here / "base/cm.sas7bdat").write_bytes(b"junk")
    for name in ("comp/cm", "base/dm", "comp/ex"):
        transport(here / f"{name}.xpt", DATA)
    assert [sentence.split(" (")[0] for sentence in check()] == [
        "CM: Source unreadable",
        "DM: No counterpart: the source has no transport file.",
        "EX: No counterpart: the transport file has no source dataset.",
    ]
    assert check(options={"datasets": "AE", "keys": "EX.ID"}) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"datasets": "AEE"}, 'Did you mean "AE"'),
        ({"keys": "IDD"}, 'Did you mean "ID"'),
        ({"drop": "DM.ID"}, "DM is no dataset"),
        ({"rename": "ID"}, "OLD=NEW"),
        ({"rename": "ID=T"}, "T twice"),
    ],
)
def test_refusals(check, options, words):
    with pytest.raises(maks.MaksError, match=words):
        check(options=options)


def test_where_files_go(check, here, monkeypatch):
    def files():
        return sorted(path.relative_to(here).as_posix() for path in here.rglob("*.*"))

    check()
    assert files() == ["base/ae.parquet", "comp/ae.xpt", "xptqc.html"]
    maks.xptqc("base", "comp", keep=True, keys="T")
    assert maks.read("xptqc-qc/ae.xpt")["T"].tolist() == ["", "xy", "z"]
    with pytest.raises(maks.MaksError, match="would replace"):
        maks.xptqc("base", "xptqc-qc", keep=True)
    monkeypatch.setattr(tempfile, "tempdir", str(here))
    monkeypatch.chdir("comp")
    result = maks.xptqc("../base", ".")
    assert [name for name in files() if name.startswith("comp")] == ["comp/ae.xpt"]
    assert result.html.is_file()
    assert str(result.html) in str(result)


def test_the_page_is_self_contained_and_labels_stay_text(check, here):
    check(labels={"T": "<script>alert(1)</script>"})
    page = (here / "xptqc.html").read_text("utf-8")
    assert "&lt;script&gt;alert(1)" in page
    assert not re.search(r"<script|<link|src=|url\(", page)
    assert page.index("Summary") < page.index("Expected name") < page.index("Comparison with")


def test_command(check, capsys):
    check()
    assert main(["xptqc", "base", "comp", "--keys", "ID", "N"]) == 0
    assert "xptqc.html" in capsys.readouterr().out
    assert main(["xptqc", "base", "comp", "--keys", "T", "--html", "r.html"]) == 1
    assert main(["xptqc", "base", "nowhere"]) == 2


def test_the_pilot(shared):
    pilot = shared / "data/cdiscpilot01"
    result = maks.xptqc(pilot, pilot, datasets="DM TS")
    assert "DM.RACE: Length greater than the longest value (78 > 32)." in result.findings
    assert any(f.startswith("TS.TSVAL: Non-ASCII text (byte 0x92") for f in result.findings)
    assert all(comparison.equal for comparison in result.comparisons.values())


def test_sas_datasets(shared, here):
    for path in (shared / "data/sas7bdat").iterdir():
        df, _ = pyreadstat.read_sas7bdat(path)
        labels = dict.fromkeys(df, "Label")
        write_xpt(df, here / f"comp/{path.stem}.xpt", name=path.stem, label="Data", labels=labels)
    result = maks.xptqc(shared / "data/sas7bdat", "comp")
    assert (result.findings, list(result.comparisons)) == ([], ["DM", "DS", "EX"])
