"""Name the reports: the built-in ones, those of installed plugins, and the study's own."""

import argparse
import json
from typing import Any

from maks._cli.studies import add_study_option, study_if_any
from maks._host.plugins import Registry, installed_registry
from maks._host.report import Report


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON, with the options too.")
    add_study_option(parser)


def run(args: argparse.Namespace) -> int:
    workspace = study_if_any(args.study)
    registry = workspace.registry if workspace else installed_registry()
    reports = sorted(registry.reports.values(), key=lambda report: report.name)
    if args.json:
        print(json.dumps([_described(report, registry) for report in reports], indent=2))
        return 0
    width = max((len(report.name) for report in reports), default=0)
    for report in reports:
        print(f"{report.name:<{width}}  {report.kind:<7}  {report.purpose}")
    return 0


def _described(report: Report, registry: Registry) -> dict[str, Any]:
    return {
        "name": report.name,
        "kind": report.kind,
        "title": report.title,
        "purpose": report.purpose,
        "needs": list(report.needs),
        "pop": report.pop,
        "plugin": registry.owners[report.name].name,
        "tier": registry.owners[report.name].tier,
        "options": [
            {"name": spec.name, "type": spec.kind, "default": spec.default, "help": spec.help}
            for spec in report.own_options.values()
        ],
    }
