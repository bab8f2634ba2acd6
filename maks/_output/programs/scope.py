"""What the outside names of a piece of source stand for."""

import ast
import builtins
import importlib
import importlib.util
import sys
from collections.abc import Collection, Iterator, Mapping
from types import ModuleType
from typing import Any

import attrs

from maks._output.programs.packages import is_public, public_home
from maks._output.programs.snippet import Snippet
from maks._output.programs.sources import SourceFile, module_source
from maks._output.programs.uses import chain_of

ABSENT = object()
Import = ast.Import | ast.ImportFrom


@attrs.frozen
class Scope:
    module: Mapping[str, Any]
    file: SourceFile | None
    values: Mapping[str, Any] = attrs.field(factory=dict)
    """These override the module's values."""
    enclosed: tuple[str, ...] = ()
    """The names that belong to a function, and not to the module."""

    @classmethod
    def of_module(cls, namespace: Mapping[str, Any]) -> "Scope":
        return cls(namespace, module_source(namespace))

    def get(self, name: str) -> Any:
        return self.values.get(name, self.module.get(name, ABSENT))

    def find(self, node: ast.expr) -> Any:
        """The value of a or a.b.c."""
        chain = chain_of(node)
        value = self.get(chain[0].id) if chain else ABSENT
        for link in chain[1:]:
            value = getattr(value, link.attr, ABSENT)
        return value

    def bindings(self, name: str) -> list[ast.stmt]:
        """The statements of the module that give a name its value."""
        return self.file.bindings(name) if self.file and name not in self.enclosed else []

    def imports_of(self, name: str) -> Iterator[tuple[str, str]]:
        """The module and member, for each `from … import` that binds the name."""
        for node in self.bindings(name):
            if isinstance(node, ast.ImportFrom):
                alias = next(alias for alias in node.names if name == (alias.asname or alias.name))
                yield self._module_of(node, alias), alias.name

    def is_public_type(self, annotation: ast.expr) -> bool:
        """Whether an annotation names only what a program can import."""

        def is_known(name: str) -> bool:
            value = self.get(name)
            if isinstance(value, ModuleType):
                return is_public(value.__name__)
            return name in vars(builtins) if value is ABSENT else bool(public_home(value, name))

        is_text = isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)
        names = [node.id for node in ast.walk(annotation) if isinstance(node, ast.Name)]
        return not is_text and all(map(is_known, names))

    def remove_private_imports(self, snippet: Snippet) -> tuple[list[Import], dict[str, Any]]:
        """Remove the imports within a function that a program could not make.

        Return those imports, and the values of the names that they bound.
        """
        removed: list[Import] = []
        values: dict[str, Any] = {}
        for node in _imports(snippet):
            if all(is_public(self._module_of(node, alias)) for alias in node.names):
                continue
            try:
                values.update([self._imported(node, alias) for alias in node.names])
            except ImportError:
                continue  # It failed, or was not reached, when the output was made.
            removed.append(node)
            snippet.remove_statement(node)
        return removed, values

    def remaining_imports(self, snippet: Snippet, removed: Collection[Import]) -> set[str]:
        """The top-level modules of the imports that stay."""
        modules = []
        for node in _imports(snippet):
            if node not in removed:
                modules += [self._module_of(node, alias) for alias in node.names]
        return {module.partition(".")[0] for module in modules}

    def _module_of(self, node: Import, alias: ast.alias) -> str:
        if isinstance(node, ast.Import):
            return alias.name
        relative = "." * node.level + (node.module or "")
        try:
            return importlib.util.resolve_name(relative, self.module.get("__package__"))
        except ImportError:  # The relative one of two imports, in a file that is run as a script.
            return node.module or alias.name

    def _imported(self, node: Import, alias: ast.alias) -> tuple[str, Any]:
        """The name that an import binds, and its value."""
        name = self._module_of(node, alias)
        module = importlib.import_module(name)
        if isinstance(node, ast.Import):
            top = name.partition(".")[0]
            return (alias.asname, module) if alias.asname else (top, sys.modules[top])
        if not hasattr(module, alias.name):
            importlib.import_module(f"{name}.{alias.name}")
        return alias.asname or alias.name, getattr(module, alias.name)


def _imports(snippet: Snippet) -> list[Import]:
    return [node for node in snippet.nodes() if isinstance(node, Import)]
