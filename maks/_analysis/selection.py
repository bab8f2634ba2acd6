"""The global parameters that choose records, applied once for every report.

The order is: population, `code`, the report's derivation, `where`, and then the columns. So a
filter can name derived variables, and cannot take away a baseline or a prior event.
"""

import functools
from collections.abc import Collection, Sequence

import pandas as pd

from maks._analysis.arms import require_one_name, use_actual_arm
from maks._analysis.column_choice import choose_columns
from maks._analysis.design import ColumnChoice, Design, Pool
from maks._analysis.dose_dates import LAST_DOSE
from maks._analysis.filters import select
from maks._analysis.identifiers import records_not_in_dm, shared_test_codes
from maks._analysis.names import DomainNames
from maks._analysis.periods import Periods, is_period_variable, periods_of
from maks._analysis.record_groups import refuse_subject_variables
from maks._analysis.record_variables import RecordVariables
from maks._analysis.scope import Derive, Scope
from maks._analysis.several_values import under_each_value
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._analysis.undeclared_periods import with_treatments
from maks._analysis.user_code import lost_subject_variables, run_code
from maks._core.errors import MissingDataError, did_you_mean
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition, all_of, conjuncts, variables_of
from maks.steps._arms import ARM_NAMES
from maks.steps._columns import add_empty_columns
from maks.steps._periods import count_distinct_subjects
from maks.steps._results import ALL, count_population, cross_denominators, mark_pools, totals_among
from maks.steps._subjects import add_subject_value, join_subjects
from maks.steps._values import column

_RECODING_UNUSED = Footnote(
    "columns.recoding_unused",
    "Subjects are grouped by {name} as recorded, and not as recoded for this output.",
    "finding",
)


class NothingToReport(BaseException):
    """There is no subject, or no value to make a column of.

    It stops the report, so that no report has to cope with having no columns. It is no Exception,
    so that a report's own `except` lets it pass.
    """


class Selection:
    def __init__(self, scope: Scope, sources: Sources, subjects: Subjects) -> None:
        self.scope, self.sources, self.study_subjects = scope, sources, subjects
        parameters = scope.parameters
        self._columns = tuple(filter(None, (parameters.colvar, parameters.colby)))
        self.groups = tuple(dict.fromkeys([*self._columns, *parameters.pageby]))
        self.may_overlap = True
        """False if a total or pool would have each subject several times."""
        self.records: pd.DataFrame | None = None
        """What `select` gave: the records to which `where` and `code` applied."""
        self.domain = ""
        """The domain of those records."""
        self.is_narrowed = False
        """Whether variables that the report does not use were left out of the records."""
        self.made_groups: list[str] = []
        """The variables of columns and pages that `code` added to the records."""
        self.has_declared_rows = False
        """Whether the user named rows, which are then shown even if there is no record."""
        self.applied_settings: set[str] = set()
        """Those of the settings for findings, such as `impute`, that the report has used."""
        self.widened_filters: dict[Condition, Condition] = {}
        """The parts of `where` that the derivation has replaced, to spare records that it made."""
        self.periods = periods_of(scope, sources, subjects, self.groups)
        """None unless the study sets `periods`."""
        self.looked_up: dict[str, set[str]] = {}
        """The domains that the report has read, each with its variables and named tests."""
        self.required: set[str] = set()
        """The variables and tests that the report cannot do without."""
        self._grouped: pd.DataFrame | None = None
        self._choice: ColumnChoice | None = None

    @functools.cached_property
    def population(self) -> pd.DataFrame:
        subjects = self.members(self.scope.population)
        if self.periods:
            return self.periods.entered(subjects)
        if "TRTA" in (*self.groups, *self.scope.filtered):
            return with_treatments(self.scope, self.sources, self.study_subjects, subjects)
        return subjects

    def members(self, population: str) -> pd.DataFrame:
        """The subjects of a population who meet `subset`."""
        subjects, scope = self.study_subjects.population(population), self.scope
        if scope.subset:
            subjects = self.study_subjects.meeting(subjects, scope.subset, scope.subset_place)
            if subjects.empty and population == scope.population:
                self.sources.warn(f"{scope.subset_place}: no subject of {population} meets it.")
        return subjects

    @property
    def population_variables(self) -> list[str]:
        """The variables that decide who is in the population, with those from which they come."""
        subjects, subset = self.study_subjects, self.scope.subset
        of_subset = subjects.definitions.with_operands(variables_of(subset)) if subset else []
        return [*subjects.variables_of(self.scope.population), *of_subset]

    @property
    def subjects(self) -> pd.DataFrame:
        """The population, with the subject-level variables that make columns and pages."""
        if self._grouped is None:
            names = [name for name in self.groups if self._is_subject_level(name)]
            if self.scope.parameters.safety_arm == "actual":
                use_actual_arm(self.sources, self.population, self.scope.columns.by_safety_arm)
            for name in ARM_NAMES:
                if name in names:
                    require_one_name(self.sources, self.population, name)
            self._grouped = self.study_subjects.add(self.population, names)
        return self._grouped

    @property
    def subjects_with_doses(self) -> pd.DataFrame:
        """The `subjects` with their last dose. By period, each is there for each of its columns."""
        if self.periods and self.periods.divide:
            return self.periods.repeated(self.subjects)
        return self.study_subjects.add(self.subjects, LAST_DOSE)

    @property
    def period_groups(self) -> list[str]:
        return self.periods.groups if self.periods else []

    @property
    def record_groups(self) -> list[str]:
        """The variables of columns and pages that belong to records, and so leave N as it is."""
        return [name for name in self.groups if name not in (*self.subjects, *self.period_groups)]

    @property
    def subject_groups(self) -> list[str]:
        return [n for n in self.groups if n in self.subjects and n not in self.period_groups]

    @property
    def choice(self) -> ColumnChoice:
        """The pools and the columns to show. A variable of the records has them after `select`."""
        scope, parameters = self.scope, self.scope.parameters
        with_total = scope.with_total and parameters.colvar not in parameters.pageby
        if self._choice is None and (scope.columns.pools or parameters.columns):
            data = self.subjects if parameters.colvar in self.subjects else self.records
            if parameters.colvar in self.period_groups:
                data = self.subjects_with_doses
            if data is not None:
                self._choice = choose_columns(scope, self.sources, self.study_subjects, data)
        choice = self._choice or ColumnChoice(parameters.colvar, with_total)
        if self.periods and self.domain:
            choice = self.periods.possible_columns(choice, self.domain)
        return choice if self.may_overlap else choice.without_overlap()

    @property
    def totals(self) -> tuple[str | Pool, ...]:
        return self.choice.totals

    def design(self) -> Design:
        parameters = self.scope.parameters
        denominators, outer = self.denominators(self.groups), None
        if parameters.colby and len(denominators):
            outer = self.denominators([name for name in self.groups if name != parameters.colby])
        return Design(
            subjects=self.subjects_with_doses,
            column_variables=self._columns,
            page_variables=tuple(parameters.pageby),
            choice=self.choice,
            denominators=denominators,
            outer_denominators=outer,
            sort=self.sources.in_display_order,
        )

    def denominators(self, groups: Sequence[str]) -> pd.DataFrame:
        """The N of each column. A variable that belongs to records doesn't divide them."""
        step, choice = self.sources.step, self.choice
        of_records = [name for name in groups if name in self.record_groups]
        of_subjects = [name for name in groups if name not in of_records]
        totals = totals_among(choice.all_classes, of_subjects)
        if self.period_groups:
            counts = step(count_distinct_subjects, self.subjects_with_doses, of_subjects, totals)
        else:
            counts = step(count_population, self.subjects, of_subjects, totals)
        if of_records:
            if self.records is None:
                # This raises the error which says that the subjects have no such variable.
                self.study_subjects.add(self.population, of_records)
            totals = totals_among(choice.all_classes, of_records)
            counts = step(cross_denominators, counts, self.records, of_records, totals)
        name, pages = choice.variable, list(self.scope.parameters.pageby)
        if choice.is_chosen and name not in pages:
            keys = [key for key in choice.order if key != ALL]
            counts = step(add_empty_columns, counts, name, keys, pages, name in of_subjects)
        if choice.classes and len(counts):
            counts = step(mark_pools, counts, [tuple(pool) for pool in choice.classes])
        return counts

    def lookup(
        self, code: str, required: Sequence[str], optional: Sequence[str], *, strict: bool = True
    ) -> pd.DataFrame:
        """A domain's records for the population, with those of the variables that exist."""
        sources, subjects = self.sources, self.study_subjects
        domain = sources.require(code)
        if "USUBJID" not in domain.variables:
            raise MissingDataError(f"{code} has no variable USUBJID.")
        defined = self.defined_for(code)
        asked = [*required, *optional]
        names = list(dict.fromkeys([*asked, *defined.to_read(asked)]))
        if self.periods:
            required = [name for name in required if not is_period_variable(name)]
            names = [name for name in names if not is_period_variable(name)]
            names += [name for name in self.periods.reads(code) if name not in names]
        if code == "DM" or "TRTEDTC" in names:
            names += [name for name in LAST_DOSE if name not in names]
        if set(LAST_DOSE) & {*required, *self.scope.filtered}:
            subjects.doses.warn_of_last(self.population)
        own = [] if code == "DM" else [n for n in names if self._is_in(code, n)]
        self.looked_up.setdefault(code, set()).update(own)
        self.required.update(required)
        standard = self._standard_variables(code)
        elsewhere = [name for name in names if name not in own and name not in standard]
        joined = [name for name in elsewhere if self._of_subject(name)]
        if strict:
            self._require(code, required, [*own, *joined])
        population = subjects.add(self.population, joined)
        if code == "DM":
            return population
        records = sources.load(code, ["USUBJID", *filter(domain.variable, own)])
        self._report_strangers(code, records)
        joined = sorted(name for name in joined if name != "USUBJID")
        records = sources.step(join_subjects, records, population, joined)
        records = defined.add(records, asked, before_grading=True)
        if strict and not self.periods:
            records = defined.add(records, required)
            defined.require(required, list(map(str, records)))
        return records

    def lookup_in_periods(
        self, periods: Periods, code: str, required: Sequence[str], optional: Sequence[str]
    ) -> pd.DataFrame:
        """The same in a study with periods, on which a var. of the domain may depend."""
        defined, named = self.defined_for(code), [*required, *optional]
        read = self.lookup(code, required, optional)
        origins = self.study_subjects.definitions.with_operands(named, code)
        records = defined.with_period_doses(periods.looked_up(code, read, origins))
        records = defined.add(records, named)
        defined.require(required, list(map(str, records)))
        return records

    def defined_for(self, code: str) -> RecordVariables:
        return RecordVariables(self.sources, self.study_subjects, code, self.population)

    def select(
        self,
        code: str,
        required: Sequence[str],
        optional: Sequence[str],
        derive: Derive | None,
        filter_first: Collection[str],
        *,
        derive_places: bool = False,
    ) -> pd.DataFrame:
        """With `derive_places`, it is for `derive` to put the records in their periods."""
        self.domain = code
        self.required.update(required)
        function, condition = self.scope.code, self.scope.condition
        filters = conjuncts(condition) if condition else []
        filtered = [name for part in filters for name in variables_of(part)]
        record_groups, periods = self.record_groups, self.periods
        optional = [*optional, *filtered, *record_groups]
        if filters:
            # So that a warning about the filter can name each record.
            optional.append(DomainNames(code).sequence)
        named = [*required, *optional, *self.groups]
        defined = self.defined_for(code)
        defined.check_subject_names(n for n in named if self.scope.domains.get(n) != "DM")
        origins = self.study_subjects.definitions.with_operands(named, code)
        self.study_subjects.check_collected_deaths(
            self.population, [*origins, *self.population_variables]
        )
        if function:
            optional += self.sources.require(code).names()
            optional += self.study_subjects.collected_names()
            records = self._after_code(function, code, [*required, *optional])
        else:
            records = self.lookup(code, required, optional, strict=not derive)
        if periods and not derive_places and not periods.is_of_subject(code):
            records = defined.with_period_doses(periods.arranged(code, records))
        if derive:
            first = [part for part in filters if self._is_early(part, records, filter_first)]
            filters = [part for part in filters if part not in first]
            given = self._where(code, records, first)
            records = derive(given)
            defined.check_kept(given, records)
        records = defined.add(records, named)
        defined.refuse_misspelt(named, list(map(str, records)))
        if periods and not derive_places and periods.is_of_subject(code):
            records = defined.add(periods.of_subject(code, records, origins), named)
        self._require(code, [*required, *record_groups], list(map(str, records)))
        if code == "DM":
            self._adopt_groups(records)
        filters = [self.widened_filters.get(part, part) for part in filters]
        records = self._where(code, records, filters)
        for problem in shared_test_codes(self.sources.require(code), records):
            self.sources.warn(problem)
        self.records = self.with_groups(under_each_value(self.sources, records, self.record_groups))
        self._choice = None
        if self.denominators(self.groups).empty:
            raise NothingToReport
        return self.records

    def with_groups(self, records: pd.DataFrame) -> pd.DataFrame:
        names = [name for name in self.subject_groups if name != "USUBJID"]
        records = self.sources.step(join_subjects, records, self.subjects, names)
        return self.periods.in_columns(records) if self.periods else records

    def _of_subject(self, name: str) -> bool:
        return self.study_subjects.has(name) or (name == "TRTA" and name in self.population)

    def is_about_subject(self, name: str) -> bool:
        """Whether a variable of the report's records is one of the subject."""
        if self.domain == "DM" or name in ("USUBJID", "STUDYID"):
            return True
        if self.study_subjects.definitions.find(name, self.domain):
            origins = self.study_subjects.definitions.origins([name], self.domain)
            return all("." in each or self.study_subjects.has(each) for each in origins)
        if self._is_in(self.domain, name) or name in self._standard_variables(self.domain):
            return False
        return self.study_subjects.has(name)

    def _standard_variables(self, code: str) -> list[str]:
        """Those that belong to the domain, as AEOCCUR does. SUPPDM and SC are not read for them."""
        if code == "DM":
            return []
        names = DomainNames(code)
        listed = [name for name in self.sources.vat.names(code) if name.startswith(code)]
        return [*listed, names.occurred, names.status]

    def _is_in(self, code: str, name: str) -> bool:
        domain = self.sources.require(code)
        if code != "DM" and self.study_subjects.definitions.find(name, code):
            return True
        if name in domain.variables:
            return self.scope.domains.get(name) != "DM" or not self.study_subjects.has(name)
        of_subject = name in self.study_subjects.everyone or name in LAST_DOSE
        return not of_subject and name in domain.qualifiers

    def _is_subject_level(self, name: str) -> bool:
        code = self.scope.domains.get(name, "DM")
        elsewhere = code not in ("DM", "SC") and self.sources.get(code) and self._is_in(code, name)
        return not elsewhere and name not in self.period_groups and self._of_subject(name)

    def _is_early(self, part: Condition, records: pd.DataFrame, first: Collection[str]) -> bool:
        return all(name in records and name in first for name in variables_of(part))

    def _where(self, code: str, records: pd.DataFrame, filters: list[Condition]) -> pd.DataFrame:
        if not filters:
            return records
        condition, place = all_of(filters), self.scope.where_place
        self._require(code, variables_of(condition), list(map(str, records)), f"{place}: ")
        return select(self.sources, records, condition, place)

    def _require(self, code: str, names: Sequence[str], found: list[str], place: str = "") -> None:
        if absent := [name for name in dict.fromkeys(names) if name not in found]:
            self.defined_for(code).require(absent, found, place)
            known = [*found, *self.sources.require(code).names(), *self.study_subjects.names()]
            known += self.study_subjects.definitions.names(code)
            if code == "DM":
                # In a report on subjects, a test stands for its baseline value.
                known += [*self.sources.tests("VS"), *self.sources.tests("LB")]
            others = "SUPPDM or SC" if code == "DM" else f"SUPP{code}, DM, SUPPDM or SC"
            hint = did_you_mean(absent[0], known)
            if place and code != "DM" and self._is_test(absent[0]):
                hint = " To choose subjects by a baseline value, use subset."
            raise MissingDataError(
                f"{place}{code} has no variable {', '.join(absent)}, nor has {others}.{hint}"
            )

    def _is_test(self, name: str) -> bool:
        return name in self.sources.tests(self.scope.domains.get(name) or "VS")

    def _report_strangers(self, code: str, records: pd.DataFrame) -> None:
        known = set(self.study_subjects.everyone["USUBJID"])
        if strangers := sorted(set(records["USUBJID"].unique()) - known):
            self.sources.warn(records_not_in_dm(self.sources.require(code), strangers, known))

    def _after_code(self, function: Derive, code: str, names: Sequence[str]) -> pd.DataFrame:
        """ADTHFL and the like come last, so that the function is free to make its own."""
        subjects = self.study_subjects
        late = [n for n in dict.fromkeys(names) if subjects.is_fate(n) and not self._is_in(code, n)]
        records = self.lookup(code, [], [name for name in names if name not in late], strict=False)
        records = self._run_code(function, self.defined_for(code).add_all(records), code)
        if late := [name for name in late if name not in records]:
            known = subjects.add(self.population, late)
            records = self.sources.step(join_subjects, records, known, late)
        return records

    def _run_code(self, function: Derive, records: pd.DataFrame, code: str) -> pd.DataFrame:
        changed = run_code(self.sources, function, records, code)
        if code == "DM":
            return changed
        if lost := lost_subject_variables(self.study_subjects, records, changed):
            subjects = self.study_subjects.add(self.population, lost)
            changed = self.sources.step(join_subjects, changed, subjects, lost)
        self.made_groups = [name for name in self.groups if name in changed and name not in records]
        if self.made_groups and not self.scope.is_listing:
            own = [name for name in map(str, records) if self._is_in(code, name)]
            of_subjects = records.drop(columns=own).assign(USUBJID=records["USUBJID"])
            refuse_subject_variables(changed, self.made_groups, code, function, of_subjects)
        for group in self.groups:
            if self._differs(changed, group) or group in self.made_groups:
                message = (
                    f"code sets {group} on records of {code}, but N comes from the subjects, so it "
                    f"does not follow {group}. For that, put the variable in DM, SUPPDM or SC, or "
                    'define it in DEFSTUDY.TXT as "var.NAME = expression".'
                )
                footnote = None if group in self.made_groups else _RECODING_UNUSED
                self.sources.warn(DataProblem(message, None, footnote, name=group))
        return changed

    def _differs(self, records: pd.DataFrame, name: str) -> bool:
        if name not in records or name not in self.subjects:
            return False
        known = dict(zip(self.subjects["USUBJID"], column(self.subjects, name), strict=True))
        return bool((records["USUBJID"].map(known) != column(records, name)).any())

    def _adopt_groups(self, records: pd.DataFrame) -> None:
        """In a report on subjects, a variable that was derived for them can make the columns."""
        for name in self.groups:
            if name in self.period_groups:
                continue
            if name in self.record_groups or self._differs(records, name):
                step = self.sources.step
                self._grouped = step(add_subject_value, self.subjects, records, name, name)
