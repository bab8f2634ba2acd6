"""The definitions in the source, and which of them each one can reach. Nothing here runs them."""

import ast
import functools
import importlib.metadata
import importlib.util
import inspect
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from maks._core.sheets import read_text
from maks._output.programs.packages import is_maks, is_public

DECORATORS = "@"
"""As a `Place.method`: the function's decorators, in place of its body."""
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


class Place(NamedTuple):
    """A top-level name of a module, or a method of such a class. Without a name, the module."""

    module: str
    name: str = ""
    method: str = ""
    switch: str = ""
    """A keyword parameter that is off by default: then only the code under `if switch:`."""


class Module:
    def __init__(self, name: str, text: str, is_package: bool) -> None:
        self.lines = text.split("\n")
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        """Those that define each top-level name."""
        self.imports: dict[str, Place] = {}
        """Those inside functions too."""
        self.starred: list[str] = []
        tree = ast.parse(text)
        for statement in _top_level(tree.body):
            for defined in _defined_by(statement):
                self.statements[defined].append(statement)
        package = name if is_package else name.rpartition(".")[0]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._note(node, package)

    def _note(self, node: ast.Import | ast.ImportFrom, package: str) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                module = alias.name if alias.asname else alias.name.partition(".")[0]
                self.imports[alias.asname or module] = Place(module)
                continue
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            if alias.name == "*":
                self.starred.append(module)
            else:
                self.imports[alias.asname or alias.name] = Place(module, alias.name)


@functools.cache
def module_of(name: str) -> Module | None:
    """None for a library, and for a module without source."""
    if _is_library(name.partition(".")[0]):
        return None
    file = getattr(sys.modules.get(name), "__file__", None)
    if file is None:
        try:
            file = getattr(importlib.util.find_spec(name), "origin", None)
        except (ImportError, ValueError):
            return None
    if not (file and file.endswith(".py")):
        return None
    return Module(name, read_text(Path(file)), file.endswith("__init__.py"))


def place_of(function: Callable[..., Any]) -> Place:
    function = inspect.unwrap(function)
    return Place(function.__module__, function.__qualname__.partition(".")[0])


def statements_at(place: Place) -> list[ast.stmt]:
    module = module_of(place.module)
    return module.statements.get(place.name, []) if module else []


def text_at(place: Place) -> str:
    """The definition as it is written, without its decorators."""
    module = module_of(place.module)
    lines = module.lines if module else []
    return "\n".join(x for s in statements_at(place) for x in lines[s.lineno - 1 : s.end_lineno])


def nodes_at(place: Place) -> list[ast.AST]:
    """Every node of the code there, in the order of the text."""
    return _nodes_by_switch(place._replace(switch="")).get(place.switch, [])


def resolve(module: str, node: ast.AST) -> Place | None:
    """Where the name, or the dotted name, that a module uses is defined."""
    if isinstance(node, ast.Name):
        return _definition(module, node.id)
    if (
        isinstance(node, ast.Attribute)
        and (owner := resolve(module, node.value))
        and not owner.name
    ):
        return _definition(owner.module, node.attr) or _inner(owner, node.attr)
    return None


def reach(roots: Iterable[Place], stop: Callable[[Place], bool] = lambda _: False) -> list[Place]:
    """All that the roots name, and so on, nearest first. What `stop` accepts is not looked into.

    A method counts once some code that is reached uses its name, and the code under a switch once
    some code passes that keyword.
    """
    queue = list(dict.fromkeys(roots))
    starts, found = set(queue), set(queue)
    words: set[str] = set()
    waiting: dict[str, list[Place]] = defaultdict(list)
    for place in queue:
        if place not in starts and not place.switch and stop(place):
            continue
        named, used = _names_at(place)
        words |= used
        new = [*named, *(part for word in sorted(used) for part in waiting.pop(word, ()))]
        for word, part in _parts(place):
            is_used = word in words or word.startswith("__") or place in starts
            (new if is_used else waiting[word]).append(part)
        for other in new:
            if other not in found:
                found.add(other)
                queue.append(other)
    return queue


@functools.cache
def _names_at(place: Place) -> tuple[tuple[Place, ...], frozenset[str]]:
    """The definitions that the code names, and the attributes and keywords that it uses."""
    nodes = nodes_at(place)
    local = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    local |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    named = (resolve(place.module, n) for n in nodes if getattr(n, "id", "") not in local)
    words = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    words |= {f"{node.arg}=" for node in nodes if isinstance(node, ast.keyword)}
    keys = (key for node in nodes if isinstance(node, ast.Dict) for key in node.keys)
    words |= {f"{key.value!s}=" for key in keys if isinstance(key, ast.Constant)}
    return tuple(dict.fromkeys(other for other in named if other and other.name)), frozenset(words)


@functools.cache
def _nodes_by_switch(place: Place) -> dict[str, list[ast.AST]]:
    found: dict[str, list[ast.AST]] = defaultdict(list)

    def visit(node: ast.AST, under: str, switches: set[str]) -> None:
        found[under].append(node)
        switch = getattr(node.test, "id", "") if isinstance(node, ast.If) and not under else ""
        for child in ast.iter_child_nodes(node):
            is_under = switch in switches and child in getattr(node, "body", ())
            visit(child, switch if is_under else under, switches)

    for code in _code_at(place):
        if isinstance(code, _FUNCTIONS):
            switches = _switches(code)
            for part in (code.args, *code.body):
                visit(part, "", switches)
        else:
            visit(code, "", set())
    return dict(found)


def _code_at(place: Place) -> Iterator[ast.AST]:
    """A class is without its methods."""
    for node in statements_at(place):
        if place.method == DECORATORS:
            yield from getattr(node, "decorator_list", ())
        elif isinstance(node, ast.ClassDef) and place.method:
            yield from (n for n in node.body if getattr(n, "name", "") == place.method)
        elif isinstance(node, ast.ClassDef):
            yield from (*node.bases, *(n for n in node.body if not isinstance(n, _FUNCTIONS)))
        else:
            yield node


def _switches(function: ast.FunctionDef | ast.AsyncFunctionDef) -> set[str]:
    defaults = zip(function.args.kwonlyargs, function.args.kw_defaults, strict=True)
    off = {p.arg for p, value in defaults if isinstance(value, ast.Constant) and not value.value}
    names = (node for node in ast.walk(function) if off and isinstance(node, ast.Name))
    return off - {name.id for name in names if isinstance(name.ctx, ast.Store)}


@functools.cache
def _definition(module_name: str, name: str) -> Place | None:
    module = module_of(module_name)
    if module is None:
        return None
    if name in module.statements:
        return Place(module_name, name)
    if name not in module.imports:
        return next(filter(None, (_definition(other, name) for other in module.starred)), None)
    home = module.imports[name]
    if not home.name:
        return home
    is_elsewhere = home != Place(module_name, name)
    return (is_elsewhere and _definition(home.module, home.name)) or _inner(home, home.name)


@functools.cache
def _is_library(top: str) -> bool:
    return not is_maks(top) and top not in _plugin_packages() and is_public(top)


@functools.cache
def _plugin_packages() -> set[str]:
    return {p.module.partition(".")[0] for p in importlib.metadata.entry_points(group="maks")}


def _inner(package: Place, name: str) -> Place | None:
    dotted = f"{package.module}.{name}"
    return Place(dotted) if module_of(dotted) else None


def _parts(place: Place) -> Iterator[tuple[str, Place]]:
    """The methods of a class or the switches of a function, each with the word that uses it."""
    if place.switch:
        return
    for switch in filter(None, _nodes_by_switch(place)):
        yield f"{switch}=", place._replace(switch=switch)
    for node in () if place.method else statements_at(place):
        for inner in node.body if isinstance(node, ast.ClassDef) else ():
            if isinstance(inner, _FUNCTIONS):
                yield inner.name, place._replace(method=inner.name)


def _top_level(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in body:
        if isinstance(statement, ast.If | ast.Try):
            yield from _top_level([*statement.body, *statement.orelse])
        else:
            yield statement


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, (*_FUNCTIONS, ast.ClassDef)):
        return [statement.name]
    targets = getattr(statement, "targets", None) or [getattr(statement, "target", ast.Pass())]
    return [node.id for t in targets for node in ast.walk(t) if isinstance(node, ast.Name)]
