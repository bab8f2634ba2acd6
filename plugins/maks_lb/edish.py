"""The screening plot for drug-induced liver injury (eDISH)."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from maks.plugin import MISSING, Analysis, Figure, Footnote, Page, Run, group_style, report, step
from maks.steps import count_levels
from maks_lb.liver import ULN, HyOptions, bound_signs, liver_peaks

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_QUADRANTS = ("HYS LAW", "CHOLESTASIS", "TEMPLES COROLLARY", "NEITHER")
_TICKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_FLOOR = 0.01

_EDISH_PEAKS = Footnote(
    "lb.edish_peaks",
    "Peaks need not be concurrent. Circled: bilirubin raised within {days} days after ALT or "
    "AST. Percentages are of the n subjects with both peaks.",
)
_HYS_LAW_RANGE = Footnote(
    "lb.hys_law_range", "Hy's law range: both peaks are raised, whatever their timing and the ALP."
)
_PLOTTED_AT_BOUND = Footnote(
    "lb.plotted_at_bound", "A peak such as <10 or >1000 is plotted at that number.", "finding"
)


@step(needs="AT BILI")
def assign_quadrants(peaks: pd.DataFrame, at: float, bili: float) -> pd.DataFrame:
    """Keep the subjects with both peaks, and add their QUADRANT and CONCUR (1 if concurrent)."""
    both = peaks.dropna(subset=["AT", "BILI"]).reset_index(drop=True)
    high_at, high_bili = both["AT"] >= at, both["BILI"] >= bili
    quadrant = pd.Series("NEITHER", both.index, dtype="str")
    quadrant = quadrant.mask(high_at, "TEMPLES COROLLARY").mask(high_bili, "CHOLESTASIS")
    quadrant = quadrant.mask(high_at & high_bili, "HYS LAW")
    return both.assign(QUADRANT=quadrant, CONCUR=(both["WINFL"] == "Y").astype("float64"))


@step(needs="{*by} {*variables}")
def list_points(df: pd.DataFrame, by: Sequence[str], variables: Sequence[str]) -> pd.DataFrame:
    """Results that hold each subject's values."""
    points = df.melt(list(by), list(variables), var_name="variable").assign(stat="peak")
    return points.astype(dict.fromkeys(by, "str")).fillna(MISSING).replace("", MISSING)


@report(
    kind="figure",
    title="Peak Total Bilirubin Against Peak ALT or AST (eDISH)",
    pop="TREATED",
    needs="LB",
    examples=[{"hy_bili": 1.5, "days": 14, "unscheduled": "exclude"}],
)
def lb_edish(run: Run, options: HyOptions) -> Analysis:
    """Each subject's peak bilirubin against peak ALT or AST, in multiples of the ULN.

    Peaks are those of `lb_liver`, and need not be concurrent; a subject whose bilirubin is raised
    within `days` after ALT or AST is circled. Subjects need both peaks. A point on a line belongs
    to the higher quadrant, and one below 0.01 is drawn there, as the axes are logarithmic.

    The quadrant "Hy's law range" has the subjects that `lb_liver` counts "at any time". Its
    potential Hy's law cases are those of them who are circled and have no raised ALP.

    Results: by USUBJID, `stat` peak of `variable` AT, BILI and CONCUR (1 if circled). `variable`
    QUADRANT has the `level` HYS LAW, CHOLESTASIS, TEMPLES COROLLARY or NEITHER; n, and pct of the
    subjects plotted, who are the n without a level.
    """
    records, peaks = liver_peaks(run, options)
    points = run.step(assign_quadrants, peaks, options.hy_at, options.hy_bili)
    levels = {"QUADRANT": _QUADRANTS}
    results = [
        run.step(count_levels, points, run.denominators, ["QUADRANT"], (), levels, "observed"),
        run.step(list_points, points, run.by("USUBJID"), ["AT", "BILI", "CONCUR"]),
    ]
    run.footnote(_EDISH_PEAKS, days=options.days)
    run.footnote(_HYS_LAW_RANGE)
    if _has_bounded_peak(records):
        run.footnote(_PLOTTED_AT_BOUND)
    run.footnote(ULN)

    def layout(page: Page) -> Figure:
        return Figure(functools.partial(_draw, run, options, page), run.say("eDISH plot"))

    return Analysis(results, points, layout)


def _has_bounded_peak(lb: pd.DataFrame) -> bool:
    plotted = lb[lb["PARAMCD"] != "ALP"]
    axis = plotted["PARAMCD"] == "BILI"
    peak = plotted["R2ULN"].groupby([plotted["USUBJID"], axis]).transform("max")
    return bool(((bound_signs(plotted) != "") & (plotted["R2ULN"] == peak)).any())


def _draw(run: Run, options: HyOptions, page: Page, figure: "matplotlib.figure.Figure") -> None:
    figure.set_layout_engine("constrained")
    axes, side = figure.subplots(1, 2, width_ratios=[5, 2])
    groups = page.arms
    names = [", ".join(page.names(group)) for group in groups]
    marks = []
    for place, group in enumerate(groups):
        wide = page.rows("peak", group.keys).pivot_table("value", "USUBJID", "variable")
        wide = wide.reindex(columns=["AT", "BILI", "CONCUR"]).astype("float64")
        x, y, circled = wide["AT"].clip(_FLOOR), wide["BILI"].clip(_FLOOR), wide["CONCUR"] == 1
        color, marker, _, _ = group_style(place)
        label = f"{names[place]} (n={page.text('{n}', {**group.keys, 'variable': 'QUADRANT'})})"
        marks += axes.plot(x, y, marker, color=color, mfc="none", ms=4.5, label=label)
        axes.plot(x[circled], y[circled], "o", color="black", mfc="none", ms=12, mew=0.8)
    figure.legend(handles=marks, loc="outside upper center", ncols=4, frameon=False)
    _frame(run, options, axes, page.rows("peak"))
    titles = [
        run.say("Hy's law range"),
        run.say("Cholestasis"),
        run.say("Temple's corollary"),
        run.say("Neither raised"),
    ]
    side.set_axis_off()
    side.set_ylim(max(len(titles) * (len(groups) + 1.6), 20), -0.5)
    corners = [(0.99, 0.97), (0.01, 0.97), (0.99, 0.03), (0.01, 0.03)]
    for i, (quadrant, title, (x0, y0)) in enumerate(zip(_QUADRANTS, titles, corners, strict=True)):
        align = "left" if x0 < 0.5 else "right"
        axes.text(x0, y0, title, transform=axes.transAxes, ha=align, va="center", color="0.3")
        top = i * (len(groups) + 1.6)
        side.text(0.05, top, f"{title}, n (%)", va="center", weight="bold")
        for row, (group, name) in enumerate(zip(groups, names, strict=True), 1):
            cell = {**group.keys, "variable": "QUADRANT", "level": quadrant}
            side.text(0.09, top + row, name, va="center")
            side.text(1, top + row, page.text("{n} ({pct})", cell), va="center", ha="right")


def _frame(run: Run, options: HyOptions, axes: "Axes", peaks: pd.DataFrame) -> None:
    axes.set(xscale="log", yscale="log")
    lines = {"AT": options.hy_at, "BILI": options.hy_bili}
    for axis, set_limits, name in (
        (axes.xaxis, axes.set_xlim, "AT"),
        (axes.yaxis, axes.set_ylim, "BILI"),
    ):
        values = peaks.loc[peaks["variable"] == name, "value"].clip(_FLOOR)
        low, high = min([0.2, *values]) / 1.5, max([4 * lines[name], *values]) * 1.5
        ticks = [tick for tick in sorted({*_TICKS, lines[name]}) if low <= tick <= high]
        # The scale is no result, so a shell shows it too.
        axis.set_ticks(ticks, [run.digits(f"{tick:g}") for tick in ticks])
        axis.set_ticks([], minor=True)
        set_limits(low, high)
    axes.axvline(lines["AT"], color="0.3", linestyle="--", linewidth=0.8)
    axes.axhline(lines["BILI"], color="0.3", linestyle="--", linewidth=0.8)
    axes.set_xlabel(run.say("Peak ALT or AST (× ULN)"))
    axes.set_ylabel(run.say("Peak Total Bilirubin (× ULN)"))
