"""maks/_calls.pyi, from which editors and type checkers know the built-in reports."""

import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from maks._host.report import Report
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters

_WIDTH = 100
_INDENT = " " * 4
_HEAD = """\
# Written by `python -m maks._evidence.specs` from the declarations of the reports. Do not edit.
# ruff: noqa: E501
# fmt: off

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

import pandas as pd

from maks._host.output import Output as _Output

_File: TypeAlias = str | PathLike[str] | pd.DataFrame | Mapping[str, Any]
_Function: TypeAlias = Callable[[pd.DataFrame], pd.DataFrame] | str
"""
_TYPES = {
    "text": "str",
    "bool": "bool",
    "int": "int",
    "float": "float",
    "variable": "str",
    "variables": "str | Sequence[str]",
    "words": "str | Sequence[str]",
    "phrases": "str | Sequence[str]",
    "numbers": "str | float | Sequence[float]",
    "day": "str | date",
    "file": "_File",
    "function": "_Function",
}
_Fields = tuple[tuple[str, str, str], ...]
"""The name, type and help of each option."""


def stub_text(reports: Sequence[Report]) -> str:
    own = {report.name: _fields(report.own_options.values()) for report in reports}
    classes: dict[_Fields, str] = {(): "_Parameters"}
    parts = [_HEAD, _class("_Parameters", "TypedDict", _fields(specs_of(Parameters).values()))]
    # Reports share their options, so each class builds on the largest that it holds.
    for name, fields in sorted(own.items(), key=lambda pair: len(pair[1])):
        if fields not in classes:
            base = max((other for other in classes if set(other) <= set(fields)), key=len)
            classes[fields] = "_" + name.title().replace("_", "")
            added = [field for field in fields if field not in base]
            parts.append(_class(classes[fields], classes[base], added))
    methods = [line for r in reports for line in _method(r, classes[own[r.name]])]
    parts.append("\n".join(["class _Reports:", *methods, ""]))
    functions = [f"{name} = _nearest.{name}" for name in own]
    exported = textwrap.fill(json.dumps(list(own)), _WIDTH, subsequent_indent=_INDENT)
    parts.append("\n".join(["_nearest: _Reports", *functions, "", f"__all__ = {exported}", ""]))
    return "\n".join(parts)


def _fields(specs: Iterable[OptionSpec]) -> _Fields:
    return tuple((spec.name, _type(spec), spec.help) for spec in specs)


def _type(spec: OptionSpec) -> str:
    name = f"Literal{json.dumps(spec.choices)}" if spec.choices else _TYPES[spec.kind]
    return f"{name} | None" if spec.default is None else name


def _class(name: str, base: str, fields: Iterable[tuple[str, str, str]]) -> str:
    lines = [f"class {name}({base}, total=False):"]
    for option, type_name, help in fields:
        lines += [f"{_INDENT}{option}: {type_name}", _INDENT + _docstring(help)]
    return "\n".join([*lines, ""])


def _method(report: Report, options: str) -> Iterator[str]:
    arguments = f"self, tabnum: str | float, **options: Unpack[{options}]"
    yield f"{_INDENT}def {report.name}({arguments}) -> _Output:"
    yield 2 * _INDENT + _docstring(report.purpose)


def _docstring(text: str) -> str:
    return f'""{json.dumps(text, ensure_ascii=False)}""'
