"""Shift tables: for each arm, the category at baseline against a later one."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from maks._analysis.findings.periods import in_rows_entered
from maks._analysis.findings.shown_visits import with_copied_records
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Group, Keys
from maks._output.display.model import Column, Row, Table
from maks._tables.categories import wording_of
from maks._tables.findings import Findings, data_of
from maks.steps._counts import count_levels
from maks.steps._results import MISSING
from maks.steps._select import select_values
from maks.steps._shifts import (
    add_absent_subjects,
    add_baseline,
    count_categories,
    last_category,
    worst_category,
)

_PERCENTAGES = Footnote(
    "shift.percentages",
    "Percentages are of N; a subject without a result is counted under Missing.",
)


class Matrix(NamedTuple):
    """One series at one time. `wording` names the variable whose attributes word its categories."""

    keys: Keys
    heading: str
    wording: str


class Shifts(NamedTuple):
    """A record for each subject of the population and each value of `series` and `within`."""

    pairs: pd.DataFrame
    series: Sequence[str]
    within: Sequence[str]
    base: str
    post: str
    head: str
    """Above the columns of the later categories."""
    always: Sequence[str]


def shift_table(
    run: Run,
    findings: Findings,
    variable: str,
    to: str = "last",
    *,
    order: Sequence[str] = (),
    opposites: Sequence[str] = (),
    always: Sequence[str] = (),
) -> Analysis:
    """Shifts from BASEC to the `last` or the `worst` AVALC, or to that of each `visit`.

    `variable` is the one that AVALC came from. `order` runs from best to worst; a subject with both
    `opposites` is in a category of its own. The values in `always` get a column even if empty.
    """
    records, subject = findings.of_tests_done(), run.by("USUBJID", *findings.keys)
    findings.footnote_baseline()
    if to == "visit":
        later = run.step(select_values, findings.at_visits(), "ABLFL", [""])
        head = run.say("At the Visit, n (%)")
        # `where` may have left a subject nothing but a copy, which has the baseline too.
        records = with_copied_records(run, data_of(findings), records)
    elif to == "last":
        later = findings.after_dose(["AVALC"])
        later = run.step(last_category, later, "AVALC", subject, findings.time_order)
        head = run.say("Last After the First Dose, n (%)")
    elif order:
        later = findings.after_dose(["AVALC"])
        times = findings.time_order
        later = run.step(worst_category, later, "AVALC", subject, times, order, opposites)
        head = run.say("Worst After the First Dose, n (%)")
    else:
        raise MaksError('to = worst needs the order from best to worst: order="NORMAL; ABNORMAL".')
    within = ["AVISIT"] if to == "visit" else []
    keys = run.by(*findings.keys, *within)
    pairs = run.step(add_absent_subjects, later, run.subjects, later if within else records, keys)
    pairs = in_rows_entered(run, pairs, later if within else records, keys)
    pairs = run.step(add_baseline, pairs, records, "BASEC", ["USUBJID", *findings.keys])

    def matrices(page: Page) -> Iterator[Matrix]:
        for series, heading in findings.series(page):
            name = wording_of(run, findings, series, variable)
            if not within:
                yield Matrix(series, heading, name)
                continue
            for visit in page.levels("AVISIT", series):
                at = page.show("AVISIT", visit)
                yield Matrix({**series, "AVISIT": visit}, f"{heading}: {at}", name)

    shifts = Shifts(pairs, findings.keys, within, "BASEC", "AVALC", head, always)
    return shift_analysis(run, records, shifts, matrices)


def shift_analysis(
    run: Run, data: pd.DataFrame, shifts: Shifts, matrices: Callable[[Page], Iterable[Matrix]]
) -> Analysis:
    """Count and lay out shifts that a report has paired itself. `data` are its analysis data."""
    pairs, series, within, base, post, head, always = shifts
    denominators = run.denominators
    always = [*always, MISSING]
    results = [
        run.step(count_categories, pairs, denominators, post, series, [*within, base], always),
        run.step(count_levels, pairs, denominators, [base], [*series, *within]),
    ]
    run.footnote(_PERCENTAGES)

    def layout(page: Page) -> list[Table]:
        def categories(matrix: Matrix) -> list[str]:
            found = page.levels("level", {**matrix.keys, "variable": post})
            return page.sort(matrix.wording, found)

        def heads(matrix: Matrix) -> list[str]:
            return [page.show(matrix.wording, level) for level in categories(matrix)]

        tables = []
        for names, alike in itertools.groupby(matrices(page), heads):
            columns = (
                Column(f"{run.say('Test')} / {run.label(run.parameters.colvar)}", key=True),
                Column(run.say("Baseline"), key=True),
                *(Column(name, (head,), "decimal") for name in names),
                Column(run.say("Total"), align="decimal"),
            )
            rows = [row for m in alike for row in _rows(run, page, shifts, m, categories(m))]
            tables.append(Table(columns, tuple(rows)))
        return [table for table in tables if table.rows]

    return Analysis(results, data, layout, pairs)


def _rows(
    run: Run, page: Page, shifts: Shifts, matrix: Matrix, later: Sequence[str]
) -> Iterator[Row]:
    margin = {**matrix.keys, "variable": shifts.base}
    levels = page.sort(matrix.wording, page.levels("level", margin))
    levels = [level for level in levels if any(page.values("n", {**margin, "level": level}))]
    # A plan cannot know which baselines will occur.
    levels = run.or_sample(levels, list(later))
    if levels:
        yield Row((matrix.heading,), block=True)
    for (at, group), (place, level) in itertools.product(enumerate(page.groups), enumerate(levels)):
        inner = {**matrix.keys, shifts.base: level, "variable": shifts.post}
        cells = [*({**inner, "level": to} for to in later), {**margin, "level": level}]
        cells = [{**page.keys, **cell, **group.keys} for cell in cells]
        texts = [page.text("{n} ({pct})", cell) for cell in cells]
        traces = [tuple(cell.items()) if page.value("n", cell) else None for cell in cells]
        stub = (_name(group) if place == 0 else "", page.show(matrix.wording, level))
        traced = (None, None, *traces) if run.parameters.drilldown else ()
        yield Row((*stub, *texts), 1, place == 0 and at > 0, traced)


def _name(group: Group) -> str:
    return ", ".join(group.heads).replace("\n", " ")
