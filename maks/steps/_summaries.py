"""Descriptive statistics of numeric variables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import Arguments, step
from maks.steps._results import MISSING, classify, to_long
from maks.steps._series import group_numbers
from maks.steps._values import column, number

USUAL = ("n", "nmiss", "mean", "sd", "se", "median", "q1", "q3", "min", "max")
ON_REQUEST = ("lcl", "ucl", "gmean", "sum")


def _prepare(arguments: Arguments) -> None:
    df, stats = arguments["df"], arguments["stats"]
    arguments["stats"] = stats = stats.split() if isinstance(stats, str) else list(stats)
    if unknown := [name for name in stats if name not in USUAL + ON_REQUEST]:
        raise MaksError(
            f'gen_stats has no statistic "{unknown[0]}". Use: {" ".join(USUAL + ON_REQUEST)}.'
        )
    if not arguments["variables"]:
        raise MaksError("gen_stats needs at least one variable.")
    for name in arguments["variables"]:
        values = number(df, name)
        if df[name].dtype.kind not in "fiu" and (values.isna() & (column(df, name) != "")).any():
            raise MaksError(f"gen_stats: {name} has values that are not numbers.")
        if np.isinf(values).any():
            raise MaksError(f"gen_stats: {name} has an infinite value.")


@step(needs="{*variables} {*by} {*totals}", prepare=_prepare)
def gen_stats(
    df: pd.DataFrame,
    variables: Sequence[str],
    by: Sequence[str] = (),
    missing: bool = True,
    totals: Sequence[str] = (),
    stats: Sequence[str] = USUAL,
) -> pd.DataFrame:
    """Summarise numeric variables by class variables: a long dataset of unrounded statistics.

    A missing class value is the level _MISSING_, or with `missing=False` its records are left
    out. Each of `totals` also gets the level _ALL_. Quantiles follow SAS definition 5, and the SD
    divides by n - 1. `lcl` and `ucl` are the 95% t interval of the mean, and `gmean` needs values
    above zero; ask for these and `sum` in `stats`. A statistic that is undefined has no row.
    """
    # Each record gets the number of its combination of classes, which costs far less than text.
    combination = group_numbers(df, by)
    numbers, first = np.unique(combination, return_index=True)
    classes = classify(df[list(by)].iloc[first].assign(combination=numbers), by, totals)
    classes = classes if missing else classes[(classes[list(by)] != MISSING).all(axis=1)]
    classes = classes.assign(cell=group_numbers(classes, by))
    parts = []
    for name in variables:
        data = pd.DataFrame({"combination": combination, "x": number(df, name).to_numpy()})
        # In sorted order the sums, to their last bit, don't depend on the order of the input.
        data = data.sort_values("x").merge(classes[["combination", "cell"]])
        data = data[["cell", "x"]].sort_values("cell", kind="stable", ignore_index=True)
        groups, ordered = data.groupby("cell")["x"], data["x"].to_numpy()
        wide = groups.agg(n="count", size="size", mean="mean", sd="std", min="min", max="max")
        start, n = (wide["size"].cumsum() - wide["size"]).to_numpy(), wide["n"].to_numpy()
        for stat, p in (("q1", 0.25), ("median", 0.5), ("q3", 0.75)):
            below, above = (np.ceil(n * p) - 1).clip(0).astype(int), np.floor(n * p).astype(int)
            wide[stat] = (ordered[start + below] + ordered[start + above]) / 2
        wide = wide.assign(nmiss=wide["size"] - n, se=wide["sd"] / np.sqrt(wide["n"]))
        wide["sum"] = groups.sum(min_count=1)
        if "lcl" in stats or "ucl" in stats:
            from scipy.special import stdtrit

            margin = stdtrit(wide["n"].where(n > 1) - 1, 0.975) * wide["se"]
            wide = wide.assign(lcl=wide["mean"] - margin, ucl=wide["mean"] + margin)
        if "gmean" in stats:
            logs = data.assign(x=np.log(data["x"].where(data["x"] > 0))).groupby("cell")["x"]
            wide["gmean"] = np.exp(logs.mean().where(wide["min"] > 0))
        wide = wide.join(classes.drop_duplicates("cell").set_index("cell")[list(by)])
        wide = wide.assign(variable=name, level="")
        parts.append(to_long(wide, [*by, "variable", "level"], stats))
    return pd.concat(parts, ignore_index=True)
