"""The whole display: a report's layout for each `pageby` value, under titles and over footnotes."""

import itertools
import re
from collections.abc import Iterator, Sequence

import attrs
import pandas as pd

from maks._core.clock import now
from maks._core.errors import some
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.trace import Tracer
from maks._output.display.model import (
    CellKeys,
    Column,
    Display,
    Notice,
    PageWords,
    Part,
    Row,
    Table,
)
from maks._version import __version__
from maks.steps._values import column, text


def compose(run: Run, analysis: Analysis, results: pd.DataFrame, tracer: Tracer) -> Display:
    parameters, request, wording = run.parameters, run._request, run._wording
    parts = tuple(_parts(run, analysis, results))
    titles = [parameters.t1, parameters.t2, parameters.t3, parameters.t4, parameters.t5]
    notes = [parameters.f1, parameters.f2, parameters.f3, parameters.f4, parameters.f5]
    own = [wording.known(line) for line in (*titles, *notes, parameters.footnote)]
    _host_footnotes(run, results)
    kinds = {"table": run.say("Table"), "listing": run.say("Listing"), "figure": run.say("Figure")}
    created = now()
    source = run.say(
        "Source: MAKS {version}, report {report}, {time}",
        version=__version__,
        report=request.report.name,
        time=created.strftime("%Y-%m-%d %H:%M"),
    )
    return Display(
        parts=parts,
        created=created,
        kind=request.report.kind,
        number=f"{kinds[request.report.kind]} {request.tabnum}",
        titles=tuple(filter(None, [own[0] or run._title, *own[1:5]])),
        population=_population(run),
        footnotes=tuple(filter(None, [*run._footnotes, *own[5:]])),
        sponsor=parameters.sponsor,
        study=parameters.studyid or _study(run),
        source=source,
        words=_words(run),
        markup=frozenset(own if parameters.markup else ()),
        records=_records(parts, tracer) if parameters.drilldown and not parameters.shell else {},
    )


def _parts(run: Run, analysis: Analysis, results: pd.DataFrame) -> Iterator[Part]:
    nothing = Notice(run.say("There is nothing to report."))
    if analysis.data.empty:
        yield nothing
        return
    for page in _pages(run, results):
        caption = tuple(f"{run.label(k)}: {page.show(k, value)}" for k, value in page.keys.items())
        laid_out = analysis.layout(page)
        parts = laid_out if isinstance(laid_out, Sequence) else [laid_out]
        for part in [p for p in parts if not isinstance(p, Table) or p.rows] or [nothing]:
            yield attrs.evolve(part, caption=caption + part.caption)


def _pages(run: Run, results: pd.DataFrame) -> Iterator[Page]:
    whole, pageby = Page(run, run._wording, results), list(run.parameters.pageby)
    if not pageby:
        yield whole
        return
    strata = dict(iter(results.groupby(pageby)))
    orders = [whole.sort(name, results[name].unique()) for name in pageby]
    for values in itertools.product(*orders):
        if values in strata:
            yield Page(run, run._wording, strata[values], dict(zip(pageby, values, strict=True)))


def _population(run: Run) -> str:
    name = run.parameters.pop
    built_in = {
        "ALL": run.say("All Subjects"),
        "ASSIGNED": run.say("Subjects Assigned to an Arm"),
        "TREATED": run.say("Treated Subjects"),
    }
    label = name if name in run._workspace.settings.populations else ""
    label = built_in.get(name) or run._workspace.vat.get(name, "DM").label or label
    label = run._wording.known(label or run.label(name, "DM"))
    label = re.sub(r"(?i)( population)?( flag)?$", "", label, count=1) or label
    return run.say("Population: {name}", name=label)


def _study(run: Run) -> str:
    names = sorted(filter(None, column(run._subjects.everyone, "STUDYID").unique()))
    return some(names, 3)


def _host_footnotes(run: Run, results: pd.DataFrame) -> None:
    parameters, defined = run.parameters, run._workspace.settings.populations
    if parameters.pop in defined:
        run.footnote(
            "Population {name}: {where}.", name=parameters.pop, where=defined[parameters.pop].value
        )
    if parameters.where:
        run.footnote("Only records with {where}; N is unchanged.", where=parameters.where)
    of_records = [name for name in run.groups if name not in run.subjects]
    if of_records and run._request.report.kind == "table":
        labels = ", ".join(map(run.label, of_records))
        run.footnote("N is not divided by {names}, which varies within subjects.", names=labels)
    for differing in results.loc[results["stat"] == "ndiffer", "value"]:
        if {"ACTARMCD", "ACTARM"} & set(run.groups):
            run.footnote(
                "Subjects are shown by actual arm; the planned arm differs for {n} subject(s).",
                n=differing,
            )
        else:
            run.footnote(
                "Subjects are shown by planned arm; the actual arm differs for {n} subject(s).",
                n=differing,
            )


def _words(run: Run) -> PageWords:
    return PageWords(
        language=run._wording.language,
        decimal_mark=run._wording.decimal_mark,
        page_of=run.say("Page {page} of {pages}"),
        continued=run.say("(continued)"),
        contents=run.say("Table of Contents"),
        overall_page_of=run.say("Overall page {page} of {pages}"),
    )


def _records(parts: Sequence[Part], tracer: Tracer) -> dict[CellKeys, Table]:
    tables = [part for part in parts if isinstance(part, Table)]
    cells = {keys for table in tables for row in table.rows for keys in row.keys if keys}
    found = {}
    for keys in sorted(cells):
        records = tracer.trace(dict(keys))
        shown = zip(*(text(records[name]).tolist() for name in records), strict=True)
        found[keys] = Table(tuple(Column(str(name)) for name in records), tuple(map(Row, shown)))
    return found
