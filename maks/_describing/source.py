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

from maks._program.moment import is_maks
from maks._program.packages import is_public
from maks._sheets import read_text

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


class Place(NamedTuple):
    """A top-level name of a module, or a method of such a class. Without a name, the module."""

    module: str
    name: str = ""
    method: str = ""


class Module:
    def __init__(self, name: str, text: str, is_package: bool) -> None:
        self.name = name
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


def code_at(place: Place) -> list[ast.AST]:
    """What runs there: a function without its decorators, a class without its methods."""
    module = module_of(place.module)
    found: list[ast.AST] = []
    for node in module.statements.get(place.name, ()) if module else ():
        if isinstance(node, ast.ClassDef) and place.method:
            found += [n for n in node.body if isinstance(n, _FUNCTIONS) and n.name == place.method]
        elif isinstance(node, ast.ClassDef):
            found += [*node.bases, *(n for n in node.body if not isinstance(n, _FUNCTIONS))]
        else:
            found += [node.args, *node.body] if isinstance(node, _FUNCTIONS) else [node]
    return found


def nodes_at(place: Place) -> Iterator[ast.AST]:
    for code in code_at(place):
        yield from ast.walk(code)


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

    A method counts once its class is reached and some code that is reached uses its name.
    """
    found = dict.fromkeys(roots)
    starts, queue = set(found), list(found)
    attributes: set[str] = set()
    waiting: dict[str, list[Place]] = defaultdict(list)
    for place in queue:
        if place not in starts and stop(place):
            continue
        named, used = _names_at(place)
        attributes |= used
        new = [*named, *(method for name in sorted(used) for method in waiting.pop(name, ()))]
        for method in _methods(place):
            is_used = method.method in attributes or method.method.startswith("__")
            (new if is_used else waiting[method.method]).append(method)
        for other in new:
            if other not in found:
                found[other] = None
                queue.append(other)
    return list(found)


@functools.cache
def _names_at(place: Place) -> tuple[tuple[Place, ...], frozenset[str]]:
    """The definitions and the attributes that the code uses."""
    nodes = list(nodes_at(place))
    local = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    local |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    named = (resolve(place.module, n) for n in nodes if getattr(n, "id", "") not in local)
    return (
        tuple(dict.fromkeys(other for other in named if other and other.name)),
        frozenset(node.attr for node in nodes if isinstance(node, ast.Attribute)),
    )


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


def _methods(place: Place) -> Iterator[Place]:
    module = module_of(place.module)
    for node in module.statements.get(place.name, ()) if module and not place.method else ():
        if isinstance(node, ast.ClassDef):
            for inner in node.body:
                if isinstance(inner, _FUNCTIONS):
                    yield place._replace(method=inner.name)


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
