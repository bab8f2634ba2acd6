"""All that the outputs of one study share: settings, plugins, VAT, data and derived data."""

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from maks._core.record import StepCache
from maks._core.sheets.text import opening_folder
from maks._host.plugins import Registry, installed_registry
from maks._host.user_code.helpers import are_displaced
from maks._input.domains.pooled_store import Frames, open_store
from maks._input.domains.store import Store
from maks._input.settings.defstudy import STUDYVAT_NAMES, load_settings, resolve_path
from maks._input.vat.layer import read_layer
from maks._input.vat.vat import Vat
from maks._output.display.wording import Wording

Stamp = tuple[int, int, int]
"""A file's size, and the times of its last changes."""


@attrs.frozen
class StudyAddress:
    """What it takes to open a study, here or in another process."""

    file: Path | None
    """Its DEFSTUDY.TXT."""
    folder: Path
    """What the paths among `settings` start from."""
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    frames: Frames | Sequence[Frames] | None = None
    """Data in memory: those of one study, or those of each pooled study."""


class Workspace:
    def __init__(self, address: StudyAddress) -> None:
        self.address = address
        self.settings = load_settings(address.file, address.settings, address.folder)
        self.stamps = self._file_stamps()
        """The size and times of each of the study's files, as they were when it was opened."""
        plugin = self.settings.plugin
        self.registry = Registry(plugin) if plugin else installed_registry()
        self.stamps |= self._plugin_stamps()
        study_layer = read_layer(self.settings.studyvat) if self.settings.studyvat else {}
        self.vat = Vat(study_layer, self.registry.vat_layers)
        self.store = open_store(self.settings, self.vat, self.registry.readers, address.frames)
        self.shell_stores: dict[object, Store] = {}
        self.cache = StepCache()
        self.wording = functools.cache(self._wording)

    def is_current(self) -> bool:
        """False once a file of the study has changed, come or gone."""
        if are_displaced(self.registry.helpers):
            return False
        return self.stamps == self._file_stamps() | self._plugin_stamps()

    def _wording(self, language: str) -> Wording:
        return Wording(language, self.registry.translations, self.settings.translations)

    def _file_stamps(self) -> dict[Path, Stamp]:
        settings = self.settings
        paths = [settings.file, settings.studyvat, settings.plugin, settings.translations]
        if settings.file:
            usual = [name.upper() for name in STUDYVAT_NAMES]
            paths += [path for path in _entries(settings.folder) if path.name.upper() in usual]
        for folder in settings.folders:
            # The folder may have been made since, in another letter case.
            data = resolve_path(settings.folder, folder)
            paths += [path for path in _entries(data) if not _is_output(path)]
            for names in settings.datasets.values():
                paths += [resolve_path(data, name) for name in names]
        return _stamps(filter(None, paths))

    def _plugin_stamps(self) -> dict[Path, Stamp]:
        registry = self.registry
        paths = [*registry.helpers, *registry.study_tables, *registry.translations]
        plugin = self.settings.plugin
        if plugin and all(loaded.tier != "analysis" for loaded in registry.plugins):
            # It is broken, and may lack a module that is yet to be written.
            paths += [path for path in _entries(plugin.parent) if path.suffix == ".py"]
        return _stamps(paths)


def stamp_of(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _stamps(paths: Iterable[Path]) -> dict[Path, Stamp]:
    # Unlike Path.is_file, this gives False, not an error, for any bad path.
    files = filter(os.path.isfile, paths)
    return {path: stamp for path in files if (stamp := stamp_of(path))}


def _entries(folder: Path) -> list[Path]:
    """None of a folder that is not there: a shell needs no data."""
    with opening_folder(folder):
        return list(folder.iterdir()) if folder.is_dir() else []


def _is_output(path: Path) -> bool:
    return path.name.startswith(("t-", "l-", "f-", ".", "~"))
