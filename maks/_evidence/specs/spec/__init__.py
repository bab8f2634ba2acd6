"""Specifications of reports and steps, as workbooks."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from maks._core.errors import MaksError, did_you_mean
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.of_report import report_specification
from maks._evidence.specs.spec.of_step import step_specification
from maks._evidence.specs.spec.workbook import write_workbook
from maks._host.workspace import Workspace


def write_specifications(
    names: Sequence[str], folder: Path, study: Workspace | None
) -> Iterator[Path]:
    """A workbook for each report or step named, or for all; each path as it is written."""
    context = Context(study)
    reports = context.registry.reports
    steps = {name.lower(): info for name, info in context.steps.items()}
    wanted = list(dict.fromkeys(name.strip().lower().replace("-", "_") for name in names))
    for name in wanted:
        if name not in reports and name not in steps:
            hint = did_you_mean(name, [*reports, *steps]) or " `maks list` names the reports."
            problems = context.registry.problems
            raise MaksError(" ".join([f'There is no report or step "{name}".{hint}', *problems]))
    for name in wanted or sorted({*reports, *steps}):
        if name in reports:
            yield write_workbook(report_specification(reports[name], context), folder)
        if name in steps:
            yield write_workbook(step_specification(steps[name], context), folder)
