"""Findings whose results are categories: counting them by visit."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._analysis.common_footnotes import PERCENT_OF_N
from maks._analysis.findings.periods import in_rows_entered
from maks._analysis.names import is_result
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Keys, Line
from maks._output.display.model import Table
from maks._tables.findings import Findings
from maks.steps._results import MISSING
from maks.steps._shifts import add_absent_subjects, count_categories

_OF_OBSERVED = Footnote(
    "percent.of_observed", "Percentages are of n, the subjects with a result at the visit."
)


def wording_of(run: Run, findings: Findings, series: Keys, variable: str) -> str:
    """Whose attributes order and word the categories: the variable's, or for results the test's."""
    if not is_result(variable):
        return variable
    test = series[findings.test]
    if not run.attributes(test, findings.domain).values:
        return variable
    run.describe(test, domain=findings.domain)
    return test


def category_table(
    run: Run,
    findings: Findings,
    variable: str,
    *,
    of: str = "observed",
    always: Sequence[str] = (),
) -> Analysis:
    """Subjects in each category of AVALC, by series and visit.

    `variable` is the one that AVALC came from. Percentages are of the subjects with a result, or
    with `of="population"` of N. The values in `always` get a row even if nobody has them.
    """
    records = findings.at_visits()
    cells: pd.DataFrame = records
    if of == "population":
        keys = run.by(*findings.keys, "AVISIT")
        cells = run.step(add_absent_subjects, records, run.subjects, records, keys)
        cells = in_rows_entered(run, cells, records, keys)
        run.footnote(PERCENT_OF_N)
    else:
        run.footnote(_OF_OBSERVED)
    counts = run.step(
        count_categories, cells, run.denominators, "AVALC", findings.keys, ["AVISIT"], always, of
    )

    def visit_lines(page: Page, keys: Keys, name: str) -> Iterator[Line]:
        levels = page.sort(name, page.levels("level", keys))
        cells = {level: {**keys, "level": level} for level in levels}
        with_result = [cell for level, cell in cells.items() if level != MISSING]
        if not any(any(page.values("n", cell)) for cell in with_result):
            return
        visit = page.show("AVISIT", keys["AVISIT"])
        if of == "observed":
            yield Line(f"{visit}, n", "{n}", keys, 1)
        else:
            yield Line(visit, indent=1)
        for level, cell in cells.items():
            yield Line(page.show(name, level), "{n} ({pct})", cell, 2)

    def lines(page: Page) -> Iterator[Line]:
        for series, heading in findings.series(page):
            name = wording_of(run, findings, series, variable)
            visits = [
                {**series, "AVISIT": visit, "variable": "AVALC"}
                for visit in page.levels("AVISIT", series)
            ]
            blocks = [list(visit_lines(page, keys, name)) for keys in visits]
            for place, (first, *rest) in enumerate(block for block in blocks if block):
                if place == 0:
                    yield Line(heading, block=True)
                yield first._replace(block=place > 0)
                yield from rest

    def layout(page: Page) -> Table:
        return page.table(f"{run.say('Test')} / {run.label('AVISIT')}", lines(page))

    return Analysis([counts], records, layout, cells)
