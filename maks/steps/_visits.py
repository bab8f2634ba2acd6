"""Steps that place findings in time: before or after dosing, at a visit, in a window."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError, MissingDataError
from maks._core.step import Arguments, require, step
from maks.steps._checks import baseline_flag, first_present, one_of, series_keys, time_order
from maks.steps._iso import date_spans, impossible_dates, known_day, name_records
from maks.steps._series import has_result, pick_one
from maks.steps._values import column, number, text, yes_no
from maks.steps._windows import checked_windows

UNSCHEDULED = ("UNSCHEDULED", "UNSCHED", "EXTRA", "EARLY TERM")
AFTER_DOSING = r"(POST|AFTER|END OF)\W*(\w+ )?(DOS|INFUS|INJECT|VACC|ADMIN)|\d *(H|MIN)\w* POST$"


def _prepare_patterns(arguments: Arguments) -> None:
    patterns = arguments["patterns"]
    patterns = patterns.split(",") if isinstance(patterns, str) else patterns
    arguments["patterns"] = [pattern.strip().upper() for pattern in patterns if pattern.strip()]


@step(needs="VISIT", prepare=_prepare_patterns)
def flag_unscheduled(df: pd.DataFrame, patterns: Sequence[str] = UNSCHEDULED) -> pd.DataFrame:
    """Flag visits whose name holds one of the patterns, in any letter case.

    UNSCHED is "Y" or "N". A pattern is plain text, not a regular expression.
    """
    visits = column(df, "VISIT").str.upper()
    found = visits.str.contains("|".join(map(re.escape, patterns))) & bool(patterns)
    return df.assign(UNSCHED=yes_no(found))


def _prepare_schedule(arguments: Arguments) -> None:
    schedule = arguments["schedule"]
    if schedule is None:
        raise MissingDataError("assign_visitnum needs a schedule: pass the study's TV dataset.")
    if isinstance(schedule, Mapping):
        schedule = pd.DataFrame({"VISIT": list(schedule), "VISITNUM": list(schedule.values())})
    require(schedule, ["VISIT", "VISITNUM"], "The schedule")
    numbers = number(schedule, "VISITNUM").groupby(column(schedule, "VISIT").str.upper()).nunique()
    if (numbers != 1).any():
        raise MaksError(f'The schedule needs one VISITNUM for "{(numbers != 1).idxmax()}".')
    arguments["schedule"] = schedule


def _review_schedule(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    visits = column(result, "VISIT")
    known = visits.str.upper().isin(column(arguments["schedule"], "VISIT").str.upper())
    for visit, records in sorted(visits[~known].value_counts().items()):
        yield f'Visit "{visit}" ({records} record(s)) is not in the schedule.'


@step(needs="VISIT", prepare=_prepare_schedule, review=_review_schedule)
def assign_visitnum(df: pd.DataFrame, schedule: pd.DataFrame | None = None) -> pd.DataFrame:
    """Number visits from a schedule: TV, or a dict from VISIT to VISITNUM.

    Names match in any letter case. An unknown visit keeps the VISITNUM that it had, if any, and
    gets a warning.
    """
    assert schedule is not None
    numbers = number(schedule, "VISITNUM").groupby(column(schedule, "VISIT").str.upper()).first()
    assigned = column(df, "VISIT").str.upper().map(numbers).astype("float64")
    return df.assign(VISITNUM=assigned.where(assigned.notna(), number(df, "VISITNUM")))


def resolve_timing(arguments: Arguments) -> None:
    """Find the variables that hold a finding's date, day and baseline flag, and the first dose."""
    df = arguments["df"]
    prefix = first_present(df, "--TESTCD", "--STRESN")[:2] or "--"
    found = {
        "date": first_present(df, f"{prefix}DTC", "ADT"),
        "day": first_present(df, "ADY", f"{prefix}DY"),
        "first_dose": first_present(df, "TRTSDTC", "RFXSTDTC", "TRTSDT"),
    }
    for parameter in (*found, "flag"):
        if arguments[parameter] is None:
            arguments[parameter] = found[parameter] if parameter in found else baseline_flag(df)


def _review_postdose(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    date, flag = arguments["date"], arguments["flag"]
    yield from impossible_dates(result, date)
    flagged = result[(column(result, flag) == "Y").to_numpy()]
    late = date_spans(flagged, date)[0] > date_spans(flagged, arguments["first_dose"])[1]
    if late.any():
        yield (
            f"{late.sum()} record(s) flagged as baseline in {flag} are dated after the first dose; "
            f"the flag decides: {name_records(flagged[late.to_numpy()])}."
        )
    undated = result["ADY"].isna() & has_result(result) & (column(result, flag) != "Y")
    if date and undated.any():
        yield (
            f"{undated.sum()} result(s) have no study day, so their visit decides whether they "
            f"are after the first dose: {name_records(result[undated.to_numpy()])}."
        )


@step(needs="USUBJID", prepare=resolve_timing, review=_review_postdose)
def flag_postdose(
    df: pd.DataFrame,
    date: str | None = None,
    day: str | None = None,
    flag: str | None = None,
    first_dose: str | None = None,
) -> pd.DataFrame:
    """Add the study day (ADY), and flag findings from after the first dose (POSTFL).

    The first of these that can tell decides. A flagged baseline is not after it. Then the dates,
    at the precision that both have: the same day is not after, unless both times show it, or
    without them --TPT or VISIT does, as in "2 H POST-DOSE". Then the collected or planned study
    day: after day 1, or on it with such a name. Then VISITNUM: after the subject's flagged baseline
    visit. Then the visit's name: after, unless it is a screening or baseline visit.
    """
    earliest, latest = date_spans(df, date or "")
    dose_earliest, dose_latest = date_spans(df, first_dose or "")
    days = (known_day(df, date or "") - known_day(df, first_dose or "")).dt.days
    ady = (days + (days >= 0)).astype("float64").where(days.notna(), number(df, day or ""))
    planned = ady.where(ady.notna(), number(df, "VISITDY"))
    flagged, visit = column(df, flag or "").str.upper() == "Y", number(df, "VISITNUM")
    baseline_visit = visit.where(flagged).groupby(df["USUBJID"].to_numpy()).transform("max")
    names = [str(name) for name in df if name == "VISIT" or str(name)[2:] == "TPT"]
    on_the_day = ((planned == 1) & ~(latest < dose_earliest)).to_numpy()
    named = np.zeros(len(df), dtype=bool)
    for name in names:
        named[on_the_day] |= text(df[name][on_the_day]).str.upper().str.count(AFTER_DOSING) > 0
    rules = [
        (flagged, False),
        ((earliest > dose_latest) | named, True),
        (days.notna() | (latest < dose_earliest), False),
        (planned.notna(), planned > 1),
        (visit.notna() & baseline_visit.notna(), visit > baseline_visit),
    ]
    by_name = ~column(df, "VISIT").str.upper().str.contains("SCREEN|BASELINE|RUN.?IN")
    after = np.select([when for when, _ in rules], [then for _, then in rules], by_name)
    return df.assign(ADY=ady, POSTFL=yes_no(pd.Series(after, df.index, dtype=bool)))


def _prepare_series(arguments: Arguments) -> None:
    df = arguments["df"]
    if arguments["by"] is None:
        arguments["by"] = series_keys(df)
    if arguments["order"] is None:
        arguments["order"] = time_order(df)


def _prepare_windows(arguments: Arguments) -> None:
    _prepare_series(arguments)
    arguments["windows"] = checked_windows(arguments["windows"])
    df = arguments["df"]
    if arguments["flag"] is None:
        arguments["flag"] = first_present(df, "ABLFL") or baseline_flag(df)
    if (number(df, "ADY").isna() & (column(df, "ADY") != "")).any():
        raise MaksError("window_visits: ADY has values that are not numbers.")


@step(needs="ADY {*by} {*order}", prepare=_prepare_windows)
def window_visits(
    df: pd.DataFrame,
    windows: pd.DataFrame,
    by: Sequence[str] | None = None,
    unscheduled: bool = True,
    flag: str | None = None,
    order: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Assign analysis visits by study day, and flag the record closest to each target day.

    `windows` is a table, or the path of one, with AVISITN, AVISIT, WINLO, WINHI and AVISDY. Bounds
    are inclusive, and an empty one is open. Overlapping windows are an error. A record outside all
    windows is "Unscheduled", 9999. The baseline record is not windowed: it is "BASELINE", 0.

    ANL01FL is "Y" on the baseline and, per `by` group and window, on the record closest to AVISDY,
    the earlier on a tie. `by` is the subject, test and time point unless given. A record cannot be
    chosen if it has no result, has POSTFL "N", or has UNSCHED "Y" while `unscheduled` is false.
    """
    day, baseline = number(df, "ADY"), column(df, flag or "").str.upper() == "Y"
    visits = df.assign(AVISIT="Unscheduled", AVISITN=9999.0, DISTANCE=np.nan)
    for window in windows.to_dict("records"):
        inside = day.notna() & ~(day < window["WINLO"]) & ~(day > window["WINHI"]) & ~baseline
        visits["AVISIT"] = visits["AVISIT"].mask(inside, window["AVISIT"])
        visits["AVISITN"] = visits["AVISITN"].mask(inside, window["AVISITN"])
        visits["DISTANCE"] = visits["DISTANCE"].mask(inside, (day - window["AVISDY"]).abs())
    eligible = visits["DISTANCE"].notna() & has_result(df) & (column(df, "POSTFL") != "N")
    eligible &= unscheduled | (column(df, "UNSCHED") != "Y")
    ranks = ["DISTANCE", "ADY", *(order or ())]
    chosen = pick_one(visits.assign(ADY=day), eligible, [*(by or ()), "AVISIT"], ranks)
    return df.assign(
        AVISIT=visits["AVISIT"].mask(baseline, "BASELINE"),
        AVISITN=visits["AVISITN"].mask(baseline, 0.0),
        ANL01FL=yes_no(chosen | baseline, no=""),
    )


def _prepare_visits(arguments: Arguments) -> None:
    _prepare_series(arguments)
    one_of(arguments, "keep", ("first", "last"))


def at_scheduled_visit(df: pd.DataFrame) -> pd.Series:
    """The results that may stand for a visit after the first dose."""
    return (df["POSTFL"] == "Y") & (column(df, "UNSCHED") != "Y") & has_result(df)


def _review_visits(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    keys, values = [*arguments["by"], "AVISIT"], first_present(result, "AVAL", "AVALC")
    spare = at_scheduled_visit(result) & (result["ANL01FL"] != "Y")
    if not spare.any():
        return
    chosen = result.loc[result["ANL01FL"] == "Y", [*keys, values]]
    others = result[spare].merge(chosen, how="left", indicator=True)
    if len(others := others[others["_merge"] == "left_only"]):
        yield (
            f"{len(others)} result(s) repeat a subject's test at one visit; the "
            f"{arguments['keep']} stands for the visit (setting repeats = first, last or mean): "
            f"{name_records(others)}."
        )


@step(needs="ABLFL POSTFL {*by} {*order}", prepare=_prepare_visits, review=_review_visits)
def choose_visits(
    df: pd.DataFrame,
    by: Sequence[str] | None = None,
    keep: str = "first",
    order: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Take visits as collected, and flag one record per series and scheduled visit (ANL01FL).

    The baseline record is AVISIT "BASELINE". Other records from up to the first dose and
    unscheduled ones are never flagged. Of repeated results, `keep` takes the first or the last.
    A visit without a name goes by its VISITNUM.
    """
    baseline = df["ABLFL"] == "Y"
    visit = column(df, "VISIT")
    if (visit == "").any():
        visit = visit.mask(visit == "", column(df, "VISITNUM"))
    visit = visit.mask((visit.str.upper() == "BASELINE") & (df["POSTFL"] == "Y"), "POST-DOSE")
    df = df.assign(
        AVISIT=visit.mask(baseline, "BASELINE"), AVISITN=number(df, "VISITNUM").mask(baseline, 0.0)
    )
    chosen = pick_one(df, at_scheduled_visit(df), [*(by or ()), "AVISIT"], order or (), keep)
    return df.assign(ANL01FL=yes_no(chosen | baseline, no=""))
