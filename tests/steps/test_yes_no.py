"""Yes and no, as a step that is called directly reads them."""

import pandas as pd
import pytest

from maks.steps._yes_no import answers, standardise_answers, unknown_answers


@pytest.mark.parametrize(
    "written",
    [
        ["Yes", " no ", None],
        ["ja", "NEIN", "NULL"],
        ["Oui", "Non", "."],
        ["TRUE", "F", ""],
        ["1.0", "0", "nan"],
        [1, 0, None],
        [True, False, None],
        pd.array([True, False, None], dtype="boolean"),
        pd.array([1, 0, None], dtype="Int64"),
        pd.Categorical(["y", "n", None]),
    ],
)
def test_usual_spellings_are_understood(written):
    df = pd.DataFrame({"EXOCCUR": written})
    arguments = {"ex": df}
    standardise_answers(arguments, "ex", "EXOCCUR", "ABSENT")
    assert answers(df, "EXOCCUR").tolist() == ["Y", "N", ""]
    assert arguments["ex"]["EXOCCUR"].tolist() == ["Y", "N", ""]
    assert not list(unknown_answers(df, "EXOCCUR", "ABSENT"))


def test_standard_data_are_passed_on_as_they_are():
    arguments = {"ex": (df := pd.DataFrame({"EXOCCUR": ["Y", "N", "", None]}))}
    standardise_answers(arguments, "ex", "EXOCCUR")
    assert arguments["ex"] is df


def test_unknown_values_are_named_with_their_records():
    df = pd.DataFrame({"USUBJID": "A", "EXSEQ": [1, 2, 3, 4], "EXOCCUR": ["Y", "2", "NA", "U"]})
    (problem,) = unknown_answers(df, "EXOCCUR", tested="N")
    assert problem.records == ('A EXSEQ 2 ("2")', 'A EXSEQ 4 ("U")')
    assert problem.values == {"name": "EXOCCUR", "answer": "N", "n": 2}
