"""The reports on findings: their analysis data, their own steps, and their counts on the pilot."""

import shutil

import pandas as pd
import pytest
from maks_lb.grades import flag_severe, worst_grades

import maks
from maks._evidence.conformance.studies import demo_frames, demo_study, table
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.produce import produce


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lb", {"change": "both", "where": "LBDY < 100"}),
        ("lb_grade", {"unscheduled": "exclude", "where": "MAXGR >= 0"}),
        ("lb_grade_shift", {}),
        ("lb_shift", {"pageby": "LBCAT"}),
        ("lb_shift", {"to": "visit"}),
    ],
)
def test_deriving_only_what_is_used_changes_no_result(name, options):
    lean = run_in_memory(demo_study(20), name, vars="ALT", **options)
    whole = produce(lean.workspace, lean.request, complete=True)
    pd.testing.assert_frame_equal(lean.results, whole.results)
    assert lean.display.parts == whole.display.parts
    assert lean.display.footnotes == whole.display.footnotes
    assert {"ADY", "POSTFL", "AVISIT", "ANL01FL", "LBDTC", "VISIT"} <= set(lean.tracer.data)


def test_worst_grades_need_no_visits():
    output = demo_study(20).lb_grade(1, vars="ALT")
    assert "ctcae_grade" in output.log
    assert "choose_visits" not in output.log
    assert "AVISIT" in output.data


@pytest.mark.parametrize("name", ["lb", "lb_grade"])
def test_the_analysis_data_are_those_of_the_files_as_they_were(tmp_path, name):
    folder = tmp_path / "study"
    (folder / "sdtm").mkdir(parents=True)
    for code in ("DM", "LB"):
        demo_frames(20)[code].to_parquet(folder / "sdtm" / f"{code}.parquet")
    windows = folder / "windows.csv"
    windows.write_text("AVISITN,AVISIT,WINLO,WINHI,AVISDY\n1,Early,2,60,28\n", encoding="utf-8")
    study = maks.Study(data=folder / "sdtm", output=tmp_path / "output", formats="txt")
    output = study.report(name, 1, vars="ALT", windows=windows)
    shutil.rmtree(folder)
    assert set(output.data.query("ANL01FL == 'Y'")["AVISIT"]) == {"BASELINE", "Early"}


@pytest.mark.parametrize(
    ("options", "words"),
    [({"unscheduled": "window"}, "needs the setting"), ({"windows": "no.csv"}, "does not exist")],
)
def test_a_report_that_needs_no_visits_still_refuses_faulty_rules(options, words):
    with pytest.raises(maks.MaksError, match=words):
        demo_study(20).lb_grade(1, vars="ALT", **options)


def test_the_baseline_flag_can_make_columns():
    results = demo_study(20).lb(1, vars="ALT", colby="ABLFL").results
    assert set(results.query("stat == 'mean' and variable == 'CHG'")["ABLFL"]) == {"_MISSING_"}


def test_grade_three_is_severe_and_an_unknown_grade_is_unknown():
    worst = pd.DataFrame({"MAXGR": [2.0, 3.0, 4.0, float("nan")]})
    assert list(flag_severe(worst)["GR3FL"]) == ["N", "Y", "Y", ""]


def test_the_worst_grade_is_that_of_the_earliest_record_in_each_direction():
    records = table("""
        USUBJID | ADY | ATOXDSCL | ATOXGRL | ATOXDSCH | ATOXGRH
        A       | 9   | Low      | 2       | High     | 0
        A       |     | Low      | 2       | High     |
        A       | 5   | Low      | 2       | High     | 0
        A       | 7   | Low      | 0       | High     | 1
        B       | 3   |          |         | High     |
    """)
    worst = worst_grades(records, "ATOXGR", "MAXGR", ["USUBJID"], ["ADY"]).fillna(-1)
    found = worst[["USUBJID", "ATOXDIR", "ADY", "MAXGR"]].to_numpy().tolist()
    assert found == [["A", "L", 5, 2], ["A", "H", 7, 1], ["B", "H", 3, -1]]


def test_pilot_liver_counts_agree_with_a_count_from_the_files(shared):
    folder = shared / "data" / "cdiscpilot01"
    lb = pd.read_parquet(folder / "lb.parquet").merge(maks.read(folder / "dm.xpt"), on="USUBJID")
    later = lb[(lb["LBDTC"].str[:10] > lb["RFXSTDTC"]) & (lb["LBBLFL"] != "Y")]
    # One subject's only bilirubin is "<3.42", which is surely below every multiple of the ULN.
    bounds = pd.to_numeric(later["LBSTRESC"].str.extract(r"^<(.*)")[0])
    values = later["LBSTRESN"].fillna(bounds)
    peaks = (values / later["LBSTNRHI"]).groupby([later["LBTESTCD"], later["USUBJID"]])
    results = run_in_memory(maks.Study(data=folder), "lb_liver").results
    counts = results.query("ARMCD == '_ALL_' and stat == 'n'").set_index(["variable", "level"])
    for test, multiple in [("ALT", 3), ("AST", 3), ("BILI", 1.5), ("ALP", 2)]:
        own = peaks.max()[test].dropna()
        assert counts.loc[(f"{test}>={multiple}", "Y"), "value"] == (own >= multiple).sum() > 0
        assert counts.loc[(f"{test}>={multiple}", ""), "value"] == len(own)
