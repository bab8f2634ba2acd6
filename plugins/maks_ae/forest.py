"""The incidence of adverse events beside their risk differences."""

import functools
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from maks.plugin import (
    Analysis,
    Comparison,
    Figure,
    Footnote,
    Incidence,
    IncidenceOptions,
    Line,
    MaksError,
    Notice,
    Page,
    Run,
    common_footnotes,
    emergent_events,
    group_style,
    option,
    report,
)

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import matplotlib.lines

_INTERVALS_PER_PAGE = 22
_LABEL_WIDTH = 38
Arms = Sequence[tuple[int, Mapping[str, str]]]
"""Each arm's place among all arms, which gives its style, and its keys."""

_MOST_FREQUENT = Footnote("ae.most_frequent", "At most the {n} most frequent terms are shown.")
_FIRST_TERMS = Footnote("ae.first_terms", "At most the first {n} terms are shown.")


class ForestOptions(IncidenceOptions):
    top: int = option(20, "Show only this many terms, in the order of sort; 0 shows all.")


@report(kind="figure", title="", pop="TREATED", needs="AE", levels="AEDECOD")
def forest(run: Run, options: ForestOptions) -> Analysis:
    """Incidence of the most frequent adverse events, and risk differences with their CIs.

    Rules and results are those of `ae` with the key AEDECOD, for all terms. `reference` is by
    default the first arm. The `top` terms are drawn, by the number of subjects in all arms or in
    `sort_by`; equal numbers are in alphabetical order. Each value of `colby` has its own pages.
    """
    if options.top < 0:
        raise MaksError(f"top is {options.top}. Give a number of terms, or 0 for all.")
    incidence = Incidence(run, emergent_events(run, "AE", options.levels), options)
    comparison = Comparison(run, options.reference, or_first=True)
    colvar, colby = run.parameters.colvar, run.parameters.colby
    run.footnote(common_footnotes.COUNTED_ONCE)
    if options.top and options.sort == "frequency" and len(incidence.rows) == 1:
        run.footnote(_MOST_FREQUENT, n=options.top)
    elif options.top:
        run.footnote(_FIRST_TERMS, n=options.top)

    def layout(page: Page) -> list[Figure] | Notice:
        lines = incidence.lines(page, run.say("Any adverse event"))
        lines = [line for line in lines if len(line.keys) == len(incidence.rows)]
        if options.top:
            lines = lines[: options.top]
        groups = [group.keys for group in page.arms]
        places = page.sort(colvar, (keys[colvar] for keys in groups))
        size = _lines_per_page(len(lines), comparisons=len(places) - 1)
        figures = []
        for value in page.sort(colby, (keys[colby] for keys in groups)) if colby else [""]:
            arms = [(places.index(k[colvar]), k) for k in groups if k.get(colby, "") == value]
            caption = (f"{run.label(colby)}: {page.show(colby, value)}",) if colby else ()
            plot = _Plot(run, page, arms, comparison.reference, lines)
            figures += [
                Figure(functools.partial(plot.draw, lines[first : first + size]), "", caption)
                for first in range(0, len(lines), size)
            ]
        return figures or Notice(run.say("There is nothing to report."))

    results = [incidence.counts, *comparison.results(incidence.counts, p_shown=False)]
    return Analysis(results, incidence.records, layout)


ae_forest = forest.variant(
    "ae_forest",
    title="Incidence and Risk Difference of Treatment-Emergent Adverse Events",
    purpose=forest.purpose,
    fixed={"events": False},
    examples=[{"levels": "AEBODSYS", "reference": "PBO", "top": 10, "sort_by": "HIGH"}],
)


class _Plot:
    """The pages of one set of arms. All have the same scales."""

    def __init__(
        self, run: Run, page: Page, arms: Arms, reference: str, lines: Sequence[Line]
    ) -> None:
        self._run, self._page, self._arms, self._lines = run, page, arms, lines
        self._colvar, self._reference = run.parameters.colvar, reference

    def draw(self, lines: Sequence[Line], figure: "matplotlib.figure.Figure") -> None:
        run, page = self._run, self._page
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        for axes in (left, right):
            axes.set_ylim(len(lines) - 0.5, -0.5)
            axes.tick_params(axis="y", length=0)
            for row in range(0, len(lines), 2):
                axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0)
        labels = [textwrap.fill(line.label, _LABEL_WIDTH) for line in lines]
        left.set_yticks(range(len(lines)), labels)
        left.set_xlabel(run.say("Subjects (%)"))
        marks = self._percentages(left, lines)
        self._differences(right, lines)
        right.set_xlabel(
            run.say_ci(
                "Risk difference to {reference}, percentage points (95% CI)",
                reference=page.show(self._colvar, self._reference),
            )
        )
        page.mask_axis(left.xaxis)
        page.mask_axis(right.xaxis)
        figure.legend(
            handles=marks, loc="outside lower center", ncols=min(len(self._arms), 4), frameon=False
        )

    def _percentages(
        self, axes: "matplotlib.axes.Axes", lines: Sequence[Line]
    ) -> list["matplotlib.lines.Line2D"]:
        """Draw them, and give the marks of each arm for the legend."""
        page, marks = self._page, []
        for order, (place, keys) in enumerate(self._arms):
            style, shift = group_style(place), _shift(order, len(self._arms), 0.6)
            name = page.show(self._colvar, keys[self._colvar])
            marks += axes.plot(
                [self._value("pct", line, keys) for line in lines],
                [row + shift for row in range(len(lines))],
                style.marker,
                color=style.color,
                markersize=4.5,
                clip_on=False,
                label=f"{name} (N={page.text('{denom}', keys)})",
            )
        axes.set_xlim(0, 1.05 * max([1.0, *self._all("pct")]))
        return marks

    def _differences(self, axes: "matplotlib.axes.Axes", lines: Sequence[Line]) -> None:
        others = [arm for arm in self._arms if arm[1][self._colvar] != self._reference]
        ticks = {}
        for order, (place, keys) in enumerate(others):
            style = group_style(place)
            for row, line in enumerate(lines):
                y = row + _shift(order, len(others), 0.9)
                rd, low, high = (self._value(stat, line, keys) for stat in ("rd", "lcl", "ucl"))
                axes.plot([low, high], [y, y], color=style.color, linewidth=1)
                axes.plot(rd, y, style.marker, color=style.color, markersize=4.5)
                ticks[y] = self._page.text("{rd:1} ({lcl:1}, {ucl:1})", {**line.keys, **keys})
        axes.axvline(0, color="0.4", linewidth=0.8)
        axes.set_xlim(1.05 * min([-1.0, *self._all("lcl")]), 1.05 * max([1.0, *self._all("ucl")]))
        axes.yaxis.tick_right()
        axes.set_yticks(list(ticks), list(ticks.values()))

    def _value(self, stat: str, line: Line, keys: Mapping[str, str]) -> float:
        return self._page.plotted(stat, {**line.keys, **keys})

    def _all(self, stat: str) -> list[float]:
        values = (self._value(stat, line, keys) for line in self._lines for _, keys in self._arms)
        return [value for value in values if not math.isnan(value)]


def _lines_per_page(lines: int, comparisons: int) -> int:
    """As few pages as hold the intervals, filled evenly."""
    most = max(_INTERVALS_PER_PAGE // max(comparisons, 1), 1)
    pages = math.ceil(lines / most)
    return math.ceil(lines / pages) if pages else 1


def _shift(order: int, count: int, height: float) -> float:
    """The offset within a row that keeps the marks of the arms apart."""
    return height * ((order + 0.5) / count - 0.5)
