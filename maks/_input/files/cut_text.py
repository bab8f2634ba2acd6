"""Text that ends in the middle of a character. SAS cuts a value at a number of bytes."""

import codecs
import re
from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from maks._core.problems import DataProblem

CUT_MARK = "\ufffd"
_CUT_END = re.compile(
    rb"[a-z]\xc3$"  # Half of ä or é. It would be Ã after a small letter.
    rb"|[^A-Z]\xc2$"  # Half of µ or °. It would be Â at the end of no word in capitals.
    # Most of a longer character. It would be é or ä before a sign that is no punctuation.
    rb"|[\xe0-\xf4](?![\x85\x91-\x94\x99\xa0\xae\xb0\xbb]$)[\x80-\xbf]{1,2}$"
)


def without_cut_end(stored: bytes, encoding: str) -> str | None:
    """The text without a last character that is incomplete. None if it has any other fault."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(stored)
    except UnicodeError:
        return None


def decodes(stored: bytes, encoding: str) -> bool:
    try:
        stored.decode(encoding)
    except UnicodeError:
        return False
    return True


def has_whole_character(values: Collection[bytes]) -> bool:
    """A last é in Windows-1252 looks like cut UTF-8. A whole character proves UTF-8."""
    return any(not (without_cut_end(value, "utf-8") or "").isascii() for value in values)


def ends_like_cut_utf8(values: Collection[bytes]) -> bool:
    """Whether some value has an end that a word in Windows-1252 would not have."""
    return any(_CUT_END.search(value) for value in values)


def record_keys(names: Iterable[str]) -> list[str]:
    """Those of a file's variables that name a record in the log."""
    return [name for name in names if re.fullmatch("USUBJID|[A-Z]{2}SEQ", name.upper())]


def cut_warnings(title: str, df: pd.DataFrame) -> Iterator[DataProblem]:
    """One for each variable that has cut values."""
    keys = df[record_keys(map(str, df))].rename(columns=str.upper)
    keys.index += 1
    for name in df.select_dtypes(exclude="number"):
        is_cut = df[name].str.rstrip().str.endswith(CUT_MARK).to_numpy(dtype=bool)
        if is_cut.any():
            yield DataProblem(
                f"{title}, record {is_cut.argmax() + 1}, {name}: the value was cut in the middle "
                f"of a character, which is shown as {CUT_MARK}. Export it with a greater length.",
                keys[is_cut],
            )
