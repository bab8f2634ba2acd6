"""What a report works with."""

import os
from collections.abc import Callable, Collection, Sequence
from typing import Any, ParamSpec

import pandas as pd

from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote, StatedFootnote
from maks._core.step import require
from maks._host.filters import fitted
from maks._host.placeholder import PLACEHOLDER_TESTS
from maks._host.request import Request
from maks._host.selection import Selection
from maks._host.sources import Sources
from maks._host.subjects import Subjects
from maks._host.workspace import Workspace
from maks._input.expressions import parse_where, variables_of
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.parameters import Parameters
from maks._input.vat.vat import Attributes
from maks.steps._select import flag_records, select_records

P = ParamSpec("P")


def listed(names: str | Sequence[str]) -> list[str]:
    return names.split() if isinstance(names, str) else list(names)


class Run:
    """One call of a report: its data, with the global parameters applied, and its wording.

    Calculate only through `step`: that record gives the log and the stand-alone program.
    Wherever variables are named, a list or text with spaces will do.
    """

    def __init__(self, workspace: Workspace, request: Request, sources: Sources) -> None:
        self._workspace, self._request, self._sources = workspace, request, sources
        self._subjects = Subjects(sources, workspace.settings.populations)
        self._selection = Selection(request, sources, self._subjects)
        self._wording = workspace.wording(request.parameters.language)
        self._title = self.say(request.report.title)
        self._footnotes: list[str] = []
        self._stated: list[StatedFootnote] = []

    @property
    def parameters(self) -> Parameters:
        """The global parameters. A report reads the rule settings; the host applies the rest."""
        return self._request.parameters

    def step(
        self, function: Callable[P, pd.DataFrame], /, *args: P.args, **kwargs: P.kwargs
    ) -> pd.DataFrame:
        """Call a top-level function from DataFrames and literals to a DataFrame, and record it."""
        return self._sources.step(function, *args, **kwargs)

    def records(
        self,
        domain: str,
        variables: str | Sequence[str] = (),
        *,
        optional: str | Sequence[str] = (),
        derive: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
        filter_first: Collection[str] = (),
    ) -> pd.DataFrame:
        """The report's records: the population's, after `code` and `where`, with the `groups`.

        A variable may be the domain's own, a qualifier, or of the subject; the `optional` ones
        come if they exist. `derive` adds variables through steps, before `where`; the parts of
        `where` that name only variables in `filter_first` apply before it.
        """
        return self._selection.select(
            domain.upper(), listed(variables), listed(optional), derive, filter_first
        )

    def lookup(
        self,
        domain: str,
        variables: str | Sequence[str] = (),
        *,
        optional: str | Sequence[str] = (),
    ) -> pd.DataFrame:
        """The population's records of a further domain. `code` and `where` do not apply."""
        return self._selection.lookup(domain.upper(), listed(variables), listed(optional))

    def with_groups(self, records: pd.DataFrame) -> pd.DataFrame:
        """Records of the population, with the subject-level `groups` added."""
        return self._selection.with_groups(records)

    def select(self, records: pd.DataFrame, where: str) -> pd.DataFrame:
        """A recorded step that keeps the records which meet a filter of the report's own."""
        selected = self.step(select_records, records, self._fitted(records, where))
        # The stand-in data of a shell cannot have every value that a report asks for.
        return records if self.parameters.shell and selected.empty else selected

    def flag(self, records: pd.DataFrame, into: str, where: str) -> pd.DataFrame:
        """A recorded step that adds a Y/N flag from a filter."""
        return self.step(flag_records, records, into, self._fitted(records, where))

    @property
    def subjects(self) -> pd.DataFrame:
        """The population: DM with TRTSDTC, TRTEDTC and the subject-level `groups`."""
        return self._selection.subjects

    @property
    def denominators(self) -> pd.DataFrame:
        """The N of each column and page, totals included. Ask for it after `records`."""
        return self._selection.denominators()

    @property
    def groups(self) -> tuple[str, ...]:
        """The variables that make columns and pages: colvar, colby and pageby."""
        return self._selection.groups

    @property
    def totals(self) -> tuple[str, ...]:
        """Those of the `groups` that have a total."""
        return self._selection.totals

    def by(self, *names: str) -> list[str]:
        """The `groups` and these variables, each once."""
        return list(dict.fromkeys([*self.groups, *names]))

    def has(self, domain: str, variable: str = "") -> bool:
        """Whether the study has the domain, and in it the variable or qualifier.

        For DM, a subject characteristic of SC counts too.
        """
        found = self._sources.get(domain.upper())
        if found and variable and found.code == "DM":
            return self._subjects.has(variable)
        return bool(found and (not variable or found.variable(variable)))

    def variables(self, domain: str) -> list[str]:
        """A domain's variables and qualifiers; for DM, all that belong to the subject."""
        found = self._sources.require(domain.upper())
        return self._subjects.names() if found.code == "DM" else found.names()

    def domains(self) -> list[str]:
        """All the domains that the study has."""
        self._sources.domains.add("*")
        return self._sources.store.codes()

    def populations(self, names: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
        """The subjects of each population named, whatever `pop` is, with definitions footnoted.

        By default: ASSIGNED, TREATED, the Y/N flags of DM and SUPPDM, and those of DEFSTUDY.TXT.
        One of these for which the data are lacking is left out with a warning.
        """
        defined, found = self._workspace.settings.populations, {}
        usual = [] if names else ["ASSIGNED", "TREATED", *self._population_flags(), *defined]
        for name in dict.fromkeys([*names, *usual]):
            try:
                found[name] = self._subjects.population(name)
            except MissingDataError as error:
                if names:
                    raise
                self.warn(f"The population {name} is left out. {error}")
            if name in found and name in defined:
                self.footnote("Population {name}: {where}.", name=name, where=defined[name].value)
        return found

    def _population_flags(self) -> list[str]:
        # Death and the boxes ticked for race are Y/N too, but no populations.
        names = [n for n in self._sources.require("DM").names() if n != "DTHFL" and n[:4] != "RACE"]
        subjects = self._subjects.add(self._subjects.everyone, names)
        flags = [n for n in names if set(subjects[n]) - {""} in ({"Y"}, {"N"}, {"Y", "N"})]
        order = Attributes("", values=tuple(self._workspace.vat.names("DM")))
        return order.sort(flags)

    def domain_of(self, name: str) -> str:
        """The domain that the user wrote before a variable, as in VS.WEIGHT; else empty."""
        return self._request.domains.get(name, "")

    def tests(self, domain: str) -> list[str]:
        """A findings domain's test codes, in the VAT's order. For a shell: placeholders."""
        places = {name: i for i, name in enumerate(self._workspace.vat.names(domain.upper()))}
        tests = sorted(
            self._sources.tests(domain.upper()), key=lambda t: places.get(t, len(places))
        )
        if not self.parameters.shell:
            return tests
        own = [test for test in tests if (domain.upper(), test) in self._workspace.vat.study]
        return own or [test for test in tests if test in PLACEHOLDER_TESTS]

    def has_test(self, domain: str, test: str) -> bool:
        return test in self._sources.tests(domain.upper())

    def attributes(self, name: str, domain: str = "") -> Attributes:
        """How a variable is shown, by the VAT, define.xml and the data. A test needs its domain."""
        return self._sources.attributes(name, domain.upper())

    def describe(
        self, name: str, label: str = "", values: Sequence[tuple[str, str]] = (), domain: str = ""
    ) -> None:
        """Give a variable a label, and values with their wording in order, beneath the VAT's."""
        if domain:
            self._sources.homes[name] = domain
        self._sources.learn(name, self._sources.homes.get(name, ""), label, values)

    def label(self, name: str, domain: str = "") -> str:
        return self._wording.known(self.attributes(name, domain).label)

    def rules(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Declare a table of rules, so that a step can take it and a program can print it."""
        return self._sources.recorder.rules(name, table)

    def file(self, given: Any) -> Any:
        """The path that a File option names, noted as an input; a table in memory as it is."""
        if not isinstance(given, str | os.PathLike):
            return given
        path = resolve_path(self._workspace.settings.folder, given)
        if not path.is_file():
            raise MaksError(f"The file {path} does not exist. Check its path.")
        self._sources.files.add(path)
        return path

    def say(self, text: str, /, **values: object) -> str:
        """English text in the output's language, with its {placeholders} filled."""
        return self._wording.say(text, **values)

    def title(self, text: str, /, **values: object) -> None:
        """Replace the title by one that depends on the options. A variant keeps its own."""
        if not self._request.report._is_variant:
            self._title = self.say(text, **values)

    def footnote(self, text: Footnote | str, /, **values: object) -> None:
        """State a rule on which the output depends."""
        footnote = Footnote(text, text) if isinstance(text, str) else text
        if (said := self.say(footnote.text, **values)) not in self._footnotes:
            self._footnotes.append(said)
            self._stated.append(StatedFootnote(footnote, said))

    def warn(self, message: str) -> None:
        """Report a data problem that leaves the output valid."""
        self._sources.warn(message)

    def _fitted(self, records: pd.DataFrame, where: str) -> Any:
        condition = parse_where(where, "The filter")
        try:
            require(records, variables_of(condition), "The records")
        except MissingDataError as error:
            raise MissingDataError(f"{where}: {error}") from None
        # The hints about a user's own filter would be noise about a report's.
        before = list(self._sources.warnings)
        condition = fitted(self._sources, records, condition, where)
        self._sources.warnings[:] = before
        return condition
