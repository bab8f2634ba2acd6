"""The encoding of a data file that is text."""

import codecs
from pathlib import Path

from maks._core.sheets.text import check_is_text, marked_encoding, unmarked_encoding
from maks._input.files.model import encoding_error


def file_encoding(path: Path, given: str | None) -> str:
    """The first of these that applies:

    1. The encoding of a byte order mark.
    2. UTF-8, if the whole file is valid in it.
    3. The given encoding.
    4. Windows-1252, if the text is plausible in it.
    """
    with path.open("rb") as file:
        start = file.read(2000)
    check_is_text(start, path)
    marked = marked_encoding(start)
    candidates = [marked] if marked else filter(None, ("utf-8", given))
    for encoding in candidates:
        line = _first_undecodable_line(path, encoding)
        if line is None:
            return encoding
    if not marked and not given and _is_plausible_cp1252(path):
        return "cp1252"
    raise encoding_error(f"{path.name}, line {line}", marked or given)


def _first_undecodable_line(path: Path, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    with path.open("rb") as file:
        while True:
            block = file.read(10**6)
            try:
                line += decoder.decode(block, final=not block).count("\n")
            except UnicodeError as error:
                return line + block.count(b"\n", 0, getattr(error, "start", 0))
            if not block:
                return None


def _is_plausible_cp1252(path: Path) -> bool:
    with path.open("rb") as file:
        while lines := file.readlines(10**7):
            if unmarked_encoding(b"".join(lines)) is None:
                return False
    return True
