"""The analysis data of a findings domain, as a value. What presents findings reads only this."""

import functools
from collections.abc import Mapping, Sequence

import attrs
import pandas as pd

from maks._analysis.findings.copies import Copies
from maks._analysis.findings.visits import VisitChoice
from maks._analysis.names import DomainNames
from maks._analysis.precision import precision
from maks._core.problems import DataProblem
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._values import number


@attrs.frozen(eq=False, slots=False)
class FindingsData:
    names: DomainNames
    records: pd.DataFrame
    """With AVAL or AVALC, ADY, POSTFL, UNSCHED, ABLFL, BASE, CHG, AVISIT and ANL01FL."""
    keys: Sequence[str]
    """The test and what else makes a series: time point, specimen, unit and so on."""
    by: Sequence[str]
    """Those of the keys that the user asked for."""
    tests: Sequence[str]
    """The tests that were asked for, in their order; empty for all."""
    units: Mapping[str, str]
    baseline_flag: str
    """The variable in which the study flags baselines, if it has one."""
    is_categorical: bool
    has_visits: bool
    unmeasured_tests: Sequence[str]
    """The tests in which a result such as "<1" has no value."""
    unread: pd.DataFrame
    """The test of each result that is neither a number nor a bound, in a numeric test."""
    not_done: Sequence[Mapping[str, str]]
    """The series that have no result at all, such as LBALL."""
    baselines: pd.DataFrame
    """The series that had a baseline before `where`, with FLAGGED."""
    baseline_problems: Sequence[DataProblem]
    """The warnings for an output that uses the baseline."""
    visit_choice: VisitChoice | None
    """None if the report uses no visits."""
    copies: Copies | None = None
    """The records that `impute` and `add_visits` make. They are not among `records`."""

    @property
    def time_order(self) -> list[str]:
        """The variables that put a subject's records in order of time."""
        names = self.names
        order = ["ADY", names.date, "VISITNUM", names.time_point_number, names.repetition]
        return [name for name in [*order, names.sequence] if name in self.records]

    @property
    def test_keys(self) -> list[str]:
        """The keys of a worst value, which is taken over all time points, positions and units."""
        names = self.names
        kept = [names.test, *self.by, *names.things_measured, names.evaluator, names.evaluator_id]
        kept += PERIOD_VARIABLES
        return [name for name in self.keys if name in kept]

    @property
    def selected_tests(self) -> list[str]:
        """Those of which `where` has left a record, or a copy of one."""
        return list(self._with_copies([self.names.test])[self.names.test].unique())

    def _with_copies(self, variables: Sequence[str]) -> pd.DataFrame:
        records = self.records.filter(list(variables))
        if self.copies is None or self.copies.records is None:
            return records
        copies = self.copies.records.filter(list(variables))
        return pd.concat([records, copies], ignore_index=True)

    @functools.cached_property
    def decimals(self) -> dict[str, int]:
        """For each test, those with which its results were collected."""
        records = self._with_copies([self.names.test, self.names.numeric_result, "AVAL"])
        values = number(records, self.names.numeric_result)
        if values.isna().all():
            values = number(records, "AVAL")
        by_test = values.groupby(records[self.names.test])
        return {str(test): precision(results) for test, results in by_test}
