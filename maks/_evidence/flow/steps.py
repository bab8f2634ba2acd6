"""Which steps there are, which steps each one calls, and which a report can use."""

import ast
import functools
import importlib
import inspect
import pkgutil
import sys
from collections.abc import Iterator
from types import ModuleType

import attrs

import maks._input.files
import maks.steps
from maks._core.step import StepSpec, spec_of, step
from maks._evidence.flow.source import (
    Place,
    module_of,
    nodes_at,
    place_of,
    reach,
    resolve,
    statements_at,
)
from maks._host.plugins import Registry, Tier
from maks._host.produce import produce
from maks._host.report import Report


@attrs.frozen
class StepInfo:
    name: str
    spec: StepSpec
    tier: Tier
    public: bool
    """Whether `maks.steps` offers it."""
    calls: tuple[str, ...]
    """The steps that its body calls, directly or through helpers."""
    level: int
    """0 if it calls no step; else one more than the highest level that it calls."""


def all_steps(registry: Registry) -> dict[str, StepInfo]:
    """The steps of MAKS and the plugins, by name. A second of the same name is MODULE.NAME."""
    tiers: dict[Place, Tier] = {}
    for package in (maks.steps, maks._input.files):
        tiers |= dict.fromkeys(_steps_in(package), "global")
    for plugin in registry.plugins:
        reports = [r for r in registry.reports.values() if registry.owners[r.name] is plugin]
        used = [p for r in reports for p in reach(roots_of(r)) if is_step(p)]
        for place in [*_steps_in(plugin.module), *used]:
            tiers.setdefault(place, plugin.tier)
    names: dict[Place, str] = {}
    for place in tiers:
        taken = place.name in names.values()
        names[place] = f"{place.module}.{place.name}" if taken else place.name
    found = {}
    for place, name in sorted(names.items(), key=lambda pair: pair[1]):
        function = getattr(_imported(place.module), place.name)
        found[name] = StepInfo(
            name=name,
            spec=spec_of(function),
            tier=tiers[place],
            public=getattr(maks.steps, place.name, None) is function,
            calls=tuple(sorted(names.get(other, other.name) for other in _called_by(place))),
            level=_level(place),
        )
    return found


def declared_steps(report: Report) -> set[str]:
    """The steps that a run of the report can record, the host's among them.

    A step that only other steps call is not recorded; see `StepInfo.calls` for those.
    """
    code = {**report.defaults, **report.fixed}.get("code")
    own = {code.__name__} if inspect.isfunction(code) else set()
    return own | _recordable(reach([*roots_of(report), place_of(produce)], is_step))


def host_steps() -> set[str]:
    """Those that the host can record for any report: reading, populations, filters, totals."""
    return set(_host_steps())


def roots_of(report: Report) -> list[Place]:
    """A report's function, and those that it was given by a factory or as a default."""
    given = [*inspect.getclosurevars(report.function).nonlocals.values()]
    given += [*report.defaults.values(), *report.fixed.values()]
    return [place_of(f) for f in (report.function, *given) if inspect.isfunction(f)]


@functools.cache
def is_step(place: Place) -> bool:
    return not (place.method or place.switch) and any(
        isinstance(decorator, ast.Call) and resolve(place.module, decorator.func) == place_of(step)
        for statement in statements_at(place)
        for decorator in getattr(statement, "decorator_list", ())
    )


@functools.cache
def _host_steps() -> frozenset[str]:
    return frozenset(_recordable(reach([place_of(produce)], is_step)))


def _recordable(places: list[Place]) -> set[str]:
    steps = {place.name for place in places if is_step(place)}
    return steps.union(*(_plain_steps(place) for place in places if not is_step(place)))


@functools.cache
def _plain_steps(place: Place) -> frozenset[str]:
    """`run.step` also takes a function that is not declared as a step."""
    given = (
        resolve(place.module, node.args[0])
        for node in nodes_at(place)
        if isinstance(node, ast.Call) and node.args and getattr(node.func, "attr", "") == "step"
    )
    return frozenset(other.name for other in given if other and other.name)


@functools.cache
def _called_by(place: Place) -> tuple[Place, ...]:
    return tuple(other for other in reach([place], is_step)[1:] if is_step(other))


def _level(place: Place, callers: tuple[Place, ...] = ()) -> int:
    called = [other for other in _called_by(place) if other not in callers]
    return max((1 + _level(other, (*callers, place)) for other in called), default=0)


def _steps_in(package: object) -> Iterator[Place]:
    if not isinstance(package, ModuleType):
        return
    inner = pkgutil.walk_packages(getattr(package, "__path__", []), f"{package.__name__}.")
    for name in [package.__name__, *(found.name for found in inner)]:
        if module := module_of(name):
            yield from filter(is_step, (Place(name, defined) for defined in module.statements))


def _imported(name: str) -> ModuleType:
    return sys.modules.get(name) or importlib.import_module(name)
