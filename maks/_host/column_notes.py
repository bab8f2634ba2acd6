"""What an output says of its pooled columns, and of the columns that it does not show."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.design import Design
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.run import Run
from maks.steps._results import ALL

_POOLED = Footnote("columns.pooled", "{pool} pools: {arms}.", "varying")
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
    with_column = set(design.denominators[name])
    pools = [pool for pool in choice.pools if pool.key in with_column]
    for pool in pools:
        arms = "; ".join(page.show(name, value) for value in pool.values)
        run.footnote(_POOLED, pool=page.show(name, pool.key), arms=arms)
    if choice.left_out and choice.order != (ALL,):
        run.footnote(_TOTAL_OF_ALL if choice.with_total else _NOT_ALL_SHOWN)
    has_test = ((results["stat"] == "p") & (results[name] == ALL)).any()
    if has_test and (pools or choice.hidden):
        tested = choice.arms
        run.footnote(_TESTS_COVER, arms="; ".join(page.show(name, value) for value in tested))


def warn_of_empty_pools(run: Run, design: Design, results: pd.DataFrame) -> None:
    """A plugin's own step may know the arms and the total, but no pools."""
    name = design.choice.variable
    for pool in design.choice.pools:
        calculated = set(results.loc[results["stat"] != "denom", name])
        if pool.key not in calculated and calculated & set(pool.values):
            run.warn(
                f"The report has no results for the pooled column {pool.key}. Its steps must "
                "take run.totals or run.denominators."
            )
