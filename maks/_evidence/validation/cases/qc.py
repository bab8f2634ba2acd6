"""The QC tools: dataset comparison, transport-file check and master tracker."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from maks._evidence.validation.case import Case, Category, Refusal
from maks._input.files.xpt_out import write_xpt
from maks._tools.qc.compare import compare
from maks._tools.qc.tracker import tracker
from maks._tools.qc.xptqc import xptqc

Columns = dict[str, list[Any]]

_ONE_UNEQUAL = ["1 unequal value: X (1)."]


def _compared(base: Columns, other: Columns, **options: Any) -> Callable[[], list[str]]:
    return lambda: compare(pd.DataFrame(base), pd.DataFrame(other), **options).findings


def _checked(source: Columns, submitted: Columns, **options: Any) -> Callable[[], list[str]]:
    def actual() -> list[str]:
        with tempfile.TemporaryDirectory() as name:
            base, files = Path(name, "base"), Path(name, "xpt")
            base.mkdir()
            pd.DataFrame(source).to_parquet(base / "ae.parquet")
            labels = dict.fromkeys(submitted, "Label")
            write_xpt(
                pd.DataFrame(submitted), files / "ae.xpt", name="AE", label="AE", labels=labels
            )
            return xptqc(base, files, html=Path(name, "report.html"), **options).findings

    return actual


def _tracked(*names: str) -> Callable[[], list[str]]:
    """The issues of files that were saved in this order. One account owns them all."""

    def actual() -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            for minute, name in enumerate(names):
                path = Path(folder, "tables", name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
                os.utime(path, (1_700_000_000 + 60 * minute,) * 2)
            return list(tracker(folder, ignore="same-person").sheets["tables"]["Issue(s)"])

    return actual


def cases() -> list[Case]:
    tables: dict[str, list[tuple[Category, str, Any, Callable[[], list[str]]]]] = {
        "compare": [
            (
                "positive",
                "The same rows in another order, matched by a key",
                [],
                _compared({"K": [1, 2], "X": ["a", "b"]}, {"K": [2, 1], "X": ["b", "a"]}, keys="K"),
            ),
            (
                "boundary",
                "Numbers that differ by 0.9e-8, and by 1.1e-8",
                _ONE_UNEQUAL,
                _compared({"X": [1, 1]}, {"X": [1 + 0.9e-8, 1 + 1.1e-8]}),
            ),
            (
                "boundary",
                "1000 against 1009 and 1011, with a relative tolerance of 1%",
                _ONE_UNEQUAL,
                _compared({"X": [1000, 1000]}, {"X": [1009, 1011]}, relative_tolerance=0.01),
            ),
            (
                "edge",
                "A missing number against 0",
                _ONE_UNEQUAL,
                _compared({"X": [float("nan")]}, {"X": [0]}),
            ),
            (
                "edge",
                "Text with a leading blank, in another letter case, and with a trailing blank",
                ["2 unequal values: X (2)."],
                _compared({"X": ["a", "a", "a"]}, {"X": [" a", "A", "a "]}),
            ),
            (
                "tie-break",
                "One of two identical rows with the same key is lost",
                ["1 row only in base.", "1 duplicate key: K does not identify a row."],
                _compared({"K": [1, 1]}, {"K": [1]}, keys="K"),
            ),
            (
                "negative",
                "A key that one side lacks",
                Refusal("K is not a variable of compare"),
                _compared({"K": [1]}, {"X": [1]}, keys="K"),
            ),
        ],
        "xptqc": [
            (
                "boundary",
                "A name of 8 characters and a value of 200 bytes",
                [],
                _checked({"ABCDEFGH": ["x" * 200]}, {"ABCDEFGH": ["x" * 200]}),
            ),
            (
                "boundary",
                "A source value of 201 bytes, submitted with 200",
                ["AE.X: Value over 200 bytes in the source, which is cut (row 1)."],
                _checked({"X": ["x" * 201]}, {"X": ["x" * 200]}),
            ),
            (
                "negative",
                "Rows with the keys 1, 3, 2",
                ["AE: Rows not sorted by the keys (K; out of order: row 3)."],
                _checked({"K": [1, 2, 3]}, {"K": [1, 3, 2]}, keys="K"),
            ),
        ],
        "tracker": [
            (
                "positive",
                "A program, then its output, its validation program and that one's LST file",
                [""],
                _tracked(
                    "develop/t-14-01-01-covid19.sas",
                    "output/t-14-1-1-covid19.rtf",
                    "validation/v-t-14-1-1.sas",
                    "validation/v-t-14-1-1.lst",
                ),
            ),
            (
                "negative",
                "The program of 14-1-11 is newer than its output; 14-11-1 has only validation",
                [
                    "No Validation Program. Need to refresh output.",
                    "No output. No validation LST file. No Develop Program.",
                ],
                _tracked(
                    "output/t-14-1-11.rtf", "develop/t-14-1-11.sas", "validation/v-t-14-11-1.sas"
                ),
            ),
        ],
    }
    return [
        Case(f"{target}-{number:02}", target, *row)
        for target, rows in tables.items()
        for number, row in enumerate(rows, 1)
    ]
