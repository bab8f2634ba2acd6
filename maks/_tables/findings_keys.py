"""What makes a series of results that belong together: test, specimen, time point and unit."""

from collections.abc import Sequence

import pandas as pd

from maks._core.errors import MaksError, some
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
        if name in records and name not in keys and _has_several(records, keys, name):
            keys.append(name)
    if (column(records, domain + "TPT") != "").any():
        keys.append(domain + "TPT")
        order = number(records, domain + "TPTNUM").groupby(records[domain + "TPT"]).min()
        run.describe(
            domain + "TPT", values=[(str(v), "") for v in order.dropna().sort_values().index]
        )
    keys += _measured_in_several(records, domain, list(dict.fromkeys(keys)), flag)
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


def warn_of_no_baseline(run: Run, records: pd.DataFrame, keys: Sequence[str]) -> None:
    """A baseline from before the dose does not serve the time points after it."""
    test = keys[0]
    within = [name for name in keys if name[2:] in ("TPT", "POS")]
    if not within or run.parameters.shell:
        return
    series = records[[test, *within, "ABLFL"]].drop_duplicates()
    based = (series["ABLFL"] == "Y").groupby([series[name] for name in (test, *within)]).any()
    lacking = based[~based & based.groupby(level=0).transform("any")].index.to_frame()
    if len(lacking):
        places = sorted({" ".join(filter(None, row)) for row in lacking[within].to_numpy(str)})
        names = " and ".join(within)
        run.warn(
            f"Baseline is taken for each {names}, and no subject has one at "
            f"{some(place or '(blank)' for place in places)}: nothing there is compared with "
            f"baseline. For one baseline throughout, empty {names} with code."
        )
        run.footnote("Time points and positions without a baseline are not compared with one.")


def _has_several(records: pd.DataFrame, keys: Sequence[str], name: str) -> bool:
    """Whether a series has several values. A blank is none, except beside urine."""
    found = records[[*keys, name]].drop_duplicates()
    values = column(found, name).str.upper()
    beside_urine = found.duplicated(list(keys), keep=False) & values.str.contains("URIN")
    return bool(beside_urine.any() or found[values != ""].duplicated(list(keys)).any())


def _at_most_visits(records: pd.DataFrame, keys: Sequence[str], name: str) -> bool:
    """Whether, for some test, most of the subjects' visits have several values."""
    if not _has_several(records, keys, name):
        return False
    visit = [n for n in ("VISIT", "VISITNUM") if n in records] or [name[:2] + "DY"]
    visits = [n for n in ("USUBJID", *keys, *visit) if n in records]
    several = records[records[name] != ""].groupby(visits, dropna=False)[name].nunique() > 1
    return len(visits) > len(keys) + 1 and bool((several.groupby(keys[0]).mean() > 0.5).any())


def _measured_in_several(
    records: pd.DataFrame, domain: str, keys: list[str], flag: str
) -> list[str]:
    """Position, side, site or method, where each has its flagged baseline or its result a visit."""
    flagged, found = records[column(records, flag) == "Y"], list[str]()
    for name in (domain + suffix for suffix in ("POS", "LAT", "LOC", "METHOD")):
        series = ["USUBJID", *keys, *found]
        if name not in flagged or name in keys:
            continue
        baselines = flagged.duplicated([*series, name]).sum() < flagged.duplicated(series).sum()
        if baselines or _at_most_visits(records, series[1:], name):
            found.append(name)
    return found
