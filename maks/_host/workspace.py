"""All that the outputs of one study share: settings, plugins, VAT, data and derived data."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from maks._core.record import StepCache
from maks._host.plugins import Registry, installed_registry
from maks._input.domains.store import Store
from maks._input.settings.defstudy import load_settings
from maks._input.vat.layer import read_layer
from maks._input.vat.vat import Vat
from maks._output.display.wording import Wording


@attrs.frozen
class StudyAddress:
    """What it takes to open a study, here or in another process."""

    file: Path | None
    """Its DEFSTUDY.TXT."""
    folder: Path
    """What the paths among `settings` start from."""
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    frames: Mapping[str, pd.DataFrame] | None = None


class Workspace:
    def __init__(self, address: StudyAddress) -> None:
        self.address = address
        self.settings = load_settings(address.file, address.settings, address.folder)
        self.stamps = self._file_stamps()
        """The size and times of each of the study's files, as they were when it was opened."""
        plugin = self.settings.plugin
        self.registry = Registry(plugin) if plugin else installed_registry()
        study_layer = read_layer(self.settings.studyvat) if self.settings.studyvat else {}
        self.vat = Vat(study_layer, self.registry.vat_layers)
        self.store = Store(self.settings, self.vat, self.registry.readers, address.frames)
        self.shell_stores: dict[object, Store] = {}
        self.cache = StepCache()
        self.wording = functools.cache(self._wording)

    def is_current(self) -> bool:
        """False once a file of the study has changed, come or gone."""
        return self.stamps == self._file_stamps()

    def _wording(self, language: str) -> Wording:
        return Wording(language, self.registry.translations, self.settings.translations)

    def _file_stamps(self) -> dict[Path, tuple[int, int, int]]:
        settings = self.settings
        paths = [settings.file, settings.studyvat, settings.plugin, settings.translations]
        paths += [settings.folder / name for name in ("STUDYVAT.csv", "STUDYVAT.xlsx")]
        if settings.data and settings.data.is_dir():
            paths += [path for path in settings.data.iterdir() if not _is_output(path)]
            paths += [settings.data / n for names in settings.datasets.values() for n in names]
        stamps = {}
        for path in filter(None, paths):
            if os.path.isfile(path):  # noqa: PTH113  # False, not an error, for any bad path
                status = path.stat()
                stamps[path] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return stamps


def _is_output(path: Path) -> bool:
    return path.name.startswith(("t-", "l-", "f-", ".", "~"))
