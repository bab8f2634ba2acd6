"""A record that is in several groups of terms is one record overall."""

import pandas as pd

from maks import steps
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
