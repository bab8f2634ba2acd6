"""What the specifications of one call share: the study's settings, the steps, the trial runs."""

import functools
import hashlib
import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from maks._core.clock import now
from maks._evidence.flow.steps import all_steps
from maks._evidence.specs.behaviour import Behaviour, behaviour_of
from maks._evidence.specs.declarations import rule_settings, value_text
from maks._evidence.specs.messages import Message
from maks._evidence.specs.shared_messages import shared_messages
from maks._evidence.specs.spec.model import Row, RuleSheet
from maks._evidence.specs.trials import Trial, TrialStudy
from maks._evidence.validation.built_in import is_built_in
from maks._evidence.validation.case import Case
from maks._evidence.validation.cases import cases_by_target
from maks._host.plugins import installed_registry
from maks._host.report import Report
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.vat.vat import Vat
from maks._version import __version__


class DefaultRun(NamedTuple):
    """The trial run with `tabnum` alone."""

    trial: Trial
    has_study_settings: bool
    """Whether it ran under rule settings of the user's study."""


class Context:
    def __init__(self, study: Workspace | None) -> None:
        self.study = study
        self.registry = study.registry if study else installed_registry()
        self.vat = study.vat if study else Vat({}, self.registry.vat_layers)
        self.steps = all_steps(self.registry)
        self.settings = dict(study.settings.defaults) if study else {}
        self.trial_study = TrialStudy(study.settings.plugin if study else None)
        self.default_run = functools.cache(self._default_run)
        self.behaviour = functools.cache(self._behaviour)
        self._shared_messages = shared_messages()

    def host_messages(self) -> list[Message]:
        """What the host says of wrong global parameters, whatever the report is."""
        return [message for message in self._shared_messages if not message.step]

    def step_messages(self, name: str) -> list[Message]:
        """The errors and warnings of a built-in step's validation cases."""
        return [message for message in self._shared_messages if message.step == name]

    @functools.cached_property
    def steps_of_every_report(self) -> set[str]:
        """The steps that all built-in reports use, because the host runs them."""
        reports = filter(is_built_in, self.registry.reports.values())
        return set.intersection(*(set(self.behaviour(report).steps) for report in reports))

    def in_force(self, spec: OptionSpec, report: Report | None = None) -> tuple[str, str]:
        """A global parameter's value where a call gives none, and who set it."""
        value, origin = self.given(spec, report)
        return value_text(spec, value), origin

    def given(self, spec: OptionSpec, report: Report | None = None) -> tuple[Any, str]:
        """As `in_force`, but the value is as it was given, not text."""
        preset = {**report.defaults, **report.fixed} if report else {}
        # A report's own option hides a global parameter of the same name: each has its own value.
        own_option = specs_of(report.options).get(spec.name) if report else None
        is_own = own_option is not None and own_option.help == spec.help
        if spec.name in preset and (is_own or own_option is None):
            return preset[spec.name], "the report"
        if self.study and spec.name in self.settings and not is_own:
            return self.settings[spec.name], self.study.settings.places[spec.name]
        return spec.default, "default"

    def file(self, written: str | Path) -> Path:
        return resolve_path(self.study.settings.folder if self.study else Path.cwd(), written)

    def version_rows(self, function: Callable[..., Any]) -> list[Row]:
        source = inspect.getsource(function).encode()
        rows = [
            ("MAKS", __version__),
            ("Source", f"{function.__module__}.{function.__name__}"),
            ("SHA-256 of that function", hashlib.sha256(source).hexdigest()),
            ("Written", f"{now():%Y-%m-%d %H:%M %Z}, from the declaration and from trial runs"),
        ]
        study = self.study.settings.file if self.study else None
        return [*rows, ("Study", str(study or "None: the settings and tables are the defaults."))]

    def references(
        self, name: str, cases: Sequence[Case], steps: Sequence[str], sheets: Iterable[RuleSheet]
    ) -> Iterator[Row]:
        """The publications that the rule tables, its own cases and those of its steps cite."""
        for sheet in sheets:
            if "source" in sheet.head:
                column = list(sheet.head).index("source")
                if cited := dict.fromkeys(row[column] for row in sheet.rows if row[column]):
                    yield f"Table {sheet.name}", "; ".join(cited)
        cases_of = {step: cases_by_target().get(step, []) for step in steps if step != name}
        for target, its_cases in {name: cases, **cases_of}.items():
            for source in dict.fromkeys(case.source for case in its_cases):
                if source != "specification":
                    yield f"Expected values of {target}", source
        kinds = Counter(case.category for case in cases)
        counts = ", ".join(f"{n} {category}" for category, n in sorted(kinds.items()))
        yield "Validation cases", f"{counts}; `maks validate` runs them." if kinds else "None."

    def _behaviour(self, report: Report) -> Behaviour:
        return behaviour_of(report, self.trial_study)

    def _default_run(self, report: Report) -> DefaultRun:
        settings = {}
        for name, spec in rule_settings().items():
            if name in self.settings and name not in {*report.defaults, *specs_of(report.options)}:
                value = self.settings[name]
                settings[name] = self.file(value) if value and spec.kind == "file" else value
        # The trial study loads a study's plugin file anew, so it has its own copy of the report.
        report = self.trial_study.workspace.registry.report(report.name)
        if settings:
            trial = self.trial_study.run(report, settings)
            if trial.product:
                return DefaultRun(trial, has_study_settings=True)
        # A study's settings may name what the demo study lacks, such as a flag of emergence.
        return DefaultRun(self.trial_study.run(report, {}), has_study_settings=False)
