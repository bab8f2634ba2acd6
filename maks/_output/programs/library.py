"""The functions, classes and constants that a program uses, copied from their source.

A name in a function is followed to the object that it stood for. A public package's object is
imported. Any other is copied, once, under a name that nothing else in the program has.
"""

import ast
import builtins
import inspect
import re
import sys
from collections import ChainMap, namedtuple
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import StepSpec, spec_of, step
from maks._output.programs.layout import Code, flat, lay_out, prefixed
from maks._output.programs.literals import (
    NoLiteralError,
    is_literal_of,
    is_named,
    same,
    spell,
    spell_table,
)
from maks._output.programs.names import Names
from maks._output.programs.packages import is_maks, is_public, public_home
from maks._output.programs.scope import ABSENT, Scope
from maks._output.programs.snapshot import QUERY_NAME, Snapshot
from maks._output.programs.snippet import Snippet, Use, join_signatures
from maks._output.programs.sources import (
    NoSourceError,
    class_source,
    function_source,
)

NO_OUTSIDE_DATA = (
    "Write its values inside the function, as a dict or list; or, if it has subject data, put them "
    "in the study's datasets (a SUPP-- dataset will do)"
)
_ALIASES = {"pandas": "pd", "numpy": "np"}


@attrs.define(eq=False)
class Definition:
    name: str
    is_constant: bool = False
    is_ours: bool = False
    """Whether MAKS wrote it."""
    step: StepSpec | None = None
    text: str = ""
    before: list["Definition"] = attrs.field(factory=list)
    """What must be defined above it."""
    calls: list["Definition"] = attrs.field(factory=list)


class Library:
    def __init__(self, names: Names, snapshot: Snapshot) -> None:
        self.names, self._snapshot = names, snapshot
        self.definitions: dict[object, Definition] = {}
        self.files: set[str] = set()
        """Those that were copied from."""
        self.lazy_annotations = False
        self._constants: dict[str, list[Any]] = {}
        self._passed: set[Definition] = set()  # named by more than the calls of the main part
        self._open: list[Definition] = []
        self._at_once = False
        self._alive: list[Any] = []  # An object's id is its key only while it lives.

    def name_of(self, value: Any, wanted: str = "") -> str:
        """The name of a module, function or class, which is imported or copied if it is new."""
        if isinstance(value, ModuleType):
            if not is_public(value.__name__):
                raise self.refusal(
                    f"passes the module {value.__name__} around. Name its functions, as in "
                    f"{value.__name__}.function(…)"
                )
            return self.names.imported(
                value.__name__, "", wanted or _ALIASES.get(value.__name__, "")
            )
        if getattr(builtins, name := getattr(value, "__name__", ""), None) is value:
            return name
        if home := public_home(value, wanted):
            return self.names.imported(*home, wanted)
        name = self.step_name(spec := spec_of(value), wanted)
        self._passed.add(self.definitions[id(spec.body)])
        return name

    def step_name(self, spec: StepSpec, wanted: str = "") -> str:
        if (key := id(spec.body)) not in self.definitions:
            self._alive.append(spec.body)
            self._copy(key, spec, wanted)
        return self._used(key)

    def literal(self, value: Any, what: str) -> Code:
        try:
            return spell(value, self.name_of)
        except NoLiteralError as error:
            raise self._no_literal(error, what) from None

    def table(self, name: str, table: pd.DataFrame) -> str:
        """The name of a table of rules."""
        if "USUBJID" in map(str.upper, map(str, table.columns)):
            raise self.refusal(
                f'would hold the table "{name}", which has subject data. Save it as a dataset of '
                "the study, and read it with run.lookup"
            )
        key = ("table", table.to_csv(), str(table.dtypes))
        if key not in self.definitions:
            with self._defining(key, Definition(self.names.claim(name.upper()), True)) as new:
                try:
                    new.text = lay_out(prefixed(f"{new.name} = ", spell_table(table, self.name_of)))
                except NoLiteralError as error:
                    raise self._no_literal(error, f'the table "{name}"') from None
        return self._used(key)

    def take_docstring(self, function: Any) -> bool:
        """Remove it from a function that has been copied. False if it is no longer there."""
        item = self.definitions[id(function)]
        snippet = Snippet(item.text)
        if not ast.get_docstring(snippet.node):
            return False
        snippet.remove_statement(snippet.node.body[0])
        item.text = snippet.edited()
        return True

    def drop_unused_defaults(self) -> None:
        """Of our steps that only the main part calls, since it gives every argument."""
        users = {other for item in self.definitions.values() for other in item.before + item.calls}
        for item in self.definitions.values():
            if item.step and item.is_ours and item not in self._passed:
                snippet = Snippet(item.text)
                snippet.remove_defaults()
                item.text, item.before = join_signatures(snippet.edited()), []
        used = {other for item in self.definitions.values() for other in item.before + item.calls}
        unused = {item for item in users - used if item.is_constant}
        self.definitions = {k: item for k, item in self.definitions.items() if item not in unused}

    def in_order(self) -> list[Definition]:
        """Plain constants, the user's functions, and ours; each followed by its helpers."""
        placed: dict[Definition, None] = {}
        seen: set[Definition] = set()

        def place(item: Definition, needed_now: bool = False) -> None:
            if item not in seen:
                seen.add(item)
                for other in item.before:
                    place(other, True)
                placed[item] = None
                for other in item.calls:
                    if needed_now or item.is_ours or not other.is_ours:
                        place(other, needed_now)

        def is_plain(item: Definition) -> bool:
            return item.is_constant and not item.calls and all(map(is_plain, item.before))

        items = list(self.definitions.values())
        for item in [*filter(is_plain, items), *sorted(items, key=lambda item: item.is_ours)]:
            place(item)
        return list(placed)

    def refusal(self, reason: str) -> MaksError:
        return MaksError(f"{self._open[-1].name if self._open else 'it'} {reason}.")

    def _no_literal(self, error: NoLiteralError, what: str) -> MaksError:
        kind = type(error.value).__name__
        if error.is_data:
            return self.refusal(f"uses a {kind} from outside: {what}. {NO_OUTSIDE_DATA}")
        return self.refusal(
            f"uses {what}, a {kind}, which cannot be written as source. Make it inside the "
            "function, or use text, numbers, lists and dicts"
        )

    def _used(self, key: object) -> str:
        item = self.definitions[key]
        if self._open and item is not self._open[-1]:
            (self._open[-1].before if self._at_once else self._open[-1].calls).append(item)
        return item.name

    @contextmanager
    def _defining(self, key: object, item: Definition) -> Iterator[Definition]:
        self.definitions[key] = item
        self._open.append(item)
        at_once, self._at_once = self._at_once, True
        try:
            yield item
        finally:
            self._open.pop()
            self._at_once = at_once

    def _copy(self, key: int, spec: StepSpec, wanted: str) -> None:
        value = spec.body
        own_name = getattr(value, "__name__", "").strip("<>").replace("lambda", "") or wanted
        ours = is_maks(getattr(value, "__module__", None) or "")
        if ours and not spec.version and not self._is_ours_to_copy(value):
            raise self.refusal(
                f"uses {own_name} of MAKS, which is not a step. Use only maks.steps and other "
                "packages there"
            )
        name = self.names.claim(own_name or "code")
        with self._defining(
            key, Definition(name, False, ours, spec if spec.version else None)
        ) as new:
            try:
                new.text = self._class(value) if inspect.isclass(value) else self._function(value)
            except NoSourceError as error:
                raise self.refusal(str(error)) from None

    def _is_ours_to_copy(self, value: Any) -> bool:
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        by_us = not self._open or self._open[-1].is_ours
        return is_error or by_us or value.__module__.startswith("maks.steps")

    def _function(self, value: Any) -> str:
        function = inspect.unwrap(value)
        if not inspect.isfunction(function):
            raise NoSourceError("is not written in Python. Call it from a function of your own")
        file, text = function_source(function.__code__, function.__globals__)
        if (
            function is not value
            and inspect.isfunction(value)
            and not _is_decorated(text, function)
        ):
            # No decorator can wrap it again: copy the wrapper, with the function as its helper.
            function = value
            file, text = function_source(value.__code__, value.__globals__)
        code = function.__code__
        scope = Scope(function.__globals__, file, self._snapshot.values(function), code.co_freevars)
        self.files.add(code.co_filename)
        snippet = Snippet(text)
        for decorator in snippet.node.decorator_list:
            called = decorator.func if isinstance(decorator, ast.Call) else decorator
            if function is value or scope.find(called) is step:
                snippet.remove_lines(decorator)
        snippet = self._without_foreign_annotations(snippet.edited(), scope)
        self._fix_defaults(snippet, function, scope)
        return self._resolved(snippet, scope)

    def _class(self, cls: type) -> str:
        try:
            file, text = class_source(cls)
        except NoSourceError:
            if not hasattr(cls, "_fields"):
                raise
            fields = flat(self.literal(list(cls._fields), cls.__name__))
            return f'{self._open[-1].name} = {self.name_of(namedtuple)}("{cls.__name__}", {fields})'
        methods = [item for item in vars(cls).values() if inspect.isfunction(item)]
        methods = [item for item in methods if item.__module__ == cls.__module__]
        values = ChainMap(*(self._snapshot.values(method) for method in methods))
        module = getattr(sys.modules.get(cls.__module__), "__dict__", {})
        module = ChainMap(module, *(method.__globals__ for method in methods))
        scope = Scope(
            module, file, {**{b.__name__: b for b in cls.__bases__}, **values, cls.__name__: cls}
        )
        return self._resolved(self._without_foreign_annotations(text, scope), scope)

    def _without_foreign_annotations(self, text: str, scope: Scope) -> Snippet:
        """Those that name anything but public types go. So do all of MAKS's, to keep it short."""
        snippet = Snippet(text)
        ours = self._open[-1].is_ours and isinstance(snippet.node, ast.FunctionDef)
        for owner, annotation in snippet.annotations():
            if ours or not scope.is_public_type(annotation):
                snippet.remove_annotation(owner, annotation)
        if not ours and scope.file and scope.file.has_lazy_annotations():
            self.lazy_annotations = True
        return Snippet(join_signatures(snippet.edited()) if ours else snippet.edited())

    def _fix_defaults(self, snippet: Snippet, function: Any, scope: Scope) -> None:
        """A default was evaluated when the function was defined; its names may be gone."""
        arguments = snippet.node.args
        pairs = list(zip(arguments.defaults, function.__defaults__ or (), strict=False))
        for parameter, node in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
            pairs += [(node, function.__kwdefaults__[parameter.arg])] if node else []
        for node, value in pairs:
            has_names = any(isinstance(inner, ast.Name) for inner in ast.walk(node))
            if has_names and not self._open[-1].is_ours and scope.find(node) is not value:
                snippet.replace(node, flat(self.literal(value, f"the default {ast.unparse(node)}")))

    def _resolved(self, snippet: Snippet, scope: Scope) -> str:
        """The text, with each outside name as the program has it."""
        if hasattr(snippet.node, "name"):
            snippet.rename(self._open[-1].name)
        lifted, values = scope.lift_imports(snippet)
        self.names.modules |= scope.inner_imports(snippet, lifted)
        enclosed = (*scope.enclosed, *values)
        scope = attrs.evolve(scope, values={**scope.values, **values}, enclosed=enclosed)
        shadowing = snippet.local_names() - values.keys()
        for use in snippet.uses(lifted):
            if snippet.is_edited(use.chain[0]):
                continue
            self._at_once = use.at_once
            node, name = self._follow(use, scope)
            if name != ast.unparse(node):
                if not isinstance(use.chain[0].ctx, ast.Load):
                    raise self.refusal(f"assigns to {use.chain[0].id} outside itself. Return it")
                snippet.replace(node, self._alias(name, shadowing) if name in shadowing else name)
        self._at_once = False
        for query in snippet.queries():
            self._resolve_query(snippet, query, scope, shadowing)
        for inner in snippet.nodes():
            if isinstance(inner, ast.Nonlocal) and set(inner.names) & set(enclosed):
                snippet.replace(inner, f"global {', '.join(inner.names)}")
        return snippet.edited()

    def _resolve_query(
        self, snippet: Snippet, query: ast.expr, scope: Scope, local: set[str]
    ) -> None:
        """pandas looks up the names in df.query("AGE > @LIMIT")."""

        def resolved(match: re.Match[str]) -> str:
            if match[1] in local or scope.get(match[1]) is ABSENT:
                return match[0]
            return "@" + self._follow(Use([ast.Name(match[1])], False), scope)[1]

        written = snippet.text_of(query)
        if (text := QUERY_NAME.sub(resolved, written)) != written:
            snippet.replace(query, text)

    def _follow(self, use: Use, scope: Scope) -> tuple[ast.expr, str]:
        """The part of a.b.c that names one object, and the program's name for that object."""
        node, *attributes = use.chain
        name, value = node.id, scope.get(node.id)
        if value is ABSENT or name.startswith("__"):
            if name in vars(builtins) or name == "__class__":
                return node, name
            reason = "depends on where it is" if name == "__file__" else "is not defined"
            raise self.refusal(f"uses {name}, which {reason}. Give it a value in the function")
        while isinstance(value, ModuleType) and not is_public(value.__name__) and attributes:
            node, *attributes = attributes
            scope = Scope.of_module(vars(value))
            name, value = node.attr, getattr(value, node.attr)
        imported = self._import(name, value, scope)
        if isinstance(value, ModuleType) and imported == value.__name__:
            for attribute in attributes:
                if (dotted := f"{value.__name__}.{attribute.attr}") not in sys.modules:
                    break
                if (value := sys.modules[dotted]).__name__ == dotted:
                    self.names.load_submodule(dotted)
        return node, imported or self._constant(name, value, scope)

    def _import(self, name: str, value: Any, scope: Scope) -> str:
        """The name of what is imported or defined, as the source imports it. Else nothing."""
        for module, member in scope.imports_of(name):
            if is_public(module) and getattr(sys.modules.get(module), member, ABSENT) is value:
                return self.names.imported(module, member, name)
        if is_named(value):
            return self.name_of(value, name)
        home = None if isinstance(value, str | int | float | None) else public_home(value, name)
        return self.names.imported(*home, name) if home else ""

    def _constant(self, name: str, value: Any, scope: Scope) -> str:
        for module, member in scope.imports_of(name):
            home = getattr(sys.modules.get(module), "__dict__", {})
            if home is not scope.module and member in home and same(home[member], value):
                return self._constant(member, value, Scope.of_module(home))
        values = self._constants.setdefault(name, [])
        place = next((n for n, known in enumerate(values) if same(known, value)), len(values))
        if place == len(values):
            values.append(value)
            ours = is_maks(scope.module.get("__name__", ""))
            new = Definition(self.names.claim(name), is_constant=True, is_ours=ours)
            try:
                with self._defining((name, place), new):
                    new.text = self._assignment(value, scope, scope.bindings(name))
            except NoLiteralError as error:
                raise self._no_literal(error, name) from None
        return self._used((name, place))

    def _assignment(self, value: Any, scope: Scope, nodes: list[ast.stmt]) -> str:
        """As it was written, if that is sure to give the value; else the value itself."""
        new = self._open[-1]
        node = nodes[0] if len(nodes) == 1 else None
        targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
        if not (node and scope.file and len(targets) == 1 and isinstance(targets[0], ast.Name)):
            return lay_out(prefixed(f"{new.name} = ", spell(value, self.name_of)))
        snippet = self._without_foreign_annotations(scope.file.statement(node), scope)
        snippet.replace(getattr(snippet.node, "target", None) or snippet.node.targets[0], new.name)
        if not new.is_ours and not is_literal_of(snippet.node.value, value):
            try:
                code = lay_out(prefixed(f"{new.name} = ", spell(value, self.name_of)))
                snippet.replace(snippet.node.value, code.removeprefix(f"{new.name} = "))
            except NoLiteralError as error:
                if error.is_data:
                    raise
        return self._resolved(snippet, scope)

    def _alias(self, name: str, avoid: set[str]) -> str:
        """A second name, for use in a function that has a variable of the first."""
        original = [item for item in self.definitions.values() if item.name == name]
        alias = Definition(self.names.claim(name, avoid), True, before=original)
        alias.text = f"{alias.name} = {name}"
        self.definitions["alias", alias.name] = alias
        return self._used(("alias", alias.name))


def _is_decorated(text: str, function: Any) -> bool:
    """Whether its definition has decorators, all made of names that its module still has."""
    decorators = Snippet(text).node.decorator_list
    names = {n.id for node in decorators for n in ast.walk(node) if isinstance(n, ast.Name)}
    return bool(decorators) and names <= {*function.__globals__, *vars(builtins)}
