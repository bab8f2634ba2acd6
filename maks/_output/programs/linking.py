"""Replacing the outside names of copied source by the names that the program has for them.

Each name is followed to the object that it stood for. A public package's object is imported.
Any other is copied, once, under a name that nothing else in the program has.
"""

import ast
import builtins
import re
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import attrs

from maks._output.programs.copying import Copier, Copy
from maks._output.programs.definitions import Definition, Definitions
from maks._output.programs.literals import NoLiteralError, is_named, is_same_value
from maks._output.programs.names import Names
from maks._output.programs.packages import is_maks, is_public, public_home
from maks._output.programs.scope import ABSENT, Scope
from maks._output.programs.snapshot import QUERY_NAME
from maks._output.programs.snippet import Snippet


class Linker:
    def __init__(
        self,
        names: Names,
        definitions: Definitions,
        copier: Copier,
        name_of: Callable[[Any, str], str],
    ) -> None:
        self._names, self._definitions = names, definitions
        self._copier, self._name_of = copier, name_of
        self._constant_values: dict[str, list[Any]] = {}
        """The different values that were met under one name, in different modules."""

    def link(self, copy: Copy | str, definition: Definition) -> str:
        """The finished text of a definition."""
        if isinstance(copy, str):
            return copy
        snippet, scope = copy
        if isinstance(snippet.node, ast.FunctionDef | ast.ClassDef):
            snippet.rename(definition.name)
        removed, imported = scope.remove_private_imports(snippet)
        self._names.modules |= scope.remaining_imports(snippet, removed)
        scope = attrs.evolve(
            scope, values={**scope.values, **imported}, enclosed=(*scope.enclosed, *imported)
        )
        local_names = snippet.local_names() - imported.keys()
        for use in snippet.uses(removed):
            if not snippet.is_edited(use.chain[0]):
                with self._definitions.needed(at_once=use.at_once):
                    self._link_use(snippet, use.chain, scope, local_names)
        with self._definitions.needed(at_once=False):
            for query in snippet.queries():
                self._link_query(snippet, query, scope, local_names)
        # The variables of a closure have become constants of the program.
        for node in snippet.nodes():
            if isinstance(node, ast.Nonlocal) and set(node.names) & set(scope.enclosed):
                snippet.replace(node, f"global {', '.join(node.names)}")
        return snippet.edited()

    def _link_use(
        self, snippet: Snippet, chain: list[Any], scope: Scope, local_names: set[str]
    ) -> None:
        node, name = self._follow(chain, scope)
        if name == ast.unparse(node):
            return
        if not isinstance(chain[0].ctx, ast.Load):
            raise self._definitions.refusal(f"assigns to {chain[0].id} outside itself. Return it")
        if name in local_names:
            name = self._alias(name, local_names)
        snippet.replace(node, name)

    def _link_query(
        self, snippet: Snippet, query: ast.expr, scope: Scope, local_names: set[str]
    ) -> None:
        """pandas looks up the names in df.query("AGE > @LIMIT")."""

        def linked(match: re.Match[str]) -> str:
            if match[1] in local_names or scope.get(match[1]) is ABSENT:
                return match[0]
            _, name = self._follow([ast.Name(match[1])], scope)
            return f"@{name}"

        written = snippet.text_of(query)
        text = QUERY_NAME.sub(linked, written)
        if text != written:
            snippet.replace(query, text)

    def _follow(self, chain: list[Any], scope: Scope) -> tuple[ast.expr, str]:
        """The part of a.b.c that names one object, and the program's name for that object."""
        node, *attributes = chain
        name, value = node.id, scope.get(node.id)
        if value is ABSENT or name.startswith("__"):
            if name in vars(builtins) or name == "__class__":
                return node, name
            reason = "depends on where it is" if name == "__file__" else "is not defined"
            raise self._definitions.refusal(
                f"uses {name}, which {reason}. Give it a value in the function"
            )
        # A private module cannot be imported, so its member is taken in its place.
        while isinstance(value, ModuleType) and not is_public(value.__name__) and attributes:
            node, *attributes = attributes
            scope = Scope.of_module(vars(value))
            name, value = node.attr, getattr(value, node.attr)
        known = self._importable_or_named(name, value, scope)
        if isinstance(value, ModuleType) and known == value.__name__:
            self._import_submodules(value, attributes)
        return node, known or self._constant(name, value, scope)

    def _import_submodules(self, module: ModuleType, attributes: list[ast.Attribute]) -> None:
        """scipy.stats.norm needs `import scipy.stats`."""
        for attribute in attributes:
            dotted = f"{module.__name__}.{attribute.attr}"
            if dotted not in sys.modules:
                break
            module = sys.modules[dotted]
            if module.__name__ == dotted:
                self._names.add_submodule(dotted)

    def _importable_or_named(self, name: str, value: Any, scope: Scope) -> str | None:
        """The program's name for a module, function, class or public object. Else None."""
        for module, member in scope.imports_of(name):
            if is_public(module) and getattr(sys.modules.get(module), member, ABSENT) is value:
                return self._names.imported(module, member, name)
        if is_named(value):
            return self._name_of(value, name)
        if isinstance(value, str | int | float | None):
            return None
        home = public_home(value, name)
        return self._names.imported(*home, name) if home else None

    def _constant(self, name: str, value: Any, scope: Scope) -> str:
        """The program's name for a constant, which is copied from the module that assigns it."""
        for module, member in scope.imports_of(name):
            home = getattr(sys.modules.get(module), "__dict__", {})
            if home is not scope.module and member in home and is_same_value(home[member], value):
                return self._constant(member, value, Scope.of_module(home))
        values = self._constant_values.setdefault(name, [])
        for number, known in enumerate(values):
            if is_same_value(known, value):
                return self._definitions.use((name, number))
        key = (name, len(values))
        values.append(value)
        from_maks = is_maks(scope.module.get("__name__", ""))
        definition = Definition(self._names.claim(name), is_constant=True, from_maks=from_maks)
        try:
            with self._definitions.writing(key, definition):
                copy = self._copier.copy_constant(name, value, scope, definition)
                definition.text = self.link(copy, definition)
        except NoLiteralError as error:
            raise self._definitions.literal_refusal(error, name) from None
        return self._definitions.use(key)

    def _alias(self, name: str, local_names: set[str]) -> str:
        """A second name, for use in a function that has a variable of the first."""
        original = [definition for definition in self._definitions if definition.name == name]
        alias = self._names.claim(name, avoid=local_names)
        definition = Definition(
            alias, is_constant=True, text=f"{alias} = {name}", needs_above=original
        )
        self._definitions.add(("alias", alias), definition)
        return self._definitions.use(("alias", alias))
