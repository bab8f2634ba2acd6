"""Laying out results: the columns of a page, and its cells as text."""

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from maks._analysis.arms import ARM_VARIABLES, without_actual_arm
from maks._analysis.design import Design
from maks._analysis.study_data import selection_of
from maks._core.footnotes import Footnote
from maks._core.statistics import Statistic
from maks._host.cells import Cells, Undivided
from maks._host.run import Run
from maks._host.table_parts import NO_KEYS, Extra, Group, Keys, Line, Split
from maks._input.vat.vat import one_wording
from maks._output.display import numbers
from maks._output.display.model import CellKeys, Column, Row, Table
from maks.steps._results import ALL, MISSING, classify
from maks.steps._values import column

if TYPE_CHECKING:
    import matplotlib.axis

NOT_ASSIGNED = Footnote(
    "arms.not_assigned",
    "Not Assigned: subjects without an arm, such as screen failures.",
    "varying",
)
NOT_ESTIMABLE = Footnote("results.not_estimable", "NE: not estimable.", "finding")
_MORE_DECIMALS = {"data": 0, "data+1": 1, "data+2": 2}
_STAT = re.compile(r"\{(\w+)(?::(\d))?\}")
_BRACKETED = re.compile(r" ?(\([^()]*\)|\[[^\[\]]*\])")


@attrs.frozen(eq=False)
class PageContext:
    """What all pages of an output share."""

    run: Run
    design: Design
    data: pd.DataFrame
    statistics: Mapping[str, Statistic]
    undivided: Undivided


class Page:
    """The results of one `pageby` value, or all of them, and the means to word them.

    Take every number from the page. It then belongs to the right stratum, and a shell hides it.
    """

    shell = False
    """True in a shell. The page's methods mask what they give, so a report need not ask."""

    def __init__(self, context: PageContext, results: pd.DataFrame, keys: Keys) -> None:
        self.results = results
        self.keys = keys
        """The values of the `pageby` variables."""
        self._context, self._run, self._design = context, context.run, context.design
        self._cells = Cells(results, keys, context.undivided)
        self._worded: dict[tuple[str, str], str] = {}

    # The columns

    @functools.cached_property
    def groups(self) -> list[Group]:
        """The columns in display order: the arms, any pools, and the total."""
        return [self._group(keys) for keys in self._design.columns(self.keys)]

    @property
    def arms(self) -> list[Group]:
        """The `groups` that overlap no other: those that a figure draws."""
        return [group for group in self.groups if not group.is_total]

    @functools.cached_property
    def _covering(self) -> list[Group]:
        covering = self._design.covering(self.keys)
        return [group for group in self.groups if group.keys in covering]

    def names(self, group: Group) -> list[str]:
        """The wording of a group's values, outermost first and without N."""
        return [self.show(name, value) for name, value in group.keys.items()]

    def caption(self, group: Group, *, with_n: bool = True) -> tuple[str, ...]:
        """Lines such as "Arm: Placebo (N=86)", for a part that shows only this group."""
        heads = group.heads if with_n else self.names(group)
        return tuple(
            f"{self._run.label(name)}: {head}".replace("\n", " ")
            for name, head in zip(group.keys, heads, strict=True)
            if name not in self.keys
        )

    # The results

    def value(self, stat: str, keys: Keys = NO_KEYS) -> float | None:
        """One result. A key that is not given is _ALL_."""
        self._cells.check_divided([stat], keys)
        return self._cells.get(keys).get(stat)

    def values(self, stat: str, keys: Keys = NO_KEYS) -> list[float]:
        """A statistic in each of the `arms`; 0 where it is absent.

        If a total or pool holds arms that `columns` hides, its value follows theirs. So any value
        but 0 means that the row is not empty.
        """
        groups = [*self.arms, *(group for group in self._covering if group.is_total)]
        return [self.value(stat, {**keys, **group.keys}) or 0.0 for group in groups]

    def frequency(self, keys: Keys, groups: Sequence[Group] | None = None) -> float:
        """The subjects of a row in these groups, or in all that are shown: for sorting rows."""
        groups = self._covering if groups is None else groups
        return sum(self.value("n", {**keys, **group.keys}) or 0.0 for group in groups)

    def plotted(self, stat: str, keys: Keys = NO_KEYS) -> float:
        """One result for a figure. It is NaN, so not drawn, if absent, infinite or in a shell."""
        value = self.value(stat, keys)
        return math.nan if value is None or math.isinf(value) else value

    def rows(self, stat: str, keys: Keys = NO_KEYS) -> pd.DataFrame:
        """For a figure: the finite results of a statistic that have these keys. None in a shell."""
        self._cells.check_divided([stat], keys)
        chosen = (self.results["stat"] == stat) & (self.results["value"].abs() != math.inf)
        for name, value in keys.items():
            chosen &= self.results[name] == value
        return self.results[chosen]

    def data(self, keys: Keys = NO_KEYS) -> pd.DataFrame:
        """For a figure: the analysis data of this page that have these keys. None in a shell."""
        data = self._design.shown_among(self._context.data)
        for name, key in {**self.keys, **keys}.items():
            if key != ALL:
                values = self._design.pooled(name, key) or [key]
                data = data[classify(data[[name]], [name])[name].isin(values)]
        return data

    def levels(self, name: str, keys: Keys = NO_KEYS) -> list[str]:
        """In display order, the values of a key or of `level` among the results with these keys."""
        variable = keys.get("variable", name) if name == "level" else name
        return self.sort(variable, self._cells.values_of(name, keys))

    def sort(self, name: str, values: Iterable[str]) -> list[str]:
        return self._design.in_order(name, set(values) - {ALL, ""})

    def few(self, rows: pd.DataFrame, count: int) -> pd.DataFrame:
        """The rows of a listing. A shell shows only so many."""
        return rows

    # Wording

    def show(self, name: str, value: str) -> str:
        """How a variable's value is worded."""
        run = self._run
        if value == MISSING and name in ARM_VARIABLES:
            return self._without_arm(name)
        if value == MISSING:
            return run.say("Missing")
        if value == ALL:
            return run.say("Total")
        if self._design.pooled(name, value):
            return run.translate(self._design.choice.labels[value])
        attributes = run.attributes(name)
        shown = attributes.show(value)
        if attributes.expected:
            self._check_wording(name, value, shown)
        if shown != value:
            return run.translate(shown)
        return run.digits(value) if attributes.mode == "NUM" else value

    def number(self, value: float, decimals: int | None = 0) -> str:
        """A number, rounded as SAS does, with the language's decimal mark; masked in a shell.

        With `decimals=None` it has as many as it needs, up to six. One that is not finite is NE.
        """
        if not math.isfinite(value):
            self._run.footnote(NOT_ESTIMABLE)
            return self._run.say("NE")
        if decimals is None:
            decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
        return self._run.digits(numbers.fixed(value, decimals))

    def mask(self, text: str, placeholder: str) -> str:
        """Text that comes from the data. A shell shows the placeholder."""
        return text

    def mask_axis(self, axis: "matplotlib.axis.Axis") -> None:
        """Mark an axis whose scale comes from the data. A shell hides its numbers."""

    def text(self, template: str, keys: Keys = NO_KEYS, decimals: int = 0) -> str:
        """A cell. Brackets go if a statistic in them is undefined, and all of it if another is."""
        self._cells.check_divided(_stats_in(template), keys)
        return self._text(template, self._cells.get(keys), decimals)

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
            keys = tuple(group.keys.items())
            for heads in [(*group.heads, split.head) for split in splits] or [group.heads]:
                columns.append(Column(heads[-1], heads[:-1], "decimal", group=keys))
        columns += [Column(extra.head, extra.spans, "decimal") for extra in extras]
        rows = [self._row(line, splits or [Split("")], extras) for line in lines]
        return Table(tuple(columns), tuple(rows), tuple(caption))

    def _without_arm(self, name: str) -> str:
        """The heading of those without an arm. Some may have a planned one, but no actual one."""
        run, subjects = self._run, self._design.subjects
        if without_actual_arm(subjects, name).empty:
            run.footnote(NOT_ASSIGNED)
            return run.say("Not Assigned")
        reasons = column(subjects, "ARMNRS")[column(subjects, name) == ""]
        if (reasons == "ASSIGNED, NOT TREATED").all():
            return run.say("Assigned, Not Treated")
        return run.say("No Actual Arm")

    def _check_wording(self, name: str, value: str, shown: str) -> None:
        """Two values with one tvalue are still counted apart. In a listing that does no harm."""
        other = self._worded.setdefault((name, shown), value)
        if other.upper() != value.upper() and not selection_of(self._run).scope.is_listing:
            self._run.warn(one_wording(name, sorted([other, value]), shown))

    def _group(self, keys: Keys) -> Group:
        heads: list[str] = []
        so_far = dict(self.keys)
        for name, value in keys.items():
            so_far[name] = value
            head = self.show(name, value)
            # Under a variable of the records, N would only repeat that of the level above.
            if self._design.divides_subjects(name) or not heads:
                head += f"\n(N={self.number(self._design.size(so_far))})"
            heads.append(head)
        innermost = list(keys.items())[-1]
        return Group(keys, self.show(*innermost), tuple(heads), self._design.overlaps(keys))

    def _row(self, line: Line, splits: Sequence[Split], extras: Sequence[Extra]) -> Row:
        after = [""] * len(extras)
        if line.extras:
            after = [self.text(extra.template, {**line.keys, **extra.keys}) for extra in extras]
        is_heading = not line.template and not (line.keys and any(after))
        if is_heading:
            return Row((line.label,), line.indent, line.block)
        cells = [self._cell(line, group, split) for group in self.groups for split in splits]
        texts = [text for text, _ in cells]
        traces: tuple[CellKeys | None, ...] = ()
        if self._run.parameters.drilldown:
            traces = (None, *(trace for _, trace in cells), *(None for _ in after))
        return Row((line.label, *texts, *after), line.indent, line.block, traces)

    def _cell(self, line: Line, group: Group, split: Split) -> tuple[str, CellKeys | None]:
        """A cell's text, and its keys if it counts subjects."""
        keys = {**self.keys, **line.keys, **group.keys, **split.keys}
        template = line.template and (split.template or line.template)
        stats = self._cells.get(keys)
        if self._context.undivided:
            # A result over all arms may have its place in the total column.
            colvar = self._run.parameters.colvar
            excused = colvar if any(each.keys[colvar] == ALL for each in self.groups) else ""
            self._cells.check_divided(_stats_in(template), keys, excused=excused)
        if not stats:
            return "", None
        decimals = line.decimals if split.decimals is None else split.decimals
        counts_subjects = "{n}" in template and stats.get("n")
        return self._text(template, stats, decimals), tuple(
            keys.items()
        ) if counts_subjects else None

    def _text(self, template: str, stats: Mapping[str, float], decimals: int) -> str:
        template = self._defined_part(template, stats)
        if self._run.digits(".") == ",":
            template = template.replace("}, {", "}; {")

        def worded(found: re.Match[str]) -> str:
            stat, fixed = found.groups()
            if fixed is not None:
                return self.number(stats.get(stat, 0.0), int(fixed))
            return self._statistic(stat, stats.get(stat, 0.0), decimals)

        return _STAT.sub(worded, template)

    def _defined_part(self, template: str, stats: Mapping[str, float]) -> str:
        """The template without what cannot be filled. Nobody is "0", with no percentage."""

        def is_defined(part: str) -> bool:
            return all(stat in stats for stat in _stats_in(part))

        if stats.get("n") == 0 and _stats_in(template)[:1] == ("n",) and "{pct" in template:
            return "0"
        if is_defined(template):
            return template
        template = _BRACKETED.sub(lambda found: found[0] if is_defined(found[0]) else "", template)
        return template if is_defined(template) else ""

    def _statistic(self, stat: str, value: float, decimals: int) -> str:
        declared = self._context.statistics.get(stat)
        format = declared.format if declared else "data+1"
        if format == "count" or not math.isfinite(value):
            return self.number(value)
        if format == "percent":
            return self._run.digits(self.mask(numbers.percent(value), "xx.x"))
        if format == "p":
            return self._run.digits(self.mask(numbers.p_value(value), "x.xxxx"))
        return self.number(value, decimals + _MORE_DECIMALS[format])


@functools.lru_cache(maxsize=256)
def _stats_in(template: str) -> tuple[str, ...]:
    return tuple(stat for stat, _ in _STAT.findall(template))
