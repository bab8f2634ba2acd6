"""One variable on its way from stored to clean, with the record of what was done to it."""

from collections.abc import Callable, Collection
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._input.files.remarks import Remark
from maks._input.files.stored import Call, Stored, run_bare

_MOST_CITED = 4


@attrs.define
class Column:
    name: str
    stored_name: str
    stored: Stored
    values: pd.Series
    calls: list[Call] = attrs.Factory(list)
    """Each without its `columns` argument."""
    warnings: list[str] = attrs.Factory(list)

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind != "f"

    def apply(self, function: Callable[..., Any], **arguments: Any) -> None:
        """Run a cleaning step on the values, and note the call."""
        call = (function, {"columns": [self.name], **arguments})
        self.values = run_bare(call, self.values.to_frame(self.name))[self.name]
        self.calls.append((function, arguments))

    def values_not_matching(self, pattern: str) -> list[str]:
        """The distinct values that do not match, in order of appearance."""
        distinct = pd.Series(self.values.unique())
        return distinct[~distinct.str.fullmatch(pattern)].tolist()

    def remark(self, values: Collection[Any], fault: str, footnote: Footnote | None = None) -> None:
        """Warn of these values. The warning cites the first, and goes on with `fault`."""
        written = self.values[self.values.isin(values)].rename(self.name)
        self.warnings.append(Remark(f"{self.cite(values)} {fault}", written, footnote))

    def cite(self, values: Collection[Any]) -> str:
        """The place of the first of these values, and the value: `dm.csv, line 3: AGE "x"`."""
        first = int(self.values.isin(values).argmax())
        shown = str(self.values.iloc[first])[:40]
        return f'{self.stored.title}, {self.stored.row(first)}: {self.name} "{shown}"'

    def cite_others(self, values: Collection[Any]) -> str:
        """A sentence, with a leading space, on where these values are after the first."""
        rows = self.values.index[self.values.isin(values)][1:]
        if rows.empty:
            return ""
        places = some(self.stored.row(row) for row in rows[:_MOST_CITED])
        more = f" and {len(rows) - _MOST_CITED} more" if len(rows) > _MOST_CITED else ""
        return f" Likewise {places}{more}."
