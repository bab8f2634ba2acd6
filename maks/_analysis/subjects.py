"""The subjects: their variables, wherever a study keeps them, and the population."""

import contextlib
import functools
from collections.abc import Iterable, Mapping
from typing import Protocol

import pandas as pd

from maks._analysis.arms import warn_of_dosed_without_arm, with_arms, with_assigned
from maks._analysis.definitions import (
    SUBJECT_PREFIXES,
    Definition,
    Definitions,
    domain_deriving,
    split_name,
)
from maks._analysis.dose_dates import FIRST_DOSE, LAST_DOSE, DoseDates
from maks._analysis.fate import variables as fate
from maks._analysis.filters import derive, select
from maks._analysis.flags import as_flag, is_known_flag
from maks._analysis.sources import Sources
from maks._core.errors import MaksError, MissingDataError, did_you_mean, some
from maks._input.domains.domain import NUMBER_OR_MISSING
from maks._input.expressions import Condition, parse_where, renamed, variables_of
from maks._input.settings.defstudy import BUILT_IN_POPULATIONS, Setting
from maks.steps._assemble import not_numbers, to_numbers
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._subjects import add_subject_value, join_subjects
from maks.steps._values import column
from maks.steps._yes_no import unknown_answers

_DERIVED = (*FIRST_DOSE, *LAST_DOSE, "ASSIGNED")


class Baselines(Protocol):
    """The subjects' baseline values. Their derivation needs subjects, so it is handed in."""

    def find(self, written: str) -> str:
        """The test for which a name stands, as DOMAIN.TEST; empty if the study has none."""

    def add(self, records: pd.DataFrame, name: str) -> pd.DataFrame:
        """The records with their subject's baseline value, in a variable called DOMAIN.TEST."""


class Subjects:
    def __init__(
        self,
        sources: Sources,
        defined: Mapping[str, Setting],
        definitions: Definitions | None = None,
        baselines: Baselines | None = None,
    ) -> None:
        """`defined` has the study's populations, and `definitions` its variables."""
        self._sources, self._defined, self._baselines = sources, defined, baselines
        self.definitions = definitions or Definitions({})

    @property
    def everyone(self) -> pd.DataFrame:
        """DM, with the first dose."""
        return self.doses.with_first

    @functools.cached_property
    def doses(self) -> DoseDates:
        sources, dm = self._sources, self._sources.require("DM")
        if "USUBJID" not in dm.variables:
            raise MissingDataError("DM has no variable USUBJID.")
        return DoseDates(sources, with_arms(sources, sources.load("DM", dm.variables)))

    def has(self, name: str) -> bool:
        return self._is_named(name) or fate.can_derive(self._sources, name)

    def is_fate(self, name: str) -> bool:
        """Whether it is derived from several domains, as ADTHFL is. `names` has none of those."""
        return fate.can_derive(self._sources, name) and not self._is_named(name)

    def with_collected_deaths(self, subjects: pd.DataFrame) -> pd.DataFrame:
        """With DTHFL and DTHDTC, if the study keeps them outside DM."""
        outside = [name for name in fate.COLLECTED if name not in self.everyone]
        return self.add(subjects, filter(self.has, outside))

    def check_collected_deaths(self, subjects: pd.DataFrame, used: Iterable[str]) -> None:
        """Warn if an output uses DTHFL or DTHDTC, and those miss a death."""
        if any(name in fate.COLLECTED and self.has(name) for name in used):
            fate.check_collected_deaths(self._sources, self.with_collected_deaths(subjects))

    def _is_named(self, name: str) -> bool:
        return bool(self.definitions.find(name)) or self.is_collected(name)

    def is_collected(self, name: str) -> bool:
        """Whether the data have it, or it is one of the few that every study's subjects get."""
        return (
            name in self.everyone
            or name in _DERIVED
            or name in self._sources.require("DM").qualifiers
            or name in self._sources.tests("SC")
        )

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.collected_names(), *self.definitions.names()]))

    def collected_names(self) -> list[str]:
        qualifiers, tests = self._sources.require("DM").qualifiers, self._sources.tests("SC")
        return list(dict.fromkeys([*map(str, self.everyone), *_DERIVED, *qualifiers, *tests]))

    def add(self, subjects: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
        """These subjects with further subject-level variables."""
        sources, names = self._sources, list(names)
        for definition in filter(None, map(self.definitions.find, names)):
            subjects = self._with_defined(subjects, definition)
        if set(names) & set(FIRST_DOSE):
            self.doses.warn_of_first()
        if set(names) & set(LAST_DOSE) and "TRTONGFL" not in subjects:
            subjects = sources.step(join_subjects, subjects, self.doses.with_last, LAST_DOSE)
        absent = [name for name in dict.fromkeys(names) if name not in subjects]
        for name in absent:
            if not self.has(name):
                raise MissingDataError(self._not_of_subjects(name))
        if "ASSIGNED" in absent:
            subjects = with_assigned(sources, subjects, self.everyone)
            absent.remove("ASSIGNED")
        qualifiers = [name for name in absent if name in sources.require("DM").qualifiers]
        for name in absent:
            if name in qualifiers:
                records, variable = sources.load("DM", ["USUBJID", *qualifiers]), name
            elif self.is_fate(name):
                known = self.add(self.with_collected_deaths(subjects), ["ASSIGNED", "TRTEDTC"])
                records, variable = fate.derive_variable(sources, known, name), name
            else:
                records, variable = self._characteristic(name)
            subjects = sources.step(add_subject_value, subjects, records, variable, name)
            if name not in qualifiers and not self.is_fate(name):
                values = sources.require("SC").values
                subjects = values.standardised_flags(sources.recorder, subjects, [name])
        return subjects

    def variables_of(self, population: str) -> list[str]:
        """The variables that decide who is in a population, with those from which they come."""
        return self.definitions.with_operands(self.written_in(population))

    def written_in(self, population: str) -> list[str]:
        """The names in a population's definition, as they are written; for a flag, its own."""
        if population in self._defined:
            return variables_of(parse_where(self._defined[population].value, keep_domains=True))
        return [population]

    def definition(self, population: str) -> Condition | None:
        """The filter of a population that DEFSTUDY.TXT defines."""
        return parse_where(self._defined[population].value) if population in self._defined else None

    def population(self, name: str) -> pd.DataFrame:
        sources = self._sources
        if name == "ALL":
            return self.everyone
        if name in self._defined:
            setting = self._defined[name]
            what = f"{setting.place}: pop.{name}"
            return self.meeting(
                self.everyone, parse_where(setting.value, what, keep_domains=True), what
            )
        self._check_population(name)
        subjects = as_flag(sources, self.add(self.everyone, [name]), name)
        if name == "ASSIGNED":
            warn_of_dosed_without_arm(sources, subjects)
        values = set(subjects[name].unique())
        others = sorted(values - {"Y", "N", "U", "NA", ""})
        if others and not (is_known_flag(sources, name) and values & {"Y", "N"}):
            raise MaksError(
                f"pop is {name}, which is not a Y/N flag: it has values such as {some(others, 2)}. "
                f'Define a population in DEFSTUDY.TXT, as in "pop.NAME = {name} = …".'
            )
        for problem in unknown_answers(subjects, name):
            sources.warn(problem)
        return sources.step(select_values, subjects, name, ["Y"])

    def meeting(self, subjects: pd.DataFrame, condition: Condition, what: str) -> pd.DataFrame:
        """Those of the subjects who meet a filter. `what` names it in an error."""
        subjects, names = self.with_operands(subjects, variables_of(condition), what)
        chosen = select(self._sources, subjects, renamed(condition, names), what)
        return self._without_baselines(chosen, names.values())

    def with_operands(
        self, subjects: pd.DataFrame, operands: Iterable[str], what: str
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        """The subjects with all that an expression names, and the variable for each name.

        A baseline value is in a variable called DOMAIN.TEST.
        """
        names = {written: self._meant_by(written, what) for written in operands}
        plain = [name for name in names.values() if "." not in name]
        subjects = self.add(subjects, plain)
        if set(plain) & set(LAST_DOSE):
            self.doses.warn_of_last(subjects)
        for name in dict.fromkeys(names.values()):
            if self._baselines and name not in plain:
                try:
                    subjects = self._baselines.add(subjects, name)
                except MaksError as error:
                    raise type(error)(f"{what}: {error}") from None
        return subjects, names

    def baseline_named(self, written: str) -> str:
        """DOMAIN.TEST, if a name in an expression stands for a baseline value; else empty."""
        prefix, name = split_name(written)
        if prefix in SUBJECT_PREFIXES and (prefix or self.has(name)):
            return ""
        return self._baselines.find(written) if self._baselines else ""

    def _meant_by(self, written: str, what: str) -> str:
        if baseline := self.baseline_named(written):
            return baseline
        prefix, name = split_name(written)
        domain = None if prefix in SUBJECT_PREFIXES else self._sources.get(prefix)
        if self.has(name):
            if prefix not in SUBJECT_PREFIXES and not (domain and domain.variable(name)):
                self._sources.warn(f"{what}: {prefix} has no {name}, so the subject's is used.")
            return name
        if name == "BMI":
            raise MissingDataError(f"{what}: BMI needs the tests HEIGHT and WEIGHT in VS.")
        if name in PERIOD_VARIABLES:
            raise MissingDataError(
                f"{what}: {name} belongs to a dosing period, and not to the subject. To choose a "
                "period, use aperiod. To choose treatments, use colvar = TRTA with columns."
            )
        if domain and domain.tests and not domain.variable(name):
            hint = did_you_mean(name, domain.tests)
            raise MissingDataError(f"{what}: {prefix} has no test {name}.{hint}")
        if prefix not in SUBJECT_PREFIXES and not domain:
            raise MissingDataError(f"{what}: {written} needs {prefix}, which the study lacks.")
        if home := self._domain_with(name):
            raise MaksError(
                f"{what}: {name} is a variable of the records of {home}, and not of the subject. "
                f'To choose records, use where. For a variable of them, write "var.{home}.NAME".'
            )
        raise MissingDataError(f"{what}: {self._not_of_subjects(name)}")

    def _domain_with(self, name: str) -> str:
        """A domain whose records have the variable, if any. It serves to word an error."""
        for definition in self.definitions.all:
            if definition.name == name:
                return definition.domain
        for code in self._sources.store.codes():
            with contextlib.suppress(MaksError):
                domain = self._sources.store.require(code)
                if "USUBJID" in domain.variables and domain.variable(name):
                    return code
        return domain_deriving(name)

    def _not_of_subjects(self, name: str) -> str:
        message = f"The study has no subject-level variable {name}: not in DM, SUPPDM or SC."
        for definition in self.definitions.all:
            if definition.name == name:
                return f"{message} {definition.what} is of the records of {definition.domain}."
        if name in self._defined:
            return f"{message} It is a population. For a flag, define it as var.{name}."
        return message + did_you_mean(name, [*self.names(), *self._sources.tests("VS")])

    def _with_defined(self, subjects: pd.DataFrame, definition: Definition) -> pd.DataFrame:
        """With a var.NAME. It is derived for these subjects only, so warnings are about them."""
        sources, name = self._sources, definition.name
        if self.is_collected(name) and not self.definitions.stand_ins:
            raise definition.name_is_taken(f"the subjects already have a variable {name}")
        self.definitions.check(definition)
        definition.describe(sources)
        if name in subjects:
            return subjects
        subjects, names = self.with_operands(subjects, definition.operands, definition.what)
        expression = renamed(definition.expression, names)
        subjects = derive(sources, subjects, name, expression, definition.what)
        return self._without_baselines(subjects, names.values())

    def _without_baselines(self, subjects: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
        baselines = [name for name in names if "." in name]
        if not baselines:
            return subjects
        kept = [str(name) for name in subjects if name not in baselines]
        return self._sources.step(keep_variables, subjects, kept)

    def _check_population(self, name: str) -> None:
        everyone = self.everyone
        if not self.has(name):
            flags = [*BUILT_IN_POPULATIONS, *self._defined, *self.names()]
            raise MissingDataError(
                f"pop is {name}, but the study has no such population.{did_you_mean(name, flags)} "
                "Use ALL, ASSIGNED, TREATED, a Y/N flag of DM or SUPPDM, or a pop.NAME of "
                "DEFSTUDY.TXT."
            )
        if name == "TREATED" and len(everyone) and (everyone["TREATED"] != "Y").all():
            if not {"RFXSTDTC", "RFSTDTC"} & set(everyone) and not self._sources.get("EX"):
                raise MissingDataError(
                    "The population TREATED needs a first dose, but the study has no DM.RFXSTDTC, "
                    "EX.EXSTDTC or DM.RFSTDTC. Add one, or choose another pop."
                )
            self._sources.warn("No subject has a first dose in RFXSTDTC, EXSTDTC or RFSTDTC.")

    def _characteristic(self, name: str) -> tuple[pd.DataFrame, str]:
        """The records of a test of SC, and the variable that holds its result."""
        sources, sc = self._sources, self._sources.require("SC")
        results = [v for v in ("SCSTRESN", "SCSTRESC", "SCORRES") if v in sc.variables]
        if not results:
            raise MissingDataError(f"SC has no SCSTRESN, SCSTRESC or SCORRES to give {name}.")
        sequence = ["SCSEQ"] if "SCSEQ" in sc.variables else []
        records = sources.load("SC", ["USUBJID", *sequence, "SCTESTCD", *results])
        records = sources.step(select_values, records, "SCTESTCD", [name])
        sources.homes[name] = "SC"
        sources.used.update(results)
        mode = sources.vat.get(name, "SC").mode
        # The first of the standard results wins, unless another is known for more subjects.
        preferred = sorted(results, key=lambda v: v == "SCSTRESN" and mode == "CAT")
        variable = max(preferred, key=lambda v: (column(records, v) != "").sum())
        numbers = column(records, variable).str.fullmatch(NUMBER_OR_MISSING)
        if variable != "SCSTRESN" and (mode == "NUM" or (not mode and numbers.all())):
            if not numbers.all():
                sources.warn(not_numbers(name, "value(s) in SC", records[~numbers], variable))
            records = sources.step(to_numbers, records, [variable])
        return records, variable
