"""What the page and the log of a report on findings say about its records."""

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.cases.findings_series import (
    LABORATORIES,
    NOT_DONE,
    POSITIONS,
    REPLICATES,
    TUMOURS,
    WINDOW,
    run_on,
)

pytestmark = pytest.mark.filterwarnings("ignore::maks._core.errors.MaksWarning")


def page(output):
    return " ".join(output.files["txt"].read_text("utf-8").split())


def eight_subjects(**columns):
    """Each subject has a flagged ALT of 10, and at week 4 one of 20 and then one of 30."""
    one = {
        "LBSEQ": [1, 2, 3],
        "LBTESTCD": "ALT",
        "LBSTRESN": [10, 20, 30],
        "LBSTRESU": "U/L",
        "LBSTNRHI": 40,
        "LBBLFL": ["Y", "", ""],
        "VISIT": ["SCREENING", "WEEK 4", "WEEK 4"],
        "LBDTC": ["2020-03-10", "2020-04-11", "2020-04-11"],
    }
    lb = pd.concat([pd.DataFrame({"USUBJID": f"A{n}", **one, **columns}) for n in range(1, 9)])
    return tiny_study({"A": 8}, None, LB=lb)


NO_THIRD = {"LBSTRESN": [10, 20, None]}
DAY_ONE = {"LBDTC": ["2020-03-15", "2020-04-11", "2020-04-11"], "LBBLFL": ""}


@pytest.mark.parametrize(
    ("columns", "options", "footnote", "record"),
    [
        ({}, {}, "the first is used: ALT (repeats that differ: 8)", 3),
        ({}, {"repeats": "last"}, "the last is used: ALT (repeats that differ: 8)", 2),
        ({}, {"windows": WINDOW}, "the first is used: ALT (repeats that differ: 8)", 3),
        ({"LBBLFL": ["Y", "Y", ""]}, {}, "flagged as baseline, the last is used: ALT", 1),
        ({"LBBLFL": ["", "Y", ""]}, {}, "after the first dose count as baseline: ALT", 2),
        ({"LBBLFL": ["Y", "", "?"]}, {}, "LBBLFL is neither yes nor no", 3),
        ({"LBSTRESU": ["U/L", "U/L", "ukat/L"]}, {}, "unit has its own baseline: ALT", 3),
        ({**NO_THIRD, "LBORRES": ["10", "20", "30"]}, {}, "standard unit are left out: ALT", 3),
        ({**NO_THIRD, "LBSTRESC": ["10", "20", "3-5"]}, {}, "not numbers are left out: ALT", 3),
        ({"LBDTC": ["2020-03-10", "2020-04-11", ""]}, {}, "by their visit: ALT", 3),
        ({"LBDTC": ["2020-03-10", "2020-04-11", "2020-04"]}, {"windows": WINDOW}, "no window", 3),
        ({**DAY_ONE, "LBTPT": "2 H"}, {}, "may be from after the first dose: ALT", 1),
        ({}, {"where": "LBSTRESN > 25"}, "may be a repeat: ALT (records: 8)", 3),
        ({}, {"where": "AVAL <> 20"}, "other selected results are not used: ALT", 3),
    ],
)
def test_a_problem_is_on_the_page_and_its_records_are_in_the_log(
    columns, options, footnote, record
):
    study = eight_subjects(**columns)
    output = study.lb(1, **options)
    assert footnote in page(output)
    assert [n for n in range(1, 9) if f"A{n} LBSEQ {record}" not in output.log] == []
    assert [w for w in study.lb(2, language="de", **options).warnings if "translat" in w] == []


@pytest.mark.parametrize("report", ["lb_abnormal", "lb_liver", "lb_grade", "lb_listing"])
def test_a_report_that_uses_every_record_does_not_say_that_one_stands(report):
    output = eight_subjects().report(report, 1)
    assert [warning for warning in output.warnings if "stands" in warning] == []
    assert "Of repeated results" not in page(output)


def test_a_report_without_baselines_has_no_footnote_on_them():
    output = eight_subjects(LBBLFL=["Y", "Y", ""], LBDTC="2020-03-10").lb_liver(1)
    assert "flagged as baseline" not in page(output)


def test_a_repeat_at_a_visit_that_is_not_shown_gives_no_warning():
    assert eight_subjects().lb(1, where="AVISIT = 'BASELINE'").warnings == []


def test_a_partial_date_that_is_clearly_after_the_dose_needs_no_study_day():
    output = eight_subjects(LBDTC=["2020-03-10", "2020-04", "2020-04"]).lb_abnormal(1)
    assert [warning for warning in output.warnings if "study day" in warning] == []


def test_results_as_reported_are_not_said_to_be_averaged():
    assert "averaged" not in page(run_on("listtime", REPLICATES, repeats="mean"))


@pytest.mark.parametrize(
    ("where", "footnote"),
    [
        ("", "where none is flagged for a position"),
        ("VSPOS = 'SUPINE'", "Baseline is the last result up to the first dose."),
        ("VSPOS = 'STANDING'", "Baseline is the result flagged in VSLOBXFL."),
        ("VSPOS = 'STANDING' and VISIT = 'WEEK 4'", "Baseline is the result flagged in VSLOBXFL."),
    ],
)
def test_the_footnote_says_which_baseline_was_used(where, footnote):
    output = run_on("vs", POSITIONS, where=where)
    assert footnote in page(output)
    assert output.warnings == []


def test_the_page_names_evaluator_and_lesion():
    assert "LDIAM, ASSESSOR, READER 2, T1" in page(run_on("timenum", TUMOURS))


def test_a_rater_for_each_subject_divides_nothing():
    lb = table(LABORATORIES).assign(LBEVALID=["AB"] * 4 + ["CD"] * 2)
    assert "LBEVALID" not in run_on("lb", lb).results


def raters(baseline, later):
    """Three subjects, each with a score of 10 at baseline and 12 at week 4."""
    qs = {
        "USUBJID": ["A1", "A2", "B1"] * 2,
        "QSTESTCD": "SCORE",
        "QSSTRESN": [10, 10, 10, 12, 12, 12],
        "QSEVALID": [*baseline, *later],
        "VISIT": ["SCREENING"] * 3 + ["WEEK 4"] * 3,
        "QSDY": [-5, -5, -5, 28, 28, 28],
    }
    return pd.DataFrame(qs)


def test_five_readers_are_five_series_but_each_subject_keeps_their_baseline():
    assert "QSEVALID" in run_on("timenum", raters("ABC", "DEE")).results
    output = run_on("tbase", raters("ABC", "DEE"), vars="SCORE")
    assert result(output, "n", variable="SCORE") == 3


def test_six_raters_who_take_turns_are_one_series():
    output = run_on("timenum", raters("ABC", "DEF"))
    assert result(output, "n", QSTESTCD="SCORE", AVISIT="WEEK 4", variable="CHG") == 3
    assert "a baseline from another rater: SCORE (records: 3)" in page(output)
    assert run_on("tbase", raters("ABC", "DEF"), vars="SCORE").warnings == []


def test_a_page_for_each_laboratory_has_all_its_subjects():
    output = run_on("lb", LABORATORIES, pageby="LBNAM")
    cell = {"LBTESTCD": "ALT", "AVISIT": "WEEK 4", "variable": "AVAL"}
    assert [result(output, "n", LBNAM=lab, **cell) for lab in ("CENTRAL", "LOCAL")] == [2, 1]


def test_evaluators_as_columns_have_no_total_that_counts_a_subject_twice():
    lb = table(LABORATORIES).rename(columns={"LBNAM": "LBEVAL"})
    output = run_on("lb", lb, colvar="LBEVAL")
    assert set(output.results["LBEVAL"]) == {"CENTRAL", "LOCAL"}
    assert "Total" not in page(output)
    assert "no total" in output.warnings[0]


def test_a_listing_keeps_the_tests_that_were_not_done():
    assert "LBALL" in set(run_on("lb_listing", NOT_DONE).results["LBTESTCD"])


@pytest.mark.parametrize("report", ["pe", "pe_shift"])
def test_an_examination_that_was_not_done_has_no_block(report):
    pe = """USUBJID|PETESTCD|PEORRES |PESTAT  |VISIT |PEDTC
            A1     |SKIN    |NORMAL  |        |WEEK 4|2020-04-11
            A1     |EYES    |NOT DONE|        |WEEK 4|2020-04-11
            A2     |PEALL   |        |NOT DONE|WEEK 4|2020-04-11"""
    assert set(run_on(report, pe).results["PETESTCD"]) - {"_ALL_", ""} == {"SKIN"}


@pytest.mark.parametrize("where", ["", "VSPOS = 'SUPINE'"])
def test_supine_pressure_has_a_baseline_though_only_standing_is_flagged(shared, tmp_path, where):
    study = maks.Study(data=shared / "data" / "msg" / "xpt", output=tmp_path, formats="txt")
    output = study.vs(1, vars="SYSBP", where=where)
    cell = {"VSTESTCD": "SYSBP", "VSPOS": "SUPINE", "AVISIT": "BASELINE", "variable": "AVAL"}
    if where:
        del cell["VSPOS"]
    assert result(output, "n", **cell) == 12
    assert round(result(output, "mean", **cell), 2) == 143.08


def test_each_evaluator_of_the_tumours_has_their_own_change(shared):
    tr = pd.read_parquet(shared / "data" / "pilot-oncology-pk" / "tr.parquet")
    dm = maks.read(shared / "data" / "cdiscpilot01" / "dm.xpt")
    output = tiny_study(None, None, DM=dm, TR=tr).timenum(1, domain="TR", vars="SUMDIAM")
    own = tr[(tr["TRTESTCD"] == "SUMDIAM") & (tr["TREVALID"] == "RADIOLOGIST 2")]
    sums = own.pivot_table("TRSTRESN", "USUBJID", "VISIT")
    change = (sums["WEEK 12"] - sums["BASELINE"]).dropna()
    cell = {"TREVAL": "INDEPENDENT ASSESSOR", "TREVALID": "RADIOLOGIST 2", "variable": "CHG"}
    cell |= {"TRTESTCD": "SUMDIAM", "AVISIT": "WEEK 12"}
    assert result(output, "n", **cell) == len(change)
    assert result(output, "mean", **cell) == pytest.approx(change.mean())


def test_a_filter_that_leaves_no_result_before_the_dose_says_so():
    lb = """USUBJID|LBSEQ|LBTESTCD|LBSTRESN|LBNAM  |LBBLFL|VISIT    |LBDTC
            A1     |1    |ALT     |10      |LOCAL  |Y     |SCREENING|2020-03-10
            A1     |2    |ALT     |50      |CENTRAL|      |WEEK 4   |2020-04-11"""
    output = run_on("lb", lb, where="LBNAM = 'CENTRAL'", formats="txt")
    assert "is not among the selected records: ALT (records: 1)" in page(output)
    assert "A1 LBSEQ 1" in output.log


def test_the_screening_of_a_subject_who_was_never_dosed_needs_no_study_day():
    lb = table("""USUBJID|LBSEQ|LBTESTCD|LBSTRESN|VISIT    |LBDTC     |TRTSDTC
                  A1     |1    |ALT     |10      |SCREENING|2020-03-10|
                  A1     |2    |ALT     |12      |WEEK 4   |2020-04-11|
                  A2     |1    |ALT     |20      |SCREENING|          |2020-03-15""")
    with pytest.warns(maks.MaksWarning, match="See A1 LBSEQ 2, A2 LBSEQ 1.$"):
        maks.steps.flag_postdose(lb)


def test_a_bound_that_may_hide_a_case_of_hys_law_is_on_the_page():
    lb = """USUBJID|LBSEQ|LBTESTCD|LBSTRESC|LBSTNRHI|LBDTC
            A1     |1    |ALT     |400     |40      |2020-04-11
            A1     |2    |BILI    |>1.6    |1       |2020-04-11"""
    output = run_on("lb_liver", lb, formats="txt")
    assert "Results of BILI with > may reach a higher multiple of the ULN" in page(output)


@pytest.mark.filterwarnings("error")
def test_dates_and_a_flag_are_enough_for_the_worst_grade():
    lb = table("""USUBJID|LBTESTCD|LBTOXGR|LBBLFL|LBDTC
                  A1     |ALT     |3      |      |2020-03-01
                  A1     |ALT     |0      |Y     |2020-03-10
                  A1     |ALT     |2      |      |2020-04-11""")
    assert list(maks.steps.derive_maxgr(lb)["MAXGR"]) == [2, 2, 2]
