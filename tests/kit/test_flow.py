import pytest

import maks.steps
from maks._evidence.conformance.sweep import run_in_memory
from maks._evidence.flow.steps import all_steps, declared_steps, host_steps
from maks.testing import demo_study


@pytest.fixture(scope="module")
def steps(registry):
    return all_steps(registry)


@pytest.mark.parametrize(
    ("name", "calls", "level"),
    [("bottom", (), 0), ("middle", ("bottom",), 1), ("flag_old", ("bottom", "middle"), 2)],
)
def test_level_follows_the_calls_through_helpers(steps, name, calls, level):
    assert (steps[name].calls, steps[name].level, steps[name].tier) == (calls, level, "analysis")


def test_finds_public_reading_and_unused_steps(steps):
    assert {name for name, step in steps.items() if step.public} == set(maks.steps.__all__)
    assert steps["read_xpt"].tier == steps["derive_qtcf"].tier == "global"
    assert "unused" in steps
    assert "helper" not in steps


def test_declares_only_what_the_source_can_reach(registry):
    # Not `unused`, whose method nobody calls; not study_day, whose switch nobody sets; and not
    # `middle` or `bottom`, which run inside another step and are never recorded.
    own = declared_steps(registry.reports["old"]) - host_steps()
    assert own == {"flag_old", "count_flags", "undeclared", "flag_unscheduled"}
    assert {"read_xpt", "derive_dose_dates", "combine_results"} <= host_steps()


@pytest.mark.parametrize("name", ["old", "skin", "lb_grade"])
def test_a_run_records_only_declared_steps(registry, plugin_file, name):
    product = run_in_memory(demo_study(70, plugin=plugin_file), name)
    recorded = {call.spec.name for call in product.calls}
    assert recorded - host_steps()
    assert recorded <= declared_steps(registry.reports[name])
