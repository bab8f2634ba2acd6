"""Finding the source of a function, class or constant, with its comments."""

import __future__

import ast
import contextlib
import dis
import functools
import inspect
import linecache
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType
from typing import Any

from maks._core.sheets import read_text
from maks._output.programs.snapshot import codes_within

LAZY_ANNOTATIONS = __future__.annotations.compiler_flag
_OPERATORS = ("COMPARE_OP", "BINARY_OP", "CONTAINS_OP", "IS_OP", "UNARY_")


class NoSourceError(Exception):
    """Its text completes a sentence that begins with the name of the function."""


def parse(text: str) -> ast.Module:
    # Python warned of any doubtful escape when it first read the text.
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(text)


class SourceFile:
    """A module, a script or a notebook's cell."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.tree = parse(text)
        self.statement = functools.cache(self._statement)

    @functools.cached_property
    def functions(self) -> dict[int, ast.FunctionDef]:
        """Its function definitions, by the number of their first line."""
        return {_first_line(n): n for n in ast.walk(self.tree) if isinstance(n, ast.FunctionDef)}

    @functools.cached_property
    def _bindings(self) -> dict[str, list[ast.stmt]]:
        found: dict[str, list[ast.stmt]] = {}
        for node in _top_level(self.tree.body):
            for name in _names_bound(node):
                found.setdefault(name, []).append(node)
        return found

    def _statement(self, node: ast.stmt) -> str:
        """A statement at the left margin, with the comment above it."""
        first = _first_line(node)
        while first > 1 and self.lines[first - 2].lstrip().startswith("#"):
            first -= 1
        margin = self.lines[node.lineno - 1][: node.col_offset]
        if margin.strip():  # It follows a colon or semicolon.
            return ast.get_source_segment(self.text, node) or ""
        within_strings = _lines_within_strings(node)
        lines = []
        for number, line in enumerate(self.lines[first - 1 : node.end_lineno], first):
            lines.append(line if number in within_strings else line.removeprefix(margin))
        return "\n".join(lines)

    def bindings(self, name: str) -> list[ast.stmt]:
        """The top-level imports and assignments of a name."""
        return self._bindings.get(name, [])

    def has_lazy_annotations(self) -> bool:
        return any(
            isinstance(node, ast.ImportFrom) and node.module == "__future__"
            for node in self.bindings("annotations")
        )


def function_source(code: CodeType, namespace: Mapping[str, Any]) -> tuple[SourceFile, str]:
    """The `def` of a function. A lambda is rewritten as one."""
    if not any(_file_versions(code.co_filename, namespace, code)):
        raise NoSourceError(
            "has no source that can be read: it was typed at a prompt or made by exec. Define it "
            "with def in a file or in a notebook's cell"
        )
    for file in _file_versions(code.co_filename, namespace, code):
        node = _definition(file, code)
        if node and _compiles_to(file, code):
            if isinstance(node, ast.Lambda):
                return file, _as_def(file, node)
            return file, file.statement(node)
    raise NoSourceError(
        f"is not what {Path(code.co_filename).name} now holds: the file was edited after Python "
        "read it. Start Python again"
    )


def class_source(cls: type) -> tuple[SourceFile, str]:
    """The `class` statement. Of several with its name, the one that holds its methods."""
    namespace = vars(sys.modules[cls.__module__]) if cls.__module__ in sys.modules else {}
    methods = [item.__code__ for item in vars(cls).values() if inspect.isfunction(item)]
    names = [method.co_filename for method in methods] + [namespace.get("__file__", "")]
    if "__file__" not in namespace:
        names += reversed(_notebook_cells())
    for name in names:
        for file in _file_versions(name, namespace):
            classes = [node for node in ast.walk(file.tree) if isinstance(node, ast.ClassDef)]
            namesakes = [node for node in classes if node.name == cls.__name__]
            if namesakes:
                with_methods = [node for node in namesakes if _holds_any(node, methods)]
                return file, file.statement((with_methods or namesakes)[-1])
    raise NoSourceError(
        "has no source that can be read. Define it with a class statement in a file"
    )


def _notebook_cells() -> list[str]:
    """Their names, the oldest first. Unlike files, they have no time stamp in Python's cache."""
    return [name for name, entry in linecache.cache.items() if entry[1:2] == (None,)]


def _holds_any(node: ast.ClassDef, methods: list[CodeType]) -> bool:
    return any(node.lineno <= method.co_firstlineno <= (node.end_lineno or 0) for method in methods)


def module_source(namespace: Mapping[str, Any]) -> SourceFile | None:
    return next(_file_versions(namespace.get("__file__") or "", namespace), None)


def _file_versions(
    name: str, namespace: Mapping[str, Any], code: CodeType | None = None
) -> Iterator[SourceFile]:
    """A file as Python remembers it, and as it is now."""
    remembered = "".join(linecache.getlines(name, dict(namespace))) if name else ""
    yield from filter(None, [_parsed(remembered)])
    if name and not name.startswith("<") and Path(name).is_file():
        yield from filter(None, [_parsed(read_text(Path(name)).replace("\r\n", "\n"))])
    elif code and not remembered:
        with contextlib.suppress(OSError):  # Newer prompts keep what was typed.
            yield from filter(None, [_parsed("".join(inspect.findsource(code)[0]))])


@functools.lru_cache(maxsize=64)
def _parsed(text: str) -> SourceFile | None:
    try:
        return SourceFile(text) if text else None
    except (SyntaxError, ValueError):
        return None


def _definition(file: SourceFile, code: CodeType) -> ast.FunctionDef | ast.Lambda | None:
    if code.co_name != "<lambda>":
        return file.functions.get(code.co_firstlineno)
    # Of the lambdas on its line, it is the innermost whose body holds all its instructions.
    places = [
        (line, column)
        for line, end_line, column, end_column in code.co_positions()
        if line and column and (line, column) != (end_line, end_column)
    ]
    candidates = []
    for node in ast.walk(file.tree):
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            holds_all = all(_start(node) <= place <= _end(node) for place in places)
            if holds_all and (not places or _start(node.body) <= max(places)):
                candidates.append(node)
    return max(candidates, key=_start, default=None)


def _first_line(node: ast.stmt) -> int:
    return min(item.lineno for item in [node, *getattr(node, "decorator_list", ())])


def _start(node: ast.expr) -> tuple[int, int]:
    return node.lineno, node.col_offset


def _end(node: ast.expr) -> tuple[int, int]:
    return node.end_lineno or 0, node.end_col_offset or 0


def _as_def(file: SourceFile, node: ast.Lambda) -> str:
    body = ast.get_source_segment(file.text, node.body) or ""
    if "\n" in body:
        first, *rest = body.split("\n")
        if not _lines_within_strings(node):
            margin = min(len(line) - len(line.lstrip()) for line in rest if line.strip())
            rest = [" " * 8 + line[margin:] for line in rest]
        body = "\n".join(["(", " " * 8 + first, *rest, "    )"])
    return f"def code({ast.unparse(node.args)}):\n    return {body}"


@functools.lru_cache(maxsize=1024)
def _compiles_to(file: SourceFile, code: CodeType) -> bool:
    """Whether this version of the file is the one from which Python made the function."""
    if any(name.startswith("@py_") for name in code.co_varnames):  # pytest has rewritten it
        return True
    compiled = _compiled(file, code.co_flags & LAZY_ANNOTATIONS)
    same_line = [other for other in compiled if other.co_firstlineno == code.co_firstlineno]
    return _fingerprint(code) in map(_fingerprint, same_line)


@functools.lru_cache(maxsize=64)
def _compiled(file: SourceFile, flags: int) -> list[CodeType]:
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    with warnings.catch_warnings(action="ignore"):
        return list(codes_within(compile(file.tree, "", "exec", flags, dont_inherit=True)))


def _fingerprint(code: CodeType) -> list[object]:
    """Its names, constants and operators. The other instructions depend on the code around it."""
    parts: list[object] = []
    for inner in codes_within(code):
        constants = [value for value in inner.co_consts if not inspect.iscode(value)]
        operators = [
            (instruction.opname, instruction.argval)
            for instruction in dis.Bytecode(inner)
            if instruction.opname.startswith(_OPERATORS)
        ]
        parts.append((inner.co_names, constants, operators))
    return parts


def _lines_within_strings(root: ast.AST) -> set[int]:
    """The lines that begin inside a string, whose margin is part of its value."""
    docstrings = {id(node.value) for node in ast.walk(root) if isinstance(node, ast.Expr)}
    lines: set[int] = set()
    for node in ast.walk(root):
        if isinstance(node, ast.Constant | ast.JoinedStr) and id(node) not in docstrings:
            parts = [part.value for part in ast.walk(node) if isinstance(part, ast.Constant)]
            if any(isinstance(part, str) and "\n" in part for part in parts):
                lines |= set(range(node.lineno + 1, (node.end_lineno or 0) + 1))
    return lines


def _top_level(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        yield node
        if isinstance(node, ast.If | ast.Try | ast.With | ast.For):
            yield from _top_level([*node.body, *getattr(node, "orelse", ())])


def _names_bound(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [(alias.asname or alias.name).partition(".")[0] for alias in node.names]
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        parts = [part for target in targets for part in ast.walk(target)]
        return [part.id for part in parts if isinstance(part, ast.Name)]
    return []
