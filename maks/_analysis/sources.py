"""One output's view of the study's data: what it reads, and how each variable is shown."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

import attrs
import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.record import Recorder
from maks._input.domains.domain import Domain
from maks._input.domains.store import Store
from maks._input.vat.vat import Attributes, Vat


class Cut(Protocol):
    """A data cut-off, as the derivations see it. `cutoff.data.Cutoff` is one."""

    day: str

    def load(
        self, code: str, names: Sequence[str], warn: Callable[[str], None]
    ) -> pd.DataFrame: ...

    @property
    def subjects(self) -> pd.DataFrame:
        """Every subject of the study, with where they stood at the cut-off."""

    @property
    def dates_no_dose(self) -> bool:
        """Whether the uncut data have no date of a first dose."""

    @property
    def uncut_ds(self) -> pd.DataFrame | None:
        """DS, with FIRSTDAY. Its later records tell which parts the study has."""


class Sources:
    """Every look at the data goes through here, so that the output knows what it depends on."""

    def __init__(self, store: Store, vat: Vat, recorder: Recorder) -> None:
        self.store, self.vat, self.recorder = store, vat, recorder
        self.step = recorder.step
        self.cut: Cut | None = None
        """If there is one, `load` gives the data as they stood then."""
        self.domains: set[str] = set()
        """Those that were looked for, found or not; "*" if all were listed."""
        self.files: set[Path] = set()
        """Other files that were read: define.xml and rule tables."""
        self.warnings: list[str] = []
        self.footnotes: list[tuple[Footnote, Mapping[str, object]]] = []
        """The footnotes stated so far, each with the values of its placeholders."""
        self.homes: dict[str, str] = {}
        """The domain of each variable in use."""
        self.used: set[str] = set()
        """The variables that the report asked for. Others, such as all of DM, are read too."""
        self._learnt: dict[tuple[str, str], tuple[str, Sequence[tuple[str, str]]]] = {}
        self._declared: dict[tuple[str, str], list[str]] = {}
        self._attributes: dict[tuple[str, str], Attributes] = {}
        self._shown_like: dict[str, str] = {}

    def aside(self) -> "Sources":
        """A view for a side calculation: the same data and record, but nothing on the page."""
        other = copy.copy(self)
        other.warnings, other.footnotes, other.homes = [], [], {}
        other._learnt, other._declared, other._attributes = {}, {}, {}  # noqa: SLF001
        return other

    def get(self, code: str) -> Domain | None:
        self.domains.add(code)
        return self.store.get(code)

    def require(self, code: str) -> Domain:
        self.domains.add(code)
        return self.store.require(code)

    def load(self, code: str, names: Iterable[str]) -> pd.DataFrame:
        names = list(names)
        for name in names:
            self.homes.setdefault(name, code)
        if self.cut:
            return self.cut.load(code, names, self.warn)
        return self.require(code).load(self.recorder, names, self.warn)

    def meant(self, name: str, written: str) -> str:
        """The standard value that a code or word of a Y/N variable or of SEX stands for."""
        home = self.homes.get(name, "")
        domain = self.store.get(home) if home in self.domains else None
        return domain.values.meant(name, written) if domain else written

    def tests(self, code: str) -> dict[str, str]:
        """A findings domain's test codes, with their names."""
        domain = self.get(code)
        return domain.tests if domain else {}

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
        elif isinstance(message, DataProblem) and message.footnote:
            # A problem may first come up where it affects no number, and later where it does.
            self.warnings[self.warnings.index(message)] = message

    def learn(
        self,
        name: str,
        domain: str,
        label: str = "",
        values: Sequence[tuple[str, str]] = (),
        *,
        declared: bool = False,
    ) -> None:
        """What the data say of a variable: the lowest layer of its attributes.

        `declared` values are the study's, like those of the STUDYVAT: their order is meant, and
        they get a row even if nobody has them.
        """
        self._learnt[domain, name] = (label, values)
        if declared:
            self._declared[domain, name] = [value for value, _ in values]
        self._attributes.pop((domain, name), None)

    def fix_order(self, name: str, values: Sequence[str]) -> None:
        """Put a variable's values in this order, whatever the VAT says."""
        key = (self.homes.get(name, ""), name)
        self._attributes[key] = attrs.evolve(self.attributes(name), values=tuple(values))

    def show_like(self, name: str, other: str) -> None:
        """Word and order a variable's values as another of DM does, where that has them too."""
        self._shown_like[name] = other
        self._attributes.pop(("DM", name), None)
        self._attributes.pop(("", name), None)

    def attributes(self, name: str, domain: str = "") -> Attributes:
        domain = domain or self.homes.get(name, "")
        if (domain, name) not in self._attributes:
            self._attributes[domain, name] = self._resolve(name, domain)
        return self._attributes[domain, name]

    def in_display_order(self, name: str, values: Iterable[str]) -> list[str]:
        return self.attributes(name).sort(values)

    def _resolve(self, name: str, code: str) -> Attributes:
        attributes = self.vat.get(name, code)
        label, values = self._learnt.get((code, name), ("", ()))
        if declared := self._declared.get((code, name)):
            attributes = attributes.expecting(declared)
        domain = self.get(code) if code else None
        variable = domain.variable(name) if domain and name not in domain.tests else None
        lacks_values = attributes.mode in ("CAT", "") and not attributes.values
        if variable and (not attributes.label or (lacks_values and not variable.numeric)):
            items, problem = self.store.define
            self.files.update(self.store.define_files)
            if problem:
                self.warn(problem)
            if item := items.get((code, name)):
                # The data's own names, such as ARM for ARMCD, are better than a codelist's.
                named = {value.upper() for value, shown in values if shown}
                codelist = [(v, "" if v.upper() in named else shown) for v, shown in item.values]
                attributes = attributes.over(item.label, codelist if lacks_values else ())
        if domain:
            attributes = attributes.respelt(lambda value: domain.values.meant(name, value))
        if domain and name in domain.tests:
            label = domain.tests[name]
        attributes = attributes.over((variable.label if variable else "") or label or name, values)
        if name in self._shown_like:
            other = self.attributes(self._shown_like[name], "DM")
            attributes = attributes.with_values_of(other)
        return attributes
