"""A warning lists its records in the log, and is on the page if it changes a number's meaning."""

import pickle

import pandas as pd
import pytest

import maks
from maks.plugin import DataProblem, Footnote

SUBJECTS = [f"S{number}" for number in range(1, 9)]


@pytest.fixture
def study(tmp_path):
    dm = pd.DataFrame({"USUBJID": SUBJECTS, "ARMCD": "A", "RFXSTDTC": "2020-03-15"})
    ae = dm[["USUBJID"]].assign(AESEQ=7, AEBODSYS="C", AEDECOD="T", AESTDTC="2020-02-30")
    return maks.Study(data={"dm": dm, "ae": ae}, output=tmp_path, formats="txt")


def test_the_log_has_every_record_and_the_page_names_the_variable(study, tmp_path):
    output = study.ae(tabnum="1")
    (warning,) = output.warnings
    assert type(warning) is str
    assert 'S5 AESEQ 7 ("2020-02-30") and 3 more' in warning
    assert [s for s in SUBJECTS if f"{s} AESEQ 7" not in output.log] == []
    page = (tmp_path / "t-1-ae.txt").read_text("utf-8")
    assert "Impossible dates in AESTDTC are taken as unknown (records: 8)." in page
    assert "S1" not in page


def test_a_second_output_that_shares_the_step_has_the_footnote_too(study, tmp_path):
    study.ae(tabnum="1")
    study.ae(tabnum="2", language="de")
    assert "Unmögliche Daten in AESTDTC" in (tmp_path / "t-2-ae.txt").read_text("utf-8")


def test_records_are_in_order_and_survive_a_worker_process():
    records = pd.DataFrame({"USUBJID": ["B", "A", "A"], "LBSEQ": [1.0, 10.0, 9.0]})
    footnote = Footnote("x", "{n}", "finding")
    problem = pickle.loads(pickle.dumps(DataProblem("Odd.", records, footnote, n=3)))
    assert problem == "Odd. See A LBSEQ 9, A LBSEQ 10, B LBSEQ 1."
    assert (len(problem.records), problem.footnote, problem.values) == (3, footnote, {"n": 3})


def test_the_page_says_that_an_arm_recoded_on_the_records_is_not_used(study, tmp_path):
    output = study.ae(tabnum="1", code=lambda ae: ae.assign(ARMCD="POOL"))
    assert set(output.results["ARMCD"]) == {"A", "_ALL_"}
    assert "grouped by ARMCD as recorded" in (tmp_path / "t-1-ae.txt").read_text("utf-8")
