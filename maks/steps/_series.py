"""What the steps on findings share: groups, ordered cases, and choosing one record of a group."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks.steps._values import column, number


def has_result(df: pd.DataFrame) -> pd.Series:
    """Whether each record has a result: in AVAL, or else AVALC, or else --STRESN.

    If the dataset has none of these variables, every record counts as having one.
    """
    if "AVAL" in df:
        return number(df, "AVAL").notna()
    if "AVALC" in df:
        return column(df, "AVALC") != ""
    for name in map(str, df.columns):
        if name[2:] == "STRESN":
            return number(df, name).notna()
    return pd.Series(True, df.index)


def group_numbers(df: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """For each record, the number of its `by` group. Without `by`, all are in one group."""
    if not by:
        return np.zeros(len(df))
    return df.groupby(list(by), dropna=False).ngroup().to_numpy()


def matches(df: pd.DataFrame, others: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """Whether each record has the same values of the `by` variables as one of the `others`."""
    keys = list(by)
    joined = df[keys].merge(others[keys].drop_duplicates(), how="left", indicator=True)
    return (joined["_merge"] == "both").to_numpy()


def in_series(df: pd.DataFrame, series: Sequence[Mapping[str, str]]) -> np.ndarray:
    """Whether each record is in one of the series, each of which is a dict of its keys."""
    if not series:
        return np.zeros(len(df), dtype=bool)
    listed = pd.DataFrame(list(series), dtype="str")
    keys = list(series[0])
    return matches(pd.DataFrame({name: column(df, name) for name in keys}), listed, keys)


def first_case(cases: Sequence[tuple[Any, Any]], otherwise: Any) -> np.ndarray:
    """For each record, the answer of the first (condition, answer) whose condition it meets."""
    conditions = [condition for condition, _ in cases]
    answers = [answer for _, answer in cases]
    chosen: np.ndarray = np.select(conditions, answers, default=otherwise)
    return chosen


def _sort_key(values: pd.Series, keep: str) -> np.ndarray:
    """Ranks by which the value to keep sorts first, and a missing value sorts last."""
    ranks, _ = pd.factorize(values, sort=True)  # A missing value has the rank -1.
    if keep == "last":
        return -ranks
    return np.where(ranks < 0, len(values), ranks)


def pick_one(
    df: pd.DataFrame,
    eligible: pd.Series,
    by: Sequence[str],
    order: Sequence[str],
    keep: str = "first",
) -> pd.Series:
    """True on the first, or the last, eligible record of each `by` group, sorted by `order`."""
    eligible_rows = np.flatnonzero(eligible)
    variables = list(dict.fromkeys([*by, *order]))
    candidates = df[variables].iloc[eligible_rows]
    groups = group_numbers(candidates, by)
    sort_keys = [groups] + [_sort_key(candidates[name], keep) for name in order]
    in_order = np.lexsort(sort_keys[::-1])  # NumPy takes the main sort key last.
    _, group_starts = np.unique(groups[in_order], return_index=True)
    chosen = np.zeros(len(df), dtype=bool)
    chosen[eligible_rows[in_order[group_starts]]] = True
    return pd.Series(chosen, df.index)
