"""A listing of findings with the visits across the page."""

import re
from collections.abc import Iterator

import pandas as pd

from maks.plugin import (
    MISSING,
    Analysis,
    Column,
    Findings,
    Footnote,
    Page,
    Row,
    Run,
    Table,
    findings_domain,
    listing_table,
    report,
    result_variable,
)
from maks_general.summaries import VisitOptions

_SAMPLE_SUBJECTS = 2
_IMPUTED = Footnote("listtime.imputed", "* Imputed value.")


@report(
    kind="listing",
    title="Results by Subject and Visit",
    pop="TREATED",
    examples=[{"vars": "SYSBP DIABP PULSE", "where": "AGE >= 65", "t2": "Aged 65 or over"}],
)
def listtime(run: Run, options: VisitOptions) -> Analysis:
    """Each subject's findings, with the visits across the page.

    Results are shown as reported, so that text and values such as "<1" appear too. Baseline and
    visits are those of `timenum`; unscheduled results are in the domain's own listing.

    Results: a row with `stat` records for each value shown, by USUBJID, test, the other keys of a
    series, unit, AVISIT and AVALC, the value. With `impute` they also have DTYPE, and an imputed
    value is marked with *.
    """
    domain = findings_domain(run, options.domain, options.vars)
    result = result_variable(run, domain)
    names = run.names(domain)
    unit = names.collected_unit if result == names.collected_result else names.unit
    findings = Findings(run, domain, options.vars, by=options.by, result=result, optional=unit)
    records = findings.at_visits()
    keys = list(findings.keys)
    if unit in records and unit not in keys:
        keys.append(unit)
    variables = ["USUBJID", *keys, "AVISIT", "AVALC"]
    method = run.parameters.impute.upper()
    marks = [] if method == "NONE" else ["DTYPE"]
    if marks:
        run.footnote(_IMPUTED)
    results = listing_table(run, records, [*variables, *marks]).results
    if run.parameters.repeats == "mean":
        run.warn("listtime shows results as reported, so the first of repeated ones, not the mean.")

    places = {test: i for i, test in enumerate(options.vars or run.tests(domain))}

    def rows(page: Page, listed: pd.DataFrame, visits: list[str]) -> Iterator[Row]:
        lines: dict[tuple[str, ...], dict[str, str]] = {}
        listed = listed[variables].assign(IMPUTED=listed.get("DTYPE") == method)
        for *found, visit, value, is_imputed in listed.itertuples(index=False, name=None):
            mark = "*" if is_imputed else ""
            lines.setdefault(tuple(found), {})[visit] = _shown(page, value) + mark
        previous = None
        for line in sorted(lines, key=lambda k: (k[0], places.get(k[1], len(places)), k)):
            subject, test, *others = line
            said = {k: v for k, v in zip(keys[1:], others, strict=True) if v != MISSING}
            its_unit = said.pop(unit, "")
            name = ", ".join(
                [run.label(test, domain), *(page.show(*item) for item in said.items())]
            )
            cells = [lines[line].get(visit, "") for visit in visits]
            stub = (page.mask(subject, "xxx-xxx"), name, its_unit)
            yield Row((*stub, *cells), block=subject != previous)
            previous = subject

    def layout(page: Page) -> list[Table]:
        visits, tables = page.sort("AVISIT", page.results["AVISIT"].unique()), []
        columns = (
            Column(run.label("USUBJID"), key=True, blank_repeats=True),
            Column(run.say("Test"), key=True),
            Column(run.say("Unit"), key=True),
            *(Column(page.show("AVISIT", visit), align="decimal") for visit in visits),
        )
        for group in page.groups:
            listed = page.results[page.results["stat"] == "records"]
            for name, value in group.keys.items():
                listed = listed[listed[name] == value]
            subjects = page.few(listed.drop_duplicates("USUBJID"), _SAMPLE_SUBJECTS)
            listed = listed[listed["USUBJID"].isin(subjects["USUBJID"])]
            caption = ", ".join(group.heads).replace("\n", " ")
            tables.append(Table(columns, tuple(rows(page, listed, visits)), (caption,)))
        return [table for table in tables if table.rows]

    return Analysis(results, records, layout)


def _shown(page: Page, value: str) -> str:
    """A number keeps its decimals and any sign such as <, with the language's decimal mark."""
    numeric = re.fullmatch(r"(?P<sign>[<>≤≥= ]*)(?P<number>-?\d+(\.(?P<decimals>\d+))?)", value)
    if not numeric:
        return page.mask(value, "xxx")
    number = page.number(float(numeric["number"]), len(numeric["decimals"] or ""))
    return page.mask(numeric["sign"] + number, "xx")
