"""A record that is in several groups of terms is one record overall."""

import pandas as pd
import pytest

from maks import MaksError, steps
from maks.testing import result, tiny_study

AE = "USUBJID | AEDECOD | AESEV | AESTDTC \n A1 | RASH | MILD | 2021"
TWICE = {"levels": "AEDECOD", "groupings": {"Skin": "RASH", "Allergy": "RASH"}}
SIZES = pd.DataFrame({"ARMCD": ["A"], "stat": "denom", "value": 2.0})


def overall_events(counts):
    return counts.query("stat == 'events' and AEDECOD == '_ALL_'").iloc[-1]["value"]


def test_it_counts_in_each_group_and_once_overall():
    output = tiny_study(AE=AE).ae(1, **TWICE)
    assert [result(output, "events", TERMGRP=g) for g in ("Skin", "Allergy", "_ALL_")] == [1, 1, 1]


def test_it_is_traced_once():
    assert len(tiny_study(AE=AE).ae_severity(1, **TWICE).trace(ARMCD="A")) == 1


def test_a_plugin_that_counts_the_grouped_records_again_gets_the_same():
    records = tiny_study(AE=AE).ae(1, **TWICE).data
    assert len(records) == 2
    assert overall_events(steps.count_subjects(records, SIZES, ["TERMGRP", "AEDECOD"])) == 1


def test_a_studys_own_variable_named_again_counts_only_if_the_call_names_it():
    records = pd.DataFrame(
        {"USUBJID": "1", "ARMCD": "A", "AEDECOD": "RASH", "AGAIN": [False, True]}
    )
    assert overall_events(steps.count_subjects(records, SIZES, ["AEDECOD"])) == 2
    assert overall_events(steps.count_subjects(records, SIZES, ["AEDECOD"], "AGAIN")) == 1


def page(output):
    return " ".join(output.files["txt"].read_text(encoding="utf-8").split())


@pytest.mark.parametrize("report", ["ae", "ae_severity", "ae_rate"])
@pytest.mark.parametrize("others", [{}, {"Skin": "RASH"}])
def test_a_group_that_nobody_has_gets_a_row_of_zeros(report, others):
    groupings = {"Liver": "JAUNDICE", **others}
    output = getattr(tiny_study(AE=AE), report)(1, levels="AEDECOD", groupings=groupings)
    assert result(output, "n", TERMGRP="Liver", ARMCD="A") == 0
    assert "Liver 0" in page(output)


def test_a_misspelt_term_is_named_with_a_suggestion():
    ae = AE + "\n A2 | HEADACHE | MILD | 2019"
    output = tiny_study(AE=ae).ae(1, levels="AEDECOD", groupings={"G": "rash; HEADACH; GOUT;"})
    assert list(output.warnings) == [
        'groupings: no record has the AEDECOD "HEADACH" of group "G". Did you mean "HEADACHE"?',
        'groupings: no record has the AEDECOD "GOUT".',
    ]


def test_a_term_that_only_uncounted_records_have_is_no_mistake():
    study = tiny_study(AE=AE + "\n A2 | HEADACHE | MILD | 2019")
    assert not study.ae(1, levels="AEDECOD", groupings={"G": "RASH; HEADACHE"}).warnings


@pytest.mark.parametrize(
    "groupings",
    [{"G": None}, {"G": 3}, {"G": []}, {"G": [None]}, {1: "RASH"}, {"G": {"H": "RASH"}}, {}, ["X"]],
)
def test_a_wrong_shape_is_refused(groupings):
    with pytest.raises(MaksError, match="groupings"):
        tiny_study(AE=AE).ae(1, levels="AEDECOD", groupings=groupings)
