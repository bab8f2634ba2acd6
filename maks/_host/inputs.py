"""What an output depends on, by content: files, settings, parameters and code."""

import functools
import hashlib
import inspect
import os
import sys
import weakref
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from maks._core.errors import MaksError
from maks._core.keeping import sha256_of
from maks._core.resources import VAT_DIR
from maks._host.report import Report
from maks._host.request import Request
from maks._host.user_code.functions import FunctionState, frame_digest
from maks._host.user_code.modules import file_of, imported_files, was_edited
from maks._host.workspace import Stamp, Workspace, stamp_of
from maks._input.settings.data_folders import folder_names
from maks._input.settings.defstudy import READING_KEYS, resolve_path
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters

_HOST = Path(__file__).resolve().parents[1]
_NO_PART_IN_OUTPUTS = {"_cli", "_evidence", "_shipped", "_tools"}
_SHARED_HOOKS = (
    "maks_vat",
    "maks_readers",
    "maks_writers",
    "maks_translations",
    "maks_statistics",
    "maks_sample_data",
)
_known: "weakref.WeakKeyDictionary[Workspace, dict[object, str]]" = weakref.WeakKeyDictionary()


class Input(TypedDict):
    role: str
    """data, memory, define, studyvat, translations, plugin, module (the plugin's), or file."""
    path: str
    sha256: str | None
    """None if the file is gone, or changed while the output was made."""


def named_path(workspace: Workspace, path: Path) -> str:
    """Relative to the study, unless the study itself names it by an absolute path."""
    folder = workspace.settings.folder
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _module_path(workspace: Workspace, path: Path) -> Path:
    """Python's path to a module, spelt as the study's own paths are. Links may lie between."""
    folder = workspace.settings.folder
    real = folder.resolve()
    return folder / path.relative_to(real) if path.is_relative_to(real) else path


def function_files(workspace: Workspace, request: Request) -> dict[Path, Stamp | None]:
    """The user's modules behind the functions that a call gives, each with its stamp.

    One that was edited after Python imported it has none, since the old code is what runs.
    """
    functions = filter(callable, request.values.values())
    modules = [module for function in functions for module in FunctionState(function).modules]
    files = imported_files(modules)
    if workspace.settings.plugin:
        files.pop(workspace.settings.plugin.resolve(), None)
    stamps = {}
    for path, name in files.items():
        module = sys.modules.get(name)
        is_old = module is not None and file_of(module) == path and was_edited(module)
        stamps[_module_path(workspace, path)] = None if is_old else stamp_of(path)
    return stamps


def option_files(workspace: Workspace, request: Request) -> list[Path]:
    """The files that a call's options name, whether or not the report reads them."""
    return table_files(workspace, request) + font_files(request)


def table_files(workspace: Workspace, request: Request) -> list[Path]:
    given = [
        getattr(options, name)
        for options in (request.options, request.parameters)
        for name, spec in specs_of(type(options)).items()
        if spec.kind == "file"
    ]
    return [resolve_path(workspace.settings.folder, v) for v in given if isinstance(v, str) and v]


def font_files(request: Request) -> list[Path]:
    fonts = (request.style.font, request.style.fallback_font)
    return [Path(font) for font in fonts if font.lower().endswith((".ttf", ".ttc", ".otf"))]


def inputs_of(
    workspace: Workspace,
    domains: Collection[str],
    files: Iterable[Path],
    before: Mapping[Path, Stamp | None] | None = None,
) -> list[Input]:
    """`before` has the state of `files` before they were read; the workspace has the others'."""
    settings = workspace.settings
    roles = dict.fromkeys(_data_files(workspace, domains), "data")
    roles |= dict.fromkeys(workspace.store.define_files, "define")
    own = {
        "studyvat": settings.studyvat,
        "translations": settings.translations,
        "plugin": settings.plugin,
    }
    roles |= {path: role for role, path in own.items() if path}
    helpers = {_module_path(workspace, path): path for path in workspace.registry.helpers}
    roles |= dict.fromkeys(helpers, "module")
    roles |= {path: "file" for path in sorted(files) if path not in roles}
    found = _frames(workspace, domains)
    for path, role in roles.items():
        stamp = (before or {}).get(path, stamp_of(path))
        stamp = stamp if role == "file" else workspace.stamps.get(helpers.get(path, path))
        digest = _unchanged_digest(workspace, path, stamp)
        found.append({"role": role, "path": named_path(workspace, path), "sha256": digest})
    return found


def _unchanged_digest(workspace: Workspace, path: Path, stamp: Stamp | None) -> str | None:
    """Time stamps never show that a file is current, only that it changed under our hands."""
    known = _known.setdefault(workspace, {})
    digest = known.get((path, stamp)) or sha256_of(path)
    if digest is None or stamp_of(path) != stamp:
        return None
    known[path, stamp] = digest
    return digest


def _data_files(workspace: Workspace, domains: Collection[str]) -> list[Path]:
    store = workspace.store
    try:
        if "*" in domains:
            return sorted(path for paths in store.datasets.values() for path in paths)
        return sorted({path for code in domains for path in store.files(code)})
    except MaksError:
        # A shell needs no data. For any other output, files that are gone are a change.
        return []


def _frames(workspace: Workspace, domains: Collection[str]) -> list[Input]:
    known, found = _known.setdefault(workspace, {}), []
    frames = workspace.address.frames or {}
    studies = [frames] if isinstance(frames, Mapping) else frames
    for number, study in enumerate(studies):
        for name, frame in sorted(study.items()):
            if "*" in domains or name.removeprefix("SUPP").startswith((*domains, "QUAL")):
                path = f"{number}/{name}" if len(studies) > 1 else name
                known[path] = known.get(path) or frame_digest(frame)
                found.append(Input(role="memory", path=path, sha256=known[path]))
    return found


def settings_of(workspace: Workspace) -> dict[str, Any]:
    """The study's settings by value, so that a comment or their order changes nothing."""
    settings, specs = workspace.settings, specs_of(Parameters)
    values = {
        **settings.reading,
        **{key: specs[key].convert(value) for key, value in settings.defaults.items()},
        **{f"pop.{name.lower()}": line.value for name, line in settings.populations.items()},
        **{f"var.{name.lower()}": line.value for name, line in settings.variables.items()},
        **{f"column.{name.lower()}": line.value for name, line in settings.pools.items()},
        **{f"dataset.{name.lower()}": files for name, files in settings.datasets.items()},
    }
    if len(settings.folders) > 1:
        # A folder's name can be its STUDYID, and the first study's labels prevail.
        values["data"] = folder_names(settings.folders)
        for key in READING_KEYS:
            if key in settings.places and key not in settings.reading:
                values[key] = [own.get(key, "") for own in settings.readings]
    return {key: _plain(value) for key, value in sorted(values.items())}


def parameters_of(request: Request) -> dict[str, Any]:
    # DM.AGE and AGE resolve to the same name, but may be different variables.
    values = request.values | {"variable_domains": dict(request.domains)}
    plain = {name: _plain(value) for name, value in values.items()}
    # A function that a report itself declares is part of that report's code.
    declared = {**request.report.defaults, **request.report.fixed}
    for name, value in values.items():
        if callable(value) and value is not declared.get(name):
            plain[name] += f", in the state {FunctionState(value).digest}"
    return plain


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, pd.DataFrame):
        return f"a table in memory, {frame_digest(value)}"
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if not callable(value):
        return str(value)
    try:
        source = hashlib.sha256(inspect.getsource(value).encode()).hexdigest()
    except (OSError, TypeError):
        source = "source unknown"
    return f"the function {getattr(value, '__name__', type(value).__name__)}, {source}"


def code_of(workspace: Workspace, report: Report) -> dict[str, str]:
    """Digests of the source that can shape the output: a version need not change with it."""
    registry = workspace.registry
    shipped = tuple(_home(p.module) for p in registry.plugins if p.tier == "global")
    code = {"maks": _source_digest(_HOST, *shipped), "maks tables": _source_digest(VAT_DIR)}
    for plugin in registry.plugins:
        wrote_it = plugin.name.partition(".")[0] == report.function.__module__.partition(".")[0]
        serves_all = any(hasattr(plugin.module, hook) for hook in _SHARED_HOOKS)
        has_part = wrote_it or serves_all or plugin is registry.owners.get(report.name)
        if plugin.tier == "standard" and has_part:
            code[plugin.name] = f"{plugin.version} {_source_digest(_home(plugin.module))}"
    # Plugins may take these from files of any place.
    if registry.vat_layers:
        code["plugins' VAT"] = hashlib.sha256(repr(registry.vat_layers).encode()).hexdigest()
    code["plugins' translations"] = _content_digest(*registry.translations)
    return code


def _home(module: Any) -> Path | None:
    """The folder of a plugin's package, or its one file."""
    name = module.__name__ if inspect.ismodule(module) else module.__module__
    top = sys.modules.get(name.partition(".")[0], module)
    place = next(iter(getattr(top, "__path__", ())), None) or getattr(top, "__file__", None)
    return Path(place) if place else None


@functools.cache
def _source_digest(*places: Path | None) -> str:
    """Once for each process, as the code itself is loaded once."""
    return _content_digest(*places)


def _content_digest(*places: Path | None) -> str:
    digest = hashlib.sha256()
    for place in filter(None, places):
        for path in [place] if place.is_file() else _source_files(place):
            digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _source_files(top: Path) -> Iterable[Path]:
    left_out = {"__pycache__", *(_NO_PART_IN_OUTPUTS if top == _HOST else ())}
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(set(folders) - left_out)
        wanted = [name for name in names if name.endswith((".py", ".csv", ".xlsx", ".json"))]
        yield from (Path(folder, name) for name in sorted(wanted) if not name.startswith("."))
