"""No derivation changes its input, depends on its order or loses a row."""

import logging

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import steps
from maks._evidence.conformance.studies import demo_frames
from maks.steps._iso import is_valid, iso_span
from maks.testing import table

WINDOWS = table(
    "AVISITN | AVISIT | WINLO | WINHI | AVISDY \n 1 | Early | 2 | 70 | 42 \n 2 | Late | 71 | | 126"
)
DERIVATIONS = {
    "LB": [
        steps.flag_unscheduled,
        lambda df: steps.assign_visitnum(df, {"WEEK 4": 40}),
        steps.derive_value,
        steps.flag_postdose,
        steps.derive_baseline,
        steps.choose_visits,
        lambda df: steps.window_visits(df, WINDOWS),
        steps.ctcae_grade,
        steps.derive_maxgr,
    ],
    "AE": [
        steps.flag_emergent,
        steps.require_worsening,
        lambda df: steps.impute_dates(df, "AESTDTC", "ASTDT", "middle", "TRTSDTC"),
        lambda df: steps.iso_to_datetime(df, "AEENDTC", "AENDT"),
        lambda df: steps.study_day(df, "AESTDTC"),
    ],
    "CM": [steps.flag_period],
}


@pytest.mark.filterwarnings("ignore::maks.MaksWarning")
@pytest.mark.parametrize("domain", DERIVATIONS)
def test_order_index_and_missing_text_make_no_difference(domain):
    frames = demo_frames(70)
    subjects = steps.derive_dose_dates(frames["DM"], frames["EX"])
    plain = steps.join_subjects(frames[domain], subjects, "TRTSDTC TRTEDTC")
    original = list(plain.columns)
    shuffled = plain.sample(frac=1, random_state=1).replace("", None)
    rows = shuffled.index
    shuffled.index = [7] * len(shuffled)
    for step in DERIVATIONS[domain]:
        given_frame, before = plain, plain.copy()
        plain, shuffled = step(given_frame), step(shuffled)
        pd.testing.assert_frame_equal(given_frame, before)
        assert len(plain) == len(before)
        added = plain.columns.difference(original)
        pd.testing.assert_frame_equal(shuffled[added].set_axis(rows).sort_index(), plain[added])


def test_a_step_logs_its_version_parameters_and_counts(caplog):
    with caplog.at_level(logging.INFO, "maks.steps"):
        steps.flag_unscheduled(pd.DataFrame({"VISIT": ["A", "B"]}), "extra")
    assert caplog.messages == [
        "flag_unscheduled version 1 (df=<2 records>, patterns=['EXTRA']): 2 records out"
    ]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.text() | st.from_regex(r"(\d{4}|-)(-(\d\d|-)){0,2}(T(\d\d|-)(:\d\d){0,2})?", fullmatch=True)
)
def test_any_text_is_a_span_or_no_date(text):
    first, last = iso_span(text)
    assert is_valid(text) or None in (first, last)
    if "/" not in text:
        assert (first is None and last is None) or first <= last
