"""Which modules are the user's own, what they import, and whether they were edited since."""

import ast
import functools
import importlib.util
import inspect
import site
import sys
import sysconfig
import time
import warnings
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from maks._core.keeping import sha256_of
from maks._output.programs.snapshot import codes_within

_HOST = Path(__file__).resolve().parents[2]
_STARTED = time.time()


class _Loaded(NamedTuple):
    spec: ModuleSpec | None
    """A module that is reloaded gets a new one."""
    sha256: str | None


_loaded: "weakref.WeakKeyDictionary[ModuleType, _Loaded]" = weakref.WeakKeyDictionary()


@functools.cache
def is_users_file(file: str) -> bool:
    """False for the files of Python, of installed packages and of MAKS."""
    return not file.startswith("<frozen") and not any(
        Path(file).resolve().is_relative_to(folder) for folder in _library_folders()
    )


@functools.cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [folder for folder in sys.path if folder.endswith("-packages")]
    folders.append(site.getusersitepackages())
    # In a checkout, the built-in plugins are beside MAKS.
    return [_HOST, _HOST.with_name("plugins"), *(Path(folder).resolve() for folder in folders)]


def file_of(module: object) -> Path | None:
    """The source file of a module, if that is the user's own."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if isinstance(file, str) and file.endswith(".py") and is_users_file(file):
        return Path(file).resolve()
    return None


def imported_files(modules: Iterable[ModuleType], folders: Sequence[str] = ()) -> dict[Path, str]:
    """These modules, and all of the user's that they import: the name of each, by its file.

    An import inside a function counts too, whether or not it has run. It is looked for on Python's
    path, and then in `folders`.
    """
    found: dict[Path, str] = {}
    waiting = [(file_of(module), module.__name__, module) for module in modules]
    while waiting:
        file, name, module = waiting.pop()
        if file is None or file in found:
            continue
        found[file] = name
        package = name if file.name == "__init__.py" else name.rpartition(".")[0]
        for imported in _imports_in(file, package):
            if imported in sys.modules:
                waiting.append((file_of(sys.modules[imported]), imported, sys.modules[imported]))
            elif source := _find_source(imported, folders):
                waiting.append((source, imported, ModuleType(imported)))
        # A module that was loaded by its name as text, or by its path, has no import statement.
        held = [item for item in vars(module).values() if isinstance(item, ModuleType)]
        waiting += [(file_of(item), item.__name__, item) for item in held]
    return found


def _imports_in(file: Path, package: str) -> Iterator[str]:
    """Every name that may be a module. `from a.b import c` gives a, a.b and a.b.c."""
    names = [package]
    for node in ast.walk(_tree(file)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{home}.{alias.name}" for alias in node.names]
    for name in filter(None, names):
        parts = name.split(".")
        yield from (".".join(parts[:length]) for length in range(1, len(parts) + 1))


def _find_source(name: str, folders: Sequence[str]) -> Path | None:
    """The user's file that an import of this name would run. Nothing is run to find it."""
    places, origin = [*sys.path, *folders], None
    parts = name.split(".")
    for length, part in enumerate(parts, 1):
        if known := sys.modules.get(".".join(parts[:length])):
            places = list(vars(known).get("__path__", ()))
            continue
        spec = PathFinder.find_spec(part, places)
        if spec is None:
            return None
        origin = spec.origin
        places = [str(Path(place, part)) for place in places if Path(place, part).is_dir()]
    if origin and origin.endswith(".py") and is_users_file(origin):
        return Path(origin).resolve()
    return None


def _tree(file: Path) -> ast.Module:
    with suppress(OSError, SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return ast.parse(file.read_bytes())
    return ast.Module([], [])


def note_loaded(module: ModuleType, sha256: str | None) -> None:
    _loaded[module] = _Loaded(module.__spec__, sha256)


def was_edited(module: ModuleType) -> bool:
    """Whether the module's file no longer holds the code that is in memory."""
    file = file_of(module)
    if file is None:
        return False
    if module not in _loaded or _loaded[module].spec is not module.__spec__:
        note_loaded(module, sha256_of(file) if _agrees_with_file(module, file) else None)
    return _loaded[module].sha256 is None or _loaded[module].sha256 != sha256_of(file)


def _agrees_with_file(module: ModuleType, file: Path) -> bool:
    """For a module that MAKS did not see being loaded: compare its functions and constants."""
    try:
        if file.stat().st_mtime < _STARTED:
            return True
        tree = _tree(file)
        with warnings.catch_warnings(action="ignore"):
            compiled = compile(tree, file, "exec", dont_inherit=True)
    except (OSError, SyntaxError):
        return False
    codes: list[CodeType] = list(codes_within(compiled))
    for value in vars(module).values():
        is_defined_here = inspect.isfunction(value) and value.__globals__ is vars(module)
        if is_defined_here and value.__code__ not in codes:
            return False
    # A script changes its own variables as it goes.
    constants = {} if module.__name__ == "__main__" else _constants(tree)
    return all(_equal(vars(module).get(name), value) for name, value in constants.items())


def _equal(held: object, literal: object) -> bool:
    return type(held) is type(literal) and held == literal


def _constants(tree: ast.Module) -> dict[str, object]:
    """The names that are set only once, to a literal, and that the module cannot change."""
    assigned, changeable = [], set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()):
                assigned.append(name)
            case ast.Attribute(ast.Name(name)) | ast.Subscript(ast.Name(name), _, ast.Store()):
                changeable.add(name)
    constants = {}
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], literal) if assigned.count(name) == 1:
                with suppress(ValueError, TypeError):
                    value = ast.literal_eval(literal)
                    if not isinstance(value, list | dict | set) or name not in changeable:
                        constants[name] = value
    return constants
