"""What makes a series of results that belong together: test, specimen, time point and unit."""

from collections.abc import Sequence

import pandas as pd

from maks._errors import MaksError, some
from maks._host.run import Run
from maks.steps._baseline import separate_units
from maks.steps._values import column, number


def series_keys(
    run: Run, records: pd.DataFrame, domain: str, given: Sequence[str], flag: str
) -> tuple[pd.DataFrame, list[str]]:
    """The given keys, and those that the data show to be needed."""
    test, keys = given[0], list(given)
    # Glucose in blood and in urine share a test code.
    for name in (domain + "SPEC", domain + "CAT"):
        if name in records and _tests_with_several(records, test, name):
            keys.append(name)
            break
    if (column(records, domain + "TPT") != "").any():
        keys.append(domain + "TPT")
        order = number(records, domain + "TPTNUM").groupby(records[domain + "TPT"]).min()
        run.describe(
            domain + "TPT", values=[(str(v), "") for v in order.dropna().sort_values().index]
        )
    keys += _baselines_differ_in(records, domain, list(dict.fromkeys(keys)), flag)
    if mixed := _mixed_units(run, records, domain):
        records = run.step(separate_units, records, test, domain + "STRESU", mixed)
        keys.append("AVALU")
    return records, list(dict.fromkeys(keys))


def units_of(records: pd.DataFrame, domain: str) -> dict[str, str]:
    """Each test's unit; all of them, where it has several."""
    found = _units(records, domain).drop_duplicates(["test", "same"])
    return {str(test): " / ".join(units) for test, units in found.groupby("test")["unit"]}


def _units(records: pd.DataFrame, domain: str) -> pd.DataFrame:
    test, unit = domain + "TESTCD", domain + "STRESU"
    if unit not in records or "AVAL" not in records:
        return pd.DataFrame(columns=["test", "unit", "same"])
    pairs = records.loc[records["AVAL"].notna(), [test, unit]].drop_duplicates()
    pairs = pairs.set_axis(["test", "unit"], axis=1).sort_values(["test", "unit"])
    pairs = pairs[~pairs["unit"].isin(["", "1"])]
    return pairs.assign(same=pairs["unit"].str.replace("[µμ]", "u", regex=True).str.lower())


def _mixed_units(run: Run, records: pd.DataFrame, domain: str) -> list[str]:
    units = _units(records, domain).drop_duplicates(["test", "same"])
    units = units[units.duplicated("test", keep=False)]
    if units.empty or run.parameters.mixed_units == "pool":
        return []
    found = {str(test): " and ".join(names) for test, names in units.groupby("test")["unit"]}
    problem = (
        f"{domain} has two units for one test: {some(f'{t} in {u}' for t, u in found.items())}."
    )
    setting = "setting mixed_units = separate, pool or error"
    if run.parameters.mixed_units == "error":
        raise MaksError(f"{problem} Convert them to one, or decide with the {setting}.")
    run.warn(f"{problem} Each is summarised apart, with its own baseline ({setting}).")
    return list(found)


def _tests_with_several(records: pd.DataFrame, test: str, name: str) -> bool:
    pairs = records[[test, name]].drop_duplicates()
    return bool(pairs.loc[pairs[name] != "", test].duplicated().any())


def _baselines_differ_in(
    records: pd.DataFrame, domain: str, keys: list[str], flag: str
) -> list[str]:
    """Position, side, site or method, where a subject has a flagged baseline for each."""
    flagged, found = records[column(records, flag) == "Y"], list[str]()
    for name in (domain + suffix for suffix in ("POS", "LAT", "LOC", "METHOD")):
        series = ["USUBJID", *keys, *found]
        if name not in flagged or name in keys:
            continue
        if flagged.duplicated([*series, name]).sum() < flagged.duplicated(series).sum():
            found.append(name)
    return found
