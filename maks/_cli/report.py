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
from maks._input.settings.options import OptionSpec

_LISTS = ("variables", "words", "numbers", "phrases")


def run(name: str, words: Sequence[str], commands: Sequence[str]) -> int:
    early = Parser(prog=f"maks {name}", add_help=False)
    add_study_option(early)
    folder: Path | None = early.parse_known_args(words)[0].study
    workspace = study_if_any(folder)
    reports = (workspace.registry if workspace else installed_registry()).reports
    report = reports.get(name.lower().replace("-", "_"))
    if report is None:
        hint = did_you_mean(name, [*reports, *commands]) or " See `maks --help` and `maks list`."
        raise MaksError(f'There is no command or report "{name}".{hint}')
    given = vars(_parser(report).parse_args(words))
    tabnum, _ = given.pop("tabnum"), given.pop("study")
    for option, value in given.items():
        if isinstance(value, list):
            given[option] = (";" if report.all_options[option].kind == "phrases" else " ").join(
                value
            )
    workspace = workspace or open_study(None)
    request = make_request(workspace, report, tabnum, given)
    output = produce_and_save(workspace, request, workspace.settings.output)
    for message in output.warnings:
        warn(message)
    for path in output.files.values():
        print(path)
    return 0


def _parser(report: Report) -> Parser:
    parser = Parser(prog=f"maks {report.name}", description=report.purpose.replace("%", "%%"))
    parser.usage = f"maks {report.name} TABNUM [options]"
    parser.add_argument("tabnum", metavar="TABNUM", help="The output's number, such as 14.3.1.")
    add_study_option(parser)
    own = report.own_options
    _add(parser.add_argument_group(f"options of {report.name}"), own.values())
    shared = [spec for name, spec in report.all_options.items() if name not in own]
    _add(parser.add_argument_group("global parameters"), shared)
    return parser


def _add(group: argparse._ArgumentGroup, specs: Iterable[OptionSpec]) -> None:
    for spec in specs:
        flag, is_switch = "--" + spec.name.replace("_", "-"), spec.kind == "bool"
        help = f"{spec.help} Default: {spec.default_text}." if spec.default_text else spec.help
        metavar = "|".join(spec.choices) or ("yes|no" if is_switch else spec.kind.upper())
        values: dict[str, Any] = {"nargs": "?", "const": "yes"} if is_switch else {}
        values |= {"nargs": "+"} if spec.kind in _LISTS else {}
        group.add_argument(flag, metavar=metavar, help=help.replace("%", "%%"), **values)
        if "_" in spec.name:
            group.add_argument(f"--{spec.name}", help=argparse.SUPPRESS, **values)
        if is_switch:
            off: dict[str, Any] = {"dest": spec.name, "action": "store_const", "const": "no"}
            group.add_argument(f"--no-{flag[2:]}", help=argparse.SUPPRESS, **off)
