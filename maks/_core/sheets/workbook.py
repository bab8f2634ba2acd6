"""XLSX workbooks: the checks before one is opened, and its worksheets as text."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

import attrs

from maks._core.errors import MaksError
from maks._core.sheets.cells import cell_text
from maks._core.sheets.text import opening

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NOT_CALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)

Block = tuple[int, int, int]
"""Cells of one column that are merged: the column, the first row and the last, from 0."""


@attrs.frozen
class Worksheet:
    name: str
    rows: list[list[str]]
    """From row 1, empty ones included. A merged cell's value is in its first cell only."""
    kinds: list[str]
    """For each row a letter per cell: "n" for a number, "d" for a date, else another."""
    merged: list[Block]
    not_calculated: str
    """A cell that has a formula but no stored result, if there is one."""

    def merged_below(self, header: int) -> list[Block]:
        return [block for block in self.merged if block[1] > header]

    def check(self, path: Path) -> None:
        if self.not_calculated:
            raise MaksError(
                f"{path.name}, cell {self.not_calculated}: the formula has no stored result. "
                "Open the workbook in a spreadsheet program and save it again."
            )


def read_workbook(path: Path, limit: int) -> list[Worksheet]:
    """The visible worksheets that hold anything. `limit` is in bytes, once unpacked."""
    with opening(path), path.open("rb") as file, warnings.catch_warnings():
        # openpyxl warns of each feature that it would not write back, such as drop-down lists.
        warnings.simplefilter("ignore")
        try:
            archive = zipfile.ZipFile(file)
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise MaksError(
                    f"{path.name} unpacks to more than the limit of {limit // 10**6} MB. "
                    "Delete what is not needed, or save it as CSV."
                )
            book, members = _open_workbook(file)
            sheets = [
                _worksheet(sheet, archive.read(members[sheet.title]), path, limit)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            ]
        except MaksError:
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in the ZIP or XML code.
            raise MaksError(
                f"{path.name} is not a readable XLSX workbook: it is damaged, has a password, or "
                "is another kind of file. Open it in a spreadsheet program and save it as XLSX."
            ) from error
    return [sheet for sheet in sheets if sheet.not_calculated or any(map(any, sheet.rows))]


def _open_workbook(file: BinaryIO) -> tuple[Any, dict[str, str]]:
    """openpyxl's workbook, and the archive's member for each worksheet, by its name."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read()
    members = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    return reader.wb, members


def _worksheet(sheet: Any, xml: bytes, path: Path, limit: int) -> Worksheet:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the data.
    rows, kinds, count = [], [], 0
    for cells in sheet.iter_rows():
        count += len(cells) + 1
        if count > limit // 10:
            raise MaksError(
                f"{path.name} has more than the limit of {limit // 10:,} cells. Delete the empty "
                "rows and columns around the table, or save it as CSV."
            )
        rows.append([cell_text(cell) for cell in cells])
        kinds.append("".join("-" if cell.value is None else cell.data_type[0] for cell in cells))
    # When it only reads, openpyxl tells nothing of merged cells or of formulas without a result.
    ranges = [range_boundaries(found.decode()) for found in _MERGED.findall(xml)]
    merged = [(left - 1, top - 1, bottom - 1) for left, top, _, bottom in ranges if bottom > top]
    formula = _NOT_CALCULATED.search(xml) if b"<f" in xml else None
    return Worksheet(sheet.title, rows, kinds, merged, formula[1].decode() if formula else "")
