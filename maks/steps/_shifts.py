"""Steps behind tables of categories: each subject's last or worst one, and the shift to it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import did_you_mean, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import names_of_tests
from maks.steps._counts import count_levels
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._results import MISSING, classify
from maks.steps._series import group_numbers, in_series, pick_one
from maks.steps._values import column

_UNRANKED = Footnote(
    "shift.unranked",
    "A result outside the order from best to worst counts only for a subject who has no other: "
    "{tests} (records: {n}).",
    "finding",
)


@step(needs="{*variables}")
def keep_variables(df: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Keep only these variables."""
    return df[list(variables)]


@step()
def drop_series(df: pd.DataFrame, series: Sequence[Mapping[str, str]]) -> pd.DataFrame:
    """Leave out the records of these series, such as {"LBTESTCD": "LBALL"}."""
    return df[~in_series(df, series)].reset_index(drop=True)


@step(needs="{variable} {*by} {*order}")
def last_category(
    df: pd.DataFrame, variable: str, by: Sequence[str], order: Sequence[str]
) -> pd.DataFrame:
    """Keep the last record of each `by` group that has a value of the variable."""
    last = pick_one(df, column(df, variable) != "", by, [*order, variable], "last")
    return df[last].reset_index(drop=True)


def _review_worst(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    listed = {"", *(value.upper() for value in arguments["ranking"])}
    df, variable = arguments["df"], arguments["variable"]
    values = column(df, variable)
    if others := sorted(value for value in values.unique() if value.upper() not in listed):
        records = df[values.isin(others).to_numpy()]
        tests = names_of_tests(records)
        unused = sorted(listed - {"", *values.str.upper().unique()})
        hints = "".join(did_you_mean(value, others, 0.8) for value in unused)
        yield DataProblem(
            f"The order from best to worst lacks {some(others)}. Such a result counts only for a "
            f"subject who has no other: {tests or variable}.{hints}",
            records,
            _UNRANKED,
            shown=variable,
            tests=tests or variable,
            n=len(records),
        )


@step(needs="{variable} {*by} {*order}", review=_review_worst)
def worst_category(
    df: pd.DataFrame,
    variable: str,
    by: Sequence[str],
    order: Sequence[str],
    ranking: Sequence[str],
    opposites: Sequence[str] = (),
) -> pd.DataFrame:
    """Keep the earliest record of each `by` group that has its worst value.

    `ranking` runs from best to worst. A group that has both `opposites`, such as LOW and HIGH, gets
    the value "LOW AND HIGH".
    """
    codes, values = pd.factorize(column(df, variable))
    ranks = {value.upper(): -1 - place for place, value in enumerate(ranking)}
    rank = np.array([ranks.get(value.upper(), 0) for value in values], "int16")[codes]
    groups, known = group_numbers(df, by), column(df, variable) != ""
    at_worst = known & (rank == pd.Series(rank).groupby(groups).transform("min").to_numpy())
    chosen = pick_one(df, at_worst, by, [*order, variable]).to_numpy()
    worst = df[chosen].reset_index(drop=True)
    if opposites:
        has = [np.isin(groups[chosen], groups[df[variable] == value]) for value in opposites]
        worst[variable] = worst[variable].mask(np.all(has, axis=0), " AND ".join(opposites))
    return worst


@step(needs="USUBJID {*keys}")
def add_absent_subjects(
    df: pd.DataFrame, subjects: pd.DataFrame, places: pd.DataFrame, keys: Sequence[str]
) -> pd.DataFrame:
    """Give each subject a record at each value that the keys have in `places`, if need be empty."""
    own = [name for name in keys if name in subjects]
    grid = places[[name for name in keys if name not in own]].drop_duplicates()
    grid = subjects[list(dict.fromkeys(["USUBJID", *own]))].merge(grid, how="cross")
    full = grid.merge(df, how="left", on=list(grid.columns))
    return full.fillna({name: "" for name in df if df[name].dtype.kind not in "fiu"})


@step(needs="{*by}")
def add_baseline(
    df: pd.DataFrame, baselines: pd.DataFrame, variable: str, by: Sequence[str]
) -> pd.DataFrame:
    """Set a variable to the value that it has in each `by` group of `baselines`."""
    values = baselines[[*by, variable]]
    values = values[~values.duplicated(list(by))]
    joined = df.drop(columns=variable, errors="ignore").merge(values, how="left", on=list(by))
    return joined.assign(**{variable: column(joined, variable)})


@step(needs="USUBJID {variable} {*series} {*within}", calls=[count_levels])
def count_categories(
    records: pd.DataFrame,
    denominators: pd.DataFrame,
    variable: str,
    series: Sequence[str],
    within: Sequence[str] = (),
    always: Sequence[str] = (),
    of: str = "population",
) -> pd.DataFrame:
    """As `count_levels`, with a row throughout for each value that a series has anywhere."""
    # Columns of treatments or periods share their rows.
    series = [name for name in series if not (name in PERIOD_VARIABLES and name in denominators)]
    seen = records[list(series)].assign(level=records[variable]).drop_duplicates()
    seen = classify(seen, list(seen.columns))
    levels = {variable: sorted({*seen["level"], *always})}
    counts = count_levels(records, denominators, [variable], [*series, *within], levels, of)
    wanted = pd.MultiIndex.from_frame(counts[seen.columns]).isin(pd.MultiIndex.from_frame(seen))
    return counts[wanted | counts["level"].isin(["", MISSING, *always])].reset_index(drop=True)
