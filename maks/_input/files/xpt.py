"""SAS transport files. Their records have a fixed width, so each variable is a slice of bytes."""

import codecs
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from maks._core.errors import MaksError, some
from maks._core.sheets.text import tidy, unmarked_encoding
from maks._core.step import step
from maks._input.files.model import Hints, Variable, encoding_error
from maks._input.files.stored import Call, Stored, bare
from maks._input.files.xpt_header import describe_xpt


@step()
def read_xpt(
    path: Path,
    columns: list[str],
    encoding: str = "utf-8",
    errors: str = "strict",
    raw: bool = False,
) -> pd.DataFrame:
    """Variables of a SAS transport file, version 5 or 8."""
    parts, as_text = [], lambda cells: xpt_text(cells, encoding, errors, raw)
    with ThreadPoolExecutor(2) as pool:
        for fields in ([block[name] for name in columns] for block in xpt_blocks(path)):
            jobs = [pool.submit(ibm_numbers if numeric else as_text, c) for numeric, c in fields]
            parts.append({name: job.result() for name, job in zip(columns, jobs, strict=True)})
    joined = {name: pa.chunked_array([p.pop(name) for p in parts]).to_pandas() for name in columns}
    return pd.DataFrame(joined, copy=False)


def xpt_blocks(path: Path) -> Iterator[dict[str, tuple[bool, Any]]]:
    """For each block of records, whether each variable is numeric, and its bytes."""
    with Path(path).open("rb") as file:
        head, fields, width = file.read(640), {}, 0
        for entry in [file.read(int(head[315:318])) for _ in range(int(head[608:618]))]:
            name = (b"LIBV8" in head[:80] and entry[88:120].strip(b" \0")) or entry[8:16]
            start, width = width, width + int.from_bytes(entry[4:6])
            fields[name.split(b"\0")[0].rstrip(b" ").decode("latin-1")] = entry[1], start, width
        file.read(-file.tell() % 80)
        while file.read(80)[:23] not in (b"HEADER RECORD*******OBS", b""):
            pass
        left = Path(path).stat().st_size - file.tell()
        for n in range(left // 32_000_000 + 1, 0, -1):
            rows = np.fromfile(file, np.uint8, left // n // width * width).reshape(-1, width)
            left -= rows.size
            while len(rows) and left + width < 80 and (rows[-1] == 32).all():  # Final padding.
                rows, left = rows[:-1], left + width
            yield {name: (kind == 1, rows[:, a:b]) for name, (kind, a, b) in fields.items()}


def xpt_text(cells: Any, encoding: str, errors: str, raw: bool) -> Any:
    data = [None, pa.py_buffer(cells.view(f"V{cells.shape[1]}").copy())]
    coded = pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), data).dictionary_encode()
    texts = [v.split(b"\0")[0].decode(encoding, errors) for v in coded.dictionary.to_pylist()]
    texts = [text.rstrip(" ") if raw else tidy(text) for text in texts]
    return pa.array(texts, pa.large_string()).take(coded.indices)


def ibm_numbers(cells: Any) -> Any:
    """IBM hexadecimal floating point. A missing value (. .A ._) has only its first byte set."""
    bits = cells.view(f"S{cells.shape[1]}")[:, 0].astype("S8").view(">u8").astype(np.int64)
    fraction, power = bits & (2**56 - 1), (bits >> 56).astype(np.int32) & 127
    spare = np.frexp(fraction >> 53)[1]  # Bits beyond a double's 53 are cut, not rounded.
    size = np.ldexp(fraction >> spare, 4 * power - 312 + spare)
    return np.where((fraction == 0) & (power > 0), np.nan, np.where(bits < 0, 0 - size, size))


def label_text(stored: bytes, encoding: str | None) -> str:
    """A label of a transport file. Its 40 bytes may end in the middle of a character."""
    if len(stored) == 40 and not (whole := _without_cut_end(stored, "utf-8") or "").isascii():
        return whole
    try:
        return stored.decode("utf-8")
    except UnicodeDecodeError:
        return stored.decode(encoding or "cp1252", "replace")


def _without_cut_end(stored: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(stored)
    except UnicodeError:
        return None


class XptStored(Stored):
    trimmed = True

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        members = describe_xpt(path).members
        if len(members) > 1:
            names = some(member.name.decode("latin-1") for member in members)
            raise MaksError(
                f"{path.name} holds {len(members)} datasets ({names}). Export each to a transport "
                "file of its own."
            )
        (member,) = members
        if member.truncated:
            raise MaksError(
                f"{path.name} is truncated or damaged: it breaks off after record "
                f"{member.records}. Copy or export it again."
            )
        ends = np.cumsum([0] + [v.length for v in member.variables]).tolist()
        positions = [v.position for v in member.variables]
        if any(positions) and positions != ends[:-1]:
            raise MaksError(
                f"{path.name} is damaged: the positions of its variables do not follow from their "
                "lengths. Export it again."
            )
        self._file, self._records, self._given = path, member.records, hints.encoding
        self._decoding: dict[str, str] = {}
        self.label = label_text(member.label, hints.encoding).strip()
        self.variables = [
            Variable(
                v.name.decode("latin-1"),
                label_text(v.label, hints.encoding),
                v.numeric,
                v.length,
                v.format.decode("latin-1"),
                v.informat.decode("latin-1"),
            )
            for v in member.variables
        ]

    def calls(self, names: Sequence[str]) -> list[Call]:
        return [(read_xpt, {"columns": list(names), **self._decoding})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        return self._read(columns=list(names))

    def raw(self) -> pd.DataFrame:
        return self._read(columns=self.names, raw=True)

    def _read(self, **arguments: Any) -> pd.DataFrame:
        try:
            df = bare((read_xpt, arguments | self._decoding), self.path)
        except UnicodeDecodeError:
            self._decoding = self._find_decoding()
            df = bare((read_xpt, arguments | self._decoding), self.path)
        except (KeyError, ValueError, IndexError) as error:
            raise MaksError(f"{self.title} is damaged. Copy or export it again.") from error
        if len(df) != self._records:
            raise MaksError(f"{self.title} is damaged, or changed while it was read. Try again.")
        return df

    def _find_decoding(self) -> dict[str, str]:
        """Judged on the whole file, so that it does not depend on the variables asked for."""
        places = self._beyond_ascii()
        for encoding in filter(None, ("utf-8", self._given)):
            texts = {value: _without_cut_end(value, encoding) for value in places}
            if None in texts.values():
                continue
            cut = [v for v in places if not _decodes(v, encoding)]
            if not cut:
                return {"encoding": encoding}
            if encoding == self._given or not "".join(map(str, texts.values())).isascii():
                self.warnings.append(
                    f"{self.title}, {places[cut[0]]}: the value was cut in the middle of a "
                    "character, which is shown as \ufffd. Export it with a greater length."
                )
                return {"encoding": encoding, "errors": "replace"}
        if not self._given and unmarked_encoding(b"\n".join(places)) == "cp1252":
            return {"encoding": "cp1252"}
        first = next(v for v in places if not _decodes(v, self._given or "utf-8"))
        raise encoding_error(f"{self.title}, {places[first]}", self._given)

    def _beyond_ascii(self) -> dict[bytes, str]:
        """Each value that has a byte over 127, and where it is first found."""
        places: dict[bytes, str] = {}
        before = 0
        for block in xpt_blocks(self._file):
            for name, (numeric, cells) in block.items():
                if numeric or cells.max(initial=0) < 128:
                    continue
                rows = np.flatnonzero(cells.max(axis=1) > 127)
                stored = cells[rows].view(f"S{cells.shape[1]}")[:, 0]
                values, firsts = np.unique(stored, return_index=True)
                for value, row in zip(values.tolist(), rows[firsts].tolist(), strict=True):
                    places.setdefault(value.split(b"\0")[0], f"{self.row(before + row)}, {name}")
            before += len(cells)
        return places


def _decodes(stored: bytes, encoding: str) -> bool:
    try:
        stored.decode(encoding)
    except UnicodeError:
        return False
    return True
