"""What a transport file for a submission must be like."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs

from maks._core.errors import some
from maks._input.files.sas_formats import format_name, sas_date_unit
from maks._input.files.xpt_header import XptFile, XptMember, XptVariable
from maks._tools.qc.xptqc.contents import FaultyRecords, TextContents

MAX_NAME = 8
MAX_LABEL = 40
MAX_LENGTH = 200
MAX_FILE_BYTES = 5_000_000_000

CRITERIA = (
    "File: transport version 5, whole, at most 5 GB, with one dataset that is named like the file.",
    "Names: at most 8 letters, digits and underscores, starting with a letter.",
    "Labels, of the dataset and of each variable: present, and at most 40 bytes.",
    "Order: the variables are in the expected order, and the rows are sorted by the keys.",
    "Formats: only date and time formats, and no informat.",
    "Text: left-aligned and ASCII. Its length is at most 200, and that of the longest value.",
)

_OTHER_DATE_OR_TIME = (
    r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|NLTIM\w*|([EB]|IS)8601(TM|TZ|TX|LZ)|YEAR|YYQR?[BCDNPS]?"
    r"|QTRR?|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY|WEEK[UVW]|JULDAY"
)


@attrs.frozen
class Problem:
    kind: str
    detail: str = ""
    variable: str = ""

    def __str__(self) -> str:
        return f"{self.kind} ({self.detail})." if self.detail else f"{self.kind}."


def is_date_or_time(sas_format: str) -> bool:
    name = format_name(sas_format)
    return bool(sas_date_unit(sas_format) or re.fullmatch(_OTHER_DATE_OR_TIME, name))


def file_problems(path: Path, file: XptFile, member: XptMember) -> Iterator[Problem]:
    name = member.name.decode("latin-1")
    if file.version != 5:
        yield Problem("Not version 5", f"version {file.version}")
    if file.size > MAX_FILE_BYTES:
        yield Problem("File over 5 GB", f"{file.size:,} bytes")
    if len(file.members) > 1:
        names = some(other.name.decode("latin-1") for other in file.members)
        yield Problem("Several datasets in one file", names)
    if member.truncated:
        yield Problem("File truncated", f"it breaks off after row {member.records}")
    if name.upper() != path.stem.upper():
        yield Problem("Dataset name differs from the file's", f"{name} in {path.name}")
    yield from _name_problems("Dataset name", member.name)
    yield from _label_problems("Dataset label", member.label)


def sort_problems(
    keys: Sequence[str], absent: Sequence[str], found: FaultyRecords
) -> Iterator[Problem]:
    if absent:
        yield Problem("Sort key not in the file", " ".join(absent))
    if found.count:
        yield Problem("Rows not sorted by the keys", f"{' '.join(keys)}; out of order: {found}")


def variable_problems(variable: XptVariable, text: TextContents) -> Iterator[Problem]:
    yield from _name_problems("Name", variable.name)
    yield from _label_problems("Label", variable.label)
    shown = variable.format.decode("latin-1")
    if shown and not (variable.numeric and is_date_or_time(shown)):
        yield Problem("Format other than date or time")
    if variable.informat:
        yield Problem("Has an informat")
    if variable.numeric:
        return
    if variable.length > MAX_LENGTH:
        yield Problem("Length over 200")
    # No variable can be shorter than 1, even if it is empty.
    if variable.length > max(text.longest, 1):
        yield Problem(
            "Length greater than the longest value", f"{variable.length} > {text.longest}"
        )
    if text.indented.count:
        yield Problem("Text not left-aligned", str(text.indented))
    if text.not_ascii.count:
        yield Problem("Non-ASCII text", f"byte 0x{text.first_high_byte:02X} in {text.not_ascii}")


def _name_problems(what: str, name: bytes) -> Iterator[Problem]:
    if len(name) > MAX_NAME:
        yield Problem(f"{what} over 8 characters")
    if name.startswith(b"_"):
        yield Problem(f"{what} starts with an underscore")
    if not re.fullmatch(rb"[A-Za-z_]\w*", name):
        yield Problem(f"{what} is not a SAS name")


def _label_problems(what: str, label: bytes) -> Iterator[Problem]:
    if not label.strip():
        yield Problem(f"{what} missing")
    if len(label) > MAX_LABEL:
        yield Problem(f"{what} over 40 bytes")
    if not label.isascii():
        yield Problem(f"{what} has non-ASCII text")
