"""One statement's text: the outside names that it uses, and edits that keep its comments."""

import ast
import functools
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from maks._output.programs.layout import WIDTH
from maks._output.programs.sources import parse

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_HOLDERS = (ast.stmt, ast.ExceptHandler, ast.match_case)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Use(NamedTuple):
    chain: list[Any]
    """The name, and then each attribute that is taken of it: a, a.b, a.b.c."""
    at_once: bool
    """Whether it is needed when the statement runs, and not only when a function is called."""


class Snippet:
    def __init__(self, text: str) -> None:
        self.node: Any = _statement(text)
        # The positions of nodes count bytes.
        self._bytes = text.encode()
        self._starts = [0, *(match.end() for match in re.finditer(b"\n", self._bytes))]
        self._edits: list[tuple[int, int, str]] = []

    def span(self, node: Any) -> tuple[int, int]:
        start = self._starts[node.lineno - 1] + node.col_offset
        return start, self._starts[node.end_lineno - 1] + node.end_col_offset

    def text_of(self, node: ast.AST) -> str:
        start, end = self.span(node)
        return self._bytes[start:end].decode(errors="replace")

    def replace(self, node: ast.AST, text: str) -> None:
        self.replace_span(*self.span(node), text)

    def replace_span(self, start: int, end: int, text: str) -> None:
        self._edits.append((start, end, text))

    def is_edited(self, node: ast.AST) -> bool:
        start, end = self.span(node)
        return any(a <= start and end <= b for a, b, _ in self._edits)

    def remove_lines(self, node: Any) -> None:
        ends = [*self._starts[1:], len(self._bytes)]
        self.replace_span(self._starts[node.lineno - 1], ends[node.end_lineno - 1], "")

    def remove_statement(self, node: Any) -> None:
        blocks = [
            value
            for n in _nodes(self.node)
            if isinstance(n, _HOLDERS)
            for _, value in ast.iter_fields(n)
        ]
        block = next(value for value in blocks if isinstance(value, list) and node in value)
        shares_line = any(n is not node and n.lineno == node.lineno for n in [self.node, *block])
        if shares_line or node is block[-1]:
            self.replace(node, "pass")
            return
        self.remove_lines(node)
        after = self.span(node)[1]
        if node is block[0] and self._bytes[after : after + 2] == b"\n\n":
            self.replace_span(after + 1, after + 2, "")

    def rename(self, name: str) -> None:
        """Of a function or class."""
        start = self._bytes.index(b" ", self.span(self.node)[0])
        start = self._bytes.index(old := self.node.name.encode(), start)
        self.replace_span(start, start + len(old), name)

    def annotations(self) -> Iterator[tuple[Any, ast.expr]]:
        for node in _nodes(self.node):
            if note := getattr(node, "annotation", None) or getattr(node, "returns", None):
                yield node, note

    def remove_annotation(self, owner: Any, annotation: ast.expr) -> None:
        start, end = self.span(annotation)
        if isinstance(owner, ast.arg):
            default = re.match(rb" *= *", self._bytes[self.span(owner)[1] :])
            name, end = self.span(owner)[0] + len(owner.arg.encode()), self.span(owner)[1]
            self.replace_span(name, end + (default.end() if default else 0), "=" * bool(default))
        elif not isinstance(owner, ast.AnnAssign):
            arrow = self._bytes.rindex(b")", 0, self._bytes.rindex(b"->", 0, start)) + 1
            self.replace_span(arrow, self._bytes.index(b":", end), "")
        elif owner.value and not any(owner in c.body for c in self._classes()):
            self.replace_span(self.span(owner.target)[1], end, "")
        else:  # A field of a class needs one.
            self.replace(annotation, "object")

    def remove_defaults(self) -> None:
        arguments = self.node.args
        pairs = list(zip(arguments.args[::-1], arguments.defaults[::-1], strict=False))
        for parameter, default in [
            *pairs,
            *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
        ]:
            if default:
                self.replace_span(self.span(parameter)[1], self.span(default)[1], "")

    def uses(self, lifted: Collection[ast.AST] = ()) -> list[Use]:
        """`lifted` are imports that will be removed, so that their names come from outside."""
        return _outside_uses(self.node, frozenset(lifted))

    def queries(self) -> Iterator[ast.expr]:
        """The text that is given to pandas' `query` and `eval`."""
        for node in self.nodes():
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("query", "eval"):
                yield from (a for a in node.args if isinstance(a, ast.Constant | ast.JoinedStr))

    def local_names(self) -> set[str]:
        return _local_names(self.node)

    def nodes(self) -> list[ast.AST]:
        return _nodes(self.node)

    def edited(self) -> str:
        text = self._bytes
        for start, end, new in sorted(self._edits, reverse=True):
            text = text[:start] + new.encode() + text[end:]
        return text.decode()

    def _classes(self) -> list[ast.ClassDef]:
        return [node for node in _nodes(self.node) if isinstance(node, ast.ClassDef)]


def join_signatures(text: str) -> str:
    """Put a `def` on fewer lines, where it fits them without its annotations."""

    def joined(match: re.Match[str]) -> str:
        indent, head = match[1], match[2]
        parameters = " ".join(line.strip() for line in match[3].splitlines()).rstrip(",")
        if len(line := f"{indent}{head}{parameters}):") <= WIDTH:
            return line
        if len(line := f"{indent}    {parameters}") <= WIDTH:
            return f"{indent}{head}\n{line}\n{indent}):"
        return match[0]

    return re.sub(r"(?m)^( *)(def \w+\()\n((?:\1    [^#\n]*\n)+)\1\):", joined, text)


def chain_of(node: ast.AST) -> list[Any]:
    """a, a.b and a.b.c for the expression a.b.c; nothing for any other kind of expression."""
    if isinstance(node, ast.Attribute):
        return [*inner, node] if (inner := chain_of(node.value)) else []
    return [node] if isinstance(node, ast.Name) else []


# The programs of a plan share most of their functions, so each text is analysed once.
_remembered = functools.lru_cache(maxsize=1024)


@_remembered
def _statement(text: str) -> ast.stmt:
    return parse(text).body[0]


@_remembered
def _nodes(root: ast.AST) -> list[ast.AST]:
    return list(ast.walk(root))


@_remembered
def _local_names(root: ast.AST) -> set[str]:
    return {name for node in _nodes(root)[1:] for name in _binds(node)}


@_remembered
def _outside_uses(root: ast.AST, lifted: frozenset[ast.AST]) -> list[Use]:
    return list(_uses(root, frozenset(), frozenset(), True, lifted))


def _uses(
    node: ast.AST,
    bound: frozenset[str],
    of_class: frozenset[str],
    at_once: bool,
    lifted: Collection[ast.AST],
) -> Iterator[Use]:
    """`of_class` are the names of a class body, which the functions within it do not see."""
    if chain := chain_of(node):
        is_target = at_once and not isinstance(chain[0].ctx, ast.Load)
        if chain[0].id not in bound | of_class and not is_target:
            yield Use(chain, at_once)
        return
    inside = _inside(node)
    own = frozenset(_scope_names(node, inside, lifted)) if inside else frozenset()
    generics = {item.name for item in getattr(node, "type_params", ())}
    for child in ast.iter_child_nodes(node):
        if child not in inside:
            yield from _uses(child, bound | generics, of_class, at_once, lifted)
        elif isinstance(node, ast.ClassDef):
            yield from _uses(child, bound | generics, own, at_once, lifted)
        else:
            if isinstance(node, _COMPREHENSIONS) and child is node.generators[0]:
                # The first iterable is evaluated outside the comprehension.
                yield from _uses(child.iter, bound, of_class, at_once, lifted)
                child = ast.List([child.target, *child.ifs])
            now = at_once and not isinstance(node, _FUNCTIONS)
            yield from _uses(child, bound | own | generics, frozenset(), now, lifted)


def _inside(node: ast.AST) -> list[Any]:
    """The children that are in the node's own scope."""
    if isinstance(node, _COMPREHENSIONS):
        return list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Lambda):
        return [node.body]
    has_body = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
    return list(getattr(node, "body", ())) if has_body else []


def _scope_names(node: ast.AST, inside: list[Any], lifted: Collection[ast.AST]) -> set[str]:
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
        elif child not in lifted:
            names |= set(_binds(child))
            waiting += [] if _inside(child) else ast.iter_child_nodes(child)
    return names - outside


def _binds(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Name):
        return [] if isinstance(node.ctx, ast.Load) else [node.id]
    if isinstance(node, ast.alias):
        return [(node.asname or node.name).partition(".")[0]]
    if isinstance(node, ast.arg):
        return [node.arg]
    # Definitions, `except … as name` and the captures of `match`.
    name = getattr(node, "name", None) or getattr(node, "rest", None)
    return [name] if isinstance(name, str) else []
