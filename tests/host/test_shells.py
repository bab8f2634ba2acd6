"""A shell has the rows of the call that it stands for, and no number from anywhere."""

import re

import pytest

from maks import MaksError
from maks._evidence.conformance.sweep import run_in_memory
from maks.testing import table, tiny_study

WINDOWS = """AVISITN | AVISIT  | WINLO | WINHI | AVISDY
             1       | Month 1 | 2     | 60    | 30
             2       | Month 3 | 61    | 135   | 90
             3       | Month 6 | 136   |       | 180"""


@pytest.fixture(scope="module")
def study():
    return tiny_study()


def shown(study, report, **options):
    display = run_in_memory(study, report, shell=True, **options).display
    heads = [column.head for part in display.parts for column in part.columns]
    heads += [line for part in display.parts for line in part.caption]
    cells = [cell for part in display.parts for row in part.rows for cell in row.cells]
    return "|".join([*heads, *cells])


def test_every_window_has_its_rows(study):
    text = shown(study, "vs", vars="SYSBP", windows=table(WINDOWS))
    assert list(dict.fromkeys(re.findall(r"Month \d", text))) == ["Month 1", "Month 3", "Month 6"]


@pytest.mark.parametrize(
    ("report", "options", "words"),
    [
        ("dm_listing", {"vars": "AGE ARMNRS"}, "Reason"),
        ("vs", {"vars": "SYSBP", "by": "VSPOS"}, "Standing"),
        ("vs", {"vars": "SYSBP", "by": "VSTPT"}, "Time Point"),
        ("ds", {"by": "DSSCAT"}, "Study Participation"),
    ],
)
def test_a_variable_that_the_call_names_is_there(study, report, options, words):
    assert words.lower() in shown(study, report, **options).lower()


@pytest.mark.parametrize("report", ["ae_serious", "ae_overview"])
def test_footnotes_count_no_stand_in_records(study, report):
    footnotes = run_in_memory(study, report, shell=True).display.footnotes
    assert footnotes
    assert not re.search(r"\d+ (other )?event", " ".join(footnotes))


def test_a_subjects_variable_that_a_further_domain_has_too_still_makes_columns():
    dm = "USUBJID | ARMCD | COHORT | RFXSTDTC \n 1 | A | X | 2020-01-01"
    study = tiny_study(DM=dm, XY="USUBJID | XYTERM | COHORT \n 1 | T | X")
    assert "COHORT 2" in study.dm(1, colby="COHORT", shell=True).files["txt"].read_text("utf-8")


def test_a_faulty_further_domain_stops_only_the_shells_that_name_it():
    study = tiny_study(XY="USUBJID | XYTERM \n A1 | T", SUPPXY="USUBJID | QVAL \n A1 | Y")
    assert "xx" in study.ae(1, shell=True).files["txt"].read_text("utf-8")
    with pytest.raises(MaksError, match="SUPPXY has no variable QNAM"):
        study.incidence(2, domain="XY", shell=True)
