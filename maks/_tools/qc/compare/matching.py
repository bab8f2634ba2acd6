"""Which row of one dataset goes with which row of the other."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import numpy.typing as npt
import pandas as pd

from maks._input.files.cleaning import convert_each, plain_text
from maks._tools.qc.dataset import is_numeric

Positions = npt.NDArray[np.int64]
Pair = tuple[pd.Series, pd.Series]


@attrs.frozen(eq=False)
class Matching:
    base: Positions
    compare: Positions
    """Side by side with `base`."""
    repeated: pd.DataFrame
    """For each key that a side has twice: its first row on each side or -1, and the counts."""


def by_position(base_rows: int, compare_rows: int) -> Matching:
    rows = np.arange(min(base_rows, compare_rows))
    return Matching(rows, rows, _repeated(rows[:0], rows[:0]))


def by_keys(pairs: Mapping[str, Pair], keys: Sequence[str]) -> Matching:
    """Among rows with one key, identical ones are paired first, and the others in their order."""
    x, y = _codes([pairs[key] for key in keys])
    repeated = _repeated(x, y)
    left, right = np.arange(len(x)), np.arange(len(y))
    twins = left[:0], right[:0]
    if len(repeated):
        a, b = left[np.isin(x, repeated.index)], right[np.isin(y, repeated.index)]
        i, j = _pair_off(*_codes([(u.take(a), v.take(b)) for u, v in pairs.values()]))
        twins = a[i], b[j]
        left, right = np.delete(left, twins[0]), np.delete(right, twins[1])
    i, j = _pair_off(x[left], y[right])
    base, compare = np.concatenate([twins[0], left[i]]), np.concatenate([twins[1], right[j]])
    order = np.argsort(base, kind="stable")
    return Matching(base[order], compare[order], repeated)


def _codes(pairs: Sequence[Pair]) -> tuple[Positions, Positions]:
    """One whole number for each combination of values, the same on both sides."""
    split = len(pairs[0][0])
    combined = np.zeros(split + len(pairs[0][1]), np.int64)
    for pair in pairs:
        alike = is_numeric(pair[0]) == is_numeric(pair[1])
        values = pd.concat([s if alike else convert_each(s, plain_text, "") for s in pair])
        codes, distinct = pd.factorize(_without_noise(values), use_na_sentinel=False)
        combined = pd.factorize(combined * len(distinct) + codes)[0]
    return combined[:split], combined[split:]


def _without_noise(values: pd.Series) -> pd.Series:
    """Visit 5.4 is 5.3999999999999995 in some transport files, and is still the same visit."""
    if not is_numeric(values):
        return values
    numbers = values.to_numpy() + 0.0
    with np.errstate(all="ignore"):
        scale = 10.0 ** (13 - np.floor(np.log10(np.abs(numbers))))
        rounded = np.round(numbers * scale) / scale  # To 14 digits.
        broken = np.isfinite(rounded) & (numbers != np.floor(numbers))
    return pd.Series(np.where(broken, rounded, numbers))


def _pair_off(x: Positions, y: Positions) -> tuple[Positions, Positions]:
    """The nth occurrence of a code on one side goes with its nth on the other."""
    size = max(x.max(initial=0), y.max(initial=0)) + 1
    first, second = (c + size * pd.Series(c).groupby(c).cumcount().to_numpy() for c in (x, y))
    found = pd.Index(second).get_indexer(pd.Index(first))
    return np.flatnonzero(found >= 0), found[found >= 0]


def _repeated(x: Positions, y: Positions) -> pd.DataFrame:
    size = max(x.max(initial=-1), y.max(initial=-1)) + 1
    columns = {}
    for side, codes in (("base", x), ("compare", y)):
        first = np.full(size, len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        columns[f"{side}_first"] = np.where(first < len(codes), first, -1)
        columns[f"{side}_rows"] = np.bincount(codes, minlength=size)
    table = pd.DataFrame(columns)
    return table[(table["base_rows"] > 1) | (table["compare_rows"] > 1)]
