"""Comparing the incidence in each column with that in a reference arm."""

from collections.abc import Callable

import pandas as pd

from maks._core.errors import MaksError, did_you_mean, some
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.run import Run
from maks._host.table_parts import Extra
from maks.steps._inference import compare_incidence
from maks.steps._results import ALL

_RISK_DIFFERENCE = Footnote(
    "comparison.risk_difference",
    "Risk difference in percentage points, with Newcombe's score interval. p: Fisher's exact "
    "test, two-sided, not adjusted for multiplicity.",
)
_NEWCOMBE = Footnote(
    "comparison.newcombe", "CI: Newcombe's score interval, not adjusted for multiplicity."
)


class Comparison:
    """Fisher's p and the risk difference of each column against a reference arm, if one is named.

    With `or_first`, the first arm is the reference unless another is named.
    """

    def __init__(self, run: Run, reference: str, *, or_first: bool = False) -> None:
        self._run, self._colvar = run, run.parameters.colvar
        self.reference = column_value(run, reference, "reference")
        if or_first and not self.reference:
            self.reference = next(iter(run.design.values(self._colvar)), "")
        if self.reference and not run.design.divides_subjects(self._colvar):
            raise MaksError(
                f"reference needs columns of different subjects, but {self._colvar} is not that."
            )

    def results(self, counts: pd.DataFrame, *, p_shown: bool = True) -> list[pd.DataFrame]:
        """`p`, `rd`, `lcl` and `ucl` for each `n` of the counts, and a footnote on the methods."""
        run = self._run
        if not self.reference:
            return []
        if p_shown:
            run.footnote(_RISK_DIFFERENCE)
        else:
            run.footnote(_NEWCOMBE)
        return [run.step(compare_incidence, counts, run.denominators, self._colvar, self.reference)]

    def columns(self, page: Page) -> list[Extra]:
        run, colvar, extras = self._run, self._colvar, list[Extra]()
        if not self.reference:
            return extras
        for group in page.groups:
            if group.keys[colvar] in (ALL, self.reference):
                continue
            arm, *within = page.names(group)
            reference = page.show(colvar, self.reference)
            spans = (run.say("{arm} vs. {reference}", arm=arm, reference=reference), *within)
            difference = run.say("Risk Difference (95% CI)")
            extras.append(Extra(difference, "{rd:1} ({lcl:1}, {ucl:1})", group.keys, spans))
            extras.append(Extra(run.say(run.statistic("p").label), "{p}", group.keys, spans))
        return extras


def column_value(run: Run, given: str, option: str) -> str:
    """The value of colvar that the user means by a code or a name, in any letter case."""
    name = run.parameters.colvar
    values = run.design.values(name) if given else []
    if not values:
        return ""
    wordings: list[Callable[[str], str]] = [str, run.attributes(name).show]
    for wording in wordings:
        for value in values:
            if wording(value).casefold() == given.casefold():
                return value
    run.refuse(
        MaksError(
            f'{option} is "{given}", which is no {name} in the population.'
            f"{did_you_mean(given, values)} Use one of: {some(values, 12)}."
        )
    )
    return values[0]
