"""The shape of a results dataset, its denominators, and the steps that complete one."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from maks._core.step import step
from maks.steps._values import text

ALL = "_ALL_"
MISSING = "_MISSING_"
RESULT_COLUMNS = ["variable", "level", "stat", "value"]


def classify(df: pd.DataFrame, by: Sequence[str], totals: Sequence[Any] = ()) -> pd.DataFrame:
    """Classes as text. A total or pool (name, key, values) adds records; with no key it selects."""
    df = df.assign(**{name: text(df[name]).replace("", MISSING) for name in by})
    for total in totals:
        name, key, values = (total, ALL, ()) if isinstance(total, str) else total
        members = df[df[name].isin(values)] if values else df
        df = pd.concat([df, members.assign(**{name: key})], ignore_index=True) if key else members
    return df


def groups_of(denominators: pd.DataFrame) -> tuple[list[str], list[Any]]:
    """The variables that make the columns and pages, and their totals and pools."""
    by = [str(name) for name in denominators if name not in [*RESULT_COLUMNS, "pools"]]
    pools = denominators["pools"].iloc[0] if "pools" in denominators else ()
    return by, [*(name for name in by if (denominators[name] == ALL).any()), *pools]


def totals_among(totals: Sequence[Any], names: Sequence[str]) -> list[Any]:
    """The totals and pools that are of these variables."""
    return [total for total in totals if (total if isinstance(total, str) else total[0]) in names]


def to_long(wide: pd.DataFrame, keys: Sequence[str], stats: Sequence[str]) -> pd.DataFrame:
    """A row for each statistic that has a value."""
    long = wide[[*keys, *stats]].melt(id_vars=list(keys), var_name="stat", ignore_index=False)
    long = long.sort_index(kind="stable").astype({"value": "float64"})
    return long.dropna(subset="value").reset_index(drop=True)


@step(needs="{*by} {*totals}")
def count_population(
    subjects: pd.DataFrame, by: Sequence[str], totals: Sequence[str] = ()
) -> pd.DataFrame:
    """Count the subjects of each column: the denominators."""
    if not by:
        return pd.DataFrame({"stat": ["denom"], "value": float(len(subjects))})
    counts = classify(subjects, by, totals).groupby(list(by)).size().reset_index(name="denom")
    return to_long(counts, by, ["denom"])


@step()
def cross_denominators(
    denominators: pd.DataFrame, records: pd.DataFrame, by: Sequence[str], totals: Sequence[str] = ()
) -> pd.DataFrame:
    """Repeat the denominators for each value of variables that belong to records, not subjects."""
    values = classify(records[list(by)].drop_duplicates(), by, totals).drop_duplicates()
    return values.sort_values(list(by)).merge(denominators, how="cross")


@step()
def mark_pools(denominators: pd.DataFrame, pools: Sequence[Any]) -> pd.DataFrame:
    """Note the pooled and the chosen columns beside the denominators, for every count."""
    return denominators.assign(
        pools=pd.Series([tuple(pools)] * len(denominators), denominators.index)
    )


@step(needs="{*stratum}")
def select_stratum(df: pd.DataFrame, stratum: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """Keep the records in which each variable of the stratum has its value."""
    classes = classify(df[list(stratum)], stratum)
    return df[(classes == list(values)).all(axis=1)].reset_index(drop=True)


@step()
def stack_strata(
    parts: Sequence[pd.DataFrame], strata: Sequence[Mapping[str, str]]
) -> pd.DataFrame:
    """Put the results of the strata in one dataset, each with the keys of its stratum."""
    if not parts:
        return pd.DataFrame(columns=["stat", "value"])
    labelled = [part.assign(**keys) for part, keys in zip(parts, strata, strict=True)]
    return pd.concat(labelled, ignore_index=True)


@step()
def fill_empty_columns(results: pd.DataFrame, denominators: pd.DataFrame) -> pd.DataFrame:
    """Give n = 0 to each row in the columns where it has no record."""
    if results.empty:
        return results
    by, _ = groups_of(denominators)
    rows = [str(name) for name in results if name not in [*by, "stat", "value"]]
    grid = denominators[by].merge(results[rows].drop_duplicates(), how="cross")
    grid = grid.merge(results[results["stat"] == "n"], how="left")
    empty = grid[grid["value"].isna()].assign(stat="n", value=0.0)
    return pd.concat([results, empty], ignore_index=True)


@step()
def combine_results(parts: Sequence[pd.DataFrame], keys: Sequence[str]) -> pd.DataFrame:
    """Put all results in one dataset. A key that a part lacks was taken over all its values."""
    absent = dict.fromkeys(keys, ALL) | {"variable": "", "level": ""}
    filled = [part.assign(**{k: v for k, v in absent.items() if k not in part}) for part in parts]
    results = pd.concat(filled, ignore_index=True)[[*keys, *RESULT_COLUMNS]]
    return results.astype(dict.fromkeys([*absent, "stat"], "str") | {"value": "float64"})


@step(needs="{*variables} {*order}")
def list_records(df: pd.DataFrame, variables: Sequence[str], order: Sequence[str]) -> pd.DataFrame:
    """Sort records and keep the listed variables: a result row for each record."""
    ordered = df.sort_values(list(dict.fromkeys([*order, *variables])), ignore_index=True)
    return classify(ordered[list(variables)], variables).assign(stat="records", value=1.0)


@step()
def count_missing(results: pd.DataFrame, denominators: pd.DataFrame) -> pd.DataFrame:
    """Add nmiss: the subjects of the column who have no value in the row."""
    counts = results[results["stat"] == "n"]
    sizes = counts[groups_of(denominators)[0]].merge(denominators, how="left")["value"]
    missing = counts.assign(stat="nmiss", value=sizes.to_numpy() - counts["value"])
    return pd.concat([results, missing], ignore_index=True)
