"""The state of the user's variables and of the data files when an output was made.

A script may change either before it asks for the output's program.
"""

import contextlib
import copy
import functools
import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from maks._core.record import Call, DataFile
from maks._output.programs.packages import is_maks

QUERY_NAME = re.compile(r"(?<!\w)@(\w+)")
"""How the text of pandas' `query` names a variable of Python."""


class Snapshot:
    def __init__(self, calls: Iterable[Call]) -> None:
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self._values: dict[FunctionType, dict[str, Any]] = {}
        for call in calls:
            self._remember(call.spec.body, None)
            for value in call.arguments.values():
                if isinstance(value, DataFile):
                    self._stamps[value.path] = _size_and_time(value.path)
                self._remember(value, None)

    def has_changed(self, path: Path) -> bool:
        return self._stamps[path] != _size_and_time(path)

    def values(self, function: FunctionType) -> dict[str, Any]:
        """The values of the global and enclosed names that the function uses."""
        return self._values.get(function) or outside_values(function)

    def _remember(self, value: Any, module: dict[str, Any] | None) -> None:
        """Remember the values of a function, and of the helpers in its own module or closure."""
        if isinstance(value, functools.partial):
            value = value.func
        if not isinstance(value, FunctionType) or value in self._values:
            return
        in_another_module = bool(module) and value.__globals__ is not module
        if is_maks(value.__module__ or "") or in_another_module:
            return
        found = outside_values(value)
        self._values[value] = {name: _copy_if_mutable(item) for name, item in found.items()}
        for item in found.values():
            self._remember(item, value.__globals__)


def codes_within(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of every function and class inside it."""
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from codes_within(inner)


def outside_values(function: FunctionType) -> dict[str, Any]:
    codes = list(codes_within(function.__code__))
    texts = [text for code in codes for text in code.co_consts if isinstance(text, str)]
    names = {name for code in codes for name in code.co_names}
    names |= set(QUERY_NAME.findall(" ".join(texts)))
    values = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            values[name] = cell.cell_contents
    return values


def _copy_if_mutable(value: Any) -> Any:
    return copy.copy(value) if isinstance(value, list | dict | set) else value


def _size_and_time(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
