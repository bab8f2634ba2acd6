"""What functions and files were when an output was made. A script goes on, and changes both."""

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
            self._note(call.spec.body, None)
            for value in call.arguments.values():
                if isinstance(value, DataFile):
                    self._stamps[value.path] = _stamp(value.path)
                self._note(value, None)

    def has_changed(self, path: Path) -> bool:
        return self._stamps[path] != _stamp(path)

    def values(self, function: FunctionType) -> dict[str, Any]:
        """Those of the outside names that the function uses."""
        return self._values.get(function) or _outside_values(function)

    def _note(self, value: Any, within: dict[str, Any] | None) -> None:
        """Note a function, and the helpers that it has in its own module or closure."""
        if isinstance(value, functools.partial):
            value = value.func
        if not isinstance(value, FunctionType) or value in self._values:
            return
        if is_maks(value.__module__ or "") or (within and value.__globals__ is not within):
            return
        found = _outside_values(value)
        self._values[value] = {name: _kept(item) for name, item in found.items()}
        for item in found.values():
            self._note(item, value.__globals__)


def codes_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from codes_within(inner)


def _outside_values(function: FunctionType) -> dict[str, Any]:
    codes = list(codes_within(function.__code__))
    texts = [text for code in codes for text in code.co_consts if isinstance(text, str)]
    names = {name for code in codes for name in code.co_names}
    names |= set(QUERY_NAME.findall(" ".join(texts)))
    values = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            values[name] = cell.cell_contents
    return values


def _kept(value: Any) -> Any:
    return copy.copy(value) if isinstance(value, list | dict | set) else value


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
