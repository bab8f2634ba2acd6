"""Editing the text of one statement, so that its comments and layout are kept."""

import ast
import functools
import re
from collections.abc import Collection, Iterator
from typing import Any

from maks._output.programs.layout import WIDTH
from maks._output.programs.sources import parse
from maks._output.programs.uses import Use, names_bound_by, outside_uses

_HOLDERS_OF_BLOCKS = (ast.stmt, ast.ExceptHandler, ast.match_case)


class Snippet:
    """One statement. Edits are collected, and applied together by `edited`."""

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
        return any(first <= start and end <= last for first, last, _ in self._edits)

    def remove_lines(self, node: Any) -> None:
        ends = [*self._starts[1:], len(self._bytes)]
        self.replace_span(self._starts[node.lineno - 1], ends[node.end_lineno - 1], "")

    def remove_statement(self, node: Any) -> None:
        """Remove it, or put `pass` in its place where its lines cannot simply go."""
        block = self._block_of(node)
        others = [other for other in [self.node, *block] if other is not node]
        shares_line = any(other.lineno == node.lineno for other in others)
        if shares_line or node is block[-1]:
            self.replace(node, "pass")
            return
        self.remove_lines(node)
        after = self.span(node)[1]
        if node is block[0] and self._bytes[after : after + 2] == b"\n\n":
            self.replace_span(after + 1, after + 2, "")

    def rename(self, name: str) -> None:
        """Give the function or class another name."""
        old = self.node.name.encode()
        after_keyword = self._bytes.index(b" ", self.span(self.node)[0])
        start = self._bytes.index(old, after_keyword)
        self.replace_span(start, start + len(old), name)

    def annotations(self) -> Iterator[tuple[Any, ast.expr]]:
        """Each annotation, after the parameter, assignment or function that has it."""
        for node in _nodes(self.node):
            annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
            if annotation:
                yield node, annotation

    def remove_annotation(self, owner: Any, annotation: ast.expr) -> None:
        start, end = self.span(annotation)
        if isinstance(owner, ast.arg):
            self._remove_parameter_annotation(owner)
        elif not isinstance(owner, ast.AnnAssign):
            arrow = self._bytes.rindex(b"->", 0, start)
            after_parameters = self._bytes.rindex(b")", 0, arrow) + 1
            self.replace_span(after_parameters, self._bytes.index(b":", end), "")
        elif owner.value and not any(owner in cls.body for cls in self._classes()):
            self.replace_span(self.span(owner.target)[1], end, "")
        else:  # A field of a class needs one.
            self.replace(annotation, "object")

    def _remove_parameter_annotation(self, parameter: ast.arg) -> None:
        """`n: int` becomes `n`, and `n: int = 1` becomes `n=1`."""
        start, end = self.span(parameter)
        after_name = start + len(parameter.arg.encode())
        equals = re.match(rb" *= *", self._bytes[end:])
        if equals:
            self.replace_span(after_name, end + equals.end(), "=")
        else:
            self.replace_span(after_name, end, "")

    def remove_defaults(self) -> None:
        arguments = self.node.args
        # The defaults belong to the last of the parameters.
        pairs = list(zip(reversed(arguments.args), reversed(arguments.defaults), strict=False))
        pairs += zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        for parameter, default in pairs:
            if default:
                self.replace_span(self.span(parameter)[1], self.span(default)[1], "")

    def uses(self, removed: Collection[ast.AST] = ()) -> list[Use]:
        """The outside names that it uses, with those of the imports that were `removed`."""
        return _outside_uses(self.node, frozenset(removed))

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

    def _block_of(self, statement: ast.stmt) -> list[Any]:
        """The list of statements of which this is one."""
        for node in _nodes(self.node):
            if isinstance(node, _HOLDERS_OF_BLOCKS):
                for _, value in ast.iter_fields(node):
                    if isinstance(value, list) and statement in value:
                        return value
        raise ValueError("The statement is not in this snippet.")

    def _classes(self) -> list[ast.ClassDef]:
        return [node for node in _nodes(self.node) if isinstance(node, ast.ClassDef)]


def join_signatures(text: str) -> str:
    """Put a `def` on fewer lines, where it fits them without its annotations."""

    def joined(match: re.Match[str]) -> str:
        indent, head = match[1], match[2]
        parameters = " ".join(line.strip() for line in match[3].splitlines()).rstrip(",")
        one_line = f"{indent}{head}{parameters}):"
        if len(one_line) <= WIDTH:
            return one_line
        parameter_line = f"{indent}    {parameters}"
        if len(parameter_line) <= WIDTH:
            return f"{indent}{head}\n{parameter_line}\n{indent}):"
        return match[0]

    return re.sub(r"(?m)^( *)(def \w+\()\n((?:\1    [^#\n]*\n)+)\1\):", joined, text)


# The programs of a plan share most of their functions, so each text is analysed once.
_cached = functools.lru_cache(maxsize=1024)


@_cached
def _statement(text: str) -> ast.stmt:
    return parse(text).body[0]


@_cached
def _nodes(root: ast.AST) -> list[ast.AST]:
    return list(ast.walk(root))


@_cached
def _local_names(root: ast.AST) -> set[str]:
    return {name for node in _nodes(root)[1:] for name in names_bound_by(node)}


@_cached
def _outside_uses(root: ast.AST, removed: frozenset[ast.AST]) -> list[Use]:
    return outside_uses(root, removed)
