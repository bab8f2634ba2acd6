"""The datasets of several studies, as if they were those of one."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError, MissingDataError, did_you_mean, some
from maks._input.domains.domain import Domain
from maks._input.domains.pooled_domain import PooledDomain
from maks._input.domains.pooled_study import PooledStudy
from maks._input.domains.spelling import fold
from maks._input.domains.store import Store
from maks._input.files import DefineItem
from maks._input.settings.data_folders import folder_names
from maks._input.settings.defstudy import Settings, resolve_path
from maks._input.vat.vat import Vat

Frames = Mapping[str, pd.DataFrame]
Readers = Mapping[str, Callable[..., Any]]


def open_store(
    settings: Settings, vat: Vat, readers: Readers, frames: Frames | Sequence[Frames] | None
) -> Store:
    """`frames` are data in memory: those of one study, or a list with those of each."""
    if isinstance(frames, Sequence):
        studies = []
        for number, own in enumerate(frames, 1):
            store = Store(settings, vat, readers, own)
            studies.append(PooledStudy(store, f"STUDY{number}", f"data[{number - 1}]"))
        return PooledStore(settings, vat, studies)
    if frames is None and len(settings.folders) > 1:
        return PooledStore(settings, vat, _studies_in_folders(settings, vat, readers))
    return Store(settings, vat, readers, frames)


class PooledStore(Store):
    def __init__(self, settings: Settings, vat: Vat, studies: Sequence[PooledStudy]) -> None:
        super().__init__(settings, vat, {})
        self.studies = studies

    @functools.cached_property
    def datasets(self) -> dict[str, list[Path]]:
        _require_named_files(self._settings)
        found: dict[str, list[Path]] = {}
        for study in self.studies:
            for name, paths in study.store.datasets.items():
                found[name] = [*found.get(name, []), *paths]
        return dict(sorted(found.items()))

    def part_names(self, code: str) -> list[str]:
        names = set()
        for study in self.studies:
            with study.named_in_errors():
                names.update(study.store.part_names(code))
        return sorted(names)

    def require(self, code: str) -> Domain:
        if domain := self.get(code):
            return domain
        hint = did_you_mean(code, self.datasets) if len(code) != 2 else ""
        raise MissingDataError(
            f"None of the pooled studies has the {code} domain. They have: "
            f"{', '.join(self.datasets)}.{hint}"
        )

    def name_of(self, study: PooledStudy) -> str:
        """Its STUDYID, and its folder too if another study has the same."""
        others = {studyid for other in self.studies if other is not study for studyid in other.ids}
        name = ", ".join(study.ids) or study.folder_name
        return f"{name} ({study.folder_name})" if others & set(study.ids) else name

    @functools.cached_property
    def define_files(self) -> list[Path]:
        return [path for study in self.studies for path in study.store.define_files]

    @functools.cached_property
    def define(self) -> tuple[Mapping[tuple[str, str], DefineItem], str]:
        """Each variable has its first label, and the values of all the codelists."""
        merged: dict[tuple[str, str], DefineItem] = {}
        problems = []
        for study in self.studies:
            items, problem = study.store.define
            if problem:
                problems.append(f"In {study.place}: {problem}")
            for key, item in items.items():
                merged[key] = _together(merged[key], item) if key in merged else item
        return merged, " ".join(problems)

    def _assemble(self, code: str) -> Domain | None:
        if not self._domains:
            _require_named_files(self._settings)
            self._refuse_shared_subjects()
        if not any(study.get(code) for study in self.studies):
            return None
        return PooledDomain(code, self.studies, self._vat, self.hints.date_order)

    def _refuse_shared_subjects(self) -> None:
        for position, study in enumerate(self.studies):
            subjects = set(study.subjects["USUBJID"]) - {""}
            for earlier in self.studies[:position]:
                if shared := sorted(subjects & set(earlier.subjects["USUBJID"])):
                    raise MaksError(
                        f"USUBJID {some(shared)} is in two studies: {earlier.place} and "
                        f"{study.place}. In a pool, a subject can be in one study only. If these "
                        "are different people, give each a USUBJID of their own. If a subject went "
                        'on into an extension, make one study of the two, and set "periods".'
                    )


def _together(first: DefineItem, second: DefineItem) -> DefineItem:
    """A code that has two meanings is shown as it is."""
    decodes = dict(first.values)
    for code, decode in second.values:
        earlier = decodes.get(code) or decode
        decodes[code] = earlier if not decode or fold(earlier) == fold(decode) else code
    return attrs.evolve(first, label=first.label or second.label, values=tuple(decodes.items()))


def _studies_in_folders(settings: Settings, vat: Vat, readers: Readers) -> list[PooledStudy]:
    studies = []
    names = folder_names(settings.folders)
    for folder, name, reading in zip(settings.folders, names, settings.readings, strict=True):
        datasets = {}
        for domain, files in settings.datasets.items():
            if own := tuple(file for file in files if folder in _owners(settings, file)):
                datasets[domain] = own
        alone = attrs.evolve(
            settings, folders=(folder,), readings=(reading,), reading=reading, datasets=datasets
        )
        studies.append(PooledStudy(Store(alone, vat, readers), name, str(folder)))
    return studies


def _owners(settings: Settings, file: str) -> list[Path]:
    """The folders to which a file of `dataset.` belongs: those from which its path leads to it.

    A path such as ../a/lb2.xpt may lead to one file from several. That file belongs to the folder
    that holds it.
    """
    paths = {folder: resolve_path(folder, file) for folder in settings.folders}
    found = {folder: path.resolve() for folder, path in paths.items() if path.is_file()}
    owners = []
    for folder, path in found.items():
        is_shared = list(found.values()).count(path) > 1
        if not is_shared or path.is_relative_to(folder.resolve()):
            owners.append(folder)
    return owners


def _require_named_files(settings: Settings) -> None:
    for domain, files in settings.datasets.items():
        for file in files:
            if settings.folders and not _owners(settings, file):
                place = settings.places[f"dataset.{domain.lower()}"]
                raise MaksError(f"{place}: none of the data folders has the file {file}.")
