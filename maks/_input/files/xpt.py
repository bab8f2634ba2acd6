"""SAS transport files. Their records have a fixed width, so each variable is a slice of bytes."""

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
from maks._input.files.cut_text import (
    cut_warnings,
    decodes,
    ends_like_cut_utf8,
    has_whole_character,
    record_keys,
    without_cut_end,
)
from maks._input.files.model import Hints, Variable, encoding_error
from maks._input.files.stored import Call, Stored, run_bare
from maks._input.files.xpt_header import describe_xpt
from maks._input.files.xpt_positions import is_in_variable_order

# The next four functions are copied into every stand-alone program that reads a transport file,
# so they are short, and trust a file that `XptStored` has checked. The layout that they rely on:
#
# - The file is a series of 80-byte cards. Its first eight cards are headers, which give the size
#   of a variable's description (bytes 315 to 317) and the number of variables (608 to 617).
# - A description has the type (byte 1; 1 is numeric), the length (4 and 5), the name (8 to 15)
#   and, in version 8, a long name (88 to 119).
# - The records follow the card "HEADER RECORD*******OBS". Blanks fill the last card.
# - A number has a sign bit, a 7-bit power of 16 with a bias of 64, and a 56-bit fraction. So it is
#   fraction * 2 ** (4 * (power - 64) - 56), which is fraction * 2 ** (4 * power - 312).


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
        for blocks in range(left // 32_000_000 + 1, 0, -1):
            rows = np.fromfile(file, np.uint8, left // blocks // width * width).reshape(-1, width)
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
    if len(stored) == 40:
        text = without_cut_end(stored, "utf-8")
        if text and not text.isascii():
            return text
    try:
        return stored.decode("utf-8")
    except UnicodeDecodeError:
        return stored.decode(encoding or "cp1252", "replace")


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
        if not is_in_variable_order(path, member):
            raise MaksError(
                f"{path.name} is damaged: the positions of its variables do not follow from their "
                "lengths. Export it again."
            )
        self._file = path
        self._records = member.records
        self._given_encoding = hints.encoding
        self._decoding: dict[str, str] = {}
        self.label = label_text(member.label, hints.encoding).strip()
        self.variables = [
            Variable(
                variable.name.decode("latin-1"),
                label_text(variable.label, hints.encoding),
                variable.numeric,
                variable.length,
                variable.format.decode("latin-1"),
                variable.informat.decode("latin-1"),
            )
            for variable in member.variables
        ]

    def calls(self, names: Sequence[str]) -> list[Call]:
        return [(read_xpt, {"columns": list(names), **self._decoding})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        return self._read(columns=list(names))

    def raw(self) -> pd.DataFrame:
        return self._read(columns=self.names, raw=True)

    def _read(self, **arguments: Any) -> pd.DataFrame:
        try:
            df = run_bare((read_xpt, arguments | self._decoding), self.path)
        except UnicodeDecodeError:
            self._decoding = self._find_decoding()
            df = run_bare((read_xpt, arguments | self._decoding), self.path)
        except (KeyError, ValueError, IndexError) as error:
            raise MaksError(f"{self.title} is damaged. Copy or export it again.") from error
        if len(df) != self._records:
            raise MaksError(f"{self.title} is damaged, or changed while it was read. Try again.")
        return df

    def _find_decoding(self) -> dict[str, str]:
        """The arguments with which `read_xpt` can decode the text.

        They are judged on the whole file, so that they do not depend on the variables asked for.
        """
        given = self._given_encoding
        places = self._beyond_ascii()
        for encoding in filter(None, ("utf-8", given)):
            if any(without_cut_end(value, encoding) is None for value in places):
                continue
            if all(decodes(value, encoding) for value in places):
                return {"encoding": encoding}
            is_likely = not given and ends_like_cut_utf8(places)
            if encoding == given or has_whole_character(places) or is_likely:
                self._warn_of_cut_values(encoding)
                return {"encoding": encoding, "errors": "replace"}
        if not given and unmarked_encoding(b"\n".join(places)) == "cp1252":
            return {"encoding": "cp1252"}
        first = next(value for value in places if not decodes(value, given or "utf-8"))
        raise encoding_error(f"{self.title}, {places[first]}", given)

    def _warn_of_cut_values(self, encoding: str) -> None:
        texts = [variable.name for variable in self.variables if not variable.numeric]
        columns = list(dict.fromkeys([*record_keys(self.names), *texts]))
        arguments = {"columns": columns, "encoding": encoding, "errors": "replace"}
        self.warnings += cut_warnings(self.title, run_bare((read_xpt, arguments), self.path))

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
                    text = value.split(b"\0")[0].rstrip(b" ")
                    places.setdefault(text, f"{self.row(before + row)}, {name}")
            before += len(cells)
        return places
