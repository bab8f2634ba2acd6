"""A study that is split in two and pooled again, against the whole and against each half."""

import functools

import pandas as pd
import pytest

from maks._evidence.conformance.studies import demo_with_samples, design_frames, temporary_study
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.plugins import installed_registry
from maks._tools.demo import demo_config

REPORTS = installed_registry().reports
TABLES = [name for name, report in REPORTS.items() if report.kind == "table"]
QUICK = ["ae_severity", "vs"]
FEWER_TESTS = {"lb": "ALT HGB", "lb_shift": "ALT HGB", "vs": "PULSE", "timenum": "ALT"}
STUDIES = ("ONE", "TWO")


def marked(names):
    return [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in names]


@functools.cache
def study(kind, design="parallel"):
    frames = demo_with_samples(None, 45) if design == "parallel" else design_frames(design, 30)
    subjects = sorted(frames["DM"]["USUBJID"])
    study_of = dict.fromkeys(subjects[:20], "ONE") | dict.fromkeys(subjects[20:], "TWO")
    whole = {
        name: df.assign(STUDYID=df["USUBJID"].map(study_of)) if "USUBJID" in df else df
        for name, df in frames.items()
    }
    halves = {
        studyid: {
            name: df[df["STUDYID"] == studyid] if "USUBJID" in df else df
            for name, df in whole.items()
        }
        for studyid in STUDIES
    }
    data = {**halves, "whole": whole, "pool": list(halves.values())}[kind]
    return temporary_study(demo_config(design), data, {})


def made(kind, name, design="parallel", **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(kind, design), name, **options)


def in_order(results):
    return results.sort_values(list(results.columns), ignore_index=True)


def assert_pool_equals_whole(name, design="parallel", **options):
    pooled, whole = made("pool", name, design, **options), made("whole", name, design, **options)
    assert len(whole.results)
    pd.testing.assert_frame_equal(in_order(pooled.results), in_order(whole.results))
    return pooled, whole


@pytest.mark.parametrize("name", marked(REPORTS))
def test_the_pool_has_the_numbers_of_the_whole(name):
    pooled, whole = assert_pool_equals_whole(name)
    assert "Pooled studies: ONE, TWO." in pooled.display.footnotes
    assert set(whole.display.footnotes) <= set(pooled.display.footnotes)
    assert [w for w in pooled.warnings if w.startswith(("The study ", "The studies "))] == []


@pytest.mark.parametrize("name", marked(TABLES))
def test_each_page_by_study_has_the_numbers_of_that_study(name):
    # The rows of ae_common depend on all the pages.
    options = {"min_pct": 0} if name == "ae_common" else {}
    pooled = made("pool", name, pageby="STUDYID", **options).results
    alone = made("TWO", name, pageby="STUDYID", **options).results
    pages = [results[results["STUDYID"] == "TWO"] for results in (pooled, alone)]
    # A row that only the other study fills may be on this page too, with zeros and time at risk.
    if name == "ae_rate":
        pages = [rows[rows["AEDECOD"].isin(alone["AEDECOD"])] for rows in pages]
        pages = [rows[rows["AEBODSYS"].isin(alone["AEBODSYS"])] for rows in pages]
    shown = [in_order(rows[rows["value"].fillna(0) != 0]) for rows in pages]
    assert len(shown[1])
    pd.testing.assert_frame_equal(*shown)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ae", "ae_rate", "ds", "ex", "km", "vs"])
def test_with_periods_and_a_cutoff(name):
    first_doses = sorted(filter(None, design_frames("crossover", 30)["DM"]["RFXSTDTC"]))
    assert_pool_equals_whole(name, "crossover", colvar="TRTA", cutoff=first_doses[-3][:10])


@pytest.mark.slow
def test_with_imputation():
    assert_pool_equals_whole("vs", impute="locf", add_visits="last")
