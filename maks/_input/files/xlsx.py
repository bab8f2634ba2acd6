"""A dataset in an Excel workbook."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import openpyxl
import pandas as pd

from maks._core.errors import MaksError
from maks._core.sheets.cells import cell_text, fill_merged
from maks._core.sheets.delimited import find_header
from maks._core.sheets.workbook import Worksheet, read_workbook
from maks._core.step import step
from maks._input.files.delimited import unnamed_warning
from maks._input.files.model import Variable
from maks._input.files.sdtm_names import is_sdtm_name
from maks._input.files.stored import Call, Stored

MAX_UNPACKED_BYTES = 500_000_000


@step()
def read_xlsx(
    path: Path,
    columns: list[str],
    sheet: str,
    rows_above: int = 0,
    merged: list[tuple[int, int, int]] | None = None,
) -> pd.DataFrame:
    """Variables of a worksheet, as text."""
    with Path(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
        cells = openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()
        rows = [[cell_text(cell) for cell in row] for row in cells.iter_rows()]
    fill_merged(rows, merged or [])
    return sheet_table(rows[rows_above:], columns)


def sheet_table(rows: list[list[str]], columns: list[str]) -> pd.DataFrame:
    """The rows that are not empty, under the names in the first."""
    filled = [row for row in rows[1:] if "".join(row).strip()]
    values = {}
    for name in columns:
        position = rows[0].index(name)
        values[name] = [row[position] if position < len(row) else "" for row in filled]
    return pd.DataFrame(values, dtype="str")


def _has_sdtm_header(sheet: Worksheet) -> bool:
    _, sdtm_names = find_header(sheet.rows, is_sdtm_name)
    return sdtm_names > 1


class XlsxStored(Stored):
    typed = False

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.large = False
        self._sheet = sheet = self._choose_sheet(read_workbook(path, MAX_UNPACKED_BYTES))
        sheet.check(path)
        self._above, _ = find_header(sheet.rows, is_sdtm_name)
        fill_merged(sheet.rows, sheet.merged_below(self._above))
        header = sheet.rows[self._above]
        self.variables = [Variable(name) for name in header if name.strip()]
        below = range(self._above + 1, len(sheet.rows))
        self._filled = [i for i in below if "".join(sheet.rows[i]).strip()]
        self._warn_of_unnamed_columns(header)

    def _warn_of_unnamed_columns(self, header: list[str]) -> None:
        """Once for each. An unnamed first column is the row numbers of R or pandas."""
        passed = {0} | {position for position, name in enumerate(header) if name.strip()}
        for row in self._filled:
            for position, cell in enumerate(self._sheet.rows[row]):
                if position not in passed and cell.strip():
                    self.warnings.append(unnamed_warning(self.title, f"row {row + 1}", position))
                    passed.add(position)

    def _choose_sheet(self, sheets: list[Worksheet]) -> Worksheet:
        """The sheet named like the file, else the one with SDTM names, else the only one."""
        if not sheets:
            raise MaksError(f"{self.title} is empty. It needs a row of variable names.")
        named_alike = [sheet for sheet in sheets if sheet.name.strip().upper() == self.name]
        candidates = named_alike or [sheet for sheet in sheets if _has_sdtm_header(sheet)] or sheets
        if len(candidates) > 1:
            raise MaksError(
                f"{self.title} has several worksheets that could be the dataset: "
                f"{', '.join(sheet.name for sheet in candidates)}. Name the right one "
                f'"{self.name}", or save each as a file of its own.'
            )
        return candidates[0]

    def calls(self, names: Sequence[str]) -> list[Call]:
        layout = {"rows_above": self._above, "merged": self._sheet.merged_below(self._above)}
        arguments = {"columns": list(names), "sheet": self._sheet.name}
        return [(read_xlsx, arguments | {key: value for key, value in layout.items() if value})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        return sheet_table(self._sheet.rows[self._above :], list(names))

    def row(self, index: int) -> str:
        return f"row {self._filled[index] + 1}"

    def number_cells(self, name: str) -> set[str]:
        rows = self._sheet.rows
        column = rows[self._above].index(name)
        # A row's kinds are a letter for each of its cells; "n" is a number.
        numeric = [row for row in self._filled if self._sheet.kinds[row].startswith("n", column)]
        return {rows[row][column] for row in numeric}
