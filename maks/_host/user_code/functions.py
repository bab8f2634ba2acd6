"""What a function that is given as an option does, as a digest.

Two functions with one source can differ in their defaults, enclosed values and global variables.
"""

import functools
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Iterable, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import pandas as pd

from maks._host.user_code.modules import file_of, is_users_file
from maks._output.programs.snapshot import codes_within, outside_values


def frame_digest(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    for _, values in frame.items():
        plain = values.map(repr) if values.dtype == object else values
        digest.update(pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes())
    return digest.hexdigest()


class FunctionState:
    """A function's code, and every value that it can reach."""

    def __init__(self, function: object) -> None:
        self.modules: list[ModuleType] = []
        """The user's modules in which it and the functions that it calls are written."""
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}
        self._names: set[str] = set()
        """The names in the code so far. Of a module, only these attributes count."""
        try:
            self._add(function)
        except Exception:
            # The user's objects can fail in any way. What cannot be read never counts as equal.
            self._hash.update(os.urandom(16))
        self.digest = self._hash.hexdigest()

    def _write(self, *words: object) -> None:
        self._hash.update(ascii(words).encode())

    def _add_all(self, values: Iterable[object]) -> None:
        for value in values:
            self._add(value)
        self._write("end")

    def _add(self, value: Any) -> None:
        self._write(type(value).__name__)
        if value is None or isinstance(value, str | bytes | int | float):
            self._write(value)
        elif isinstance(value, ModuleType):
            self._add_module(value)
        elif id(value) in self._seen:
            self._write(self._seen[id(value)][0])
        else:
            # The value is held, so that no other one gets its id.
            self._seen[id(value)] = (len(self._seen), value)
            self._add_contents(value)

    def _add_contents(self, value: Any) -> None:
        if isinstance(value, Mapping):
            self._add_all(value.items())
        elif isinstance(value, list | tuple):
            self._add_all(value)
        elif isinstance(value, set | frozenset):
            self._add_all(sorted(value, key=repr))
        elif isinstance(value, pd.DataFrame | pd.Series):
            frame = pd.DataFrame(value)
            self._write(frame_digest(frame), frame_digest(frame.index.to_frame()))
        elif isinstance(value, CodeType):
            self._add_all([value.co_code, value.co_names, value.co_consts])
        elif isinstance(value, functools.partial):
            self._add_all([value.func, value.args, value.keywords])
        elif isinstance(value, MethodType):
            self._add_all([value.__func__, value.__self__])
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, type):
            self._add_class(value)
        else:
            self._add_object(value)

    def _add_function(self, function: FunctionType) -> None:
        self._write(function.__qualname__)
        if not is_users_file(function.__code__.co_filename):
            self._add(getattr(function, "__wrapped__", function.__module__))
            return
        self._note_module(function.__globals__.get("__name__", ""))
        for code in codes_within(function.__code__):
            self._names.update(code.co_names)
        outside = dict(sorted(outside_values(function).items()))
        self._add_all([function.__code__, function.__defaults__, function.__kwdefaults__, outside])

    def _add_module(self, module: ModuleType) -> None:
        self._write(module.__name__)
        if file_of(module) is None:
            return
        self._note_module(module.__name__)
        for name in sorted(self._names & vars(module).keys()):
            value = vars(module)[name]
            # Modules may import each other, and only a package's own can lead no way back.
            if not isinstance(value, ModuleType) or value.__name__ == f"{module.__name__}.{name}":
                self._add(value)

    def _add_class(self, kind: type) -> None:
        self._write(kind.__qualname__)
        if _is_users_class(kind):
            self._note_module(kind.__module__)
            own = [(name, item) for name, item in vars(kind).items() if _is_declared(name, item)]
            self._add_all([*kind.__bases__, *own])

    def _add_object(self, value: Any) -> None:
        if isinstance(value, property):
            self._add(value.fget)
        elif (callable(value) and hasattr(value, "__wrapped__")) or isinstance(value, classmethod):
            self._add(value.__wrapped__)
        elif _is_users_class(type(value)) and hasattr(value, "__dict__"):
            self._add_all([type(value), vars(value)])
        else:
            self._add(type(value))
            try:
                self._hash.update(pickle.dumps(value))
            except (pickle.PicklingError, TypeError, AttributeError):
                self._hash.update(os.urandom(16))

    def _note_module(self, name: str) -> None:
        module = sys.modules.get(name)
        if module and module not in self.modules:
            self.modules.append(module)


def _is_users_class(kind: type) -> bool:
    # A notebook's classes are in a module that has no file.
    return kind.__module__ == "__main__" or file_of(sys.modules.get(kind.__module__)) is not None


def _is_declared(name: str, item: object) -> bool:
    """Whether the user wrote an attribute of a class, and Python did not add it."""
    is_internal = name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(item)
    return inspect.isfunction(item) or not is_internal
