"""The settings `periods` and `aperiod`: who entered which period, and where a record belongs."""

import functools
from collections.abc import Iterable, Sequence

import attrs
import pandas as pd

from maks._analysis.arms import arm_order
from maks._analysis.design import ColumnChoice, Pool
from maks._analysis.names import DomainNames
from maks._analysis.scope import Scope
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.settings.parameters import Parameters
from maks.steps._dose_days import single_frequencies
from maks.steps._period_records import keep_periods, place_in_periods, repeat_while_taken
from maks.steps._periods import (
    PERIOD_DATES,
    PERIOD_VARIABLES,
    derive_periods,
    keep_entered,
    repeat_for_periods,
    use_period_doses,
)
from maks.steps._results import ALL
from maks.steps._select import select_records
from maks.steps._values import column

_OF_THE_SUBJECT = ("DM", "SC", "MH", "IE")
"""Domains that describe the subject, and not a time in the study."""
_DOSING = ("EX", "EC")
_INTERVENTIONS = ("AG", "CM", "ML", "PR", "SU")

_PERIODS = Footnote(
    "periods.rule", "A period runs from its first dose until the first dose of the next period."
)
_BY_TREATMENT = Footnote(
    "periods.by_treatment",
    "N is the number of subjects who took the treatment; a subject may count for several.",
)
_BY_PERIOD = Footnote("periods.by_period", "N is the number of subjects who entered the period.")
_WHOLE_STUDY = Footnote(
    "periods.whole_study",
    "These data are not divided by period: a subject counts for each period entered.",
)
_WHILE_TAKEN = Footnote(
    "periods.while_taken", "A record counts for each period in which it may have been ongoing."
)
_BEFORE_FIRST = Footnote(
    "periods.before_first",
    "Records from before the first dose are in no period, and are left out (records: {n}).",
    "finding",
)
_WITHOUT_PERIOD = Footnote(
    "periods.without_period",
    "Treated subjects with no dose recorded for a period are in none (subjects: {n}).",
    "finding",
)
_DEPENDENT = Footnote(
    "periods.dependent",
    "Tests and confidence limits treat the columns as independent, though they share subjects.",
    "finding",
)


class Periods:
    """The dosing periods of a study that sets `periods`, as one output uses them."""

    def __init__(
        self,
        parameters: Parameters,
        sources: Sources,
        subjects: Subjects,
        groups: Sequence[str],
        *,
        is_listing: bool = False,
    ) -> None:
        self._sources, self._subjects = sources, subjects
        self._is_listing = is_listing
        self.variable = parameters.periods
        self._asked = parameters.aperiod
        self._population: pd.DataFrame | None = None
        self.groups = [name for name in groups if name in PERIOD_VARIABLES]
        """The variables of periods that make columns or pages."""
        self.divide = bool(self.groups or self._asked)
        """Whether the output is about single periods, and not about the study as a whole."""

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """A record for each subject and period: see `derive_periods`."""
        sources, doses = self._sources, self._subjects.doses
        ex = doses.dosing_records([self.variable])
        if ex is None or "EXSTDTC" not in ex:
            raise MissingDataError(f"periods is {self.variable}, but the study has no EX.EXSTDTC.")
        if self.variable not in ex:
            known = (sources.get("EX") or sources.require("EC")).names()
            raise MissingDataError(
                f"periods is {self.variable}, but EX has no such variable."
                + did_you_mean(self.variable, known)
            )
        if len(ex) and (column(ex, self.variable) == "").all():
            raise MissingDataError(f"periods is {self.variable}, which is empty throughout EX.")
        single = single_frequencies(ex)
        if (column(ex, "EXENDTC") != "").any():
            # Where other doses have an end, one without an end or a frequency may have gone on.
            single.remove("")
        table = sources.step(derive_periods, ex, doses.with_last, self.variable, single)
        self._describe(table)
        return table

    @functools.cached_property
    def chosen(self) -> pd.DataFrame:
        """Those of `aperiod`, or all."""
        if not self._asked:
            return self.table
        return self._sources.step(select_records, self.table, self._condition())

    @property
    def name(self) -> str:
        """That of the period which `aperiod` chooses; its number where subjects differ in it."""
        names = self.chosen["APERIODC"].unique()
        return str(names[0]) if len(names) == 1 else self._asked

    def cell_variables(self, named: Iterable[str] = ()) -> list[str]:
        """The variables by which a subject's periods are kept apart."""
        used = {*self.groups, *named} & set(PERIOD_VARIABLES)
        if self._asked or used - {"TRTA"}:
            return list(PERIOD_VARIABLES)
        return list(used)

    def has_several(self, by: Sequence[str]) -> bool:
        """Whether a subject has several of the chosen periods with the same values of these."""
        return bool(self.chosen.duplicated(["USUBJID", *by]).any())

    def returns_to_a_column(self) -> bool:
        """Whether a subject leaves a column's treatment and takes it again, as in A, B, A."""
        cells = self.chosen[["USUBJID", *self.groups]]
        return bool(cells[(cells != cells.shift()).any(axis=1)].duplicated().any())

    def warn_of_dependent_columns(self, colvar: str, results: pd.DataFrame) -> None:
        if results["stat"].isin(["p", "rd"]).any() and self._holds_a_subject_twice(colvar):
            message = (
                f"Subjects are in several columns of {colvar}, but the tests are for independent "
                "groups. For a valid comparison, choose one period with aperiod."
            )
            self._sources.warn(DataProblem(message, None, _DEPENDENT))

    def entered(self, population: pd.DataFrame) -> pd.DataFrame:
        """The population, narrowed to those who have a period if the output is by period."""
        self._population = population
        if not self.divide:
            return population
        self._warn_of_subjects_without()
        if not self._is_listing:
            self.footnote(_BY_TREATMENT if self.cell_variables() == ["TRTA"] else _BY_PERIOD)
        return self._sources.step(keep_entered, population, self.chosen)

    def _warn_of_subjects_without(self) -> None:
        if self._population is None:
            return
        without = self._population[~self._population["USUBJID"].isin(self.table["USUBJID"])]
        treated = without[without["TREATED"] == "Y"]
        if n := len(treated):
            message = f"{n} treated subject(s) have no dose with {self.variable} in EX."
            self._sources.warn(DataProblem(message, treated, _WITHOUT_PERIOD, n=n))

    def repeated(self, records: pd.DataFrame, named: Iterable[str] = ()) -> pd.DataFrame:
        """What describes a subject, once for each column or period that the subject is in."""
        by = self.cell_variables(named)
        return self._sources.step(repeat_for_periods, records, self.chosen, by)

    def in_columns(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records as they are, if they are placed; otherwise as what describes the subject."""
        has_groups = bool(self.groups) and all(name in records for name in self.groups)
        if not self.divide or has_groups or "APERIOD" in records:
            return records
        return self.repeated(records)

    def is_of_subject(self, code: str) -> bool:
        """Whether a domain's records belong to no one period. A table of DS gives the outcome."""
        return code in _OF_THE_SUBJECT or (code == "DS" and not self._is_listing)

    def of_subject(self, code: str, records: pd.DataFrame, named: Iterable[str]) -> pd.DataFrame:
        """The records of such a domain: repeated, if the output is by period or names one."""
        if not self.divide and not set(named) & set(PERIOD_VARIABLES):
            return records
        if code == "DS":
            self.footnote(_WHOLE_STUDY)
        if code == "DS" and self.groups:
            self._sources.warn(
                f"An outcome in DS counts for each {self.groups[0]} that its subject had, whenever "
                f"it occurred. For those of one period, set aperiod, and select them with where."
            )
        return self.repeated(records, named)

    def looked_up(self, code: str, records: pd.DataFrame, named: Sequence[str]) -> pd.DataFrame:
        """The records of a further domain. A subject is repeated only if a period is asked for."""
        if not self.is_of_subject(code):
            return self.arranged(code, records)
        return self.repeated(records, named) if set(named) & set(PERIOD_VARIABLES) else records

    def reads(self, code: str) -> list[str]:
        """The variables that place a domain's records."""
        if code in _OF_THE_SUBJECT:
            return []
        names = DomainNames(code)
        wanted = [self.variable, *self._timing(code), names.status, names.sequence]
        return [name for name in wanted if name and self._sources.require(code).variable(name)]

    def place(self, code: str, records: pd.DataFrame) -> pd.DataFrame:
        """The records with the variables of their periods."""
        self._sources.used.update(self.reads(code))
        self._warn_of_subjects_without()
        timing = (*self._timing(code), DomainNames(code).status)
        return self._sources.step(place_in_periods, records, self.table, self.variable, *timing)

    def with_doses(self, records: pd.DataFrame) -> pd.DataFrame:
        """Placed records, with the first and last dose of their period."""
        self.footnote(_PERIODS)
        return self._sources.step(use_period_doses, records, self.table)

    def of_chosen(self, records: pd.DataFrame) -> pd.DataFrame:
        """Those of the placed records that the output is about."""
        if not self.divide:
            return records
        self.footnote(_PERIODS)
        if n := int(records["APERIOD"].isna().sum()):
            self.footnote(_BEFORE_FIRST, n=n)
        return self._sources.step(keep_periods, records, self.chosen)

    def arranged(self, code: str, records: pd.DataFrame) -> pd.DataFrame:
        """A domain's records as a report gets them: placed, chosen, and with their own doses."""
        records = self.place(code, records)
        if not self.divide:
            return records
        names = DomainNames(code)
        variables = self._sources.require(code).variables
        is_intervention = code in _INTERVENTIONS or names.treatment in variables
        if is_intervention and code not in _DOSING:
            self.footnote(_WHILE_TAKEN)
            records = self._sources.step(repeat_while_taken, records, self.table, names.end)
        return self.with_doses(self.of_chosen(records))

    def possible_columns(self, choice: ColumnChoice, code: str) -> ColumnChoice:
        """Findings and doses have a value in each period, so no column can hold a subject's two."""
        is_findings = DomainNames(code).test in self._sources.require(code).variables
        if self.is_of_subject(code) or not (is_findings or code in _DOSING):
            return choice
        for pool in choice.pools:
            if self._holds_a_subject_twice(pool):
                self._sources.warn(
                    f"The output has no pooled columns: subjects have values in several periods "
                    f"of {pool.key}, and would count twice."
                )
                return choice.without_overlap()
        if not self._holds_a_subject_twice(choice.variable):
            return choice
        order = tuple(key for key in choice.order if key != ALL)
        is_chosen = choice.is_chosen and bool(order)
        return attrs.evolve(choice, with_total=False, order=order, is_chosen=is_chosen)

    def _holds_a_subject_twice(self, total: str | Pool) -> bool:
        name = total if isinstance(total, str) else total.variable
        if name not in self.groups:
            return False
        cells = self.chosen[["USUBJID", *self.groups]].drop_duplicates()
        if isinstance(total, Pool):
            cells = cells[column(cells, name).isin(total.values)]
        return bool(cells.drop(columns=name).duplicated().any())

    def footnote(self, footnote: Footnote, **values: object) -> None:
        stated = (footnote, {name: str(value) for name, value in values.items()})
        if stated not in self._sources.footnotes:
            self._sources.footnotes.append(stated)

    def _timing(self, code: str) -> tuple[str, str, str]:
        """The date, the study day and the end that place a record."""
        names, variables = DomainNames(code), self._sources.require(code).variables
        has_start = names.start in variables or names.start_day in variables
        if names.test in variables or (names.date in variables and not has_start):
            return names.date, names.day, ""
        return names.start, names.start_day, names.end

    def _condition(self) -> tuple[object, ...]:
        periods = self.table[["APERIOD", "APERIODC"]].drop_duplicates().sort_values("APERIOD")
        for name in periods["APERIODC"]:
            if name.upper() == self._asked.upper():
                return ("in", "APERIODC", name)
        if self._asked.isdecimal() and float(self._asked) in set(periods["APERIOD"]):
            return ("in", "APERIOD", int(self._asked))
        known = ", ".join(f"{number:g} ({name})" for number, name in periods.to_numpy())
        raise MissingDataError(
            f'aperiod is "{self._asked}", but no subject has entered such a period.'
            f"{did_you_mean(self._asked, periods['APERIODC'])} The periods are: {known or 'none'}."
        )

    def _describe(self, table: pd.DataFrame) -> None:
        in_order = table.groupby("APERIODC")["APERIOD"].mean().sort_values(kind="stable").index
        self._sources.learn("APERIODC", "", values=[(str(name), "") for name in in_order])
        describe_treatments(self._sources, table)


def describe_treatments(sources: Sources, records: pd.DataFrame) -> None:
    treatments = sorted(filter(None, records["TRTA"].unique()), key=lambda t: arm_order(t, t))
    sources.learn("TRTA", "", values=[(name, "") for name in treatments])


def periods_of(
    scope: Scope, sources: Sources, subjects: Subjects, groups: Sequence[str]
) -> Periods | None:
    if scope.parameters.periods:
        return Periods(scope.parameters, sources, subjects, groups, is_listing=scope.is_listing)
    if scope.parameters.aperiod:
        raise MaksError(
            f'aperiod is "{scope.parameters.aperiod}", but the study is not divided into periods. '
            'Name the variable of EX that does so, as in "periods = EPOCH".'
        )
    return None


def is_period_variable(name: str) -> bool:
    return name in PERIOD_VARIABLES or name in PERIOD_DATES
