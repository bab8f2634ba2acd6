"""The comparison of two datasets."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._tools.qc.compare.matching import Matching, Pair, Positions, by_keys, by_position
from maks._tools.qc.compare.result import Comparison
from maks._tools.qc.compare.values import Tolerance, paired, unequal
from maks._tools.qc.dataset import Dataset, is_numeric


def compare_datasets(
    base: Dataset, compare: Dataset, keys: Sequence[str], tolerance: Tolerance
) -> Comparison:
    """Both datasets must have the keys."""
    pairs = {n: paired(base, compare, n) for n in base.variables if n in compare.variables}
    sizes = len(base.values), len(compare.values)
    matching = by_keys(pairs, keys) if keys else by_position(*sizes)
    attributes = pd.DataFrame(
        list(_attribute_differences(base, compare, pairs)),
        columns=["variable", "attribute", "base", "compare"],
    )
    return Comparison(
        keys=list(keys),
        base_rows=sizes[0],
        compare_rows=sizes[1],
        rows_only_in_base=_unmatched(base, matching.base),
        rows_only_in_compare=_unmatched(compare, matching.compare),
        variables_only_in_base=[name for name in base.variables if name not in pairs],
        variables_only_in_compare=[name for name in compare.variables if name not in pairs],
        duplicate_keys=_duplicate_keys(pairs, keys, matching),
        attribute_differences=attributes,
        titles=(base.title, compare.title),
        variable_counts=(len(base.variables), len(compare.variables)),
        tolerance=tolerance,
        unequal=dict(_value_differences(pairs, keys, matching, tolerance)),
    )


def _unmatched(dataset: Dataset, matched: Positions) -> pd.DataFrame:
    rows = np.delete(np.arange(len(dataset.values)), matched)
    return dataset.values.take(rows).set_axis(pd.Index(rows + 1, name="row"))


def _duplicate_keys(
    pairs: Mapping[str, Pair], keys: Sequence[str], matching: Matching
) -> pd.DataFrame:
    repeated = matching.repeated.reset_index(drop=True)
    columns = {}
    for key in keys:
        x, y = pairs[key]
        rows = repeated["base_first"].where(
            repeated["base_first"] >= 0, len(x) + repeated["compare_first"]
        )
        columns[key] = pd.concat([x, y]).take(rows.to_numpy()).reset_index(drop=True)
    return pd.DataFrame(columns | {n: repeated[n] for n in ("base_rows", "compare_rows")})


def _value_differences(
    pairs: Mapping[str, Pair], keys: Sequence[str], matching: Matching, tolerance: Tolerance
) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, (x, y) in pairs.items():
        differs = unequal(x.take(matching.base), y.take(matching.compare), tolerance)
        if not differs.any():
            continue
        i, j = matching.base[differs], matching.compare[differs]
        found = pd.DataFrame({key: pairs[key][0].array.take(i) for key in keys}).assign(
            base_row=i + 1,
            compare_row=j + 1,
            variable=name,
            base=pd.Series(x.array.take(i)),
            compare=pd.Series(y.array.take(j)),
        )
        both_numbers = is_numeric(x) and is_numeric(y)
        found["difference"] = found["compare"] - found["base"] if both_numbers else np.nan
        yield name, found


def _attribute_differences(
    base: Dataset, compare: Dataset, pairs: Mapping[str, Pair]
) -> Iterator[tuple[str, str, str, str]]:
    held = base.holds & compare.holds
    if "dataset label" in held and base.label != compare.label:
        yield "", "dataset label", base.label, compare.label
    for name, (x, y) in pairs.items():
        a, b = base.variables[name], compare.variables[name]
        if is_numeric(x) != is_numeric(y) and name not in base.untyped | compare.untyped:
            yield name, "type", _type(x), _type(y)
            continue
        # Outside SAS, the length of a number counts digits and not bytes.
        comparable = not a.numeric or "informat" in held
        if "length" in held and comparable and a.length and b.length and a.length != b.length:
            yield name, "length", str(a.length), str(b.length)
        if "label" in held and a.label.rstrip() != b.label.rstrip():
            yield name, "label", a.label, b.label
        for attribute in ("format", "informat"):
            formats = getattr(a, attribute), getattr(b, attribute)
            if attribute in held and _format(formats[0]) != _format(formats[1]):
                yield name, attribute, *formats


def _type(values: pd.Series) -> str:
    return "numeric" if is_numeric(values) else "character"


def _format(written: str) -> str:
    """date9 is DATE9., and 8.0 is 8."""
    return re.sub(r"\.0?$", "", written.strip().upper())
