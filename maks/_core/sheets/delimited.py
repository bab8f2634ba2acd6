"""Delimited text: its separator, its records and where its header is."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from maks._core.errors import MaksError

SEPARATORS = ",;\t|"
ROWS_SEARCHED = 100
IsName = Callable[[str], bool]

_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(\n|$)', re.IGNORECASE)


def records(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts. A quoting fault is a ValueError(line)."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = text.split("\n") if strict else []
    line = 1
    try:
        for cells in reader:
            if strict and not _quotes_close(lines[line - 1 : reader.line_num], separator):
                raise ValueError(line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise ValueError(line) from None


def record_pattern(separator: str) -> str:
    """A record whose quoted cells all end where their quotes do."""
    sep = re.escape(separator)
    cell = rf'(?: *+"(?:[^"]++|"")*+" *+|(?! *")[^{sep}\r\n]*+)'
    return rf"{cell}(?:{sep}{cell})*+"


def _quotes_close(lines: list[str], separator: str) -> bool:
    record = "\n".join(lines)
    if '"' not in record:
        return True
    return re.fullmatch(record_pattern(separator), record) is not None


def quoting_error(name: str, line: object) -> MaksError:
    return MaksError(
        f"{name}, line {line}: a value starts with a quotation mark, but does not end with one. "
        'Put the whole value in quotation marks, and double those inside it ("").'
    )


def find_header(rows: Sequence[Sequence[str]], is_name: IsName) -> tuple[int, int]:
    """The index of the header among the first rows, and how many known names it has.

    1. It is the first row with a known name that is as wide as the row with the most known names.
    2. One known name alone may be data. It does not count if a row above could be the header.
    3. Otherwise the header is the first row that is as wide as most rows are.
    """
    filled = [_filled_cells(row) for row in rows[:ROWS_SEARCHED]]
    widths = [len(row) for row in filled]
    known = [len(set(filter(is_name, row))) for row in filled]
    if any(known):
        full_width = widths[known.index(max(known))]
        first = next(at for at, width in enumerate(widths) if known[at] and width >= full_width)
        has_rival = any(width >= max(2, widths[first]) for width in widths[:first])
        if known[first] > 1 or not has_rival:
            return first, known[first]
    return _first_of_usual_width(widths), 0


def _filled_cells(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _first_of_usual_width(widths: list[int]) -> int:
    """A row of one cell is taken for a title, unless no row has more."""
    counts = Counter(width for width in widths if width)
    least = max(counts, key=lambda width: (counts[width], width), default=0)
    if max(counts, default=0) >= 2:
        least = max(least, 2)
    return next((at for at, width in enumerate(widths) if width >= least), 0)


def find_separator(text: str, is_name: IsName) -> str:
    """The separator that a `sep=` line names, else the one that gives the best header."""
    if declared := _SEP_LINE.match(text):
        return declared[1] if declared[1] not in '" ' else ","

    def merit(separator: str) -> tuple[int, bool, float, int]:
        """By known names, then several columns, then rows of equal width, then more columns."""
        rows = first_rows(text, separator)
        at, known = find_header(rows, is_name)
        widths = [len(row) for row in rows[at:] if row] or [0]
        return known, widths[0] > 1, widths.count(widths[0]) / len(widths), widths[0]

    return max(SEPARATORS, key=merit)


def first_rows(text: str, separator: str) -> list[list[str]]:
    """The rows among which the header is sought. A `sep=` line counts as an empty one."""
    rows = [cells for _, cells in islice(records(text, separator, strict=False), ROWS_SEARCHED)]
    return [[], *rows[1:]] if _SEP_LINE.match(text) else rows
