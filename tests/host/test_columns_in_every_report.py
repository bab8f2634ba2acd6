"""Pools, `columns` and `safety_arm` in every report, against a study that needs none of them."""

import functools

import pandas as pd
import pytest

from maks._evidence.conformance.studies import demo_with_samples
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.plugins import installed_registry
from maks._output.display.model import Table
from maks.testing import tiny_study

REPORTS = installed_registry().reports
TABLES = [name for name, report in REPORTS.items() if report.kind == "table"]
OTHERS = [name for name in REPORTS if name not in TABLES]
QUICK = ["ae_severity", "dm"]
LAYOUTS = {"plain": {}, "divided": {"colby": "SEX", "pageby": "COUNTRY", "total": False}}
FEWER_TESTS = {"lb": "ALT HGB", "lb_shift": "ALT HGB", "vs": "PULSE", "timenum": "ALT"}


def marked(names):
    return [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in names]


@functools.cache
def study(kind):
    frames = demo_with_samples(None, 45)
    dm, settings = frames["DM"], {}
    if kind == "pooled":
        settings = {"column.ACTIVE": "low; High"}
    elif kind == "recoded":
        arms = dm["ARMCD"].replace({"LOW": "ACTIVE", "HIGH": "ACTIVE"})
        dm = dm.assign(ARMCD=arms, ARM=arms)
    elif kind == "without low":
        settings = {"subset": "ARMCD in ('PBO', 'HIGH')"}
    return tiny_study(settings=settings, **{**frames, "DM": dm})


def made(kind, name, **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(kind), name, **options)


def results_of(product, *keys):
    rows = product.results
    rows = rows[rows["ARMCD"].isin(keys) & ~rows["stat"].isin(["ndiffer"])]
    return rows.sort_values(list(rows.columns), ignore_index=True)


def cells(product):
    tables = [part for part in product.display.parts if isinstance(part, Table)]
    return [(table.caption, [row.cells for row in table.rows]) for table in tables]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", marked(TABLES))
def test_a_pool_equals_one_arm_of_those_subjects(name, layout):
    options = LAYOUTS[layout]
    pooled, plain = made("pooled", name, **options), made("plain", name, **options)
    expected = results_of(made("recoded", name, **options), "ACTIVE")
    assert len(expected)
    pd.testing.assert_frame_equal(results_of(pooled, "ACTIVE"), expected)
    # The total counts nobody twice, and the arms are as they were.
    others = ("_ALL_", "PBO", "LOW", "HIGH")
    pd.testing.assert_frame_equal(results_of(pooled, *others), results_of(plain, *others))
    assert pooled.warnings == plain.warnings


@pytest.mark.parametrize("name", marked(TABLES))
def test_a_pool_shown_without_its_arms_has_the_rows_of_one_arm(name):
    options = {"columns": "PBO ACTIVE", "total": False}
    pooled, recoded = made("pooled", name, **options), made("recoded", name, **options)
    assert set(pooled.results["ARMCD"]) <= {"PBO", "ACTIVE", "_ALL_"}
    assert cells(pooled) == cells(recoded)


@pytest.mark.parametrize("name", marked(OTHERS))
def test_figures_and_listings_have_no_pool(name):
    pooled, plain = made("pooled", name), made("plain", name)
    pd.testing.assert_frame_equal(pooled.results, plain.results)
    assert pooled.display.footnotes == plain.display.footnotes


@pytest.mark.parametrize("name", marked(REPORTS))
def test_a_hidden_arm_leaves_no_trace(name):
    options = {"columns": "HIGH, PBO", "total": False}
    hidden, absent = made("plain", name, **options), made("without low", name, **options)
    assert set(hidden.results["ARMCD"]) <= {"PBO", "HIGH", "_ALL_"}
    pd.testing.assert_frame_equal(
        results_of(hidden, "PBO", "HIGH"), results_of(absent, "PBO", "HIGH")
    )
    assert cells(hidden) == cells(absent)


@pytest.mark.parametrize("name", marked(REPORTS))
def test_an_arm_without_subjects_has_a_column(name):
    product = made("without low", name, columns="LOW; TOTAL; PBO")
    assert results_of(product, "LOW")["value"].eq(0).all()
    assert product.design.columns({})[0] == {"ARMCD": "LOW"}


@pytest.mark.parametrize("name", marked(REPORTS))
def test_safety_arm_concerns_the_reports_on_treated_subjects(name):
    colvar = "ACTARMCD" if REPORTS[name].pop == "TREATED" else "ARMCD"
    actual, expected = (
        made("pooled", name, safety_arm="actual"),
        made("pooled", name, colvar=colvar),
    )
    pd.testing.assert_frame_equal(actual.results, expected.results)
