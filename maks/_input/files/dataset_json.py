"""CDISC Dataset-JSON 1.1: one object (.json), a line a record (.ndjson), or that packed (.dsjc)."""

import gzip
import io
import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import step
from maks._input.files.cleaning import plain_types
from maks._input.files.frames import with_plain_types
from maks._input.files.model import Hints, Variable
from maks._input.files.stored import LARGE_BYTES, Call, Stored
from maks._input.files.text_encoding import file_encoding

MAX_DEPTH = 32
MAX_EXPANSION = 200
ALWAYS_UNPACKED_BYTES = 100_000_000
_NUMERIC = ("integer", "float", "double", "decimal")
_GZIP_START = b"\x1f\x8b"
_ZLIB_START = b"x"
_GZIP_OR_ZLIB = 47  # As zlib's window size, this makes it tell the two by their headers.


@step(calls=[plain_types])
def read_dataset_json(path: Path, columns: list[str], encoding: str = "utf-8-sig") -> pd.DataFrame:
    """Variables of a Dataset-JSON file."""
    parts = [json_table(header, rows, columns) for header, rows in json_batches(path, encoding)]
    return plain_types(pd.concat(parts))


def json_batches(path: Path, encoding: str) -> Iterator[tuple[Any, Any]]:
    """The metadata with each batch of records."""
    with Path(path).open("rb") as file:
        start = file.peek(2)[:2]
        unpacked: Any = file
        if start == b"\x1f\x8b":  # gzip
            unpacked = gzip.GzipFile(fileobj=file)
        elif start[:1] == b"x":  # zlib
            unpacked = io.BytesIO(zlib.decompress(file.read()))
        with io.TextIOWrapper(unpacked, encoding) as text:
            is_one_object = Path(path).suffix.lower() == ".json"
            lines = filter(str.strip, text)
            header = json.loads(text.read() if is_one_object else next(lines, ""))
            rows = header.pop("rows", []) if isinstance(header, dict) else []
            yield header, rows
            while batch := [json.loads(line) for line in islice(lines, 50_000)]:
                yield header, batch


def json_table(header: Any, rows: Any, columns: list[str]) -> pd.DataFrame:
    names = [column["name"] for column in header["columns"]]
    return pd.DataFrame(rows, columns=names, dtype=object)[columns].copy()


def _is_too_deep(value: Any, levels: int) -> bool:
    """Whether lists and objects are nested more than so many levels deep."""
    if not isinstance(value, dict | list):
        return False
    if levels == 0:
        return True
    items = value.values() if isinstance(value, dict) else value
    return any(_is_too_deep(item, levels - 1) for item in items)


def _is_named(column: Any) -> bool:
    return isinstance(column, dict) and isinstance(column.get("name"), str)


class JsonStored(Stored):
    decimal = "."

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        self._file = path
        with self._explaining_faults():
            if self._is_packed():
                encoding = "utf-8"
                unpacked_size = self._unpacked_size()
                self.large = self.large or unpacked_size > LARGE_BYTES
            else:
                encoding = file_encoding(path, hints.encoding)
            self._encoding = "utf-8-sig" if encoding == "utf-8" else encoding
            # One object is parsed whole anyway, and so is kept.
            if path.suffix.lower() == ".json":
                self.large = False
            batches = json_batches(path, self._encoding)
            self._kept = [] if self.large else list(batches)
            header, _ = self._kept[0] if self._kept else next(batches)
        if _is_too_deep(header, MAX_DEPTH):
            raise self._too_deep_error()
        self._describe(header)

    def _describe(self, header: Any) -> None:
        if isinstance(header, dict) and header.keys() & {"clinicalData", "referenceData"}:
            raise MaksError(f"{self.title} is Dataset-JSON 1.0. Export it as version 1.1.")
        columns = header.get("columns") if isinstance(header, dict) else None
        if not isinstance(columns, list) or not all(_is_named(column) for column in columns):
            raise MaksError(
                f'{self.title} is not Dataset-JSON 1.1: it has no "columns" with a name for each. '
                "Export it as Dataset-JSON, or as CSV."
            )
        self.label = str(header.get("label") or "")
        self._records = header.get("records")
        for column in columns:
            name = column["name"]
            kind = column.get("dataType")
            length = column.get("length")
            if kind in ("date", "datetime", "time") and column.get("targetDataType") in _NUMERIC:
                self.iso_numbers[name] = kind
            self.variables.append(
                Variable(
                    name,
                    label=str(column.get("label") or ""),
                    numeric=kind in _NUMERIC or name in self.iso_numbers,
                    length=length if isinstance(length, int) else None,
                    format=str(column.get("displayFormat") or ""),
                )
            )

    def calls(self, names: Sequence[str]) -> list[Call]:
        encoding = {} if self._encoding == "utf-8-sig" else {"encoding": self._encoding}
        return [(read_dataset_json, {"columns": list(names), **encoding})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        parts = []
        count = 0
        with self._explaining_faults():
            for header, rows in self._kept or json_batches(self._file, self._encoding):
                self._check_rows(rows, count)
                parts.append(json_table(header, rows, list(names)))
                count += len(rows)
        self._kept = []
        if self._records not in (None, count, str(count)):
            raise MaksError(
                f'{self.title} has {count} records, but its "records" says {self._records}. It may '
                "be truncated: copy or export it again."
            )
        return with_plain_types(pd.concat(parts), self.title)

    def raw(self) -> pd.DataFrame:
        df = self.load(self.names)
        # A variable without any value has only its declared type to go by.
        for variable in self.variables:
            values = df[variable.name]
            if variable.numeric and values.dtype.kind != "f" and (values == "").all():
                df[variable.name] = float("nan")
        return df

    def _check_rows(self, rows: Any, before: int) -> None:
        width = len(self.variables)
        for i, row in enumerate(rows if isinstance(rows, list) else [None]):
            if not isinstance(row, list) or len(row) != width:
                raise MaksError(
                    f"{self.title}, {self.row(before + i)} is not a list of {width} values, one "
                    "for each column. Export the file again."
                )

    def _is_packed(self) -> bool:
        with self._file.open("rb") as file:
            return file.read(2).startswith((_GZIP_START, _ZLIB_START))

    def _unpacked_size(self) -> int:
        """Found without keeping the content. A file that would grow beyond reason is refused."""
        limit = max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * self._file.stat().st_size)
        size = 0
        unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
        with self._file.open("rb") as file:
            # A file may hold several streams, one after the other.
            while block := unpacker.unused_data or file.read(10_000):
                if unpacker.eof:
                    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
                size += len(unpacker.decompress(block))
                if size > limit:
                    raise MaksError(
                        f"{self.title} unpacks to more than the limit of {limit // 10**6} MB for a "
                        "file of its size. If it is sound, unpack it to a .ndjson file."
                    )
        return size

    def _too_deep_error(self) -> MaksError:
        return MaksError(
            f"{self.title} is nested beyond the limit of {MAX_DEPTH} levels, so it is not "
            "Dataset-JSON. Check that it is the right file."
        )

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except RecursionError:
            raise self._too_deep_error() from None
        except (ValueError, EOFError, zlib.error, gzip.BadGzipFile) as error:
            place = self.title
            # A record that is parsed by itself is always at "line 1", which would mislead.
            if isinstance(error, json.JSONDecodeError) and error.lineno > 1:
                place += f", line {error.lineno}"
            reason = getattr(error, "msg", type(error).__name__)
            raise MaksError(
                f"{place} is truncated or is not valid JSON ({reason}). Copy or export it again."
            ) from None
