"""From a request to its results and display. Nothing is written here."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import StatedFootnote
from maks._core.record import Call, Origin, Recorder
from maks._host.compose import compose
from maks._host.report import Analysis
from maks._host.request import Request
from maks._host.run import Run
from maks._host.selection import NoColumns
from maks._host.shell import shell_store
from maks._host.sources import Sources
from maks._host.subjects import ARM_VARIABLES
from maks._host.trace import Tracer
from maks._host.workspace import Workspace
from maks._output.display.model import Display
from maks.steps._results import RESULT_COLUMNS, combine_results
from maks.steps._subjects import count_other_arm
from maks.steps._values import column


@attrs.frozen(eq=False)
class Product:
    """All that is known of one output."""

    workspace: Workspace
    request: Request
    results: pd.DataFrame
    tracer: Tracer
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


def produce(workspace: Workspace, request: Request, *, lay_out: bool = True) -> Product:
    owner = workspace.registry.owners.get(request.report.name)
    recorder = Recorder(workspace.cache, watch_changes=not owner or owner.tier != "global")
    real = sources = Sources(workspace.store, workspace.vat, recorder)
    shell = request.parameters.shell
    if shell:
        sources = Sources(shell_store(workspace, request, real), workspace.vat, recorder)
    run = Run(workspace, request, sources)
    analysis = _analyse(run, request, sources)
    results = _combine(run, request, analysis.results)
    tracer = Tracer(analysis.data, analysis.cells, run.subjects, results)
    wording = workspace.wording(request.parameters.language)
    display = compose(run, analysis, results, tracer) if lay_out else None
    calls = () if shell else tuple(recorder.calls.values())
    said = [*workspace.registry.problems, *real.warnings, *(w for c in calls for w in c.warnings)]
    if lacking := sorted(wording.lacking):
        said.append(f'No translation to "{wording.language}" for: {" | ".join(lacking)}')
        wording.lacking.clear()
    if shell:
        results = results.head(0)
        tracer = Tracer(analysis.data.head(0), None, run.subjects.head(0), results)
    return Product(
        workspace=workspace,
        request=request,
        results=results,
        tracer=tracer,
        calls=calls,
        origin=recorder.origin(results),
        domains=frozenset(real.domains),
        files=frozenset(real.files | sources.files),
        warnings=tuple(dict.fromkeys(said)),
        footnotes=tuple(run._stated),
        display=display,
    )


def _analyse(run: Run, request: Request, sources: Sources) -> Analysis:
    report = request.report
    for need in report.needs:
        sources.require(need.partition(".")[0])
    takes_options = report.function.__code__.co_argcount > 1
    try:
        analysis = report.function(run, *[request.options] * takes_options)
    except NoColumns:
        assert run._selection.records is not None
        return Analysis([], run._selection.records, lambda page: [])
    if not isinstance(analysis, Analysis):
        raise MaksError(f"The report {report.name} must return an Analysis.")
    if run._selection.records is None and (request.condition or request.code):
        raise MaksError(f"{report.name} has no records of its own for where or code to act on.")
    return analysis


def _combine(run: Run, request: Request, own: Sequence[pd.DataFrame]) -> pd.DataFrame:
    parameters = request.parameters
    parts = [run.denominators]
    if parameters.colby and len(parts[0]):
        parts.append(run._selection.denominators([g for g in run.groups if g != parameters.colby]))
    parts += own
    if _arms_differ(run, request):
        parts.append(run.step(count_other_arm, run.subjects))
    names = [str(name) for part in own for name in part if name not in RESULT_COLUMNS]
    return run.step(combine_results, parts, run.by(*names))


def _arms_differ(run: Run, request: Request) -> bool:
    """Whether a safety output has subjects whose actual arm is not the planned one."""
    planned, actual = column(run.subjects, "ARMCD"), column(run.subjects, "ACTARMCD")
    by_arm = any(name in ARM_VARIABLES for name in run.groups) and "ARMCD" in run.subjects
    return bool(
        by_arm and request.report.pop == "TREATED" and ((actual != "") & (actual != planned)).any()
    )
