"""Descriptive statistics of numeric variables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import prepare_alpha
from maks.steps._results import MISSING, classify, to_long
from maks.steps._series import group_numbers
from maks.steps._values import column, number

USUAL = ("n", "nmiss", "mean", "sd", "se", "median", "q1", "q3", "min", "max")
ON_REQUEST = ("lcl", "ucl", "gmean", "sum")

_INFINITE = Footnote(
    "values.infinite", "Infinite values of {name} are taken as missing (records: {n}).", "finding"
)


def _prepare_stats(arguments: Arguments) -> None:
    prepare_alpha(arguments)
    df, stats = arguments["df"], arguments["stats"]
    arguments["stats"] = stats.split() if isinstance(stats, str) else list(stats)
    unknown = [name for name in arguments["stats"] if name not in USUAL + ON_REQUEST]
    if unknown:
        raise MaksError(
            f'gen_stats has no statistic "{unknown[0]}". Use: {" ".join(USUAL + ON_REQUEST)}.'
        )
    if not arguments["variables"]:
        raise MaksError("gen_stats needs at least one variable.")
    for name in arguments["variables"]:
        values = number(df, name)
        if df[name].dtype.kind not in "fiu" and (values.isna() & (column(df, name) != "")).any():
            raise MaksError(f"gen_stats: {name} has values that are not numbers.")


def review_infinite(df: pd.DataFrame, variables: Sequence[str]) -> Iterator[DataProblem]:
    for name in variables:
        records = df[np.isinf(number(df, name).to_numpy())]
        if len(records):
            message = f"{name} is infinite on {len(records)} record(s), and is taken as missing."
            yield DataProblem(message, records, _INFINITE, name=name, n=len(records))


def _review_stats(_: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    yield from review_infinite(arguments["df"], arguments["variables"])


def finite_number(df: pd.DataFrame, name: str) -> pd.Series:
    """A variable as numbers. An infinite value, such as a ratio to zero, is missing."""
    values = number(df, name)
    return values.mask(np.isinf(values))


def _quantile(ordered: np.ndarray, start: np.ndarray, n: np.ndarray, p: float) -> np.ndarray:
    """SAS definition 5, for cells whose `n` sorted values begin at `start` in `ordered`.

    With j = n * p, it is the mean of values j and j + 1 if j is a whole number. Otherwise it is
    the value at j rounded up: the two positions below are then the same. They count from 0.
    """
    lower = (np.ceil(n * p) - 1).clip(0).astype(int)
    upper = np.floor(n * p).astype(int)
    quantiles: np.ndarray = (ordered[start + lower] + ordered[start + upper]) / 2
    return quantiles


def _cell_statistics(data: pd.DataFrame, stats: Sequence[str], alpha: float) -> pd.DataFrame:
    """A row of statistics for each cell. `data` is sorted by cell and x, with missing x last."""
    cells = data.groupby("cell")["x"]
    wide = pd.DataFrame(
        cells.agg(n="count", records="size", mean="mean", sd="std", min="min", max="max")
    )
    wide["nmiss"] = wide["records"] - wide["n"]
    wide["se"] = wide["sd"] / np.sqrt(wide["n"])
    wide["sum"] = cells.sum(min_count=1)
    start = (wide["records"].cumsum() - wide["records"]).to_numpy()
    for stat, p in (("q1", 0.25), ("median", 0.5), ("q3", 0.75)):
        wide[stat] = _quantile(data["x"].to_numpy(), start, wide["n"].to_numpy(), p)
    if "lcl" in stats or "ucl" in stats:
        from scipy.special import stdtrit  # The quantile of Student's t distribution.

        degrees_of_freedom = wide["n"].where(wide["n"] > 1) - 1
        margin = stdtrit(degrees_of_freedom, 1 - alpha / 2) * wide["se"]
        wide["lcl"] = wide["mean"] - margin
        wide["ucl"] = wide["mean"] + margin
    if "gmean" in stats:
        logs = data.assign(x=np.log(data["x"].where(data["x"] > 0)))
        mean_log = logs.groupby("cell")["x"].mean()
        wide["gmean"] = np.exp(mean_log.where(wide["min"] > 0))
    return wide


@step(version=2, needs="{*variables} {*by} {*totals}", prepare=_prepare_stats, review=_review_stats)
def gen_stats(
    df: pd.DataFrame,
    variables: Sequence[str],
    by: Sequence[str] = (),
    missing: bool = True,
    totals: Sequence[Any] = (),
    stats: Sequence[str] = USUAL,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Summarise numeric variables by class variables: a long dataset of unrounded statistics.

    The `by` variables are the class variables. A missing class value becomes the level _MISSING_;
    with `missing=False`, its records are left out. Each variable in `totals` also gets the level
    _ALL_. A statistic that is undefined has no row. Copies of a record, which share their RECORDNO
    and value, count once in a cell.

    1. `n` counts the values that are not missing, and `nmiss` those that are. An infinite value
       counts as missing, with a warning.
    2. `sd` divides by n - 1, and `se` is `sd` divided by the square root of n.
    3. `q1`, `median` and `q3` follow SAS definition 5.
    4. `lcl` and `ucl` are the 100(1 - alpha)% t interval of the mean.
    5. `gmean` is the geometric mean. It is defined only if all values are above zero.

    `lcl`, `ucl`, `gmean` and `sum` are given only if `stats` names them.

    Example: the values 1, 2, 3 and 4 have `q1` 1.5, `median` 2.5 and `q3` 3.5.
    """
    # Each record gets the number of its combination of class values, which is faster than text.
    # As int32, the numbers of millions of records take half the memory.
    combination = group_numbers(df, by).astype("int32")
    numbers, first_rows = np.unique(combination, return_index=True)
    classes = classify(df[list(by)].iloc[first_rows].assign(combination=numbers), by, totals)
    if not missing:
        classes = classes[(classes[list(by)] != MISSING).all(axis=1)]
    # A cell gets one set of statistics. The cell of a total holds several combinations.
    classes = classes.assign(cell=group_numbers(classes, by).astype("int32"))
    classes_of_cell = classes.drop_duplicates("cell").set_index("cell")[list(by)]

    parts = []
    for name in variables:
        data = pd.DataFrame({"combination": combination, "x": finite_number(df, name).to_numpy()})
        if "RECORDNO" in df:
            data["RECORDNO"] = df["RECORDNO"].to_numpy()
        # Values are added in sorted order, so the order of the rows cannot change the last digit.
        data = data.sort_values("x", ignore_index=True)
        data = data.merge(classes[["combination", "cell"]]).drop(columns="combination")
        if "RECORDNO" in df:
            data = data.drop_duplicates()
        data = data.sort_values("cell", kind="stable", ignore_index=True)
        wide = _cell_statistics(data, stats, alpha).join(classes_of_cell)
        wide = wide.assign(variable=name, level="")
        parts.append(to_long(wide, [*by, "variable", "level"], stats))
    return pd.concat(parts, ignore_index=True)
