"""Reading files. Transport files are given byte for byte, as SAS's record layout defines them."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.sheets import write_csv
from maks._evidence.validation.case import Case, Refusal
from maks._input.files import read
from maks._input.files.xpt_out import write_xpt

_LAYOUT = "the record layout of SAS transport files"


def _made(name: str, make: Callable[[Path], object], **hints: Any) -> Callable[[], pd.DataFrame]:
    def actual() -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            make(Path(folder, name))
            return read(Path(folder, name), **hints)

    return actual


def _csv(text: str, **hints: Any) -> Callable[[], pd.DataFrame]:
    return _made("dm.csv", lambda path: path.write_text(text, "utf-8"), **hints)


def _xpt(
    like: float | str,
    records: bytes,
    change: Callable[[bytes], bytes] = bytes,
    **hints: Any,
) -> Callable[[], pd.DataFrame]:
    """A file of one variable X, eight bytes wide, with these records in place of its own."""

    def make(path: Path) -> None:
        write_xpt(pd.DataFrame({"X": [like]}), path, name="DM")
        path.write_bytes(change(path.read_bytes()[:-80] + records.ljust(80)))

    return _made("dm.xpt", make, **hints)


def _frame(**columns: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(columns)


def _transport_cases() -> list[Case]:
    numbers = bytes.fromhex("4110000000000000 C118000000000000 401999999999999A")
    missing = b"".join(mark + bytes(7) for mark in (b".", b"A", b"Z", b"_"))
    western = b"it\x92s \xb5g "
    return [
        Case(
            "read-xpt-numbers", "read", "positive", "The IBM numbers 4110.., C118.. and 401999..9A",
            _frame(X=[1, -1.5, 0.1]), _xpt(1, numbers), tolerance=0, source=_LAYOUT,
        ),
        Case(
            "read-xpt-zero", "read", "boundary", "Eight zero bytes",
            _frame(X=[0]), _xpt(1, bytes(8)), tolerance=0, source=_LAYOUT,
        ),
        Case(
            "read-xpt-special-missing", "read", "edge", "The missing values . .A .Z and ._",
            _frame(X=[None] * 4), _xpt(1, missing), source=_LAYOUT,
        ),
        Case(
            "read-xpt-wlatin1", "read", "edge", "The bytes 0x92 and 0xB5, with encoding wlatin1",
            _frame(X=["it’s µg"]), _xpt("8 bytes.", western, encoding="wlatin1"),
        ),
        Case(
            "read-xpt-western", "read", "edge", "The bytes 0x92 and 0xB5, with no encoding given",
            _frame(X=["it’s µg"]), _xpt("8 bytes.", western),
        ),
        Case(
            "read-xpt-cut-character", "read", "edge", "UTF-8 that ends in the first byte of é",
            _frame(X=["Dr. Ren\ufffd"]), _xpt("8 bytes.", b"Dr. Ren\xc3"), warns="was cut",
        ),
        Case(
            "read-xpt-truncated", "read", "negative", "A file that stops in its third record",
            Refusal("truncated"), _xpt(1, numbers, lambda data: data[:-60]),
        ),
        Case(
            "read-xpt-two-datasets", "read", "negative", "Two datasets in one file",
            Refusal("holds 2 datasets"), _xpt(1, numbers, lambda data: data + data[240:]),
        ),
        Case(
            "read-xpt-cport", "read", "negative", "A CPORT file named .xpt",
            Refusal("PROC CPORT"), _xpt(1, b"", lambda _: b"**COMPRESSED** " * 6),
        ),
    ]  # fmt: skip


def _text_cases() -> list[Case]:
    formulas = ["=1+1", "@x", "-x", "'=1", "-1"]
    return [
        Case(
            "read-csv-codes", "read", "edge", "Site 001, country NA and causality None",
            _frame(SITEID=["001"], COUNTRY=["NA"], AEREL=["None"]),
            _csv("SITEID,COUNTRY,AEREL\n001,NA,None\n"),
        ),
        Case(
            "read-csv-german", "read", "positive", "Semicolons, 70,5 and 15.03.2020",
            _frame(WEIGHT=[70.5], RFSTDTC=["2020-03-15"]),
            _csv("weight;rfstdtc\n70,5;15.03.2020\n"),
        ),
        Case(
            "read-csv-formulas", "read", "edge", "Text such as =1+1, written by MAKS and read back",
            _frame(X=formulas),
            _made("x.csv", lambda path: write_csv(path, ["X"], [[text] for text in formulas])),
        ),
        Case(
            "read-csv-not-a-number", "read", "negative", 'The ages 50 and "old"',
            _frame(AGE=[50, None]), _csv("AGE\n50\nold\n"), warns='line 3: AGE "old"',
        ),
        Case(
            "read-csv-doubtful-number", "read", "negative", "1,234 and no other number",
            Refusal("decimal ="), _csv("SEX;AGE\nF;1,234\n"),
        ),
        Case(
            "read-csv-doubtful-date", "read", "negative", "03/04/2020 and no other date",
            Refusal("date_order ="), _csv("RFSTDTC\n03/04/2020\n"),
        ),
        Case(
            "read-csv-impossible-date", "read", "boundary", "29 and 30 February 2020",
            _frame(RFSTDTC=["2020-02-29", "30FEB2020"]), _csv("RFSTDTC\n29FEB2020\n30FEB2020\n"),
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_transport_cases(), *_text_cases()]
