"""Writing values as Python source."""

import argparse
import ast
import dataclasses
import datetime
import decimal
import enum
import fractions
import functools
import inspect
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePath
from types import SimpleNamespace
from typing import Any

import attrs
import numpy as np
import pandas as pd

from maks._output.programs.layout import Code, Group, flat, prefixed

_ROW_WIDTH = 120
Namer = Callable[[Any], str]
"""Gives the program's name for a module, function or class."""


class NoLiteralError(Exception):
    """A value cannot be written as source."""

    def __init__(self, value: object) -> None:
        self.value = value
        self.is_data = isinstance(value, pd.DataFrame | pd.Series)


def to_source(value: Any, name_of: Namer) -> Code:
    """Source that gives an equal value."""
    if isinstance(value, enum.Enum):
        return f"{name_of(type(value))}.{value.name}"
    if isinstance(value, np.number | np.bool_ | np.str_) and value.dtype.kind != "m":
        value = value.item()
    if value is None or isinstance(value, bool | int | bytes | range):
        return repr(value)
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else f'float("{value}")'
    for convert in (_collection, _object_with_fields, _library_value, _callable):
        code = convert(value, name_of)
        if code is not None:
            return code
    raise NoLiteralError(value)


def is_same_value(one: Any, other: Any) -> bool:
    """Whether two values would be written alike. So 1, 1.0 and True all differ."""

    def text(value: Any) -> str:
        return flat(to_source(value, lambda named: f"<{id(named)}>"))

    try:
        return one is other or text(one) == text(other)
    except NoLiteralError:
        return False


def is_literal_of(node: ast.expr, value: Any) -> bool:
    try:
        return is_same_value(ast.literal_eval(node), value)
    except (ValueError, TypeError):
        return False


def quoted(text: str) -> str:
    """A string literal, in double quotes where possible, and raw if it has backslashes."""
    if "\\" in text and text.isprintable() and '"' not in text and not text.endswith("\\"):
        return f'r"{text}"'
    literal = repr(str(text))
    return literal if '"' in text else f'"{literal[1:-1]}"'


def table_to_source(table: pd.DataFrame, name_of: Namer) -> Code:
    """A table of rules, with a row on each line."""
    rows = [list(map(_nan_as_none, row)) for row in table.to_numpy(dtype=object).tolist()]
    items = [prefixed("columns=", to_source(list(table.columns), name_of))]
    data = [Group("[", _each_to_source(row, name_of), "]", _ROW_WIDTH) for row in rows]
    items.append(Group("data=[", data, "]"))
    if not table.index.equals(pd.RangeIndex(len(table))):
        items.append(prefixed("index=", to_source(table.index, name_of)))
    # Only the types that pandas would not infer from the rows are stated.
    inferred = pd.DataFrame(rows, columns=table.columns).dtypes
    types = {}
    for (name, dtype), inferred_dtype in zip(table.dtypes.items(), inferred, strict=True):
        if dtype != inferred_dtype:
            types[name] = dtype if isinstance(dtype, pd.CategoricalDtype) else str(dtype)
    conversion = f".astype({flat(to_source(types, name_of))})" if types else ""
    return Group(f"{name_of(pd)}.DataFrame(", items, ")" + conversion)


def _nan_as_none(cell: Any) -> Any:
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _each_to_source(values: Iterable[Any], name_of: Namer) -> list[Code]:
    return [to_source(value, name_of) for value in values]


def _call(function: str, name_of: Namer, /, *args: Any, **kwargs: Any) -> Code:
    items = _each_to_source(args, name_of)
    items += [prefixed(f"{name}=", to_source(value, name_of)) for name, value in kwargs.items()]
    return Group(f"{function}(", items, ")")


def _collection(value: Any, name_of: Namer) -> Code | None:
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _call(name_of(type(value)), name_of, **value._asdict())
    if isinstance(value, list):
        return Group("[", _each_to_source(value, name_of), "]")
    if isinstance(value, tuple):
        closing = ",)" if len(value) == 1 else ")"
        return Group("(", _each_to_source(value, name_of), closing)
    if isinstance(value, set | frozenset):
        return _set(value, name_of)
    if isinstance(value, Mapping):
        return _mapping(value, name_of)
    return None


def _set(value: set[Any] | frozenset[Any], name_of: Namer) -> Code:
    items = sorted(_each_to_source(value, name_of), key=flat)
    if not items:
        return f"{type(value).__name__}()"
    if isinstance(value, set):
        return Group("{", items, "}")
    return Group("frozenset({", items, "})")


def _mapping(value: Mapping[Any, Any], name_of: Namer) -> Code:
    if factory := getattr(value, "default_factory", None):
        return _call(name_of(type(value)), name_of, factory, dict(value))
    if hasattr(value, "__missing__"):
        return _call(name_of(type(value)), name_of, dict(value))
    pairs = [
        prefixed(f"{flat(to_source(key, name_of))}: ", to_source(item, name_of))
        for key, item in value.items()
    ]
    return Group("{", pairs, "}")


def _object_with_fields(value: Any, name_of: Namer) -> Code | None:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
    elif isinstance(value, SimpleNamespace | argparse.Namespace):
        fields = vars(value)
    elif attrs.has(type(value)):
        fields = {f.alias: getattr(value, f.name) for f in attrs.fields(type(value)) if f.init}
    else:
        return None
    return _call(name_of(type(value)), name_of, **fields)


def _library_value(value: Any, name_of: Namer) -> Code | None:
    if value is pd.NA or value is pd.NaT:
        return f"{name_of(pd)}.{'NA' if value is pd.NA else 'NaT'}"
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return _call(f"{name_of(pd)}.{type(value).__name__}", name_of, str(value))
    if isinstance(value, datetime.date | datetime.time):
        return _call(f"{name_of(type(value))}.fromisoformat", name_of, value.isoformat())
    if isinstance(value, datetime.timedelta):
        parts = {name: getattr(value, name) for name in ("days", "seconds", "microseconds")}
        return _call(name_of(datetime.timedelta), name_of, **{k: n for k, n in parts.items() if n})
    if isinstance(value, decimal.Decimal | fractions.Fraction):
        return _call(name_of(type(value)), name_of, str(value))
    if isinstance(value, PurePath):
        return _call(name_of(Path), name_of, value.as_posix())
    if isinstance(value, re.Pattern):
        flags = [value.flags] if value.flags & ~re.UNICODE else []
        return _call(f"{name_of(re)}.compile", name_of, value.pattern, *flags)
    if isinstance(value, np.datetime64):
        return _call(f"{name_of(np)}.datetime64", name_of, str(value))
    if isinstance(value, np.ndarray):
        return _call(f"{name_of(np)}.array", name_of, value.tolist(), str(value.dtype))
    if isinstance(value, pd.MultiIndex):
        function = f"{name_of(pd)}.MultiIndex.from_tuples"
        return _call(function, name_of, value.tolist(), names=list(value.names))
    if isinstance(value, pd.Index):
        return _call(f"{name_of(pd)}.Index", name_of, value.tolist(), name=value.name)
    if isinstance(value, pd.CategoricalDtype):
        function = f"{name_of(pd)}.CategoricalDtype"
        return _call(function, name_of, value.categories.tolist(), value.ordered)
    return None


def _callable(value: Any, name_of: Namer) -> Code | None:
    if isinstance(value, functools.partial):
        function = f"{name_of(functools)}.partial"
        return _call(function, name_of, value.func, *value.args, **value.keywords)
    if inspect.ismethod(value):
        return f"{flat(to_source(value.__self__, name_of))}.{value.__name__}"
    if inspect.ismethoddescriptor(value) and hasattr(value, "__objclass__"):
        return f"{name_of(value.__objclass__)}.{value.__name__}"
    if inspect.isfunction(value) and (owner := _class_of(value)):
        return f"{name_of(owner)}.{value.__name__}"
    if is_named(value):
        return name_of(value)
    return None


def _class_of(function: Any) -> type | None:
    """The class from which a method was taken, such as pd.Series for pd.Series.abs."""
    name = function.__qualname__.rpartition(".")[0]
    owner = getattr(sys.modules.get(function.__module__), "__dict__", {}).get(name)
    return owner if getattr(owner, function.__name__, None) is function else None


def is_named(value: Any) -> bool:
    """Whether a program refers to it by a name that it imports or defines."""
    if inspect.ismethod(value) or hasattr(value, "__objclass__"):
        return False
    if inspect.isfunction(value) and _class_of(value):
        return False
    is_function = inspect.isroutine(value) or isinstance(value, np.ufunc)
    is_wrapper = callable(value) and hasattr(value, "__wrapped__")
    return inspect.ismodule(value) or inspect.isclass(value) or is_function or is_wrapper
