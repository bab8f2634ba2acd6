"""What there is to validate: each step and report, with its tier and level."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import attrs

from maks._core.errors import MaksError, did_you_mean
from maks._evidence.flow.steps import StepInfo, all_steps
from maks._evidence.validation.cases import cases_by_target
from maks._host.plugins import Registry, Tier


@attrs.frozen
class Target:
    name: str
    kind: Literal["step", "function", "table", "listing", "figure"]
    """A function is any other part that has cases, such as rounding or a QC tool."""
    tier: Tier
    level: int | None
    """None for a function, and for a report that has not run."""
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
        owner = registry.owners[name]
        targets.append(Target(name, report.kind, owner.tier, None, owner.name))
    chosen = [target for target in targets if target.name in names or not names]
    return Scope(_bottom_up(chosen), steps, names, len(known))


def with_report_levels(scope: Scope, used: Mapping[str, set[str]]) -> Scope:
    """A report is one level above the highest step that it used. `used` has those, by report."""
    targets = []
    for target in scope.targets:
        if target.is_report and target.name in used:
            levels = [step.level for name, step in scope.steps.items() if name in used[target.name]]
            targets.append(attrs.evolve(target, level=1 + max(levels, default=0)))
        else:
            targets.append(target)
    return attrs.evolve(scope, targets=_bottom_up(targets))


def _bottom_up(targets: Sequence[Target]) -> tuple[Target, ...]:
    def place(target: Target) -> tuple[bool, float]:
        return target.is_report, math.inf if target.level is None else target.level

    return tuple(sorted(targets, key=place))
