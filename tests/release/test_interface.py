"""The public interface may grow, and never loses what was released."""

import argparse
import subprocess
import sys
import types

import maks_ae
import pytest
from held.commands import command_entries
from held.compatibility import breaks
from held.interface import describe_interface, read_interface
from held.python_names import module_entries

import maks
from maks import plugin, steps

RELEASED = read_interface()


def test_the_interface_holds_all_that_was_released(tmp_path):
    found = breaks(RELEASED, describe_interface(tmp_path, RELEASED))
    if found:
        pytest.fail("\n".join(["See docs/releases.md.", *found]), pytrace=False)


def test_the_public_modules_need_no_import_of_their_own():
    program = "import maks; maks.plugin.report, maks.steps.gen_stats, maks.testing.tiny_study"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_changes_planted_in_maks_itself_are_all_named(tmp_path, monkeypatch):
    monkeypatch.delattr(maks_ae, "ae_forest")
    monkeypatch.setattr(steps, "study_day", lambda: None)
    monkeypatch.setattr(plugin, "ALL", "_TOTAL_")
    monkeypatch.delattr(maks.Output, "trace")
    other_defaults = maks_ae.ae.variant("ae", title="", purpose="", total=False)
    monkeypatch.setattr(maks_ae, "ae", other_defaults)
    # What cannot be taken away through a public name is added to the release instead.
    released = RELEASED | {
        "DEFSTUDY.TXT colour": {"kind": "setting"},
        "hook maks_vat": {"kind": "hook", "arguments": ["study"]},
        "maks publish": {"kind": "command", "requires": []},
        "maks run --fast": RELEASED["maks run --force"],
        "maks.plugin.Findings.visits": {"kind": "attribute"},
        "report dm: sort": RELEASED["report ae: sort"],
    }
    found = breaks(released, describe_interface(tmp_path, released))
    assert {line.rpartition(": ")[0] for line in found} >= {
        *released.keys() - RELEASED.keys(),
        "hook maks_vat",
        "maks.Output.trace",
        "maks.plugin.ALL",
        "maks.steps.study_day",
        "maks_ae.ae_forest",
        "report ae: total",
        "report ae_forest",
    }


def source_breaks(before, after):
    def entries(source, released):
        module = types.ModuleType("m")
        exec(f"from typing import NamedTuple as _Tuple\n{source}", vars(module))
        return module_entries(module, {}, released)

    released = entries(before, {})
    return breaks(released, entries(after, released))


FUNCTION = "def f(a, b=1, *, c='x', **more): ..."


@pytest.mark.parametrize(
    "grown",
    [
        "def f(a, b=1, new=None, *, c='x', **more): ...",
        "def f(a, b=1, *, new=None, c='x', **others): ...",
        "def f(a=0, b=1.0, c='x', **more): ...",
        f"{FUNCTION}\ndef g(): ...",
        "def _f(a, b=1, *, c='x', **more): ...\ndef __getattr__(name):\n"
        "    if name == 'f': return _f\n    raise AttributeError(name)",
    ],
)
def test_a_function_may_grow_or_be_forwarded(grown):
    assert source_breaks(FUNCTION, grown) == []


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ("def g(a, b=1, *, c='x', **more): ...", "is gone"),
        ("f = 1", "kind was function, is constant"),
        ("def f(a, b=1, **more): ...", "lost the parameter c"),
        ("def f(a, z=1, *, c='x', **more): ...", "lost the parameter b"),
        ("def f(a, b=1, *, c='x'): ...", "lost the parameter **"),
        ("def f(a, new=0, b=1, *, c='x', **more): ...", "b was parameter 2, is 3"),
        ("def f(a, *, b=1, c='x', **more): ...", "b was positional_or_keyword, is keyword_only"),
        ("def f(a, b=True, *, c='x', **more): ...", "the default of b was 1, is True"),
        ("def f(a, b, *, c='x', **more): ...", "the default of b was 1, is gone"),
        ("def f(a, b=1, *, c='x', new, **more): ...", "now requires new"),
    ],
)
def test_a_planted_change_of_a_function_is_named(changed, said):
    assert source_breaks(FUNCTION, changed) == [f"m.f: {said}"]


RECORD = "class C(_Tuple):\n    a: int = 0\n    b: int = 0\n"
CLASS = "class C(ValueError):\n    size = 1\n    def say(self, text): ...\n"


def test_a_class_may_gain_a_last_field_or_move_a_method_to_its_base():
    assert source_breaks(RECORD, RECORD + "    new: int = 0") == []
    inherited = CLASS.replace("class C", "class _Base") + "class C(_Base): ..."
    assert source_breaks(CLASS, inherited) == []


@pytest.mark.parametrize(
    ("source", "old", "new", "said"),
    [
        (RECORD, "a: int = 0\n    b", "b: int = 0\n    a", "m.C: a was parameter 1, is 2"),
        (RECORD, "b:", "z:", "m.C.b: is gone"),
        (CLASS, "ValueError", "Exception", "m.C: bases lost ValueError"),
        (CLASS, "size = 1", "def size(self): ...", "m.C.size: kind was attribute, is method"),
        (CLASS, "text", "text, language", "m.C.say: now requires language"),
        ("__all__ = ['A']\nA = 1", "['A']", "[]", "from m import *: names lost A"),
    ],
)
def test_a_planted_change_of_a_class_or_module_is_named(source, old, new, said):
    assert said in source_breaks(source, source.replace(old, new))


COMMAND = {"old": {}, "new": {}, "--jobs": {"default": 1}, "--as": {"choices": ["a", "b"]}}


def command_breaks(changed):
    def entries(arguments):
        parser = argparse.ArgumentParser()
        for name, settings in arguments.items():
            parser.add_argument(name, **settings)
        return command_entries("c", parser)

    return breaks(entries(COMMAND), entries(changed))


def test_a_command_may_grow():
    more = {"third": {"nargs": "?"}, "--fast": {}, "--as": {"choices": ["a", "b", "c"]}}
    assert command_breaks(COMMAND | more) == []


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"old": {}, "new": {}, "--workers": {"default": 1}}, "c --jobs: is gone"),
        ({"new": {}} | COMMAND, "c argument 1: name was old, is new"),
        (COMMAND | {"--jobs": {"default": 2}}, "c --jobs: default was 1, is 2"),
        (COMMAND | {"--jobs": {"action": "store_true"}}, "c --jobs: takes lost 1"),
        (COMMAND | {"--jobs": {"choices": [1]}}, "c --jobs: now takes only some values"),
        (COMMAND | {"--as": {"choices": ["a"]}}, "c --as: choices lost b"),
        (COMMAND | {"third": {}}, "c: now requires argument 3"),
        (COMMAND | {"--user": {"required": True}}, "c: now requires --user"),
    ],
)
def test_a_planted_change_of_a_command_is_named(changed, said):
    assert said in command_breaks(changed)
