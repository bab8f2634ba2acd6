"""One output's data, with the global parameters applied. `Run` adds the wording."""

import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from maks._analysis import filters
from maks._analysis.definitions import Definitions
from maks._analysis.design import Design
from maks._analysis.dose_dates import LAST_DOSE
from maks._analysis.flags import is_known_flag
from maks._analysis.names import DomainNames
from maks._analysis.scope import Scope
from maks._analysis.selection import Selection
from maks._analysis.sources import Sources
from maks._analysis.subjects import Baselines, Subjects
from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import require
from maks._input.expressions import parse_where, variables_of
from maks._input.settings.defstudy import Settings, resolve_path
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import USUAL_ALPHA, Parameters
from maks._input.vat.vat import Attributes
from maks.steps._results import classify, select_stratum, stack_strata

P = ParamSpec("P")
T = TypeVar("T")

POPULATION_DEFINED = Footnote("population.defined", "Population {name}: {where}.")


def listed(names: str | Sequence[str]) -> list[str]:
    return names.split() if isinstance(names, str) else list(names)


class StudyData:
    def __init__(
        self, settings: Settings, scope: Scope, sources: Sources, baselines: Baselines | None = None
    ) -> None:
        self._settings, self._scope, self._sources = settings, scope, sources
        definitions = Definitions(settings.variables, stand_ins=scope.of_sample_data)
        self._subjects = Subjects(sources, settings.populations, definitions, baselines)
        self._selection = Selection(scope, sources, self._subjects)

    @property
    def parameters(self) -> Parameters:
        """The global parameters. A report reads the rule settings; the host applies the rest."""
        return self._scope.parameters

    @property
    def confidence_level(self) -> float:
        """In percent: 95.0 unless `alpha` says otherwise."""
        return round(100 * (1 - self.parameters.alpha), 8)

    def step(
        self, function: Callable[P, pd.DataFrame], /, *args: P.args, **kwargs: P.kwargs
    ) -> pd.DataFrame:
        """Call a top-level function from DataFrames and literals to a DataFrame, and record it.

        A step of maks.steps that gives confidence limits gets the study's `alpha`, unless the call
        gives one.
        """
        alpha = self.parameters.alpha
        if alpha != USUAL_ALPHA and _lacks_alpha(function, args, kwargs):
            kwargs["alpha"] = alpha
        return self._sources.step(function, *args, **kwargs)

    def step_by_stratum(
        self, function: Callable[..., pd.DataFrame], records: pd.DataFrame, /, *args: Any, **kw: Any
    ) -> pd.DataFrame:
        """Call a step once for each value of `colby` and `pageby`, and stack its results.

        This is for a step that knows only the arms, such as a model. Each call gets the records of
        one stratum; so does any further DataFrame that has those variables. The results get the
        keys of their stratum.
        """
        names = [name for name in self.groups if name != self.parameters.colvar]
        if not names:
            return self.step(function, records, *args, **kw)
        require(records, names, "step_by_stratum: the first DataFrame")

        def within(value: Any, stratum: dict[str, str]) -> Any:
            if not isinstance(value, pd.DataFrame):
                return value
            own = [name for name in names if name in value]
            if not own:
                return value
            return self.step(select_stratum, value, own, [stratum[name] for name in own])

        found = classify(records[names], names).drop_duplicates().sort_values(names)
        strata = [dict(zip(names, row, strict=True)) for row in found.itertuples(index=False)]
        parts = []
        for stratum in strata:
            positional = [within(value, stratum) for value in (records, *args)]
            named = {name: within(value, stratum) for name, value in kw.items()}
            parts.append(self.step(function, *positional, **named))
        return self.step(stack_strata, parts, strata)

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
        self._sources.used.update(listed(variables), listed(optional))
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
        self._sources.used.update(listed(variables), listed(optional))
        code, periods = domain.upper(), self._selection.periods
        required, optional = listed(variables), listed(optional)
        if periods:
            return self._selection.lookup_in_periods(periods, code, required, optional)
        return self._selection.lookup(code, required, optional)

    def with_groups(self, records: pd.DataFrame) -> pd.DataFrame:
        """Records of the population, with the subject-level `groups` added."""
        return self._selection.with_groups(records)

    def select(self, records: pd.DataFrame, where: str) -> pd.DataFrame:
        """A recorded step that keeps the records which meet a filter of the report's own."""
        return filters.keep(self._sources, records, self._fitted(records, where))

    def flag(self, records: pd.DataFrame, into: str, where: str) -> pd.DataFrame:
        """A recorded step that adds a Y/N flag from a filter."""
        return filters.flag(self._sources, records, into, self._fitted(records, where))

    @property
    def subjects(self) -> pd.DataFrame:
        """The population: DM with TRTSDTC, TRTEDTC and the subject-level `groups`.

        With columns or pages by period, such as TRTA, a subject has a record for each of its own.
        """
        return self._selection.subjects_with_doses

    @property
    def denominators(self) -> pd.DataFrame:
        """The N of each column and page, totals included. Ask for it after `records`."""
        return self._selection.denominators(self.groups)

    @property
    def design(self) -> Design:
        """Who is in which column and on which page. Ask for it after `records`."""
        return self._selection.design()

    @property
    def groups(self) -> tuple[str, ...]:
        """The variables that make columns and pages: colvar, colby and pageby."""
        return self._selection.groups

    @property
    def totals(self) -> tuple[Any, ...]:
        """The `groups` that have a total, and the pools. Pass them on as a step's `totals`."""
        return self._selection.totals

    def by(self, *names: str) -> list[str]:
        """The `groups` and these variables, each once."""
        return list(dict.fromkeys([*self.groups, *names]))

    def has(self, domain: str, variable: str = "") -> bool:
        """Whether the study has the domain, and in it the variable or qualifier.

        For DM, a subject characteristic of SC counts too. So does a var. of the study.
        """
        found = self._sources.get(domain.upper())
        if found and variable and found.code == "DM":
            return self._subjects.has(variable)
        if found and self.definition(variable, domain):
            return True
        return bool(found and (not variable or found.variable(variable)))

    def variables(self, domain: str) -> list[str]:
        """A domain's variables, qualifiers and var.; for DM, all that belong to the subject."""
        found = self._sources.require(domain.upper())
        if found.code == "DM":
            return self._subjects.names()
        return list(dict.fromkeys([*found.names(), *self._subjects.definitions.names(found.code)]))

    def definition(self, name: str, domain: str = "DM") -> str:
        """The expression of var.NAME or var.DOMAIN.NAME; empty if the study defines none.

        A report that derives a variable of that name should take the study's in its place.
        """
        found = self._subjects.definitions.find(name, domain.upper())
        return found.text if found else ""

    def domains(self) -> list[str]:
        """All the domains that the study has."""
        self._sources.domains.add("*")
        return self._sources.store.codes()

    def populations(self, names: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
        """The subjects of each population named, whatever `pop` is, with definitions footnoted.

        By default: ASSIGNED, TREATED, the Y/N flags of DM and SUPPDM, and those of DEFSTUDY.TXT.
        One of these for which the data are lacking is left out with a warning. `subset` applies.
        """
        defined, found = self._settings.populations, {}
        wanted = names or ["ASSIGNED", "TREATED", *self._population_flags(), *defined]
        for name in dict.fromkeys(wanted):
            try:
                found[name] = self._subjects.add(self._selection.members(name), LAST_DOSE)
            except MissingDataError as error:
                if names:
                    raise
                self.warn(f"The population {name} is left out. {error}")
            self._sources.used.update(self._subjects.variables_of(name))
            if name in found and name in defined:
                self.footnote(POPULATION_DEFINED, name=name, where=defined[name].value)
        return found

    def _population_flags(self) -> list[str]:
        # Death and the boxes ticked for race are Y/N too, but no populations.
        names = self._sources.require("DM").names()
        names = [name for name in names if name != "DTHFL" and not name.startswith("RACE")]
        names = [name for name in names if not self.definition(name)]
        subjects = self._subjects.add(self._subjects.everyone, names)
        flags = []
        for name in names:
            values = set(subjects[name]) - {""}
            may_have_others = is_known_flag(self._sources, name)
            if values & {"Y", "N"} and (may_have_others or values <= {"Y", "N"}):
                flags.append(name)
        order = Attributes("", values=tuple(self._sources.vat.names("DM")))
        return order.sort(flags)

    def domain_of(self, name: str) -> str:
        """The domain that the user wrote before a variable, as in VS.WEIGHT; else empty."""
        return self._scope.domains.get(name, "")

    def names(self, domain: str) -> DomainNames:
        """The names of a domain's variables by what they hold: `names("AE").start` is AESTDTC."""
        return DomainNames(domain.upper())

    def tests(self, domain: str) -> list[str]:
        """A findings domain's test codes, in the VAT's order. For a shell: placeholders."""
        places = {name: i for i, name in enumerate(self._sources.vat.names(domain.upper()))}
        tests = self._sources.tests(domain.upper())
        return sorted(tests, key=lambda test: places.get(test, len(places)))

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

    def rules(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Declare a table of rules, so that a step can take it and a program can print it."""
        return self._sources.recorder.rules(name, table)

    def file(self, given: Any) -> Any:
        """The path that a File option names, noted as an input; a table in memory as it is."""
        if not isinstance(given, str | os.PathLike):
            return given
        path = resolve_path(self._settings.folder, given)
        path = self._scope.file_copies.get(path, path)
        if not path.is_file():
            raise MaksError(f"The file {path} does not exist. Check its path.")
        self._sources.files.add(path)
        return path

    def footnote(self, text: Footnote | str, /, **values: object) -> None:
        """State a rule on which the output depends. Plain text is its own id.

        The value `concerns` names tests or variables, which then follow the footnote in brackets.
        """
        footnote = Footnote(text, text) if isinstance(text, str) else text
        # As text now, since a value may change later. A float awaits the language's decimal mark.
        values = {name: v if isinstance(v, float) else str(v) for name, v in values.items()}
        if (footnote, values) not in self._sources.footnotes:
            self._sources.footnotes.append((footnote, values))

    def warn(self, message: str) -> None:
        """Report a data problem that leaves the output valid. See also `DataProblem`."""
        self._sources.warn(message)

    def refuse(self, error: MaksError) -> None:
        """Raise an error about a value that the user named and the data lack.

        A shell goes on, since its sample data cannot have the study's values.
        """
        raise error

    def or_sample(self, value: T, sample: T) -> T:
        """A value that only the study's data can give. A shell takes `sample` in its place."""
        return value

    def _fitted(self, records: pd.DataFrame, where: str) -> Any:
        condition = parse_where(where, "The filter")
        try:
            require(records, variables_of(condition), "The records")
        except MissingDataError as error:
            raise MissingDataError(f"{where}: {error}") from None
        # The hints about a user's own filter would be noise about a report's.
        said = self._sources.warnings
        before = len(said)
        condition = filters.fitted(self._sources, records, condition, where)
        said[before:] = [warning for warning in said[before:] if isinstance(warning, DataProblem)]
        self._sources.used.update(variables_of(condition))
        return condition


def _lacks_alpha(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> bool:
    """In a plugin's own step, `alpha` may mean anything, so the plugin passes it on itself."""
    if not getattr(function, "__module__", "").startswith("maks.steps."):
        return False
    signature = inspect.signature(function)
    given = signature.bind_partial(*args, **kwargs).arguments
    return "alpha" in signature.parameters and "alpha" not in given


def selection_of(data: StudyData) -> Selection:
    """For the host and for this package. It is no attribute, since those of a Run are public."""
    return data._selection  # noqa: SLF001


def records_to_place(
    data: StudyData,
    code: str,
    variables: Sequence[str],
    optional: Sequence[str],
    derive: Callable[[pd.DataFrame], pd.DataFrame],
    filter_first: Collection[str] = (),
) -> pd.DataFrame:
    """As `records`, where `derive` needs all of a subject's periods, and itself places records."""
    sources_of(data).used.update(variables, optional)
    selection = selection_of(data)
    return selection.select(code, variables, optional, derive, filter_first, derive_places=True)


def sources_of(data: StudyData) -> Sources:
    return selection_of(data).sources


def place_in_study(data: StudyData, name: str) -> str:
    """Where the study gives a parameter the value that it has in this output; else empty."""
    settings = data._settings  # noqa: SLF001
    if name not in settings.defaults:
        return ""
    default = specs_of(Parameters)[name].convert(settings.defaults[name])
    return settings.places[name] if default == getattr(data.parameters, name) else ""


def study_width(data: StudyData, name: str) -> int | None:
    """A variable's twidth, if the STUDYVAT itself gives one."""
    entries = [entry for (_, known), entry in sources_of(data).vat.study.items() if known == name]
    if any("twidth" in entry.cells for entry in entries):
        return data.attributes(name).width
    return None
