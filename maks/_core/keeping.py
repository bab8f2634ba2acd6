"""Keeping the user's files: one that is in the way is moved aside, and never written over.

An output has its manifest to tell MAKS's own files from the user's. Any other file that MAKS writes
has a *seal*: a last line with its own checksum, and with those of the files written along with it.
"""

import glob
import hashlib
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from maks._core.atomic import Batch, writing_together
from maks._core.clock import now
from maks._core.errors import MaksWarning

SUPERSEDED = "superseded"
_SEAL = re.compile(rb"MAKS checksums: ([0-9a-f]{64})((?: [0-9a-f]{64})*)")
_BLANK = b"0" * 64
"""What stands in the place of a file's own checksum while that is calculated."""


def sha256_of(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def superseded_places(folder: Path, paths: Iterable[Path]) -> dict[Path, Path]:
    """Where files of a folder go when they are moved aside. Nothing there is replaced."""
    paths, day = list(paths), now().strftime("%Y-%m-%d")
    for attempt in itertools.count(1):
        below = folder / SUPERSEDED / (day if attempt == 1 else f"{day}-{attempt}")
        places = {path: below / path.relative_to(folder) for path in paths}
        if not any(place.exists() for place in places.values()):
            break
    return places


def kept_messages(moves: Mapping[Path, Path]) -> list[str]:
    return [
        f"{path.name} was edited, or MAKS cannot tell it for its own. It is kept as {place}."
        for path, place in moves.items()
    ]


@contextmanager
def writing_sealed(main: Path, ours: Iterable[Path] = ()) -> Iterator[Batch]:
    """Write `main` (HTML, XLSX or a log), and other files in or below its folder.

    A file that is in the way moves to `superseded`, with a warning, unless the earlier seal vouches
    for it. `ours` are files that the caller knows to be MAKS's own.
    """
    with writing_together() as batch:
        yield batch
        others = [part for path, part in batch.parts.items() if path != main]
        # One log can serve a dataset in several formats.
        namesakes = main.parent.glob(f"{glob.escape(main.stem)}.*")
        others += as_written(main, sorted(set(namesakes) - batch.parts.keys()))
        _seal(batch.parts[main], main.suffix.lower(), others)
        known = {*ours, *as_written(main, batch.parts)}
        in_the_way = [path for path in batch.parts if path.is_file() and path not in known]
        lost = [path for path in in_the_way if sha256_of(path) != sha256_of(batch.parts[path])]
        batch.moves |= superseded_places(main.parent, lost)
    for message in kept_messages(batch.moves):
        warnings.warn(message, MaksWarning, stacklevel=3)


def as_written(main: Path, paths: Iterable[Path]) -> list[Path]:
    """Those of the files that are still as the seal of `main` describes them."""
    try:
        content = main.read_bytes()
    except OSError:
        return []
    seals = _SEAL.findall(content)
    if not seals:
        return []
    own, others = seals[-1]
    vouched = set(others.decode().split())
    if _checksum(content.replace(own, _BLANK)) == own:
        vouched.add(_checksum(content).decode())
    return [path for path in paths if sha256_of(path) in vouched]


def _seal(part: Path, suffix: str, others: Iterable[Path]) -> None:
    checksums = [_BLANK, *((sha256_of(path) or "").encode() for path in others)]
    seal = b"MAKS checksums: " + b" ".join(checksums)
    content = part.read_bytes()
    if suffix == ".xlsx":
        # A ZIP archive ends with the length of its comment, and then the comment.
        content, ending = content[:-2], len(seal).to_bytes(2, "little") + seal
    elif suffix in (".html", ".htm"):
        ending = b"<!-- " + seal + b" -->\n"
    else:
        ending = b"\n" + seal + b"\n"
    part.write_bytes(content + ending.replace(_BLANK, _checksum(content + ending)))


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
