"""The records of files that are made from outputs: combined documents, the index and programs.

Each record is in the output folder's hidden subfolder, and says what its files were made from.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

HIDDEN = ".maks"
SCRATCH = Path(HIDDEN, "parts")
"""Where a plan's run keeps its temporary files, so that the next run can clear them."""
OUT_OF_DATE = ".OUT-OF-DATE"
"""The ending of an empty file that marks one which is out of date, and still in its place."""

Basis = dict[str, str | None]
"""The SHA-256 of each output's manifest by its stem; under "", that of their order and the rest."""


class Record(NamedTuple):
    made_from: Basis
    files: dict[Path, str | None]
    """The SHA-256 of each derived file, as it was written."""


def record_path(folder: Path, name: str) -> Path:
    return folder / HIDDEN / "records" / f"{name}.json"


def record_names(folder: Path, pattern: str) -> list[str]:
    return sorted(path.stem for path in (folder / HIDDEN).glob(f"records/{pattern}.json"))


def record_text(folder: Path, record: Record) -> str:
    files = {path.relative_to(folder).as_posix(): digest for path, digest in record.files.items()}
    content = {"format_version": 1, "made_from": record.made_from, "files": files}
    return json.dumps(content, indent=1)


def read_record(folder: Path, name: str) -> Record:
    """A record that is absent, damaged, or names a file outside the folder counts as empty."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
        content = json.loads(record_path(folder, name).read_bytes())
        files = {folder / file: digest for file, digest in content["files"].items()}
        if all(".." not in path.relative_to(folder).parts for path in files):
            return Record(dict(content["made_from"]), files)
    return Record({}, {})


def mark(folder: Path, name: str, *, out_of_date: bool) -> None:
    """An empty file beside what could not be replaced; even a full disk has room for that."""
    marker = folder / (name + OUT_OF_DATE)
    with suppress(OSError):
        if out_of_date:
            marker.touch()
        else:
            marker.unlink()
