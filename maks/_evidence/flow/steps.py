"""The steps that an installation has, and the steps that each one declares that it calls."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import attrs

import maks.steps
from maks._core.step import StepSpec, spec_of
from maks._host.plugins import Plugin, Registry, Tier

Function = Callable[..., Any]

READING_PACKAGE = "maks._input.files"
_PACKAGES_WITH_STEPS = ("maks.steps", READING_PACKAGE, "maks._analysis", "maks._tables")


@attrs.frozen
class StepInfo:
    name: str
    spec: StepSpec
    tier: Tier
    public: bool
    """Whether `maks.steps` offers it."""
    calls: tuple[str, ...]
    """The steps that it declares in `step(calls=...)`."""
    level: int
    """0 if it calls no step; else one more than the highest level that it calls."""


def all_steps(registry: Registry) -> dict[str, StepInfo]:
    """The steps of MAKS and the plugins, by name. A second of the same name is MODULE.NAME."""
    tiers: dict[Function, Tier] = {}
    for package in _PACKAGES_WITH_STEPS:
        for module in _all_modules(importlib.import_module(package)):
            tiers |= dict.fromkeys(_steps_in(module), "global")
    for plugin in registry.plugins:
        for module in _modules_of(plugin):
            for function in _steps_in(module):
                tiers.setdefault(function, plugin.tier)

    names: dict[Function, str] = {}
    for function in tiers:
        name = spec_of(function).name
        names[function] = f"{function.__module__}.{name}" if name in names.values() else name

    steps = {}
    for function, name in names.items():
        spec = spec_of(function)
        steps[name] = StepInfo(
            name=name,
            spec=spec,
            tier=tiers[function],
            public=getattr(maks.steps, spec.name, None) is function,
            calls=tuple(sorted(names.get(other, spec_of(other).name) for other in spec.calls)),
            level=level_of(spec),
        )
    return dict(sorted(steps.items()))


def is_step(value: object) -> bool:
    """Whether it is a function that was declared with `@step`."""
    return inspect.isfunction(value) and spec_of(value).version is not None


def is_reading_step(spec: StepSpec) -> bool:
    """Whether it reads data files. Which of those run depends on the files, not on the report."""
    return getattr(spec.body, "__module__", "").startswith(READING_PACKAGE)


def level_of(spec: StepSpec) -> int:
    return max((1 + level_of(spec_of(other)) for other in spec.calls), default=0)


def _steps_in(module: ModuleType) -> Iterator[Function]:
    """The steps that the module defines or imports, and the steps that those call."""
    for value in list(vars(module).values()):
        if is_step(value):
            yield from _with_called_steps(value)


def _with_called_steps(function: Function) -> Iterator[Function]:
    yield function
    for other in filter(is_step, spec_of(function).calls):
        yield from _with_called_steps(other)


def _all_modules(package: ModuleType) -> list[ModuleType]:
    found = pkgutil.walk_packages(getattr(package, "__path__", []), f"{package.__name__}.")
    return [package, *(importlib.import_module(module.name) for module in found)]


def _modules_of(plugin: Plugin) -> list[ModuleType]:
    """The plugin's own modules, and those that they import by name.

    Another author's module that the plugin has not loaded is left alone: it may be a script.
    """
    if not inspect.ismodule(plugin.module):
        return []
    if plugin.tier == "global":
        return _all_modules(plugin.module)
    prefix = f"{plugin.module.__name__}."
    inner = [module for name, module in sorted(sys.modules.items()) if name.startswith(prefix)]
    own = [plugin.module, *filter(inspect.ismodule, inner)]
    imported = [value for module in own for value in vars(module).values()]
    return [*own, *filter(inspect.ismodule, imported)]
