"""The steps of an installation, and what trial runs show of a report."""

import pytest

import maks.steps
from maks._core.step import StepSpec
from maks._evidence.flow.steps import all_steps
from maks._evidence.flow.watch import undeclared_calls, watching
from maks._evidence.specs.behaviour import RECORDED_DIR, observe, recorded_file, recorded_text
from maks._evidence.specs.declarations import built_in
from maks._evidence.specs.messages import Message, one_of_each_wording
from maks._evidence.specs.shared_messages import SHARED_MESSAGES_FILE, shared_messages_text
from maks._evidence.specs.trials import TrialStudy
from maks._host.plugins import Registry, installed_registry

BUILT_IN = {report.name: report for report in built_in(installed_registry())}
RECORD_AGAIN = "Run: python -m maks._evidence.specs --trials"


@pytest.fixture(scope="module")
def steps(registry):
    return all_steps(registry)


@pytest.fixture(scope="module")
def old(registry, plugin_file):
    return observe(registry.reports["old"], TrialStudy(plugin_file))


@pytest.fixture(scope="module")
def demo():
    return TrialStudy()


@pytest.mark.parametrize(
    ("name", "calls", "level"),
    [("bottom", (), 0), ("middle", ("bottom",), 1), ("flag_old", ("bottom", "middle"), 2)],
)
def test_level_follows_the_declared_calls(steps, name, calls, level):
    assert (steps[name].calls, steps[name].level, steps[name].tier) == (calls, level, "analysis")


def test_finds_public_reading_and_unused_steps(steps):
    assert {name for name, step in steps.items() if step.public} == set(maks.steps.__all__)
    assert steps["read_xpt"].tier == steps["derive_qtcf"].tier == "global"
    assert "unused" in steps
    assert "helper" not in steps


def test_a_plugins_step_does_not_take_the_name_of_a_built_in_one(tmp_path):
    source = "from maks.plugin import step\n@step()\ndef gen_stats(df):\n    return df\n"
    (tmp_path / "own.py").write_text(source, encoding="utf-8")
    found = all_steps(Registry(tmp_path / "own.py"))
    tiers = [step.tier for step in found.values() if step.spec.name == "gen_stats"]
    assert found["gen_stats"].tier == "global"
    assert sorted(tiers) == ["analysis", "global"]


def test_trial_runs_turn_each_option_on(old):
    assert old.steps["flag_old"] == old.steps["undeclared"] == "tabnum alone"
    assert old.steps["middle"] == "twice = yes"
    # `bottom` runs only inside other steps, and nothing calls `unused`.
    assert not {"bottom", "unused"} & old.steps.keys()


def test_trial_runs_give_footnotes_settings_and_messages(old):
    assert old.footnotes == {
        "Old: at least {age} years.": "tabnum alone",
        "Hardly anyone is as old as that.": "age = 110",
        "The last of several results counts.": "repeats = last",
    }
    assert old.settings == ["repeats"]
    assert ("error", "age is -1. Give one of 0 or more.", "age = -1", "") in old.messages


def test_messages_that_differ_only_in_values_count_once():
    texts = [
        '2 record(s) have no AEDECOD: A1 ("x"), B1 ("y").',
        '11 record(s) have no CMDECOD: DEMO-101-001 ("z").',
        "2 record(s) have no date.",
    ]
    kept = one_of_each_wording(Message("warning", text, "") for text in texts)
    assert [message.text for message in kept] == [texts[0], texts[2]]


def test_each_built_in_report_has_its_trial_runs_recorded():
    files = set(RECORDED_DIR.iterdir()) - {SHARED_MESSAGES_FILE}
    assert {file.stem for file in files} == BUILT_IN.keys(), RECORD_AGAIN


@pytest.mark.slow
def test_the_shared_messages_are_as_recorded(demo):
    stored = SHARED_MESSAGES_FILE.read_text(encoding="utf-8")
    assert stored == shared_messages_text(demo), f"{RECORD_AGAIN} dv"


@pytest.fixture
def undeclared(monkeypatch):
    """By step, what it was seen to call and does not declare. Watching is slow: each runs once."""
    steps, execute, found = all_steps(installed_registry()), StepSpec.execute, {}

    def watched_execute(spec, arguments):
        if spec.name in found:
            return execute(spec, arguments)
        found[spec.name] = []
        with watching(steps) as seen:
            outcome = execute(spec, arguments)
        found.update({n: undeclared_calls(steps[n], called) for n, called in seen.called.items()})
        return outcome

    monkeypatch.setattr(StepSpec, "execute", watched_execute)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_trial_runs_are_as_recorded_and_their_steps_call_what_they_declare(demo, undeclared, name):
    behaviour = observe(BUILT_IN[name], demo)
    assert {step: calls for step, calls in undeclared.items() if calls} == {}
    assert [m for m in behaviour.messages if m.text.startswith("It stops with")] == []
    stored = recorded_file(name).read_text(encoding="utf-8")
    assert stored == recorded_text(behaviour), f"{RECORD_AGAIN} {name}"
