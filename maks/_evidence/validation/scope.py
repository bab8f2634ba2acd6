"""What there is to validate: each step and report, with its tier and level."""

from collections.abc import Sequence
from typing import Literal

import attrs

from maks._core.errors import MaksError, did_you_mean
from maks._evidence.flow.steps import StepInfo, all_steps, declared_steps
from maks._evidence.validation.formal import cases_by_target
from maks._host.plugins import Registry, Tier


@attrs.frozen
class Target:
    name: str
    kind: Literal["step", "function", "table", "listing", "figure"]
    """A function is any other part that has cases, such as rounding or a QC tool."""
    tier: Tier
    level: int | None
    owner: str = ""
    """The plugin that has the report."""

    @property
    def is_report(self) -> bool:
        return self.kind not in ("step", "function")


@attrs.frozen
class Scope:
    targets: tuple[Target, ...]
    """From the bottom up: steps by level, other functions, then reports by level."""
    steps: dict[str, StepInfo]
    only: tuple[str, ...]
    whole: int
    """The number of targets that a full run has."""


def scope_of(registry: Registry, only: Sequence[str] = ()) -> Scope:
    steps = all_steps(registry)
    others = sorted(cases_by_target().keys() - steps.keys() - registry.reports.keys())
    known = [*steps, *others, *registry.reports]
    names = tuple(dict.fromkeys(word.lower() for text in only for word in text.split()))
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or " `maks list` names the reports."
            raise MaksError(f'There is no report or step "{name}".{hint}')
    targets = [Target(name, "step", step.tier, step.level) for name, step in steps.items()]
    targets += [Target(name, "function", "global", None) for name in others]
    for name, report in sorted(registry.reports.items()):
        if name in names or not names:
            below = [steps[step].level for step in declared_steps(report) if step in steps]
            owner = registry.owners[name]
            level = 1 + max(below, default=0)
            targets.append(Target(name, report.kind, owner.tier, level, owner.name))
    targets.sort(key=lambda target: (target.is_report, target.level is None, target.level))
    chosen = tuple(target for target in targets if target.name in names or not names)
    return Scope(chosen, steps, names, len(known))
