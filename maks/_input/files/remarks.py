"""What a reader says of values that it could not take as they are written."""

from typing import Self

import pandas as pd

from maks._core.footnotes import Footnote

NOT_NUMBERS = Footnote(
    "values.not_numbers",
    "Values in {names} that are not finite numbers are taken as missing (records: {n}).",
    "finding",
)
CENTURY_ASSUMED = Footnote(
    "values.century_assumed",
    "The century is assumed for two-digit years in {names} (records: {n}).",
    "finding",
)


class Remark(str):
    """A warning about some values of one variable.

    `written` has those values as the file has them, indexed by the number of their record.
    `footnote` is for the outputs that use the variable, and takes `names` and `n`.
    """

    written: pd.Series
    footnote: Footnote | None

    def __new__(cls, message: str, written: pd.Series, footnote: Footnote | None = None) -> Self:
        remark = super().__new__(cls, message)
        remark.written, remark.footnote = written, footnote
        return remark

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Only the words go to another process."""
        return str, (str(self),)
