"""A validation run, from the bottom up."""

import functools
import itertools
import multiprocessing
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

import attrs

from maks._core.clock import now
from maks._core.errors import MaksError
from maks._evidence.validation.evidence import ACTIVITIES, LOG, Check, Evidence
from maks._evidence.validation.examine import examine_reports, examine_steps, write_demo_data
from maks._evidence.validation.flow import step_flow, steps_behind
from maks._evidence.validation.scope import Scope, Target, scope_of, with_report_levels
from maks._host.plugins import Registry, installed_registry
from maks._tools.delivery.workers import prepare_process

Progress = Callable[[str], None]
Task = tuple[list[str], Callable[[], Evidence]]
_REPORTS_IN_A_TASK = 6


@attrs.frozen
class Validation:
    registry: Registry
    scope: Scope
    evidence: Evidence
    started: datetime

    @property
    def totals(self) -> Counter[str]:
        return Counter(check.status for check in self.evidence.checks)


def validate(
    only: Sequence[str] = (), plugin: Path | None = None, jobs: int = 1, say: Progress = print
) -> Validation:
    """Check all steps and reports, or those in `only`. `plugin` is a study's own plugin file."""
    started = now()
    registry = Registry(plugin) if plugin else installed_registry()
    scope = scope_of(registry, only)
    evidence = Evidence()
    done = 0
    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="maks-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        demo = functools.cache(lambda: write_demo_data(folder, plugin))
        pool = stack.enter_context(_pool(jobs)) if jobs > 1 and len(scope.targets) > 1 else None
        for stage, group in itertools.groupby(scope.targets, _stage):
            for names, found in _performed(_tasks(list(group), jobs, demo, plugin), pool):
                evidence.add(found)
                done += len(names)
                say(f"[{done:>3}/{len(scope.targets)}] {stage}: {_outcome(names, found)}")
    scope = with_report_levels(scope, evidence.used)
    return Validation(registry, scope, _finished(evidence, scope, registry), started)


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    """Worker processes that end when a pipe closes, so that Ctrl-C need not wait for them."""
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    with theirs, ProcessPoolExecutor(jobs, context, prepare_process, (theirs,)) as pool, ours:
        yield pool
        pool.shutdown()


def _outcome(names: list[str], found: Evidence) -> str:
    failed = sum(check.status == "fail" for check in found.checks)
    few = len(names) <= _REPORTS_IN_A_TASK
    named = " ".join(names) if few else f"{names[0]} and {len(names) - 1} more"
    return f"{named}; {failed} FAILED" if failed else named


def _stage(target: Target) -> str:
    if target.is_report:
        return "Reports"
    return "Other functions" if target.level is None else f"Level {target.level} steps"


def _tasks(
    targets: list[Target], jobs: int, demo: Callable[[], Path], plugin: Path | None
) -> list[Task]:
    """Divide the targets of one stage into tasks that can run side by side."""
    tasks: list[Task] = []
    if targets[0].is_report:
        # The reports of one plugin go together, since they share derived data.
        names = [target.name for target in sorted(targets, key=lambda target: target.owner)]
        for start in range(0, len(names), _REPORTS_IN_A_TASK):
            batch = names[start : start + _REPORTS_IN_A_TASK]
            tasks.append((batch, functools.partial(examine_reports, batch, demo(), plugin)))
    else:
        for job in range(min(jobs, len(targets))):
            batch = [target.name for target in targets[job::jobs]]
            tasks.append((batch, functools.partial(examine_steps, batch)))
    return tasks


def _performed(tasks: list[Task], pool: Executor | None) -> Iterator[tuple[list[str], Evidence]]:
    if pool is None:
        yield from ((names, perform()) for names, perform in tasks)
        return
    try:
        running = {pool.submit(perform): names for names, perform in tasks}
        yield from ((running[future], future.result()) for future in as_completed(running))
    except BrokenExecutor:
        raise MaksError(
            "A process of the validation stopped, so no report was written. If memory ran out, "
            "use --jobs 1."
        ) from None


def _finished(evidence: Evidence, scope: Scope, registry: Registry) -> Evidence:
    """Add the checks that need the whole run. Then number all, in an order that never varies."""
    checks = [*evidence.checks, *map(_broken_plugin, registry.problems)]
    checks += [
        step_flow(scope.steps[target.name], evidence.called[target.name])
        for target in scope.targets
        if target.kind == "step" and target.name in evidence.called
    ]
    places = {target.name: place for place, target in enumerate(scope.targets)}
    checks.sort(key=lambda c: (places.get(c.target, -1), list(ACTIVITIES).index(c.activity)))
    numbered = []
    for (target, activity), group in itertools.groupby(checks, lambda c: (c.target, c.activity)):
        for number, check in enumerate(group, 1):
            check_id = check.id or f"{ACTIVITIES[activity]}-{target}-{number}"
            numbered.append(attrs.evolve(check, id=check_id))
    used = {name: steps_behind(steps, evidence.called) for name, steps in evidence.used.items()}
    return attrs.evolve(evidence, checks=numbered, used=used)


def _broken_plugin(problem: str) -> Check:
    """A plugin that does not load is a failure: the matrix has no rows for its reports."""
    return Check(
        target="plugins",
        activity=LOG,
        given="The installed plugins, and the study's",
        expected="Each loads",
        actual=problem,
        status="fail",
    )
