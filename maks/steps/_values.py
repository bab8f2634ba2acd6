"""How steps read a variable of any type, and how they write a Y/N flag."""

import pandas as pd


def text(values: pd.Series) -> pd.Series:
    """Values as trimmed text. Missing is empty, and the number 3.0 is "3"."""
    if values.dtype.kind == "f":
        values = values.map("{:.12g}".format, na_action="ignore")
    return values.astype("str").fillna("").str.strip()


def column(df: pd.DataFrame, name: str) -> pd.Series:
    """A variable as text; empty where the dataset doesn't have it."""
    return text(df[name]) if name in df else pd.Series("", index=df.index, dtype="str")


def number(df: pd.DataFrame, name: str) -> pd.Series:
    """A variable as numbers; missing where the dataset doesn't have it."""
    if name not in df:
        return pd.Series(float("nan"), index=df.index)
    return pd.to_numeric(df[name], errors="coerce").astype("float64")


def yes_no(condition: pd.Series, no: str = "N") -> pd.Series:
    return pd.Series(no, index=condition.index, dtype="str").mask(condition, "Y")
