"""Counting each subject once in a row, at the worst of their values there."""

from collections.abc import Mapping, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._counts import prepare_repeated, tally
from maks.steps._results import ALL, MISSING, classify, groups_of, to_long


def in_every_row(
    records: pd.DataFrame, rows: Sequence[str], repeated: str | None = ""
) -> pd.DataFrame:
    """Each record once for its own row and once for each row above it."""
    levels = [records.assign(**dict.fromkeys(rows[depth:], ALL)) for depth in range(len(rows) + 1)]
    if repeated:
        levels[0] = levels[0][~levels[0][repeated]]
    return pd.concat(levels, ignore_index=True)


@step(needs="USUBJID {*rows} {repeated}", prepare=prepare_repeated)
def choose_worst(
    records: pd.DataFrame,
    denominators: pd.DataFrame,
    scales: Mapping[str, Sequence[str]],
    rows: Sequence[str] = (),
    repeated: str | None = None,
) -> pd.DataFrame:
    """For each row and column, the records at a subject's worst value of each scale.

    `scales` lists each variable's values, the worst last; any other value, and a missing one, is
    below them. The records have `variable` and `level`; with both as _ALL_, all are there too.
    `repeated` is as in `count_subjects`.
    """
    by, totals = groups_of(denominators)
    cells = in_every_row(classify(records, [*by, *rows], totals), rows, repeated)
    subject = cells.groupby(["USUBJID", *by, *rows]).ngroup()
    parts = [cells.assign(variable=ALL, level=ALL)]
    for name, order in scales.items():
        level = classify(cells[[name]], [name])[name]
        ranks = [MISSING, *sorted(set(level) - {MISSING, *order}), *order]
        rank = level.map({value: place for place, value in enumerate(ranks)}).astype("float64")
        worst = rank == rank.groupby(subject).transform("max")
        parts.append(cells.assign(variable=name, level=level)[worst])
    return pd.concat(parts, ignore_index=True)


@step(needs="USUBJID variable level {*rows}")
def count_worst(
    worst: pd.DataFrame, denominators: pd.DataFrame, counts: pd.DataFrame, rows: Sequence[str] = ()
) -> pd.DataFrame:
    """Count the subjects of `choose_worst` at each level, in the rows that `counts` has."""
    by, _ = groups_of(denominators)
    # A value that occurs gets its row, even if it is nobody's worst.
    names = sorted(set(worst["variable"]) - {ALL})
    found = [(n, v) for n in names for v in sorted(classify(worst[[n]], [n])[n].unique())]
    levels = pd.DataFrame(found, columns=["variable", "level"], dtype="str")
    lines = counts[list(rows)].drop_duplicates().merge(levels, how="cross") if rows else levels
    return to_long(tally(worst, denominators, lines), [*by, *lines], ["n", "pct"])
