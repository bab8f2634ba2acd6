"""Running the examples on the demo study, each into a folder of its own."""

import functools
import multiprocessing
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import attrs

from maks._core.atomic import write_text
from maks._core.errors import MaksError, MaksWarning
from maks._core.resources import STUDY_CONFIG_DIR
from maks._core.sheets import write_csv
from maks._evidence.conformance.studies import sampled_frames
from maks._host.plugins import installed_registry
from maks._host.produce import produce
from maks._host.request import GLOBAL, make_request
from maks._host.save import write_results
from maks._host.workspace import StudyAddress, Workspace
from maks._input.files.xpt_out import write_xpt
from maks._input.settings.defstudy import FILE_NAME
from maks._output.pagination import paginate
from maks._tools.delivery.demo import write_demo_study
from maks_catalogue.calls import command_line, python_script, table_files
from maks_catalogue.examples import Example, all_examples
from maks_catalogue.pictures import Picture, draw_pages, draw_thumbnail

_FORMATS = {"pdf": "PDF", "rtf": "RTF", "docx": "Word"}
_PAGES_SHOWN = 3


@attrs.define
class Pages:
    """An output or its shell."""

    count: int = 0
    pictures: list[Picture] = attrs.field(factory=list)
    downloads: dict[str, str] = attrs.field(factory=dict)
    """Each file's name, by its label."""


@attrs.define
class Made:
    """The files and faults of one example. Only plain values, since a worker sends it back."""

    name: str
    title: str = ""
    python: str = ""
    command: str = ""
    why_no_command: str = ""
    tables: list[str] = attrs.field(factory=list)
    """The files that the command needs in the study's folder."""
    output: Pages = attrs.field(factory=Pages)
    shell: Pages = attrs.field(factory=Pages)
    warnings: list[str] = attrs.field(factory=list)
    problems: list[str] = attrs.field(factory=list)


def demo_study(folder: Path) -> Path:
    """The demo study with an empty plan: working out its real one runs every report.

    It has the plugins' sample data too.
    """
    write_text(folder / FILE_NAME, (STUDY_CONFIG_DIR / "demo" / FILE_NAME).read_text("utf-8"))
    write_text(folder / "plan.csv", "")
    study = write_demo_study(folder)
    data = _open_study(study).settings.data
    assert data is not None
    for name, frame in sampled_frames(installed_registry()).items():
        write_xpt(frame, data / f"{name.lower()}.xpt", name=name)
    return study


def make_all(examples: Sequence[Example], study: Path, folder: Path, jobs: int) -> Iterator[Made]:
    """Run the examples in order. One that fails, or ends its process, stops no other."""
    if jobs == 1:
        workspace = _open_study(study)
        yield from (make(example, workspace, folder) for example in examples)
        return
    waiting = [example.name for example in examples]
    while waiting:
        try:
            for made in _in_processes(list(waiting), study, folder, jobs):
                waiting.remove(made.name)
                yield made
        except BrokenExecutor:
            # Any of the running examples may be the cause, so the next one is tried alone.
            name = waiting.pop(0)
            try:
                yield from _in_processes([name], study, folder, 1)
            except BrokenExecutor:
                yield Made(name, problems=["The process that ran it stopped."])


def make(example: Example, workspace: Workspace, folder: Path) -> Made:
    made = Made(example.name)
    folder = folder / example.name
    if not isinstance(example.given, Mapping):
        made.problems.append("A report's examples must be a list with a dict for each call.")
        return made
    folder.mkdir(parents=True, exist_ok=True)
    with _noting_failure(made):
        _write_calls(example, folder, made)
    with _noting_failure(made):
        made.output = _write_pages(example, workspace, folder, made, shell=False)
    with _noting_failure(made, "Its shell: "):
        made.shell = _write_pages(example, workspace, folder, made, shell=True)
    if pictures := made.output.pictures or made.shell.pictures:
        draw_thumbnail(folder / pictures[0].file)
    return made


def _in_processes(names: list[str], study: Path, folder: Path, jobs: int) -> Iterator[Made]:
    pool = ProcessPoolExecutor(min(jobs, len(names)), multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(functools.partial(_make_named, study, folder), names)
    finally:
        pool.shutdown(cancel_futures=True)


def _make_named(study: Path, folder: Path, name: str) -> Made:
    """A worker is given names, since a plugin's example may hold what cannot be pickled."""
    workspace, examples = _worker_state(study)
    return make(examples[name], workspace, folder)


@functools.cache
def _worker_state(study: Path) -> tuple[Workspace, dict[str, Example]]:
    warnings.simplefilter("ignore", MaksWarning)  # the command has named the broken plugins
    return _open_study(study), {
        example.name: example for example in all_examples(installed_registry())
    }


def _open_study(study: Path) -> Workspace:
    return Workspace(StudyAddress(study, study.parent))


@contextmanager
def _noting_failure(made: Made, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        said = str(error) if isinstance(error, MaksError) else f"{type(error).__name__}: {error}"
        if said not in made.problems:
            made.problems.append(prefix + said)


def _write_calls(example: Example, folder: Path, made: Made) -> None:
    made.python = python_script(example)
    made.command, made.why_no_command = command_line(example)
    if not made.command:
        return
    for name, table in table_files(example).items():
        write_csv(folder / name, list(table.columns), table.itertuples(index=False))
        made.tables.append(name)


def _write_pages(
    example: Example, workspace: Workspace, folder: Path, made: Made, *, shell: bool
) -> Pages:
    given = {**example.given, GLOBAL + "shell": True} if shell else example.given
    request = make_request(workspace, example.report, example.tabnum, given)
    product = produce(workspace, request)
    assert product.display is not None
    document = paginate(product.display, request.style)
    downloads = {}
    for ending in dict.fromkeys([*_FORMATS, *request.formats]):
        path = folder / f"{request.stem}.{ending}"
        with path.open("wb") as file:
            workspace.registry.writers[ending](document, file)
        downloads[_FORMATS.get(ending, ending.upper())] = path.name
    if not shell:
        made.title = ": ".join(product.display.titles)
        made.warnings = [str(warning) for warning in product.warnings]
        downloads["Results (CSV)"] = f"{request.stem}.results.csv"
        write_results(product.results, folder / downloads["Results (CSV)"])
    pdf = folder / downloads["PDF"]
    pictures = draw_pages(pdf, "shell", 1) if shell else draw_pages(pdf, "page", _PAGES_SHOWN)
    return Pages(len(document.pages), pictures, downloads)
