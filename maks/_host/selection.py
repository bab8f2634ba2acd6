"""The global parameters that choose records, applied once for every report.

The order is: population, `code`, the report's derivation, `where`, and then the columns. So a
filter can name derived variables, and cannot take away a baseline or a prior event.
"""

import functools
from collections.abc import Callable, Collection, Sequence

import pandas as pd

from maks._core.errors import MaksError, MissingDataError, did_you_mean, some
from maks._host.filters import select
from maks._host.request import Request
from maks._host.sources import Sources
from maks._host.subjects import Subjects
from maks._input.expressions import Condition, all_of, conjuncts, variables_of
from maks.steps._assemble import tidy_records
from maks.steps._results import count_population, cross_denominators
from maks.steps._subjects import add_subject_value, join_subjects
from maks.steps._values import column

Derive = Callable[[pd.DataFrame], pd.DataFrame]


class NoColumns(BaseException):
    """There is no subject, or no value to make a column of: the report need not go on."""


class Selection:
    def __init__(self, request: Request, sources: Sources, subjects: Subjects) -> None:
        self._request, self._sources, self._subjects = request, sources, subjects
        parameters = request.parameters
        self.columns = tuple(filter(None, (parameters.colvar, parameters.colby)))
        self.groups = tuple(dict.fromkeys([*self.columns, *parameters.pageby]))
        with_total = parameters.total and request.report.kind != "listing"
        self.totals = self.columns[: with_total and parameters.colvar not in parameters.pageby]
        self.records: pd.DataFrame | None = None
        """What `select` gave: the records to which `where` and `code` applied."""
        self._grouped: pd.DataFrame | None = None

    @functools.cached_property
    def population(self) -> pd.DataFrame:
        shell = self._request.parameters.shell
        return self._subjects.population("ALL" if shell else self._request.parameters.pop)

    @property
    def subjects(self) -> pd.DataFrame:
        """The population, with the subject-level variables that make columns and pages."""
        if self._grouped is None:
            names = [name for name in self.groups if self._is_subject_level(name)]
            self._grouped = self._subjects.add(self.population, names)
        return self._grouped

    @property
    def subject_groups(self) -> list[str]:
        return [name for name in self.groups if name in self.subjects]

    def denominators(self, groups: Sequence[str] | None = None) -> pd.DataFrame:
        """The N of each column. A variable that belongs to records doesn't divide them."""
        groups = self.groups if groups is None else groups
        ours = [name for name in groups if name in self.subjects]
        others = [name for name in groups if name not in ours]
        totals = [name for name in self.totals if name in ours]
        counts = self._sources.step(count_population, self.subjects, ours, totals)
        if not others:
            return counts
        if self.records is None:
            self._subjects.add(self.population, others)  # says that there is no such variable
        totals = [name for name in self.totals if name in others]
        return self._sources.step(cross_denominators, counts, self.records, others, totals)

    def lookup(
        self, code: str, required: Sequence[str], optional: Sequence[str], *, strict: bool = True
    ) -> pd.DataFrame:
        """A domain's records for the population, with those of the variables that exist."""
        sources, subjects = self._sources, self._subjects
        domain = sources.require(code)
        if "USUBJID" not in domain.variables:
            raise MissingDataError(f"{code} has no variable USUBJID.")
        names = list(dict.fromkeys([*required, *optional]))
        own = [] if code == "DM" else [n for n in names if self._is_in(code, n)]
        # AEOCCUR is nobody's subject characteristic, so SUPPDM and SC need not be read for it.
        standard = [*sources.vat.names(code), code + "OCCUR", code + "STAT"] * (code != "DM")
        elsewhere = [n for n in names if n not in own and not (n[:2] == code and n in standard)]
        joined = [name for name in elsewhere if subjects.has(name)]
        if strict:
            self._require(code, required, [*own, *joined])
        population = subjects.add(self.population, joined)
        if code == "DM":
            return population
        records = sources.load(code, ["USUBJID", *own])
        self._report_strangers(code, records)
        joined = sorted(name for name in joined if name != "USUBJID")
        return sources.step(join_subjects, records, population, joined)

    def select(
        self,
        code: str,
        required: Sequence[str],
        optional: Sequence[str],
        derive: Derive | None,
        filter_first: Collection[str],
    ) -> pd.DataFrame:
        request, shell = self._request, self._request.parameters.shell
        function = None if shell else request.code
        filters = conjuncts(request.condition) if request.condition and not shell else []
        filtered = [name for part in filters for name in variables_of(part)]
        record_groups = [name for name in self.groups if name not in self.subjects]
        optional = [*optional, *filtered, *record_groups]
        if function:
            optional += [*self._sources.require(code).names(), *self._subjects.names()]
        records = self.lookup(code, required, optional, strict=not (function or derive))
        if function:
            records = self._run_code(function, records, code)
        if derive:
            first = [part for part in filters if self._is_early(part, records, filter_first)]
            filters = [part for part in filters if part not in first]
            records = derive(self._where(code, records, first))
        self._require(code, [*required, *record_groups], list(map(str, records)))
        if code == "DM":
            self._adopt_groups(records)
        records = self._where(code, records, filters)
        self.records = self.with_groups(records)
        if self.denominators().empty:
            raise NoColumns
        return self.records

    def with_groups(self, records: pd.DataFrame) -> pd.DataFrame:
        names = [name for name in self.subject_groups if name != "USUBJID"]
        return self._sources.step(join_subjects, records, self.subjects, names)

    def _is_in(self, code: str, name: str) -> bool:
        domain = self._sources.require(code)
        if name in domain.variables:
            return self._request.domains.get(name) != "DM" or not self._subjects.has(name)
        return name not in self._subjects.everyone and name in domain.qualifiers

    def _is_subject_level(self, name: str) -> bool:
        code = self._request.domains.get(name, "DM")
        elsewhere = code not in ("DM", "SC") and self._sources.get(code) and self._is_in(code, name)
        return not elsewhere and self._subjects.has(name)

    def _is_early(self, part: Condition, records: pd.DataFrame, first: Collection[str]) -> bool:
        return all(name in records and name in first for name in variables_of(part))

    def _where(self, code: str, records: pd.DataFrame, filters: list[Condition]) -> pd.DataFrame:
        if not filters:
            return records
        condition, place = all_of(filters), self._request.where_place
        self._require(code, variables_of(condition), list(map(str, records)), f"{place}: ")
        return select(self._sources, records, condition, place)

    def _require(self, code: str, names: Sequence[str], found: list[str], place: str = "") -> None:
        if absent := [name for name in dict.fromkeys(names) if name not in found]:
            known = [*found, *self._sources.require(code).names(), *self._subjects.names()]
            others = "SUPPDM or SC" if code == "DM" else f"SUPP{code}, DM, SUPPDM or SC"
            raise MissingDataError(
                f"{place}{code} has no variable {', '.join(absent)}, nor has {others}."
                + did_you_mean(absent[0], known)
            )

    def _report_strangers(self, code: str, records: pd.DataFrame) -> None:
        known = set(self._subjects.everyone["USUBJID"])
        if strangers := sorted(set(records["USUBJID"].unique()) - known):
            self._sources.warn(
                f"{code} has {records['USUBJID'].isin(strangers).sum()} record(s) of "
                f"{len(strangers)} subject(s) not in DM, which are left out: "
                f"{some(name or '(blank)' for name in strangers)}."
            )

    def _run_code(self, function: Derive, records: pd.DataFrame, code: str) -> pd.DataFrame:
        name = getattr(function, "__name__", "function")
        try:
            # The function may change its argument, so it gets a copy of its own.
            given = self._sources.recorder.adopt(records, self._sources.recorder.origin(records))
            changed = self._sources.step(function, given)
        except MaksError:
            raise
        except Exception as error:
            raise MaksError(f"code: {name} failed with {type(error).__name__}: {error}") from error
        if "USUBJID" not in changed:
            raise MaksError(f"code: {name} must keep the variable USUBJID.")
        changed = self._sources.step(tidy_records, changed)
        if changed.columns.duplicated().any():
            twice = changed.columns[changed.columns.duplicated()][0]
            raise MaksError(
                f"code: {name} returned the variable {twice} twice, in some letter case."
            )
        if code != "DM" and (lost := self._lost_subject_variables(records, changed)):
            subjects = self._subjects.add(self.population, lost)
            changed = self._sources.step(join_subjects, changed, subjects, lost)
        for group in self.groups if code != "DM" else ():
            if self._differs(changed, group) or (group not in records and group in changed):
                self._sources.warn(
                    f"code sets {group} on records of {code}, but N comes from the subjects, so it "
                    f"does not follow {group}. For that, put the variable in DM, SUPPDM or SC."
                )
        return changed

    def _lost_subject_variables(self, before: pd.DataFrame, after: pd.DataFrame) -> list[str]:
        """Those that the function dropped, or left blank on records that it added."""

        def blank(records: pd.DataFrame, name: str) -> set[str]:
            return set(records.loc[column(records, name) == "", "USUBJID"].unique())

        ours = [name for name in self._subjects.names() if name in before and name != "USUBJID"]
        doses = [n for n in ("TRTSDTC", "TRTEDTC") if blank(after, n) - blank(self.population, n)]
        return [name for name in ours if name not in after or name in doses]

    def _differs(self, records: pd.DataFrame, name: str) -> bool:
        if name not in records or name not in self.subjects:
            return False
        known = dict(zip(self.subjects["USUBJID"], column(self.subjects, name), strict=True))
        return bool((records["USUBJID"].map(known) != column(records, name)).any())

    def _adopt_groups(self, records: pd.DataFrame) -> None:
        """In a report on subjects, a variable that was derived for them can make the columns."""
        for name in self.groups:
            if name not in self.subjects or self._differs(records, name):
                step = self._sources.step
                self._grouped = step(add_subject_value, self.subjects, records, name, name)
