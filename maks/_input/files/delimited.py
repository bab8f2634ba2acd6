"""CSV and other delimited text. Every record is checked, since pandas forgives too much."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TextIO

import attrs
import pandas as pd

from maks._core.errors import MaksError
from maks._core.sheets import delimited
from maks._core.step import step
from maks._input.files.model import Hints, Variable, setting_advice
from maks._input.files.sdtm_names import is_sdtm_name
from maks._input.files.stored import Call, Stored, run_bare
from maks._input.files.text_encoding import file_encoding

MAX_RECORD_CHARACTERS = 1_000_000
_MAX_RECORD_LINES = 1000

_Record = tuple[int, str, int]
"""Its first line, its text and its number of cells."""


@step()
def read_delimited(
    path: Path,
    columns: list[str],
    encoding: str = "utf-8",
    separator: str = ",",
    lines_above: int = 0,
    spaced: bool = False,
    missing: str = "",
    empty_rows: bool = False,
) -> pd.DataFrame:
    """Variables of a CSV file as text, so that 001 and NA stay what they are."""
    with Path(path).open(encoding=encoding) as file:
        for _ in range(lines_above):
            file.readline()
        df = pd.read_csv(
            file,
            sep=separator,
            usecols=lambda name: empty_rows or name.strip() in columns,
            dtype="str",
            index_col=False,
            keep_default_na=False,
            na_values=[missing],
            skipinitialspace=spaced,
        )
    if empty_rows:
        filled = df.apply(lambda values: values.fillna("").str.strip(" \t\x1a") != "")
        df = df[filled.any(axis=1)]
    return df.rename(columns=str.strip)[columns].fillna("").reset_index(drop=True)


def unnamed_warning(title: str, place: str, position: int) -> str:
    return f"{title}, {place}: column {position + 1} has values but no name, and is not read."


@attrs.define
class _Habits:
    """How a file is written, as far as `read_delimited` must allow for it."""

    spaced: bool = False
    """There are blanks between a separator and a quotation mark."""
    empty_rows: bool = False
    """Some rows have only blanks and separators."""
    from_r: bool = False
    """All text is quoted, as R writes it. Then NA without quotation marks is a missing value."""
    has_bare_na: bool = False


class DelimitedStored(Stored):
    typed = False

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        self._lines = array("q")
        """The line at which each record starts."""
        encoding = file_encoding(path, hints.encoding)
        with path.open(encoding=encoding) as file:
            lines_above = self._find_layout(file.read(200_000), hints)
            file.seek(0)
            for _ in range(lines_above):
                file.readline()
            habits = self._check_records(self._records(file, lines_above + 1))
        arguments = {
            "spaced": habits.spaced,
            "missing": "NA" if habits.from_r and habits.has_bare_na else "",
            "empty_rows": habits.empty_rows,
            "encoding": encoding,
            "separator": self.separator,
            "lines_above": lines_above,
        }
        # A stand-alone program shows only what differs from the step's defaults.
        defaults = {"encoding": "utf-8", "separator": ","}
        self._arguments = {
            name: value
            for name, value in arguments.items()
            if value and value != defaults.get(name)
        }

    def calls(self, names: Sequence[str]) -> list[Call]:
        return [(read_delimited, {"columns": list(names), **self._arguments})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        try:
            df = run_bare(self.calls(names)[0], self.path)
        except (ValueError, KeyError) as error:
            raise self._unreadable() from error
        if len(df) != len(self._lines) or len(df.columns) != len(names):
            raise self._unreadable()
        return df

    def row(self, index: int) -> str:
        return f"line {self._lines[index]}"

    def _unreadable(self) -> MaksError:
        return MaksError(
            f"{self.title} cannot be read as a table. Check its quotation marks and its separator. "
            + setting_advice("separator", '";"', "tab")
        )

    def _find_layout(self, start: str, hints: Hints) -> int:
        """Set the separator, and return the number of lines above the header."""
        if not start.strip():
            raise MaksError(f"{self.title} is empty. It needs a row of variable names.")
        self.separator = delimited.find_separator(start, is_sdtm_name)
        header_row, sdtm_names = self._find_header(start)
        if hints.separator and sdtm_names < 2:
            self.separator = hints.separator
            header_row, _ = self._find_header(start)
        records = delimited.records(start, self.separator, strict=False)
        found = next(islice(records, header_row, None), None)
        if found is None:
            raise self._unreadable()
        line, header = found
        if len(header) == 1 and _has_several_names(header[0]):
            raise self._unreadable()
        return line - 1

    def _find_header(self, start: str) -> tuple[int, int]:
        """The index of the header among the rows, and the number of SDTM names in it."""
        return delimited.find_header(delimited.first_rows(start, self.separator), is_sdtm_name)

    def _records(self, file: TextIO, first_line: int) -> Iterator[_Record]:
        separator = self.separator
        complete = re.compile(delimited.record_pattern(separator))
        quoted_cell = re.compile(rf'(?:^|(?<={re.escape(separator)})) *"(?:[^"]++|"")*+"')
        lines = enumerate(iter(lambda: file.readline(MAX_RECORD_CHARACTERS + 1), ""), first_line)
        for line, text in lines:
            if len(text) > MAX_RECORD_CHARACTERS or "\0" in text:
                raise MaksError(
                    f"{self.title}, line {line} is not text, or is over the limit of "
                    f"{MAX_RECORD_CHARACTERS:,} characters. Export the file again."
                )
            record = text.removesuffix("\n")
            if '"' not in record:
                yield line, record, record.count(separator) + 1
                continue
            line_count = 1
            while not complete.fullmatch(record):
                # Only a quotation mark that is still open lets a record go on in the next line.
                following = next(lines, None) if complete.fullmatch(record + '"') else None
                too_long = len(record) > MAX_RECORD_CHARACTERS or line_count > _MAX_RECORD_LINES
                if following is None or too_long:
                    raise delimited.quoting_error(self.title, line)
                record += "\n" + following[1].removesuffix("\n")
                line_count += 1
            yield line, record, quoted_cell.sub("", record).count(separator) + 1

    def _cells(self, record: str) -> list[str]:
        try:
            return next(csv.reader([record], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            raise self._unreadable() from None

    def _check_records(self, records: Iterator[_Record]) -> _Habits:
        """Set the variables, refuse records that do not fit the header, and note the habits."""
        sep = self.separator
        blank = re.compile(rf'[ \t\x1a]*+(?:(?:{re.escape(sep)}|" *")[ \x1a]*+)*+[ \t]*+')
        space_before_quote = re.compile(rf'(?:^|{re.escape(sep)}) +"')

        _, header, width = next(records, (0, "", 0))
        names = [name.strip() for name in self._cells(header)]
        self.variables = [Variable(name) for name in names if name]
        # An unnamed first column is the row numbers of R or pandas.
        unnamed = [position for position, name in enumerate(names) if position > 0 and not name]
        habits = _Habits(
            spaced=bool(space_before_quote.search(header)), from_r=header.count('"') == 2 * width
        )
        # Both by the number of cells in a record.
        record_counts: Counter[int] = Counter()
        first_lines: dict[int, int] = {}
        last_width = width

        for line, record, cells in records:
            if blank.fullmatch(record):
                if record:
                    habits.empty_rows = True
                continue
            self._lines.append(line)
            record_counts[cells] += 1
            first_lines.setdefault(cells, line)
            last_width = cells
            if not habits.spaced and ' "' in record and space_before_quote.search(record):
                habits.spaced = True
            if habits.from_r:
                if '"' not in record or '"NA"' in record:
                    habits.from_r = False
                elif not habits.has_bare_na:
                    habits.has_bare_na = f"{sep}NA{sep}" in f"{sep}{record}{sep}"
            if cells > width or unnamed:
                unnamed = self._check_nameless_cells((line, record, cells), width, unnamed)

        # Empty cells beyond the header pass only if every record has as many.
        widest = max(record_counts, default=0)
        if widest > width and len(record_counts) > 1:
            raise self._too_many(first_lines[widest], widest, width)
        needed = max((number for number, name in enumerate(names, 1) if name), default=0)
        if short := {cells: line for cells, line in first_lines.items() if cells < needed}:
            total = sum(record_counts[cells] for cells in short)
            self._report_short(short, total, last_width, needed)
        return habits

    def _check_nameless_cells(self, record: _Record, width: int, unnamed: list[int]) -> list[int]:
        """Refuse a value beyond the header, and warn of one in an unnamed column.

        Return those of the `unnamed` columns that are still without a warning.
        """
        line, text, cells = record
        filled = [position for position, cell in enumerate(self._cells(text)) if cell.strip()]
        if filled and filled[-1] >= width:
            raise self._too_many(line, cells, width)
        for position in unnamed:
            if position in filled:
                self.warnings.append(unnamed_warning(self.title, f"line {line}", position))
        return [position for position in unnamed if position not in filled]

    def _too_many(self, line: int, count: int, width: int) -> MaksError:
        return MaksError(
            f"{self.title}, line {line} has {count} values, but the header has {width} names. Put "
            f'a value that holds the separator "{self.separator}" in quotation marks.'
        )

    def _report_short(
        self, first_lines: dict[int, int], total: int, last_width: int, width: int
    ) -> None:
        """Warn of records with too few cells. If only the last one is short, refuse the file."""
        count, line = min(first_lines.items(), key=lambda item: item[1])
        fault = f"{self.title}, line {line} has {count} values, but the header has {width} names."
        if total == 1 and last_width < width:
            raise MaksError(
                f"{fault} The file may be truncated: copy it again. If the line is a note, "
                "delete it."
            )
        others = f" Likewise {total - 1} more lines." if total > 1 else ""
        self.warnings.append(f"{fault} The last variables are taken as missing.{others}")


def _has_several_names(cell: str) -> bool:
    """Several SDTM names in one cell show that the separator is wrong."""
    names = [word for word in re.split(r"\W+", cell) if is_sdtm_name(word)]
    return len(names) > 1
