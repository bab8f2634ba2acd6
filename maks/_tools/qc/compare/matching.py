"""Which row of one dataset goes with which row of the other."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import numpy.typing as npt
import pandas as pd

from maks._input.files.cleaning import convert_each, plain_text
from maks._tools.qc.compare.values import Pair
from maks._tools.qc.dataset import is_numeric

Positions = npt.NDArray[np.int64]
_NO_ROWS: Positions = np.empty(0, np.int64)


@attrs.frozen(eq=False)
class Matching:
    base: Positions
    compare: Positions
    """Side by side with `base`."""
    repeated: pd.DataFrame
    """For each key that a side has twice: its first row on each side or -1, and the counts."""


def by_position(base_rows: int, compare_rows: int) -> Matching:
    rows = np.arange(min(base_rows, compare_rows))
    return Matching(rows, rows, _repeated(_NO_ROWS, _NO_ROWS))


def by_keys(pairs: Mapping[str, Pair], keys: Sequence[str]) -> Matching:
    """Among rows with one key, identical ones are paired first, and the others in their order."""
    base_codes, compare_codes = _codes([pairs[key] for key in keys])
    repeated = _repeated(base_codes, compare_codes)
    base_identical = compare_identical = _NO_ROWS
    if len(repeated):
        base_identical, compare_identical = _identical_rows(
            pairs,
            np.flatnonzero(np.isin(base_codes, repeated.index)),
            np.flatnonzero(np.isin(compare_codes, repeated.index)),
        )
    base_rest = np.delete(np.arange(len(base_codes)), base_identical)
    compare_rest = np.delete(np.arange(len(compare_codes)), compare_identical)
    in_base, in_compare = _pair_off(base_codes[base_rest], compare_codes[compare_rest])
    base = np.concatenate([base_identical, base_rest[in_base]])
    compare = np.concatenate([compare_identical, compare_rest[in_compare]])
    order = np.argsort(base, kind="stable")
    return Matching(base[order], compare[order], repeated)


def _identical_rows(
    pairs: Mapping[str, Pair], base_rows: Positions, compare_rows: Positions
) -> tuple[Positions, Positions]:
    """Of these rows, those that are the same on both sides in every variable, side by side."""
    values = [
        Pair(base.take(base_rows), compare.take(compare_rows)) for base, compare in pairs.values()
    ]
    in_base, in_compare = _pair_off(*_codes(values))
    return base_rows[in_base], compare_rows[in_compare]


def _codes(pairs: Sequence[Pair]) -> tuple[Positions, Positions]:
    """One whole number for each combination of values, the same on both sides."""
    base_size = len(pairs[0].base)
    combined = np.zeros(base_size + len(pairs[0].compare), np.int64)
    for base, compare in pairs:
        if is_numeric(base) != is_numeric(compare):
            base = convert_each(base, plain_text, "")
            compare = convert_each(compare, plain_text, "")
        values = _without_noise(pd.concat([base, compare]))
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        combined, _ = pd.factorize(combined * len(distinct) + codes)
    return combined[:base_size], combined[base_size:]


def _without_noise(values: pd.Series) -> pd.Series:
    """Visit 5.4 is 5.3999999999999995 in some transport files, and is still the same visit."""
    if not is_numeric(values):
        return values
    numbers = values.to_numpy() + 0.0  # This turns -0.0 into 0.0.
    with np.errstate(all="ignore"):
        scale = 10.0 ** (13 - np.floor(np.log10(np.abs(numbers))))
        rounded = np.round(numbers * scale) / scale  # To 14 digits.
        has_fraction = np.isfinite(rounded) & (numbers != np.floor(numbers))
    return pd.Series(np.where(has_fraction, rounded, numbers))


def _pair_off(base: Positions, compare: Positions) -> tuple[Positions, Positions]:
    """The nth occurrence of a code on one side goes with its nth on the other."""
    size = max(base.max(initial=0), compare.max(initial=0)) + 1

    def with_occurrence(codes: Positions) -> Positions:
        occurrence = pd.Series(codes).groupby(codes).cumcount().to_numpy()
        return np.asarray(codes + size * occurrence)

    partners = pd.Index(with_occurrence(compare)).get_indexer(pd.Index(with_occurrence(base)))
    has_partner = partners >= 0
    return np.flatnonzero(has_partner), partners[has_partner]


def _repeated(base: Positions, compare: Positions) -> pd.DataFrame:
    """The table of `Matching.repeated`, with the codes as its index."""
    size = max(base.max(initial=-1), compare.max(initial=-1)) + 1
    columns = {}
    for side, codes in (("base", base), ("compare", compare)):
        first = np.full(size, len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        columns[f"{side}_first"] = np.where(first < len(codes), first, -1)
        columns[f"{side}_rows"] = np.bincount(codes, minlength=size)
    table = pd.DataFrame(columns)
    return table[(table["base_rows"] > 1) | (table["compare_rows"] > 1)]
