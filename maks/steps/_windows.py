"""Reading and checking a table of visit windows."""

import itertools
import math
import os
from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import require
from maks.steps._values import column, number

COLUMNS = ("AVISITN", "AVISIT", "WINLO", "WINHI", "AVISDY")
_NUMBERS = ("AVISITN", "WINLO", "WINHI", "AVISDY")


def checked_windows(windows: pd.DataFrame | str | os.PathLike[str]) -> pd.DataFrame:
    """The windows in order of their days, or an error that names the one at fault."""
    where = "The windows table"
    if isinstance(windows, str | os.PathLike):
        where, windows = Path(windows).name, _read(Path(windows))
    elif isinstance(windows, pd.DataFrame):
        windows = windows.rename(columns=lambda name: str(name).strip().upper())
    require(windows, COLUMNS, where)
    table = pd.DataFrame({name: number(windows, name) for name in _NUMBERS})
    for name in _NUMBERS:
        is_blank = column(windows, name).isin(["", "."])
        if (table[name].isna() & ~is_blank).any():
            raise MaksError(f"{where}: {name} has a value that is not a number.")
    table = table.assign(AVISIT=column(windows, "AVISIT"))[list(COLUMNS)]
    table = table.replace([math.inf, -math.inf], math.nan)
    table = table.sort_values("WINLO", na_position="first", ignore_index=True)
    _check(table, where)
    return table


def _read(path: Path) -> pd.DataFrame:
    from maks._core.sheets import read_sheet

    sheet = read_sheet(path, [name.lower() for name in COLUMNS])
    columns: dict[str, list[object]] = {}
    for name in sheet.columns:
        if name.upper() in _NUMBERS:
            columns[name.upper()] = [sheet.number(row, name) for row in sheet.rows]
        else:
            columns[name.upper()] = [row.cells[name] for row in sheet.rows]
    return pd.DataFrame(columns)


def _check(table: pd.DataFrame, where: str) -> None:
    windows = table.to_dict("records")
    if not windows:
        raise MaksError(f"{where} has no window.")
    for window in windows:
        name = window["AVISIT"]
        if not name or math.isnan(window["AVISITN"]) or math.isnan(window["AVISDY"]):
            raise MaksError(f'{where}: window "{name}" needs its AVISIT, AVISITN and AVISDY.')
        if window["WINLO"] > window["WINHI"]:
            raise MaksError(f'{where}: window "{name}" has WINLO above WINHI.')
        if window["AVISDY"] < window["WINLO"] or window["AVISDY"] > window["WINHI"]:
            raise MaksError(f'{where}: the target day of window "{name}" is outside it.')
    for earlier, later in itertools.pairwise(windows):
        # The comparison is also false if either bound is empty, which is an overlap too.
        if not earlier["WINHI"] < later["WINLO"]:
            raise MaksError(
                f'{where}: windows "{earlier["AVISIT"]}" and "{later["AVISIT"]}" overlap. '
                "Bounds are inclusive, so each must begin after the one before it ends."
            )
    for name in ("AVISIT", "AVISITN"):
        if table[name].duplicated().any():
            twice = table.loc[table[name].duplicated(), name].iloc[0]
            raise MaksError(f"{where}: two windows have {name} {twice}.")
