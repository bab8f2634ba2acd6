"""var.NAME and `subset` in every report, against a study whose DM has the answer already."""

import functools

import pandas as pd
import pytest

from maks._evidence.conformance.studies import demo_with_samples
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.plugins import installed_registry
from maks._output.display.model import Table
from maks.testing import tiny_study

REPORTS = [
    pytest.param(name, marks=() if name == "ae_severity" else pytest.mark.slow)
    for name in installed_registry().reports
]
FEWER_TESTS = {"lb": "ALT HGB", "lb_shift": "ALT HGB", "vs": "PULSE", "timenum": "ALT"}
SUBJECTS = 45


@functools.cache
def study(kind):
    frames = demo_with_samples(None, SUBJECTS)
    dm, vs = frames["DM"], frames["VS"]
    weights = vs[(vs["VSTESTCD"] == "WEIGHT") & (vs["VSBLFL"] == "Y")].set_index("USUBJID")
    is_heavy = dm["USUBJID"].map(weights["VSSTRESN"]) >= 75
    if kind == "defined":
        settings = {
            "var.BUILD": "case when HEAVY = 'Y' then 'A' else 'B' end",
            "var.HEAVY": "coalesce(VS.WEIGHT, 0) >= 75",
        }
        return tiny_study(settings=settings, **frames)
    if kind == "collected":
        dm = dm.assign(BUILD=is_heavy.map({True: "A", False: "B"}))
        return tiny_study(**{**frames, "DM": dm})
    heavy = set(dm.loc[is_heavy, "USUBJID"])
    kept = {
        name: frame[frame["USUBJID"].isin(heavy)] if "USUBJID" in frame else frame
        for name, frame in frames.items()
    }
    return tiny_study(**kept)


def made(kind, name, **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(kind), name, **options)


def cells(product):
    tables = [part for part in product.display.parts if isinstance(part, Table)]
    return [(table.caption, [row.cells for row in table.rows]) for table in tables]


def assert_same(actual, expected):
    assert len(expected.results)
    pd.testing.assert_frame_equal(actual.results, expected.results)
    assert cells(actual) == cells(expected)


@pytest.mark.parametrize("role", ["colvar", "colby", "pageby"])
@pytest.mark.parametrize("name", REPORTS)
def test_a_defined_variable_equals_one_of_dm(name, role):
    defined = made("defined", name, **{role: "BUILD"})
    assert_same(defined, made("collected", name, **{role: "BUILD"}))
    assert any(note.startswith("BUILD: A if") for note in defined.display.footnotes)


@pytest.mark.parametrize("name", REPORTS)
def test_a_subset_equals_a_study_of_those_subjects(name):
    subset = made("defined", name, subset="BUILD = 'A'")
    assert_same(subset, made("heavy only", name))
    assert "Includes only subjects with BUILD: A." in subset.display.footnotes


@pytest.mark.parametrize("name", REPORTS)
def test_where_on_a_subjects_variable_points_to_subset(name):
    defined = made("defined", name, where="BUILD = 'A'")
    assert_same(defined, made("collected", name, where="BUILD = 'A'"))
    assert any("N is unchanged" in each and "use subset" in each for each in defined.warnings)


@pytest.mark.parametrize("name", REPORTS)
def test_a_shell_has_the_levels_and_the_subset(name):
    shell = made("defined", name, pageby="BUILD", subset="AGE > 40", shell=True)
    assert shell.design.pages()[0] == {"BUILD": "A"}
    assert "Includes only subjects with Age > 40." in shell.display.footnotes
