"""Make every output of a plan that is out of date, then the combined files and the index."""

import argparse
import sys
from pathlib import Path
from typing import Any

from maks._cli import warn
from maks._cli.studies import add_study_option, open_study
from maks._core.errors import MaksError, some
from maks._core.keeping import SUPERSEDED
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import nearest_defstudy
from maks._tools.delivery.deliver import Choices, Progress, Summary, deliver
from maks._tools.delivery.plan import study_plan

_SWITCHES = {
    "--force": "Make every output, even one that is current.",
    "--shells": "Make the book of shells for the plan.",
    "--programs": "Write each output's stand-alone program into the subfolder programs.",
    "--no-combined": "Leave out the combined PDF, RTF and DOCX, and the index.",
}


def arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    for flag, help in _SWITCHES.items():
        parser.add_argument(flag, action="store_true", help=help)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", type=int, default=1, help="Use N processes.")
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        default="",
        help="Run on a Dask cluster whose workers see the same files.",
    )


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plan",
        metavar="PLAN",
        nargs="?",
        type=Path,
        help="A CSV or XLSX file; by default the study's plan.csv or plan.xlsx.",
    )
    add_study_option(parser)


def study_and_plan(args: argparse.Namespace) -> tuple[Workspace, Path | None]:
    """PLAN may be a plan or a study's folder. Without --study, a plan belongs to the nearest."""
    study, plan = args.study, args.plan
    if plan and plan.is_dir():
        study = study or plan
        plan = None
    if plan and not study:
        study = nearest_defstudy(plan.resolve().parent)
    workspace = open_study(study)
    home = workspace.settings.folder
    if plan and args.study and not plan.exists() and (home / plan).is_file():
        plan = home / plan
    return workspace, plan or study_plan(home)


def run(args: argparse.Namespace) -> int:
    if args.jobs < 1:
        raise MaksError(f"--jobs is {args.jobs}. Give 1 or more.")
    workspace, plan = study_and_plan(args)
    if plan is None:
        raise MaksError(
            f"{workspace.settings.folder} has no plan.csv or plan.xlsx. Name a plan: maks run PLAN"
        )
    choices = Choices(
        force=args.force,
        shells=args.shells,
        combined=not args.no_combined,
        programs=args.programs,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    return run_plan(workspace, plan, choices)


def run_plan(workspace: Workspace, plan: Path, choices: Choices, *, warnings: bool = True) -> int:
    progress = _Bar()
    try:
        summary = deliver(workspace, plan, choices, progress)
    finally:
        progress.end()
    if warnings:
        _print_new_warnings(summary)
    _print_summary(summary)
    return 1 if summary.failed or summary.problems else 0


def _print_new_warnings(summary: Summary) -> None:
    built = set(summary.built)
    for message, stems in summary.warnings.items():
        if built.intersection(stems):
            warn(f"{some(stems, 2)}: {message}")


def _print_summary(summary: Summary) -> None:
    for stem, error in summary.failed.items():
        print(f"failed: {stem}, {error}", file=sys.stderr)
    for problem in summary.problems:
        print(f"failed: {problem}", file=sys.stderr)
    built, unchanged, failed = len(summary.built), len(summary.unchanged), len(summary.failed)
    print(f"{built} built, {unchanged} unchanged, {failed} failed, in {summary.folder}")
    if warned := {stem for stems in summary.warnings.values() for stem in stems}:
        print(f"With warnings about the data: {len(warned)}. Their logs have them.")
    if summary.moved:
        print(f"Moved to {SUPERSEDED}: {some((path.name for path in summary.moved), 3)}")
    for path in summary.combined:
        print(path)


class _Bar(Progress):
    """A progress bar, on a terminal only."""

    def __init__(self) -> None:
        self._bar: Any = None

    def say(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def begin(self, what: str, count: int) -> None:
        if not sys.stderr.isatty():
            return
        from rich import console, progress

        self.end()
        self._bar = progress.Progress(
            progress.TextColumn(what),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            transient=True,
        )
        self._task = self._bar.add_task("", total=count)
        self._bar.start()

    def advance(self, name: str) -> None:
        if self._bar:
            self._bar.update(self._task, advance=1, description=name)

    def end(self) -> None:
        if self._bar:
            self._bar.stop()
