"""The helper modules of a study's plugin. Each is run from its source as that is now.

Python alone would keep a module for the life of the process, and trusts its cached bytecode after
an edit that leaves the file's size and second unchanged.
"""

import functools
import hashlib
import importlib
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType

import attrs

from maks._core.keeping import sha256_of
from maks._host.user_code.modules import (
    file_of,
    imported_files,
    is_users_file,
    note_loaded,
    was_edited,
)


class _SourceLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        source = self.get_data(self.path)
        note_loaded(module, hashlib.sha256(source).hexdigest())
        exec(self.source_to_code(source, self.path), vars(module))


@attrs.define
class _Latest:
    """The study's plugin that was loaded last. A process has only one module of each name."""

    plugin: Path | None = None
    source: str | None = None
    """Its SHA-256."""
    helpers: dict[Path, str] = attrs.field(factory=dict)
    """The name of each of its helpers, by its file."""
    is_loading: bool = False


_latest = _Latest()


@attrs.frozen
class _Finder:
    """Gives Python that loader for the helpers, and leaves every other import alone."""

    beside_plugin: bool
    """Whether it looks in the plugin's folder, and not on Python's path."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        packages = {helper.partition(".")[0] for helper in _latest.helpers.values()}
        if not _latest.is_loading and name.partition(".")[0] not in packages:
            return None
        if self.beside_plugin and path is None and _latest.plugin:
            path = [str(_latest.plugin.parent)]
        spec = PathFinder.find_spec(name, path, target)
        if spec and type(spec.loader) is SourceFileLoader and is_users_file(spec.loader.path):
            _latest.helpers[Path(spec.loader.path).resolve()] = name
            spec.loader = _SourceLoader(name, spec.loader.path)
            return spec
        return spec if self.beside_plugin else None


@functools.cache
def _install_finders() -> None:
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder(beside_plugin=False))
    # The plugin's folder comes last, so that a file in it never hides an installed package.
    sys.meta_path.append(_Finder(beside_plugin=True))


@contextmanager
def importing_helpers(
    plugin: ModuleType, found: dict[Path, str], installed: Collection[str]
) -> Iterator[None]:
    """Let the plugin's source be run in this block. `found` gets its helpers, even if it fails.

    The packages of `installed` plugins are never run again, since MAKS holds their reports.
    """
    _install_finders()
    importlib.invalidate_caches()
    file = Path(plugin.__file__ or "").resolve()
    if _latest.plugin != file:
        # The helpers of another study may have the same names.
        _forget_helpers(installed)
        _latest.plugin, _latest.source = file, None
    source = sha256_of(file)
    plugin_was_edited = _latest.source not in (None, source)
    _note_imports(plugin, file)
    # One helper may hold names from another, so all are run again if any was edited.
    if plugin_was_edited or any(map(was_edited, _helpers_in_memory())):
        _forget_helpers(installed)
    _latest.source, _latest.is_loading = source, True
    try:
        yield
    finally:
        _latest.is_loading = False
        _note_imports(plugin, file)
        found.update(sorted(_latest.helpers.items()))


def are_displaced(helpers: Mapping[Path, str]) -> bool:
    """Whether another plugin has been loaded since, so that an import would not find these."""
    return not helpers.keys() <= _latest.helpers.keys()


def _note_imports(plugin: ModuleType, file: Path) -> None:
    _latest.helpers |= imported_files([plugin, *_helpers_in_memory()], [str(file.parent)])
    _latest.helpers.pop(file, None)


def _helpers_in_memory() -> list[ModuleType]:
    found = []
    for file, name in _latest.helpers.items():
        if name != "__main__" and name in sys.modules and file_of(sys.modules[name]) == file:
            found.append(sys.modules[name])
    return found


def _forget_helpers(installed: Collection[str]) -> None:
    """Make Python import them anew, with the packages that hold them."""
    packages = {module.__name__.partition(".")[0] for module in _helpers_in_memory()}
    packages -= {name.partition(".")[0] for name in installed}
    for name in list(sys.modules):
        if name.partition(".")[0] in packages:
            del sys.modules[name]
    _latest.helpers = {}
