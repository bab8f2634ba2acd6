"""Time to a first event: Kaplan-Meier estimates and the log-rank test, as PROC LIFETEST gives."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.step import Arguments, step
from maks.steps._checks import one_of
from maks.steps._results import ALL, classify, to_long


def _review_late(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    censored = result.loc[result["CNSR"] == 1, "USUBJID"]
    if late := sorted(set(censored) & set(arguments["events"]["USUBJID"])):
        yield (
            f"{len(late)} subject(s) have their first event after their censoring date, and are "
            f"censored: {some(late)}."
        )


@step(needs="USUBJID LASTDY", review=_review_late)
def derive_time_to_event(follow_up: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Add DAY and CNSR: the first ONSETDY and 0, or without one up to LASTDY, that day and 1."""
    first = events.groupby("USUBJID")["ONSETDY"].min().reindex(follow_up["USUBJID"])
    first = first.set_axis(follow_up.index)
    seen = first <= follow_up["LASTDY"]
    return follow_up.assign(DAY=first.where(seen, follow_up["LASTDY"]), CNSR=1.0 - seen)


def product_limit(times: pd.DataFrame, ci: str) -> pd.DataFrame:
    """By time: events, censorings, the estimate and its pointwise 95% limits by Greenwood."""
    from scipy import stats

    sample = stats.CensoredData.right_censored(times["DAY"], times["CNSR"] != 0)
    estimate = stats.ecdf(sample).sf
    with warnings.catch_warnings(action="ignore"):  # that there are no limits at 0 and 1
        limits = estimate.confidence_interval(method="log-log" if ci == "loglog" else ci)
    counts = times.assign(events=times["CNSR"] == 0, censored=times["CNSR"] != 0)
    curve = counts.groupby("DAY")[["events", "censored"]].sum()
    low, high = limits.low.probabilities, limits.high.probabilities
    return curve.assign(surv=estimate.probabilities, lcl=low, ucl=high)


def median_time(curve: pd.DataFrame) -> dict[str, float]:
    """The median, and as its limits the times whose interval holds 0.5 (Brookmeyer-Crowley)."""
    steps = curve[curve["events"] > 0].reset_index()
    day, surv = steps["DAY"], steps["surv"].round(12)
    inside = (steps["lcl"] <= 0.5) & (steps["ucl"] >= 0.5) & (surv > 0)
    beyond = (day > day[inside].max()) & (surv > 0)
    median = (day[surv <= 0.5].min() + day[surv < 0.5].min()) / 2
    return {"median": median, "lcl": day[inside].min(), "ucl": day[beyond].min()}


def _prepare_times(arguments: Arguments) -> None:
    if "ci" in arguments:
        one_of(arguments, "ci", ("loglog", "linear"))
    times = arguments["times"][["DAY", "CNSR"]]
    if any(kind.kind not in "fi" for kind in times.dtypes) or not (times >= 0).all(axis=None):
        raise MaksError("DAY and CNSR must be numbers, and neither missing nor negative.")


@step(needs="DAY CNSR {*by}", prepare=_prepare_times)
def kaplan_meier(
    times: pd.DataFrame, by: Sequence[str], ci: str = "loglog", at: Sequence[float] = ()
) -> pd.DataFrame:
    """Estimate the share without an event from DAY and CNSR, which is 0 for an event.

    Where DAY is _ALL_: `n`, `events`, `censored`, and `median` with its 95% limits `lcl` and `ucl`
    if they are reached. On each observed day: `events`, `censored`, `surv`, `lcl` and `ucl`. On
    those and the days `at`: `nrisk`. `ci` is "loglog" or "linear".
    """
    rows = []
    for keys, sample in classify(times, by).groupby(list(by)):
        curve = product_limit(sample, ci)
        events = int(curve["events"].sum())
        overall = {"n": len(sample), "events": events, "censored": len(sample) - events}
        curve = curve.reindex(sorted({*curve.index, *at}))
        curve["nrisk"] = len(sample) - np.searchsorted(np.sort(sample["DAY"]), curve.index)
        whole = pd.DataFrame([{"DAY": ALL, **overall, **median_time(curve)}])
        daily = curve.reset_index(drop=True).assign(DAY=[f"{day:.12g}" for day in curve.index])
        rows += [
            part.assign(**dict(zip(by, map(str, keys), strict=True))) for part in (whole, daily)
        ]
    stats = ["n", "nrisk", "events", "censored", "surv", "median", "lcl", "ucl"]
    wide = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame()
    return to_long(wide.reindex(columns=[*by, "DAY", *stats]), [*by, "DAY"], stats)


def log_rank(times: pd.DataFrame, across: str) -> tuple[float, float, float]:
    """Chi-square, its degrees of freedom and p. SciPy's own test takes two samples only."""
    from scipy import stats

    arms = [times["DAY"], times[across]]
    events = (times["CNSR"] == 0).groupby(arms).sum().unstack(fill_value=0).to_numpy()
    leaving = times.groupby(arms).size().unstack(fill_value=0).to_numpy()
    at_risk = leaving[::-1].cumsum(axis=0)[::-1]
    size, failed = at_risk.sum(axis=1), events.sum(axis=1)
    share = at_risk / size[:, None]
    weight = failed * (size - failed) / np.maximum(size - 1, 1)
    excess = events.sum(axis=0) - failed @ share
    variance = np.diag(weight @ share) - (share.T * weight) @ share
    freedom = int(np.linalg.matrix_rank(variance, tol=1e-9))
    if not freedom:
        return math.nan, math.nan, math.nan
    chisq = max(float(excess @ np.linalg.pinv(variance, 1e-10) @ excess), 0.0)
    return chisq, freedom, float(stats.chi2.sf(chisq, freedom))


@step(needs="DAY CNSR {across} {*by}", prepare=_prepare_times)
def compare_survival(times: pd.DataFrame, across: str, by: Sequence[str] = ()) -> pd.DataFrame:
    """The log-rank test of any number of arms: `chisq`, `df` and `p`, unless it is undefined."""
    strata = classify(times, [across, *by]).assign(variable="").groupby([*by, "variable"])
    rows = [(*keys, *log_rank(stratum, across)) for keys, stratum in strata]
    stats = ["chisq", "df", "p"]
    return to_long(pd.DataFrame(rows, columns=[*by, "variable", *stats]), by, stats)
