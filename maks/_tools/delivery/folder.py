"""The output folder during a run: its lock, what is moved aside, and files made from outputs.

A combined document, the index, a program and an output's saved pages are *derived* files. Each has
a record in the hidden subfolder that says what it was made from, so that it is made only once.
"""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import attrs

from maks._core.atomic import Batch, explained, writing_together
from maks._core.errors import some
from maks._host.inputs import sha256_of
from maks._host.manifest import SUFFIX, manifest_if_any
from maks._host.save import OUT_OF_DATE, SCRATCH, superseded_places

HIDDEN = SCRATCH.parent.name
Basis = dict[str, str | None]
"""The SHA-256 of each output's manifest by its stem; under "", that of their order and the rest."""


class _Record(NamedTuple):
    made_from: Basis
    files: dict[Path, str]
    """The SHA-256 of each derived file, as it was written."""


@attrs.frozen
class OutputFolder:
    path: Path

    @contextmanager
    def locked(self, waiting: Callable[[], None]) -> Iterator[bool]:
        """One run at a time. The system frees the lock of a run that is killed.

        If another run has the lock, `waiting` is called first, and the value given is True.
        """
        import filelock

        lock = filelock.FileLock(self.path / HIDDEN / "run.lock")
        waited = False
        try:
            (self.path / HIDDEN).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                waited = True
                waiting()
                lock.acquire()
        except OSError as error:
            raise explained(error, self.path) from error
        try:
            shutil.rmtree(self.path / SCRATCH, ignore_errors=True)
            yield waited
        finally:
            lock.release()

    def pages(self, stem: str) -> Path:
        """The output's saved pages, from which it is combined with the others."""
        return self.path / HIDDEN / "pages" / f"{stem}.zip"

    def basis(self, stems: Iterable[str], *more: str) -> Basis:
        """What a file is derived from. It changes whenever one of these outputs is made anew."""
        basis = {stem: sha256_of(self.path / (stem + SUFFIX)) for stem in stems}
        return basis | {"": hashlib.sha256(json.dumps([*basis, *more]).encode()).hexdigest()}

    def is_current(self, record: str, basis: Basis) -> bool:
        return self._read(record).made_from == basis and not self.altered(record)

    def outdated(self, record: str) -> list[str]:
        """The outputs that were made anew, or have gone, since the record's files were made."""
        then = self._read(record).made_from
        now = self.basis(filter(None, then))
        return [stem for stem in then if stem and then[stem] != now[stem]]

    def findings(self, record: str) -> list[str]:
        """What is wrong with those of the record's files that are still there."""
        altered = self.altered(record)
        outdated = self.outdated(record)
        found = []
        for path in self._visible(self._read(record).files):
            if path in altered:
                found.append(f"{path.name}: it was altered")
            elif outdated:
                found.append(f"{path.name}: {some(outdated, 3)} changed since")
        return found

    def altered(self, record: str) -> list[Path]:
        """The record's files that are missing or no longer as they were written."""
        files = self._read(record).files
        return [path for path, digest in files.items() if sha256_of(path) != digest]

    def records(self, pattern: str) -> list[str]:
        return sorted(path.stem for path in (self.path / HIDDEN).glob(f"records/{pattern}.json"))

    @contextmanager
    def deriving(self, record: str, basis: Basis) -> Iterator[Batch]:
        """Write derived files, and their record last."""
        with writing_together(self.path / SCRATCH) as batch:
            yield batch
            batch.moves |= superseded_places(self.path, self.foreign(record, batch.parts))
            self._note(record, basis, batch.parts.copy(), batch)

    def foreign(self, record: str, paths: Iterable[Path]) -> list[Path]:
        """Those files that someone else wrote or edited, which must not be written over."""
        ours = self._read(record).files
        return [path for path in self._visible(paths) if sha256_of(path) != ours.get(path)]

    def note(self, record: str, basis: Basis, files: Iterable[Path]) -> None:
        """Record derived files that are in their places already."""
        with writing_together(self.path / SCRATCH) as batch:
            self._note(record, basis, {path: path for path in files}, batch)

    def retire(self, record: str) -> list[Path]:
        """Move a record's files aside. The hidden ones are only a cache, and are deleted."""
        files = self._read(record).files
        moved = self.move_aside(self._visible(files))
        for path in [*files, self._record_path(record)]:
            with suppress(OSError):
                path.unlink()
        return moved

    def retire_output(self, stem: str) -> list[Path]:
        """Move aside the files that an output's manifest names, and the manifest last."""
        path = self.path / (stem + SUFFIX)
        manifest = manifest_if_any(path)
        files = [self.path / name for name in manifest["outputs"]] if manifest else []
        moved = self.move_aside(self._visible([*files, path]))
        self.mark(stem, out_of_date=False)
        return moved

    def move_aside(self, paths: list[Path]) -> list[Path]:
        with writing_together() as batch:
            batch.moves |= superseded_places(self.path, paths)
        return paths

    def mark(self, name: str, *, out_of_date: bool) -> None:
        """An empty file beside what could not be replaced; even a full disk has room for that."""
        marker = self.path / (name + OUT_OF_DATE)
        with suppress(OSError):
            if out_of_date:
                marker.touch()
            else:
                marker.unlink()

    def _visible(self, paths: Iterable[Path]) -> list[Path]:
        return [p for p in paths if p.is_file() and not p.is_relative_to(self.path / HIDDEN)]

    def _record_path(self, record: str) -> Path:
        return self.path / HIDDEN / "records" / f"{record}.json"

    def _note(self, record: str, basis: Basis, files: dict[Path, Path], batch: Batch) -> None:
        """`files` has where each file's content is at present, by its final place."""
        digests = {p.relative_to(self.path).as_posix(): sha256_of(at) for p, at in files.items()}
        text = json.dumps({"format_version": 1, "made_from": basis, "files": digests}, indent=1)
        batch.part(self._record_path(record)).write_text(text, "utf-8", newline="\n")

    def _read(self, record: str) -> _Record:
        """A record that is absent, damaged, or names a file outside the folder counts as empty."""
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            content = json.loads(self._record_path(record).read_bytes())
            files = {self.path / name: digest for name, digest in content["files"].items()}
            if all(".." not in path.relative_to(self.path).parts for path in files):
                return _Record(dict(content["made_from"]), files)
        return _Record({}, {})
