import contextlib

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maks
from maks import MaksError
from maks._input.vat.layer import COLUMNS, layer_from_rows, read_layer
from maks._input.vat.vat import Vat
from maks.testing import result, tiny_study

VAT = """vname,domain,vmode,tlabel,tformat,twidth,tstats,orvalue,torder,tvalue
SMOKING,SC,CAT,Smoking Status,,12,,NONSMOKER,1,Never Smoked
SMOKING,SC,CAT,Smoking Status,,12,,EXSMOKER,2,Früher
BIRTHWGT,SC,NUM,Birth weight (kg),5.1,6,rn,,,
SEX,DM,,Gender,,,,,,
"""
SC = """USUBJID | SCTESTCD | SCSTRESC
        A1      | SMOKING  | PIPE
        A2      | SMOKING  | exsmoker
        A1      | BIRTHWGT | 3
        A2      | BIRTHWGT | 4.25"""


def page(tmp_path, vat_file):
    output = tiny_study(SC=SC, settings={"studyvat": vat_file, "output": tmp_path}).tbase(
        1, vars="smoking sc.birthwgt SEX", total=False
    )
    lines = output.files["txt"].read_text(encoding="utf-8-sig").splitlines()
    first = next(i for i, line in enumerate(lines) if line.startswith("Smoking"))
    last = next(i for i, line in enumerate(lines) if "Female" in line)
    return [" ".join(line.split()) for line in lines[first : last + 1] if line.strip()]


EXPECTED = [
    "Smoking Status, n (%)",
    "Never Smoked 0 0",
    "Früher 1 (50.0) 0",
    "PIPE 1 (50.0) 0",
    "Missing 0 2 (100.0)",
    "Birth weight (kg)",
    "Min, Max 3.0, 4.3",
    "n 2 0",
    "Gender, n (%)",
    "Male 1 (50.0) 1 (50.0)",
    "Female 1 (50.0) 1 (50.0)",
]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (VAT, "utf-8"),
        (VAT.replace(",", ";").replace("5.1", "5,1").replace("\n", "\r\n"), "cp1252"),
        (VAT.replace(",", "\t").replace("vname", " VNAME "), "utf-16"),
        ("sep=,\nOur VAT\n\n" + VAT + ",,,,,,,,,\n", "utf-8-sig"),
    ],
    ids=["clean", "german", "tabs", "title"],
)
def test_attributes_resolve_one_by_one(tmp_path, text, encoding):
    (tmp_path / "v.csv").write_bytes(text.encode(encoding))
    assert page(tmp_path, tmp_path / "v.csv") == EXPECTED


def test_a_workbook_is_as_good(tmp_path):
    book = openpyxl.Workbook()
    for line in VAT.splitlines():
        book.active.append([float(c) if c[:1].isdigit() else c for c in line.split(",")])
    book.save(tmp_path / "v.xlsx")
    assert page(tmp_path, tmp_path / "v.xlsx") == EXPECTED


def test_study_goes_over_plugin_goes_over_globvat():
    study = layer_from_rows([{"vname": "AESEV", "orvalue": "severe", "torder": 1}], "study")
    rows = [
        {
            "vname": "AESEV",
            "domain": "AE",
            "tlabel": "Intensity",
            "orvalue": "MILD",
            "tvalue": "Light",
        }
    ]
    attributes = Vat(study, [layer_from_rows(rows, "plugin")]).get("AESEV", "AE")
    assert attributes.label == "Intensity"
    shown = map(attributes.show, attributes.sort(["ODD", "MODERATE", "MILD", "SEVERE"]))
    assert list(shown) == ["Severe", "Light", "Moderate", "ODD"]


def test_define_xml_and_file_labels_are_the_next_layers(shared, tmp_path):
    study = maks.Study(data=shared / "data/cdiscpilot01", output=tmp_path, formats="txt")
    output = study.tbase(1, vars="COMPLT8", pop="EFFICACY")
    text = output.files["txt"].read_text(encoding="utf-8-sig")
    assert "Completers of Week 8 Population Flag" in text
    assert "Population: Efficacy" in text
    assert text.index("Placebo") < text.index("Low Dose") < text.index("High Dose")
    assert result(output, "denom") == 79 + 81 + 74


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",rn,", ",nxz,", 'line 4: tstats "nxz" has an unknown letter "z". Use any of: n x s m'),
        ("tlabel", "tlable", 'line 1: a VAT has no column "tlable". Did you mean "tlabel"'),
        ("5.1", "five", "line 4: tformat"),
        (",2,Fr", ",second,Fr", "line 3: torder"),
        ("EXSMOKER", "NONSMOKER", "line 3.*twice"),
        ("SEX,DM", ",DM", "line 5: vname is empty"),
        ("SEX,DM,,Gender", "SMOKING,SC,,Tobacco", 'line 5.*"Smoking Status" above'),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, words):
    (tmp_path / "STUDYVAT.csv").write_text(VAT.replace(old, new), encoding="utf-8")
    with pytest.raises(MaksError, match=words):
        read_layer(tmp_path / "STUDYVAT.csv")


CELLS = st.text(max_size=4) | st.sampled_from(["", "X", "NUM", "5.1", "8", "nx", "²", "$8.", "1,"])


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.dictionaries(st.sampled_from(COLUMNS[1:]), CELLS, max_size=2), max_size=3))
def test_any_rows_give_attributes_or_a_maks_error(rows):
    with contextlib.suppress(MaksError):
        layer = layer_from_rows([{"vname": "X", **row} for row in rows], "test")
        assert Vat(layer).get("X", "").name == "X"
