"""Yes and no, as a step that is called directly reads them."""

import pandas as pd
import pytest

from maks import MaksWarning, steps
from maks.steps._yes_no import answers, unknown_answers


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
    assert answers(df, "EXOCCUR").tolist() == ["Y", "N", ""]
    assert not list(unknown_answers(df, "EXOCCUR", "ABSENT"))


def test_count_flags_understands_numbers_and_names_the_rest():
    df = pd.DataFrame({"USUBJID": list("ABC"), "ARMCD": "X", "SERIOUS": [1, 0, 9]})
    with pytest.warns(MaksWarning, match='SERIOUS is neither yes nor no.*C \\("9"\\)'):
        counts = steps.count_flags(df, steps.count_population(df, ["ARMCD"]), ["SERIOUS"])
    assert counts.loc[counts["stat"] == "n", "value"].tolist() == [1]


def test_steps_on_findings_understand_flags_that_the_caller_made():
    df = pd.DataFrame({"ABLFL": [1, 0], "POSTFL": [False, True], "AVAL": [5.0, 7.0]})
    df = df.assign(USUBJID="A", LBTESTCD="ALT", VISIT=["DAY 1", "WEEK 4"], VISITNUM=[1, 2])
    assert steps.carry_baseline(df, ["USUBJID"], {"BASE": "AVAL"})["BASE"].tolist() == [5, 5]
    assert steps.choose_visits(df)["ANL01FL"].tolist() == ["Y", "Y"]
    assert steps.derive_baseline(df)["CHG"].iloc[1] == 2


def test_unknown_values_are_named_with_their_records():
    df = pd.DataFrame({"USUBJID": "A", "EXSEQ": [1, 2, 3, 4], "EXOCCUR": ["Y", "2", "NA", "U"]})
    (problem,) = unknown_answers(df, "EXOCCUR", tested="N")
    assert problem.records == ('A EXSEQ 2 ("2")', 'A EXSEQ 4 ("U")')
    assert problem.values == {"name": "EXOCCUR", "answer": "N", "n": 2}
