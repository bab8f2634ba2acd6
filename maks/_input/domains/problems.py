"""A warning about values as they were read. Only an output that uses them has its footnote."""

from collections.abc import Sequence
from typing import Self

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem


class ValueProblem(DataProblem):
    """`rows` are the records concerned, with the variable as it is written.

    `if_used` is the footnote, which takes `names` and `n`. A warning that `is_hint` is
    given only by an output that uses the variable.
    """

    variable: str
    rows: pd.DataFrame
    if_used: Footnote | None
    is_hint: bool

    def __new__(
        cls,
        message: str,
        variable: str,
        rows: pd.DataFrame,
        if_used: Footnote | None,
        *,
        is_hint: bool = False,
    ) -> Self:
        problem = super().__new__(cls, message, rows, shown=variable)
        problem.variable, problem.rows, problem.if_used = variable, rows, if_used
        problem.is_hint = is_hint
        return problem

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Only the words go to another process."""
        return str, (str(self),)


def identifiers(code: str) -> Sequence[str]:
    """The variables that tell which record of a domain a warning is about."""
    return ["USUBJID", f"{code}SEQ", f"{code}TESTCD"]
