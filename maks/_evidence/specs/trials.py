"""Trial runs: calls of a report on the demo study, made to see what the report does."""

import functools
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError, MaksWarning
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import demo_with_samples, temporary_study
from maks._evidence.flow.steps import StepInfo, all_steps
from maks._evidence.specs.declarations import rule_settings, value_text
from maks._host.plugins import Registry
from maks._host.produce import Product, produce
from maks._host.report import Report
from maks._host.request import make_request
from maks._host.study import workspace_of
from maks._host.workspace import Workspace
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters

Arguments = Mapping[str, Any]

DEFAULT_CALL = "tabnum alone"
_SUBJECTS = 70
_DEMO = STUDY_CONFIG_DIR / "demo"
_OPTIONAL_VARIABLES = r"VISITNUM|..BLFL|..LOBXFL|(LB|VS|EG)STRESC|..DY"
# Values for the rule settings that are neither yes or no nor a choice.
_SETTING_VALUES: dict[str, list[Any]] = {
    "te_days": [30],
    "windows": ["windows.csv"],
    "ctcae_assume": ["none", "symptoms anticoagulation fasting"],
}
_WRONG_VALUES = {"int": -1, "float": -1, "numbers": -1, "variable": "XYZ", "variables": "XYZ"}


@attrs.frozen
class Trial:
    """One call. It has either a product or an error."""

    circumstances: str
    """How it differs from the call with `tabnum` alone, as in "min_pct = 5"."""
    product: Product | None
    error: str
    settings_read: frozenset[str]
    """The rule settings that the report consulted."""


class TrialStudy:
    """The demo study in memory, with a study's own plugin file if there is one."""

    def __init__(self, plugin: Path | None = None) -> None:
        self._plugin = plugin

    @functools.cached_property
    def workspace(self) -> Workspace:
        return self._open(demo_with_samples(self._plugin, _SUBJECTS))

    @functools.cached_property
    def steps(self) -> dict[str, StepInfo]:
        return all_steps(self.workspace.registry)

    def run(self, report: Report, arguments: Arguments) -> Trial:
        return _run(self.workspace, report, arguments, _arguments_text(report, arguments))

    def trials(self, name: str) -> Iterator[Trial]:
        """All the trial runs of a report, in this order.

        1. The call with `tabnum` alone.
        2. Each other value of each option, one at a time.
        3. The examples of its declaration.
        4. Each other value of each rule setting that it consulted, one at a time.
        5. A wrong value for each option that takes numbers or variables.
        6. The call with `tabnum` alone, on irregular data: see `_irregular`.
        """
        registry = self.workspace.registry
        report = registry.report(name)
        consulted: set[str] = set()
        for arguments in [{}, *_option_calls(report, registry), *report.examples]:
            trial = self.run(report, arguments)
            consulted |= trial.settings_read
            yield trial
        for arguments in [*_setting_calls(report, consulted), *_wrong_calls(report)]:
            yield self.run(report, arguments)
        irregular = self._irregular_workspace
        yield _run(irregular, report, {}, "irregular data")

    @functools.cached_property
    def _irregular_workspace(self) -> Workspace:
        frames = demo_with_samples(self._plugin, _SUBJECTS)
        return self._open({code: _irregular(code, frame) for code, frame in frames.items()})

    def _open(self, frames: Mapping[str, pd.DataFrame]) -> Workspace:
        return workspace_of(temporary_study(_DEMO, frames, {"plugin": self._plugin}))


def _irregular(code: str, records: pd.DataFrame) -> pd.DataFrame:
    """A domain as another study may have it, which needs further steps.

    It lacks VISITNUM, baseline flags, study days and text results. The first subject has results
    in another unit, and events that did not occur.
    """
    if "USUBJID" not in records:
        return records
    records = records.loc[:, ~records.columns.str.fullmatch(_OPTIONAL_VARIABLES)]
    is_first_subject = records["USUBJID"] == records["USUBJID"].min()
    if code in ("LB", "VS", "EG"):
        records.loc[is_first_subject, f"{code}STRESU"] = "OTHER"
    if code in ("AE", "CM", "MH"):
        records[f"{code}OCCUR"] = is_first_subject.map({True: "N", False: ""}).astype("str")
    return records


def _run(workspace: Workspace, report: Report, arguments: Arguments, circumstances: str) -> Trial:
    names_read: set[str] = set()
    product, error = None, ""
    try:
        request = make_request(workspace, report, "1", arguments)
        request = attrs.evolve(request, parameters=_watched(request.parameters, names_read))
        with warnings.catch_warnings(action="ignore", category=MaksWarning):
            product = produce(workspace, request)
    except MaksError as refusal:
        error = str(refusal)
    except Exception as fault:
        # A plugin may not expect the values that are tried. Its specification says so.
        error = f"It stops with {type(fault).__name__}: {fault}"
    return Trial(circumstances, product, error, frozenset(names_read & rule_settings().keys()))


def _watched(parameters: Parameters, names_read: set[str]) -> Parameters:
    """A copy that adds the name of each parameter that is read to `names_read`."""

    class Watched(Parameters):
        def __getattribute__(self, name: str) -> Any:
            names_read.add(name)
            return super().__getattribute__(name)

    copy = object.__new__(Watched)
    vars(copy).update(vars(parameters))
    return copy


def _option_calls(report: Report, registry: Registry) -> Iterator[Arguments]:
    for name, spec in report.own_options.items():
        for value in _other_choices(spec) or _example_values(spec, registry)[:1]:
            yield {name: value}


def _other_choices(spec: OptionSpec) -> list[Any]:
    if spec.kind == "bool":
        return [not spec.default]
    return [choice for choice in spec.choices if choice != spec.default]


def _example_values(spec: OptionSpec, registry: Registry) -> list[Any]:
    """For an option that is off by default: its values in the examples of reports that share it.

    Variables are left out, since those of one report's domain do not suit another's.
    """
    if spec.default or spec.kind in ("variable", "variables"):
        return []
    values = []
    for _, other in sorted(registry.reports.items()):
        if other.own_options.get(spec.name) == spec:
            values += [example[spec.name] for example in other.examples if spec.name in example]
    return values


def _setting_calls(report: Report, consulted: set[str]) -> Iterator[Arguments]:
    for name in rule_settings():
        if name in consulted and name not in {*report.fixed, *specs_of(report.options)}:
            for value in _SETTING_VALUES.get(name) or _other_choices(report.all_options[name]):
                yield {name: value}


def _wrong_calls(report: Report) -> Iterator[Arguments]:
    for name, spec in report.own_options.items():
        if spec.kind in _WRONG_VALUES:
            yield {name: _WRONG_VALUES[spec.kind]}


def _arguments_text(report: Report, arguments: Arguments) -> str:
    def shown(name: str, value: Any) -> str:
        spec = report.all_options.get(name)
        if isinstance(value, str) or spec is None:
            return str(value)
        return "a table" if spec.kind == "file" else value_text(spec, value)

    parts = [f"{name} = {shown(name, value)}" for name, value in arguments.items()]
    return ", ".join(parts) or DEFAULT_CALL
