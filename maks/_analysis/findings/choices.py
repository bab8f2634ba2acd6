"""The records of findings that count for a table, and the footnotes that say which they are."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.findings.data import FindingsData
from maks._analysis.study_data import StudyData
from maks._core.errors import MissingDataError, some
from maks._core.footnotes import Footnote
from maks._input.settings.options import is_given
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._values import column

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
_NO_BASELINE = Footnote(
    "baseline.no_baseline",
    "Time points and positions without a baseline are not compared with one.",
    "finding",
)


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
    if rules.repeats == "mean":
        run.footnote(_AVERAGED)
    return run.step(select_values, data.records, "ANL01FL", ["Y"])


def after_dose(run: StudyData, data: FindingsData, variables: Sequence[str]) -> pd.DataFrame:
    """The records that count for worst values. `variables` and the keys are kept, or all."""
    records = data.records
    if variables:
        wanted = run.by("USUBJID", *data.keys, *data.time_order, *variables, "POSTFL", "UNSCHED")
        records = run.step(keep_variables, records, [name for name in wanted if name in records])
    records = run.step(select_values, records, "POSTFL", ["Y"])
    _footnote_unmeasured(run, data)
    if run.parameters.repeats == "mean" and not data.is_categorical:
        run.footnote(_AVERAGED)
    if run.parameters.unscheduled != "exclude":
        run.footnote(_EVERY_RESULT)
        return records
    run.footnote(_SCHEDULED_ONLY)
    if "UNSCHED" not in records:
        return records
    return run.step(select_values, records, "UNSCHED", ["N"])


def footnote_baseline(run: StudyData, data: FindingsData) -> None:
    flag = data.baseline_flag
    baselines = data.records.filter([flag])[data.records["ABLFL"] == "Y"]
    flagged = column(baselines, flag) == "Y"
    _warn_of_no_baseline(run, data)
    if not flagged.any():
        run.footnote(_LAST_BEFORE_DOSE)
    elif flagged.all():
        run.footnote(_FLAGGED, flag=flag)
    else:
        run.footnote(BASELINE_FLAGGED_OR_LAST)


def visits_in_order(run: StudyData, data: FindingsData, records: pd.DataFrame) -> list[str]:
    """The visits after baseline: in the VAT's order, or else by their number and usual day."""
    later = records.loc[records["ABLFL"] != "Y", ["AVISIT", "AVISITN", "ADY"]]
    times = later.groupby("AVISIT")[["AVISITN", "ADY"]].median().round(6)
    attributes = run.attributes("VISIT", data.names.domain)
    visits = attributes.sort(times.index)
    if not attributes.ordered:
        visits = list(times.loc[visits].sort_values(["AVISITN", "ADY"], kind="stable").index)
    return [visit for visit in visits if visit]


def _footnote_unmeasured(run: StudyData, data: FindingsData) -> None:
    if data.has_unmeasured:
        run.footnote(_UNMEASURED)


def _warn_of_no_baseline(run: StudyData, data: FindingsData) -> None:
    """A baseline from before the dose does not serve the time points after it."""
    test = data.names.test
    within = [name for name in data.keys if name in (data.names.time_point, data.names.position)]
    if not within:
        return
    series = data.records[[test, *within, "ABLFL"]].drop_duplicates()
    has_baseline = (series["ABLFL"] == "Y").groupby([series[n] for n in (test, *within)]).any()
    test_has_baseline = has_baseline.groupby(level=0).transform("any")
    lacking = has_baseline[~has_baseline & test_has_baseline].index.to_frame()
    if lacking.empty:
        return
    places = sorted({" ".join(filter(None, row)) for row in lacking[within].to_numpy(str)})
    names = " and ".join(within)
    run.warn(
        f"Baseline is taken for each {names}, and no subject has one at "
        f"{some(place or '(blank)' for place in places)}: nothing there is compared with "
        f"baseline. For one baseline throughout, empty {names} with code."
    )
    run.footnote(_NO_BASELINE)
