"""Reading the small text, CSV and XLSX files that people edit by hand. It needs no pandas."""

from maks._core.sheets.formulas import guard, write_csv
from maks._core.sheets.sheet import REMARKS, Sheet, SheetRow, read_sheet
from maks._core.sheets.text import read_text

__all__ = ["REMARKS", "Sheet", "SheetRow", "guard", "read_sheet", "read_text", "write_csv"]
