"""CSV files in which text stays text when a spreadsheet opens them."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from maks._core.atomic import writing

# Text that already starts with apostrophes gets one more, so that taking one off is always right.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_HARMLESS = re.compile(r"[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?")


def guard(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(
    path_or_file: Path | str | TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    """Write UTF-8 CSV with guarded text. None and NaN are empty. A path is written atomically."""
    if isinstance(path_or_file, Path | str):
        with (
            writing(Path(path_or_file)) as part,
            part.open("w", encoding="utf-8", newline="") as file,
        ):
            write_csv(file, header, rows)
        return
    writer = csv.writer(path_or_file, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, str):
        # The csv module leaves a lone carriage return unquoted, which would end the row.
        return guard(value.replace("\r\n", "\n").replace("\r", "\n"))
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return guard(str(value))
