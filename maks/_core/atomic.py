"""Writing files so that a failure never leaves one half written."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from maks._core.errors import MaksError

PART_SUFFIX = ".part"


class WriteError(MaksError):
    """The system refused a file: it is locked, say, or the disk is full."""


class Batch:
    """Files that are written under temporary names and then take their places together."""

    def __init__(self, scratch: Path | None = None) -> None:
        self.parts: dict[Path, Path] = {}
        self.moves: dict[Path, Path] = {}
        """Files to move out of the way first, each with its new place."""
        self._scratch = scratch

    def part(self, path: Path) -> Path:
        """The temporary file to write for `path`. Files are replaced in the order asked for."""
        folder = self._scratch or path.parent
        for needed in (path.parent, folder):
            needed.mkdir(parents=True, exist_ok=True)
        self.parts[path] = folder / f".{os.urandom(6).hex()}{PART_SUFFIX}"
        return self.parts[path]


@contextmanager
def writing_together(scratch: Path | None = None) -> Iterator[Batch]:
    """No file of the batch is replaced unless all of them were written.

    The temporary files go beside the final ones, or into `scratch` on the same disk.
    """
    batch = Batch(scratch)
    path: Path | None = None
    try:
        yield batch
        for path in (*batch.moves, *batch.parts):
            # Word holds its documents open; find that out before replacing any sibling.
            with suppress(FileNotFoundError):
                path.open("r+b").close()
        for path, place in batch.moves.items():
            place.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):
                path.replace(place)
        for path, part in batch.parts.items():
            part.replace(path)
    except OSError as error:
        # An error in the caller's block concerns the file that it asked for last.
        raise explained(error, path or next(reversed(batch.parts), None)) from error
    finally:
        for part in batch.parts.values():
            with suppress(OSError):
                part.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` if the block ends well."""
    with writing_together() as batch:
        yield batch.part(path)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with writing(path) as part:
        part.write_text(text, encoding=encoding, newline="\n")


def explained(error: OSError, path: Path | None) -> WriteError:
    """The system's error in words that tell the user what to do."""
    where = path or error.filename
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return WriteError(f"Cannot write {where}: the disk is full. Free some space and run again.")
    if isinstance(error, PermissionError):
        return WriteError(
            f"Cannot write {where}: it is open in another program (Word, Excel, a PDF reader) "
            "or is read-only. Close it and run again."
        )
    return WriteError(f"Cannot write {where}: {error.strerror or error}.")
