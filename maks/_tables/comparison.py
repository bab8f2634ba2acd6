"""Comparing the incidence in each column with that in a reference arm."""

import pandas as pd

from maks._analysis.column_choice import keys_meant
from maks._analysis.study_data import selection_of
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
_NOT_COMPARED = Footnote(
    "comparison.shared_subjects",
    "Not compared with {reference}, because of shared subjects: {arms}.",
    "varying",
)


class Comparison:
    """Fisher's p and the risk difference of each column against a reference arm, if one is named.

    With `or_first`, the first arm is the reference unless another is named. A column that has no
    subjects, or shares some with the reference, is not compared.
    """

    def __init__(self, run: Run, reference: str, *, or_first: bool = False) -> None:
        self._run, self._colvar = run, run.parameters.colvar
        self.reference = column_value(run, reference, "reference")
        self._compared: list[str] = []
        self._overlapping: list[str] = []
        if not self.reference and not or_first:
            return
        design = run.design
        filled = [key for key in _keys(run) if design.size({self._colvar: key})]
        self.reference = self.reference or next(iter(filled), "")
        if not self.reference:
            return
        if not design.divides_subjects(self._colvar):
            raise MaksError(
                f"reference needs columns of different subjects, but {self._colvar} is not that."
            )
        if self.reference not in filled:
            run.refuse(MaksError(f'reference is "{reference}", but that column has no subjects.'))
        others = [key for key in filled if key != self.reference]
        self._overlapping = [key for key in others if design.share_subjects(key, self.reference)]
        self._compared = [key for key in others if key not in self._overlapping]

    def results(self, counts: pd.DataFrame, *, p_shown: bool = True) -> list[pd.DataFrame]:
        """`p`, `rd`, `lcl` and `ucl` for each `n` of the counts, and a footnote on the methods."""
        run = self._run
        if not self.reference:
            return []
        if self._overlapping and not self._compared:
            run.warn(
                f"Nothing is compared with {self.reference}: every other column shares subjects "
                "with it, and the methods are for independent groups. In a study with periods, "
                "choose one with aperiod."
            )
        elif p_shown:
            run.footnote(_RISK_DIFFERENCE)
        else:
            run.footnote(_NEWCOMBE)
        colvar, reference, skip = self._colvar, self.reference, self._overlapping
        if skip:
            arms = "; ".join(_heading(run, key) for key in skip)
            run.footnote(_NOT_COMPARED, reference=_heading(run, reference), arms=arms)
        return [run.step(compare_incidence, counts, run.denominators, colvar, reference, skip=skip)]

    def columns(self, page: Page) -> list[Extra]:
        run, colvar, extras = self._run, self._colvar, list[Extra]()
        if not self.reference:
            return extras
        for group in page.groups:
            if group.keys[colvar] not in self._compared:
                continue
            arm, *within = page.names(group)
            reference = page.show(colvar, self.reference)
            spans = (run.say("{arm} vs. {reference}", arm=arm, reference=reference), *within)
            difference = run.say_ci("Risk Difference (95% CI)")
            extras.append(Extra(difference, "{rd:1} ({lcl:1}, {ucl:1})", group.keys, spans))
            extras.append(Extra(run.say(run.statistic("p").label), "{p}", group.keys, spans))
        return extras


def column_value(run: Run, given: str, option: str) -> str:
    """The column that the user means by a code or a name, in any letter case. It may be a pool."""
    selection, name = selection_of(run), run.parameters.colvar
    values = _keys(run) if given else []
    if not values:
        return ""
    choice = selection.choice
    meant = keys_meant(given, selection.sources, selection.study_subjects, choice, values)
    if meant and meant[0] in values:
        return meant[0]
    problem = f"no {name} in the population"
    if given.upper() in selection.scope.columns.pools:
        problem = "a pool that has no column in this output"
    elif meant and meant[0] in choice.hidden:
        problem = "not among the columns shown"
    hint = f"{did_you_mean(given, values)} Use one of: {some(values, 12)}."
    run.refuse(MaksError(f'{option} is "{given}", which is {problem}.{hint}'))
    return values[0]


def _keys(run: Run) -> list[str]:
    """The arms and pools that have a column, in display order."""
    design, name = run.design, run.parameters.colvar
    return design.in_order(name, set(design.denominators[name]) - {ALL})


def _heading(run: Run, key: str) -> str:
    shown = run.attributes(run.parameters.colvar).show(key)
    return run.translate(selection_of(run).choice.labels.get(key, shown))
