"""Periods in every report, against a parallel study that is made of one period."""

import functools

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import design_frames, design_study
from maks._evidence.conformance.sweep import run_in_memory
from maks._evidence.validation.reproduction import reproduce
from maks._evidence.validation.shells import shell_check
from maks._host.plugins import installed_registry
from maks.testing import tiny_study

pytestmark = pytest.mark.slow

REPORTS = installed_registry().reports
FEWER_TESTS = {"lb": "ALT HGB", "lb_shift": "ALT HGB", "vs": "PULSE", "eg": "EGHRMN"}
# These describe the study's baseline or its start, which the parallel study does not have.
OF_THE_STUDY = ["dm", "tbase", "ds", "ds_consort", "dv", "dm_populations", "dm_sites", "ie", "mh"]
COMPARED = [n for n, r in REPORTS.items() if r.kind != "listing" and n not in OF_THE_STUDY]
SECOND = "TREATMENT 2"


@functools.cache
def crossover():
    return tiny_study(settings={"periods": "EPOCH"}, **design_frames("crossover", 30))


@functools.cache
def second_period_alone():
    """Dosing begins with the second period, so that the first is the time before treatment."""
    frames = design_frames("crossover", 30)
    ex, da = (frames[code].query("EPOCH == @SECOND") for code in ("EX", "DA"))
    first = ex.sort_values("EXSTDTC").drop_duplicates("USUBJID").set_index("USUBJID")
    dm = frames["DM"][frames["DM"]["USUBJID"].isin(first.index)]
    start, arm = (dm["USUBJID"].map(first[name]) for name in ("EXSTDTC", "EXTRT"))
    dm = dm.assign(RFSTDTC=start, RFXSTDTC=start, ARMCD=arm, ARM=arm, ACTARMCD=arm, ACTARM=arm)
    da = frames["DA"][frames["DA"]["DAREFID"].isin(da["DAREFID"])]
    kept = {}
    for code, frame in {**frames, "DM": dm, "EX": ex, "DA": da}.items():
        if "USUBJID" in frame:
            outdated = [name for name in frame if name.endswith(("DY", "BLFL", "LOBXFL"))]
            kept[code] = frame[frame["USUBJID"].isin(first.index)].drop(columns=outdated)
    return tiny_study(**kept)


def made(study, name, **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study, name, **options)


def in_order(results):
    results = results.rename(columns={"TRTA": "ARMCD"})
    return results.sort_values(list(results.columns), ignore_index=True)


@pytest.mark.parametrize("name", COMPARED)
def test_a_period_is_like_a_study_of_its_own(name):
    period = made(crossover(), name, colvar="TRTA", aperiod=2)
    alone = made(second_period_alone(), name, pop="TREATED")
    assert len(period.results) > 3
    pd.testing.assert_frame_equal(in_order(period.results), in_order(alone.results))


@functools.cache
def configured():
    return design_study("crossover", 30)


BY_TREATMENT = [name for name in REPORTS if name != "ds_consort"]


@pytest.mark.parametrize("name", BY_TREATMENT)
def test_counts_by_treatment_are_those_of_their_records(name):
    product = made(configured(), name, colvar="TRTA")
    counts = product.results.query("stat in ('n', 'denom')")
    for cell in counts.sample(min(len(counts), 15), random_state=1).to_dict("records"):
        assert product.tracer.trace(cell)["USUBJID"].nunique() == cell["value"], cell


@pytest.mark.parametrize("name", BY_TREATMENT)
def test_the_shell_is_that_of_the_output(name):
    output, shell = (made(configured(), name, colvar="TRTA", shell=each) for each in (False, True))
    check = shell_check(name, output, shell, "fail")
    # The shell of a listing has the usual variables, and the output those that the data fill.
    allowed = ("pass", "warn") if name in ("profile", "ds_listing") else ("pass",)
    assert check.status in allowed, check.remark


def test_programs_give_the_same_results(tmp_path):
    for code, frame in design_frames("crossover", 30).items():
        frame.to_parquet(tmp_path / f"{code.lower()}.parquet")
    study = maks.Study(data=tmp_path, periods="EPOCH", colvar="TRTA", output=tmp_path / "out")
    names = ["ae_rate", "cm", "dm", "ex_compliance", "km", "lb_grade_shift", "vs"]
    products = {name: made(study, name) for name in names}
    products["ae"] = made(study, "ae", te_worsening=True, aperiod=2)
    products["eg"] = made(study, "eg", period_baseline="first", impute="locf")
    assert [(c.target, c.remark) for c in reproduce(products) if c.status != "pass"] == []
