"""Steps that place findings in time: at a visit, or in a window."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, require, step
from maks.steps._checks import (
    baseline_flag,
    first_present,
    one_of,
    present,
    problem_of_tests,
    time_order,
)
from maks.steps._series import has_result, matches, pick_one
from maks.steps._series_keys import default_series
from maks.steps._values import column, number, yes_no
from maks.steps._windows import checked_windows
from maks.steps._yes_no import answers, unknown_answers

UNSCHEDULED = ("UNSCHEDULED", "UNSCHED", "EXTRA", "EARLY TERM")

_FIRST_REPEAT = Footnote(
    "visits.first_repeat",
    "Of repeated results at one visit, the first is used: {tests} (repeats that differ: {n}).",
    "finding",
)
_LAST_REPEAT = Footnote(
    "visits.last_repeat",
    "Of repeated results at one visit, the last is used: {tests} (repeats that differ: {n}).",
    "finding",
)


def _prepare_patterns(arguments: Arguments) -> None:
    patterns = arguments["patterns"]
    patterns = patterns.split(",") if isinstance(patterns, str) else patterns
    arguments["patterns"] = [pattern.strip().upper() for pattern in patterns if pattern.strip()]


@step(needs="VISIT", prepare=_prepare_patterns)
def flag_unscheduled(df: pd.DataFrame, patterns: Sequence[str] = UNSCHEDULED) -> pd.DataFrame:
    """Flag visits whose name contains one of the patterns, in any letter case.

    UNSCHED is "Y" or "N". A pattern is plain text, not a regular expression.
    """
    if patterns:
        any_pattern = "|".join(re.escape(pattern) for pattern in patterns)
        found = column(df, "VISIT").str.upper().str.contains(any_pattern)
    else:
        found = pd.Series(False, df.index)
    return df.assign(UNSCHED=yes_no(found))


def _prepare_schedule(arguments: Arguments) -> None:
    schedule = arguments["schedule"]
    if schedule is None:
        raise MissingDataError("assign_visitnum needs a schedule: pass the study's TV dataset.")
    if isinstance(schedule, Mapping):
        schedule = pd.DataFrame({"VISIT": list(schedule), "VISITNUM": list(schedule.values())})
    require(schedule, ["VISIT", "VISITNUM"], "The schedule")
    names = column(schedule, "VISIT").str.upper()
    numbers_per_visit = number(schedule, "VISITNUM").groupby(names).nunique()
    faulty = numbers_per_visit.index[numbers_per_visit != 1]
    if len(faulty):
        raise MaksError(f'The schedule needs one VISITNUM for "{faulty[0]}".')
    arguments["schedule"] = schedule


def _review_schedule(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    visits = column(result, "VISIT")
    known = visits.str.upper().isin(column(arguments["schedule"], "VISIT").str.upper())
    for visit in sorted(visits[~known].unique()):
        records = result[(visits == visit).to_numpy()]
        message = f'Visit "{visit}" ({len(records)} record(s)) is not in the schedule.'
        yield DataProblem(message, records)


@step(needs="VISIT", prepare=_prepare_schedule, review=_review_schedule)
def assign_visitnum(df: pd.DataFrame, schedule: pd.DataFrame | None = None) -> pd.DataFrame:
    """Number visits from a schedule: TV, or a dict from VISIT to VISITNUM.

    Names match in any letter case. A visit that is not in the schedule keeps the VISITNUM that it
    had, if any, and gives a warning.
    """
    assert schedule is not None
    names = column(schedule, "VISIT").str.upper()
    number_of_visit = number(schedule, "VISITNUM").groupby(names).first()
    assigned = column(df, "VISIT").str.upper().map(number_of_visit).astype("float64")
    return df.assign(VISITNUM=assigned.where(assigned.notna(), number(df, "VISITNUM")))


def _prepare_series(arguments: Arguments) -> None:
    df = arguments["df"]
    if arguments["by"] is None:
        arguments["by"] = default_series(df)
    if arguments["order"] is None:
        arguments["order"] = time_order(df)


def differing_repeats(
    df: pd.DataFrame, by: Sequence[str], among: str = "", *, in_windows: bool = False
) -> pd.DataFrame:
    """The results that were passed over for another of the same visit, with another value.

    In a window, a repeat is a result of the same day and collected visit as the chosen one.
    """
    is_chosen = df["ANL01FL"] == "Y"
    passed_over = ~is_chosen & has_result(df) & (answers(df, "POSTFL") != "N")
    if not in_windows:
        passed_over &= at_scheduled_visit(df)
    if among:
        passed_over &= df[among] == "Y"
    repeats = df[passed_over.to_numpy()]
    if repeats.empty:
        return repeats
    same_day = present(df, "ADY", "VISIT") if in_windows else []
    visit = list(dict.fromkeys([*by, "AVISIT", *same_day]))
    value = present(df, "AVAL", "AVALC", "--STRESN")[:1]
    chosen = df.loc[is_chosen.to_numpy(), list(dict.fromkeys([*visit, *value]))]
    differs = matches(repeats, chosen, visit) & ~matches(repeats, chosen, [*visit, *value])
    differing: pd.DataFrame = repeats[differs]
    return differing


def problem_of_repeats(repeats: pd.DataFrame, keep: str, *, in_windows: bool) -> DataProblem:
    setting = "mean averages them" if in_windows else "first, last or mean"
    return problem_of_tests(
        f"{len(repeats)} result(s) repeat a subject's test at one visit; the {keep} stands for the "
        f"visit (setting repeats = {setting})",
        repeats,
        _LAST_REPEAT if keep == "last" else _FIRST_REPEAT,
    )


def _prepare_windows(arguments: Arguments) -> None:
    _prepare_series(arguments)
    arguments["windows"] = checked_windows(arguments["windows"])
    df = arguments["df"]
    if arguments["flag"] is None:
        arguments["flag"] = first_present(df, "ABLFL") or baseline_flag(df)
    if (number(df, "ADY").isna() & (column(df, "ADY") != "")).any():
        raise MaksError("window_visits: ADY has values that are not numbers.")


@step(
    version=2,
    needs="ADY {among} {*by} {*order}",
    prepare=_prepare_windows,
    calls=[flag_unscheduled],
)
def window_visits(
    df: pd.DataFrame,
    windows: pd.DataFrame,
    by: Sequence[str] | None = None,
    unscheduled: bool = True,
    flag: str | None = None,
    order: Sequence[str] | None = None,
    *,
    among: str = "",
) -> pd.DataFrame:
    """Assign analysis visits by study day, and flag the record closest to each target day.

    `windows` is a table, or the path of one, with AVISITN, AVISIT, WINLO, WINHI and AVISDY. A
    window includes the days WINLO and WINHI. An empty bound means no limit on that side.
    Overlapping windows are an error. For AVISIT and AVISITN, the first case that applies decides:

    1. The baseline record is "BASELINE", 0.
    2. A record whose ADY is in a window gets the AVISIT and AVISITN of that window.
    3. Any other record is "Unscheduled", 9999.

    ANL01FL is "Y" on the baseline record, and on one record in each window of each `by` group. By
    default a group is a subject's series, as in `derive_baseline`. The record is:

    1. the closest to the target day AVISDY;
    2. of equally close records, that of the earlier day;
    3. of records of one day, a scheduled one, by UNSCHED or else by `flag_unscheduled`;
    4. of those, the first.

    A record is never chosen if it has no result or has POSTFL "N". If `unscheduled` is false, nor
    is a record with UNSCHED "Y". If `among` names a flag, a record needs "Y" in it.

    Example: a window has the target day 28, and a subject has results on days 20, 26 and 30 in it.
    Day 26 is chosen.
    """
    day = number(df, "ADY")
    is_baseline = answers(df, flag or "") == "Y"
    visits = df.assign(ADY=day, AVISIT="Unscheduled", AVISITN=9999.0, DISTANCE=np.nan)
    for window in windows.to_dict("records"):
        # A comparison with an empty bound is false, so that bound excludes no day.
        outside = (day < window["WINLO"]) | (day > window["WINHI"])
        inside = day.notna() & ~outside & ~is_baseline
        visits["AVISIT"] = visits["AVISIT"].mask(inside, window["AVISIT"])
        visits["AVISITN"] = visits["AVISITN"].mask(inside, window["AVISITN"])
        visits["DISTANCE"] = visits["DISTANCE"].mask(inside, (day - window["AVISDY"]).abs())

    eligible = visits["DISTANCE"].notna() & has_result(df) & (answers(df, "POSTFL") != "N")
    if not unscheduled:
        eligible &= answers(df, "UNSCHED") != "Y"
    if among:
        eligible &= df[among] == "Y"
    marked = df if "UNSCHED" in df else flag_unscheduled(df)
    visits["IS_UNSCHEDULED"] = answers(marked, "UNSCHED") == "Y"
    by, order = by or (), order or ()
    ranking = ["DISTANCE", "ADY", "IS_UNSCHEDULED", *order]
    chosen = pick_one(visits, eligible, [*by, "AVISIT"], ranking)
    return df.assign(
        AVISIT=visits["AVISIT"].mask(is_baseline, "BASELINE"),
        AVISITN=visits["AVISITN"].mask(is_baseline, 0.0),
        ANL01FL=yes_no(chosen | is_baseline, no=""),
    )


def _prepare_visits(arguments: Arguments) -> None:
    _prepare_series(arguments)
    one_of(arguments, "keep", ("first", "last"))


def at_scheduled_visit(df: pd.DataFrame) -> pd.Series:
    """Whether each record has a result, and is from a scheduled visit after the first dose."""
    return (answers(df, "POSTFL") == "Y") & (answers(df, "UNSCHED") != "Y") & has_result(df)


def _review_visits(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    yield from unknown_answers(arguments["df"], "ABLFL", "POSTFL")
    if arguments["warn"]:
        repeats = differing_repeats(result, arguments["by"], arguments["among"])
        if len(repeats):
            yield problem_of_repeats(repeats, arguments["keep"], in_windows=False)


@step(
    version=2,
    needs="ABLFL POSTFL {among} {*by} {*order}",
    prepare=_prepare_visits,
    review=_review_visits,
)
def choose_visits(
    df: pd.DataFrame,
    by: Sequence[str] | None = None,
    keep: str = "first",
    order: Sequence[str] | None = None,
    *,
    among: str = "",
    warn: bool = True,
) -> pd.DataFrame:
    """Take visits as collected, and flag one record per series and scheduled visit (ANL01FL).

    For AVISIT, the first case that applies decides:

    1. The baseline record is "BASELINE".
    2. A record after the first dose, at a visit named Baseline, is "POST-DOSE".
    3. Any other record keeps its VISIT. If VISIT is empty, its VISITNUM is used as the name.

    AVISITN is 0 for the baseline record, and VISITNUM for the others.

    ANL01FL is "Y" on the baseline record, and on one record at each visit of each `by` group. By
    default a group is a subject's series, as in `derive_baseline`. That record must have a result,
    be after the first dose, and not be unscheduled. If `among` names a flag, it needs "Y" in that
    too. If several qualify, `keep` takes the first or the last, with a warning if their results
    differ. `warn=False` leaves that warning to the caller.
    """
    by, order = by or (), order or ()
    is_baseline = answers(df, "ABLFL") == "Y"
    visit = column(df, "VISIT")
    is_unnamed = visit == ""
    if is_unnamed.any():
        visit = visit.mask(is_unnamed, column(df, "VISITNUM"))
    after_dose_at_baseline = (visit.str.upper() == "BASELINE") & (answers(df, "POSTFL") == "Y")
    visit = visit.mask(after_dose_at_baseline, "POST-DOSE")
    df = df.assign(
        AVISIT=visit.mask(is_baseline, "BASELINE"),
        AVISITN=number(df, "VISITNUM").mask(is_baseline, 0.0),
    )
    eligible = at_scheduled_visit(df)
    if among:
        eligible &= df[among] == "Y"
    chosen = pick_one(df, eligible, [*by, "AVISIT"], order, keep)
    return df.assign(ANL01FL=yes_no(chosen | is_baseline, no=""))
