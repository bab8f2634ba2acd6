"""Read the study and list, by severity, what would affect its tables.

It also says which reports the data can serve. The exit code is 1 if there is an error or a
warning; notes alone give 0.
"""

import argparse
import json
import textwrap

from maks._cli.studies import add_study_option, open_study
from maks._core.problems import DataProblem
from maks._tools.check.finding import Finding
from maks._tools.check.study import SEVERITIES, check_study
from maks._tools.delivery.trials import Trial, try_all_reports


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    add_study_option(parser)


def run(args: argparse.Namespace) -> int:
    workspace = open_study(args.study)
    findings = check_study(workspace)
    trials = try_all_reports(workspace)
    if args.json:
        content = {
            "findings": [_as_json(finding) for finding in findings],
            "reports": {name: trial.problem or "ok" for name, trial in trials.items()},
        }
        print(json.dumps(content, indent=2))
    else:
        _print_findings(findings)
        _print_reports(trials)
    return 0 if all(finding.severity == "note" for finding in findings) else 1


def _as_json(finding: Finding) -> dict[str, object]:
    """The message names the first few records, and `records` all."""
    content: dict[str, object] = finding._asdict()
    if isinstance(finding.message, DataProblem) and finding.message.records:
        content["records"] = finding.message.records
    return content


def _print_findings(findings: list[Finding]) -> None:
    for severity, heading in SEVERITIES.items():
        if found := [finding for finding in findings if finding.severity == severity]:
            print(f"{heading} ({len(found)})")
            for finding in found:
                print(f"  {finding.domain:<3} {finding.message}")
            print()
    if not findings:
        print("Nothing found that would affect the tables.\n")


def _print_reports(trials: dict[str, Trial]) -> None:
    by_problem: dict[str, list[str]] = {}
    for name, trial in trials.items():
        by_problem.setdefault(trial.problem, []).append(name)
    served = by_problem.pop("", [])
    print(f"Reports that the data can serve ({len(served)})")
    print(
        textwrap.fill(" ".join(served) or "none", 100, initial_indent="  ", subsequent_indent="  ")
    )
    if by_problem:
        print(f"\nReports that they cannot ({len(trials) - len(served)})")
    for problem, names in by_problem.items():
        print(f"  {' '.join(names)}: {problem}")
