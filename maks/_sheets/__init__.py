"""Small files that people edit by hand, taken as people save them. Nothing here needs pandas."""

from maks._sheets.formulas import guard, write_csv
from maks._sheets.sheet import REMARKS, Sheet, SheetRow, read_sheet
from maks._sheets.text import read_text

__all__ = ["REMARKS", "Sheet", "SheetRow", "guard", "read_sheet", "read_text", "write_csv"]
