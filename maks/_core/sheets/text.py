"""Reading text files: finding their encoding, and refusing what is not text."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from maks._core.errors import MaksError

MAX_BYTES = 10_000_000
UNTIDY = "[\xa0\u0300-\u036f\u3099\u309a]"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAS_NAMES = {
    "wlatin1": "cp1252",
    "wlt1": "cp1252",
    "ansi": "cp1252",
    "wlatin2": "cp1250",
    "wcyrillic": "cp1251",
    "wgreek": "cp1253",
    "wturkish": "cp1254",
    "whebrew": "cp1255",
    "warabic": "cp1256",
    "wbaltic": "cp1257",
    "wvietnamese": "cp1258",
    "latin9": "iso8859-15",
    "pcoem437": "cp437",
    "pcoem850": "cp850",
    "pcoem852": "cp852",
    "pcoem858": "cp858",
    "pcoem866": "cp866",
    "shift-jis": "cp932",
    "sjis": "cp932",
    "ms-932": "cp932",
    "ms-936": "gbk",
    "euc-cn": "gbk",
    "ms-949": "cp949",
    "ms-950": "cp950",
}
# Nearly any bytes decode as Windows-1252. These are what other encodings then look like.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\x00-\x7f\xa0…–—•·]{4}|[\ufffdƒ]"  # Cyrillic, Greek, Chinese, Japanese
    r"|[ÂÃ][\xa0-\xbf€‚„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]|â[€‰]"  # UTF-8 among other bytes
    r"|[A-Za-z][„”‚†‡ˆ‰¤¢£¥§¹¿¾][a-z]|[a-z]{2}³[a-z]"  # DOS, Polish
    r"|[a-z][ŠŽŸŒ]|[A-Z][ŠŽŒ][a-z]|Ÿ[a-z]"  # Mac
    r"|ø[íá]|ì[a-z]|[a-z]ý"  # Czech
)


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Say in plain words why a file cannot be opened."""
    try:
        yield
    except FileNotFoundError:
        raise MaksError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112  # Path.is_dir can raise the same error again.
            raise MaksError(f"{path} is a folder. Name a file in it.") from None
        raise MaksError(
            f"Cannot read {path}: {error.strerror or error}. If another program has it open, "
            "close it there."
        ) from error


@contextmanager
def opening_folder(folder: Path) -> Iterator[None]:
    """Say in plain words why a folder, or a file in it, cannot be looked at."""
    try:
        yield
    except OSError as error:
        raise MaksError(
            f"Cannot read {error.filename or folder}: {error.strerror or error}. Check your access "
            "to the folder, and that its drive is connected."
        ) from error


def codec(name: str) -> str:
    """Python's name for an encoding that is given by its usual name or by SAS's."""
    word = name.strip().lower()
    try:
        found = codecs.lookup(_SAS_NAMES.get(word, word)).name
        "a".encode(found)
    except (LookupError, ValueError):
        raise MaksError(
            f'The encoding "{name}" is unknown. Use a name such as utf-8, wlatin1, wlatin2, '
            "windows-1251 or shift-jis."
        ) from None
    return found


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show, if any."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    # In UTF-16 every other byte of Latin text is zero: the even ones, or the odd ones.
    sample = start[:2000]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    fewer, more = sorted((even, odd))
    if more > len(sample) / 5 and fewer < more / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unmarked_encoding(data: bytes) -> str | None:
    """UTF-8 if the bytes are that, Windows-1252 if they read as Western text, else None."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None if _NOT_WESTERN.search(data.decode("cp1252", "replace")) else "cp1252"
    return "utf-8"


def tidy(text: str) -> str:
    """The text trimmed, with ordinary spaces for no-break ones and with accents composed."""
    if not text.isascii() and re.search(UNTIDY, text):
        text = unicodedata.normalize("NFC", text.replace("\xa0", " "))
    return text.strip()


def check_is_text(start: bytes, path: Path) -> None:
    if start.startswith(b"PK\x03\x04"):
        raise MaksError(
            f"{path.name} is a workbook or a ZIP archive, not text. If it is an Excel workbook, "
            "rename it to end in .xlsx."
        )
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise MaksError(f"{path.name} is an old Excel or Word file. Save it as XLSX or CSV.")
    if start.startswith(b"{\\rtf"):
        raise MaksError(f"{path.name} was saved as rich text (RTF). Save it as plain text.")


def read_text(path: Path) -> str:
    """The text of a small file, with every line ending in a line feed."""
    with opening(path), path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise MaksError(
            f"{path.name} is over the limit of {MAX_BYTES // 10**6} MB for a configuration file. "
            "Check that it is the right file."
        )
    check_is_text(data, path)
    encoding = marked_encoding(data) or unmarked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise MaksError(
            f"{path.name}, line {line}: the encoding cannot be told. Save the file as UTF-8."
        ) from None
    if "\0" in text:
        raise MaksError(f"{path.name} is not a text file. Save it as plain text in UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text) if re.search(UNTIDY, text) else text
