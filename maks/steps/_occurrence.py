"""Telling what happened from what was only asked about."""

import pandas as pd

from maks._core.step import step
from maks.steps._values import column


@step()
def select_occurred(df: pd.DataFrame, occur: str, prespecified: str, status: str) -> pd.DataFrame:
    """Drop the items that were asked about, and not answered with yes."""
    answer = column(df, occur).str.upper()
    asked = (column(df, prespecified).str.upper() == "Y") | (column(df, status) != "")
    return df[answer.isin(["Y", "YES"]) | ((answer == "") & ~asked)].reset_index(drop=True)
