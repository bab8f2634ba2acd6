"""A warning about the data as a value: its words, its records, and what the page says of it."""

import re
from collections.abc import Mapping
from typing import Self

import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote


class DataProblem(str):
    """A warning that names its records, and that can put a footnote on the page.

    It is the text of the warning, so it serves wherever a plain one does: pass it to `run.warn`,
    or yield it from a step's `review`.

    `records` are those concerned. The warning names the first five, and the log names all, by
    subject and sequence number. `shown` lists further variables whose values help to find them.
    Give a `footnote` of the kind "finding" if the problem changes what a number means. Further
    keywords fill its placeholders. With `lacks_data`, the data cannot give the report's result at
    all, so `maks init` leaves the report out of a new plan.
    """

    records: tuple[str, ...]
    footnote: Footnote | None
    values: Mapping[str, object]
    lacks_data: bool

    def __new__(
        cls,
        message: str,
        records: pd.DataFrame | None = None,
        footnote: Footnote | None = None,
        *,
        shown: str = "",
        lacks_data: bool = False,
        **values: object,
    ) -> Self:
        names = () if records is None else record_names(records, shown.split())
        problem = super().__new__(cls, f"{message} See {some(names)}." if names else message)
        problem.records, problem.footnote, problem.values = names, footnote, values
        problem.lacks_data = lacks_data
        return problem


def record_names(records: pd.DataFrame, shown: list[str]) -> tuple[str, ...]:
    """Each record once, in order of subject. Example: 01-701-1015 AESEQ 3 ("2020-02-30")"""
    sequence = [str(name) for name in records if re.fullmatch("[A-Z]{2}SEQ", str(name))][:1]
    if "USUBJID" in records:
        records = records.sort_values(["USUBJID", *sequence], kind="stable")
        names = _as_text(records["USUBJID"]).replace("", "(blank)")
    else:
        names = "row " + _as_text(records.index.to_series())
    for name in sequence:
        numbers = _as_text(records[name])
        names = names + (f" {name} " + numbers).where(numbers != "", "")
    for name in shown:
        if name in records:
            names = names + ' ("' + _as_text(records[name]) + '")'
    return tuple(names.unique().tolist())


def _as_text(values: pd.Series) -> pd.Series:
    texts = values.astype("str").fillna("")
    return texts.str.removesuffix(".0") if values.dtype.kind == "f" else texts
