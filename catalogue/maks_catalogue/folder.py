"""Putting a built site into the user's folder, where only the catalogue's own files may change.

A record in the folder holds the checksum of each file that a build wrote.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from maks._core.atomic import explained, write_text, writing_together
from maks._core.errors import MaksError, some

RECORD = ".maks-catalogue.json"
_FORMAT = 1
_Checksums = dict[str, list[str]]


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse if one of these files is there and is not as a build left it."""
    if folder.exists() and not folder.is_dir():
        raise MaksError(f"{folder} is a file. Name a folder for the catalogue.")
    known = _read_record(folder)
    taken = [n for n in names if (folder / n).exists() and not _is_ours(folder, n, known)]
    if taken:
        raise MaksError(
            f"The catalogue would replace what it did not write, or what was edited since, in "
            f"{folder}: {some(taken)}. Move that away, or name another folder: maks catalogue DIR"
        )


def publish(built: Path, folder: Path) -> None:
    """Copy the site in, and remove what an earlier build wrote and this one has no more."""
    files = sorted(path for path in built.rglob("*") if path.is_file())
    new = {path.relative_to(built).as_posix(): [_checksum(path)] for path in files}
    check_free(folder, new)
    old = _read_record(folder)
    # Should the copy be cut short, the next build still knows each file, old or new.
    _write_record(folder, {name: old.get(name, []) + new.get(name, []) for name in old | new})
    with writing_together() as batch:
        for name in new:
            shutil.copyfile(built / name, batch.part(folder / name))
    for name in old.keys() - new.keys():
        with suppress(OSError):
            if _is_ours(folder, name, old):
                (folder / name).unlink()
                (folder / name).parent.rmdir()
    _write_record(folder, new)


def _is_ours(folder: Path, name: str, known: _Checksums) -> bool:
    path = folder / name
    inside = path.resolve().is_relative_to(folder.resolve())
    return inside and path.is_file() and _checksum(path) in known.get(name, ())


def _checksum(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise explained(error, path) from error


def _read_record(folder: Path) -> _Checksums:
    """Without a record that can be read, no file counts as the catalogue's."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads((folder / RECORD).read_text("utf-8"))
        if record["format"] == _FORMAT:
            return {name: list(checksums) for name, checksums in record["files"].items()}
    return {}


def _write_record(folder: Path, files: _Checksums) -> None:
    write_text(folder / RECORD, json.dumps({"format": _FORMAT, "files": files}, indent=1))
