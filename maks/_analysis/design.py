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


@attrs.frozen
class ColumnChoice:
    """Which values of colvar have a column, which are pooled, and in what order they stand."""

    variable: str
    with_total: bool
    arms: tuple[str, ...] = ()
    """The values that the population has. Like `order`, it is empty if no setting needs it."""
    pools: tuple[Pool, ...] = ()
    labels: Mapping[str, str] = attrs.field(factory=dict)
    """The heading of each pool."""
    order: tuple[str, ...] = ()
    """The keys of the columns. If the total's is not among them, it comes last."""
    is_chosen: bool = False
    """Whether `columns` named them. Each is then shown, even if nobody is in it."""

    @property
    def totals(self) -> tuple[str | Pool, ...]:
        # The total comes first, so that it counts nobody again for being in a pool.
        return (self.variable, *self.pools) if self.with_total else self.pools

    @property
    def all_classes(self) -> tuple[str | Pool, ...]:
        """The `totals` of a count that is to have the shown columns only."""
        return (self.variable, *self.classes) if self.with_total else self.classes

    @property
    def shown(self) -> tuple[str, ...]:
        """The keys that the results keep. Those of all arms together are _ALL_."""
        return tuple(dict.fromkeys([*self.order, ALL]))

    @property
    def classes(self) -> tuple[Pool, ...]:
        """What `classify` needs beside the total. A pool without a key keeps only its values."""
        if not self.is_chosen:
            return self.pools
        return (*self.pools, Pool(self.variable, "", self.shown))

    @property
    def hidden(self) -> list[str]:
        """The arms that have no column of their own."""
        return [arm for arm in self.arms if self.is_chosen and arm not in self.order]

    @property
    def left_out(self) -> list[str]:
        """The hidden arms that are in no pool either."""
        return [arm for arm in self.hidden if not any(arm in pool.values for pool in self.pools)]

    @property
    def covered(self) -> list[str] | None:
        """The arms whose subjects the output shows in some column; None if that is everyone."""
        if self.with_total or not self.left_out:
            return None
        return [arm for arm in self.arms if arm not in self.left_out]

    def without_overlap(self) -> "ColumnChoice":
        """The same with no total, and with its arms in the place of each pool."""
        arms = {pool.key: pool.values for pool in self.pools} | {ALL: ()}
        order = dict.fromkeys(arm for key in self.order for arm in arms.get(key, [key]))
        is_chosen = self.is_chosen and bool(order)
        return ColumnChoice(self.variable, False, self.arms, order=(*order,), is_chosen=is_chosen)


@attrs.frozen(eq=False)
class Design:
    """The columns and pages of one output, and the subjects in each. Columns may overlap."""

    subjects: pd.DataFrame
    """The analysis set: a record for each subject, and by period for each of its columns."""
    column_variables: tuple[str, ...]
    """colvar, and colby if there is one."""
    page_variables: tuple[str, ...]
    choice: ColumnChoice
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
        members = classify(self.subjects, by, totals_among(self.choice.all_classes, by))
        if "APERSDTC" not in members:
            members = members.assign(APERSDTC=members["TRTSDTC"], APEREDTC=members["TRTEDTC"])
        members = members.assign(APERIOD=members.get("APERIOD", 1))
        return members[list(dict.fromkeys(["USUBJID", *by, "APERIOD", "APERSDTC", "APEREDTC"]))]

    def values(self, name: str) -> list[str]:
        """The values of a column or page variable in display order, without totals and pools."""
        return self._own_values(name, self.denominators)

    def in_order(self, name: str, values: Iterable[str]) -> list[str]:
        """Values of any variable in display order. For colvar, that is the order of the columns."""
        ordered = self._sort(name, values)
        if name != self.choice.variable:
            return ordered
        placed = [key for key in self.choice.order if key in ordered]
        return [*placed, *(value for value in ordered if value not in placed)]

    def pages(self) -> list[Keys]:
        """The keys of each page that has subjects, in display order."""
        names = list(self.page_variables)
        if not names:
            return [{}]
        found = set(self.denominators[names].itertuples(index=False, name=None))
        ordered = itertools.product(
            *(self.in_order(n, self.denominators[n].unique()) for n in names)
        )
        return [dict(zip(names, values, strict=True)) for values in ordered if values in found]

    def columns(self, page: Keys) -> list[Keys]:
        """The keys of each column of a page: by default arms, then pools, and the total last."""
        outer, *inner = self.column_variables
        on_page = _rows_with(self.denominators, page)
        values = self.in_order(outer, on_page[outer].unique())
        if ALL in values and ALL not in self.choice.order:
            values.remove(ALL)
            # The total of a single arm would only repeat it.
            if len(self._own_values(outer, on_page)) > 1 or self.choice.hidden:
                values.append(ALL)
        if not inner:
            return [{outer: value} for value in values]
        return [
            {outer: value, inner[0]: level}
            for value in values
            for level in self._own_values(inner[0], _rows_with(on_page, {outer: value}))
        ]

    def covering(self, page: Keys) -> list[Keys]:
        """The fewest overlapping columns that, with the arms, hold all the subjects shown.

        These are the arms, unless some are hidden. A total or pool then stands for its arms.
        """
        name, hidden, columns = self.choice.variable, self.choice.hidden, self.columns(page)
        if hidden and self.choice.with_total:
            return [keys for keys in columns if keys[name] == ALL]
        chosen: list[str] = []
        held: set[str] = set()
        for pool in sorted(self.choice.pools, key=lambda pool: -len(pool.values)):
            if set(pool.values) & set(hidden) - held:
                chosen.append(pool.key)
                held.update(pool.values)
        return [
            keys
            for keys in columns
            if keys[name] in chosen or not (self.overlaps(keys) or keys[name] in held)
        ]

    def share_subjects(self, one: str, other: str) -> bool:
        """Whether two values or pools of colvar overlap, by definition or in their subjects."""
        name = self.choice.variable
        arms = classify(self.subjects[["USUBJID", name]], [name])
        first, second = (self.pooled(name, key) or [key] for key in (one, other))
        in_first = arms.loc[arms[name].isin(first), "USUBJID"]
        in_second = arms.loc[arms[name].isin(second), "USUBJID"]
        return bool(set(first) & set(second)) or bool(in_first.isin(in_second).any())

    def shown_among(self, records: pd.DataFrame) -> pd.DataFrame:
        """Those of the subjects or records that are in some column."""
        name, covered = self.choice.variable, self.choice.covered
        if covered is None or name not in records:
            return records
        return records[classify(records[[name]], [name])[name].isin(covered)]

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
        return [pool for pool in self.choice.pools if pool.variable == name]

    def _own_values(self, name: str, counts: pd.DataFrame) -> list[str]:
        values = [value for value in counts[name].unique() if not self.overlaps({name: value})]
        return self.in_order(name, values)


def _rows_with(counts: pd.DataFrame, keys: Keys) -> pd.DataFrame:
    for name, value in keys.items():
        counts = counts[counts[name] == value]
    return counts
