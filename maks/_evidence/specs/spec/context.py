"""What the specifications of one call share: the study's settings, the steps, the trial runs."""

import functools
import hashlib
import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from maks._core.clock import now
from maks._evidence.conformance.studies import demo_study
from maks._evidence.flow.steps import all_steps, declared_steps
from maks._evidence.specs.declarations import rule_settings, value_text
from maks._evidence.specs.spec.model import Row, RuleSheet
from maks._evidence.specs.spec.trial import Trial, try_report
from maks._evidence.validation.case import Case
from maks._evidence.validation.cases import all_cases
from maks._host.plugins import installed_registry
from maks._host.report import Report
from maks._host.study import workspace_of
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import OptionSpec
from maks._input.vat.vat import Vat
from maks._version import __version__

_TRIAL_SUBJECTS = 70


class Context:
    def __init__(self, study: Workspace | None) -> None:
        self.study = study
        self.registry = study.registry if study else installed_registry()
        self.vat = study.vat if study else Vat({}, self.registry.vat_layers)
        self.steps = all_steps(self.registry)
        self.settings = dict(study.settings.defaults) if study else {}
        self.trial: Callable[[Report], Trial | None] = functools.cache(self._trial)
        self.declared: Callable[[Report], set[str]] = functools.cache(declared_steps)

    def in_force(self, spec: OptionSpec, report: Report | None = None) -> tuple[str, str]:
        """A global parameter's value where a call gives none, and who set it."""
        value, origin = self.given(spec, report)
        return value_text(spec, value), origin

    def given(self, spec: OptionSpec, report: Report | None = None) -> tuple[Any, str]:
        preset = {**report.defaults, **report.fixed} if report else {}
        if spec.name in preset:
            return preset[spec.name], "the report"
        if self.study and spec.name in self.settings:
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
            ("Written", f"{now():%Y-%m-%d %H:%M %Z}, from the declaration and the source"),
        ]
        study = self.study.settings.file if self.study else None
        return [*rows, ("Study", str(study or "None: the settings and tables are the defaults."))]

    def references(
        self, name: str, steps: Sequence[str], sheets: Iterable[RuleSheet]
    ) -> Iterator[Row]:
        """The publications that its rule tables and its validation cases cite."""
        for sheet in sheets:
            column = list(sheet.head).index("source") if "source" in sheet.head else None
            cited = [] if column is None else [row[column] for row in sheet.rows]
            if any(cited):
                yield f"Table {sheet.name}", "; ".join(dict.fromkeys(filter(None, cited)))
        for target in dict.fromkeys([name, *steps]):
            cited = [case.source for case in self._cases if case.target == target]
            for source in dict.fromkeys(cited):
                if source != "specification":
                    yield f"Expected values of {target}", source
        kinds = Counter(case.category for case in self._cases if case.target == name)
        counts = ", ".join(f"{n} {category}" for category, n in sorted(kinds.items()))
        yield "Validation cases", f"{counts}; `maks validate` runs them." if kinds else "None."

    @functools.cached_property
    def _cases(self) -> list[Case]:
        return all_cases()

    @functools.cached_property
    def _demo(self) -> Workspace:
        plugin = self.study.settings.plugin if self.study else None
        return workspace_of(demo_study(_TRIAL_SUBJECTS, plugin=plugin))

    def _trial(self, report: Report) -> Trial | None:
        rules = rule_settings()
        settings = {
            name: self.file(value) if value and rules[name].kind == "file" else value
            for name, value in self.settings.items()
            if name in rules
        }
        return try_report(self._demo, report, settings)
