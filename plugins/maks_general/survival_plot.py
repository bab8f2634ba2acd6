"""Drawing Kaplan-Meier curves, with the numbers at risk beneath them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from maks.plugin import ALL, Page, Run, group_style

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import matplotlib.lines

Keys = Mapping[str, str]


@attrs.frozen
class SurvivalPlot:
    run: Run
    page: Page
    arms: Sequence[tuple[int, Keys]]
    """Each arm's place among all arms, which gives its style, and its keys."""
    days: Sequence[int]
    """Where the axis has ticks and numbers at risk."""
    cumulative: bool

    def draw(self, figure: "matplotlib.figure.Figure") -> None:
        run, page = self.run, self.page
        ratios = (18, len(self.arms) + 0.5)
        curves, at_risk = figure.subplots(2, 1, height_ratios=ratios)
        lines = [self._curve(curves, place, keys) for place, keys in self.arms]
        for axes in (curves, at_risk):
            axes.set_xlim(-0.025 * self.days[-1], 1.025 * self.days[-1])
        curves.set_xticks(self.days, [page.number(day) for day in self.days])
        curves.set_xlabel(run.say("Study day (first dose = day 1)"))
        curves.set_ylim(-0.02, 1.02)
        with_event = run.say("Probability of an event")
        curves.set_ylabel(with_event if self.cumulative else run.say("Probability of no event"))
        curves.spines[["top", "right"]].set_visible(False)
        figure.legend(
            handles=lines,
            loc="outside upper center",
            frameon=False,
            handlelength=3.5,
            title=self._test(),
        )
        self._numbers_at_risk(at_risk)

    def _curve(
        self, axes: "matplotlib.axes.Axes", place: int, keys: Keys
    ) -> "matplotlib.lines.Line2D":
        page, style = self.page, group_style(place)
        x, y, marked = [0.0], [1.0], []
        for day in sorted(page.rows("surv", keys)["DAY"], key=float):
            if page.value("censored", {**keys, "DAY": day}):
                marked.append(len(x))
            x.append(float(day))
            y.append(page.plotted("surv", {**keys, "DAY": day}))
        if self.cumulative:
            y = [1 - value for value in y]
        label = self.run.say_ci(
            "{arm}: events in {events} of {n}; median day {median} (95% CI {lcl} to {ucl})",
            arm=self._name(keys),
            events=page.text("{events}", keys) or "0",
            n=page.text("{n}", keys) or "0",
            **{stat: self._day(stat, keys) for stat in ("median", "lcl", "ucl")},
        )
        (line,) = axes.step(
            x, y, where="post", color=style.color, linestyle=style.linestyle, label=label
        )
        axes.plot([x[i] for i in marked], [y[i] for i in marked], "|", color=style.color)
        return line

    def _numbers_at_risk(self, axes: "matplotlib.axes.Axes") -> None:
        for row, (_, keys) in enumerate(self.arms):
            for day in self.days:
                count = self.page.text("{nrisk}", {**keys, "DAY": str(day)})
                axes.text(day, row, count, ha="center", va="center")
        axes.set_title(self.run.say("Number at risk"), loc="left", pad=2)
        axes.set_ylim(len(self.arms) - 0.5, -0.5)
        axes.set_yticks(range(len(self.arms)), [self._name(keys) for _, keys in self.arms])
        axes.set_xticks([])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)

    def _test(self) -> str | None:
        keys = {**self.arms[0][1], self.run.parameters.colvar: ALL}
        p = self.page.text("{p}", keys)
        if not p:
            return None
        return self.run.say(
            "Log-rank test: chi-square {chisq}, {df} df, p {p}",
            chisq=self.page.text("{chisq:2}", keys),
            df=self.page.text("{df:0}", keys),
            p=p if p[0] in "<>" else f"= {p}",
        )

    def _day(self, stat: str, keys: Keys) -> str:
        """A day is a whole number, or the middle between two."""
        value = self.page.value(stat, keys)
        if value is None:
            return self.page.mask(self.run.say("NE"), "xx")
        return self.page.number(value, None)

    def _name(self, keys: Keys) -> str:
        colvar = self.run.parameters.colvar
        return self.page.show(colvar, keys[colvar])
