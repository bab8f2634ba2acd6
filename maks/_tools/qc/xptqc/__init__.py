"""Checking the transport files of a submission against their source datasets."""

import os
import tempfile
from pathlib import Path

from maks._core.errors import MaksError, did_you_mean
from maks._input.files import Hints, find_datasets
from maks._input.files.folder import FORMATS
from maks._tools.qc.names import Names, Words, words
from maks._tools.qc.report import html_path
from maks._tools.qc.xptqc.checking import check_dataset
from maks._tools.qc.xptqc.options import Expectations, Renames
from maks._tools.qc.xptqc.report import TransportReport
from maks._tools.qc.xptqc.result import TransportCheck

__all__ = ["TransportCheck", "xptqc"]

_REPORT = "xptqc.html"


def xptqc(
    basedir: str | os.PathLike[str],
    compdir: str | os.PathLike[str],
    *,
    datasets: Words | None = None,
    drop: Names | None = None,
    rename: Renames | None = None,
    order: Names | None = None,
    keys: Names | None = None,
    keep: bool = False,
    encoding: str | None = None,
    html: str | os.PathLike[str] | None = None,
) -> TransportCheck:
    """Check the transport files in `compdir` against their source datasets in `basedir`.

    `drop` and `rename` (OLD=NEW) say how the files are meant to differ from their sources. `order`
    is the expected order of variables, by default the source's, and `keys` that of the rows. A
    name counts in every dataset that has it, and AE.AESEQ in AE alone. The report is `html`, by
    default xptqc.html in the current folder. With `keep`, the QC files stay in a folder beside it.
    """
    folders = _folder(basedir, "basedir"), _folder(compdir, "compdir")
    expectations = Expectations(drop, rename, order, keys)
    encoding = Hints(encoding).encoding
    sources, submitted = _files(*folders)
    known = sorted({*sources, *submitted})
    chosen = _chosen(words(datasets, "datasets"), known)
    page = _default_report(folders) if html is None else html_path(html).absolute()
    kept = _kept_folder(page, folders) if keep else None
    checks = []
    with tempfile.TemporaryDirectory(prefix="maks-xptqc-") as scratch:
        for name in chosen:
            files = sources.get(name, []), submitted.get(name, [])
            checks.append(check_dataset(name, *files, expectations, Path(scratch), encoding))
        unread = [check.name for check in checks if check.unread]
        expectations.check_used(unread, skipped=set(known) - set(chosen))

        facts = {"Sources": str(folders[0]), "Submitted": str(folders[1])}
        facts |= expectations.described()
        copies = {}
        if kept:
            facts["QC files"] = str(kept)
            copies = {kept / file.name: file for file in sorted(Path(scratch).iterdir())}
        report = TransportReport(page, checks, facts)
        report.save(page, copies)
    return TransportCheck(report)


def _folder(given: object, role: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise MaksError(f"{role} must be the path of a folder, not {type(given).__name__}.")
    path = Path(given).expanduser().resolve()
    if path.is_file():
        raise MaksError(f"{path} is a file. Give its folder, and name it in the option datasets.")
    return path


def _files(basedir: Path, compdir: Path) -> tuple[dict[str, list[Path]], dict[str, list[Path]]]:
    """A transport file is a source only where the dataset is there in no other form."""
    sources = {}
    for name, paths in find_datasets(basedir).items():
        sources[name] = [path for path in paths if not _is_transport(path)] or paths
    submitted = {}
    for name, paths in find_datasets(compdir).items():
        if transport_files := [path for path in paths if _is_transport(path)]:
            submitted[name] = transport_files
    if not sources and not submitted:
        raise MaksError(
            f"{basedir} holds no dataset, and {compdir} no transport file. Check the folders."
        )
    return sources, submitted


def _is_transport(path: Path) -> bool:
    return FORMATS.get(path.suffix.lower()) == "xpt"


def _chosen(asked: list[str], known: list[str]) -> list[str]:
    for name in asked:
        if name not in known:
            raise MaksError(
                f"Neither folder has the dataset {name}."
                + (did_you_mean(name, known) or f" They have: {' '.join(known)}.")
            )
    return [name for name in known if name in asked or not asked]


def _default_report(folders: tuple[Path, Path]) -> Path:
    """In the current folder; in a temporary one if that is within the sources or the submission."""
    here = Path.cwd().resolve()
    inside = any(here.is_relative_to(folder) for folder in folders)
    return (Path(tempfile.mkdtemp(prefix="maks-xptqc-")) if inside else here) / _REPORT


def _kept_folder(beside: Path, folders: tuple[Path, Path]) -> Path:
    """The folder beside the report in which the QC files stay."""
    kept = beside.with_name(f"{beside.stem}-qc")
    if kept.resolve() in folders:
        raise MaksError(
            f"The QC files would replace those in {kept}. Give the report another name."
        )
    return kept
