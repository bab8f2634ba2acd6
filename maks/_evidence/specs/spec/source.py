"""The code of a step, as the sheet "Source" shows it."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any

from maks._evidence.flow.steps import READING_PACKAGE, is_step
from maks._output.programs.packages import is_maks, is_public

Function = Callable[..., Any]

# The rest of MAKS is machinery, which holds no rule of an analysis.
_PACKAGES_WITH_RULES = ("maks.steps", "maks._analysis", "maks._tables", READING_PACKAGE)
_CONSTANT_TYPES = (str, bytes, int, float, tuple, list, dict, set, frozenset, re.Pattern)


def with_helpers(functions: Iterable[Function]) -> list[Any]:
    """These functions, then the functions and classes that they use, the nearest first.

    Other steps are left out, since each has its own specification. So are libraries.
    """
    found: list[Any] = list(functions)
    packages = {_package(function) for function in found}
    for user in found:
        for value in _names_used(user).values():
            if is_step(value) or not callable(value):
                continue
            helper = inspect.unwrap(value)
            is_definition = inspect.isfunction(helper) or inspect.isclass(helper)
            if is_definition and helper not in found and _holds_rules(helper, packages):
                found.append(helper)
    return found


def constants_of(definitions: Iterable[Any]) -> dict[str, str]:
    """The top-level constants that these use, each with its value."""
    constants = {}
    for definition in definitions:
        for name, value in _names_used(definition).items():
            if isinstance(value, _CONSTANT_TYPES) and not name.startswith("__"):
                constants[name] = _constant_text(value)
    return constants


def source_text(definitions: Iterable[Any]) -> str:
    texts = []
    for definition in definitions:
        try:
            texts.append(inspect.getsource(definition))
        except (OSError, TypeError):
            name = getattr(definition, "__name__", type(definition).__name__)
            texts.append(f"# The source of {name} cannot be read.\n")
    # A lambda in a decorator is in the text of its step already.
    shown: list[str] = []
    for text in texts:
        if not any(text in earlier for earlier in shown):
            shown.append(text)
    return "\n".join(shown).rstrip()


def _names_used(definition: Any) -> dict[str, Any]:
    """The top-level names that a function or the methods of a class use, with their values."""
    members = vars(definition).values() if inspect.isclass(definition) else [definition]
    used: dict[str, Any] = {}
    for function in members:
        if isinstance(function, FunctionType):
            names = list(_names_in(function.__code__))
            known = function.__globals__
            own = {name: known[name] for name in names if name in known}
            used |= own
            # As in `helpers.clean(df)`, where `helpers` is a module of the plugin.
            for module in filter(inspect.ismodule, own.values()):
                if not is_public(module.__name__):
                    used |= {name: vars(module)[name] for name in names if name in vars(module)}
    return used


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def _holds_rules(helper: Any, own_packages: set[str]) -> bool:
    package = _package(helper)
    if is_maks(package):
        return bool(helper.__module__.startswith(_PACKAGES_WITH_RULES))
    return package in own_packages or not is_public(package)


def _package(definition: Any) -> str:
    return (getattr(definition, "__module__", None) or "").partition(".")[0]


def _constant_text(value: Any) -> str:
    """The same in every process: a set is sorted, and a function has no address."""
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(repr, value))) + "}"
    if isinstance(value, re.Pattern):
        return f"re.compile({value.pattern!r})"
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
