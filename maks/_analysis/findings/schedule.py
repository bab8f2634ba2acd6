"""When each test is due: the visits in order of time, and those at which to impute."""

import re
from collections.abc import Sequence

import pandas as pd

from maks._analysis.findings.visit_names import folded, known_visits, named_in_report
from maks._analysis.findings.visit_settings import is_from_call
from maks._analysis.findings.visits import may_stand_for_visit
from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import some
from maks._input.settings.options import is_given
from maks.steps._added_visits import is_chosen_after_baseline, schedule_visits
from maks.steps._dates import days_from_reference
from maks.steps._series_keys import LESIONS
from maks.steps._values import column, number
from maks.steps._visits import flag_unscheduled

_BEFORE_TREATMENT = r"SCREEN|(?<!POST.)BASELINE|RUN.?IN"


def visits_in_time_order(
    run: StudyData, names: DomainNames, records: pd.DataFrame, further: pd.DataFrame | None = None
) -> list[str]:
    """The visits after baseline, with `further` ones. The first rule that orders all decides.

    1. The target day of the windows.
    2. The visit's number.
    3. Its usual study day.
    4. The VAT, or the name.
    """
    if is_given(run.parameters.windows):
        return list(known_visits(run, names.domain, records)["AVISIT"])
    later = records.loc[may_stand_for_visit(run, records), ["AVISIT", "AVISITN", "ADY"]]
    times = later.groupby("AVISIT").median()
    if further is not None:
        planned = further.rename(columns={"AVISDY": "ADY"}).groupby("AVISIT")[["AVISITN", "ADY"]]
        times = times.combine_first(planned.first())
    visits = [visit for visit in run.attributes("VISIT", names.domain).sort(times.index) if visit]
    times = times.loc[visits]
    for keys in (["AVISITN", "ADY"], ["ADY"]):
        if times[keys[0]].notna().all():
            return list(times.sort_values(keys, kind="stable").index)
    return visits


def schedule_of(
    run: StudyData,
    names: DomainNames,
    series: Sequence[str],
    records: pd.DataFrame,
    selected: pd.DataFrame,
) -> tuple[pd.DataFrame, list[str]]:
    """The visits at which each test is imputed, and all visits in order of time.

    `selected` are those of the records that `where` lets stand for a visit.
    """
    known = known_visits(run, names.domain, records)
    has_periods, has_windows = "APERIOD" in series, is_given(run.parameters.windows)
    unobserved = None
    if not has_periods:
        unobserved = _unobserved_visits(run, names, known, records, selected)
    order = visits_in_time_order(run, names, records, unobserved)

    # The days of the protocol count from the study's first dose, and those of a period do not.
    planned_days = {}
    if run.parameters.cutoff and (has_windows or not has_periods):
        days = known["AVISDY"].dropna()
        planned_days = {v: float(days[folded(v)]) for v in order if folded(v) in days}
    if unobserved is not None:
        unobserved = run.rules("unobserved", unobserved)
    # These tell a subject's series apart, but have no schedule of their own.
    personal = ("USUBJID", "AVALU", "TRTA", names.evaluator_id, names.laboratory, *LESIONS)
    by = [name for name in series if name not in personal]
    _warn_of_visits_of_others(run, names, known, records, order)
    return run.step(schedule_visits, selected, by, order, planned_days, unobserved), order


def _warn_of_visits_of_others(
    run: StudyData, names: DomainNames, known: pd.DataFrame, records: pd.DataFrame, order: list[str]
) -> None:
    """A small subgroup may have nobody left at the visit for which values are carried forward."""
    rules = run.parameters
    has_named_visits = is_given(rules.windows) or bool(rules.visits)
    if not selection_of(run).scope.subset or has_named_visits or rules.periods:
        return
    later = known[known["AVISITN"] > known["AVISITN"].reindex([folded(v) for v in order]).max()]
    tests = set(records[names.test].unique())
    seen = _seen_in_study(run, known, names.domain, names.test, names.date, names.day)
    lacking = {visit for test, visit in seen if test in tests and visit in later.index}
    lacking = {v for v in lacking if _is_after_baseline(run, v, later["AVISDY"][v])}
    if lacking:
        run.warn(
            f"Nobody in the subset has a result at {some(sorted(lacking))}, so nothing is imputed "
            "there. To impute at such a visit, name it in visits."
        )


def _unobserved_visits(
    run: StudyData,
    names: DomainNames,
    known: pd.DataFrame,
    records: pd.DataFrame,
    selected: pd.DataFrame,
) -> pd.DataFrame | None:
    """For each test, the visits that the windows or `visits` name, and at which nobody has it."""
    named = named_in_report(run, names.domain, known).found
    visits = known if is_given(run.parameters.windows) else known[known.index.isin(named)]
    visits = visits[[_is_after_baseline(run, v, day) for v, day in visits["AVISDY"].items()]]
    observed = _tests_at_visits(selected[is_chosen_after_baseline(selected)], names.test, "AVISIT")
    before_where = _tests_at_visits(
        records[may_stand_for_visit(run, records)], names.test, "AVISIT"
    )

    lacking = []
    for test in sorted({test for test, _ in observed}):
        for visit in visits.index:
            is_emptied_by_where = (test, visit) in before_where and visit not in named
            if (test, visit) not in observed and not is_emptied_by_where:
                lacking.append((test, visit))
    if not lacking:
        return None

    in_study = _seen_in_study(run, known, names.domain, names.test, names.date, names.day)
    took_place = {visit for _, visit in in_study}
    asked_for = named if is_from_call(run, "visits") else ()
    in_sv = _seen_in_study(run, known, "SV", "", DomainNames("SV").start, "")
    took_place |= {visit for _, visit in in_sv if visit not in asked_for}
    # A visit that took place without a test is not one at which that test is scheduled.
    due = [(t, visit) for t, visit in lacking if (t, visit) in in_study or visit not in took_place]
    if not due:
        return None
    table = known.loc[[visit for _, visit in due], ["AVISIT", "AVISITN", "AVISDY"]]
    return table.reset_index(drop=True).assign(**{names.test: [test for test, _ in due]})


def _is_after_baseline(run: StudyData, visit: object, planned_day: float) -> bool:
    patterns = [text.strip().upper() for text in run.parameters.unscheduled_visits.split(",")]
    is_unscheduled = any(text and text in str(visit) for text in patterns)
    if is_unscheduled and not is_given(run.parameters.windows):
        return False
    if pd.notna(planned_day):
        return planned_day > 1
    return not re.search(_BEFORE_TREATMENT, str(visit))


def _tests_at_visits(records: pd.DataFrame, test: str, visit: str) -> set[tuple[str, str]]:
    pairs = records.filter([test, visit]).drop_duplicates()
    return set(zip(column(pairs, test), column(pairs, visit).map(folded), strict=True))


def _seen_in_study(
    run: StudyData, known: pd.DataFrame, code: str, test: str, date: str, day: str
) -> set[tuple[str, str]]:
    """The tests and visits of a domain's scheduled records, whoever their subject is."""
    if not run.has(code, "USUBJID"):
        return set()
    has_windows = is_given(run.parameters.windows)
    wanted = ["USUBJID", test, "VISIT", *((date, day) if has_windows else ())]
    found = sources_of(run).load(code, [name for name in wanted if name and run.has(code, name)])
    if not has_windows:
        return _tests_at_visits(found, test, "VISIT")

    if "VISIT" in found:
        found = run.step(flag_unscheduled, found, run.parameters.unscheduled_visits)
    first_doses = selection_of(run).study_subjects.everyone.set_index("USUBJID")["TRTSDTC"]
    found = found.assign(TRTSDTC=found["USUBJID"].map(first_doses))
    days = days_from_reference(found, date, "TRTSDTC").fillna(number(found, day))
    days = days.where((days > 1) & (column(found, "UNSCHED") != "Y"))
    seen: set[tuple[str, str]] = set()
    for visit, window in known.iterrows():
        inside = days.notna() & ~(days < window["WINLO"]) & ~(days > window["WINHI"])
        seen |= {(name, str(visit)) for name in column(found.filter([test])[inside], test).unique()}
    return seen
