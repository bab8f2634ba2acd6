from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError, MaksWarning
from maks._input.files import open_source, read

CLEAN = 'USUBJID,LBTEST,LBORRES,LBSTRESN\n001,"Größe, µm",<1.50,1.5\n002,NA,7,\n'
EXPECTED = pd.DataFrame(
    {
        "USUBJID": ["001", "002"],
        "LBTEST": ["Größe, µm", "NA"],
        "LBORRES": ["<1.50", "7"],
        "LBSTRESN": [1.5, np.nan],
    }
)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("ö", "o\u0308").replace(" ", "\xa0"),
        CLEAN.replace("001", '="001"').replace("7,", "7,."),
        CLEAN + "\x1a",
        "sep=,\n" + CLEAN,
        'Export "LB", by USUBJID\n\n' + CLEAN,
        "USUBJID;LBTEST;LBORRES;LBSTRESN\n001;Größe, µm;<1,50;1,5\n002;NA;7;\n",
        "USUBJID\tLBTEST\tLBORRES\tLBSTRESN\n001\tGröße, µm\t<1.50\t1.5\n\t\t\t\n002\tNA\t7\t",
        ', usubjid ,,LbTest,LBORRES,LBSTRESN,\n,,,,,,\n0, 001,, "Größe, µm" ,<1.50, 1.5,\n\n'
        "1,002,,NA,7,,\n",
        'USUBJID,LBTEST,LBORRES,LBSTRESN\n001,"Größe, µm",<1.50,1.5,\n002,NA,7,,\n',
    ],
)
def test_each_way_of_saving_gives_the_same_dataset(text_file, content):
    source = text_file(content)
    pd.testing.assert_frame_equal(source.frame(), EXPECTED)
    assert source.warnings() == []


def test_a_clean_file_needs_no_cleaning_of_text(text_file):
    steps = [function.__name__ for function, _ in text_file(CLEAN).recipe()]
    assert steps == ["read_delimited", "text_to_numbers"]


def test_missing_values_as_r_writes_them(text_file):
    df = text_file('"","USUBJID","DTHFL","AGE"\n"1","A",NA,NA\n"2","B","Y",3\n').frame()
    assert df["DTHFL"].tolist() == ["", "Y"]


def test_na_that_may_be_missing_is_kept_with_a_warning(text_file):
    source = text_file("USUBJID,AEOUT,AESEQ\nA,NA,NA\nB,FATAL,3\n")
    assert source.frame()["AEOUT"].tolist() == ["NA", "FATAL"]
    assert 'line 2: AEOUT "NA" is kept as text' in source.warnings()[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("USUBJID,usubjid\n", "USUBJID twice"),
        ("USUBJID,LBTEST\nA,x\nB,Weight, kg\n", "line 3 has 3 values"),
        ("USUBJID,LBTEST,LBCAT\nA,x,\nB,Weight, kg,\n", "line 3 has 4 values"),
        ('USUBJID,LBTEST\nA,"x\nB,y\n', "line 2: .* quotation mark"),
        ('USUBJID,LBTEST\nA,"x\nB,"y\nC,z\n', "line 2: .* quotation mark"),
        ("USUBJID,LBTEST,LBCAT\nA,x,y\nB,x", "line 3 .* truncated"),
        ("USUBJID,LBTEST\nA,x\nUSUBJID,LBTEST\n", "line 3: .* heading"),
        ("USUBJID~LBTEST\nA~x\n", "separator = "),
        ("USUBJID\nГлюкоза\n".encode("cp1251"), "line 2: .* encoding = "),
    ],
)
def test_refusals(text_file, content, words):
    with pytest.raises(MaksError, match=words):
        text_file(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('Title\nLBTEST,LBSTRESN\n"a\nb",1\n\nc,<1\n', 'line 6: LBSTRESN "<1" is not a number'),
        ("USUBJID,LBTEST,LBCAT\nA,x\nB,x,y\n", "line 2 has 2 values"),
        ("USUBJID,,LBCAT\nA,x,y\n", "column 2 has values but no name"),
        ("STUDYID,USUBJID\nS,A\nTotal,\n", "line 3: .* names no subject"),
        ("USUBJID,LBDTC\nA,43905\n", "count of days"),
    ],
)
def test_warnings(text_file, content, words):
    with pytest.warns(MaksWarning, match=words):
        read(text_file(content).path)


def test_settings_decide_only_what_cannot_be_told(text_file):
    russian = "USUBJID~LBTEST\nA~Глюкоза\n".encode("cp1251")
    assert text_file(russian, encoding="wcyrillic", separator="~").frame()["LBTEST"][0] == "Глюкоза"
    assert text_file(CLEAN, encoding="wlatin2", separator=";", decimal=",").frame().equals(EXPECTED)


@pytest.mark.parametrize("name", ["encoding", "decimal", "date_order", "separator"])
def test_a_wrong_setting_is_named(text_file, name):
    with pytest.raises(MaksError, match=f'{name}.* "hex"'):
        text_file(CLEAN, **{name: "hex"})


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(st.lists(st.sampled_from(["AGE", "LBDTC,X\n", *'1,.;"\n\r\t é\0'])).map("".join))
def test_any_text_gives_a_dataset_or_a_refusal(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(text.encode())
    with suppress(MaksError):
        source = open_source(path)
        assert list(source.frame()) == list(source.variables)
