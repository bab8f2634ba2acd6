"""Laboratory results and vital signs so extreme that they suggest an error.

The thresholds are in vat/limits/implausible.csv. They are those of Tables 58 to 60 of the FDA's
Standard Safety Tables and Figures (2025), for values that are unlikely in a living person.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from maks._analysis.findings.tests import is_blood_test, standard_code
from maks._analysis.names import DomainNames
from maks._core.errors import some
from maks._core.problems import DataProblem
from maks._core.sheets import read_sheet
from maks._tables.limit_rules import LIMITS_DIR, tests_meant, unit_factor
from maks._tools.check.finding import Finding
from maks.steps._bounded import beyond_limit, result_bounds, span_of
from maks.steps._grade_rules import specimen_kinds
from maks.steps._lab_records import lab_specimens
from maks.steps._values import column, number


class _Plausible(NamedTuple):
    """The range of a test, with both ends. An end that the guide does not give is missing."""

    low: float
    high: float
    unit: str


@functools.cache
def _ranges() -> dict[tuple[str, str], list[_Plausible]]:
    """For each domain and test, its range in each unit of the guide."""
    ranges: dict[tuple[str, str], list[_Plausible]] = {}
    for row in read_sheet(LIMITS_DIR / "implausible.csv", ("testcd",)).rows:
        cells = row.cells
        plausible = _Plausible(float(cells["low"] or "nan"), float(cells["high"]), cells["unit"])
        ranges.setdefault((cells["domain"], cells["testcd"]), []).append(plausible)
    return ranges


def implausible_values(code: str, df: pd.DataFrame) -> Iterator[Finding]:
    """A warning for each test and unit with such results, and a note on those not checked."""
    names = DomainNames(code)
    if names.test not in df or not any(domain == code for domain, _ in _ranges()):
        return
    results = _results(df, names)
    meanings = tests_meant(names, df)
    unchecked = []
    for (test, unit), own in results.groupby(["TEST", "UNIT"]):
        standard = standard_code(code, meanings.get(str(test), str(test)))
        if is_blood_test(code, standard):
            own = own[own["IN_BLOOD"]]
        if (code, standard) not in _ranges() or own.empty:
            continue
        plausible = _in_unit(code, standard, str(unit))
        if plausible is None:
            unchecked.append(f'{test} in "{unit}"' if unit else f"{test} without a unit")
            continue
        too_low = beyond_limit(own["MOST"], plausible.low, "L")
        extreme = own[too_low | beyond_limit(own["LEAST"], plausible.high, "H")]
        if len(extreme):
            yield Finding("warning", code, _problem(str(test), plausible, extreme))
    if unchecked:
        message = f"Not checked for plausibility, as the unit does not fit: {some(unchecked, 60)}."
        yield Finding("note", code, message)


def _results(df: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    """The records with a result: the standard one, or in a domain without any the collected one."""
    value, text, unit = number(df, names.numeric_result), column(df, names.text_result), names.unit
    if value.isna().all() and (text == "").all():
        text, unit = column(df, names.collected_result), names.collected_unit
    without_value = text[value.isna()]
    value = value.fillna(pd.to_numeric(without_value, errors="coerce"))
    span = span_of(value, result_bounds(text))
    results = df.filter(["USUBJID", names.sequence]).assign(
        TEST=column(df, names.test).str.upper(),
        UNIT=column(df, unit),
        LEAST=span.least,
        MOST=span.most,
        VALUE=value,
        TEXT=text,
        IN_BLOOD=lab_specimens(df, specimen_kinds(df, {})).isin(["", "blood"]).to_numpy(),
    )
    return results.dropna(subset="LEAST")


def _in_unit(domain: str, test: str, unit: str) -> _Plausible | None:
    """The test's range in this unit: the guide's own figures if it has them, else converted."""
    if domain == "VS" and not unit:
        # Vital signs have no units in common use but the guide's, so its widest range holds.
        ranges = _ranges()[domain, test]
        return _Plausible(min(each.low for each in ranges), max(each.high for each in ranges), "")
    converted = []
    for each in _ranges()[domain, test]:
        # A range without a unit, as that of the INR, holds for any.
        factor = unit_factor(each.unit, unit, test) if each.unit else 1.0
        if not math.isnan(factor):
            converted.append((factor, _Plausible(each.low * factor, each.high * factor, unit)))
    if not converted:
        return None
    return next((each for factor, each in converted if math.isclose(factor, 1)), converted[0][1])


def _problem(test: str, plausible: _Plausible, records: pd.DataFrame) -> DataProblem:
    def figure(value: float) -> str:
        return f"{float(f'{value:.4g}'):.12g}"

    beyond = f"above {figure(plausible.high)} {plausible.unit}".strip()
    if not math.isnan(plausible.low):
        beyond = f"below {figure(plausible.low)} or {beyond}"
    written = column(records, "VALUE").where(records["VALUE"].notna(), records["TEXT"])
    return DataProblem(
        f"{len(records)} result(s) of {test} are implausible ({beyond}), which suggests an error "
        "in the value or its unit. The tables include them.",
        records.assign(RESULT=written),
        shown="RESULT",
    )
