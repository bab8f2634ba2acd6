"""Figures of numeric findings by visit."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from maks.plugin import (
    Analysis,
    Figure,
    Findings,
    Footnote,
    Names,
    Page,
    Run,
    common_footnotes,
    findings_domain,
    group_style,
    option,
    report,
)
from maks.steps import gen_stats
from maks_general.summaries import VisitOptions

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_FIRST_TESTS = 4
_VARIABLES = {"value": "AVAL", "change": "CHG", "percent": "PCHG"}
_MOST_LEVEL_LABELS = 12
Stats = Mapping[str, Sequence[float]]
"""Each statistic at each visit; NaN where it is undefined."""
Marks = Callable[["Axes", Stats, int, int, Sequence[int]], Any]
"""Draws one of so many groups, and gives its entry for the legend. Last come the places of added
visits, such as the maximum."""

_MEANS = Footnote("timeplot.means", "Means with 95% confidence intervals (t distribution).")
_MEANS_AT_LEVEL = Footnote(
    "timeplot.means_at_level", "Means with {level}% confidence intervals (t distribution)."
)
_BOXES = Footnote(
    "boxplot.boxes", "Box: quartiles and median. Whiskers: minimum and maximum. Symbol: mean."
)
_ONLY_FIRST_TESTS = Footnote(
    "plot.only_first_tests", "The first {n} of {all} tests are shown.", "varying"
)


class PlotOptions(VisitOptions):
    vars: Names = option((), "The test codes, a page for each; by default the first four.")
    show: Literal["value", "change", "percent"] = option(
        "value", "Plot the value, its change from baseline, or the change in percent."
    )


@report(
    kind="figure",
    title="Mean by Visit",
    pop="TREATED",
    examples=[{"vars": "SYSBP", "show": "change", "t2": "Systolic blood pressure"}],
)
def timeplot(run: Run, options: PlotOptions) -> Analysis:
    """The mean of a numeric finding at each visit, with its confidence interval.

    Baseline and visits are those of `timenum`, and are evenly spaced. Each series has a page;
    without `vars`, those of the first four numeric tests. The interval is Student's t.

    Results: by test, the other keys of a series and AVISIT; `variable` AVAL, CHG or PCHG; n, mean,
    lcl and ucl.
    """
    if options.show == "change":
        run.title("Mean Change from Baseline by Visit")
    elif options.show == "percent":
        run.title("Mean Percent Change from Baseline by Visit")
    if run.confidence_level == 95:
        run.footnote(_MEANS)
    else:
        run.footnote(_MEANS_AT_LEVEL, level=run.confidence_level)
    return _by_visit(run, options, ("n", "mean", "lcl", "ucl"), _means)


@report(
    kind="figure",
    title="Distribution by Visit",
    pop="TREATED",
    examples=[{"vars": "HGB", "show": "percent", "pageby": "SEX"}],
)
def boxplot(run: Run, options: PlotOptions) -> Analysis:
    """Box plots of a numeric finding at each visit.

    Visits and default tests are those of `timeplot`. A box runs from the first to the third
    quartile (SAS definition 5), and its whiskers to the minimum and the maximum.

    Results: by test, the other keys of a series and AVISIT; `variable` AVAL, CHG or PCHG; n, mean,
    min, q1, median, q3 and max.
    """
    if options.show == "change":
        run.title("Distribution of Change from Baseline by Visit")
    elif options.show == "percent":
        run.title("Distribution of Percent Change from Baseline by Visit")
    run.footnote(_BOXES)
    return _by_visit(run, options, ("n", "mean", "min", "q1", "median", "q3", "max"), _boxes)


def _by_visit(run: Run, options: PlotOptions, stats: Sequence[str], marks: Marks) -> Analysis:
    domain, variable = findings_domain(run, options.domain, options.vars), _VARIABLES[options.show]
    findings = Findings(run, domain, options.vars, by=options.by)
    records = run.select(findings.at_visits(), f"{variable} is not missing")
    present = set(records[findings.test].unique())
    if not options.vars and len(present) > _FIRST_TESTS:
        first = [test for test in run.tests(domain) if test in present][:_FIRST_TESTS]
        quoted = ", ".join("'" + test.replace("'", "''") + "'" for test in first)
        records = run.select(records, f"{findings.test} in ({quoted})")
        run.footnote(_ONLY_FIRST_TESTS, n=len(first), all=len(present))
    if variable != "AVAL":
        run.footnote(common_footnotes.CHANGE_NEEDS_BASELINE)
    by = run.by(*findings.keys, "AVISIT")
    summary = run.step(gen_stats, records, [variable], by, stats=stats)
    labels = {"CHG": run.label("CHG"), "PCHG": run.label("PCHG")}

    def draw(page: Page, series: Mapping[str, str], figure: "matplotlib.figure.Figure") -> None:
        groups = page.arms
        visits = page.levels("AVISIT", series)
        added = [x for x, visit in enumerate(visits) if visit in findings.added_visits]
        figure.set_layout_engine("constrained")
        axes, below = figure.subplots(2, sharex=True, height_ratios=[18, len(groups) + 1])
        handles = []
        for place, group in enumerate(groups):
            cells = [{**series, **group.keys, "AVISIT": v, "variable": variable} for v in visits]
            values = {stat: [page.plotted(stat, cell) for cell in cells] for stat in stats}
            handles.append(marks(axes, values, place, len(groups), added))
            for x, cell in enumerate(cells):
                below.text(x, place, page.text("{n}", cell) or "0", ha="center", va="center")
        names = [", ".join(page.names(group)) for group in groups]
        figure.legend(handles, names, loc="outside upper center", ncols=4, frameon=False)
        axes.set_ylabel(labels.get(variable) or findings.label(series[findings.test]))
        _finish_axes(page, axes, visits, zero=variable != "AVAL")
        _set_apart(axes, added, len(visits))
        _finish_counts(below, names, run.say("Subjects with a result"))

    def layout(page: Page) -> list[Figure]:
        return [
            Figure(functools.partial(draw, page, series), heading, (heading,))
            for series, heading in findings.series(page)
        ]

    return Analysis([summary], records, layout)


def _positions(count: int, place: int, groups: int, spread: float) -> list[float]:
    return [x + (place - (groups - 1) / 2) * spread / groups for x in range(count)]


def _means(axes: "Axes", stats: Stats, place: int, groups: int, added: Sequence[int]) -> object:
    color, marker, linestyle, _ = group_style(place)
    xs = _positions(len(stats["n"]), place, groups, 0.3)
    axes.vlines(xs, stats["lcl"], stats["ucl"], color=color, linewidth=0.8)
    for end in ("lcl", "ucl"):
        axes.plot(xs, stats[end], color=color, marker="_", linestyle="none")
    for i in added:
        axes.plot(xs[i], stats["mean"][i], color=color, marker=marker, linestyle="none", ms=5)
    # The line runs on past a visit at which only other groups have results.
    known = [i for i, mean in enumerate(stats["mean"]) if not math.isnan(mean) and i not in added]
    xs, means = [xs[i] for i in known], [stats["mean"][i] for i in known]
    return axes.plot(xs, means, color=color, marker=marker, linestyle=linestyle, ms=5)[0]


def _boxes(axes: "Axes", stats: Stats, place: int, groups: int, added: Sequence[int]) -> object:
    from matplotlib.colors import to_rgba
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch, Rectangle

    color, marker, _, _ = group_style(place)
    fill, width = to_rgba(color, 0.3), 0.6 / groups
    for i, x in enumerate(_positions(len(stats["n"]), place, groups, 0.75)):
        low, q1, median, q3, high = (stats[s][i] for s in ("min", "q1", "median", "q3", "max"))
        if math.isnan(median):
            continue
        axes.add_patch(Rectangle((x - width / 2, q1), width, q3 - q1, fc=fill, ec=color, lw=0.8))
        axes.vlines([x, x], [low, q3], [q1, high], color=color, linewidth=0.8)
        axes.hlines([low, high], x - width / 4, x + width / 4, color=color, linewidth=0.8)
        axes.hlines(median, x - width / 2, x + width / 2, color=color, linewidth=1.5)
        axes.plot(x, stats["mean"][i], marker=marker, color=color, mfc="white", ms=4)
    symbol = Line2D([], [], marker=marker, color=color, mfc="white", ms=4, linestyle="none")
    return Patch(facecolor=fill, edgecolor=color), symbol


def _finish_axes(page: Page, axes: "Axes", visits: Sequence[str], *, zero: bool) -> None:
    import textwrap

    names = [page.show("AVISIT", visit) for visit in visits]
    slanted = len(visits) > _MOST_LEVEL_LABELS
    wrapped = [textwrap.fill(name, 100 // len(names), break_long_words=False) for name in names]
    axes.set_xticks(range(len(names)), names if slanted else wrapped)
    axes.set_xlim(-0.5, len(visits) - 0.5)
    axes.tick_params(axis="x", labelbottom=True, labelrotation=90 if slanted else 0)
    axes.spines[["top", "right"]].set_visible(False)
    if zero:
        axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    axes.yaxis.set_major_formatter(lambda y, _: page.number(y, None))


def _set_apart(axes: "Axes", added: Sequence[int], count: int) -> None:
    """A dotted line divides the added visits from those in time."""
    for x in range(1, count):
        if (x in added) != (x - 1 in added):
            axes.axvline(x - 0.5, color="0.6", linewidth=0.6, linestyle=":")


def _finish_counts(axes: "Axes", names: Sequence[str], title: str) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(length=0, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.set_title(title, loc="left", fontsize="medium", pad=2)
