"""Say which outputs are missing, were altered, or no longer match their inputs."""

import argparse

from maks._cli.run import add_plan_arguments, study_and_plan
from maks._core.errors import MaksError
from maks._tools.delivery.deliver import book_names, index_name
from maks._tools.delivery.folder import OutputFolder
from maks._tools.delivery.status import output_states


def arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)


def run(args: argparse.Namespace) -> int:
    workspace, plan = study_and_plan(args)
    states = output_states(workspace, plan)
    folder = OutputFolder(workspace.settings.output)
    if not args.plan and not any(state.planned and state.files for state in states):
        # A starter plan that was never run says nothing against the outputs of direct calls.
        states = [state for state in states if not state.planned] or states
    if not states:
        raise MaksError(f"There are no outputs in {folder.path}. `maks run` makes them.")
    findings = [f"{s.state}: {s.stem}: {'; '.join(s.reasons)}" for s in states if s.reasons]
    current = len(states) - len(findings)
    books = [*book_names(shells=False), *book_names(shells=True)]
    indexes = [index_name(shells=False), index_name(shells=True)]
    for record in [*books, *indexes, *folder.records("*.program")]:
        findings += [f"stale: {finding}" for finding in folder.findings(record)]
    print(*findings, f"{current} of {len(states)} outputs are current.", sep="\n")
    return 1 if findings else 0
