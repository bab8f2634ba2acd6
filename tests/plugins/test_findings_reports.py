"""The reports on findings: on the pilot, and on a domain so large that variables are dropped."""

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import demo_study
from maks._evidence.conformance.sweep import run_in_memory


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
def test_dropping_variables_to_save_memory_changes_no_result(monkeypatch, name, options):
    study = demo_study(20)
    whole = run_in_memory(study, name, vars="ALT", **options)
    monkeypatch.setattr("maks._tables.findings._MANY_RECORDS", 0)
    slim = run_in_memory(study, name, vars="ALT", **options)
    assert set(slim.tracer.data) < set(whole.tracer.data)
    pd.testing.assert_frame_equal(slim.results, whole.results)
    assert slim.display.parts == whole.display.parts
    assert slim.display.footnotes == whole.display.footnotes


def test_pilot_liver_counts_agree_with_a_count_from_the_files(shared):
    folder = shared / "data" / "cdiscpilot01"
    lb = pd.read_parquet(folder / "lb.parquet").merge(maks.read(folder / "dm.xpt"), on="USUBJID")
    later = lb[(lb["LBDTC"].str[:10] > lb["RFXSTDTC"]) & (lb["LBBLFL"] != "Y")]
    peaks = (later["LBSTRESN"] / later["LBSTNRHI"]).groupby([later["LBTESTCD"], later["USUBJID"]])
    results = run_in_memory(maks.Study(data=folder), "lb_liver").results
    counts = results.query("ARMCD == '_ALL_' and stat == 'n'").set_index(["variable", "level"])
    for test, multiple in [("ALT", 3), ("AST", 3), ("BILI", 1.5), ("ALP", 2)]:
        own = peaks.max()[test].dropna()
        assert counts.loc[(f"{test}>={multiple}", "Y"), "value"] == (own >= multiple).sum() > 0
        assert counts.loc[(f"{test}>={multiple}", ""), "value"] == len(own)
