"""What `maks.compare` returns."""

from functools import cached_property

import attrs
import pandas as pd

from maks._tools.qc.compare.report import DatasetReport, FolderReport
from maks._tools.qc.report import Result

_DIFFERENCE_COLUMNS = ("base_row", "compare_row", "variable", "base", "compare", "difference")


@attrs.frozen(eq=False, repr=False, slots=False)
class Comparison(Result):
    """The comparison of two datasets. Rows are counted from 1."""

    _report: DatasetReport

    @property
    def equal(self) -> bool:
        """Nothing was found: the values and the attributes are equal, and the keys are unique."""
        return not self.findings

    @property
    def values_equal(self) -> bool:
        """The same rows, variables, types and values, whatever the labels, lengths and formats."""
        return self._report.values_equal

    @property
    def attributes_equal(self) -> bool:
        return self.attribute_differences.empty

    @property
    def keys(self) -> list[str]:
        return self._report.keys

    @property
    def base_rows(self) -> int:
        return self._report.base.row_count

    @property
    def compare_rows(self) -> int:
        return self._report.compare.row_count

    @property
    def rows_only_in_base(self) -> pd.DataFrame:
        return self._report.base.own_rows

    @property
    def rows_only_in_compare(self) -> pd.DataFrame:
        return self._report.compare.own_rows

    @property
    def variables_only_in_base(self) -> list[str]:
        return self._report.base.own_variables

    @property
    def variables_only_in_compare(self) -> list[str]:
        return self._report.compare.own_variables

    @property
    def duplicate_keys(self) -> pd.DataFrame:
        """The keys, with base_rows and compare_rows: how often each side has them."""
        return self._report.duplicate_keys

    @property
    def attribute_differences(self) -> pd.DataFrame:
        """variable, attribute, base, compare."""
        return self._report.attribute_differences

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The keys, base_row, compare_row, variable, base, compare and difference."""
        if not self._report.unequal:
            return pd.DataFrame(columns=[*self.keys, *_DIFFERENCE_COLUMNS])
        found = pd.concat(self._report.unequal.values())
        return found.sort_values("base_row", kind="stable", ignore_index=True)


@attrs.frozen(eq=False, repr=False, slots=False)
class FolderComparison(Result):
    """The comparison of two folders, dataset by dataset."""

    _report: FolderReport

    @cached_property
    def datasets(self) -> dict[str, Comparison]:
        """Those that could be compared."""
        return {name: Comparison(report) for name, report in self._report.datasets.items()}

    @property
    def equal(self) -> bool:
        return not self.findings

    @property
    def values_equal(self) -> bool:
        return self._report.values_equal

    @property
    def attributes_equal(self) -> bool:
        if self._report.problems:
            return False
        return all(comparison.attributes_equal for comparison in self.datasets.values())
