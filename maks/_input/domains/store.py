"""Which datasets make which domain. Each is opened once per study."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._input.domains.domain import Domain
from maks._input.domains.values import Values
from maks._input.files import (
    DefineItem,
    Hints,
    Source,
    find_datasets,
    frame_source,
    open_source,
    read_define,
)
from maks._input.settings.defstudy import Settings, resolve_path
from maks._input.vat.vat import Vat


class Store:
    def __init__(
        self,
        settings: Settings,
        vat: Vat,
        readers: Mapping[str, Callable[..., Any]],
        frames: Mapping[str, pd.DataFrame] | None = None,
    ) -> None:
        self._settings = settings
        self._vat = vat
        self._readers = readers
        self._frames = frames
        self.hints = Hints(**settings.reading)
        self._sources: dict[str, Source] = {}
        self._domains: dict[str, Domain | None] = {}

    @functools.cached_property
    def datasets(self) -> dict[str, list[Path]]:
        """The files of each dataset; none for data in memory."""
        if self._frames is not None:
            return {name: [] for name in self._frames}
        folder = self._settings.data
        if folder is None:
            where = self._settings.file.name if self._settings.file else "The study"
            raise MaksError(f'{where} does not say where the data are. Add "data = FOLDER".')
        found = find_datasets(folder, self._readers)
        for name, files in self._settings.datasets.items():
            paths = [resolve_path(folder, file) for file in files]
            if absent := [path for path in paths if not path.is_file()]:
                place = self._settings.places[f"dataset.{name.lower()}"]
                raise MaksError(f"{place}: the file {absent[0]} does not exist.")
            # The named files replace the domain's own, whole (LB) or split (LBCH, LBHE).
            found = {n: p for n, p in found.items() if not re.fullmatch(rf"{name}\w{{0,2}}", n)}
            if len(paths) == 1:
                found[name] = paths
            else:
                found |= {f"{name}{number}": [path] for number, path in enumerate(paths, 1)}
        return found

    def codes(self) -> list[str]:
        """The domains that the study has."""
        names = {name[:2] for name in self.datasets if len(name) <= 4}
        return sorted(code for code in names if self.part_names(code))

    def files(self, code: str) -> list[Path]:
        """Every file that is, or may be, part of a domain. This reads none of them."""
        pattern = rf"(SUPP)?{re.escape(code)}\w{{0,2}}|SUPPQUAL"
        names = [name for name in self.datasets if re.fullmatch(pattern, name)]
        return [path for name in names for path in self.datasets[name]]

    def get(self, code: str) -> Domain | None:
        if code not in self._domains:
            self._domains[code] = self._assemble(code)
        return self._domains[code]

    def require(self, code: str) -> Domain:
        if domain := self.get(code):
            return domain
        where = f" in {self._settings.data}" if self._frames is None else ""
        has = ", ".join(self.datasets) or "no datasets"
        # A code of two letters is no misspelling, but a domain that the study lacks.
        hint = did_you_mean(code, self.datasets) if len(code) != 2 else ""
        raise MissingDataError(f"The study has no {code} domain{where}. It has: {has}.{hint}")

    @functools.cached_property
    def define_files(self) -> list[Path]:
        """The study's define.xml, if it has one."""
        folder = self._settings.data
        if self._frames is not None or folder is None:
            return []
        path = resolve_path(folder, "define.xml")
        return [path] if path.is_file() else []

    @functools.cached_property
    def define(self) -> tuple[Mapping[tuple[str, str], DefineItem], str]:
        """What define.xml says, or why it cannot be read: it only gives labels and order."""
        if not self.define_files:
            return {}, ""
        try:
            return read_define(self.define_files[0]), ""
        except MaksError as error:
            return {}, f"{error} Its labels and codelists are not used."

    def _assemble(self, code: str) -> Domain | None:
        names = self.part_names(code)
        if not names:
            return None
        if code in names and len(names) > 1:
            split = [self._title(name) for name in names if name != code]
            raise MaksError(
                f"{code} is there both whole ({self._title(code)}) and split ({', '.join(split)}), "
                f"so records could count twice. Remove one, or name the files to read with the "
                f'setting "dataset.{code} = {self._title(code)}".'
            )
        supps = [n for n in self.datasets if re.fullmatch(rf"SUPP({code}\w{{0,2}}|QUAL)", n)]
        parts = {name: self._source(name) for name in names}
        codelist = functools.partial(self._codelist, code)
        return Domain(
            code,
            parts,
            {name: functools.partial(self._source, name) for name in supps},
            self._vat,
            Values(code, parts, self._vat, codelist, self.hints.date_order),
        )

    def _codelist(self, code: str, name: str) -> Sequence[tuple[str, str]]:
        items, _ = self.define
        return items[code, name].values if (code, name) in items else ()

    def part_names(self, code: str) -> list[str]:
        """The datasets that make a domain: the whole one (LB), and split ones (LBCH, LBHE)."""
        return [name for name in self.datasets if name == code or self._is_split_of(name, code)]

    def _is_split_of(self, name: str, code: str) -> bool:
        if len(code) != 2 or code == "DM" or len(name) not in (3, 4) or not name.startswith(code):
            return False
        variables = self._source(name).variables
        return "USUBJID" in variables and any(variable.startswith(code) for variable in variables)

    def _title(self, name: str) -> str:
        return self.datasets[name][0].name if self.datasets[name] else name

    def _source(self, name: str) -> Source:
        if name not in self._sources:
            self._sources[name] = self._open(name)
        return self._sources[name]

    def _open(self, name: str) -> Source:
        if self._frames is not None:
            return frame_source(name, self._frames[name], self.hints)
        first, *others = self.datasets[name]
        if others:
            raise MaksError(
                f"{first.parent} has both {first.name} and {others[0].name}. Remove one, or choose "
                f'with the setting "dataset.{name} = {first.name}".'
            )
        return open_source(first, self.hints, self._readers)
