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
_BLANK = ord(" ")
_TAB = ord("\t")


@attrs.define
class FaultyRecords:
    """How many records have some fault, and the number of the first."""

    count: int = 0
    first: int = 0

    def add(self, faulty: Any, before: int) -> None:
        """`faulty` has a flag for each record of a block; `before` records precede the block."""
        if not self.count and faulty.any():
            self.first = before + int(faulty.argmax()) + 1
        self.count += int(faulty.sum())

    def __str__(self) -> str:
        return f"row {self.first}" + (f" and {self.count - 1:,} more" if self.count > 1 else "")


@attrs.define
class TextContents:
    longest: int = 0
    indented: FaultyRecords = attrs.Factory(FaultyRecords)
    not_ascii: FaultyRecords = attrs.Factory(FaultyRecords)
    first_high_byte: int = 0

    def add(self, cells: Any, before: int) -> None:
        filled = (cells != _BLANK) & (cells != 0)
        used = np.flatnonzero(filled.any(axis=0))
        self.longest = max(self.longest, int(used.max(initial=-1)) + 1)
        self.indented.add(np.isin(cells[:, 0], (_BLANK, _TAB)) & filled.any(axis=1), before)
        high = cells > 127
        if high.any():
            self.first_high_byte = self.first_high_byte or int(cells[high][0])
            self.not_ascii.add(high.any(axis=1), before)


@attrs.frozen
class Contents:
    texts: list[TextContents]
    """For each variable in the file's order; a numeric one's is empty."""
    unsorted: FaultyRecords
    """Those that belong before the record above them."""


def variable_name(variable: XptVariable) -> str:
    return variable.name.decode("latin-1").strip().upper()


def measure(path: Path, member: XptMember, keys: Sequence[str]) -> Contents:
    """Read a block at a time, so that a file of any size can be checked."""
    contents = Contents([TextContents() for _ in member.variables], FaultyRecords())
    fields = list(_fields(member))
    by_name = {variable_name(variable): (variable, span) for variable, span in fields}
    key_fields = [by_name[key] for key in keys]
    before = 0
    row_above = None
    for rows in _blocks(path, member):
        for (variable, span), text in zip(fields, contents.texts, strict=True):
            if not variable.numeric:
                text.add(rows[:, span], before)
        if keys:
            # The file's first row is compared with itself.
            joined = np.vstack([rows[:1] if row_above is None else row_above, rows])
            contents.unsorted.add(_out_of_order(joined, key_fields), before)
        before += len(rows)
        row_above = rows[-1:]
    return contents


def _fields(member: XptMember) -> Iterator[tuple[XptVariable, slice]]:
    """Each variable with its bytes in a record."""
    start = 0
    for variable in member.variables:
        yield variable, slice(start, start + variable.length)
        start += variable.length


def _blocks(path: Path, member: XptMember) -> Iterator[Any]:
    size = _BLOCK_BYTES // max(member.width, 1) + 1
    with opening(path), path.open("rb") as file:
        file.seek(member.start)
        for done in range(0, member.records, size):
            wanted = min(size, member.records - done) * member.width
            yield np.frombuffer(file.read(wanted), np.uint8).reshape(-1, member.width)


def _out_of_order(rows: Any, keys: Sequence[tuple[XptVariable, slice]]) -> Any:
    """For each row after the first, whether it belongs before the one above it.

    The order is that of PROC SORT: missing values first, and text byte by byte.
    """
    descends = np.zeros(len(rows) - 1, bool)
    tied = np.ones(len(rows) - 1, bool)
    for variable, span in keys:
        if variable.numeric:
            values = np.nan_to_num(ibm_numbers(rows[:, span]), nan=-np.inf)
        else:
            values = np.ascontiguousarray(rows[:, span]).view(f"S{variable.length}")[:, 0]
        descends |= tied & (values[1:] < values[:-1])
        tied &= values[1:] == values[:-1]
    return descends
