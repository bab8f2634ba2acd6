"""Say which outputs are missing, were altered, or no longer match their inputs."""

import argparse
from collections.abc import Sequence

from maks._cli.run import add_plan_arguments, study_and_plan
from maks._core.errors import MaksError
from maks._tools.delivery.deliver import book_names, index_name
from maks._tools.delivery.folder import OutputFolder
from maks._tools.delivery.status import OutputState, output_states, plan_name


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
    for name in [*book_names(shells=False), index_name(shells=False)]:
        is_whole = (folder.path / name).is_file() and not folder.findings(name)
        if (
            plan
            and is_whole
            and _has_other_rows(folder.stems(name), states, plan_name(workspace, plan))
        ):
            findings.append(f"stale: {name}: {plan.name} has other outputs now, or another order")
    print(*findings, f"{current} of {len(states)} outputs are current.", sep="\n")
    return 1 if findings else 0


def _has_other_rows(combined: list[str], states: Sequence[OutputState], plan: str) -> bool:
    """Whether the outputs were combined for this plan, and are not those that it lists now."""
    plans = {s.manifest["plan"] for s in states if s.manifest and s.stem in combined}
    return plans == {plan} and combined != [state.stem for state in states if state.planned]
