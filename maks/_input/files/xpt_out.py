"""Writing SAS transport files, version 5. Whatever the format would cut is refused."""

import re
import struct
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maks._core.atomic import Batch, writing
from maks._core.clock import now
from maks._core.errors import MaksError
from maks._input.files.frames import with_plain_types

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NUMERIC = 1
_CHARACTER = 2
_BLANK = ord(" ")


def write_xpt(
    df: pd.DataFrame,
    path: Path,
    *,
    name: str,
    label: str = "",
    labels: Mapping[str, str] | None = None,
    batch: Batch | None = None,
) -> None:
    """Write one dataset, in UTF-8, each text variable as long as its longest value.

    With a `batch`, the file takes its place together with the others of that.
    """
    names = [str(column) for column in df.columns]
    _check_names(name, names, path)
    df = with_plain_types(df, path.name)
    labels = labels or {}
    namestrs = []
    fields = []
    width = 0
    for number, variable in enumerate(names, 1):
        if df[variable].dtype.kind == "f":
            kind = _NUMERIC
            field = _ibm_bytes(df[variable], f"{path.name}: {variable}")
        else:
            kind = _CHARACTER
            field = _text_bytes(df[variable], f"{path.name}: {variable}")
        length = field.shape[1]
        stored_label = _label(labels.get(variable, ""), variable, path)
        namestrs.append(_namestr(kind, length, number, variable, stored_label, position=width))
        fields.append(field)
        width += length
    records = np.hstack(fields)
    padding = -records.size % 80
    if len(records) and width + padding < 80 and (records[-1] == _BLANK).all():
        raise MaksError(
            f"{path.name}: the last record is blank, which a transport file cannot tell from its "
            "padding. Remove the record."
        )
    header = _header(name, _label(label, "the dataset", path), namestrs)
    target = nullcontext(batch.part(path)) if batch else writing(path)
    with target as part, part.open("wb") as file:
        file.writelines([header, records.ravel().data, b" " * padding])


def _namestr(kind: int, length: int, number: int, name: str, label: bytes, position: int) -> bytes:
    """The 140 bytes that describe a variable. It gets no format and no informat."""
    identity = struct.pack(">h2xhh8s40s", kind, length, number, name.encode().ljust(8), label)
    no_format = b" " * 8
    return identity + struct.pack(">8s8x8s4xi52x", no_format, no_format, position)


def _check_names(dataset: str, names: list[str], path: Path) -> None:
    for name in (dataset, *names):
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,7}", name):
            raise MaksError(
                f'{path.name}: the name "{name}" does not fit a transport file. Use at most 8 '
                "letters, digits and underscores, and no digit first."
            )
    all_different = len({name.upper() for name in names}) == len(names)
    if not all_different or not 1 <= len(names) <= 9999:
        raise MaksError(f"{path.name}: a transport file needs 1 to 9999 different variables.")


def _label(text: str, owner: str, path: Path) -> bytes:
    stored = text.encode()
    if len(stored) > 40:
        raise MaksError(
            f"{path.name}: the label of {owner} has {len(stored)} bytes, and a transport file "
            "allows 40. Shorten it."
        )
    return stored.ljust(40)


def _text_bytes(values: pd.Series, what: str) -> Any:
    """A row of bytes for each value, filled with blanks to the length of the longest."""
    codes, distinct = pd.factorize(values)
    stored = [text.rstrip(" ").encode() for text in distinct.tolist()]
    for code, value in enumerate(stored):
        if len(value) > 200 or b"\0" in value:
            fault = "a zero byte" if b"\0" in value else f"{len(value)} bytes"
            raise MaksError(
                f"{what} has {fault} in record {np.argmax(codes == code) + 1}. A transport file "
                "allows 200 bytes of text. Shorten or split the value."
            )
    length = max([1, *map(len, stored)])
    table = np.frombuffer(b"".join(value.ljust(length) for value in stored), np.uint8)
    return table.reshape(-1, length)[codes]


def _ibm_bytes(values: pd.Series, what: str) -> Any:
    """A row of 8 bytes for each number: a sign bit, a power of 16, and a 56-bit fraction."""
    numbers = values.to_numpy()
    size = np.abs(np.where(np.isnan(numbers), 0, numbers))
    beyond = (size >= 16.0**63) | ((size > 0) & (size < 16.0**-65))
    if beyond.any():
        raise MaksError(
            f"{what} in record {np.argmax(beyond) + 1} is beyond the range of a transport file "
            "(5.4e-79 to 7.2e75). Correct the value."
        )
    exponent = (np.frexp(size)[1] + 3) // 4
    fraction = np.ldexp(size, 56 - 4 * exponent).astype(np.uint64)
    sign_bit = np.where(numbers < 0, 128, 0)
    first_byte = np.where(size == 0, 0, sign_bit + exponent + 64)
    first_byte = np.where(np.isnan(numbers), ord("."), first_byte).astype(np.uint64)
    bits = first_byte << np.uint64(56) | fraction
    return bits.astype(">u8").view(np.uint8).reshape(-1, 8)


def _header(name: str, label: bytes, namestrs: list[bytes]) -> bytes:
    def card(kind: str, numbers: str = "0" * 30) -> bytes:
        return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}  ".encode()

    time = now()
    stamp = f"{time:%d}{_MONTHS[time.month - 1]}{time:%y:%H:%M:%S}"
    variables = b"".join(namestrs)
    return b"".join(
        [
            card("LIBRARY"),
            f"SAS     SAS     SASLIB  9.4     MAKS    {'':24}{stamp}{stamp:80}".encode(),
            card("MEMBER", "000000000000000001600000000140"),
            card("DSCRPTR"),
            f"SAS     {name.upper():8}SASDATA 9.4     MAKS    {'':24}{stamp}{stamp:32}".encode(),
            label.ljust(48),
            card("NAMESTR", f"{len(namestrs):010}{'0' * 20}"),
            variables + b" " * (-len(variables) % 80),
            card("OBS"),
        ]
    )
