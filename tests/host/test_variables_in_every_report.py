"""var.NAME and `subset` in every report, against a study whose DM has the answers already."""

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
DEFINED = {
    "var.BUILD": "case when coalesce(VS.WEIGHT, 0) >= 75 then 'A' else 'B' end",
    "var.DECADE": "case when AGE < 60 then 'C' else 'D' end",
    "var.MONTHS": "AGE * 12",
}


@functools.cache
def study(kind):
    frames = demo_with_samples(None, 45)
    if kind == "defined":
        return tiny_study(settings={**DEFINED, "subset": "MONTHS >= 540"}, **frames)
    dm, vs = frames["DM"], frames["VS"]
    weights = vs[(vs["VSTESTCD"] == "WEIGHT") & (vs["VSBLFL"] == "Y")].set_index("USUBJID")
    dm = dm.assign(
        BUILD=(dm["USUBJID"].map(weights["VSSTRESN"]) >= 75).map({True: "A", False: "B"}),
        DECADE=(dm["AGE"] < 60).map({True: "C", False: "D"}),
        MONTHS=dm["AGE"] * 12,
    )
    subgroup = set(dm.loc[dm["AGE"] >= 45, "USUBJID"])
    assert len(subgroup) < len(dm)
    return tiny_study(
        **{
            name: frame[frame["USUBJID"].isin(subgroup)] if "USUBJID" in frame else frame
            for name, frame in {**frames, "DM": dm}.items()
        }
    )


def made(kind, name, **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(kind), name, colvar="BUILD", pageby="DECADE", **options)


def cells(product):
    tables = [part for part in product.display.parts if isinstance(part, Table)]
    return [(table.caption, [row.cells for row in table.rows]) for table in tables]


@pytest.mark.parametrize("name", REPORTS)
def test_a_subgroup_by_defined_variables_equals_a_study_that_collected_them(name):
    defined, collected = (made(kind, name, where="MONTHS < 840") for kind in ("defined", "own"))
    assert len(collected.results)
    pd.testing.assert_frame_equal(defined.results, collected.results)
    assert cells(defined) == cells(collected)
    assert "DECADE: C if Age < 60; otherwise D." in defined.display.footnotes
    assert "Includes only subjects with MONTHS ≥ 540." in defined.display.footnotes
    assert any("N is unchanged" in each and "use subset" in each for each in defined.warnings)


@pytest.mark.parametrize("name", REPORTS)
def test_a_shell_has_the_levels_and_the_subset(name):
    shell = made("defined", name, shell=True)
    assert shell.design.pages() == [{"DECADE": "C"}, {"DECADE": "D"}]
    assert "Includes only subjects with MONTHS ≥ 540." in shell.display.footnotes
