"""A report as a command. Its options come from its declaration."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from maks._cli import Parser, warn
from maks._cli.studies import add_study_option, open_study, study_if_any
from maks._core.errors import MaksError, did_you_mean
from maks._host.plugins import installed_registry
from maks._host.report import Report
from maks._host.request import make_request
from maks._host.save import produce_and_save
from maks._host.workspace import Workspace
from maks._input.settings.options import OptionSpec

_LISTS = ("variables", "words", "numbers", "phrases")


def find_report(name: str, words: Sequence[str]) -> Report | None:
    return _report_in(_study_named(name, words), name)


def _study_named(name: str, words: Sequence[str]) -> Workspace | None:
    early = Parser(prog=f"maks {name}", add_help=False)
    add_study_option(early)
    folder: Path | None = early.parse_known_args(words)[0].study
    return study_if_any(folder)


def _report_in(workspace: Workspace | None, name: str) -> Report | None:
    return _reports(workspace).get(name.lower().replace("-", "_"))


def _reports(workspace: Workspace | None) -> dict[str, Report]:
    return (workspace.registry if workspace else installed_registry()).reports


def run(name: str, words: Sequence[str], commands: Sequence[str]) -> int:
    workspace = _study_named(name, words)
    report = _report_in(workspace, name)
    if report is None:
        hint = did_you_mean(name, [*_reports(workspace), *commands])
        hint = hint or " See `maks --help` and `maks list`."
        raise MaksError(f'There is no command or report "{name}".{hint}')
    given = vars(_parser(report).parse_args(words))
    tabnum = given.pop("tabnum")
    del given["study"]
    for option, value in given.items():
        if isinstance(value, list):
            separator = ";" if report.all_options[option].kind == "phrases" else " "
            given[option] = separator.join(value)
    workspace = workspace or open_study(None)
    request = make_request(workspace, report, tabnum, given)
    output = produce_and_save(workspace, request, workspace.settings.output)
    for message in output.warnings:
        warn(message)
    for path in output.files.values():
        print(path)
    return 0


def _parser(report: Report) -> Parser:
    # The report's own options are added last, so that one named no_total wins over --no-total.
    purpose = report.purpose.replace("%", "%%")
    parser = Parser(prog=f"maks {report.name}", description=purpose, conflict_handler="resolve")
    parser.usage = f"maks {report.name} TABNUM [options]"
    parser.add_argument("tabnum", metavar="TABNUM", help="The output's number, such as 14.3.1.")
    add_study_option(parser)
    own = report.own_options
    own_group = parser.add_argument_group(f"options of {report.name}")
    shared = [spec for name, spec in report.all_options.items() if name not in own]
    _add(parser.add_argument_group("global parameters"), shared)
    _add(own_group, own.values())
    return parser


def _add(group: Any, specs: Iterable[OptionSpec]) -> None:
    for spec in specs:
        flag, is_switch = "--" + spec.name.replace("_", "-"), spec.kind == "bool"
        help = f"{spec.help} Default: {spec.default_text}." if spec.default_text else spec.help
        metavar = "|".join(spec.choices) or ("yes|no" if is_switch else spec.kind.upper())
        values: dict[str, Any] = {}
        if is_switch:
            values = {"nargs": "?", "const": "yes"}
        elif spec.kind in _LISTS:
            values = {"nargs": "+"}
        group.add_argument(flag, metavar=metavar, help=help.replace("%", "%%"), **values)
        if "_" in spec.name:
            group.add_argument(f"--{spec.name}", help=argparse.SUPPRESS, **values)
        if is_switch:
            off: dict[str, Any] = {"dest": spec.name, "action": "store_const", "const": "no"}
            group.add_argument(f"--no-{flag[2:]}", help=argparse.SUPPRESS, **off)
