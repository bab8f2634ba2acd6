"""Writing a program: it is assembled and run, and kept only if it gives the same results."""

import hashlib
import os
import platform
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import attrs
import pandas as pd

from maks._core.clock import now
from maks._core.errors import MaksError
from maks._core.keeping import as_written, writing_sealed
from maks._core.record import Call, Origin
from maks._output.programs.calls import input_files, needed_calls
from maks._output.programs.packages import ALWAYS, distribution_of, pins
from maks._output.programs.proof import ProgramRun, compare_results, run_alone
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.text import ascii_text, body_text, header_text


@attrs.frozen(eq=False)
class ProgramRequest:
    """The output that a program must reproduce."""

    tabnum: str
    about: Mapping[str, Sequence[str]]
    """Lines for the header, by their label: the study, number and titles."""
    calls: Sequence[Call]
    origin: Origin
    results: pd.DataFrame
    data: Path | None
    snapshot: Snapshot


def program_path(given: str | os.PathLike[str] | None, default: Path) -> Path:
    if given is None:
        return default
    if not isinstance(given, str | os.PathLike):
        raise MaksError(f"program needs a path, not {type(given).__name__}.")
    path = Path(given).expanduser()
    if path.is_dir() or not path.suffix or os.fspath(given).endswith(("/", os.sep)):
        return path / default.name
    if path.suffix.lower() != ".py":
        raise MaksError(
            f"The name of a program ends in .py, and {path.name} does not. For a .txt copy, add "
            "ascii_copy=True. For a new folder, end its name with a slash."
        )
    return path


def write_program(
    request: ProgramRequest, path: Path, *, ascii_copy: bool = False, ours: Sequence[Path] = ()
) -> None:
    """`ours` are earlier files that the caller knows to be as MAKS wrote them."""
    proof_log = path.with_suffix(".proof.log")
    copy = path.with_name(f"{path.stem}-program.txt")
    try:
        text, proof = _assemble_and_prove(request, path)
        files = {path: text, proof_log: proof}
        # A copy of an earlier program must not stay beside this one.
        if ascii_copy or copy.exists():
            files[copy] = ascii_text(text)
    except MaksError as error:
        raise MaksError(f"No program was written for {request.tabnum}: {error}") from None
    with writing_sealed(proof_log, ours) as batch:
        for file, content in files.items():
            batch.part(file).write_text(content, "utf-8", newline="\n")
    failure_log = _failure_log(path)
    if as_written(failure_log, [failure_log]):
        with suppress(OSError):
            failure_log.unlink()


def _assemble_and_prove(request: ProgramRequest, path: Path) -> tuple[str, str]:
    """The text of the program, and that of its proof."""
    calls = needed_calls(request.origin, request.calls)
    data = request.data or Path.cwd()
    files = input_files(calls, data)
    checksums = {name: _checksum(file, request.snapshot) for file, name in files.items()}
    body, library = body_text(calls, data, files, request.snapshot)
    _refuse_to_overwrite(path, library.copier.files)
    modules = {*ALWAYS, *library.names.modules}
    while True:
        text = header_text(path.name, request.about, checksums, pins(modules)) + body
        run = run_alone(text, modules)
        # pandas imports some packages only when they are needed, as SciPy for a rank correlation.
        if not run.lacking or run.lacking in modules or not distribution_of(run.lacking):
            break
        modules.add(run.lacking)
    head = _proof_head(path, request.tabnum, text, modules, checksums)
    lines, fault = _verdict(run, request.results, files)
    if fault:
        listing = [f"{number:>4}  {line}" for number, line in enumerate(text.split("\n"), 1)]
        log = [*head, *lines, "", "NOT PROVED. This program was not kept:", "", *listing]
        with writing_sealed(_failure_log(path)) as batch:
            batch.part(_failure_log(path)).write_text("\n".join(log) + "\n", "utf-8", newline="\n")
        raise MaksError(f"{fault} The details are in {_failure_log(path)}.")
    return text, "\n".join([*head, *lines, "", "PROVED: the results are the same."]) + "\n"


def _refuse_to_overwrite(path: Path, copied_from: set[str]) -> None:
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    sources = [Path(file).resolve() for file in (*copied_from, script) if file]
    if path.resolve() in sources:
        raise MaksError(f"{path} holds your own code. Choose another name.")


def _proof_head(
    path: Path, tabnum: str, text: str, modules: set[str], checksums: Mapping[str, str]
) -> list[str]:
    return [
        f"Proof of {path.name}, for {tabnum}",
        "",
        "The program was run in a separate process and an empty folder. It could import only the",
        "standard library, these packages and their requirements; not MAKS, nor any plugin.",
        "",
        f"Time:       {now().isoformat()}",
        f"Python:     {platform.python_version()}",
        f"Packages:   {' '.join(pins(modules))}",
        "SHA-256:",
        f"  {hashlib.sha256(text.encode()).hexdigest()}  {path.name}",
        *(f"  {checksum}  {name}" for name, checksum in checksums.items()),
        "",
    ]


def _verdict(
    run: ProgramRun, expected: pd.DataFrame, files: Mapping[Path, str]
) -> tuple[list[str], str]:
    """The lines of the proof, and what is wrong, if anything."""
    if run.results is None:
        return [run.errors], (
            f"run without MAKS in an empty folder, it fails ({run.errors.splitlines()[-1]}). "
            "Your functions must need nothing but their arguments, constants and packages."
        )
    # A plugin's format may keep one dataset in several files.
    stems = {file.resolve().with_suffix("") for file in files}
    outside = [file for file in run.read if file.with_suffix("") not in stems]
    if outside:
        return [f"It also reads {file}" for file in outside], (
            f"it would depend on {outside[0]}, which one of your functions reads. Write its "
            "values in the function, or put them in the study's datasets."
        )
    comparison = compare_results(expected, run.results)
    if not comparison.count:
        return comparison.summary, ""
    return [*comparison.summary, "", *comparison.differences], (
        f"its results differ from the output's in {comparison.count} row(s), of {len(expected)} in "
        f"the output and {len(run.results)} from the program. Your functions must give the same "
        "result each time: no random numbers without a seed, no clock, and no state between calls."
    )


def _failure_log(path: Path) -> Path:
    return path.with_suffix(".failed.log")


def _checksum(path: Path, snapshot: Snapshot) -> str:
    if snapshot.has_changed(path):
        raise MaksError(
            f"{path} has changed or gone since the output was made. Make the output again."
        )
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MaksError(f"{path} cannot be read: {error.strerror}.") from error
