"""Copying the source of one function, class or constant for a program.

A copy keeps its comments. It loses what a program cannot have: the step decorator, annotations
that name private types, and defaults whose names are gone.
"""

import ast
import builtins
import inspect
import sys
from collections import ChainMap, namedtuple
from collections.abc import Callable, Collection
from types import FunctionType
from typing import Any, NamedTuple

from maks._core.step import step
from maks._output.programs.branches import without_branches
from maks._output.programs.definitions import Definition
from maks._output.programs.layout import Code, flat, lay_out, prefixed
from maks._output.programs.literals import Namer, NoLiteralError, is_literal_of, to_source
from maks._output.programs.scope import Scope
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.snippet import Snippet, join_signatures
from maks._output.programs.sources import NoSourceError, class_source, function_source


class Copy(NamedTuple):
    """Source whose outside names still have to be linked to the program's."""

    snippet: Snippet
    scope: Scope


class Copier:
    """Each method gives a `Copy`, or the finished text where there is no source to copy."""

    def __init__(
        self, snapshot: Snapshot, name_of: Namer, literal: Callable[[Any, str], Code]
    ) -> None:
        self._snapshot, self._name_of, self._literal = snapshot, name_of, literal
        self.files: set[str] = set()
        """The files from which functions were copied."""
        self.needs_lazy_annotations = False
        """Whether the program needs `from __future__ import annotations`."""

    def copy_function(
        self, value: Any, definition: Definition, false: Collection[str] = ()
    ) -> Copy:
        """`false` has the conditions whose branches the program never takes."""
        function = inspect.unwrap(value)
        if not inspect.isfunction(function):
            raise NoSourceError("is not written in Python. Call it from a function of your own")
        file, text = function_source(function.__code__, function.__globals__)
        is_wrapped = function is not value and inspect.isfunction(value)
        if is_wrapped and not _has_usable_decorators(text, function):
            # No decorator can wrap it again: copy the wrapper, with the function as its helper.
            function = value
            file, text = function_source(value.__code__, value.__globals__)
        code = function.__code__
        scope = Scope(function.__globals__, file, self._snapshot.values(function), code.co_freevars)
        self.files.add(code.co_filename)
        snippet = Snippet(without_branches(text, false) if false else text)
        for decorator in snippet.node.decorator_list:
            called = decorator.func if isinstance(decorator, ast.Call) else decorator
            if function is value or scope.find(called) is step:
                snippet.remove_lines(decorator)
        snippet = self._without_private_annotations(snippet.edited(), scope, definition)
        if not definition.from_maks:
            self._write_out_defaults(snippet, function, scope)
        return Copy(snippet, scope)

    def copy_class(self, cls: type, definition: Definition) -> Copy | str:
        try:
            file, text = class_source(cls)
        except NoSourceError:
            if not hasattr(cls, "_fields"):
                raise
            return self._named_tuple(cls, definition)
        methods = [item for item in vars(cls).values() if inspect.isfunction(item)]
        methods = [method for method in methods if method.__module__ == cls.__module__]
        module = getattr(sys.modules.get(cls.__module__), "__dict__", {})
        namespace = ChainMap(module, *(method.__globals__ for method in methods))
        values: dict[str, Any] = {base.__name__: base for base in cls.__bases__}
        values.update(ChainMap(*(self._snapshot.values(method) for method in methods)))
        values[cls.__name__] = cls
        scope = Scope(namespace, file, values)
        return Copy(self._without_private_annotations(text, scope, definition), scope)

    def copy_constant(
        self, name: str, value: Any, scope: Scope, definition: Definition
    ) -> Copy | str:
        """The assignment as it was written if that is sure to give the value, else the value."""
        statement = _only_assignment(scope.bindings(name))
        if statement is None or scope.file is None:
            return self._assignment_of(value, definition)
        text = scope.file.statement(statement)
        snippet = self._without_private_annotations(text, scope, definition)
        snippet.replace(_targets(snippet.node)[0], definition.name)
        if not definition.from_maks and not is_literal_of(snippet.node.value, value):
            try:
                assignment = self._assignment_of(value, definition)
            except NoLiteralError as error:
                if error.is_data:
                    raise
                # Any other value without a literal is left to the expression that made it.
            else:
                literal = assignment.removeprefix(f"{definition.name} = ")
                snippet.replace(snippet.node.value, literal)
        return Copy(snippet, scope)

    def _assignment_of(self, value: Any, definition: Definition) -> str:
        return lay_out(prefixed(f"{definition.name} = ", to_source(value, self._name_of)))

    def _named_tuple(self, cls: Any, definition: Definition) -> str:
        fields = flat(self._literal(list(cls._fields), cls.__name__))
        return f'{definition.name} = {self._name_of(namedtuple)}("{cls.__name__}", {fields})'

    def _without_private_annotations(
        self, text: str, scope: Scope, definition: Definition
    ) -> Snippet:
        """A function of MAKS loses all of its annotations, to keep the program short."""
        snippet = Snippet(text)
        remove_all = definition.from_maks and isinstance(snippet.node, ast.FunctionDef)
        for owner, annotation in snippet.annotations():
            if remove_all or not scope.is_public_type(annotation):
                snippet.remove_annotation(owner, annotation)
        if remove_all:
            return Snippet(join_signatures(snippet.edited()))
        if scope.file and scope.file.has_lazy_annotations():
            self.needs_lazy_annotations = True
        return Snippet(snippet.edited())

    def _write_out_defaults(self, snippet: Snippet, function: Any, scope: Scope) -> None:
        """A default was evaluated when the function was defined. Its names may have changed."""
        arguments = snippet.node.args
        defaults = list(zip(arguments.defaults, function.__defaults__ or (), strict=False))
        for parameter, node in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
            if node:
                defaults.append((node, function.__kwdefaults__[parameter.arg]))
        for node, value in defaults:
            if _names_in(node) and scope.find(node) is not value:
                literal = self._literal(value, f"the default {ast.unparse(node)}")
                snippet.replace(node, flat(literal))


def _only_assignment(statements: list[ast.stmt]) -> ast.stmt | None:
    """The statement, if there is just one and it assigns to just one name."""
    if len(statements) != 1:
        return None
    targets = _targets(statements[0])
    return statements[0] if len(targets) == 1 and isinstance(targets[0], ast.Name) else None


def _targets(statement: ast.stmt) -> list[ast.expr]:
    if isinstance(statement, ast.Assign):
        return statement.targets
    if isinstance(statement, ast.AnnAssign | ast.AugAssign):
        return [statement.target]
    return []


def _has_usable_decorators(text: str, function: FunctionType) -> bool:
    """Whether its definition has decorators, all made of names that its module still has."""
    decorators = Snippet(text).node.decorator_list
    known = {*function.__globals__, *vars(builtins)}
    return bool(decorators) and all(_names_in(decorator) <= known for decorator in decorators)


def _names_in(expression: ast.expr) -> set[str]:
    return {node.id for node in ast.walk(expression) if isinstance(node, ast.Name)}
