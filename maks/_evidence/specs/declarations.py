"""What the declaration of a report says, in the words of the manual."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from maks._host.plugins import Plugin, Registry
from maks._host.report import Report
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters

TYPES = {
    "text": "text",
    "bool": "yes or no",
    "int": "whole number",
    "float": "number",
    "variable": "variable",
    "variables": "variables",
    "words": "words",
    "phrases": "phrases",
    "numbers": "numbers",
    "day": "date",
    "file": "table",
    "function": "function",
}
_FIRST_RULE_SETTING = "te_days"
_BEFORE_LIST_ITEM = re.compile(r"\n(?=(?:-|\d\.) )")


def rule_settings() -> dict[str, OptionSpec]:
    """The global parameters that are analysis decisions. They are declared last."""
    specs = specs_of(Parameters)
    names = list(specs)
    return {name: specs[name] for name in names[names.index(_FIRST_RULE_SETTING) :]}


def type_text(spec: OptionSpec) -> str:
    return ", ".join(spec.choices) or TYPES[spec.kind]


def value_text(spec: OptionSpec, value: Any = None) -> str:
    """A value, or else the default, as a user would write it."""
    value = spec.default if value is None else spec.convert(value)
    if spec.kind in ("file", "function") and not isinstance(value, str | None):
        return getattr(value, "__name__", None) or str(value)
    return spec._replace(default=value).default_text


def first_line(function: Callable[..., Any]) -> str:
    """The first line of its docstring."""
    return (inspect.getdoc(function) or "").partition("\n")[0]


def paragraphs(function: Callable[..., Any]) -> list[str]:
    """The docstring's paragraphs after its first line. Only a list item starts a new line."""
    rest = (inspect.getdoc(function) or "").partition("\n")[2]
    found = []
    for paragraph in re.split(r"\n\s*\n", rest):
        if paragraph.strip():
            items = _BEFORE_LIST_ITEM.split(paragraph.strip())
            found.append("\n".join(" ".join(item.split()) for item in items))
    return found


def original_of(report: Report, registry: Registry) -> Report | None:
    """The report of which this one is a variant."""
    other = registry.reports.get(report.function.__name__)
    return other if other and other is not report and other.function is report.function else None


def presets(report: Report) -> dict[str, str]:
    """What the report sets that its own options do not show: fixed ones, and global parameters."""
    specs = specs_of(Parameters) | specs_of(report.options)
    values = {n: v for n, v in report.defaults.items() if n not in specs_of(report.options)}
    return {
        name: value_text(specs[name], value)
        for name, value in (values | dict(report.fixed)).items()
        if value is not None
    }


def owner_of(report: Report, registry: Registry) -> Plugin:
    """The plugin that declares the report, though another may have imported it first."""
    package = report.function.__module__.partition(".")[0]
    declaring = [plugin for plugin in registry.plugins if plugin.name == package]
    is_variant = report.name != report.function.__name__
    return declaring[0] if declaring and not is_variant else registry.owners[report.name]


def built_in(registry: Registry) -> list[Report]:
    """The reports that come with MAKS, by name; whatever else is installed is left out."""
    names = sorted(name for name, owner in registry.owners.items() if owner.tier == "global")
    return [registry.reports[name] for name in names]
