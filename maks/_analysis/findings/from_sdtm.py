"""Deriving the analysis data of a findings domain from SDTM, by the study's rules.

The order is: tests, values, the report's `before`, series, first dose, baseline, visits, grades,
the report's `after`, and then `where`. Visits and worst grades are derived only if they are used.
"""

from collections.abc import Callable, Sequence

import attrs
import pandas as pd

from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.grading import GRADING_READS, graded
from maks._analysis.findings.results import (
    has_standard_results,
    has_unmeasured,
    with_text_results,
    with_values,
)
from maks._analysis.findings.series import series_keys, units_of
from maks._analysis.names import DomainNames
from maks._analysis.scope import Derive
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._input.settings.options import is_given
from maks.steps._assemble import copy_variables
from maks.steps._baseline import average_repeats, carry_baseline, derive_baseline
from maks.steps._postdose import flag_postdose
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._values import column
from maks.steps._visits import (
    assign_visitnum,
    choose_visits,
    flag_unscheduled,
    window_visits,
)
from maks.steps._windows import checked_windows


@attrs.frozen
class FindingsWanted:
    """What a report asks of a findings domain. `maks.plugin.Findings` explains each field."""

    names: DomainNames
    tests: Sequence[str] = ()
    by: Sequence[str] = ()
    result: str = ""
    optional: Sequence[str] = ()
    before: Derive | None = None
    after: Callable[[FindingsData], pd.DataFrame] | None = None
    primary: bool = True
    grade: bool = False
    uses: Sequence[str] = ()

    @property
    def required(self) -> list[str]:
        return [name for name in (self.names.test, *self.by, self.result) if name]


def derive_findings(run: StudyData, wanted: FindingsWanted) -> FindingsData:
    names = wanted.names
    if wanted.grade and (names.domain != "LB" or wanted.result):
        raise MaksError("Only the numeric results of LB can be graded.")
    optional = _variables_to_read(run, wanted)
    if not wanted.primary:
        return _derive(run, wanted, run.lookup(names.domain, wanted.required, optional=optional))

    derived: list[FindingsData] = []

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        derived.append(_derive(run, wanted, records))
        return derived[0].records

    # A filter on what was measured, or on the subject, takes away whole series. So it can go first.
    first = [*_what_is_measured(names), *wanted.by, names.test_name, names.subcategory]
    first += map(str, run.subjects)
    selected = run.records(
        names.domain, wanted.required, optional=optional, derive=derive, filter_first=first
    )
    return attrs.evolve(derived[0], records=selected)


def _what_is_measured(names: DomainNames) -> list[str]:
    what = [names.test, names.category, names.specimen, names.position, names.time_point]
    return [*what, names.side, names.location, names.method]


def _variables_to_read(run: StudyData, wanted: FindingsWanted) -> list[str]:
    names = wanted.names
    standard = [names.numeric_result, names.text_result]
    read = [*_what_is_measured(names), names.sequence, *standard, names.unit]
    read += [names.baseline_flag, names.last_before_dose_flag, names.date, names.day]
    read += [names.time_point_number, names.repetition, *wanted.optional]
    read += ["VISIT", "VISITNUM", "VISITDY", "TRTSDTC"]
    if (column(run.subjects, "TRTSDTC") == "").any():
        read.append("EPOCH")  # Without a first dose, it helps to place a record.
    if wanted.grade:
        read += GRADING_READS
    has_values = has_standard_results(run, names)
    if not (has_values and all(run.has(names.domain, name) for name in standard)):
        read += [names.collected_result, names.collected_unit]
        read += [names.collected_lower_limit, names.collected_upper_limit]
    return read


def _derive(run: StudyData, wanted: FindingsWanted, records: pd.DataFrame) -> FindingsData:
    names = wanted.names
    for name in wanted.required:
        if name not in records:
            hint = did_you_mean(name, map(str, records))
            raise MissingDataError(f"{names.domain} has no variable {name}.{hint}")

    records = with_text_results(run, _chosen_tests(run, wanted, records), names)
    is_categorical, unmeasured = bool(wanted.result), False
    if is_categorical:
        records = run.step(copy_variables, records, {"AVALC": wanted.result})
    else:
        records, text_variable = with_values(run, records, names)
        unmeasured = has_unmeasured(records, text_variable)
    if wanted.before:
        records = wanted.before(records)
        is_categorical = "AVAL" not in records

    flag, flagged_tests = _baseline_flag(run, wanted, records)
    records, keys = series_keys(run, records, names, [names.test, *wanted.by], flag)
    units = {} if is_categorical else units_of(records, names)
    has_visits = _has_visits(records)
    series = ["USUBJID", *keys]
    records = _with_timing(run, records, flag)
    records = _with_baseline(run, records, series, flag, flagged_tests, is_categorical)
    used = _used_variables(run, wanted)
    _check_visit_rules(run, records, names)
    if _is_needed(used, ("AVISIT", "ANL01FL")):
        records = _with_visits(run, records, series)
    elif is_given(run.parameters.windows):
        # No step reads the windows here, but a faulty table is still refused.
        checked_windows(run.file(run.parameters.windows))
    if wanted.grade:
        records = graded(run, records, series, worst=_is_needed(used, ("MAXGR", "BTOXGR")))

    data = FindingsData(
        names=names,
        records=records,
        keys=keys,
        by=list(wanted.by),
        tests=list(wanted.tests),
        units=units,
        baseline_flag=flag,
        is_categorical=is_categorical,
        has_visits=has_visits,
        has_unmeasured=unmeasured and not is_categorical,
    )
    if wanted.after:
        records = wanted.after(data)
    if used is not None:
        kept = {*used, *series, names.sequence, "ADY", "ABLFL", flag}
        records = run.step(keep_variables, records, [str(n) for n in records if n in kept])
        selection_of(run).is_narrowed = True
    return attrs.evolve(data, records=records)


def _used_variables(run: StudyData, wanted: FindingsWanted) -> set[str] | None:
    """Those that the report, its columns and `where` use. None stands for all."""
    scope = selection_of(run).scope
    if scope.complete or not wanted.uses:
        return None
    return {*wanted.uses, *run.groups, *scope.filtered}


def _is_needed(used: set[str] | None, prefixes: tuple[str, ...]) -> bool:
    return used is None or any(name.startswith(prefixes) for name in used)


def _chosen_tests(run: StudyData, wanted: FindingsWanted, records: pd.DataFrame) -> pd.DataFrame:
    if not wanted.tests:
        return records
    domain, variable = wanted.names.domain, wanted.names.test
    found = set(records[variable].unique())
    for test in wanted.tests:
        if test not in found and not run.has_test(domain, test):
            hint = did_you_mean(test, run.tests(domain))
            raise MissingDataError(f"{domain} has no test {test} in {variable}.{hint}")
    return run.step(select_values, records, variable, list(wanted.tests))


def _baseline_flag(
    run: StudyData, wanted: FindingsWanted, records: pd.DataFrame
) -> tuple[str, list[str] | None]:
    """The variable that flags baselines, and the tests for which the whole study sets it.

    The tests are None where the files cannot tell: after `code`, or for a derived test.
    """
    names = wanted.names
    flag, tests = sources_of(run).require(names.domain).baseline_flag
    if not flag:
        # The user's code may have set one.
        flags = [names.baseline_flag, names.last_before_dose_flag]
        return next((name for name in flags if (column(records, name) == "Y").any()), ""), None
    if run.parameters.code:
        return flag, None
    if wanted.before:
        found = records[names.test].unique()
        if not all(run.has_test(names.domain, test) for test in found):
            return flag, None
    return flag, tests


def _has_visits(records: pd.DataFrame) -> bool:
    present = [name for name in ("VISIT", "VISITNUM") if name in records]
    return any(records.empty or records[name].dropna().ne("").any() for name in present)


def _with_timing(run: StudyData, records: pd.DataFrame, flag: str) -> pd.DataFrame:
    """Add ADY, POSTFL and UNSCHED, and from TV a VISITNUM that the records lack."""
    records = run.step(flag_postdose, records, flag=flag)
    if "VISIT" not in records:
        return records
    records = run.step(flag_unscheduled, records, run.parameters.unscheduled_visits)
    if "VISITNUM" not in records and run.has("TV", "VISITNUM") and run.has("TV", "VISIT"):
        schedule = sources_of(run).load("TV", ["VISIT", "VISITNUM"])
        records = run.step(assign_visitnum, records, schedule)
    return records


def _with_baseline(
    run: StudyData,
    records: pd.DataFrame,
    series: list[str],
    flag: str,
    flagged_tests: list[str] | None,
    is_categorical: bool,
) -> pd.DataFrame:
    rules = run.parameters
    if rules.repeats == "mean" and not is_categorical:
        occasion = [name for name in ("VISIT", "VISITNUM", "ADY", "POSTFL") if name in records]
        records = run.step(average_repeats, records, [*series, *occasion])
    value = "AVALC" if is_categorical else "AVAL"
    records = run.step(
        derive_baseline, records, series, value, flag, rules.baselines, flagged_tests=flagged_tests
    )
    if is_categorical:
        records = run.step(carry_baseline, records, series, {"BASEC": "AVALC"})
    return records


def _check_visit_rules(run: StudyData, records: pd.DataFrame, names: DomainNames) -> None:
    """A faulty setting is refused even by a report that needs no visits."""
    rules = run.parameters
    if not is_given(rules.windows):
        if rules.unscheduled == "window":
            raise MaksError('unscheduled = window needs the setting "windows = FILE".')
        return
    if len(records) and records["ADY"].isna().all():
        raise MissingDataError(
            f"Windows need a study day, but {names.domain} has no {names.day}, and no "
            f"{names.date} with a first dose."
        )


def _with_visits(run: StudyData, records: pd.DataFrame, series: list[str]) -> pd.DataFrame:
    rules = run.parameters
    if is_given(rules.windows):
        windows, unscheduled_compete = run.file(rules.windows), rules.unscheduled == "window"
        return run.step(window_visits, records, windows, series, unscheduled_compete)
    keep = "last" if rules.repeats == "last" else "first"
    return run.step(choose_visits, records, series, keep)
