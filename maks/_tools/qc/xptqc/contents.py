"""What the records of a transport file hold, measured in their bytes whatever the encoding."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from maks._core.sheets.text import opening
from maks._input.files.xpt import ibm_numbers
from maks._input.files.xpt_header import XptMember, XptVariable

_BLOCK_BYTES = 8_000_000
_BLANK = 32


@attrs.define
class Records:
    """The records that have some fault."""

    count: int = 0
    first: int = 0

    def add(self, faulty: Any, before: int) -> None:
        if not self.count and faulty.any():
            self.first = before + int(faulty.argmax()) + 1
        self.count += int(faulty.sum())

    def __str__(self) -> str:
        return f"row {self.first}" + (f" and {self.count - 1:,} more" if self.count > 1 else "")


@attrs.define
class TextContents:
    longest: int = 0
    indented: Records = attrs.Factory(Records)
    not_ascii: Records = attrs.Factory(Records)
    first_high_byte: int = 0

    def add(self, cells: Any, before: int) -> None:
        filled = (cells != _BLANK) & (cells != 0)
        used = np.flatnonzero(filled.any(axis=0))
        self.longest = max(self.longest, int(used.max(initial=-1)) + 1)
        self.indented.add(np.isin(cells[:, 0], (_BLANK, 9)) & filled.any(axis=1), before)
        if (high := cells > 127).any():
            self.first_high_byte = self.first_high_byte or int(cells[high][0])
            self.not_ascii.add(high.any(axis=1), before)


@attrs.frozen
class Contents:
    texts: list[TextContents]
    """For each variable in the file's order; a numeric one's is empty."""
    unsorted: Records
    """Those that belong before the record above them."""


def variable_name(variable: XptVariable) -> str:
    return variable.name.decode("latin-1").strip().upper()


def measure(path: Path, member: XptMember, keys: Sequence[str]) -> Contents:
    """A block at a time, so that a file of any size can be checked."""
    contents = Contents([TextContents() for _ in member.variables], Records())
    ends = np.cumsum([variable.length for variable in member.variables]).tolist()
    spans = [slice(end - v.length, end) for v, end in zip(member.variables, ends, strict=True)]
    places = {variable_name(v): (v, span) for v, span in zip(member.variables, spans, strict=True)}
    before, last = 0, None
    for rows in _blocks(path, member):
        for variable, span, text in zip(member.variables, spans, contents.texts, strict=True):
            if not variable.numeric:
                text.add(rows[:, span], before)
        if keys:
            joined = np.vstack([rows[:1] if last is None else last, rows])
            contents.unsorted.add(_descents(joined, [places[key] for key in keys]), before)
        before, last = before + len(rows), rows[-1:]
    return contents


def _blocks(path: Path, member: XptMember) -> Iterator[Any]:
    size = _BLOCK_BYTES // max(member.width, 1) + 1
    with opening(path), path.open("rb") as file:
        file.seek(member.start)
        for done in range(0, member.records, size):
            wanted = min(size, member.records - done) * member.width
            yield np.frombuffer(file.read(wanted), np.uint8).reshape(-1, member.width)


def _descents(rows: Any, keys: Sequence[tuple[XptVariable, slice]]) -> Any:
    """As PROC SORT orders: missing values first, and text byte by byte."""
    descends, tied = np.zeros(len(rows) - 1, bool), np.ones(len(rows) - 1, bool)
    for variable, span in keys:
        if variable.numeric:
            values = np.nan_to_num(ibm_numbers(rows[:, span]), nan=-np.inf)
        else:
            values = np.ascontiguousarray(rows[:, span]).view(f"S{variable.length}")[:, 0]
        descends |= tied & (values[1:] < values[:-1])
        tied &= values[1:] == values[:-1]
    return descends
