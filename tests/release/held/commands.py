"""Entries for the commands, their arguments and their flags."""

import argparse
import contextlib
import os
import re
import runpy
import sys
from unittest import mock

from held import run_maks
from held.python_names import written

# By default there is a process for each core.
_DEFAULT_DEPENDS_ON_THE_MACHINE = ("maks catalogue --jobs",)


def listed_commands(folder):
    listing = run_maks("--help", folder=folder).stdout.partition("commands:")[2]
    return re.findall(r"^  ([a-z][a-z-]*) ", listing, re.MULTILINE)


def parser_of(command, folder):
    """The parser that `maks COMMAND --help` would print; None if there is no such command."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        mock.patch.object(sys, "argv", ["maks", command, "--help"]),
        mock.patch.dict(os.environ),
        contextlib.chdir(folder),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("maks", run_name="__main__")
    return print_help.call_args.args[0] if print_help.called else None


def command_entries(path, parser):
    """An entry for the command with what it requires, and one for each argument and flag."""
    # argparse has no public way to list a parser's arguments.
    actions = parser._actions
    positional = [action for action in actions if not action.option_strings]
    entries, required = {}, []
    for action in actions:
        names = action.option_strings or [f"argument {positional.index(action) + 1}"]
        if action.required and action.nargs != "*":
            required.append(names[0])
        for name in names:
            entries[f"{path} {name}"] = _argument_entry(f"{path} {name}", action)
    return {path: {"kind": "command", "requires": required}} | entries


def _argument_entry(path, action):
    entry = {"kind": "argument", "takes": _counts_of_values(action)}
    if not action.option_strings:
        entry["name"] = action.metavar or action.dest
    if action.type in (int, float):
        entry["type"] = action.type.__name__
    if path not in _DEFAULT_DEPENDS_ON_THE_MACHINE and not action.required:
        entry["default"] = written(action.default)
    if action.const is not None:
        entry["alone means"] = written(action.const)
    if action.choices:
        entry["choices"] = list(action.choices)
    return entry


def _counts_of_values(action):
    counts = {
        None: ["1"],
        "?": ["0", "1"],
        "+": ["1", "several"],
        "*": ["0", "1", "several"],
    }
    return counts.get(action.nargs, [str(action.nargs)])
