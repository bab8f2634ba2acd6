"""Finding the names that a statement takes from outside itself, by Python's rules of scope."""

import ast
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Use(NamedTuple):
    chain: list[Any]
    """The name, and then each attribute that is taken of it: a, a.b, a.b.c."""
    at_once: bool
    """Whether it is needed when the statement runs, and not only when a function is called."""


def outside_uses(statement: ast.AST, removed: Collection[ast.AST]) -> list[Use]:
    """`removed` are imports that the statement loses, so that their names come from outside."""
    nothing: frozenset[str] = frozenset()
    return list(_uses(statement, bound=nothing, of_class=nothing, at_once=True, removed=removed))


def chain_of(node: ast.AST) -> list[Any]:
    """a, a.b and a.b.c for the expression a.b.c; nothing for any other kind of expression."""
    if isinstance(node, ast.Attribute):
        inner = chain_of(node.value)
        return [*inner, node] if inner else []
    return [node] if isinstance(node, ast.Name) else []


def _uses(
    node: ast.AST,
    bound: frozenset[str],
    of_class: frozenset[str],
    at_once: bool,
    removed: Collection[ast.AST],
) -> Iterator[Use]:
    """The uses within a node.

    `bound` are the names of the functions around the node. `of_class` are those of a class body
    around it, which the functions within that body do not see.
    """
    if chain := chain_of(node):
        is_target = at_once and not isinstance(chain[0].ctx, ast.Load)
        if chain[0].id not in bound | of_class and not is_target:
            yield Use(chain, at_once)
        return
    inside = _children_in_own_scope(node)
    own = frozenset(_local_names(node, inside, removed)) if inside else frozenset()
    generics = {item.name for item in getattr(node, "type_params", ())}
    for child in ast.iter_child_nodes(node):
        if child not in inside:
            yield from _uses(child, bound | generics, of_class, at_once, removed)
        elif isinstance(node, ast.ClassDef):
            yield from _uses(child, bound | generics, own, at_once, removed)
        else:
            if isinstance(node, _COMPREHENSIONS) and child is node.generators[0]:
                # The first iterable is evaluated outside the comprehension.
                yield from _uses(child.iter, bound, of_class, at_once, removed)
                child = ast.List([child.target, *child.ifs])
            now = at_once and not isinstance(node, _FUNCTIONS)
            yield from _uses(child, bound | own | generics, frozenset(), now, removed)


def _children_in_own_scope(node: ast.AST) -> list[Any]:
    """A function's body is in its own scope; its defaults and decorators are not."""
    if isinstance(node, _COMPREHENSIONS):
        return list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Lambda):
        return [node.body]
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return list(node.body)
    return []


def _local_names(node: ast.AST, inside: list[Any], removed: Collection[ast.AST]) -> set[str]:
    names: set[str] = set()
    outside: set[str] = set()
    if isinstance(node, _FUNCTIONS):
        names = {n.arg for n in ast.iter_child_nodes(node.args) if isinstance(n, ast.arg)}
    waiting = list(inside)
    while waiting:
        child = waiting.pop()
        if isinstance(child, ast.Global | ast.Nonlocal):
            outside |= set(child.names)
        elif isinstance(child, _COMPREHENSIONS):
            waiting += [n.target for n in ast.walk(child) if isinstance(n, ast.NamedExpr)]
        elif child not in removed:
            names |= set(names_bound_by(child))
            if not _children_in_own_scope(child):
                waiting += ast.iter_child_nodes(child)
    return names - outside


def names_bound_by(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Name):
        return [] if isinstance(node.ctx, ast.Load) else [node.id]
    if isinstance(node, ast.alias):
        return [(node.asname or node.name).partition(".")[0]]
    if isinstance(node, ast.arg):
        return [node.arg]
    # Definitions, `except … as name` and the captures of `match`.
    name = getattr(node, "name", None) or getattr(node, "rest", None)
    return [name] if isinstance(name, str) else []
