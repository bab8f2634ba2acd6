"""The comparison of two datasets."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._tools.qc.compare.matching import Matching, Positions, by_keys, by_position
from maks._tools.qc.compare.report import DatasetReport, Side
from maks._tools.qc.compare.values import Pair, Tolerance, paired, unequal
from maks._tools.qc.dataset import Dataset, is_numeric


def compare_datasets(
    base: Dataset, compare: Dataset, keys: Sequence[str], tolerance: Tolerance
) -> DatasetReport:
    """Both datasets must have the keys."""
    shared = [name for name in base.variables if name in compare.variables]
    pairs = {name: paired(base, compare, name) for name in shared}
    matching = by_keys(pairs, keys) if keys else by_position(len(base.values), len(compare.values))
    attributes = pd.DataFrame(
        list(_attribute_differences(base, compare, pairs)),
        columns=["variable", "attribute", "base", "compare"],
    )
    return DatasetReport(
        base=_side(base, matching.base, pairs),
        compare=_side(compare, matching.compare, pairs),
        keys=list(keys),
        tolerance=tolerance,
        duplicate_keys=_duplicate_keys(pairs, keys, matching),
        attribute_differences=attributes,
        unequal=dict(_value_differences(pairs, keys, matching, tolerance)),
    )


def _side(dataset: Dataset, matched_rows: Positions, shared_variables: Collection[str]) -> Side:
    unmatched = np.delete(np.arange(len(dataset.values)), matched_rows)
    return Side(
        title=dataset.title,
        row_count=len(dataset.values),
        variable_count=len(dataset.variables),
        own_rows=dataset.values.take(unmatched).set_axis(pd.Index(unmatched + 1, name="row")),
        own_variables=[name for name in dataset.variables if name not in shared_variables],
    )


def _duplicate_keys(
    pairs: Mapping[str, Pair], keys: Sequence[str], matching: Matching
) -> pd.DataFrame:
    repeated = matching.repeated.reset_index(drop=True)
    is_in_base = repeated["base_first"] >= 0
    columns = {}
    for key in keys:
        base, compare = pairs[key]
        # A key's value comes from its first row, among those of base and then of compare.
        rows = repeated["base_first"].where(is_in_base, len(base) + repeated["compare_first"])
        columns[key] = pd.concat([base, compare]).take(rows.to_numpy()).reset_index(drop=True)
    return pd.DataFrame(columns | {name: repeated[name] for name in ("base_rows", "compare_rows")})


def _value_differences(
    pairs: Mapping[str, Pair], keys: Sequence[str], matching: Matching, tolerance: Tolerance
) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, (base, compare) in pairs.items():
        differs = unequal(base.take(matching.base), compare.take(matching.compare), tolerance)
        if not differs.any():
            continue
        base_rows = matching.base[differs]
        compare_rows = matching.compare[differs]
        key_values = pd.DataFrame({key: pairs[key].base.array.take(base_rows) for key in keys})
        found = key_values.assign(
            base_row=base_rows + 1,
            compare_row=compare_rows + 1,
            variable=name,
            base=pd.Series(base.array.take(base_rows)),
            compare=pd.Series(compare.array.take(compare_rows)),
        )
        both_numbers = is_numeric(base) and is_numeric(compare)
        found["difference"] = found["compare"] - found["base"] if both_numbers else np.nan
        yield name, found


def _attribute_differences(
    base: Dataset, compare: Dataset, pairs: Mapping[str, Pair]
) -> Iterator[tuple[str, str, str, str]]:
    """Variable, attribute and both values. Only attributes that both sides can state count."""
    stated = base.stated_attributes & compare.stated_attributes
    if "dataset label" in stated and base.label != compare.label:
        yield "", "dataset label", base.label, compare.label
    untyped = base.untyped | compare.untyped
    for name, pair in pairs.items():
        if is_numeric(pair.base) != is_numeric(pair.compare) and name not in untyped:
            yield name, "type", _type(pair.base), _type(pair.compare)
            continue
        one, other = base.variables[name], compare.variables[name]
        # Outside SAS, the length of a number counts digits and not bytes. Only SAS has informats.
        same_unit = not one.numeric or "informat" in stated
        has_lengths = "length" in stated and one.length and other.length
        if has_lengths and same_unit and one.length != other.length:
            yield name, "length", str(one.length), str(other.length)
        if "label" in stated and one.label.rstrip() != other.label.rstrip():
            yield name, "label", one.label, other.label
        if "format" in stated and _standard_format(one.format) != _standard_format(other.format):
            yield name, "format", one.format, other.format
        if "informat" in stated and _standard_format(one.informat) != _standard_format(
            other.informat
        ):
            yield name, "informat", one.informat, other.informat


def _type(values: pd.Series) -> str:
    return "numeric" if is_numeric(values) else "character"


def _standard_format(written: str) -> str:
    """date9 is DATE9., and 8.0 is 8."""
    return re.sub(r"\.0?$", "", written.strip().upper())
