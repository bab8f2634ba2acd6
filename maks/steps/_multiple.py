"""Variables with several values: AEACN is MULTIPLE, and AEACN1, AEACN2… hold the values."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._counts import tally
from maks.steps._results import ALL, classify, groups_of, to_long
from maks.steps._values import column
from maks.steps._worst import in_every_row

MULTIPLE = "MULTIPLE"
RECORD_NUMBER = "RECORDNO"
"""What the copies of one record share, once it is there for each of its values."""


def numbered_names(name: str, names: Iterable[str]) -> list[str]:
    """Those of the names that are this one with a number, in order of that number.

    A name has at most 8 characters, so AEACNOTH is followed by AEACNOT1.
    """
    if name[-1].isdigit():
        return []
    found = {}
    for other in names:
        if digits := re.search(r"[0-9]+$", other):
            stem = other[: digits.start()]
            if stem == name or (len(other) == 8 and stem == name[: len(stem)] and len(stem) > 5):
                found[other] = int(digits[0])
    return sorted(found, key=lambda other: found[other])


def value_variables(df: pd.DataFrame, name: str) -> list[str]:
    """The variables that hold the values where this one is MULTIPLE; none if it never is."""
    # Several races are a category of their own, as is customary.
    if name not in df or "RACE" in name or "ETHNIC" in name:
        return []
    numbered = numbered_names(name, map(str, df))
    return numbered if numbered and is_multiple(df, name).any() else []


def is_multiple(df: pd.DataFrame, name: str) -> pd.Series:
    return column(df, name).str.upper() == MULTIPLE


def each_value(df: pd.DataFrame, name: str) -> pd.DataFrame:
    """A variable's values as text, side by side: one column, and more if it can be MULTIPLE.

    A record has its own value in the first column, or its several values in the others. The rest
    is empty. MULTIPLE remains only where no value is given for it.
    """
    values = pd.DataFrame({name: column(df, name)})
    others = value_variables(df, name)
    if not others:
        return values
    multiple = is_multiple(df, name)
    for other in others:
        values[other] = column(df, other).where(multiple, "")
    values[name] = values[name].mask((values[others] != "").any(axis=1), "")
    return values


def distinct_values(df: pd.DataFrame, name: str) -> list[str]:
    """The values that a variable has, and those that its MULTIPLE stands for, in order."""
    found = set(column(df, name).unique())
    for other in value_variables(df, name):
        found.update(column(df, other)[is_multiple(df, name)].unique())
    return sorted(found - {""})


@step(needs="{*variables}")
def spread_values(df: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Repeat a record for each value of the variables that are MULTIPLE. RECORDNO numbers it.

    Two such variables give every combination, but a code (CMCLASCD) stays with its term (CMCLAS).
    """
    df = df.reset_index(drop=True)
    if RECORD_NUMBER not in df:
        df[RECORD_NUMBER] = df.index + 1.0
    for name in variables:
        if name.endswith("CD") and name.removesuffix("CD") in variables:
            continue
        values = each_value(df, name)
        codes = each_value(df, name + "CD") if name + "CD" in variables else None
        parts = [df[(values == "").all(axis=1)]]
        for place, source in enumerate(values):
            part = df.assign(**{name: values[source]})
            if codes is not None and 0 < place < codes.shape[1]:
                code = codes.iloc[:, place]
                part[name + "CD"] = code.where(code != "", codes.iloc[:, 0])
            parts.append(part[part[name] != ""])
        df = pd.concat(parts).sort_index(kind="stable").drop_duplicates().reset_index(drop=True)
    return df


@step(needs="{*variables}")
def list_values(df: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Replace MULTIPLE by the values that it stands for, with semicolons between them."""
    listed = {}
    for name in variables:
        rows = each_value(df, name).itertuples(index=False)
        texts = ["; ".join(dict.fromkeys(filter(None, row))) for row in rows]
        listed[name] = pd.Series(texts, index=df.index, dtype="str")
    return df.assign(**listed)


@step(needs=f"USUBJID {RECORD_NUMBER} {{*rows}}")
def count_spread(
    records: pd.DataFrame, denominators: pd.DataFrame, rows: Sequence[str] = ()
) -> pd.DataFrame:
    """As `count_subjects`, for the records of `spread_values`: each counts once in a cell."""
    by, totals = groups_of(denominators)
    cells = in_every_row(classify(records, [*by, *rows], totals), rows)
    cells = cells.drop_duplicates([RECORD_NUMBER, *by, *rows])
    lines = pd.concat([pd.DataFrame(ALL, [0], list(rows)), cells[list(rows)]]).drop_duplicates()
    lines = lines.sort_values(list(rows)) if rows else lines.head(1)
    return to_long(tally(cells, denominators, lines), [*by, *rows], ["n", "pct", "events"])
