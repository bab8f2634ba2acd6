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
QUICK = ["ae_severity"]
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
        dm = dm.assign(ARMCD=arms, ARM=dm["ARM"].mask(arms == "ACTIVE", arms))
    elif kind == "without low":
        settings = {"subset": "ARMCD in ('PBO', 'HIGH')"}
    planned = pd.DataFrame({"ARMCD": ["PBO", "LOW", "HIGH", "NEW"]})
    return tiny_study(settings=settings, **{**frames, "DM": dm, "TA": planned})


def made(kind, name, **options):
    if name == "ae_common":
        options["min_pct"] = 0  # Otherwise its rows depend on all the columns.
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(kind), name, **options)


def results_of(product, *keys):
    rows = product.results
    rows = rows[rows["ARMCD"].isin(keys) & (rows["stat"] != "ndiffer")]
    return rows.sort_values(list(rows.columns), ignore_index=True)


def cells(product):
    tables = [part for part in product.display.parts if isinstance(part, Table)]
    return [(table.caption, [row.cells for row in table.rows]) for table in tables]


@pytest.mark.parametrize("name", marked(TABLES))
def test_a_pool_equals_one_arm_of_those_subjects(name):
    pooled, plain = made("pooled", name), made("plain", name)
    expected = results_of(made("recoded", name), "ACTIVE")
    assert len(expected)
    pd.testing.assert_frame_equal(results_of(pooled, "ACTIVE"), expected)
    # The total counts nobody twice, and the arms are as they were.
    others = ("_ALL_", "PBO", "LOW", "HIGH")
    pd.testing.assert_frame_equal(results_of(pooled, *others), results_of(plain, *others))
    assert pooled.warnings == plain.warnings


@pytest.mark.parametrize("name", marked(TABLES))
def test_a_pool_shown_without_its_arms_is_one_arm_on_every_page(name):
    options = {"columns": "PBO ACTIVE", "colby": "SEX", "pageby": "COUNTRY", "total": False}
    pooled, recoded = made("pooled", name, **options), made("recoded", name, **options)
    assert set(pooled.results["ARMCD"]) <= {"PBO", "ACTIVE", "_ALL_"}
    pd.testing.assert_frame_equal(results_of(pooled, "ACTIVE"), results_of(recoded, "ACTIVE"))
    assert cells(pooled) == cells(recoded)


@pytest.mark.parametrize("name", marked(OTHERS))
def test_figures_and_listings_have_no_pool(name):
    pooled, plain = made("pooled", name), made("plain", name)
    pd.testing.assert_frame_equal(pooled.results, plain.results)
    assert pooled.display.footnotes == plain.display.footnotes


# The top of the diagram counts everyone, and a profile is of the population's first subject.
BY_ARM = [name for name in REPORTS if name not in ("ds_consort", "profile")]


@pytest.mark.parametrize("name", marked(BY_ARM))
def test_a_hidden_arm_leaves_no_trace_and_an_empty_one_has_a_column(name):
    options = {"columns": "HIGH, NEW, PBO", "total": False}
    hidden, absent = made("plain", name, **options), made("without low", name, **options)
    assert [keys["ARMCD"] for keys in hidden.design.columns({})] == ["HIGH", "NEW", "PBO"]
    assert set(hidden.results["ARMCD"]) <= {"HIGH", "NEW", "PBO", "_ALL_"}
    assert set(results_of(hidden, "NEW")["value"]) == {0}
    shown = ("PBO", "HIGH")
    pd.testing.assert_frame_equal(results_of(hidden, *shown), results_of(absent, *shown))
    if name != "ex":  # Its decimals follow the doses of the whole population.
        assert cells(hidden) == cells(absent)


@pytest.mark.parametrize("name", marked(["ae_listing", "dm", "ex", "km", "vs"]))
def test_safety_arm_concerns_the_reports_on_treated_subjects(name):
    colvar = "ARMCD" if name == "dm" else "ACTARMCD"
    actual = made("pooled", name, safety_arm="actual")
    pd.testing.assert_frame_equal(actual.results, made("pooled", name, colvar=colvar).results)
