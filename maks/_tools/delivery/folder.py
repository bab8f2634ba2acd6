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

import attrs

from maks._core.atomic import Batch, explained, writing_together
from maks._core.errors import some
from maks._core.keeping import SUPERSEDED, sha256_of, superseded_places
from maks._host.manifest import SUFFIX, manifest_if_any
from maks._host.records import (
    HIDDEN,
    SCRATCH,
    Basis,
    Record,
    mark,
    read_record,
    record_names,
    record_path,
    record_text,
)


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

    def stems(self, record: str) -> list[str]:
        """The outputs from which the record's files were made, in their order."""
        return [stem for stem in self._read(record).made_from if stem]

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
        return record_names(self.path, pattern)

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
        for path in [*files, record_path(self.path, record)]:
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

    def superseded(self) -> set[Path]:
        """All files that have been moved aside."""
        return {path for path in (self.path / SUPERSEDED).rglob("*") if path.is_file()}

    def mark(self, name: str, *, out_of_date: bool) -> None:
        mark(self.path, name, out_of_date=out_of_date)

    def _visible(self, paths: Iterable[Path]) -> list[Path]:
        return [p for p in paths if p.is_file() and not p.is_relative_to(self.path / HIDDEN)]

    def _note(self, record: str, basis: Basis, files: dict[Path, Path], batch: Batch) -> None:
        """`files` has where each file's content is at present, by its final place."""
        digests = {path: sha256_of(at) for path, at in files.items()}
        text = record_text(self.path, Record(basis, digests))
        batch.part(record_path(self.path, record)).write_text(text, "utf-8", newline="\n")

    def _read(self, record: str) -> Record:
        return read_record(self.path, record)
