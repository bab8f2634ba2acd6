"""Writing files so that a failure never leaves one half written."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from maks._core.errors import MaksError

PART_SUFFIX = ".part"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
"""Seconds between attempts. A virus scanner holds a file for a moment after it was written."""


class WriteError(MaksError):
    """The system refused a file: it is locked, say, or the disk is full."""


class Batch:
    """Files that are written under temporary names and then take their places together."""

    def __init__(self, scratch: Path | None = None) -> None:
        self.parts: dict[Path, Path] = {}
        self.moves: dict[Path, Path] = {}
        """Files to move out of the way first, each with its new place."""
        self.at_hand: Path | None = None
        """The file that an error concerns."""
        self._scratch = scratch
        self._temporaries: list[Path] = []

    def part(self, path: Path) -> Path:
        """The temporary file to write for `path`. Files are replaced in the order asked for."""
        self.at_hand = path
        for needed in (path.parent, self._scratch or path.parent):
            needed.mkdir(parents=True, exist_ok=True)
        self.parts[path] = self._temporary(path)
        return self.parts[path]

    def put_in_place(self) -> None:
        """Make the moves, and then replace the files. If one is refused, undo the others."""
        for path in (*self.moves, *self.parts):
            self.at_hand = path
            # Word holds its documents open; find that out before replacing any sibling.
            with suppress(FileNotFoundError):
                _with_retries(_check_writable, path)
        changed: list[tuple[Path, Path | None]] = []
        try:
            self._move_and_replace(changed)
        except BaseException as error:
            stuck = [path.name for path, old in reversed(changed) if not _restore(path, old)]
            if stuck and isinstance(error, OSError):
                raise WriteError(
                    f"{explained(error, self.at_hand)} The earlier {', '.join(stuck)} could not be "
                    "put back, so the files do not belong together."
                ) from error
            raise

    def clear_away(self) -> None:
        for path in self._temporaries:
            with suppress(OSError):
                path.unlink(missing_ok=True)

    def _move_and_replace(self, changed: list[tuple[Path, Path | None]]) -> None:
        """Note in `changed` each file that is done, with the place of its old content, if any."""
        for path, place in self.moves.items():
            self.at_hand = path
            place.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):
                _with_retries(path.replace, place)
                changed.append((path, place))
        for number, (path, part) in enumerate(self.parts.items(), 1):
            self.at_hand = path
            if number == len(self.parts):
                # Nothing can fail after the last file, so it is never undone.
                _with_retries(part.replace, path)
            else:
                old = self._spare_copy(path)
                _with_retries(part.replace, path)
                changed.append((path, old))

    def _spare_copy(self, path: Path) -> Path | None:
        """The file stays in its place, so that a run which is killed leaves no gap."""
        if not path.exists():
            return None
        spare = self._temporary(path)
        try:
            os.link(path, spare)
        except OSError:
            # Not every file system can give one file two names.
            shutil.copy2(path, spare)
        return spare

    def _temporary(self, path: Path) -> Path:
        folder = self._scratch or path.parent
        self._temporaries.append(folder / f".{os.urandom(6).hex()}{PART_SUFFIX}")
        return self._temporaries[-1]


@contextmanager
def writing_together(scratch: Path | None = None) -> Iterator[Batch]:
    """All files of the batch are replaced, or none.

    The temporary files go beside the final ones, or into `scratch` on the same disk.
    """
    batch = Batch(scratch)
    try:
        yield batch
        batch.put_in_place()
    except OSError as error:
        raise explained(error, batch.at_hand) from error
    finally:
        batch.clear_away()


def _check_writable(path: Path) -> None:
    path.open("r+b").close()


def _with_retries(action: Callable[[Path], object], path: Path) -> None:
    for pause in _PAUSES:
        try:
            action(path)
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            time.sleep(pause)
        else:
            return
    action(path)


def _restore(path: Path, old: Path | None) -> bool:
    """Put back the old content, or remove a file that had none. Tell whether that worked."""
    with suppress(OSError):
        if old is None:
            _with_retries(Path.unlink, path)
        else:
            _with_retries(old.replace, path)
        return True
    if old is not None:
        # A file that cannot be renamed can often still be written to.
        with suppress(OSError):
            shutil.copy2(old, path)
            return True
    return False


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
