"""What `maks.tracker` returns."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from maks._tools.qc.report import Result
from maks._tools.qc.tracker.model import COLUMNS
from maks._tools.qc.tracker.report import TrackerReport, cells

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, slots=False)
class Tracker(Result):
    _report: TrackerReport

    @property
    def path(self) -> Path:
        """The workbook."""
        return self._report.path

    @property
    def clean(self) -> bool:
        return not self.findings

    @cached_property
    def sheets(self) -> "dict[str, pd.DataFrame]":
        """The rows of each sheet, under the workbook's column names."""
        import pandas as pd

        types = {name: "datetime64[s]" if "Date-time" in name else "str" for name in COLUMNS}
        return {
            sheet: pd.DataFrame(map(cells, entries), columns=list(COLUMNS)).astype(types)
            for sheet, entries in self._report.entries.items()
        }
