"""The units of a run's work. Each can be sent to another process, and never raises."""

import os
import threading
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import attrs

from maks._core.atomic import WriteError
from maks._core.errors import MaksError, MaksWarning
from maks._host.output import Output, document_of, write_program_of
from maks._host.produce import produce
from maks._host.records import Basis
from maks._host.request import Request, make_request
from maks._host.save import produce_and_save
from maks._host.workspace import StudyAddress, Workspace
from maks._output.pagination import Document, load_document, save_document
from maks._tools.delivery.folder import OutputFolder

PROGRAMS = "programs"
_EPOCH = "SOURCE_DATE_EPOCH"
_one_at_a_time = threading.Lock()
_opened: dict[str, Workspace] = {}


@attrs.frozen
class Job:
    """What all the tasks of one run share."""

    address: StudyAddress
    folder: OutputFolder
    plan: str
    user: str
    epoch: str = attrs.field(factory=lambda: os.environ.get(_EPOCH, ""))
    token: str = attrs.field(factory=lambda: os.urandom(8).hex())


@attrs.frozen
class Done:
    name: str
    error: str = ""
    refused: bool = False
    """The error was the disk's: a locked file, or no room."""
    warnings: tuple[str, ...] = ()


@attrs.frozen
class OutputTask:
    job: Job
    name: str
    """The output's stem."""
    group: str
    """Tasks of one group share most of their steps."""
    report: str
    tabnum: str
    options: Mapping[str, str]
    build: bool
    program: bool

    def work(self) -> list[str]:
        """Write the output, its program, or both. Return the warnings of a new output."""
        workspace = _workspace(self.job)
        report = workspace.registry.report(self.report)
        request = make_request(workspace, report, self.tabnum, self.options)
        if self.build:
            output = self._build(workspace, request)
        else:
            output = self._recalculate(workspace, request)
        if self.program:
            _write_program(self.job.folder, self.name, output)
        return output.warnings if self.build else []

    def _build(self, workspace: Workspace, request: Request) -> Output:
        job = self.job
        folder = job.folder
        output = produce_and_save(workspace, request, folder.path, plan=job.plan, user=job.user)
        with (
            folder.deriving(f"{self.name}.pages", folder.basis([self.name])) as batch,
            batch.part(folder.pages(self.name)).open("wb") as file,
        ):
            save_document(document_of(output), file)
        return output

    def _recalculate(self, workspace: Workspace, request: Request) -> Output:
        """An output that is current, without writing its files again."""
        folder = self.job.folder
        files = {name: folder.path / f"{self.name}.{name}" for name in request.formats}
        return Output(produce(workspace, request), _pages(folder, self.name), files, "")


@attrs.frozen
class BookTask:
    job: Job
    name: str
    """The file's name."""
    group: str
    stems: tuple[str, ...]
    title: str
    basis: Basis

    def work(self) -> list[str]:
        from maks._output.writers.book import write_book

        folder = self.job.folder
        documents = [_pages(folder, stem) for stem in self.stems]
        with (
            folder.deriving(self.name, self.basis) as batch,
            batch.part(folder.path / self.name).open("wb") as file,
        ):
            write_book(documents, self.name.rpartition(".")[2], file, title=self.title)
        return []


Task = OutputTask | BookTask


def perform(task: Task) -> Done:
    # A Dask worker has threads, and neither a workspace nor matplotlib is safe among them.
    with _one_at_a_time, _using_epoch(task.job.epoch), warnings.catch_warnings():
        # The run has named any broken plugin once already.
        warnings.simplefilter("ignore", MaksWarning)
        try:
            return Done(task.name, warnings=tuple(task.work()))
        except MaksError as error:
            return Done(task.name, str(error), refused=isinstance(error, WriteError))
        except (Exception, SystemExit) as error:
            at = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{at.filename}, line {at.lineno}"
            return Done(task.name, f"{type(error).__name__}: {error} (in {where})")


@contextmanager
def sharing(job: Job, workspace: Workspace) -> Iterator[None]:
    """Let the tasks of this process use a workspace that is open already."""
    _opened[job.token] = workspace
    try:
        yield
    finally:
        _opened.pop(job.token, None)


def _workspace(job: Job) -> Workspace:
    """Each process keeps one for a run, with the data that it has read and derived."""
    if job.token not in _opened or not _opened[job.token].is_current():
        _opened.clear()
        _opened[job.token] = Workspace(job.address)
    return _opened[job.token]


@contextmanager
def _using_epoch(epoch: str) -> Iterator[None]:
    """A cluster's workers have their own environment, but must print the run's time."""

    def put(value: str | None) -> None:
        # Never empty: numpy reads it too, and takes only a number.
        if value:
            os.environ[_EPOCH] = value
        else:
            os.environ.pop(_EPOCH, None)

    before = os.environ.get(_EPOCH)
    put(epoch)
    try:
        yield
    finally:
        put(before)


def _pages(folder: OutputFolder, stem: str) -> Document:
    with folder.pages(stem).open("rb") as file:
        return load_document(file)


def _write_program(folder: OutputFolder, stem: str, output: Output) -> None:
    record = f"{stem}.program"
    program = folder.path / PROGRAMS / f"{stem}.py"
    files = [program, program.with_suffix(".proof.log")]
    folder.move_aside(folder.foreign(record, files))
    write_program_of(output, program, ours=files)
    folder.note(record, folder.basis([stem]), files)
