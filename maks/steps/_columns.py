"""Steps for an output that shows chosen columns."""

from collections.abc import Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._results import classify


@step(needs="{variable}")
def select_columns(df: pd.DataFrame, variable: str, keys: Sequence[str]) -> pd.DataFrame:
    """Keep the records or results of these columns."""
    is_shown = classify(df[[variable]], [variable])[variable].isin(keys)
    return df[is_shown].reset_index(drop=True)


@step(needs="{variable} {*pages}")
def add_empty_columns(
    denominators: pd.DataFrame,
    variable: str,
    keys: Sequence[str],
    pages: Sequence[str] = (),
    of_subjects: bool = True,
) -> pd.DataFrame:
    """Give each of these columns a denominator on the pages where it has none.

    Its N is 0. If the variable is not `of_subjects` but of records, N is that of the other columns.
    """
    others = [name for name in denominators if name not in (variable, "value")]
    template = denominators.drop_duplicates(others)
    if others == ["stat"] and template.empty:
        template = pd.DataFrame({variable: [""], "stat": "denom", "value": 0.0})
    if of_subjects:
        template = template.assign(value=0.0)
    parts, place = [denominators], [variable, *pages]
    present = pd.MultiIndex.from_frame(denominators[place])
    for key in keys:
        rows = template.assign(**{variable: key})
        parts.append(rows[~pd.MultiIndex.from_frame(rows[place]).isin(present)])
    return pd.concat(parts, ignore_index=True)
