"""One variable on its way from stored to clean, with the record of what was done to it."""

from collections.abc import Callable, Collection
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import some
from maks._input.files.stored import Call, Stored, bare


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
        call = (function, {"columns": [self.name], **arguments})
        self.values = bare(call, self.values.to_frame(self.name))[self.name]
        self.calls.append((function, arguments))

    def other_than(self, pattern: str) -> list[str]:
        """The distinct values that do not match, in order of appearance."""
        distinct = pd.Series(self.values.unique())
        return distinct[~distinct.str.fullmatch(pattern)].tolist()

    def cite(self, values: Collection[Any]) -> str:
        """The place of the first of these values, and the value: `dm.csv, line 3: AGE "x"`."""
        first = int(self.values.isin(values).argmax())
        shown = str(self.values.iloc[first])[:40]
        return f'{self.stored.title}, {self.stored.row(first)}: {self.name} "{shown}"'

    def others(self, values: Collection[Any]) -> str:
        """A sentence, with a leading space, on where else these values are."""
        rows = self.values.index[self.values.isin(values)][1:]
        more = f" and {len(rows) - 4} more" if len(rows) > 4 else ""
        return f" Likewise {some(map(self.stored.row, rows[:4]))}{more}." if len(rows) else ""
