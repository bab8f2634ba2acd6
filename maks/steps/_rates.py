"""Time under observation, and events per unit of it."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import prepare_alpha
from maks.steps._deaths import day_of_death
from maks.steps._iso import date_spans, impossible_dates
from maks.steps._results import classify, groups_of, to_long, totals_among
from maks.steps._values import column
from maks.steps._worst import in_every_row

DAYS_PER_YEAR = 365.25

_UNDOSED = Footnote(
    "follow_up.undosed",
    "Subjects without a date of first dose have no time at risk (subjects: {n}).",
    "finding",
)
_NO_END = Footnote(
    "follow_up.no_end", "Without {name}, observation ends at {other} (subjects: {n}).", "finding"
)
_DAY_ONE = Footnote(
    "follow_up.day_one",
    "Where {name} is missing or before the first dose, day 1 stands for it (subjects: {n}).",
    "finding",
)
_NO_ONSET = Footnote(
    "follow_up.no_onset", "Events without a start date count from day 1 (records: {n}).", "finding"
)


def earliest_day(df: pd.DataFrame, name: str) -> pd.Series:
    """The first day that a date can mean, with the day of the first dose as 1."""
    date, dosed = (date_spans(df, n)[0].dt.normalize() for n in (name, "TRTSDTC"))
    days: pd.Series = (date - dosed).dt.days.astype("float64")
    return days + 1


def _limit_day(subjects: pd.DataFrame, name: str) -> pd.Series:
    """The study day of a death or another limit. A partial one does not precede the last dose."""
    dosed = date_spans(subjects, "TRTSDTC")[0].dt.normalize()
    days: pd.Series = (day_of_death(subjects, name) - dosed).dt.days.astype("float64")
    return days + 1


def _review_follow_up(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    subjects, (end, *others) = arguments["subjects"], arguments["ends"]
    limits = list(arguments["limits"] or {})
    yield from impossible_dates(subjects, *dict.fromkeys([end, *limits]))
    undosed = subjects[~subjects["USUBJID"].isin(result["USUBJID"])]
    if n := len(undosed):
        message = f"{n} subject(s) have no first dose, and so no time at risk."
        yield DataProblem(message, undosed, _UNDOSED, n=n)

    lacking = result[earliest_day(result, end).isna()]
    for other in others:
        yield from impossible_dates(lacking, other)
        has_other = earliest_day(lacking, other).notna()
        if n := int(has_other.sum()):
            message = f"{n} subject(s) have no {end}; their time ends at {other}."
            yield DataProblem(message, lacking[has_other], _NO_END, name=end, other=other, n=n)
        lacking = lacking[~has_other]
    if n := len(lacking):
        message = f"{n} subject(s) have no {end}; their time ends at day 1."
        yield DataProblem(message, lacking, _DAY_ONE, name=end, n=n)

    days = {name: _limit_day(result, name) for name in limits} | {end: earliest_day(result, end)}
    for name, day in days.items():
        if n := int((day < 1).sum()):
            message = f"{n} subject(s) have {name} before the first dose; day 1 stands for it."
            yield DataProblem(message, result[day < 1], _DAY_ONE, name=name, n=n)


def followed_to_cutoff(subjects: pd.DataFrame, ends: Sequence[str]) -> pd.DataFrame:
    """For a subject who is still followed (ONGODTC), that day stands for an end that is to come."""
    day = subjects["ONGODTC"]
    on_treatment = (column(subjects, "TRTONGFL") == "Y") & (day != "")
    dates = {}
    for name in ends:
        is_of_dosing = name in ("TRTEDTC", "RFXENDTC")
        is_open = on_treatment if is_of_dosing else column(subjects, name) == ""
        dates[name] = column(subjects, name).mask(is_open, day)
    return subjects.assign(**dates)


@step(version=3, needs="USUBJID TRTSDTC", review=_review_follow_up)
def derive_follow_up(
    subjects: pd.DataFrame,
    ends: Sequence[str],
    days_after: int = 0,
    limits: Mapping[str, int] | None = None,
) -> pd.DataFrame:
    """Keep the dosed subjects and add LASTDY, their last day under observation.

    It is `days_after` the first of the dates `ends` that the subject has, else after the first
    dose. `limits` names dates, and the days after each, beyond which it cannot lie. A partial date
    is the first day that it can mean; a partial limit is the day of TRTEDTC if it can mean that.

    Under a data cut-off, it is the day of that (DCUTDTC) at the latest. That day also stands for an
    end that the subject has not reached.
    """
    if "ONGODTC" in subjects:
        subjects = followed_to_cutoff(subjects, [*ends, "TRTEDTC"])
    subjects = subjects[date_spans(subjects, "TRTSDTC")[0].notna()].reset_index(drop=True)
    last = earliest_day(subjects, ends[0])
    for name in ends[1:]:
        last = last.fillna(earliest_day(subjects, name))
    last = last.fillna(1).clip(lower=1) + days_after
    for name, days in (limits or {}).items():
        limit = _limit_day(subjects, name) + days
        last = last.mask(limit < last, limit)
    if "ONGODTC" in subjects:
        last = last.clip(upper=earliest_day(subjects, "DCUTDTC"))
    return subjects.assign(LASTDY=last.clip(lower=1))


@step(needs="TRTSDTC LASTDY")
def end_at_death(follow_up: pd.DataFrame, death: str) -> pd.DataFrame:
    """Move LASTDY back to the day of death, if it is two days or more after that.

    A censoring date on the day after a death stands. It is the day on which the site learnt of it.
    """
    day = _limit_day(follow_up, death).clip(lower=1)
    return follow_up.assign(LASTDY=follow_up["LASTDY"].mask(follow_up["LASTDY"] > day + 1, day))


def _review_onset(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    start = arguments["start"]
    undated = result[date_spans(result, start)[0].isna()]
    if n := len(undated):
        message = f"{n} event(s) have no {start}, and count from day 1."
        yield DataProblem(message, undated, _NO_ONSET, n=n)


@step(needs="USUBJID {*by}", review=_review_onset)
def derive_onset(
    events: pd.DataFrame, follow_up: pd.DataFrame, start: str, by: Sequence[str] = ()
) -> pd.DataFrame:
    """Add ONSETDY, the first day on treatment on which an event can have begun, and LASTDY.

    If a subject is followed several times, as in periods, `by` tells those times apart.
    """
    times = follow_up[["USUBJID", *by, "TRTSDTC", "LASTDY"]]
    events = events.drop(columns=["TRTSDTC", "LASTDY"], errors="ignore").merge(times)
    return events.assign(ONSETDY=earliest_day(events, start).fillna(1).clip(lower=1))


def _with_later_periods(
    events: pd.DataFrame, observed: pd.DataFrame, by: Sequence[str]
) -> pd.DataFrame:
    """The events, with the days of the subject's later periods in that column added to LASTDY."""
    subject = ["USUBJID", *by]
    latest_first = observed.sort_values("APERSDTC", ascending=False)
    days = latest_first.groupby(subject)["LASTDY"].cumsum()
    periods = latest_first[[*subject, "APERSDTC"]].assign(LASTDY=days)
    return events.drop(columns="LASTDY").merge(periods)


@step(needs="USUBJID ONSETDY LASTDY {*rows}", prepare=prepare_alpha)
def incidence_rates(
    events: pd.DataFrame,
    follow_up: pd.DataFrame,
    denominators: pd.DataFrame,
    counts: pd.DataFrame,
    rows: Sequence[str] = (),
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Rates per 100 subject-years for the results of `count_subjects`.

    `years` is the time under observation, and `event_rate` is of it. `years_at_risk` ends at a
    subject's first event in the row; `rate` is of it, with the exact Poisson 100(1 - alpha)% limits
    `rate_lcl` and `rate_ucl` (Garwood). `follow_up` may have a record for each period, with its
    APERSDTC; a subject's periods in one column are then added up.
    """
    from scipy import stats

    by, totals = groups_of(denominators)
    keys, own = [*by, *rows], [name for name in by if name in follow_up]
    observed = classify(follow_up, own, totals_among(totals, own))
    days = observed.assign(stat="n").groupby([*own, "stat"])["LASTDY"].sum().rename("days")
    cells = in_every_row(classify(events, keys, totals), rows)
    if "APERSDTC" in follow_up:
        cells = _with_later_periods(cells, observed, own)
    after_onset = cells.assign(spared=cells["LASTDY"] - cells["ONSETDY"])
    spared = after_onset.groupby(["USUBJID", *keys])["spared"].max().groupby(keys).sum()
    wide = counts[counts["stat"] == "n"].merge(days.reset_index())
    wide = wide.merge(spared.reset_index(), how="left").fillna({"spared": 0})
    records = wide[keys].merge(counts[counts["stat"] == "events"], how="left")["value"]
    n, years = wide["value"], wide["days"] / DAYS_PER_YEAR
    at_risk = (wide["days"] - wide["spared"]) / DAYS_PER_YEAR
    lower = pd.Series(stats.chi2.ppf(alpha / 2, 2 * n) / 2).fillna(0)
    rates = {
        "years": years,
        "years_at_risk": at_risk,
        "rate": 100 * n / at_risk,
        "rate_lcl": 100 * lower / at_risk,
        "rate_ucl": 100 * stats.chi2.ppf(1 - alpha / 2, 2 * n + 2) / 2 / at_risk,
        "event_rate": 100 * records / years,
    }
    return to_long(wide[keys].assign(**rates), keys, list(rates))
