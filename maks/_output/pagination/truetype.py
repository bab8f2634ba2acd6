"""The name and the character widths of a TrueType font.

The font libraries take longer to import than a whole table takes to write, and pagination needs
only five small tables of the file.
"""

import struct
from bisect import bisect_left
from functools import cached_property
from pathlib import Path

_NEEDED = {b"cmap", b"glyf", b"head", b"hhea", b"hmtx", b"name"}
_UNICODE_MAPS = ((3, 10), (0, 4), (3, 1), (0, 3), (0, 1), (0, 0))
_ENGLISH = (0, 0x409)


class Face:
    """One font of a .ttf or .ttc file."""

    def __init__(self, path: Path, index: int, tables: dict[bytes, tuple[int, int]]) -> None:
        self.path = path
        self.index = index
        self._tables = tables
        head = self._table(b"head")
        self._units: int = struct.unpack_from(">H", head, 18)[0]
        style = struct.unpack_from(">H", head, 44)[0]
        self.bold, self.italic = bool(style & 1), bool(style & 2)
        self.names = _family_names(self._table(b"name")) or [path.stem]

    def advance(self, character: str) -> float | None:
        """The character's width in ems, or None if the font lacks it."""
        glyph = self._characters.glyph(ord(character))
        if not glyph:
            return None
        return self._advances[min(glyph, len(self._advances) - 1)] / self._units

    def has(self, character: str) -> bool:
        return self._characters.glyph(ord(character)) != 0

    @property
    def embeddable(self) -> bool:
        """Whether its licence bits let a subset go into a PDF."""
        if b"OS/2" not in self._tables:
            return True
        rights: int = struct.unpack_from(">H", self._table(b"OS/2"), 8)[0]
        return rights != 2 and not rights & 0x300

    @cached_property
    def _characters(self) -> "_CharacterMap":
        try:
            return _CharacterMap(self._table(b"cmap"))
        except struct.error:
            # One damaged font among those installed must not stop the search for a character.
            return _CharacterMap(bytes(4))

    @cached_property
    def _advances(self) -> tuple[int, ...]:
        count = struct.unpack_from(">H", self._table(b"hhea"), 34)[0]
        return struct.unpack_from(f">{2 * count}H", self._table(b"hmtx"))[::2]

    def _table(self, tag: bytes) -> bytes:
        offset, length = self._tables[tag]
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read(length)


def read_faces(path: Path) -> list[Face]:
    """The fonts in a file; none if it is damaged or has no TrueType outlines."""
    faces = []
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            tag, _, count = struct.unpack(">4sII", file.read(12))
            starts = struct.unpack(f">{count}I", file.read(4 * count)) if tag == b"ttcf" else (0,)
            for index, start in enumerate(starts):
                file.seek(start)
                entries = struct.unpack(">4xH6x", file.read(12))[0]
                listed = struct.iter_unpack(">4s4xII", file.read(16 * entries))
                tables = {name: (at, length) for name, at, length in listed if at + length <= size}
                if tables.keys() >= _NEEDED:
                    faces.append(Face(path, index, tables))
    except (OSError, struct.error):
        return []
    return faces


class _CharacterMap:
    """Ranges of code points, searched on demand: a page uses a hundred of many thousand."""

    def __init__(self, table: bytes) -> None:
        self._table = table
        self._ends: tuple[int, ...] = ()
        self._range_offsets: tuple[int, ...] = ()
        count = struct.unpack_from(">H", table, 2)[0]
        listed = struct.iter_unpack(">HHI", table[4 : 4 + 8 * count])
        offsets = {(platform, encoding): at for platform, encoding, at in listed}
        for at in (offsets[kind] for kind in _UNICODE_MAPS if kind in offsets):
            layout = struct.unpack_from(">H", table, at)[0]
            if layout in (4, 12):
                (self._read_segments if layout == 4 else self._read_groups)(at)
                return

    def _read_segments(self, at: int) -> None:
        count = struct.unpack_from(">H", self._table, at + 6)[0] // 2
        self._offsets_at = at + 16 + 6 * count
        self._ends, self._starts, self._deltas, self._range_offsets = (
            struct.unpack_from(f">{count}H", self._table, start)
            for start in (at + 14, at + 16 + 2 * count, at + 16 + 4 * count, self._offsets_at)
        )

    def _read_groups(self, at: int) -> None:
        count = struct.unpack_from(">I", self._table, at + 12)[0]
        numbers = struct.unpack_from(f">{3 * count}I", self._table, at + 16)
        self._starts, self._ends = numbers[::3], numbers[1::3]
        self._deltas = tuple(
            glyph - start for start, glyph in zip(self._starts, numbers[2::3], strict=True)
        )

    def glyph(self, code: int) -> int:
        found = bisect_left(self._ends, code)
        if found == len(self._ends) or code < self._starts[found]:
            return 0
        if self._range_offsets and self._range_offsets[found]:
            at = self._offsets_at + self._range_offsets[found]
            at += 2 * (found + code - self._starts[found])
            code = int.from_bytes(self._table[at : at + 2])
            if not code:
                return 0
        return int(code + self._deltas[found]) & 0xFFFF


def _family_names(table: bytes) -> list[str]:
    """The family's name in each language that the font gives, English first."""
    count, strings = struct.unpack_from(">2xHH", table)
    names = []
    for platform, _, language, kind, length, at in struct.iter_unpack(
        ">6H", table[6 : 6 + 12 * count]
    ):
        if kind == 1 and (platform != 1 or language == 0):
            raw = table[strings + at : strings + at + length]
            name = raw.decode("mac-roman" if platform == 1 else "utf-16-be", "replace")
            names.append((language not in _ENGLISH, name))
    return [name for _, name in sorted(names)]
