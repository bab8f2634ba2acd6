"""From a request to its results and display. The output's files are written in `save`."""

import functools
import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import attrs
import pandas as pd

from maks._analysis.arms import ARM_VARIABLES
from maks._analysis.cutoff.data import Cutoff
from maks._analysis.cutoff.statements import state_cutoff, warn_of_cutoff
from maks._analysis.design import Design
from maks._analysis.findings.visit_settings import check_visit_settings, warn_of_unused_settings
from maks._analysis.pooled.review import review_pool
from maks._analysis.scope import Scope
from maks._analysis.selection import NothingToReport
from maks._analysis.sources import Sources
from maks._analysis.study_data import selection_of, sources_of
from maks._analysis.subject_filters import (
    warn_of_subjects_in_record_groups,
    warn_of_subjects_in_where,
)
from maks._core.errors import MaksError, some
from maks._core.footnotes import Footnote, StatedFootnote
from maks._core.problems import DataProblem
from maks._core.record import Call, Origin, Recorder
from maks._host import compose
from maks._host.cells import check_page_keys, undivided_results
from maks._host.column_notes import (
    state_column_notes,
    warn_of_planned_arm_in_variables,
    without_empty_pools,
)
from maks._host.confidence import state_confidence_level
from maks._host.inputs import table_files
from maks._host.page import Page, PageContext
from maks._host.report import Analysis, is_variant
from maks._host.request import Request
from maks._host.run import Run
from maks._host.shell.masking import ShellPage, ShellRun
from maks._host.shell.store import shell_store
from maks._host.texts import Texts
from maks._host.trace import Tracer
from maks._host.workspace import Workspace
from maks._output.display.model import Display
from maks.steps._arms import align_actual_arm, has_other_arm
from maks.steps._columns import select_columns
from maks.steps._results import RESULT_COLUMNS, combine_results
from maks.steps._subjects import count_other_arm
from maks.steps._values import column

_INFINITE_NOT_DRAWN = Footnote(
    "results.infinite", "Infinite results are not drawn. NE: not estimable.", "finding"
)


@attrs.frozen(eq=False)
class Product:
    """All that is known of one output."""

    workspace: Workspace
    request: Request
    results: pd.DataFrame
    design: Design
    get_tracer: Callable[[], Tracer]
    calls: tuple[Call, ...]
    origin: Origin
    """The call that made the results."""
    domains: frozenset[str]
    """The domains that were looked for, found or not; "*" if all were listed."""
    files: frozenset[Path]
    """The files read beside those of the domains: define.xml and rule tables."""
    warnings: tuple[str, ...]
    footnotes: tuple[StatedFootnote, ...]
    """Those of the report and the host, without the user's own."""
    display: Display | None
    """None if only the results were asked for."""

    @property
    def tracer(self) -> Tracer:
        """The analysis data with every variable, and the way from a number to its records."""
        return self.get_tracer()


def produce(
    workspace: Workspace,
    request: Request,
    *,
    lay_out: bool = True,
    complete: bool = False,
    file_copies: Mapping[Path, Path] | None = None,
) -> Product:
    """With `complete`, variables that the report does not use are derived too."""
    registry, report, shell = workspace.registry, request.report, request.parameters.shell
    owner = registry.owners.get(report.name)
    recorder = Recorder(workspace.cache, watch_changes=not owner or owner.tier != "global")
    real = Sources(workspace.store, workspace.vat, recorder)
    texts = Texts(workspace.wording(request.parameters.language), registry.statistics_for(report))
    texts.title, texts.title_is_fixed = texts.say(report.title, {}), is_variant(report)
    run = _start_run(workspace, _scope(request, complete, file_copies or {}), request, real, texts)

    state_cutoff(run)
    cut = None
    # The stand-in data of a shell stay whole.
    if request.parameters.cutoff and not shell:
        real.cut = cut = Cutoff(real, request.parameters.cutoff, request.parameters.periods)
    analysis = _analyse(run, request)
    if cut:
        warn_of_cutoff(cut, run)
    review_pool(run)
    warn_of_planned_arm_in_variables(run, request)
    if request.own_condition and not shell:
        warn_of_subjects_in_where(selection_of(run), request.own_condition)
    if not selection_of(run).scope.is_listing:
        warn_of_subjects_in_record_groups(selection_of(run))
    design = without_empty_pools(run, run.design, analysis.results)
    results = _combine(run, request, design, analysis.results)
    _warn_of_infinite(run, request, results)
    if periods := selection_of(run).periods:
        periods.warn_of_dependent_columns(request.parameters.colvar, results)
    tracer = Tracer(analysis.data, analysis.cells, design, results)

    display = None
    if lay_out:
        pages = _pages(run, texts, design, analysis, results)
        parts = tuple(compose.lay_out(run, analysis, pages))
        state_column_notes(run, design, pages, results)
        state_confidence_level(run, parts, results)
        compose.state_host_footnotes(workspace, request, run, results)
        compose.state_data_problems(run)
        footnotes = _stated(run, texts)
        display = compose.compose(workspace, request, run, texts, parts, footnotes)
        if texts.wording.language != "en":
            compose.try_drawing(parts)
    else:
        footnotes = _stated(run, texts)

    calls = tuple(recorder.calls.values())
    if shell:
        # Nothing of the stand-in data leaves the host.
        calls, results = (), results.head(0)
        design = attrs.evolve(design, subjects=design.subjects.head(0))
        tracer = Tracer(analysis.data.head(0), None, design, results)
    elif display and request.parameters.drilldown:
        display = compose.with_records(display, tracer)
    if selection_of(run).is_narrowed:
        paths = [path for path in table_files(workspace, request) if path.is_file()]
        tables = {path: path.read_bytes() for path in paths}
        get_tracer = functools.cache(lambda: _complete_tracer(workspace, request, tables, results))
    else:
        get_tracer = functools.cache(lambda: tracer)
    return Product(
        workspace=workspace,
        request=request,
        results=results,
        design=design,
        get_tracer=get_tracer,
        calls=calls,
        origin=recorder.origin(results),
        domains=frozenset(real.domains),
        files=frozenset(real.files | sources_of(run).files),
        warnings=_warnings([*registry.problems, *real.warnings], calls, texts),
        footnotes=footnotes,
        display=display,
    )


def _complete_tracer(
    workspace: Workspace, request: Request, tables: Mapping[Path, bytes], results: pd.DataFrame
) -> Tracer:
    """Only when someone asks for the analysis data are the unused variables derived.

    The study's data are still in memory, and `tables` holds its rule tables as they were.
    """
    with tempfile.TemporaryDirectory(prefix="maks-") as folder:
        copies = {path: Path(folder, f"{place}-{path.name}") for place, path in enumerate(tables)}
        for path, content in tables.items():
            copies[path].write_bytes(content)
        again = produce(workspace, request, lay_out=False, complete=True, file_copies=copies)
    if not again.results.equals(results):
        raise MaksError(
            f"{request.report.name} gives other results once all variables are derived. Check that "
            "it names all that it reads in `uses`, and that it is repeatable."
        )
    return again.tracer


def _scope(request: Request, complete: bool, file_copies: Mapping[Path, Path]) -> Scope:
    parameters = request.parameters
    return Scope(
        parameters=parameters,
        population=parameters.pop,
        condition=request.condition,
        where_place=request.where_place,
        subset=request.subset,
        subset_place=request.subset_place,
        filtered=tuple(request.filtered),
        code=request.code,
        domains=request.domains,
        with_total=parameters.total and request.report.kind != "listing",
        # The user's code is never run twice, and a click shows whole records.
        complete=complete or bool(request.code) or parameters.drilldown or parameters.shell,
        file_copies=file_copies,
        columns=request.columns,
        is_listing=request.report.kind == "listing",
    )


def _start_run(
    workspace: Workspace, scope: Scope, request: Request, real: Sources, texts: Texts
) -> Run:
    if not request.parameters.shell:
        return Run(workspace.settings, scope, real, texts)
    stand_ins = Sources(shell_store(workspace, request, real), workspace.vat, real.recorder)
    everything = attrs.evolve(scope, population="ALL", subset=None, condition=None, code=None)
    everything = attrs.evolve(everything, of_sample_data=True)
    return ShellRun(workspace.settings, everything, stand_ins, texts)


def _analyse(run: Run, request: Request) -> Analysis:
    report, selection = request.report, selection_of(run)
    for need in report.needs:
        selection.sources.require(need.partition(".")[0])
    check_visit_settings(run)
    takes_options = report.function.__code__.co_argcount > 1
    try:
        analysis = report.function(run, request.options) if takes_options else report.function(run)
    except NothingToReport:
        assert selection.records is not None
        return Analysis([], selection.records, lambda page: [])
    if not isinstance(analysis, Analysis):
        raise MaksError(f"The report {report.name} must return an Analysis.")
    if selection.records is None and (request.condition or request.code):
        raise MaksError(f"{report.name} has no records of its own for where or code to act on.")
    warn_of_unused_settings(run, report.name)
    return analysis


def _combine(
    run: Run, request: Request, design: Design, own: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """The report's results, after the denominators."""
    # A test across the arms has no arm, even where each arm has its page.
    pageby = [name for name in design.page_variables if name != request.parameters.colvar]
    check_page_keys(request.report.name, [(_step_name(run, part), part) for part in own], pageby)
    parts = [design.denominators]
    if design.outer_denominators is not None:
        parts.append(design.outer_denominators)
    parts += own
    if _arms_differ(run, request):
        parts.append(run.step(count_other_arm, _with_comparable_arms(run)))
    names = [str(name) for part in own for name in part if name not in RESULT_COLUMNS]
    results = run.step(combine_results, parts, run.by(*names))
    if design.choice.is_chosen:
        results = run.step(select_columns, results, design.choice.variable, design.choice.shown)
    return results


def _warn_of_infinite(run: Run, request: Request, results: pd.DataFrame) -> None:
    infinite = results[results["value"].abs() == math.inf]
    if infinite.empty:
        return
    names = (infinite["variable"] + " " + infinite["stat"]).str.strip().unique()
    message = f"Some results are infinite, and are shown as NE or not drawn: {some(names)}."
    footnote = _INFINITE_NOT_DRAWN if request.report.kind == "figure" else None
    run.warn(DataProblem(message, None, footnote))


def _step_name(run: Run, results: pd.DataFrame) -> str:
    origin = sources_of(run).recorder.origin(results)
    return origin.spec.name if isinstance(origin, Call) else "the report"


def _pages(
    run: Run, texts: Texts, design: Design, analysis: Analysis, results: pd.DataFrame
) -> list[Page]:
    undivided = undivided_results(analysis.results, design.column_variables)
    context = PageContext(run, design, analysis.data, texts.statistics, undivided)
    kind = ShellPage if isinstance(run, ShellRun) else Page
    if not design.page_variables:
        return [kind(context, results, {})]
    strata = dict(iter(results.groupby(list(design.page_variables))))
    return [kind(context, strata[tuple(keys.values())], keys) for keys in design.pages()]


def _stated(run: Run, texts: Texts) -> tuple[StatedFootnote, ...]:
    """The footnotes stated so far, in the output's language, each wording once.

    What a footnote `concerns` follows it in brackets, so that no translation needs a placeholder.
    """
    by_wording: dict[str, StatedFootnote] = {}
    concerned: dict[str, set[str]] = {}
    for footnote, values in sources_of(run).footnotes:
        if run.parameters.shell and footnote.kind == "finding":
            continue  # It would be about the stand-in data.
        stated = texts.stated(footnote, values)
        by_wording.setdefault(stated.worded, stated)
        if values.get("concerns") and "{concerns}" not in footnote.text:
            concerned.setdefault(stated.worded, set()).update(str(values["concerns"]).split(", "))
    for worded, names in concerned.items():
        with_names = f"{worded} ({', '.join(sorted(names))})"
        by_wording[worded] = attrs.evolve(by_wording[worded], worded=with_names)
    return tuple(by_wording.values())


def _warnings(first: Sequence[str], calls: Sequence[Call], texts: Texts) -> tuple[str, ...]:
    warnings = [*first, *(warning for call in calls for warning in call.warnings)]
    if texts.lacking:
        lacking = " | ".join(sorted(texts.lacking))
        warnings.append(f'No translation to "{texts.wording.language}" for: {lacking}')
    return tuple(dict.fromkeys(warnings))


def _arms_differ(run: Run, request: Request) -> bool:
    """Whether a safety output has subjects whose actual arm is not the planned one."""
    by_arm = any(name in ARM_VARIABLES for name in run.groups) and "ARMCD" in run.subjects
    if not by_arm or request.report.pop != "TREATED":
        return False
    return bool(has_other_arm(run.design.shown_among(run.subjects)).any())


def _with_comparable_arms(run: Run) -> pd.DataFrame:
    subjects = selection_of(run).subjects
    choice = selection_of(run).choice
    if choice.covered is not None and choice.variable in subjects:
        subjects = run.step(select_columns, subjects, choice.variable, choice.covered)
    planned, actual = column(subjects, "ARMCD"), column(subjects, "ACTARMCD")
    codes_differ = (actual != "") & (actual != planned)
    if (codes_differ & ~has_other_arm(subjects)).any():
        return run.step(align_actual_arm, subjects)
    return subjects
