"""Deriving the analysis data of a findings domain from SDTM, by the study's rules.

The order is: tests, values, the report's `before`, series, first dose, baseline, visits, grades,
the report's `after`, and the copies for `impute` and `add_visits`. Visits and worst grades are
derived only if they are used. The module `filtering` says where each part of `where` comes in.
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import pandas as pd

from maks._analysis.each_study import is_pooled, study_key
from maks._analysis.findings.baselines import (
    BaselineRule,
    baseline_flags,
    baseline_sources,
    with_baseline,
    with_bounded_baseline,
)
from maks._analysis.findings.copies import set_apart, variables_for_copies, with_copies
from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.defined_result import as_categories
from maks._analysis.findings.filtering import (
    FilterParts,
    answerable,
    applied_first,
    filter_parts,
    flag_selected,
    flagged,
)
from maks._analysis.findings.grading import GRADING_READS, graded
from maks._analysis.findings.not_done import is_done, series_not_done
from maks._analysis.findings.on_treatment import ON_TREATMENT_READS, on_treatment
from maks._analysis.findings.periods import findings_periods
from maks._analysis.findings.results import (
    has_standard_results,
    unmeasured_tests,
    unread_results,
    with_text_results,
    with_values,
)
from maks._analysis.findings.series import series_keys, units_of
from maks._analysis.findings.visit_settings import makes_copies
from maks._analysis.findings.visits import check_visit_rules, with_visits
from maks._analysis.names import DomainNames
from maks._analysis.periods import is_period_variable
from maks._analysis.scope import Derive
from maks._analysis.study_data import StudyData, records_to_place, selection_of, sources_of
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._input.expressions import all_of, variables_of
from maks.steps._assemble import copy_variables
from maks.steps._baseline import average_repeats, carry_baseline
from maks.steps._postdose import flag_postdose
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._values import column
from maks.steps._visits import (
    assign_visitnum,
    flag_unscheduled,
)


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
    bounds: bool = False
    uses: Sequence[str] = ()
    after_baseline: bool = False
    """Whether later results are used, so that periods, `on_treatment_days` and `impute` apply."""

    @property
    def required(self) -> list[str]:
        return [name for name in (self.names.test, *self.by, self.result) if name]


def derive_findings(run: StudyData, wanted: FindingsWanted) -> FindingsData:
    names = wanted.names
    if wanted.grade and (names.domain != "LB" or wanted.result):
        raise MaksError("Only the numeric results of LB can be graded.")
    optional = _variables_to_read(run, wanted)
    if not wanted.primary:
        sources_of(run).used.update(wanted.required, optional)
        records = selection_of(run).lookup(names.domain, wanted.required, optional)
        return _without_copies(run, _derive(run, wanted, records, FilterParts()))

    first = applied_first(run, names, wanted.by)
    derived: list[FindingsData] = []

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        collected = {str(name) for name in records}
        if wanted.grade:
            collected.discard(names.grade)  # The derived grade takes its place.
        derived.append(_derive(run, wanted, records, filter_parts(run, first, collected)))
        return derived[0].records

    selected = records_to_place(run, names.domain, wanted.required, optional, derive, first)
    _avoid_total_over_series(run, derived[0])
    data = _without_copies(run, attrs.evolve(derived[0], records=selected))
    selection_of(run).records = data.records
    return data


def _without_copies(run: StudyData, data: FindingsData) -> FindingsData:
    if data.copies is None:
        return data
    records, copies = set_apart(run, data.records, data.copies)
    return attrs.evolve(data, records=records, copies=copies)


def _avoid_total_over_series(run: StudyData, data: FindingsData) -> None:
    """With evaluators or positions as columns, a total would have each subject several times."""
    selection, colvar = selection_of(run), run.parameters.colvar
    if colvar in data.keys and colvar not in run.subjects and selection.totals:
        selection.may_overlap = False
        run.warn(f"A subject has results for each {colvar}, so the table has no total.")


def _variables_to_read(run: StudyData, wanted: FindingsWanted) -> list[str]:
    names = wanted.names
    standard = [names.numeric_result, names.text_result]
    read = [*names.series_variables, names.sequence, names.status, *standard, names.unit]
    read += [names.baseline_flag, names.last_before_dose_flag, names.date, names.day]
    read += [names.time_point_number, names.repetition, *wanted.optional]
    read += ["VISIT", "VISITNUM", "VISITDY", "TRTSDTC"]
    if (column(run.subjects, "TRTSDTC") == "").any():
        read.append("EPOCH")  # Without a first dose, it helps to place a record.
    if is_pooled(sources_of(run)):
        read.append("STUDYID")
    if wanted.grade:
        read += GRADING_READS
    if wanted.after_baseline and run.parameters.on_treatment_days is not None:
        read += ON_TREATMENT_READS
    has_values = has_standard_results(run, names)
    if not (has_values and all(run.has(names.domain, name) for name in standard)):
        read += [names.collected_result, names.collected_unit]
        read += [names.collected_lower_limit, names.collected_upper_limit]
    return read


def _derive(
    run: StudyData, wanted: FindingsWanted, records: pd.DataFrame, parts: FilterParts
) -> FindingsData:
    names = wanted.names
    defined = selection_of(run).defined_for(names.domain)
    records = defined.add(records, wanted.required, before_grading=wanted.grade)
    if wanted.result not in records and run.definition(wanted.result, names.domain):
        return _derive_defined_result(run, wanted, records, parts)
    for name in wanted.required:
        if name not in records:
            defined.require([name], list(map(str, records)))
        if name not in records and not (run.parameters.periods and is_period_variable(name)):
            hint = did_you_mean(name, map(str, records))
            raise MissingDataError(f"{names.domain} has no variable {name}.{hint}")

    records = with_text_results(run, _chosen_tests(run, wanted, records), names)
    is_categorical, unread = bool(wanted.result), pd.DataFrame()
    unmeasured: list[str] = []
    if is_categorical:
        records = run.step(copy_variables, records, {"AVALC": wanted.result})
    else:
        records, text_variable = with_values(run, records, names, bounds=wanted.bounds)
        unmeasured = unmeasured_tests(records, names, text_variable)
        unread = unread_results(records, names, text_variable)
    if wanted.before:
        records = wanted.before(records)
        is_categorical = "AVAL" not in records

    flag, flagged_tests = _baseline_flag(run, wanted, records)
    done = is_done(records, names, wanted.result)
    given = [name for name in (names.test, *wanted.by) if name in records]
    records, keys = series_keys(run, records, names, given, flag, done)
    not_done = series_not_done(records, keys, done.set_axis(records.index))
    units = {} if is_categorical else units_of(records, names)
    has_visits = _has_visits(records)

    periods = findings_periods(run, names, wanted.by) if wanted.after_baseline else None
    if periods:
        records = defined.with_period_doses(periods.before_timing(records, flag))
    records = _with_timing(run, records, flag)
    if wanted.after_baseline:
        records = on_treatment(run, records, names)
    if periods:
        records, keys = periods.before_baseline(records, keys, flag)
    series = ["USUBJID", *keys]
    circumstances = answerable(parts.on_circumstances, records)
    records, among = flagged(run, records, "PREFERFL", circumstances)
    if run.parameters.repeats == "mean" and not is_categorical:
        records = _averaged(run, records, series, parts, among)
    for part in [*parts.on_time_or_result, *parts.on_study_day]:
        records = defined.add(records, variables_of(part), before_grading=wanted.grade)
    value = "AVALC" if is_categorical else "AVAL"
    rule = BaselineRule(names, keys, value, flag, flagged_tests, parts.first, among)
    flags = baseline_flags(run, records, rule)
    records, baseline_problems = with_baseline(run, records, rule, flags)
    if periods:
        records = periods.without_unused_copies(records, or_bounds=True)
    if is_categorical:
        records = run.step(carry_baseline, records, series, {"BASEC": "AVALC"})

    used = _used_variables(run, wanted)
    check_visit_rules(run, records, names)
    visit_choice = None
    if _is_needed(used, ("AVISIT", "ANL01FL")):
        choose = functools.partial(with_visits, run, series=series, parts=parts, among=among)
        records, visit_choice = periods.with_visits(records, choose) if periods else choose(records)
    if not is_categorical:
        records = with_bounded_baseline(run, records, rule, flags)
    if periods and "AVALBND" in records:
        records = periods.without_unused_copies(records, or_bounds=False)
    if wanted.grade:
        worst = _is_needed(used, ("MAXGR", "BTOXGR"))
        if worst:
            records, among = flag_selected(run, records, parts)
        records = graded(run, records, series, worst=worst, among=among)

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
        unmeasured_tests=[] if is_categorical else unmeasured,
        unread=unread.head(0) if is_categorical else unread,
        not_done=not_done,
        baselines=baseline_sources(records, keys, flag),
        baseline_problems=baseline_problems,
        visit_choice=visit_choice,
    )
    if not (wanted.after_baseline and visit_choice and makes_copies(run.parameters)):
        data = _finished(run, wanted, data, used)
        return attrs.evolve(data, records=_with_defined(run, wanted, data.records))
    if used is not None:
        used |= {*series, *variables_for_copies(names)}
    data = _finished(run, wanted, data, used)
    records, copies = with_copies(run, names, data.records, series, parts, wanted.result)
    records = _with_defined(run, wanted, defined.renew(records))
    return attrs.evolve(data, records=records, copies=copies)


def _with_defined(run: StudyData, wanted: FindingsWanted, records: pd.DataFrame) -> pd.DataFrame:
    """With the study's var. that the output names, as far as they can be derived by now."""
    selection, named = selection_of(run), [*wanted.optional, *wanted.uses]
    if wanted.primary:
        named += [*run.groups, *selection.scope.filtered]
    return selection.defined_for(wanted.names.domain).add(records, named)


def _derive_defined_result(
    run: StudyData, wanted: FindingsWanted, records: pd.DataFrame, parts: FilterParts
) -> FindingsData:
    """The categories are a var. that needs a derived number, so the numbers come first."""
    optional = [*wanted.optional, wanted.result]
    numbers = attrs.evolve(wanted, result="", optional=optional, after=None, uses=())
    data = as_categories(run, _derive(run, numbers, records, parts), wanted.result)
    return _finished(run, wanted, data, None)


def _finished(
    run: StudyData, wanted: FindingsWanted, data: FindingsData, used: set[str] | None
) -> FindingsData:
    """Add the report's own variables, and drop those that nothing uses."""
    records, flag = data.records, data.baseline_flag
    if wanted.after:
        records = _with_defined(run, wanted, records)
        records = wanted.after(attrs.evolve(data, records=records))
        if "ABLFL" in records:
            data = attrs.evolve(data, baselines=baseline_sources(records, data.keys, flag))
    if used is not None:
        kept = {*used, "USUBJID", *data.keys, data.names.sequence, flag}
        kept |= {"APERIOD", "ADY", "ABLFL", "AVALBND", "BASEBND"}
        kept.update(study_key(sources_of(run), records))
        if selection_of(run).scope.condition:
            # These tell whether `where` has emptied a visit.
            kept |= {"POSTFL", "UNSCHED", "LENTFL"}
        records = run.step(keep_variables, records, [str(n) for n in records if n in kept])
        selection_of(run).is_narrowed = True
    return attrs.evolve(data, records=records)


def _used_variables(run: StudyData, wanted: FindingsWanted) -> set[str] | None:
    """Those that the report, its columns and `where` use. None stands for all."""
    scope = selection_of(run).scope
    if scope.complete or not wanted.uses:
        return None
    definitions = selection_of(run).study_subjects.definitions
    named = [*wanted.uses, *run.groups, *scope.filtered]
    return set(definitions.with_operands(named, wanted.names.domain))


def _is_needed(used: set[str] | None, prefixes: tuple[str, ...]) -> bool:
    return used is None or any(name.startswith(prefixes) for name in used)


def _chosen_tests(run: StudyData, wanted: FindingsWanted, records: pd.DataFrame) -> pd.DataFrame:
    if not wanted.tests:
        return records
    domain, variable = wanted.names.domain, wanted.names.test
    selection_of(run).looked_up[domain].update(wanted.tests)
    selection_of(run).required.update(wanted.tests)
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


def _averaged(
    run: StudyData, records: pd.DataFrame, series: list[str], parts: FilterParts, among: str
) -> pd.DataFrame:
    """A result that `where` leaves out is not averaged with those that it keeps.

    A condition on times or results never changes the baseline, so it counts only after the dose.
    """
    occasion = [name for name in ("VISIT", "VISITNUM", "ADY", "POSTFL", among) if name in records]
    # AVAL is about to change, so a condition on it has to wait for the mean.
    later = answerable(parts.on_time_or_result, set(records) - {"AVAL"})
    if later:
        before_dose_or_selected = ("or", ("in", "POSTFL", "N"), all_of(later))
        records, flag = flagged(run, records, "MEANFL", [before_dose_or_selected])
        occasion.append(flag)
    return run.step(average_repeats, records, [*series, *occasion])
