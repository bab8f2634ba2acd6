"""The headers of a SAS transport file, version 5 or 8, described without judging them."""

import os
import struct
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import attrs
import numpy as np

from maks._core.errors import MaksError
from maks._core.sheets.text import opening

CARD = 80
_HEADER = b"HEADER RECORD*******"
_MEMBERS = (_HEADER + b"MEMBER  HEADER RECORD!!!!!!!", _HEADER + b"MEMBV8  HEADER RECORD!!!!!!!")
# A variable's description: type, length, number, name, label; its format and its informat, each
# as name, width and decimals; position, and the long name of version 8.
_NAMESTR = struct.Struct(">h2xHh8s40s" + "8shh4x" + "8shh" + "i32s")
_NUMERIC = 1
_CHARACTER = 2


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
        size = file.seek(0, os.SEEK_END)
        try:
            members = [
                _member(file, start, end, version) for start, end in pairwise([*starts, size])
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
    header_start = int.from_bytes(_HEADER[:8], "little")
    starts = []
    offset = file.seek(0)
    while block := file.read(CARD * 20_000):
        # For speed, the first 8 bytes of all cards are compared at once, as numbers.
        cards = len(block) // CARD
        first_words = np.frombuffer(block, "<u8", cards * 10)[::10]
        for card in np.flatnonzero(first_words == header_start).tolist():
            if block.startswith(_MEMBERS, card * CARD):
                starts.append(offset + card * CARD)
        offset += len(block)
    return starts


def _member(file: BinaryIO, start: int, end: int, version: int) -> XptMember:
    file.seek(start)
    member, _, identity, description, names = (file.read(CARD) for _ in range(5))
    namestr_size = int(member[75:78])
    count = int(names[48:58])
    if not names.startswith(_HEADER + (b"NAMST" if version == 8 else b"NAMESTR")):
        raise ValueError("no list of variables")
    if namestr_size not in (136, 140) or not 0 <= count * namestr_size <= end - start:
        raise ValueError("impossible list of variables")
    variables = [_variable(file.read(namestr_size), version) for _ in range(count)]
    _skip_rest_of_card(file)
    card = file.read(CARD)
    if card.startswith(_HEADER + b"LABELV"):
        _read_long_labels(file, card, variables)
        card = file.read(CARD)
    if not card.startswith(_HEADER + b"OBS") or len(card) < CARD or file.tell() > end:
        raise ValueError("no records")

    first = file.tell()
    width = sum(variable.length for variable in variables)
    records, truncated = _count_records(file, first, end, width)
    stated_records = card[48:63].strip()
    if version == 8 and stated_records.isdigit() and first + int(stated_records) * width > end:
        truncated = True
    return XptMember(
        name=_text(identity[8:40] if version == 8 else identity[8:16]),
        label=_text(description[32:72]),
        created=identity[64:],
        variables=tuple(variables),
        start=first,
        records=records,
        truncated=truncated,
    )


def _skip_rest_of_card(file: BinaryIO) -> None:
    file.read(-file.tell() % CARD)


def _variable(namestr: bytes, version: int) -> XptVariable:
    fields = _NAMESTR.unpack_from(namestr)
    kind, length, number, name, label, *formats, position, long_name = fields
    if kind not in (_NUMERIC, _CHARACTER) or not length:
        raise ValueError("impossible variable")
    if kind == _NUMERIC and not 2 <= length <= 8:
        raise ValueError("impossible length of a number")
    if version == 8 and _text(long_name):
        name = long_name
    return XptVariable(
        number=number,
        name=_text(name),
        label=_text(label),
        numeric=kind == _NUMERIC,
        length=length,
        position=position,
        format=_format(*formats[:3]),
        informat=_format(*formats[3:]),
    )


def _format(name: bytes, width: int, decimals: int) -> bytes:
    if not (_text(name) or width or decimals):
        return b""
    return _text(name) + f"{width or ''}.{decimals or ''}".encode()


def _read_long_labels(file: BinaryIO, card: bytes, variables: list[XptVariable]) -> None:
    """Put the long labels and formats of version 8 into `variables`.

    An entry has the variable's number, the lengths of its texts, and then the texts: name and
    label, and under LABELV9 also format and informat.
    """
    layout = struct.Struct(">5H" if card.startswith(_HEADER + b"LABELV9") else ">3H")
    counts = card[48:].split()
    if not counts:
        raise ValueError("no number of labels")
    for _ in range(int(counts[0])):
        number, *lengths = layout.unpack(file.read(layout.size))
        _, label, *formats = (_text(file.read(length)) for length in lengths)
        if not 1 <= number <= len(variables):
            raise ValueError("label of no variable")
        sas_format, informat = formats or (b"", b"")
        old = variables[number - 1]
        variables[number - 1] = attrs.evolve(
            old,
            label=label or old.label,
            format=_with_point(sas_format) or old.format,
            informat=_with_point(informat) or old.informat,
        )
    _skip_rest_of_card(file)


def _with_point(sas_format: bytes) -> bytes:
    if sas_format and b"." not in sas_format:
        return sas_format + b"."
    return sas_format


def _count_records(file: BinaryIO, first: int, end: int, width: int) -> tuple[int, bool]:
    """The number of records, and whether the data stop short of a record's or a card's end."""
    if not width:
        return 0, False
    records, rest = divmod(end - first, width)
    file.seek(end - rest)
    truncated = bool(end % CARD or rest > CARD or file.read(rest).strip(b" \0"))
    # Blank records within the last card are padding.
    while records and end - first - (records - 1) * width < CARD:
        file.seek(first + (records - 1) * width)
        if file.read(width).strip(b" "):
            break
        records -= 1
    return records, truncated


def _text(field: bytes) -> bytes:
    return field.split(b"\0")[0].rstrip(b" ")
