"""Findings whose results are categories: finding them, and counting them by visit."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.errors import MissingDataError
from maks._host.page import Keys, Line, Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._output.display.model import Table
from maks._tables.findings import Findings, findings_domain
from maks.steps._results import MISSING
from maks.steps._shifts import add_absent_subjects, count_categories
from maks.steps._values import column, number

_OFTEN_TEXT = ("EG", "QS", "LB", "PE", "VS")


def text_results(
    run: Run, domain: str = "", tests: Sequence[str] = (), result: str = ""
) -> tuple[str, list[str], str]:
    """The domain, tests and variable of a report on categories, with their defaults filled in.

    Without tests or a variable, the tests are those whose results are all text.
    """
    if result and not domain:
        domain = run.domain_of(result) or result[:2] * run.has(result[:2], result)
    if tests or result:
        domain = findings_domain(run, domain, tests)
        return domain, list(tests), result or result_variable(run, domain)
    for code in [domain] if domain else filter(run.has, _OFTEN_TEXT):
        if found := _text_tests(run, code):
            return code, found, result_variable(run, code)
    raise MissingDataError(
        f"{domain or 'The study'} has no test whose results are text. Name the tests in vars, or "
        "a variable such as LBNRIND in result."
    )


def result_variable(run: Run, domain: str) -> str:
    """The first of --STRESC, --STRESN and --ORRES that holds a result."""
    source = run._sources.require(domain)
    names = [domain + suffix for suffix in ("STRESC", "STRESN", "ORRES")]
    if not (present := [name for name in names if run.has(domain, name)]):
        raise MissingDataError(f"{domain} has no result: no {', '.join(names)}.")
    filled = (name for name in present if (column(source.peek([name]), name) != "").any())
    return next(filled, present[0])


def _text_tests(run: Run, domain: str) -> list[str]:
    test, result = domain + "TESTCD", result_variable(run, domain)
    found = run._sources.require(domain).peek([test, result]).drop_duplicates()
    found = found[column(found, result) != ""]
    codes = column(found, test).str.upper()
    texts = set(codes) - set(codes[number(found, result).notna()])
    if run.parameters.shell:
        return [name for name in run._sources.tests(domain) if name in texts][:1]
    return [name for name in run.tests(domain) if name.upper() in texts]


def wording_of(run: Run, findings: Findings, series: Keys, variable: str) -> str:
    """Whose attributes order and word the categories: the variable's, or for results the test's."""
    if variable[2:] not in ("STRESC", "STRESN", "ORRES"):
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
        run.footnote("Percentages are of N.")
    else:
        run.footnote("Percentages are of n, the subjects with a result at the visit.")
    counts = run.step(
        count_categories, cells, run.denominators, "AVALC", findings.keys, ["AVISIT"], always, of
    )

    def visit_lines(page: Page, keys: Keys, name: str) -> Iterator[Line]:
        levels = page.sort(name, page.levels("level", keys))
        cells = {level: {**keys, "level": level} for level in levels}
        if not any(any(page.values("n", c)) for level, c in cells.items() if level != MISSING):
            return
        visit = page.show("AVISIT", keys["AVISIT"])
        yield Line(f"{visit}, n", "{n}", keys, 1) if of == "observed" else Line(visit, indent=1)
        for level, cell in cells.items():
            yield Line(page.show(name, level), "{n} ({pct})", cell, 2)

    def lines(page: Page) -> Iterator[Line]:
        for series, heading in findings.series(page):
            name = wording_of(run, findings, series, variable)
            visits = [
                {**series, "AVISIT": visit, "variable": "AVALC"}
                for visit in page.levels("AVISIT", series)
            ]
            blocks = [block for keys in visits if (block := list(visit_lines(page, keys, name)))]
            for place, (first, *rest) in enumerate(blocks):
                yield from [Line(heading, block=True)] * (place == 0)
                yield from [first._replace(block=place > 0), *rest]

    def layout(page: Page) -> Table:
        return page.table(f"{run.say('Test')} / {run.label('AVISIT')}", lines(page))

    return Analysis([counts], records, layout, cells)
