"""The subjects: their variables, wherever a study keeps them, and the population."""

import functools
from collections.abc import Iterable, Mapping

import pandas as pd

from maks._analysis.arms import warn_of_dosed_without_arm, with_arms, with_assigned
from maks._analysis.dose_dates import FIRST_DOSE, LAST_DOSE, DoseDates
from maks._analysis.fate import variables as fate
from maks._analysis.filters import select
from maks._analysis.flags import as_flag, is_known_flag
from maks._analysis.sources import Sources
from maks._core.errors import MaksError, MissingDataError, did_you_mean, some
from maks._input.domains.domain import NUMBER_OR_MISSING
from maks._input.expressions import Condition, parse_where, variables_of
from maks._input.settings.defstudy import BUILT_IN_POPULATIONS, Setting
from maks.steps._assemble import not_numbers, to_numbers
from maks.steps._select import select_values
from maks.steps._subjects import add_subject_value, join_subjects
from maks.steps._values import column
from maks.steps._yes_no import unknown_answers

_DERIVED = (*FIRST_DOSE, *LAST_DOSE, "ASSIGNED")


class Subjects:
    def __init__(self, sources: Sources, defined: Mapping[str, Setting]) -> None:
        self._sources, self._defined = sources, defined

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
        return (
            name in self.everyone
            or name in _DERIVED
            or name in self._sources.require("DM").qualifiers
            or name in self._sources.tests("SC")
        )

    def names(self) -> list[str]:
        qualifiers, tests = self._sources.require("DM").qualifiers, self._sources.tests("SC")
        return list(dict.fromkeys([*map(str, self.everyone), *_DERIVED, *qualifiers, *tests]))

    def add(self, subjects: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
        """These subjects with further subject-level variables."""
        sources, names = self._sources, list(names)
        if set(names) & set(FIRST_DOSE):
            self.doses.warn_of_first()
        if set(names) & set(LAST_DOSE) and "TRTONGFL" not in subjects:
            subjects = sources.step(join_subjects, subjects, self.doses.with_last, LAST_DOSE)
        absent = [name for name in dict.fromkeys(names) if name not in subjects]
        for name in absent:
            if not self.has(name):
                raise MissingDataError(
                    f"The study has no subject-level variable {name}: not in DM, SUPPDM or SC."
                    + did_you_mean(name, self.names())
                )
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
        """The variables that decide who is in a population."""
        if population in self._defined:
            return variables_of(parse_where(self._defined[population].value))
        return [population]

    def population(self, name: str) -> pd.DataFrame:
        sources = self._sources
        if name == "ALL":
            return self.everyone
        if name in self._defined:
            setting = self._defined[name]
            what = f"{setting.place}: pop.{name}"
            return self.meeting(self.everyone, parse_where(setting.value, what), what)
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
        try:
            subjects = self.add(subjects, variables_of(condition))
        except MissingDataError as error:
            raise MissingDataError(f"{what}: {error}") from None
        if set(variables_of(condition)) & set(LAST_DOSE):
            self.doses.warn_of_last(subjects)
        return select(self._sources, subjects, condition, what)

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
