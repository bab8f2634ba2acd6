"""What an output says of its pooled columns, and of the columns that it does not show."""

from collections.abc import Sequence

import attrs
import pandas as pd

from maks._analysis.design import Design
from maks._analysis.study_data import selection_of
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.request import Request
from maks._host.run import Run
from maks.steps._columns import select_columns
from maks.steps._results import ALL, MISSING

_POOLED = Footnote("columns.pooled", "{pool} is pooled from: {arms}.", "varying")
_TOTAL_OF_ALL = Footnote(
    "columns.total_of_all", "The total includes subjects of groups that are not shown.", "varying"
)
_NOT_ALL_SHOWN = Footnote(
    "columns.not_all_shown", "Further groups of the population are not shown.", "varying"
)
_TESTS_COVER = Footnote("columns.tests_cover", "Tests across groups compare: {arms}.", "varying")


def state_column_notes(
    run: Run, design: Design, pages: Sequence[Page], results: pd.DataFrame
) -> None:
    choice = design.choice
    if not pages or not choice.order:
        return
    name, page = choice.variable, pages[0]
    is_table = selection_of(run).scope.columns.in_table
    with_column = set(design.denominators[name])
    pools = [pool for pool in choice.pools if pool.key in with_column]
    for pool in pools:
        arms = "; ".join(page.show(name, value) for value in pool.values)
        run.footnote(_POOLED, pool=page.show(name, pool.key), arms=arms)
    if choice.left_out and choice.order != (ALL,):
        run.footnote(_TOTAL_OF_ALL if choice.with_total else _NOT_ALL_SHOWN)
    has_test = ((results["stat"] == "p") & (results[name] == ALL)).any()
    if has_test and (pools or choice.hidden):
        # The tests of a table leave out those without an arm. A figure has a curve for them.
        tested = [arm for arm in choice.arms if arm != MISSING or not is_table]
        run.footnote(_TESTS_COVER, arms="; ".join(page.show(name, value) for value in tested))


def without_empty_pools(run: Run, design: Design, results: Sequence[pd.DataFrame]) -> Design:
    """A model, or another step that knows only the arms, leaves the pooled columns out.

    One that `columns` names stays, and is blank.
    """
    choice, name = design.choice, design.choice.variable
    if not choice.pools:
        return design
    calculated = {key for part in results if name in part for key in part[name].unique()}
    empty = [p.key for p in choice.pools if p.key not in calculated and calculated & {*p.values}]
    if empty:
        run.warn(
            f"The report has no results for the pooled column {', '.join(empty)}. To get them, its "
            "steps must take run.totals or run.denominators."
        )
    if not empty or choice.is_chosen:
        return design
    keys = [key for key in choice.shown if key not in empty]
    outer = design.outer_denominators
    return attrs.evolve(
        design,
        denominators=run.step(select_columns, design.denominators, name, keys),
        outer_denominators=None if outer is None else run.step(select_columns, outer, name, keys),
    )


def warn_of_planned_arm_in_variables(run: Run, request: Request) -> None:
    """`safety_arm` replaces ARMCD itself, and does not rewrite a var.NAME that is made of it."""
    if request.parameters.safety_arm != "actual" or request.report.pop != "TREATED":
        return
    definitions = selection_of(run).study_subjects.definitions
    for name in run.groups:
        origins = set(definitions.with_operands([name])) - {name}
        if origins & {"ARMCD", "ARM"} and not origins & {"ACTARMCD", "ACTARM"}:
            run.warn(
                f"safety_arm is actual, but {name} is defined by the planned arm. Define it by "
                "ACTARMCD, or pool the arms with column.CODE."
            )
