"""An output's log: its parameters, steps, statistics, footnotes and warnings."""

import inspect
import textwrap
from collections.abc import Mapping
from typing import Any

from maks._analysis.definitions import Definitions
from maks._core.problems import DataProblem
from maks._core.record import Call, DataFile, RuleTable, Untracked
from maks._host.produce import Product
from maks._version import __version__

_LONGEST_VALUE = 300


def log_text(product: Product) -> str:
    request = product.request
    lines = [f"MAKS {__version__}: {request.report.name} {request.tabnum}"]
    lines += product.workspace.registry.notes(request.report)
    lines += ["", "Parameters"]
    for name, value in request.values.items():
        if value is not None and not (isinstance(value, str | tuple) and not value):
            lines.append(f"  {name} = {_shown(value, {})}")
    if definitions := Definitions(product.workspace.settings.variables).all:
        lines += ["", "Variables that the study defines"]
        lines += [f"  {each.key} = {' '.join(each.text.split())}" for each in definitions]
    lines += ["", "Steps"]
    numbers = {call.key: number for number, call in enumerate(product.calls, 1)}
    for call in product.calls:
        lines += _step_lines(call, numbers)
    lines += ["", "Statistics", *_statistic_lines(product)]
    lines += ["", "Footnotes", *_footnote_lines(product)]
    lines += ["", f"Warnings: {len(product.warnings)}"]
    for warning in product.warnings:
        lines.append(f"  WARNING: {warning}")
        if isinstance(warning, DataProblem):
            lines += [f"      {record}" for record in warning.records]
    return "\n".join(lines) + "\n"


def purpose_of(call: Call) -> str:
    """The first line of the step's docstring: why records come or go."""
    return (inspect.getdoc(call.spec.body) or "").partition("\n")[0]


def _statistic_lines(product: Product) -> list[str]:
    declared = product.workspace.registry.statistics_for(product.request.report)
    names = [str(name) for name in product.results["stat"].unique()]
    return [f"  {n}: {declared[n].method if n in declared else 'Not declared.'}" for n in names]


def _footnote_lines(product: Product) -> list[str]:
    """By id and without the values, which may be subject data. Plain text is its own id."""
    return [f"  {name}" for name in dict.fromkeys(s.footnote.id for s in product.footnotes)]


def _step_lines(call: Call, numbers: Mapping[str, int]) -> list[str]:
    version = f" (version {call.spec.version})" if call.spec.version else ""
    counts = f"{call.records_out} out"
    if call.records_in is not None:
        counts = f"{call.records_in} in, {counts}"
    arguments = ", ".join(f"{k}={_shown(v, numbers)}" for k, v in call.arguments.items())
    details = [purpose_of(call), *textwrap.wrap(arguments, 110, break_on_hyphens=False)]
    head = f"  {numbers[call.key]:>2}. {call.spec.name}{version}: records {counts}"
    return [head, *(f"      {line}" for line in details if line)]


def _shown(value: Any, numbers: Mapping[str, int]) -> str:
    if isinstance(value, Call):
        return f"<step {numbers.get(value.key, value.spec.name)}>"
    if isinstance(value, RuleTable):
        return f"<{len(value.frame)} rules>"
    if isinstance(value, Untracked):
        return f"<{value.description}>"
    if isinstance(value, DataFile):
        return value.path.name
    if isinstance(value, list | tuple):
        shown = "[" + ", ".join(_shown(item, numbers) for item in value) + "]"
    elif hasattr(value, "columns"):
        shown = f"<a table of {len(value)} rows>"
    else:
        shown = getattr(value, "__name__", "<function>") if callable(value) else repr(value)
    return shown if len(shown) <= _LONGEST_VALUE else shown[:_LONGEST_VALUE] + "…"
