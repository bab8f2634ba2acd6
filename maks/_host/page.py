"""Laying out results: the columns of a page, and its cells as text."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd

from maks._host.run import Run
from maks._host.subjects import ARM_VARIABLES
from maks._output.display import numbers
from maks._output.display.model import Column, Row, Table
from maks._output.display.wording import Wording
from maks.steps._results import ALL, MISSING, RESULT_COLUMNS

Keys = Mapping[str, str]
_NO_KEYS: Keys = MappingProxyType({})
_COUNTS = ("denom", "n", "nmiss", "events", "records")
_MORE_DECIMALS = {"min": 0, "max": 0, "sum": 0, "sd": 2, "se": 2}
_STAT = re.compile(r"\{(\w+)(?::(\d))?\}")
_BRACKETED = re.compile(r" ?(\([^()]*\)|\[[^\[\]]*\])")


class Group(NamedTuple):
    """One of the columns that colvar and colby make."""

    keys: Keys
    name: str
    """The wording of its innermost value."""
    heads: tuple[str, ...]
    """Outermost first, with N."""
    is_total: bool


class Line(NamedTuple):
    """A row of a table. `template` names statistics: "{mean} ({sd})"; without one it is a heading.

    `keys` are those of the results, such as a term, `variable` and `level`. `decimals` are those
    of the collected values; "{rate:2}" fixes a statistic's own.
    """

    label: str
    template: str = ""
    keys: Keys = _NO_KEYS
    indent: int = 0
    block: bool = False
    decimals: int = 0
    extras: bool = True
    """Whether the table's extra columns are filled in this row."""


class Split(NamedTuple):
    """A column beneath each group. Its keys, and its template if any, go over the line's."""

    head: str
    keys: Keys = _NO_KEYS
    template: str = ""
    decimals: int | None = None


class Extra(NamedTuple):
    """A column after the groups, such as a p-value."""

    head: str
    template: str
    keys: Keys = _NO_KEYS
    spans: tuple[str, ...] = ()


class Page:
    """The results of one `pageby` value, or all of them, and the means to word them."""

    def __init__(
        self, run: Run, wording: Wording, results: pd.DataFrame, keys: Keys = _NO_KEYS
    ) -> None:
        self.results = results
        self.keys = keys
        """The values of the `pageby` variables."""
        self.shell = run.parameters.shell
        """If true, no number or value of the results may be shown: they are stand-ins."""
        self._run, self._wording = run, wording
        self._names = [name for name in map(str, results) if name not in RESULT_COLUMNS[2:]]
        self._defaults = {name: "" if name in RESULT_COLUMNS else ALL for name in self._names}

    @functools.cached_property
    def groups(self) -> list[Group]:
        """The columns in display order, the total last."""
        run = self._run
        names = list(filter(None, (run.parameters.colvar, run.parameters.colby)))
        counted = self.results.loc[self.results["stat"] == "denom", names]
        if len(names) == 2:
            counted = counted[counted[names[1]] != ALL]
        outer = self.sort(names[0], counted[names[0]])
        # The total of a single arm would only repeat it.
        outer += [ALL] * (len(outer) > 1 and bool(run.totals))
        cells = [{names[0]: value} for value in outer]
        if len(names) == 2:
            inner = {v: counted.loc[counted[names[0]] == v, names[1]] for v in outer}
            cells = [
                {names[0]: value, names[1]: level}
                for value in outer
                for level in self.sort(names[1], inner[value])
            ]
        return [self._group(keys) for keys in cells]

    def values(self, stat: str, keys: Keys = _NO_KEYS) -> list[float]:
        """A statistic in each group but the total; 0 where it is absent."""
        parts = [group for group in self.groups if not group.is_total]
        return [self.value(stat, {**keys, **group.keys}) or 0.0 for group in parts]

    def value(self, stat: str, keys: Keys = _NO_KEYS) -> float | None:
        """One result. A key that is not given is _ALL_."""
        return self._cell(keys).get(stat)

    def levels(self, name: str, keys: Keys = _NO_KEYS) -> list[str]:
        """In display order, the values of a key or of `level` among the results with these keys."""
        index = self._index(name, tuple(keys))
        values = index.get(tuple(keys.values()), [])
        return self.sort(keys.get("variable", name) if name == "level" else name, values)

    def sort(self, name: str, values: Iterable[str]) -> list[str]:
        return self._run.attributes(name).sort(v for v in set(values) if v not in (ALL, ""))

    def show(self, name: str, value: str) -> str:
        """How a variable's value is worded."""
        if value == MISSING and name in ARM_VARIABLES:
            self._run.footnote("Not Assigned: subjects without an arm, such as screen failures.")
            return self._run.say("Not Assigned")
        if value in (ALL, MISSING):
            return self._run.say("Total") if value == ALL else self._run.say("Missing")
        attributes = self._run.attributes(name)
        shown = attributes.show(value)
        if shown != value:
            return self._wording.known(shown)
        return self._wording.digits(value) if attributes.mode == "NUM" else value

    def number(self, value: float, decimals: int = 0) -> str:
        """A number, rounded as SAS does, with the language's decimal mark; masked in a shell."""
        masked = "xx." + "x" * decimals if decimals else "xx"
        return self._wording.digits(masked if self.shell else numbers.fixed(value, decimals))

    def text(self, template: str, keys: Keys = _NO_KEYS, decimals: int = 0) -> str:
        """A cell. Brackets go if a statistic in them is undefined, and all of it if another is."""
        return self._text(template, self._cell(keys), decimals)

    def _text(self, template: str, stats: Mapping[str, float], decimals: int) -> str:
        if not self.shell:
            first = _STAT.search(template)
            if first and first[1] == "n" and stats.get("n") == 0 and "{pct" in template:
                return "0"
            if not _all_known(template, stats):
                template = _BRACKETED.sub(lambda m: m[0] * _all_known(m[0], stats), template)
                template *= _all_known(template, stats)
        if self._wording.decimal_mark == ",":
            template = template.replace("}, {", "}; {")
        return _STAT.sub(lambda m: self._stat(m[1], stats, decimals, m[2]), template)

    def table(
        self,
        stub: str,
        lines: Iterable[Line],
        splits: Sequence[Split] = (),
        extras: Sequence[Extra] = (),
        *,
        width: int | None = None,
        caption: Sequence[str] = (),
    ) -> Table:
        """A table with `stub` above its row labels, and a column for each group and split."""
        columns = [Column(stub, key=True, width=width)]
        for group in self.groups:
            heads = [(*group.heads, split.head) for split in splits] or [group.heads]
            columns += [Column(head[-1], head[:-1], "decimal") for head in heads]
        columns += [Column(extra.head, extra.spans, "decimal") for extra in extras]
        rows = [self._row(line, splits or [Split("")], extras) for line in lines]
        return Table(tuple(columns), tuple(rows), tuple(caption))

    def _row(self, line: Line, splits: Sequence[Split], extras: Sequence[Extra]) -> Row:
        after = [
            self.text(extra.template, {**line.keys, **extra.keys}) * line.extras for extra in extras
        ]
        if not line.template and not (line.keys and any(after)):
            return Row((line.label,), line.indent, line.block)
        cells, traces = [], []
        for group in self.groups:
            for split in splits:
                keys = {**self.keys, **line.keys, **group.keys, **split.keys}
                template = line.template and (split.template or line.template)
                decimals = line.decimals if split.decimals is None else split.decimals
                stats = self._cell(keys)
                cells.append(self._text(template, stats, decimals) if stats else "")
                traces.append(tuple(keys.items()) if "{n}" in template and stats.get("n") else None)
        traced = (None, *traces, *[None] * len(after)) if self._run.parameters.drilldown else ()
        return Row((line.label, *cells, *after), line.indent, line.block, traced)

    def _stat(self, stat: str, stats: Mapping[str, float], decimals: int, fixed: str | None) -> str:
        value = stats.get(stat, 0.0)
        if fixed is not None:
            return self.number(value, int(fixed))
        if stat == "p":
            return self._wording.digits("x.xxxx" if self.shell else numbers.p_value(value))
        if stat == "pct" and not self.shell:
            return self._wording.digits(numbers.percent(value))
        if stat in (*_COUNTS, "pct"):
            return self.number(value, int(stat == "pct"))
        return self.number(value, decimals + _MORE_DECIMALS.get(stat, 1))

    def _group(self, keys: dict[str, str]) -> Group:
        heads, so_far = [], {}
        for name, value in keys.items():
            so_far[name] = value
            size = self.text("{denom}", so_far)
            # Under a variable of the records, N would only repeat that of the level above.
            counted = name in self._run.subjects or name == self._run.parameters.colvar
            heads.append(self.show(name, value) + f"\n(N={size})" * counted)
        return Group(keys, heads[-1].split("\n(N=")[0], tuple(heads), ALL in keys.values())

    def _cell(self, keys: Keys) -> Mapping[str, float]:
        wanted = {**self._defaults, **self.keys, **keys}
        if len(wanted) > len(self._defaults):
            raise KeyError(f"The results have no key {min(wanted.keys() - self._defaults.keys())}.")
        return self._cells.get(tuple(wanted.values()), {})

    @functools.cached_property
    def _cells(self) -> dict[tuple[str, ...], dict[str, float]]:
        results = self.results[self.results["stat"] != "records"]
        cells: dict[tuple[str, ...], dict[str, float]] = {}
        keys = zip(*(results[name].tolist() for name in self._names), strict=True)
        stats, values = results["stat"].tolist(), results["value"].tolist()
        for key, stat, value in zip(keys, stats, values, strict=True):
            cells.setdefault(key, {})[stat] = value
        return cells

    @functools.cached_property
    def _indexes(self) -> dict[tuple[str, ...], dict[tuple[str, ...], list[str]]]:
        return {}

    def _index(self, name: str, within: tuple[str, ...]) -> dict[tuple[str, ...], list[str]]:
        if (name, *within) not in self._indexes:
            index = self._indexes[name, *within] = {}
            places = [self._names.index(key) for key in (name, *within)]
            for value, *key in {tuple(cell[i] for i in places) for cell in self._cells}:
                index.setdefault(tuple(key), []).append(value)
        return self._indexes[name, *within]


def _all_known(template: str, stats: Mapping[str, float]) -> bool:
    return all(stat in stats for stat, _ in _STAT.findall(template))
