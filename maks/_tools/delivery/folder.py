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
from maks._host.inputs import sha256_of
from maks._host.manifest import SUFFIX, manifest_if_any
from maks._host.save import OUT_OF_DATE, SCRATCH, superseded_places

HIDDEN = SCRATCH.parent.name
Basis = dict[str, str | None]
"""The SHA-256 of each output's manifest by its stem; under "", that of their order and the rest."""


@attrs.frozen
class OutputFolder:
    path: Path

    @contextmanager
    def locked(self, waiting: Callable[[], None]) -> Iterator[None]:
        """One run at a time. The system frees the lock of a run that is killed."""
        import filelock

        lock = filelock.FileLock(self.path / HIDDEN / "run.lock")
        try:
            (self.path / HIDDEN).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                waiting()
                lock.acquire()
        except OSError as error:
            raise explained(error, self.path) from error
        try:
            shutil.rmtree(self.path / SCRATCH, ignore_errors=True)
            yield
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
        return self._read(record)[0] == basis and not self.altered(record)

    def outdated(self, record: str) -> list[str]:
        """The outputs that were made anew, or have gone, since the record's files were made."""
        then = self._read(record)[0]
        now = self.basis(filter(None, then))
        return [stem for stem in then if stem and then[stem] != now[stem]]

    def findings(self, record: str) -> list[str]:
        """What is wrong with those of the record's files that are still there."""
        altered, outdated = self.altered(record), some(self.outdated(record), 3)
        return [
            f"{path.name}: "
            + ("it was altered" if path in altered else f"{outdated} changed since")
            for path in self._visible(self._read(record)[1])
            if outdated or path in altered
        ]

    def altered(self, record: str) -> list[Path]:
        """The record's files that are missing or no longer as they were written."""
        return [path for path, digest in self._read(record)[1].items() if sha256_of(path) != digest]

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
        ours = self._read(record)[1]
        return [path for path in self._visible(paths) if sha256_of(path) != ours.get(path)]

    def note(self, record: str, basis: Basis, files: Iterable[Path]) -> None:
        """Record derived files that are in their places already."""
        with writing_together(self.path / SCRATCH) as batch:
            self._note(record, basis, {path: path for path in files}, batch)

    def retire(self, record: str) -> list[Path]:
        """Move a record's files aside. The hidden ones are only a cache, and are deleted."""
        files = self._read(record)[1]
        moved = self.move_aside(self._visible(files))
        for path in [*files, self._record(record)]:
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
            marker.touch() if out_of_date else marker.unlink()

    def _visible(self, paths: Iterable[Path]) -> list[Path]:
        return [p for p in paths if p.is_file() and not p.is_relative_to(self.path / HIDDEN)]

    def _record(self, record: str) -> Path:
        return self.path / HIDDEN / "records" / f"{record}.json"

    def _note(self, record: str, basis: Basis, files: dict[Path, Path], batch: Batch) -> None:
        digests = {p.relative_to(self.path).as_posix(): sha256_of(at) for p, at in files.items()}
        text = json.dumps({"format_version": 1, "made_from": basis, "files": digests}, indent=1)
        batch.part(self._record(record)).write_text(text, "utf-8", newline="\n")

    def _read(self, record: str) -> tuple[Basis, dict[Path, str]]:
        try:
            content = json.loads(self._record(record).read_bytes())
            files = {self.path / name: digest for name, digest in content["files"].items()}
            inside = all(".." not in p.relative_to(self.path).parts for p in files)
            return (dict(content["made_from"]), files) if inside else ({}, {})
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return {}, {}
