"""A run of a plan: make what is out of date, clear away what is superseded, and combine."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs

from maks._core.atomic import WriteError
from maks._host.manifest import SUFFIX, current_user, manifest_if_any
from maks._host.records import Basis
from maks._host.workspace import Workspace
from maks._tools.delivery.folder import OutputFolder
from maks._tools.delivery.index import index_html
from maks._tools.delivery.plan import Entry, Plan, read_plan
from maks._tools.delivery.status import OutputState, plan_name, planned_state, stems_in
from maks._tools.delivery.tasks import BookTask, Done, Job, OutputTask, Task, sharing
from maks._tools.delivery.workers import Workers

BOOK_FORMATS = ("pdf", "docx", "rtf")


@attrs.frozen
class Choices:
    force: bool = False
    shells: bool = False
    combined: bool = True
    programs: bool = False
    jobs: int = 1
    scheduler: str = ""


class Progress:
    """What a run tells as it goes. This one tells nobody."""

    def say(self, message: str) -> None: ...

    def begin(self, what: str, count: int) -> None: ...

    def advance(self, name: str) -> None: ...


@attrs.define
class Summary:
    folder: Path
    built: list[str] = attrs.field(factory=list)
    unchanged: list[str] = attrs.field(factory=list)
    failed: dict[str, str] = attrs.field(factory=dict)
    """The outputs that are not current after the run, by stem, each with why."""
    problems: list[str] = attrs.field(factory=list)
    """Other failures: of a program, a combined file, or a file that could not be moved."""
    warnings: dict[str, list[str]] = attrs.field(factory=dict)
    """The stems of the outputs that have each warning, be they new or unchanged."""
    moved: list[Path] = attrs.field(factory=list)
    combined: list[Path] = attrs.field(factory=list)


def deliver(
    workspace: Workspace, path: Path, choices: Choices, progress: Progress | None = None
) -> Summary:
    """Run a plan. Only one run at a time writes to an output folder; another one waits."""
    progress = progress or Progress()
    plan = read_plan(workspace, path, shells=choices.shells)
    folder = OutputFolder(workspace.settings.output)
    notice = f"Another run is writing to {folder.path}. Waiting for it to end."
    with folder.locked(lambda: progress.say(notice)) as waited:
        if not waited or _is_unchanged(workspace, plan):
            for message in plan.warnings:
                progress.say(f"warning: {message}")
            return _Delivery(workspace, plan, choices, progress).run()
    # The study or the plan changed during the wait, so both are read again.
    return deliver(Workspace(workspace.address), path, choices, progress)


def _is_unchanged(workspace: Workspace, plan: Plan) -> bool:
    """Whether the study's files and the plan still say what they said when they were read."""

    def rows(of: Plan) -> list[object]:
        return [(entry.request.stem, entry.request.tabnum, entry.options) for entry in of.entries]

    again = read_plan(workspace, plan.path, shells=plan.shells)
    return workspace.is_current() and rows(again) == rows(plan)


def book_names(*, shells: bool) -> list[str]:
    """The file names of the combined documents."""
    stem = "shells" if shells else "combined"
    return [f"{stem}.{format}" for format in BOOK_FORMATS]


def index_name(*, shells: bool) -> str:
    return "shells.html" if shells else "index.html"


class _Delivery:
    def __init__(
        self, workspace: Workspace, plan: Plan, choices: Choices, progress: Progress
    ) -> None:
        self.workspace = workspace
        self.plan = plan
        self.choices = choices
        self.progress = progress
        self.folder = OutputFolder(workspace.settings.output)
        self.job = Job(
            workspace.address, self.folder, plan_name(workspace, plan.path), current_user()
        )
        self.summary = Summary(self.folder.path)
        self.workers = Workers(choices.jobs, choices.scheduler)

    def run(self) -> Summary:
        before = [planned_state(self.workspace, entry.request) for entry in self.plan.entries]
        superseded = self.folder.superseded()
        tasks = list(self._output_tasks(before))
        to_build = {task.name for task in tasks if task.build}
        with self.workers, sharing(self.job, self.workspace):
            done = self._perform("Outputs", tasks)
            # The outputs are judged again, since an input may have changed during the run.
            states = self._current_states() if tasks else before
            for entry, state in zip(self.plan.entries, states, strict=True):
                outcome = done.get(state.stem, Done(state.stem))
                # A forced build that failed leaves the earlier output, which is still right.
                kept_earlier = bool(outcome.error) and state in before
                built = state.stem in to_build and not kept_earlier
                self._record_outcome(entry, state, outcome, built=built)
            self._retire_dropped()
            self._retire_derived()
            self._combine(states)
        self.summary.moved = sorted(self.folder.superseded() - superseded)
        return self.summary

    def _perform(self, what: str, tasks: Sequence[Task]) -> dict[str, Done]:
        done = {}
        if tasks:
            self.progress.begin(what, len(tasks))
        for outcome in self.workers.run(tasks):
            done[outcome.name] = outcome
            self.progress.advance(outcome.name)
        return done

    def _output_tasks(self, states: Sequence[OutputState]) -> Iterator[OutputTask]:
        for entry, state in zip(self.plan.entries, states, strict=True):
            request = entry.request
            stem = state.stem
            basis = self.folder.basis([stem])
            build = self.choices.force or not self._is_complete(state)
            program = False
            if self.choices.programs and not request.parameters.shell:
                program = build or not self.folder.is_current(f"{stem}.program", basis)
            if build or program:
                yield OutputTask(
                    job=self.job,
                    name=stem,
                    group=_main_domain(entry),
                    report=request.report.name,
                    tabnum=request.tabnum,
                    options=entry.options,
                    build=build,
                    program=program,
                )

    def _is_complete(self, state: OutputState) -> bool:
        """Whether an output is current, and has the saved pages that the combined files need."""
        if state.state != "current":
            return False
        return self.folder.is_current(f"{state.stem}.pages", self.folder.basis([state.stem]))

    def _current_states(self) -> list[OutputState]:
        workspace = self.workspace
        if not workspace.is_current():
            workspace = Workspace(workspace.address)
        return [planned_state(workspace, entry.request) for entry in self.plan.entries]

    def _record_outcome(
        self, entry: Entry, state: OutputState, outcome: Done, *, built: bool
    ) -> None:
        """Enter one output in the summary, as built, unchanged or failed."""
        stem = state.stem
        if not self._is_complete(state):
            reasons = "; ".join(state.reasons) or "it changed"
            error = outcome.error or f"During the run, {reasons}. Run again."
            self._record_failure(entry, state, error, refused=outcome.refused)
            return
        self.folder.mark(stem, out_of_date=False)
        if outcome.error:
            self.summary.problems.append(f"{stem} ({entry.place}): {outcome.error}")
        if built:
            self.summary.built.append(stem)
        else:
            self.summary.unchanged.append(stem)
        recorded = state.manifest["warnings"] if state.manifest else []
        for message in dict.fromkeys([*recorded, *outcome.warnings]):
            self.summary.warnings.setdefault(message, []).append(stem)

    def _record_failure(
        self, entry: Entry, state: OutputState, error: str, *, refused: bool
    ) -> None:
        stem = state.stem
        has_old_files = state.state == "stale" or (state.state == "missing" and state.files)
        if has_old_files:
            moved = False
            # Where the disk is at fault the earlier files stay, old and whole, for the next run.
            if state.manifest and not refused:
                moved = self._retire(self.folder.retire_output, stem)
            if not moved:
                self.folder.mark(stem, out_of_date=True)
                error += " Its earlier files are still there, marked as out of date."
        self.summary.failed[stem] = f"{entry.place}: {error}"

    def _retire(self, how: Callable[[str], list[Path]], name: str) -> bool:
        """Move files aside, and tell whether that worked."""
        try:
            how(name)
        except WriteError as error:
            self.summary.problems.append(f"{name} is out of date and cannot be moved. {error}")
            return False
        return True

    def _retire_dropped(self) -> None:
        """Only this plan's outputs, or a vanished plan's; never those of a direct call."""
        planned = {entry.request.stem for entry in self.plan.entries}
        planned |= {f"{stem}-shell" for stem in planned}
        for stem in stems_in(self.folder.path):
            if stem in planned or (self.plan.shells and not stem.endswith("-shell")):
                continue
            manifest = manifest_if_any(self.folder.path / (stem + SUFFIX))
            plan = manifest["plan"] if manifest else ""
            if plan == self.job.plan or not (self.workspace.settings.folder / plan).exists():
                moved = self._retire(self.folder.retire_output, stem)
                self.folder.mark(stem, out_of_date=not moved)

    def _retire_derived(self) -> None:
        """Programs and saved pages go with the output that they were made from."""
        for record in self.folder.records("[tlf]-*"):
            if self.folder.outdated(record):
                self._retire(self.folder.retire, record)

    def _combine(self, states: Sequence[OutputState]) -> None:
        made = [state for state in states if state.stem not in self.summary.failed]
        stems = tuple(state.stem for state in made)
        title = self._title(made)
        self._write_books(stems, title)
        text = index_html(title, self.job.plan, states, self.summary.failed, self.summary.combined)
        self._write_index(stems, text)

    def _write_books(self, stems: tuple[str, ...], title: str) -> None:
        names = book_names(shells=self.plan.shells)
        basis = self.folder.basis(stems, title)
        tasks = []
        if self.choices.combined and stems:
            for name in names:
                if self.choices.force or not self.folder.is_current(name, basis):
                    tasks.append(BookTask(self.job, name, name, stems, title, basis))
        done = self._perform("Combined files", tasks)
        for name in names:
            self._record_combined(done.get(name, Done(name)), basis)

    def _write_index(self, stems: tuple[str, ...], text: str) -> None:
        name = index_name(shells=self.plan.shells)
        basis = self.folder.basis(stems, text)
        outcome = Done(name)
        if self.choices.combined and not self.folder.is_current(name, basis):
            try:
                with self.folder.deriving(name, basis) as batch:
                    batch.part(self.folder.path / name).write_text(text, "utf-8", newline="\n")
            except WriteError as error:
                outcome = Done(name, str(error), refused=True)
        self._record_combined(outcome, basis)

    def _record_combined(self, outcome: Done, basis: Basis) -> None:
        """Enter a combined file in the summary. One that is out of date is moved, or marked."""
        name = outcome.name
        path = self.folder.path / name
        if outcome.error:
            self.summary.problems.append(f"{name}: {outcome.error}")
        if self.folder.is_current(name, basis):
            self.summary.combined.append(path)
            self.folder.mark(name, out_of_date=False)
            return
        moved = False
        if not outcome.refused:
            moved = self._retire(self.folder.retire, name)
        self.folder.mark(name, out_of_date=not moved and path.exists())

    def _title(self, made: Sequence[OutputState]) -> str:
        language = self.plan.entries[0].request.parameters.language
        known = self.workspace.wording(language).known
        title = known("Shells" if self.plan.shells else "Tables, Listings and Figures")
        study = next((state.manifest["study"] for state in made if state.manifest), "")
        if study:
            title = f"{study}: {title}"
        planned = len(self.plan.entries)
        if len(made) < planned:
            title += f" ({known('INCOMPLETE')}: {len(made)}/{planned})"
        return title


def _main_domain(entry: Entry) -> str:
    """The domain that an output mostly reads."""
    request = entry.request
    named = getattr(request.options, "domain", "") or next(iter(request.report.needs), "")
    return str(named or request.report.name.partition("_")[0]).partition(".")[0].upper()
