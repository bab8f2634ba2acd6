"""The variables that a study defines for the records of a domain: var.AE.NAME.

Each is added as soon as the records have all that it needs: when they are read, or else after the
report has derived variables such as CHG.
"""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from maks._analysis.definitions import SUBJECT, SUBJECT_PREFIXES, Definition, split_name
from maks._analysis.filters import derive
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._input.expressions import renamed
from maks._input.vat.layer import globvat
from maks.steps._shifts import keep_variables
from maks.steps._subjects import add_subject_value, join_subjects
from maks.steps._values import column

_DOSES = ("TRTSDTC", "TRTEDTC", "TRTONGFL")
"""The variables of the subject that a record takes from its period, if it is in one."""


class RecordVariables:
    def __init__(
        self, sources: Sources, subjects: Subjects, code: str, population: pd.DataFrame
    ) -> None:
        self._sources, self._subjects, self._code = sources, subjects, code
        self._population = population
        self._definitions = subjects.definitions

    def names(self) -> list[str]:
        return [] if self._code == SUBJECT else self._definitions.names(self._code)

    def to_read(self, names: Iterable[str]) -> list[str]:
        """The domain's own variables, and the dates of dosing, from which these are derived."""
        asked = [definition.name for definition in self._among(names)]
        operands = self._definitions.with_operands(asked, self._code)
        domain = self._sources.require(self._code)
        return [name for name in operands if domain.variable(name) or name in _DOSES]

    def add(
        self, records: pd.DataFrame, names: Iterable[str], *, before_grading: bool = False
    ) -> pd.DataFrame:
        """The records with those of the named variables that can be derived by now.

        `before_grading`, one that uses LBTOXGR waits, since a derived grade may take its place.
        """
        for definition in self._among(names):
            self.check(definition)
            origins = self._definitions.origins([definition.name], self._code)
            waits = before_grading and DomainNames("LB").grade in origins
            if definition.name not in records and not waits:
                records = self._with_variable(records, definition)
            if definition.name in records:
                definition.describe(self._sources)
        return records

    def renew(self, records: pd.DataFrame) -> pd.DataFrame:
        """Derive again those that use a derived variable. An imputed record has another AVISIT."""
        domain, stale = self._sources.require(self._code), []
        for name in self.names():
            if name in records and not self._definitions.stand_ins:
                origins = self._definitions.origins([name], self._code)
                if any(each in records and not domain.variable(each) for each in origins):
                    stale.append(name)
        return self._anew(records, stale)

    def with_period_doses(self, records: pd.DataFrame) -> pd.DataFrame:
        """Derive again those that use the first or last dose, which are now the period's."""
        stale = [name for name in self.names() if name in records and self._uses_doses(name)]
        return self._anew(records, stale)

    def _uses_doses(self, name: str) -> bool:
        origins = self._definitions.origins([name], self._code)
        return not self._definitions.stand_ins and any(each in _DOSES for each in origins)

    def _anew(self, records: pd.DataFrame, stale: Sequence[str]) -> pd.DataFrame:
        if not stale:
            return records
        kept = [str(name) for name in records if name not in stale]
        return self.add(self._sources.step(keep_variables, records, kept), stale)

    def add_all(self, records: pd.DataFrame) -> pd.DataFrame:
        """For `code`: with every var.NAME and var.DOMAIN.NAME that can be derived by now."""
        for definition in self._definitions.all:
            name = definition.name
            try:
                if definition.domain == SUBJECT and name not in records:
                    subjects = self._subjects.add(self._population, [name])
                    records = self._sources.step(join_subjects, records, subjects, [name])
                elif definition.domain == self._code:
                    records = self.add(records, [name], before_grading=True)
            except MaksError as error:
                self._sources.warn(f"code does not get {name}. {error}")
        return records

    def check(self, definition: Definition) -> None:
        """Raise what is wrong with a definition, whatever a report derives."""
        name, code = definition.name, self._code
        if not self._definitions.stand_ins:
            if self._sources.require(code).variable(name):
                raise definition.name_is_taken(f"{code} already has a variable {name}")
            if self._subjects.is_collected(name):
                raise definition.name_is_taken(f"the subjects already have a variable {name}")
        if self._is_test_code(name):
            self._sources.warn(
                f"{definition.what}: {name} is also the code of a test of {code}, and so has the "
                "label of that test. Give the new variable another name."
            )
        self._definitions.check(definition)

    def _is_test_code(self, name: str) -> bool:
        """The GLOBVAT lists a domain's tests beside its variables, which begin with its code."""
        tests = self._sources.require(self._code).tests
        is_listed = (self._code, name) in globvat() and not name.startswith(self._code)
        return bool(tests) and (name in tests or is_listed)

    def check_subject_names(self, names: Iterable[str]) -> None:
        """Refuse a var.NAME that could as well mean the domain's own variable."""
        if self._code in SUBJECT_PREFIXES or self._definitions.stand_ins:
            return
        for name in names:
            definition = self._definitions.find(name)
            if definition and self._sources.require(self._code).variable(name):
                raise definition.name_is_taken(f"{self._code} already has a variable {name}")

    def check_kept(self, before: pd.DataFrame, after: pd.DataFrame) -> None:
        """Refuse a variable in whose place the report has derived one of its own."""
        for definition in self._definitions.all:
            name = definition.name
            if definition.domain not in (SUBJECT, self._code) or name not in after:
                continue
            if definition.domain != SUBJECT:
                self.check(definition)
            if name in before and not self._definitions.stand_ins and not self._uses_doses(name):
                # A flag may have been spelt anew.
                known = {*column(before, name).unique(), "", "Y", "N"}
                if not known.issuperset(column(after, name).unique()):
                    raise definition.name_is_taken(f"this report derives a {name} of its own")

    def require(self, names: Iterable[str], found: Sequence[str], place: str = "") -> None:
        """Say why one of these is not among the variables found, if the study defines it."""
        for name in names:
            if name in found:
                continue
            for definition in self._among([name]):
                raise self._not_derived(definition, found)
            for other in self._definitions.all:
                if other.name == name and other.domain != SUBJECT:
                    raise MissingDataError(
                        f"{place}{name} is a variable of the records of {other.domain} "
                        f"({other.what}), and not of {self._code}."
                    )

    def refuse_misspelt(self, names: Iterable[str], found: Sequence[str]) -> None:
        """An optional variable may be absent only because this report derives less than others."""
        for definition in self._among(names):
            if definition.name not in found:
                lacking = self._lacking(definition, found)
                if not all(self._sources.vat.knows(name, self._code) for _, name in lacking):
                    raise self._not_derived(definition, found)

    def _among(self, names: Iterable[str]) -> list[Definition]:
        own = self.names()
        found = [self._definitions.find(n, self._code) for n in dict.fromkeys(names) if n in own]
        return [definition for definition in found if definition]

    def _with_variable(self, records: pd.DataFrame, definition: Definition) -> pd.DataFrame:
        step = self._sources.step
        of_records, of_subjects = self._operands(definition, list(map(str, records)))
        records = self.add(records, of_records.values())
        if any(name not in records for name in of_records.values()):
            return records
        known, names = self._subjects.with_operands(self._population, of_subjects, definition.what)
        widened, columns = records, dict(of_records)
        for written, name in names.items():
            columns[written] = f"{SUBJECT}.{name}" if name in records else name
            widened = step(add_subject_value, widened, known, name, columns[written])
        expression = renamed(definition.expression, columns)
        derived = derive(self._sources, widened, definition.name, expression, definition.what)
        if widened is records:
            return derived
        return step(keep_variables, derived, [*map(str, records), definition.name])

    def _operands(
        self, definition: Definition, found: Sequence[str]
    ) -> tuple[Mapping[str, str], list[str]]:
        """Those of the records, by the way they are written; and those of the subject."""
        code, subjects = self._code, self._subjects
        of_records, of_subjects = {}, []
        for written in definition.operands:
            prefix, name = split_name(written)
            if prefix in (code, f"SUPP{code}"):
                is_own = not subjects.baseline_named(written)
            elif prefix:
                is_own = False
            elif name in found or name in self.names():
                is_own = True
            else:
                is_own = name != "BMI" and not subjects.has(name)
            if is_own:
                of_records[written] = name
            else:
                of_subjects.append(written)
        return of_records, of_subjects

    def _lacking(
        self, definition: Definition, found: Sequence[str]
    ) -> list[tuple[Definition, str]]:
        """The names that the records lack, each with the definition in which it stands."""
        lacking = []
        for each in self._definitions.behind([definition.name], self._code):
            if each.domain == self._code:
                names = self._operands(each, found)[0].values()
                lacking += [(each, n) for n in names if n not in found and n not in self.names()]
        return lacking

    def _not_derived(self, definition: Definition, found: Sequence[str]) -> MaksError:
        code, sources = self._code, self._sources
        lacking = self._lacking(definition, found)
        if not lacking:
            return MissingDataError(f"{definition.what}: this report's records do not keep it.")
        unknown = [pair for pair in lacking if not sources.vat.knows(pair[1], code)]
        within, name = (unknown or lacking)[0]
        if name in sources.vat.names("") and not name.startswith("VISIT"):
            return MissingDataError(
                f"{within.what} uses {name}, which the records of {code} do not have where this "
                f"report needs {definition.name}. Use variables that are in the data."
            )
        known = [*found, *sources.require(code).names(), *self._subjects.names()]
        hint = did_you_mean(name, known)
        if baseline := self._subjects.baseline_named(name):
            hint = f" For the baseline value of that test, write {baseline}."
        return MissingDataError(f"{within.what}: {code} has no variable {name}.{hint}")
