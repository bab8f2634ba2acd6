"""Putting reports through every activity, on the demo study."""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from maks._core.errors import MaksError, MissingDataError
from maks._core.record import Call
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import demo_with_samples
from maks._evidence.conformance.sweep import run_in_memory
from maks._evidence.flow.steps import all_steps
from maks._evidence.flow.watch import SeenSteps, watching
from maks._evidence.validation import evidence as activity
from maks._evidence.validation.built_in import is_built_in
from maks._evidence.validation.double import as_written, double_check, second_calls, studies_of
from maks._evidence.validation.evidence import Check, Evidence, GapError, Status
from maks._evidence.validation.flow import report_flow
from maks._evidence.validation.formal import run_cases, run_sweep
from maks._evidence.validation.logs import counts_check, warnings_check
from maks._evidence.validation.reconciliation import reconcile
from maks._evidence.validation.reproduction import reproduce
from maks._evidence.validation.shells import shell_check
from maks._host.log import log_text
from maks._host.produce import Product, produce
from maks._host.request import GLOBAL, make_request
from maks._host.study import Study, workspace_of
from maks._input.files.xpt_out import write_xpt
from maks._output.programs.calls import needed_calls

_ON_THE_DEMO = [name for name in activity.ACTIVITIES if name != activity.FORMAL]


def write_demo_data(folder: Path, plugin: Path | None = None) -> Path:
    """Write the demo study as transport files, so that the reading of files is validated too."""
    for name, frame in demo_with_samples(plugin).items():
        write_xpt(frame, folder / f"{name.lower()}.xpt", name=name)
    return folder


def examine_steps(names: Sequence[str]) -> Evidence:
    return Evidence([check for name in names for check in run_cases(name)])


def examine_reports(names: Sequence[str], demo: Path, plugin: Path | None) -> Evidence:
    """Put these reports through every activity. They share one study, and so its derived data."""
    study = Study(STUDY_CONFIG_DIR / "demo", data=demo, plugin=plugin)
    reports = workspace_of(study).registry.reports
    evidence = Evidence()
    products = {}
    for name in names:
        if is_built_in(reports[name]):
            evidence.checks += run_cases(name)
        if product := _Examination(name, study, plugin, evidence).run():
            products[name] = product
    evidence.checks += reproduce(products)
    return evidence


def double_program(name: str, study: Study) -> Iterator[Check]:
    report = workspace_of(study).registry.report(name)
    calls = second_calls(name) if is_built_in(report) else []
    if not calls:
        raise GapError("It has no second implementation.")
    for options in calls:
        product = first_product(name, options, study)
        check = double_check(name, options, product.results)
        yield attrs.evolve(check, steps=frozenset(_steps_behind(product)))


def first_product(name: str, options: Mapping[str, Any], demo: Study) -> Product:
    """What MAKS makes. Other data, and settings with a dot, need a study of their own."""
    written = as_written(options)
    settings = {key: value for key, value in written.items() if "." in key}
    arguments = {key: value for key, value in written.items() if "." not in key}
    study = demo
    if settings or "data" in options:
        studies = studies_of(options)
        data = studies if len(studies) > 1 else studies[0]
        study = Study(STUDY_CONFIG_DIR / "demo", data=data, **settings)
    workspace = workspace_of(study)
    request = make_request(workspace, workspace.registry.report(name), "1", arguments)
    return produce(workspace, request, lay_out=False)


_steps_of = functools.lru_cache(1)(all_steps)


def _steps_behind(product: Product) -> set[str]:
    """The steps on which an output's results depend."""
    names = {step.spec.body: name for name, step in _steps_of(product.workspace.registry).items()}
    calls: Iterable[Call] = product.calls
    with suppress(MaksError):  # a frame of unknown origin, which the log check reports
        calls = needed_calls(product.origin, product.calls)
    return {names[call.spec.body] for call in calls if call.spec.body in names}


@attrs.frozen
class _Examination:
    name: str
    study: Study
    plugin: Path | None
    evidence: Evidence

    def run(self) -> Product | None:
        name, frames = self.name, demo_with_samples(self.plugin)
        registry = workspace_of(self.study).registry
        ours = is_built_in(registry.report(name))
        try:
            product, said, seen = self._default_call()
        except Exception as error:
            if ours or not isinstance(error, MissingDataError):
                self.evidence.checks.append(self._stopped(activity.LOG, error))
            reason = f"It does not run on the demo study: {error}"
            self.evidence.gaps |= {(name, each): reason for each in _ON_THE_DEMO}
            return None
        # What another author's report may rightly say is not known here: a person must judge it.
        unknown: Status = "fail" if ours else "warn"
        self._do(activity.RECONCILIATION, lambda: [reconcile(name, product, frames, ours)])
        if product.request.report.kind != "listing":
            self._do(activity.DOUBLE, lambda: double_program(name, self.study))
        self._do(activity.LOG, lambda: [warnings_check(name, said, frames, unknown)])
        self._do(activity.LOG, lambda: [counts_check(name, product, log_text(product), frames)])
        self._do(activity.SHELL, lambda: [self._against_shell(product, unknown)])
        self._do(activity.FLOW, lambda: [report_flow(product, seen, _steps_of(registry), unknown)])
        self._do(activity.CONFORMANCE, lambda: run_sweep(name, self.plugin))
        return product

    def _default_call(self) -> tuple[Product, list[str], SeenSteps]:
        """The output; its warnings, with those of Python and libraries; and the steps that ran."""
        steps = _steps_of(workspace_of(self.study).registry)
        with warnings.catch_warnings(record=True) as caught, watching(steps) as seen:
            warnings.simplefilter("always", RuntimeWarning)
            product = run_in_memory(self.study, self.name)
        self.evidence.add(Evidence(used={self.name: _steps_behind(product)}, called=seen.called))
        said = [*product.warnings, *(str(warning.message) for warning in caught)]
        return product, list(dict.fromkeys(said)), seen

    def _against_shell(self, product: Product, unknown: Status) -> Check:
        shell = run_in_memory(self.study, self.name, **{GLOBAL + "shell": True})
        return shell_check(self.name, product, shell, unknown)

    def _do(self, what: str, checks: Callable[[], Iterable[Check]]) -> None:
        """Do one activity. If it raises an error, that is a failure, and the others still run."""
        try:
            for check in checks():
                self.evidence.checks.append(check)
        except GapError as gap:
            self.evidence.gaps[self.name, what] = str(gap)
        except Exception as error:
            self.evidence.checks.append(self._stopped(what, error))

    def _stopped(self, what: str, error: Exception) -> Check:
        return Check(
            target=self.name,
            activity=what,
            given="The demo study",
            expected="It runs to its end",
            actual=f"{type(error).__name__}: {error}",
            status="fail",
        )
