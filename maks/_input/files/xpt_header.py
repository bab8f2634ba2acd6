"""The headers of a SAS transport file, version 5 or 8, described without judging them."""

import struct
from pathlib import Path
from typing import BinaryIO

import attrs
import numpy as np

from maks._core.errors import MaksError
from maks._core.sheets.text import opening

CARD = 80
_HEADER = b"HEADER RECORD*******"
_MEMBERS = (_HEADER + b"MEMBER  HEADER RECORD!!!!!!!", _HEADER + b"MEMBV8  HEADER RECORD!!!!!!!")
_NAMESTR = struct.Struct(">hhHh8s40s8shhh2s8shhi32s")


@attrs.frozen
class XptVariable:
    """Text is the stored bytes without their padding. Formats have their point: DATE9."""

    number: int
    name: bytes
    label: bytes
    numeric: bool
    length: int
    position: int
    format: bytes
    informat: bytes


@attrs.frozen
class XptMember:
    name: bytes
    label: bytes
    created: bytes
    variables: tuple[XptVariable, ...]
    start: int
    """The offset of the first record in the file."""
    records: int
    """Whole records, without the blank ones that pad the end."""
    truncated: bool

    @property
    def width(self) -> int:
        return sum(variable.length for variable in self.variables)


@attrs.frozen
class XptFile:
    version: int
    size: int
    members: tuple[XptMember, ...]


def describe_xpt(path: Path) -> XptFile:
    """Every member of the file. Only a file whose headers cannot be read is refused."""
    with opening(path), path.open("rb") as file:
        version = _version(file.read(CARD), path)
        starts = _member_starts(file)
        size = file.seek(0, 2)
        try:
            members = [
                _member(file, start, end, version)
                for start, end in zip(starts, [*starts[1:], size], strict=False)
            ]
        except (ValueError, struct.error):
            members = []
    if not members or starts[0] != 3 * CARD:
        raise MaksError(
            f"{path.name} is truncated or damaged: its header cannot be read. Copy or export it "
            "again; a transfer in text mode damages transport files."
        )
    return XptFile(version, size, tuple(members))


def _version(card: bytes, path: Path) -> int:
    if card.startswith(_HEADER + b"LIBRARY"):
        return 5
    if card.startswith(_HEADER + b"LIBV8"):
        return 8
    if card.startswith(b"**COMPRESSED**") or b"LIB CONTROL" in card:
        raise MaksError(
            f"{path.name} was made by PROC CPORT, whose format only SAS reads. Write it again "
            "with LIBNAME XPORT and PROC COPY, or use the sas7bdat file."
        )
    fault = "is not a SAS transport (XPORT) file" if card else "is empty"
    raise MaksError(f"{path.name} {fault}. Export it again, or correct its extension.")


def _member_starts(file: BinaryIO) -> list[int]:
    """Nothing says how long a member is, so the whole file is searched for the next one."""
    starts, offset = [], file.seek(0)
    while block := file.read(CARD * 20_000):
        first_words = np.frombuffer(block, "<u8", len(block) // CARD * 10)[::10]
        for card in np.flatnonzero(first_words == int.from_bytes(_HEADER[:8], "little")).tolist():
            if block.startswith(_MEMBERS, card * CARD):
                starts.append(offset + card * CARD)
        offset += len(block)
    return starts


def _member(file: BinaryIO, start: int, end: int, version: int) -> XptMember:
    file.seek(start)
    member, _, identity, description, names = (file.read(CARD) for _ in range(5))
    size, count = int(member[75:78]), int(names[48:58])
    if not names.startswith(_HEADER + b"NAMST" if version == 8 else _HEADER + b"NAMESTR"):
        raise ValueError("no list of variables")
    if size not in (136, 140) or not 0 <= count * size <= end - start:
        raise ValueError("impossible list of variables")
    variables = [_variable(file.read(size), version) for _ in range(count)]
    file.read(-count * size % CARD)
    card = file.read(CARD)
    if card.startswith(_HEADER + b"LABELV"):
        _read_long_labels(file, card, variables)
        card = file.read(CARD)
    if not card.startswith(_HEADER + b"OBS") or len(card) < CARD or file.tell() > end:
        raise ValueError("no records")
    first = file.tell()
    records, truncated = _count(file, first, end, sum(v.length for v in variables))
    stated = card[48:63].strip()
    if (
        version == 8
        and stated.isdigit()
        and first + int(stated) * sum(v.length for v in variables) > end
    ):
        truncated = True
    name = identity[8:40] if version == 8 else identity[8:16]
    return XptMember(
        _text(name),
        _text(description[32:72]),
        identity[64:],
        tuple(variables),
        first,
        records,
        truncated,
    )


def _variable(namestr: bytes, version: int) -> XptVariable:
    kind, _, length, number, name, label, *formats, position, long_name = _NAMESTR.unpack_from(
        namestr
    )
    if kind not in (1, 2) or not length or (kind == 1 and not 2 <= length <= 8):
        raise ValueError("impossible variable")
    name = (_text(long_name) if version == 8 else b"") or _text(name)
    shown, read = _format(*formats[:3]), _format(*formats[5:])
    return XptVariable(number, name, _text(label), kind == 1, length, position, shown, read)


def _format(name: bytes, width: int, decimals: int) -> bytes:
    if not (_text(name) or width or decimals):
        return b""
    return _text(name) + f"{width or ''}.{decimals or ''}".encode()


def _read_long_labels(file: BinaryIO, card: bytes, variables: list[XptVariable]) -> None:
    layout = struct.Struct(">5H" if card.startswith(_HEADER + b"LABELV9") else ">3H")
    for _ in range(int(card[48:].split()[0] if card[48:].split() else b"")):
        number, *lengths = layout.unpack(file.read(layout.size))
        _, label, *formats = (_text(file.read(length)) for length in lengths)
        if not 1 <= number <= len(variables):
            raise ValueError("label of no variable")
        old = variables[number - 1]
        shown, read = (
            text if b"." in text or not text else text + b"." for text in formats or (b"", b"")
        )
        variables[number - 1] = attrs.evolve(
            old, label=label or old.label, format=shown or old.format, informat=read or old.informat
        )
    file.read(-file.tell() % CARD)


def _count(file: BinaryIO, first: int, end: int, width: int) -> tuple[int, bool]:
    """The number of records, and whether the data stop short of a record's or a card's end."""
    if not width:
        return 0, False
    records, rest = divmod(end - first, width)
    file.seek(end - rest)
    truncated = bool(end % CARD or rest > CARD or file.read(rest).strip(b" \0"))
    while records and end - first - (records - 1) * width < CARD:
        file.seek(first + (records - 1) * width)
        if file.read(width).strip(b" "):
            break
        records -= 1
    return records, truncated


def _text(field: bytes) -> bytes:
    return field.split(b"\0")[0].rstrip(b" ")
