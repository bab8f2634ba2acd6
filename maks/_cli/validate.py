"""Check this installation, and write the evidence as validation.pdf and validation.xlsx."""

import argparse
import functools
import os
from collections.abc import Iterable
from pathlib import Path

from maks._cli.studies import add_study_option, study_if_any
from maks._core.atomic import explained
from maks._core.errors import MaksError
from maks._core.keeping import writing_sealed

_MOST_JOBS = 4
_MOST_NAMED = 20


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("maks-validation"),
        help="Where to write the report; by default maks-validation.",
    )
    parser.add_argument(
        "--only",
        metavar="NAME",
        nargs="+",
        action="extend",
        default=[],
        help="Check only these reports or steps. The report says that it is partial.",
    )
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        default=min(os.cpu_count() or 1, _MOST_JOBS),
        help=f"How many processes to use; by default one for each core, up to {_MOST_JOBS}.",
    )
    add_study_option(parser)


def run(args: argparse.Namespace) -> int:
    from maks._evidence.validation.pages import pdf_bytes
    from maks._evidence.validation.sections import headline, sections_of
    from maks._evidence.validation.validate import validate
    from maks._evidence.validation.workbook import workbook_bytes

    if args.jobs < 1:
        raise MaksError(f"--jobs is {args.jobs}. Give 1 or more.")
    files = {"validation.pdf": pdf_bytes, "validation.xlsx": workbook_bytes}
    _check_writable(args.folder.absolute(), files)
    study = study_if_any(args.study)
    plugin = study.settings.plugin if study else None
    validation = validate(args.only, plugin, args.jobs, functools.partial(print, flush=True))
    sections = sections_of(validation)
    title = headline(validation)
    findings = [check for check in validation.evidence.checks if check.status != "pass"]
    for check in sorted(findings, key=lambda check: check.status)[:_MOST_NAMED]:
        detail = (check.remark or check.actual).partition("\n")[0]
        print(f"{check.status}: {check.id} ({check.target}): {detail}")
    print(title)
    with writing_sealed(args.folder / "validation.xlsx") as batch:
        for name, content in files.items():
            batch.part(args.folder / name).write_bytes(content(sections, title, validation.started))
    print(f"Wrote {' and '.join(files)} in {args.folder.absolute()}")
    return 1 if validation.totals["fail"] else 0


def _check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse now, and not after a run of several minutes, if the report cannot be written."""
    nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise MaksError(f"{nearest} is not a folder that can be written to. Name another DIR.")
    for path in filter(Path.exists, (folder / name for name in names)):
        try:
            path.open("r+b").close()
        except OSError as error:
            raise explained(error, path) from error
