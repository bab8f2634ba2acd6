"""The whole display: a report's layout for each `pageby` value, under titles and over footnotes."""

import contextlib
import re
from collections.abc import Iterator, Sequence

import attrs
import pandas as pd

from maks._analysis.each_study import is_pooled
from maks._analysis.record_groups import describes_subjects, varies_within_subjects
from maks._analysis.study_data import POPULATION_DEFINED, selection_of, sources_of
from maks._analysis.used_values import state_value_problems
from maks._core.clock import now
from maks._core.errors import some
from maks._core.footnotes import Footnote, StatedFootnote
from maks._core.problems import DataProblem
from maks._host.page import Page
from maks._host.plan_footnotes import state_subset_and_variables
from maks._host.report import Analysis
from maks._host.request import Request
from maks._host.run import Run
from maks._host.texts import Texts
from maks._host.trace import Tracer
from maks._host.workspace import Workspace
from maks._output.display.model import (
    CellKeys,
    Column,
    Display,
    Figure,
    Notice,
    PageWords,
    Part,
    Row,
    Table,
)
from maks._version import __version__
from maks.steps._values import column, text

_FILTERED = Footnote("records.filtered", "Only records with {where}; N is unchanged.")
_N_NOT_DIVIDED = Footnote(
    "columns.n_not_divided", "N is not divided by {names}, which varies within subjects.", "varying"
)
_N_NOT_KNOWN = Footnote(
    "columns.n_not_known",
    "N is not divided by {names}, which is known only for subjects with a record.",
    "finding",
)
_BY_ACTUAL_ARM = Footnote(
    "arms.by_actual",
    "Subjects are shown by actual arm; the planned arm differs for {n} subject(s).",
    "finding",
)
_BY_PLANNED_ARM = Footnote(
    "arms.by_planned",
    "Subjects are shown by planned arm; the actual arm differs for {n} subject(s).",
    "finding",
)


def lay_out(run: Run, analysis: Analysis, pages: Sequence[Page]) -> Iterator[Part]:
    nothing = Notice(run.say("There is nothing to report."))
    if analysis.data.empty and not selection_of(run).has_declared_rows:
        yield nothing
        return
    for page in pages:
        caption = tuple(f"{run.label(k)}: {page.show(k, value)}" for k, value in page.keys.items())
        laid_out = analysis.layout(page)
        parts = laid_out if isinstance(laid_out, Sequence) else [laid_out]
        with_content = [part for part in parts if not isinstance(part, Table) or part.rows]
        for part in with_content or [nothing]:
            yield attrs.evolve(part, caption=caption + part.caption)


def try_drawing(parts: Sequence[Part]) -> None:
    """Draw each figure once, unseen, so that what it says is checked for a translation."""
    for part in parts:
        if isinstance(part, Figure):
            from matplotlib.figure import Figure as Canvas

            # A fault in the drawing is reported when the page is made.
            with contextlib.suppress(Exception):
                part.draw(Canvas(figsize=(10, 5)))


def state_host_footnotes(
    workspace: Workspace, request: Request, run: Run, results: pd.DataFrame
) -> None:
    parameters, defined = request.parameters, workspace.settings.populations
    if parameters.pop in defined:
        run.footnote(POPULATION_DEFINED, name=parameters.pop, where=defined[parameters.pop].value)
    state_subset_and_variables(run, request)
    if parameters.where:
        run.footnote(_FILTERED, where=parameters.where)
    of_records = [name for name in run.groups if name not in run.subjects]
    if of_records and request.report.kind == "table":
        _state_undivided(run, of_records)
    by_actual_arm = "ACTARMCD" in run.groups or "ACTARM" in run.groups
    for differing in results.loc[results["stat"] == "ndiffer", "value"]:
        run.footnote(_BY_ACTUAL_ARM if by_actual_arm else _BY_PLANNED_ARM, n=differing)


def _state_undivided(run: Run, names: Sequence[str]) -> None:
    selection = selection_of(run)
    records, constant = selection.records, []
    if records is not None and not run.parameters.shell:
        for name in names:
            is_made = name in selection.made_groups and not varies_within_subjects(records, name)
            if is_made or describes_subjects(records, name):
                constant.append(name)
    if varying := [name for name in names if name not in constant]:
        run.footnote(_N_NOT_DIVIDED, names=", ".join(map(run.label, varying)))
    if constant:
        run.footnote(_N_NOT_KNOWN, names=", ".join(map(run.label, constant)))


def state_data_problems(run: Run) -> None:
    """A warning that changes what a number means is also a footnote."""
    sources = sources_of(run)
    of_steps = [warning for call in sources.recorder.calls.values() for warning in call.warnings]
    for warning in [*sources.warnings, *of_steps]:
        if isinstance(warning, DataProblem) and warning.footnote:
            run.footnote(warning.footnote, **warning.values)
    state_value_problems(run)


def compose(
    workspace: Workspace,
    request: Request,
    run: Run,
    texts: Texts,
    parts: tuple[Part, ...],
    footnotes: Sequence[StatedFootnote],
) -> Display:
    given = request.parameters
    titles = [run.translate(line) for line in (given.t1, given.t2, given.t3, given.t4, given.t5)]
    notes = [given.f1, given.f2, given.f3, given.f4, given.f5, given.footnote]
    notes = [run.translate(line) for line in notes]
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
        titles=tuple(filter(None, [titles[0] or texts.title, *titles[1:]])),
        population=_population(workspace, run),
        footnotes=tuple(filter(None, [*(stated.worded for stated in footnotes), *notes])),
        sponsor=given.sponsor,
        study=given.studyid or _study(run),
        source=source,
        words=_words(run, texts),
        markup=frozenset([*titles, *notes] if given.markup else ()),
    )


def with_records(display: Display, tracer: Tracer) -> Display:
    """The display with the records behind each count, for a click in HTML."""
    tables = [part for part in display.parts if isinstance(part, Table)]
    cells = {keys for table in tables for row in table.rows for keys in row.keys if keys}
    found: dict[CellKeys, Table] = {}
    for keys in sorted(cells):
        records = tracer.trace(dict(keys))
        shown = zip(*(text(records[name]).tolist() for name in records), strict=True)
        found[keys] = Table(tuple(Column(str(name)) for name in records), tuple(map(Row, shown)))
    return attrs.evolve(display, records=found)


def _population(workspace: Workspace, run: Run) -> str:
    name = run.parameters.pop
    built_in = {
        "ALL": run.say("All Subjects"),
        "ASSIGNED": run.say("Subjects Assigned to an Arm"),
        "TREATED": run.say("Treated Subjects"),
    }
    label = built_in.get(name) or workspace.vat.get(name, "DM").label
    if not label:
        label = name if name in workspace.settings.populations else run.label(name, "DM")
    label = run.translate(label)
    label = re.sub(r"(?i)( population)?( flag)?$", "", label, count=1) or label
    line, periods = run.say("Population: {name}", name=label), selection_of(run).periods
    if periods and run.parameters.aperiod:
        period = run.translate(run.attributes("APERIODC").show(periods.name))
        return f"{line}; {run.say('Period: {name}', name=period)}"
    return line


def _study(run: Run) -> str:
    selection = selection_of(run)
    everyone = selection.study_subjects.everyone
    if is_pooled(selection.sources) and len(selection.population):
        everyone = selection.population
    return some(sorted(filter(None, column(everyone, "STUDYID").unique())), 3)


def _words(run: Run, texts: Texts) -> PageWords:
    return PageWords(
        language=texts.wording.language,
        decimal_mark=texts.wording.decimal_mark,
        page_of=run.say("Page {page} of {pages}"),
        continued=run.say("(continued)"),
        contents=run.say("Table of Contents"),
        overall_page_of=run.say("Overall page {page} of {pages}"),
    )
