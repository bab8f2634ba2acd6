"""The records of findings that count for a table, and the footnotes that say which they are."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.each_study import study_key
from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.periods import BASELINE_ONLY, PERIOD_BASELINE, has_period_baselines
from maks._analysis.findings.shown_visits import with_copied_records
from maks._analysis.findings.visits import kept_repeat, left_without_visit
from maks._analysis.pooled.visits import warn_of_visit_times
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import MissingDataError, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.settings.options import is_given
from maks.steps._checks import names_of_tests, problem_of_tests
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._select import select_values
from maks.steps._series import has_result, in_series, matches
from maks.steps._shifts import drop_series, keep_variables
from maks.steps._values import column
from maks.steps._visits import problem_of_repeats

BASELINE_FLAGGED_OR_LAST = Footnote(
    "baseline.flagged_or_last",
    "Baseline is the flagged result; for a test without flags, the last one up to the first dose.",
)

_WINDOWS = Footnote(
    "visits.windows", "Visits are windows of study days; the result closest to the target is used."
)
_WITHOUT_EARLY_TERMINATION = Footnote(
    "visits.without_early_termination",
    "Left out: unscheduled and early termination visits, and results before the first dose other "
    "than baseline.",
)
_WITHOUT_UNSCHEDULED = Footnote(
    "visits.without_unscheduled",
    "Left out: unscheduled visits, and results before the first dose other than baseline.",
)
_AVERAGED = Footnote("results.averaged", "Repeated results at one visit are averaged.")
_EVERY_RESULT = Footnote(
    "worst.every_result", "Every result after the first dose counts, unscheduled ones too."
)
_SCHEDULED_ONLY = Footnote(
    "worst.scheduled_only", "Every scheduled result after the first dose counts."
)
_LAST_BEFORE_DOSE = Footnote(
    "baseline.last_before_dose", "Baseline is the last result up to the first dose."
)
_FLAGGED = Footnote("baseline.flagged", "Baseline is the result flagged in {flag}.", "varying")
_UNMEASURED = Footnote(
    "results.unmeasured",
    "Results given only as below (<) or above (>) a limit are left out.",
    "finding",
)
_UNREAD_IS_MISSED = Footnote(
    "findings.unread_is_missed",
    "Such a result counts as missing, so an imputed, last or extreme value may be an earlier one.",
    "finding",
)
_UNREAD = Footnote(
    "results.unread",
    "Results that are not numbers are left out: {tests} (records: {n}).",
    "finding",
)
_NO_BASELINE = Footnote(
    "baseline.no_baseline",
    "Time points and positions without a baseline are not compared with one.",
    "finding",
)
_SERIES_WITHOUT_BASELINE = Footnote(
    "baseline.series_without_baseline",
    "Where no subject has a baseline, results are not compared with one: {tests}.",
    "finding",
)
_FLAGGED_OR_LAST_IN_STUDY = Footnote(
    "baseline.flagged_or_last_in_study",
    "Baseline is the flagged result; where a study flags none for a measurement, the last one up "
    "to the first dose.",
    "varying",
)
_FLAGGED_OR_LAST_IN_SERIES = Footnote(
    "baseline.flagged_or_last_in_series",
    "Baseline is the flagged result; where none is flagged for a position, time point or other "
    "kind of measurement, the last one up to the first dose.",
    "varying",
)
_TWO_UNITS = Footnote(
    "baseline.two_units",
    "Results in different units are not converted, and each unit has its own baseline: {tests}.",
    "finding",
)
_PROMOTED = Footnote(
    "visits.chosen_among_selected",
    "The result for a visit is chosen among the selected records, and may be a repeat: {tests} "
    "(records: {n}).",
    "finding",
)
_CHOSEN_BEFORE_FILTER = Footnote(
    "visits.chosen_before_selection",
    "The result for a visit is chosen before records are selected, so other selected results are "
    "not used: {tests} (records: {n}).",
    "finding",
)
_IN_NO_WINDOW = Footnote(
    "visits.in_no_window",
    "Results without a study day are in no window, and are left out: {tests} (records: {n}).",
    "finding",
)


def of_tests_done(run: StudyData, data: FindingsData) -> pd.DataFrame:
    """The records, without those of LBALL and other series that have no result at all."""
    return _without_not_done(run, data, data.records)


def _without_not_done(run: StudyData, data: FindingsData, records: pd.DataFrame) -> pd.DataFrame:
    # A report may have left out keys of its own accord.
    series = [each for each in data.not_done if all(name in records for name in each)]
    return run.step(drop_series, records, series) if series else records


def at_visits(run: StudyData, data: FindingsData) -> pd.DataFrame:
    """One record for each subject, series and visit, baseline included."""
    rules = run.parameters
    if not is_given(rules.windows) and not data.has_visits:
        raise MissingDataError(
            f"{data.names.domain} has no VISIT or VISITNUM. Add one, or give the study windows."
        )
    footnote_baseline(run, data)
    if is_given(rules.windows):
        run.footnote(_WINDOWS)
    if rules.unscheduled != "window" and "EARLY TERM" in rules.unscheduled_visits.upper():
        run.footnote(_WITHOUT_EARLY_TERMINATION)
    elif rules.unscheduled != "window":
        run.footnote(_WITHOUT_UNSCHEDULED)
    _footnote_unmeasured(run, data)
    if rules.repeats == "mean" and not data.is_categorical:
        run.footnote(_AVERAGED)
    _footnote_unread(run, data)
    if data.copies and (len(data.unread) or data.unmeasured_tests):
        run.footnote(_UNREAD_IS_MISSED)
    _warn_of_visits(run, data)
    records = run.step(select_values, data.records, "ANL01FL", ["Y"])
    warn_of_visit_times(run, records)
    return _without_not_done(run, data, with_copied_records(run, data, records))


def after_dose(run: StudyData, data: FindingsData, variables: Sequence[str]) -> pd.DataFrame:
    """The records that count for worst values. `variables` and the keys are kept, or all."""
    records = data.records
    if variables:
        wanted = run.by("USUBJID", *data.keys, *data.time_order, *variables, "POSTFL", "UNSCHED")
        wanted += ["AVALBND", "BASEBND"]
        records = run.step(keep_variables, records, [name for name in wanted if name in records])
    records = _without_not_done(run, data, run.step(select_values, records, "POSTFL", ["Y"]))
    _warn_of_replicates(run, data)
    _footnote_unread(run, data)
    if "AVALBND" not in data.records:
        _footnote_unmeasured(run, data)
    if run.parameters.repeats == "mean" and not data.is_categorical:
        run.footnote(_AVERAGED)
    periods = selection_of(run).periods
    if periods and periods.divide and has_period_baselines(run):
        run.footnote(BASELINE_ONLY)
    if run.parameters.unscheduled != "exclude":
        run.footnote(_EVERY_RESULT)
        return records
    run.footnote(_SCHEDULED_ONLY)
    if "UNSCHED" not in records:
        return records
    return run.step(select_values, records, "UNSCHED", ["N"])


def footnote_baseline(run: StudyData, data: FindingsData) -> None:
    test, flag, baselines = data.names.test, data.baseline_flag, data.baselines
    baselines = baselines[baselines[test].isin(data.selected_tests)]
    flagged = baselines["FLAGGED"]
    for problem in data.baseline_problems:
        run.warn(problem)
    _warn_of_no_baseline(run, data)
    if "AVALU" in data.records:
        in_two_units = data.records.loc[data.records["AVALU"] != "", [test]]
        if len(in_two_units):
            run.footnote(_TWO_UNITS, tests=names_of_tests(in_two_units))
    if has_period_baselines(run):
        run.footnote(PERIOD_BASELINE)
    elif not flagged.any():
        run.footnote(_LAST_BEFORE_DOSE)
    elif flagged.all():
        run.footnote(_FLAGGED, flag=flag)
    elif study_key(sources_of(run), data.records):
        run.footnote(_FLAGGED_OR_LAST_IN_STUDY)
    elif set(baselines.loc[flagged, test]) & set(baselines.loc[~flagged, test]):
        run.footnote(_FLAGGED_OR_LAST_IN_SERIES)
    else:
        run.footnote(BASELINE_FLAGGED_OR_LAST)


def visits_in_order(run: StudyData, data: FindingsData, records: pd.DataFrame) -> list[str]:
    """The visits after baseline: in the VAT's order, or else by their number and usual day."""
    later = records.loc[records["ABLFL"] != "Y", ["AVISIT", "AVISITN", "ADY"]]
    if "DTYPE" in records:
        later["ADY"] = later["ADY"].where(records["DTYPE"] == "")  # A copy has its source's day.
    times = later.groupby("AVISIT")[["AVISITN", "ADY"]].median().round(6)
    attributes = run.attributes("VISIT", data.names.domain)
    visits = attributes.sort(times.index)
    if not attributes.ordered:
        visits = list(times.loc[visits].sort_values(["AVISITN", "ADY"], kind="stable").index)
    return [visit for visit in visits if visit]


def _footnote_unmeasured(run: StudyData, data: FindingsData) -> None:
    if data.unmeasured_tests:
        run.footnote(_UNMEASURED, concerns=", ".join(data.unmeasured_tests))


def _footnote_unread(run: StudyData, data: FindingsData) -> None:
    if len(data.unread):
        run.footnote(_UNREAD, tests=names_of_tests(data.unread), n=len(data.unread))


def _repeats_at_selected_visits(data: FindingsData) -> pd.DataFrame:
    if data.visit_choice is None:
        return data.records.head(0)
    return _at_selected_visits(data, data.visit_choice.repeats)


def _at_selected_visits(data: FindingsData, records: pd.DataFrame) -> pd.DataFrame:
    """Those of these records whose visit `where` has left in the report."""
    if records.empty:
        return records
    visit = [n for n in ("USUBJID", *data.keys, "AVISIT") if n in records and n in data.records]
    records = records[~in_series(records, data.not_done)]
    selected = data.records.loc[data.records["USUBJID"].isin(records["USUBJID"].unique()), visit]
    return records[matches(records, selected, visit)]


def _warn_of_visits(run: StudyData, data: FindingsData) -> None:
    choice = data.visit_choice
    if choice is None:
        return
    repeats = _repeats_at_selected_visits(data)
    if len(repeats):
        in_windows = is_given(run.parameters.windows)
        run.warn(problem_of_repeats(repeats, kept_repeat(run), in_windows=in_windows))
    promoted = _at_selected_visits(data, choice.promoted)
    if len(promoted):
        statement = (
            f"{len(promoted)} result(s) stand for their visit only because where leaves out "
            "another. To select among the usual ones, filter on AVAL, ADY or AVISIT"
        )
        run.warn(problem_of_tests(statement, promoted, _PROMOTED))
    undated = _at_selected_visits(data, choice.undated)
    if len(undated):
        statement = f"{len(undated)} result(s) have no study day, and so are in no window"
        run.warn(problem_of_tests(statement, undated, _IN_NO_WINDOW))
    if selection_of(run).scope.condition and "POSTFL" in data.records:
        unused = left_without_visit(run, data.records, ["USUBJID", *data.keys])
        if len(unused):
            statement = (
                f"{len(unused)} result(s) meet where but are not used, because the result chosen "
                "for their visit does not. To choose among them, filter on collected variables"
            )
            run.warn(problem_of_tests(statement, unused, _CHOSEN_BEFORE_FILTER))


def _warn_of_replicates(run: StudyData, data: FindingsData) -> None:
    """The footnote already says that every result counts, but a plan may want their mean."""
    if data.is_categorical or run.parameters.repeats == "mean":
        return
    repeats = _repeats_at_selected_visits(data)
    if len(repeats):
        statement = (
            f"{len(repeats)} result(s) repeat a subject's test at one visit; each counts on its "
            "own for the worst value (setting repeats = mean averages those of one day)"
        )
        run.warn(problem_of_tests(statement, repeats))


def _warn_of_no_baseline(run: StudyData, data: FindingsData) -> None:
    """A baseline from before the dose does not serve the time points after it."""
    names, records, baselines = data.names, data.records, data.baselines
    within = [name for name in data.keys if name in baselines and name not in (names.test, "AVALU")]
    if not within:
        return
    keys = [names.test, *within]
    series = records.loc[has_result(records), keys].drop_duplicates()
    lacking = series[~matches(series, baselines, keys)]
    # A test that has no baseline anywhere, such as a rating of change, is as it should be.
    if not set(within) & set(selection_of(run).scope.filtered):
        lacking = lacking[lacking[names.test].isin(baselines[names.test])]
    if lacking.empty:
        return
    within = [name for name in within if name not in PERIOD_VARIABLES] or within
    within = [name for name in within if (column(lacking, name) != "").any()] or within
    texts = zip(*(column(lacking, name) for name in within), strict=True)
    places = sorted({" ".join(filter(None, row)) for row in texts})
    variables, tests = " and ".join(within), names_of_tests(lacking)
    by_time_or_position = set(within) <= {names.time_point, names.position}
    run.warn(
        DataProblem(
            f"Baseline is taken for each {variables}, and no subject has one at "
            f"{some(place or '(blank)' for place in places)}: nothing there is compared with "
            f"baseline ({tests}). For one baseline throughout, empty {variables} with code.",
            records[matches(records, lacking, keys) & has_result(records)],
            _NO_BASELINE if by_time_or_position else _SERIES_WITHOUT_BASELINE,
            tests=tests,
            concerns=tests if by_time_or_position else "",
        )
    )
