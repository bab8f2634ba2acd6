"""What `maks.xptqc` returns."""

from functools import cached_property
from pathlib import Path

import attrs

from maks._tools.qc.compare.result import Comparison
from maks._tools.qc.report import Result
from maks._tools.qc.xptqc.report import TransportReport


@attrs.frozen(eq=False, repr=False, slots=False)
class TransportCheck(Result):
    _report: TransportReport

    @property
    def html(self) -> Path:
        """The report."""
        return self._report.path

    @property
    def clean(self) -> bool:
        return not self.findings

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Of each QC file (base) with the submitted file (compare)."""
        checks = self._report.checks
        return {check.name: Comparison(check.comparison) for check in checks if check.comparison}
