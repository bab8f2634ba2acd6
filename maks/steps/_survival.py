"""Time to a first event: Kaplan-Meier estimates and the log-rank test, as PROC LIFETEST gives."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import one_of, prepare_alpha
from maks.steps._results import ALL, classify, to_long
from maks.steps._series import matches

_LATE = Footnote(
    "survival.late",
    "A first event after the end of observation is not counted (subjects: {n}).",
    "finding",
)


def _review_late(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    events, censored = arguments["events"], result[result["CNSR"] == 1]
    late = events[matches(events, censored, ["USUBJID", *arguments["by"]])]
    if n := late["USUBJID"].nunique():
        message = (
            f"{n} subject(s) have their first event after their censoring date, and are censored."
        )
        yield DataProblem(message, late, _LATE, n=n)


@step(needs="USUBJID LASTDY {*by}", review=_review_late)
def derive_time_to_event(
    follow_up: pd.DataFrame, events: pd.DataFrame, by: Sequence[str] = ()
) -> pd.DataFrame:
    """Add each subject's time to the first event (DAY) and the censoring flag (CNSR).

    1. If the subject's earliest ONSETDY is on or before LASTDY, DAY is that ONSETDY and CNSR is 0.
    2. Otherwise the subject is censored: DAY is LASTDY and CNSR is 1.

    If a subject is followed several times, as in periods, `by` tells those times apart.
    """
    keys = ["USUBJID", *by]
    onsets = events.groupby(keys, as_index=False)["ONSETDY"].min()
    first_onset = follow_up[keys].merge(onsets, how="left")["ONSETDY"].set_axis(follow_up.index)
    has_event = first_onset <= follow_up["LASTDY"]
    day = first_onset.where(has_event, follow_up["LASTDY"])
    return follow_up.assign(DAY=day, CNSR=np.where(has_event, 0.0, 1.0))


def product_limit(times: pd.DataFrame, ci: str, alpha: float) -> pd.DataFrame:
    """For each DAY: events, censorings, the estimate, and its limits by Greenwood's formula."""
    from scipy import stats

    is_censored = times["CNSR"] != 0
    sample = stats.CensoredData.right_censored(times["DAY"], is_censored)
    estimate = stats.ecdf(sample).sf
    # SciPy warns that an estimate of 0 or 1 has no limits. They are missing there, as intended.
    with warnings.catch_warnings(action="ignore"):
        limits = estimate.confidence_interval(1 - alpha, method="log-log" if ci == "loglog" else ci)
    outcomes = times.assign(events=~is_censored, censored=is_censored)
    curve = outcomes.groupby("DAY")[["events", "censored"]].sum()
    return curve.assign(
        surv=estimate.probabilities, lcl=limits.low.probabilities, ucl=limits.high.probabilities
    )


def median_time(curve: pd.DataFrame) -> dict[str, float]:
    """The median and its confidence limits by Brookmeyer and Crowley; missing where not reached."""
    event_days = curve[curve["events"] > 0].reset_index()
    day, surv = event_days["DAY"], event_days["surv"].round(12)
    # The two days differ only if the curve stays at exactly 0.5 for a time.
    reaches_half, falls_below_half = day[surv <= 0.5].min(), day[surv < 0.5].min()
    median = (reaches_half + falls_below_half) / 2
    # The limits: the first day whose interval contains 0.5, and the event after the last such day.
    contains_half = (event_days["lcl"] <= 0.5) & (event_days["ucl"] >= 0.5) & (surv > 0)
    is_later = (day > day[contains_half].max()) & (surv > 0)
    return {"median": median, "lcl": day[contains_half].min(), "ucl": day[is_later].min()}


def _prepare_times(arguments: Arguments) -> None:
    if "ci" in arguments:
        one_of(arguments, "ci", ("loglog", "linear"))
        prepare_alpha(arguments)
    times = arguments["times"][["DAY", "CNSR"]]
    are_numbers = all(dtype.kind in "fi" for dtype in times.dtypes)
    if not are_numbers or not (times >= 0).all(axis=None):
        raise MaksError("DAY and CNSR must be numbers, and neither missing nor negative.")


@step(needs="DAY CNSR {*by}", prepare=_prepare_times)
def kaplan_meier(
    times: pd.DataFrame,
    by: Sequence[str],
    ci: str = "loglog",
    at: Sequence[float] = (),
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Estimate the proportion of subjects without an event, from DAY and CNSR (0 for an event).

    Each `by` group gets these rows:

    1. With DAY _ALL_: `n`, `events` and `censored`. Also `median` and its limits `lcl` and
       `ucl`, each if it is reached.
    2. For each day with an event or a censoring: `nrisk`, `events`, `censored`, and the estimate
       `surv` with its limits `lcl` and `ucl`.
    3. For each day in `at`: `nrisk`, the number of subjects at risk at the start of that day.

    The limits are two-sided, at 100(1 - alpha)%. `ci` is their scale: "loglog" or "linear".
    """
    parts = []
    for by_values, sample in classify(times, by).groupby(list(by)):
        curve = product_limit(sample, ci, alpha)
        events = int(curve["events"].sum())
        counts = {"n": len(sample), "events": events, "censored": len(sample) - events}
        curve = curve.reindex(sorted({*curve.index, *at}))
        left_earlier = np.searchsorted(np.sort(sample["DAY"]), curve.index)
        curve["nrisk"] = len(sample) - left_earlier
        overall = pd.DataFrame([{"DAY": ALL, **counts, **median_time(curve)}])
        daily = curve.reset_index(drop=True).assign(DAY=[f"{day:.12g}" for day in curve.index])
        group = {name: str(value) for name, value in zip(by, by_values, strict=True)}
        parts += [overall.assign(**group), daily.assign(**group)]
    stats = ["n", "nrisk", "events", "censored", "surv", "median", "lcl", "ucl"]
    wide = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return to_long(wide.reindex(columns=[*by, "DAY", *stats]), [*by, "DAY"], stats)


def log_rank(times: pd.DataFrame, across: str) -> tuple[float, float, float]:
    """Chi-square, its degrees of freedom and p. SciPy's own test takes two samples only."""
    from scipy import stats

    # These three matrices have a row for each day and a column for each arm.
    day_and_arm = [times["DAY"], times[across]]
    events = (times["CNSR"] == 0).groupby(day_and_arm).sum().unstack(fill_value=0).to_numpy()
    leaving = times.groupby(day_and_arm).size().unstack(fill_value=0).to_numpy()
    at_risk = leaving[::-1].cumsum(axis=0)[::-1]  # Those who leave on that day or later.

    all_at_risk, all_events = at_risk.sum(axis=1), events.sum(axis=1)
    arm_share = at_risk / all_at_risk[:, np.newaxis]
    observed_minus_expected = events.sum(axis=0) - all_events @ arm_share
    # The hypergeometric covariance of the arms' events, summed over the days.
    weight = all_events * (all_at_risk - all_events) / np.maximum(all_at_risk - 1, 1)
    covariance = np.diag(weight @ arm_share) - (arm_share.T * weight) @ arm_share

    degrees_of_freedom = int(np.linalg.matrix_rank(covariance, tol=1e-9))
    if degrees_of_freedom == 0:
        return math.nan, math.nan, math.nan
    inverse = np.linalg.pinv(covariance, 1e-10)
    chisq = max(float(observed_minus_expected @ inverse @ observed_minus_expected), 0.0)
    return chisq, degrees_of_freedom, float(stats.chi2.sf(chisq, degrees_of_freedom))


@step(needs="DAY CNSR {across} {*by}", prepare=_prepare_times)
def compare_survival(times: pd.DataFrame, across: str, by: Sequence[str] = ()) -> pd.DataFrame:
    """Compare any number of arms by the log-rank test: `chisq`, `df` and `p`.

    Each `by` group gets its own test. It has no rows if the test is undefined, as when no event
    occurs while two arms are at risk.
    """
    # The constant "variable" makes one group of all records when `by` is empty.
    strata = classify(times, [across, *by]).assign(variable="").groupby([*by, "variable"])
    rows = [(*keys, *log_rank(stratum, across)) for keys, stratum in strata]
    stats = ["chisq", "df", "p"]
    return to_long(pd.DataFrame(rows, columns=[*by, "variable", *stats]), by, stats)
