"""A run of a plan: make what is out of date, clear away what is superseded, and combine."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs

from maks._core.atomic import WriteError
from maks._host.manifest import SUFFIX, current_user, manifest_if_any
from maks._host.workspace import Workspace
from maks._tools.delivery.folder import Basis, OutputFolder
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
    progress = progress or Progress()
    plan = read_plan(workspace, path, shells=choices.shells)
    folder, waited = OutputFolder(workspace.settings.output), []

    def waiting() -> None:
        waited.append(True)
        progress.say(f"Another run is writing to {folder.path}. Waiting for it to end.")

    with folder.locked(waiting):
        if not waited or _reads_the_same(workspace, plan):
            for message in plan.warnings:
                progress.say(f"warning: {message}")
            return _Delivery(workspace, plan, choices, progress).run()
    return deliver(Workspace(workspace.address), path, choices, progress)


def _reads_the_same(workspace: Workspace, plan: Plan) -> bool:
    def rows(of: Plan) -> list[object]:
        return [(entry.request.stem, entry.request.tabnum, entry.options) for entry in of.entries]

    again = read_plan(workspace, plan.path, shells=plan.shells)
    return workspace.is_current() and rows(again) == rows(plan)


def combined_names(shells: bool) -> tuple[list[str], str]:
    """The names of the combined documents, and of the index."""
    books = [f"{'shells' if shells else 'combined'}.{format}" for format in BOOK_FORMATS]
    return books, "shells.html" if shells else "index.html"


class _Delivery:
    def __init__(
        self, workspace: Workspace, plan: Plan, choices: Choices, progress: Progress
    ) -> None:
        self.workspace, self.plan, self.choices, self.progress = workspace, plan, choices, progress
        self.folder = OutputFolder(workspace.settings.output)
        self.job = Job(
            workspace.address, self.folder, plan_name(workspace, plan.path), current_user()
        )
        self.summary = Summary(self.folder.path)
        self.workers = Workers(choices.jobs, choices.scheduler)

    def run(self) -> Summary:
        states = [planned_state(self.workspace, entry.request) for entry in self.plan.entries]
        tasks = list(self._output_tasks(states))
        with self.workers, sharing(self.job, self.workspace):
            done = self._perform("Outputs", tasks)
            states = self._settle(states, {task.name: task for task in tasks}, done)
            self._retire_dropped()
            self._retire_derived()
            self._combine(states)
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
            request, stem = entry.request, state.stem
            basis = self.folder.basis([stem])
            build = self.choices.force or state.state != "current"
            build = build or not self.folder.is_current(f"{stem}.pages", basis)
            program = self.choices.programs and not request.parameters.shell
            program = program and (build or not self.folder.is_current(f"{stem}.program", basis))
            if build or program:
                yield OutputTask(
                    job=self.job,
                    name=stem,
                    group=_group(entry),
                    report=request.report.name,
                    tabnum=request.tabnum,
                    options=entry.options,
                    build=build,
                    program=program,
                )

    def _settle(
        self, before: Sequence[OutputState], tasks: dict[str, OutputTask], done: dict[str, Done]
    ) -> list[OutputState]:
        """Judge the outputs again, since an input may have changed during the run."""
        if not tasks:
            states = list(before)
        else:
            fresh = self.workspace.is_current()
            workspace = self.workspace if fresh else Workspace(self.workspace.address)
            states = [planned_state(workspace, entry.request) for entry in self.plan.entries]
        for entry, state in zip(self.plan.entries, states, strict=True):
            stem, outcome = state.stem, done.get(state.stem, Done(state.stem))
            has_pages = self.folder.is_current(f"{stem}.pages", self.folder.basis([stem]))
            if state.state != "current" or not has_pages:
                changed = f"During the run, {'; '.join(state.reasons) or 'it changed'}. Run again."
                self._fail(entry, state, outcome.error or changed, refused=outcome.refused)
                continue
            self.folder.mark(stem, out_of_date=False)
            if outcome.error:
                self.summary.problems.append(f"{stem} ({entry.place}): {outcome.error}")
            # A forced build that failed leaves the earlier output, which is still right.
            built = stem in tasks and tasks[stem].build and not (outcome.error and state in before)
            (self.summary.built if built else self.summary.unchanged).append(stem)
            recorded = state.manifest["warnings"] if state.manifest else []
            for message in dict.fromkeys([*recorded, *outcome.warnings]):
                self.summary.warnings.setdefault(message, []).append(stem)
        return states

    def _fail(self, entry: Entry, state: OutputState, error: str, *, refused: bool) -> None:
        stem = state.stem
        has_old_files = state.state == "stale" or (state.state == "missing" and state.files)
        # Where the disk is at fault the earlier files stay, old and whole, for the next run.
        can_move = state.manifest and not refused
        if has_old_files and not (can_move and self._retire(self.folder.retire_output, stem)):
            self.folder.mark(stem, out_of_date=True)
            error += " Its earlier files are still there, marked as out of date."
        self.summary.failed[stem] = f"{entry.place}: {error}"

    def _retire(self, how: Callable[[str], list[Path]], name: str) -> bool:
        try:
            self.summary.moved += how(name)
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
                self.folder.mark(
                    stem, out_of_date=not self._retire(self.folder.retire_output, stem)
                )

    def _retire_derived(self) -> None:
        """Programs and saved pages go with the output that they were made from."""
        for record in self.folder.records("[tlf]-*"):
            if self.folder.outdated(record):
                self._retire(self.folder.retire, record)

    def _combine(self, states: Sequence[OutputState]) -> None:
        folder, summary = self.folder, self.summary
        stems = tuple(state.stem for state in states if state.stem not in summary.failed)
        books, index = combined_names(self.plan.shells)
        title = self._title([state for state in states if state.stem in stems])
        basis = folder.basis(stems, title)
        wanted = self.choices.combined and bool(stems)
        due = [name for name in books if self.choices.force or not folder.is_current(name, basis)]
        tasks = [BookTask(self.job, name, name, stems, title, basis) for name in due if wanted]
        done = self._perform("Combined files", tasks)
        for name in books:
            self._settle_combined(done.get(name, Done(name)), basis)
        text = index_html(title, self.job.plan, states, summary.failed, summary.combined)
        basis, outcome = folder.basis(stems, text), Done(index)
        if self.choices.combined and not folder.is_current(index, basis):
            try:
                with folder.deriving(index, basis) as batch:
                    batch.part(folder.path / index).write_text(text, "utf-8", newline="\n")
            except WriteError as error:
                outcome = Done(index, str(error), refused=True)
        self._settle_combined(outcome, basis)

    def _settle_combined(self, outcome: Done, basis: Basis) -> None:
        name, path = outcome.name, self.folder.path / outcome.name
        if outcome.error:
            self.summary.problems.append(f"{name}: {outcome.error}")
        if current := self.folder.is_current(name, basis):
            self.summary.combined.append(path)
        left = not current and (outcome.refused or not self._retire(self.folder.retire, name))
        self.folder.mark(name, out_of_date=left and path.exists())

    def _title(self, made: Sequence[OutputState]) -> str:
        request, planned = self.plan.entries[0].request, len(self.plan.entries)
        known = self.workspace.wording(request.parameters.language).known
        title = known("Shells" if self.plan.shells else "Tables, Listings and Figures")
        study = next((state.manifest["study"] for state in made if state.manifest), "")
        title = f"{study}: {title}" if study else title
        lacking = f" ({known('INCOMPLETE')}: {len(made)}/{planned})"
        return title + lacking * (len(made) < planned)


def _group(entry: Entry) -> str:
    """The domain that an output mostly reads."""
    request = entry.request
    named = getattr(request.options, "domain", "") or next(iter(request.report.needs), "")
    return str(named or request.report.name.partition("_")[0]).partition(".")[0].upper()
