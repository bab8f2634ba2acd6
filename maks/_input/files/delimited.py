"""CSV and other delimited text. Every record is checked, since pandas forgives too much."""

import codecs
import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

import pandas as pd

from maks._core.errors import MaksError
from maks._core.sheets import delimited
from maks._core.sheets.text import check_is_text, marked_encoding, unmarked_encoding
from maks._core.step import step
from maks._input.files.model import Hints, Variable, encoding_error, setting
from maks._input.files.naming import is_known
from maks._input.files.stored import Call, Stored, bare

MAX_RECORD_CHARACTERS = 1_000_000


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
        df = df[df.apply(lambda values: values.fillna("").str.strip(" \t\x1a") != "").any(axis=1)]
    return df.rename(columns=str.strip)[columns].fillna("").reset_index(drop=True)


def file_encoding(path: Path, given: str | None) -> str:
    """A mark or valid UTF-8 tells the encoding; only then does the setting count."""
    with path.open("rb") as file:
        start = file.read(2000)
    check_is_text(start, path)
    marked = marked_encoding(start)
    for encoding in [marked] if marked else filter(None, ("utf-8", given)):
        if (line := _first_undecodable_line(path, encoding)) is None:
            return encoding
    if not marked and not given:
        with path.open("rb") as file:
            guesses = {
                unmarked_encoding(b"".join(b)) for b in iter(lambda: file.readlines(10**7), [])
            }
        if None not in guesses:
            return "cp1252"
    raise encoding_error(f"{path.name}, line {line}", marked or given)


def _first_undecodable_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        while True:
            block = file.read(10**6)
            try:
                line += decoder.decode(block, final=not block).count("\n")
            except UnicodeError as error:
                return line + block.count(b"\n", 0, getattr(error, "start", 0))
            if not block:
                return None


def unnamed_warning(title: str, place: str, position: int) -> str:
    return f"{title}, {place}: column {position + 1} has values but no name, and is not read."


class DelimitedStored(Stored):
    typed = False

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        encoding = file_encoding(path, hints.encoding)
        with path.open(encoding=encoding) as file:
            above = self._find_layout(file.read(200_000), hints)
            file.seek(0)
            for _ in range(above):
                file.readline()
            self._lines = array("q")
            found = self._check_records(self._records(file, above + 1))
        defaults = {"encoding": "utf-8", "separator": ","}
        found |= {"encoding": encoding, "separator": self.separator, "lines_above": above}
        self._arguments = {k: v for k, v in found.items() if v and v != defaults.get(k)}

    def calls(self, names: Sequence[str]) -> list[Call]:
        return [(read_delimited, {"columns": list(names), **self._arguments})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        try:
            df = bare(self.calls(names)[0], self.path)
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
            + setting("separator", '";"', "tab")
        )

    def _find_layout(self, start: str, hints: Hints) -> int:
        """Sets the separator, and gives the number of lines above the header."""
        if not start.strip():
            raise MaksError(f"{self.title} is empty. It needs a row of variable names.")
        self.separator = delimited.find_separator(start, is_known)
        at, known = delimited.find_header(delimited.first_rows(start, self.separator), is_known)
        if hints.separator and known < 2:
            self.separator = hints.separator
            at, known = delimited.find_header(delimited.first_rows(start, self.separator), is_known)
        records = delimited.records(start, self.separator, strict=False)
        line, header = next((record for i, record in enumerate(records) if i == at), (0, []))
        if not line or (len(header) == 1 and sum(map(is_known, re.split(r"\W+", header[0]))) > 1):
            raise self._unreadable()
        return line - 1

    def _records(self, file: TextIO, first: int) -> Iterator[tuple[int, str, int]]:
        """Each record's first line, its text and its number of cells."""
        separator = self.separator
        whole = re.compile(delimited.record_pattern(separator))
        quoted = re.compile(rf'(?:^|(?<={re.escape(separator)})) *"(?:[^"]++|"")*+"')
        lines = enumerate(iter(lambda: file.readline(MAX_RECORD_CHARACTERS + 1), ""), first)
        for line, text in lines:
            if len(text) > MAX_RECORD_CHARACTERS or "\0" in text:
                raise MaksError(
                    f"{self.title}, line {line} is not text, or is over the limit of "
                    f"{MAX_RECORD_CHARACTERS:,} characters. Export the file again."
                )
            record = outside = text.removesuffix("\n")
            if '"' in record:
                parts = 1
                while not whole.fullmatch(record):
                    # Only a quotation mark that is still open lets a record go on.
                    more = next(lines, None) if whole.fullmatch(record + '"') else None
                    if more is None or len(record) > MAX_RECORD_CHARACTERS or parts > 1000:
                        raise delimited.quoting_error(self.title, line)
                    record, parts = record + "\n" + more[1].removesuffix("\n"), parts + 1
                outside = quoted.sub("", record)
            yield line, record, outside.count(separator) + 1

    def _cells(self, record: str) -> list[str]:
        try:
            return next(csv.reader([record], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            raise self._unreadable() from None

    def _check_records(self, records: Iterator[tuple[int, str, int]]) -> dict[str, object]:
        """Refuses records that do not fit the header, and notes what reading must allow for."""
        sep = self.separator
        _, header, width = next(records, (0, "", 0))
        names = [name.strip() for name in self._cells(header)]
        self.variables = [Variable(name) for name in names if name]
        # An unnamed first column is the row numbers of R or pandas.
        unnamed = [i for i, name in enumerate(names) if i and not name]
        blank = re.compile(rf'[ \t\x1a]*+(?:(?:{re.escape(sep)}|" *")[ \x1a]*+)*+[ \t]*+')
        spacing = re.compile(rf'(?:^|{re.escape(sep)}) +"')
        widths: Counter[int] = Counter()
        first_of: dict[int, int] = {}
        spaced, empty_rows, count = bool(spacing.search(header)), False, width
        # R quotes all text, and writes a missing value as NA without quotation marks.
        from_r, bare_na = header.count('"') == 2 * width, False
        for line, record, cells in records:
            if blank.fullmatch(record):
                empty_rows |= bool(record)
                continue
            self._lines.append(line)
            count = cells
            widths[count] += 1
            first_of.setdefault(count, line)
            spaced = spaced or (' "' in record and bool(spacing.search(record)))
            from_r = from_r and '"' in record and '"NA"' not in record
            bare_na = bare_na or (from_r and f"{sep}NA{sep}" in f"{sep}{record}{sep}")
            if count > width or unnamed:
                filled = [i for i, cell in enumerate(self._cells(record)) if cell.strip()]
                if filled and filled[-1] >= width:
                    raise self._too_many(line, count, width)
                for position in [i for i in unnamed if i in filled]:
                    self.warnings.append(unnamed_warning(self.title, f"line {line}", position))
                    unnamed.remove(position)
        if len(widths) > 1 and max(widths) > width:
            raise self._too_many(first_of[max(widths)], max(widths), width)
        needed = max((i + 1 for i, name in enumerate(names) if name), default=0)
        if short := {n: first_of[n] for n in widths if n < needed}:
            self._note_short(short, sum(widths[n] for n in short), count, needed)
        missing = "NA" if from_r and bare_na else ""
        return {"spaced": spaced, "missing": missing, "empty_rows": empty_rows}

    def _too_many(self, line: int, count: int, width: int) -> MaksError:
        return MaksError(
            f"{self.title}, line {line} has {count} values, but the header has {width} names. Put "
            f'a value that holds the separator "{self.separator}" in quotation marks.'
        )

    def _note_short(self, first_of: dict[int, int], total: int, last: int, width: int) -> None:
        count, line = min(first_of.items(), key=lambda item: item[1])
        fault = f"{self.title}, line {line} has {count} values, but the header has {width} names."
        if total == 1 and last < width:
            raise MaksError(
                f"{fault} The file may be truncated: copy it again. If the line is a note, "
                "delete it."
            )
        others = f" Likewise {total - 1} more lines." if total > 1 else ""
        self.warnings.append(f"{fault} The last variables are taken as missing.{others}")
