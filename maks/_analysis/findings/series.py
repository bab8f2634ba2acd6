"""What makes a series of results that belong together: test, specimen, evaluator, unit…"""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData
from maks._core.errors import MaksError, some
from maks._core.problems import DataProblem
from maks.steps._baseline import separate_units
from maks.steps._series import matches
from maks.steps._series_keys import different_things, measured_in_several
from maks.steps._values import column, number


def series_keys(
    run: StudyData,
    records: pd.DataFrame,
    names: DomainNames,
    given: Sequence[str],
    flag: str,
    done: pd.Series,
) -> tuple[pd.DataFrame, list[str]]:
    """The given keys, and those that the records which were `done` show to be needed."""
    keys = list(given)
    variables = [*keys, *names.series_variables, "USUBJID", "VISIT", "VISITNUM", flag]
    measured = records.filter(list(dict.fromkeys([*variables, names.date, names.day])))
    if not done.all() and len(measured.columns.intersection(names.series_variables)) > 1:
        measured = measured[done]
    keys += different_things(measured, names.test, keys)
    if (column(records, names.time_point) != "").any():
        keys.append(names.time_point)
        numbers = number(records, names.time_point_number).groupby(records[names.time_point]).min()
        in_order = numbers.dropna().sort_values().index
        run.describe(names.time_point, values=[(str(value), "") for value in in_order])
    keys += measured_in_several(measured, names.test, list(dict.fromkeys(keys)), flag)
    # A page or column for each laboratory needs a record of each laboratory at a visit.
    if names.laboratory in run.groups and names.laboratory in records:
        keys.append(names.laboratory)
    if mixed := _mixed_units(run, records, names):
        records = run.step(separate_units, records, names.test, names.unit, mixed)
        keys.append("AVALU")
    return records, list(dict.fromkeys(keys))


def units_of(records: pd.DataFrame, names: DomainNames) -> dict[str, str]:
    """Each test's unit; all of them, where it has several."""
    units = _units(records, names).groupby("test")["unit"]
    return {str(test): " / ".join(found) for test, found in units}


def _units(records: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    """The `unit`s of each `test`. Spellings that differ only in letter case or in µ are one."""
    if names.unit not in records or "AVAL" not in records:
        return pd.DataFrame(columns=["test", "unit"])
    pairs = records.loc[records["AVAL"].notna(), [names.test, names.unit]].drop_duplicates()
    pairs = pairs.set_axis(["test", "unit"], axis=1).sort_values(["test", "unit"])
    pairs = pairs[~pairs["unit"].isin(["", "1"])]
    spelling = pairs["unit"].str.replace("[µμ]", "u", regex=True).str.lower()
    return pairs[~pairs.assign(unit=spelling).duplicated()]


def _mixed_units(run: StudyData, records: pd.DataFrame, names: DomainNames) -> list[str]:
    units = _units(records, names)
    units = units[units.duplicated("test", keep=False)]
    if units.empty or run.parameters.mixed_units == "pool":
        return []
    found = {str(test): " and ".join(own) for test, own in units.groupby("test")["unit"]}
    named = some(f"{test} in {unit}" for test, unit in found.items())
    problem = f"{names.domain} has two units for one test: {named}."
    setting = "setting mixed_units = separate, pool or error"
    if run.parameters.mixed_units == "error":
        raise MaksError(f"{problem} Convert them to one, or decide with the {setting}.")
    message = (
        f"{problem} In a table by visit, each is summarised apart. Each has its own baseline "
        f"({setting})."
    )
    run.warn(DataProblem(message, _in_rarer_units(records, names, list(found)), shown=names.unit))
    return list(found)


def _in_rarer_units(records: pd.DataFrame, names: DomainNames, tests: list[str]) -> pd.DataFrame:
    """The results of these tests that are not in their test's commonest unit."""
    results = records[records[names.test].isin(tests) & records["AVAL"].notna()]
    pair = [names.test, names.unit]
    counts = results.groupby(pair).size().sort_values(ascending=False, kind="stable")
    commonest = counts.index.to_frame(index=False).drop_duplicates(names.test)
    return results[~matches(results, commonest, pair)]
