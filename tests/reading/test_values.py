import datetime
import decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from maks import MaksError
from maks._input.files import Hints, frame_source


def column(text_file, name, cells, **hints):
    content = f"USUBJID;{name}\n" + "".join(f"A;{cell}\n" for cell in cells)
    return text_file(content, **hints).frame()[name].tolist()


@pytest.mark.parametrize(
    ("name", "cells", "hints", "expected"),
    [
        ("LBSTRESN", ["1,234", "0,5", "−2"], {}, [1.234, 0.5, -2]),
        ("LBSTRESN", ["1.234", "1.234,5", "1 000"], {}, [1234, 1234.5, 1000]),
        ("LBSTRESN", ["1,234", "1,234.5"], {}, [1234, 1234.5]),
        ("LBSTRESN", ["1,234"], {"decimal": ","}, [1.234]),
        ("LBSTRESN", ["1,234"], {"decimal": "."}, [1234]),
        ("LBSTRESN", ["1.234"], {"decimal": ","}, [1234]),
        ("LBSTRESN", ["1.234", "2.5"], {"decimal": ","}, [1.234, 2.5]),
        ("AGE", ["007"], {}, [7]),
        ("LBTOXGR", ["3"], {}, ["3"]),
        ("WEIGHT", ["70,5", "0"], {}, [70.5, 0]),
        ("CODE", ["1", "02"], {}, ["1", "02"]),
        ("CODE", ["12345678901234567"], {}, ["12345678901234567"]),
        ("CODE", ["1E5"], {}, ["1E5"]),
        ("BODY", ["ARM"], {}, ["ARM"]),
    ],
)
def test_types_and_numbers(text_file, name, cells, hints, expected):
    assert column(text_file, name, cells, **hints) == expected


@pytest.mark.parametrize("cells", [["1,234"], ["1.234"], ["1.234", "2,5"], ["1,234", "2,5", "2.5"]])
def test_a_number_with_two_meanings_names_the_setting(text_file, cells):
    with pytest.raises(MaksError, match=r"line 2: LBSTRESN .* 1.234 or 1234. Put decimal"):
        column(text_file, "LBSTRESN", cells)


def test_other_variables_count_as_evidence(text_file):
    assert text_file("VISITNUM;LBSTRESN\n1,1;1,234\n").frame()["LBSTRESN"][0] == 1.234
    assert text_file("VISITNUM;ANSWERS\n1.1;1,2\n").frame()["ANSWERS"][0] == "1,2"


def test_dates_with_one_meaning(text_file):
    dates = {
        "15MAR2020": "2020-03-15",
        "15MÄR2020": "2020-03-15",
        "5. Okt. 2020": "2020-10-05",
        "March 5, 2020": "2020-03-05",
        "03.04.2020": "2020-04-03",
        "15.03.2020 8:05": "2020-03-15T08:05",
        "15MAR2020:10:30:09": "2020-03-15T10:30:09",
        "15MAR2020:00:00:00": "2020-03-15",
        "3/15/2020 12:30 AM": "2020-03-15T00:30",
        "3/15/2020 1:30 PM": "2020-03-15T13:30",
        "3/3/2020": "2020-03-03",
        "2020-03-15 10:30": "2020-03-15T10:30",
        "2020/3/5": "2020-03-05",
        "20200315": "2020-03-15",
        "MAR2020": "2020-03",
        "03.2020": "2020-03",
        "UNMAR2020": "2020-03",
        "UN-UNK-2020": "2020",
        "15-UNK-2020": "2020---15",
        ".": "",
    }
    assert column(text_file, "LBDTC", dates) == list(dates.values())


def test_partial_and_impossible_dates_are_left_alone(text_file):
    dates = ["2020-02-30", "30.02.2020", "20", "--07-18", "2020---15", "2020-03-15T-:30", "Mar-20"]
    dates += ["2020-03-15T00:00", "2020-13", "15FOO2020", "15.03.2020 25:00", "2019-20"]
    assert column(text_file, "LBDTC", dates) == dates


def test_day_or_month_first(text_file):
    with pytest.raises(MaksError, match=r'line 2: LBDTC "03/04/2020" .* date_order = dmy'):
        column(text_file, "LBDTC", ["03/04/2020"])
    assert column(text_file, "LBDTC", ["03/04/2020"], date_order="dmy") == ["2020-04-03"]
    assert column(text_file, "LBDTC", ["03/04/2020"], date_order="MDY") == ["2020-03-04"]
    source = text_file("LBDTC,LBENDTC\n03/04/2020,03/25/2020\n")
    assert source.frame()["LBDTC"][0] == "2020-03-04"
    assert "month first" in source.warnings(["LBDTC"])[0]
    with pytest.raises(MaksError, match="can only be mdy"):
        column(text_file, "LBDTC", ["03/04/2020", "03/25/2020"], date_order="dmy")
    with pytest.raises(MaksError, match="has the day first"):
        column(text_file, "LBDTC", ["25/03/2020", "03/25/2020"])


def test_two_digit_years(text_file, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1600000000")
    source = text_file("LBDTC,BRTHDTC\n15MAR20,15MAR20\n15.03.98,\n")
    assert source.frame().to_dict("list") == {
        "LBDTC": ["2020-03-15", "1998-03-15"],
        "BRTHDTC": ["15MAR20", ""],
    }
    assert ["no century" in warning for warning in source.warnings()] == [True, True]


def test_sas_dates_become_text_only_in_dtc_variables(tmp_path, opened):
    # 1960 to 2020 has 60 * 365 + 15 days; 15 March is 74 days into a leap year.
    day = 60 * 365 + 15 + 74
    df = pd.DataFrame({"AESTDTC": [day], "AEENDTC": [day * 86400 + 3660], "TRTSDT": [day]})
    formats = {"AESTDTC": "DATE9.", "AEENDTC": "DATETIME20.", "TRTSDT": "DATE9."}
    pyreadstat.write_xport(df, tmp_path / "ae.xpt", variable_format=formats)
    row = opened(tmp_path / "ae.xpt").frame().iloc[0].tolist()
    assert row == ["2020-03-15", "2020-03-15T01:01", day]


def test_a_dataframe_of_any_types_is_cleaned_and_left_unchanged():
    df = pd.DataFrame(
        {
            " usubjid": [1001, 1002],
            "sex": pd.Categorical([" F", None]),
            "AGE": pd.array([50, None], dtype="Int64"),
            "dthfl": [np.nan, np.nan],
            "SAFFL": [True, False],
            "RFSTDTC": pd.to_datetime(["2020-03-15 10:30", None]),
            "BRTHDTC": [datetime.date(1970, 1, 2), 1980],
            "WEIGHT": np.array([70.1, np.inf], "float32"),
            "DMDOSE": [decimal.Decimal("0.1"), None],
            "DMSTRESN": [1.234, "2,5"],
            "BARCODE": [2**60 + 1, 1],
        },
        index=[7, 7],
    )
    before = df.copy()
    source = frame_source("dm", df, Hints(decimal=","))
    expected = {
        "USUBJID": ["1001", "1002"],
        "SEX": ["F", ""],
        "AGE": [50, np.nan],
        "DTHFL": ["", ""],
        "SAFFL": ["Y", "N"],
        "RFSTDTC": ["2020-03-15T10:30", ""],
        "BRTHDTC": ["1970-01-02", "1980"],
        "WEIGHT": [70.1, np.nan],
        "DMDOSE": [0.1, np.nan],
        "DMSTRESN": [1.234, 2.5],
        "BARCODE": ["1152921504606846977", "1"],
    }
    pd.testing.assert_frame_equal(source.frame(), pd.DataFrame(expected), check_exact=True)
    assert source.warnings() == ['DM, record 2: WEIGHT "inf" is infinite, and is taken as missing.']
    pd.testing.assert_frame_equal(df, before)
    with pytest.raises(MaksError, match="given in memory"):
        source.recipe()


def test_changing_a_frame_does_not_change_its_source():
    source = frame_source("dm", pd.DataFrame({"AGE": [1.0], "SEX": ["F"]}))
    df = source.frame()
    df.loc[0] = [2.0, "M"]
    assert source.frame().iloc[0].tolist() == [1.0, "F"]
