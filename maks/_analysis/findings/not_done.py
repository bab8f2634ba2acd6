"""Series that were never done, which have nothing to summarise."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.names import DomainNames, is_result
from maks.steps._series import matches
from maks.steps._values import column, number

_NOT_DONE = "NOT DONE"


def is_done(records: pd.DataFrame, names: DomainNames, result: str) -> pd.Series:
    """Whether each record has a result of any kind. `result` is the variable analysed as text.

    The test code --ALL, such as LBALL, only says that a whole panel was not done.
    """
    has_number = number(records, names.numeric_result).notna() | number(records, "AVAL").notna()
    texts = ["AVALC"]
    if not is_result(result) or "AVALC" not in records:
        texts += [names.text_result, names.collected_result]
    # Only the records without a number are looked at again, which is much faster.
    others = records.filter([*texts, names.status])[~has_number]
    has_text = pd.Series(False, others.index)
    for name in texts:
        has_text |= ~column(others, name).str.upper().isin(["", _NOT_DONE])
    has_text &= column(others, names.status).str.upper() != _NOT_DONE
    done = has_number.to_numpy(copy=True)
    done[~done] = has_text
    return pd.Series(done, records.index) & (records[names.test] != names.all_tests)


def series_not_done(
    records: pd.DataFrame, keys: Sequence[str], done: pd.Series
) -> list[dict[str, str]]:
    """The series in which no record is done."""
    if done.all():
        return []
    found = records[list(keys)].assign(DONE=done).drop_duplicates()
    series = pd.DataFrame({name: column(found, name) for name in keys})
    never = series[~matches(series, series[found["DONE"]], keys)].sort_values(list(keys))
    return [dict(zip(keys, row, strict=True)) for row in never.itertuples(index=False)]
