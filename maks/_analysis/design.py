"""The design: who is in which column, and when. N, headings, comparisons and `trace` read it."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import pandas as pd

from maks.steps._results import ALL, classify, totals_among

Keys = Mapping[str, str]


class Pool(NamedTuple):
    """A further column that holds the subjects of several values of a variable."""

    variable: str
    key: str
    values: tuple[str, ...]


@attrs.frozen(eq=False)
class Design:
    """The columns and pages of one output, and the subjects in each. Columns may overlap."""

    subjects: pd.DataFrame
    """The analysis set: a record for each subject."""
    column_variables: tuple[str, ...]
    """colvar, and colby if there is one."""
    page_variables: tuple[str, ...]
    totals: tuple[str | Pool, ...]
    """The columns that overlap others: a variable's name stands for its total."""
    denominators: pd.DataFrame
    """The N of each innermost column on each page, as results."""
    outer_denominators: pd.DataFrame | None
    """With colby: the N of each value of colvar."""
    _sort: Callable[[str, Iterable[str]], list[str]]
    """Puts the values of a variable in display order."""

    @property
    def members(self) -> pd.DataFrame:
        """A record for each subject, column and period: USUBJID, the keys, APERIOD, start and end.

        A parallel-group study has one period, from the first dose to the last.
        """
        by = [name for name in self._variables if name in self.subjects]
        members = classify(self.subjects, by, totals_among(self.totals, by))
        members = members.assign(
            APERIOD=1, APERSDTC=members["TRTSDTC"], APEREDTC=members["TRTEDTC"]
        )
        return members[list(dict.fromkeys(["USUBJID", *by, "APERIOD", "APERSDTC", "APEREDTC"]))]

    def values(self, name: str) -> list[str]:
        """The values of a column or page variable in display order, without totals and pools."""
        return self._own_values(name, self.denominators)

    def pages(self) -> list[Keys]:
        """The keys of each page that has subjects, in display order."""
        names = list(self.page_variables)
        if not names:
            return [{}]
        found = set(self.denominators[names].itertuples(index=False, name=None))
        ordered = itertools.product(*(self.values(name) for name in names))
        return [dict(zip(names, values, strict=True)) for values in ordered if values in found]

    def columns(self, page: Keys) -> list[Keys]:
        """The keys of each column of a page: the arms, then the pools, and the total last."""
        outer, *inner = self.column_variables
        on_page = _rows_with(self.denominators, page)
        values = self._own_values(outer, on_page)
        # The total of a single arm would only repeat it.
        has_total = outer in self.totals and len(values) > 1
        values += [pool.key for pool in self._pools(outer) if (on_page[outer] == pool.key).any()]
        if has_total:
            values.append(ALL)
        if not inner:
            return [{outer: value} for value in values]
        return [
            {outer: value, inner[0]: level}
            for value in values
            for level in self._own_values(inner[0], _rows_with(on_page, {outer: value}))
        ]

    def size(self, keys: Keys) -> float:
        """The N of a column on a page. Without the key of colby, that of the column above."""
        counts = self.denominators
        if self.outer_denominators is not None and self.column_variables[-1] not in keys:
            counts = self.outer_denominators
        return float(_rows_with(counts, keys)["value"].sum())

    def divides_subjects(self, name: str) -> bool:
        """False for a variable of the records, which leaves N as it is."""
        return name in self.subjects

    def overlaps(self, keys: Keys) -> bool:
        """Whether the column is a total or a pool. Figures and tests across arms leave it out."""
        return any(value == ALL or self.pooled(name, value) for name, value in keys.items())

    def pooled(self, name: str, key: str) -> Sequence[str]:
        """The values that a pooled column holds; none for any other key."""
        return next((pool.values for pool in self._pools(name) if pool.key == key), ())

    @property
    def _variables(self) -> list[str]:
        return list(dict.fromkeys([*self.column_variables, *self.page_variables]))

    def _pools(self, name: str) -> list[Pool]:
        return [pool for pool in self.totals if isinstance(pool, Pool) and pool.variable == name]

    def _own_values(self, name: str, counts: pd.DataFrame) -> list[str]:
        values = [value for value in counts[name].unique() if not self.overlaps({name: value})]
        return self._sort(name, values)


def _rows_with(counts: pd.DataFrame, keys: Keys) -> pd.DataFrame:
    for name, value in keys.items():
        counts = counts[counts[name] == value]
    return counts
