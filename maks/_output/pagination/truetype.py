"""Reading the name and the character widths of a TrueType font.

The few tables that pagination needs are read here, and not with fontTools, for speed. fontTools
decodes whole tables, which doubles the time to search the installed fonts, and it must first be
imported. The tests compare the widths with fontTools'.

Offsets and codes are those of the OpenType specification. All numbers in a font are big-endian.
"""

import struct
from bisect import bisect_left
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

Tables = dict[bytes, tuple[int, int]]
"""The offset and the length of each table in the file, by its tag."""

# `glyf` holds TrueType outlines. ReportLab cannot embed the other kind, PostScript outlines.
_NEEDED_TABLES = {b"cmap", b"glyf", b"head", b"hhea", b"hmtx", b"name"}

# The `head` table.
_UNITS_PER_EM_AT = 18
_STYLE_AT = 44
_BOLD = 0x1
_ITALIC = 0x2

# The `hhea` table.
_WIDTH_COUNT_AT = 34

# The `OS/2` table.
_EMBEDDING_RIGHTS_AT = 8
_RESTRICTED_LICENCE = 0x2
_NO_SUBSET_OR_ONLY_BITMAPS = 0x300

# The `name` table.
_FAMILY_NAME = 1
_MACINTOSH = 1
_MACINTOSH_ENGLISH = 0
_WINDOWS_ENGLISH = 0x409

# The `cmap` table.
_UNICODE_MAPS = ((3, 10), (0, 4), (3, 1), (0, 3), (0, 1), (0, 0))
"""The platform and encoding of each map from Unicode, the most complete first."""
_NO_GLYPH = 0
_GLYPH_LIMIT = 65536


class Face:
    """One font of a .ttf or .ttc file."""

    def __init__(self, path: Path, index: int, tables: Tables) -> None:
        self.path = path
        self.index = index
        self._tables = tables
        head = self._read_table(b"head")
        self._units_per_em = _uint16(head, _UNITS_PER_EM_AT)
        style = _uint16(head, _STYLE_AT)
        self.bold = bool(style & _BOLD)
        self.italic = bool(style & _ITALIC)
        self.names = _family_names(self._read_table(b"name")) or [path.stem]

    def advance(self, character: str) -> float | None:
        """The character's width in ems, or None if the font lacks it."""
        glyph = self._glyph(character)
        if glyph == _NO_GLYPH:
            return None
        # The glyphs after the last listed width all have that width.
        last = len(self._widths) - 1
        return self._widths[min(glyph, last)] / self._units_per_em

    def has(self, character: str) -> bool:
        return self._glyph(character) != _NO_GLYPH

    @property
    def embeddable(self) -> bool:
        """Whether its licence lets a subset go into a PDF."""
        if b"OS/2" not in self._tables:
            return True
        rights = _uint16(self._read_table(b"OS/2"), _EMBEDDING_RIGHTS_AT)
        return rights != _RESTRICTED_LICENCE and not rights & _NO_SUBSET_OR_ONLY_BITMAPS

    def _glyph(self, character: str) -> int:
        if self._character_map is None:
            return _NO_GLYPH
        return self._character_map.glyph(ord(character))

    @cached_property
    def _character_map(self) -> "_Format4Map | _Format12Map | None":
        try:
            return _unicode_map(self._read_table(b"cmap"))
        except struct.error:
            # One damaged font among those installed must not stop the search for a character.
            return None

    @cached_property
    def _widths(self) -> tuple[int, ...]:
        """By glyph. In the file, each is followed by a left margin."""
        count = _uint16(self._read_table(b"hhea"), _WIDTH_COUNT_AT)
        return _uint16s(self._read_table(b"hmtx"), 0, 2 * count)[::2]

    def _read_table(self, tag: bytes) -> bytes:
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
            for index, start in enumerate(_font_starts(file)):
                tables = _whole_tables(file, start, size)
                if tables.keys() >= _NEEDED_TABLES:
                    faces.append(Face(path, index, tables))
    except (OSError, struct.error):
        return []
    return faces


def _font_starts(file: BinaryIO) -> tuple[int, ...]:
    """A collection (.ttc) lists where its fonts start. Any other file is one font."""
    tag, _version, count = struct.unpack(">4sII", file.read(12))
    if tag != b"ttcf":
        return (0,)
    return struct.unpack(f">{count}I", file.read(4 * count))


def _whole_tables(file: BinaryIO, start: int, file_size: int) -> Tables:
    """A file that was cut short still lists the tables that it has lost. They are left out."""
    file.seek(start)
    (count,) = struct.unpack(">4xH6x", file.read(12))
    tables = {}
    for tag, _checksum, offset, length in struct.iter_unpack(">4sIII", file.read(16 * count)):
        if offset + length <= file_size:
            tables[tag] = (offset, length)
    return tables


def _family_names(table: bytes) -> list[str]:
    """The family's name in each language that the font gives, English first."""
    _version, count, texts_at = _uint16s(table, 0, 3)
    records = struct.iter_unpack(">6H", table[6 : 6 + 12 * count])
    english, others = [], []
    for platform, _encoding, language, kind, length, offset in records:
        if kind != _FAMILY_NAME:
            continue
        start = texts_at + offset
        encoding = "mac-roman" if platform == _MACINTOSH else "utf-16-be"
        name = table[start : start + length].decode(encoding, "replace")
        if platform == _MACINTOSH and language != _MACINTOSH_ENGLISH:
            continue  # It has an encoding of its own.
        if language in (_MACINTOSH_ENGLISH, _WINDOWS_ENGLISH):
            english.append(name)
        else:
            others.append(name)
    return sorted(english) + sorted(others)


class _Format4Map:
    """Ranges of 16-bit characters. Each range has consecutive glyphs, or a list of its own."""

    def __init__(self, table: bytes, start: int) -> None:
        self._table = table
        count = _uint16(table, start + 6) // 2
        self._last_codes = _uint16s(table, start + 14, count)
        self._first_codes = _uint16s(table, start + 16 + 2 * count, count)
        self._shifts = _uint16s(table, start + 16 + 4 * count, count)
        self._list_offsets_at = start + 16 + 6 * count
        self._list_offsets = _uint16s(table, self._list_offsets_at, count)

    def glyph(self, code: int) -> int:
        found = _range_of(code, self._first_codes, self._last_codes)
        if found is None:
            return _NO_GLYPH
        if self._list_offsets[found] == 0:
            return (code + self._shifts[found]) % _GLYPH_LIMIT
        # The offset of a list counts from the place where that offset is stored.
        list_at = self._list_offsets_at + 2 * found + self._list_offsets[found]
        entry_at = list_at + 2 * (code - self._first_codes[found])
        listed = int.from_bytes(self._table[entry_at : entry_at + 2])
        if listed == _NO_GLYPH:
            return _NO_GLYPH
        return (listed + self._shifts[found]) % _GLYPH_LIMIT


class _Format12Map:
    """Ranges of any characters. Each range has consecutive glyphs."""

    def __init__(self, table: bytes, start: int) -> None:
        (count,) = struct.unpack_from(">I", table, start + 12)
        numbers: tuple[int, ...] = struct.unpack_from(f">{3 * count}I", table, start + 16)
        self._first_codes = numbers[0::3]
        self._last_codes = numbers[1::3]
        self._first_glyphs = numbers[2::3]

    def glyph(self, code: int) -> int:
        found = _range_of(code, self._first_codes, self._last_codes)
        if found is None:
            return _NO_GLYPH
        return (self._first_glyphs[found] + code - self._first_codes[found]) % _GLYPH_LIMIT


def _unicode_map(table: bytes) -> _Format4Map | _Format12Map | None:
    count = _uint16(table, 2)
    listed = struct.iter_unpack(">HHI", table[4 : 4 + 8 * count])
    starts = {(platform, encoding): start for platform, encoding, start in listed}
    for kind in _UNICODE_MAPS:
        if kind in starts:
            format = _uint16(table, starts[kind])
            if format == 4:
                return _Format4Map(table, starts[kind])
            if format == 12:
                return _Format12Map(table, starts[kind])
    return None


def _range_of(code: int, first_codes: tuple[int, ...], last_codes: tuple[int, ...]) -> int | None:
    """The number of the range that holds the code, if any does."""
    found = bisect_left(last_codes, code)
    if found < len(last_codes) and first_codes[found] <= code:
        return found
    return None


def _uint16(table: bytes, offset: int) -> int:
    return _uint16s(table, offset, 1)[0]


def _uint16s(table: bytes, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f">{count}H", table, offset)
