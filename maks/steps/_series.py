"""What the steps on findings share: choosing within a subject's series of results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maks.steps._values import column, number


def has_result(df: pd.DataFrame) -> pd.Series:
    """False for a record whose analysis value is missing."""
    if "AVAL" in df:
        return number(df, "AVAL").notna()
    if "AVALC" in df:
        return column(df, "AVALC") != ""
    result = next((str(name) for name in df if str(name)[2:] == "STRESN"), "")
    return number(df, result).notna() if result else pd.Series(True, df.index)


def group_numbers(df: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """One number for each combination of the `by` variables."""
    return df.groupby(list(by), dropna=False).ngroup().to_numpy() if by else np.zeros(len(df))


def pick_one(
    df: pd.DataFrame,
    eligible: pd.Series,
    by: Sequence[str],
    order: Sequence[str],
    keep: str = "first",
) -> pd.Series:
    """True on the first, or last, eligible record of each `by` group."""
    rows = np.flatnonzero(eligible)
    candidates = df[list(dict.fromkeys([*by, *order]))].iloc[rows]
    # A missing value sorts so that it loses, whichever end is kept.
    ranks = [pd.factorize(candidates[name], sort=True)[0] for name in order]
    ranks = [-rank if keep == "last" else np.where(rank < 0, len(rows), rank) for rank in ranks]
    groups = group_numbers(candidates, by)
    ranked = np.lexsort([*reversed(ranks), groups])
    chosen = np.zeros(len(df), dtype=bool)
    chosen[rows[ranked[np.unique(groups[ranked], return_index=True)[1]]]] = True
    return pd.Series(chosen, df.index)
