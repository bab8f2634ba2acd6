"""Steps that copy findings to other visits: to a missed one, or to LAST, MINIMUM and MAXIMUM.

A copy has all the variables of its source, such as the date and the sequence number. DTYPE says
what kind of copy it is.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from maks._core.step import Arguments, step
from maks.steps._baseline import derive_value
from maks.steps._checks import one_of
from maks.steps._iso import known_day
from maks.steps._series import group_numbers, has_result, matches, pick_one
from maks.steps._values import column, number

# For each word of `add_visits`: AVISIT, AVISITN and DTYPE.
ADDED_VISITS = {
    "last": ("LAST", 9991.0, "LOV"),
    "min": ("MINIMUM", 9992.0, "MINIMUM"),
    "max": ("MAXIMUM", 9993.0, "MAXIMUM"),
}
IMPUTED = ("LOCF", "BOCF", "WOCF")


def is_chosen_after_baseline(df: pd.DataFrame) -> pd.Series:
    return (df["ANL01FL"] == "Y") & (df["ABLFL"] != "Y") & (df["AVISIT"] != "")


def as_copies(sources: pd.DataFrame, dtype: str) -> pd.DataFrame:
    """The records as copies for a visit. The flags that single out one record stay behind."""
    flags = [str(name) for name in sources if str(name).endswith(("BLFL", "LOBXFL"))]
    flags += [name for name in ("MAXGRFL", "MAXGRLFL", "MAXGRHFL") if name in sources]
    copies = sources.assign(**dict.fromkeys(flags, ""), ANL01FL="Y", POSTFL="Y", DTYPE=dtype)
    return copies.reset_index(drop=True)


@step(calls=[derive_value])
def rank_categories(df: pd.DataFrame, numeric: str, character: str, limits: str) -> pd.DataFrame:
    """Add RANK, the number behind a result that is analysed as text, by `derive_value`."""
    return df.assign(RANK=derive_value(df, numeric, character, limits)["AVAL"])


@step(needs="ANL01FL ABLFL AVISIT AVISITN {*by}")
def schedule_visits(
    df: pd.DataFrame,
    by: Sequence[str],
    order: Sequence[str],
    planned_days: Mapping[str, float],
    unobserved: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """List the visits after baseline at which each `by` group, such as a test, is due.

    They are those at which a subject has a chosen record, and those in `unobserved`, which has the
    test, AVISIT and AVISITN. PLACE is a visit's place in `order`. Its day (AVISDY) is that in
    `planned_days`, or else the median of ADY.
    """
    observed = df.loc[is_chosen_after_baseline(df), [*by, "AVISIT", "AVISITN"]]
    observed = observed.assign(AVISDY=number(df, "ADY"))
    schedule = observed.groupby([*by, "AVISIT"], dropna=False, as_index=False).median()
    if unobserved is not None:
        further = schedule[list(by)].drop_duplicates().merge(unobserved)
        schedule = pd.concat([schedule, further], ignore_index=True)
    planned = schedule["AVISIT"].map(dict(planned_days)).astype("float64")
    places = {visit: place for place, visit in enumerate(order)}
    return schedule.assign(
        AVISDY=planned.fillna(schedule["AVISDY"]),
        PLACE=schedule["AVISIT"].map(places).astype("float64"),
    )


def _is_due_after(copies: pd.DataFrame, planned: pd.Series, date: str, cutoff: str) -> pd.Series:
    """Whether the planned day is after the cut. Day 1 is the day from which ADY counts."""
    day = number(copies, "ADY")
    day_one = known_day(copies, date) - pd.to_timedelta(day.mask(day > 0, day - 1), unit="D")
    day_one = day_one.fillna(known_day(copies, "TRTSDTC"))
    due = day_one + pd.to_timedelta(np.ceil(planned) - 1, unit="D")
    return pd.Series(due > pd.Timestamp(cutoff))


def _prepare_imputation(arguments: Arguments) -> None:
    one_of(arguments, "method", ("locf", "bocf", "wocf"))


@step(needs="ANL01FL ABLFL AVISIT {test} {*by}", prepare=_prepare_imputation)
def impute_visits(
    df: pd.DataFrame,
    schedule: pd.DataFrame,
    by: Sequence[str],
    method: str,
    *,
    value: str = "AVAL",
    test: str = "",
    low_is_worse: Sequence[str] = (),
    date: str = "",
    cutoff: str = "",
) -> pd.DataFrame:
    """Give a record for each visit of the schedule at which a `by` group has no chosen record.

    The `method` says which chosen record is copied, and is its DTYPE:

    - "locf": that of the latest earlier visit after baseline.
    - "bocf": the baseline. Its change is 0.
    - "wocf": that with the worst `value` of the earlier visits after baseline, the earliest on a
      tie. The worst is the highest, or the lowest for the tests in `low_is_worse`.

    Without such a record, the visit stays empty. So does a visit that is due after the `cutoff`.

    Example: the baseline is 10, and weeks 4 and 8 have 14 and 12. Week 12 gets 12 by "locf", 10 by
    "bocf" and 14 by "wocf".
    """
    chosen = df[df["ANL01FL"] == "Y"].reset_index(drop=True)
    badness = number(chosen, value)
    badness = badness.mask(column(chosen, test).isin(low_is_worse), -badness)
    keys = [name for name in by if name in schedule]
    rows = chosen[[*keys, "AVISIT"]].assign(
        SERIES=group_numbers(chosen, by), ROW=chosen.index, BADNESS=badness
    )

    # A line for each series and visit, in order of time. ROW is the record observed there, if any.
    observed = rows.loc[is_chosen_after_baseline(chosen), ["SERIES", "AVISIT", "ROW", "BADNESS"]]
    grid = rows.drop_duplicates("SERIES")[[*keys, "SERIES"]].merge(schedule, on=keys)
    grid = grid.merge(observed, how="left", on=["SERIES", "AVISIT"])
    grid = grid.sort_values(["SERIES", "PLACE"], ignore_index=True)
    series = grid["SERIES"]

    if method == "locf":
        source = grid["ROW"].groupby(series).ffill()
    elif method == "bocf":
        baselines = rows[chosen["ABLFL"] == "Y"].drop_duplicates("SERIES")
        source = series.map(baselines.set_index("SERIES")["ROW"])
    else:
        worst_so_far = grid["BADNESS"].fillna(-np.inf).groupby(series).cummax()
        is_new_worst = worst_so_far > worst_so_far.groupby(series).shift(fill_value=-np.inf)
        source = grid["ROW"].where(is_new_worst).groupby(series).ffill()

    is_filled = grid["ROW"].isna() & source.notna()
    visits = grid[is_filled].reset_index(drop=True)
    copies = as_copies(chosen.iloc[source[is_filled].to_numpy("int64")], method.upper())
    copies = copies.assign(AVISIT=visits["AVISIT"], AVISITN=visits["AVISITN"])
    if method == "bocf":
        baseline = number(copies, "AVAL")
        changes = {"CHG": baseline - baseline, "PCHG": (baseline - baseline).where(baseline != 0)}
        copies = copies.assign(**{name: changes[name] for name in changes if name in copies})
    if cutoff:
        copies = copies[~_is_due_after(copies, visits["AVISDY"], date, cutoff)]
    return copies.reset_index(drop=True)


@step(needs="ANL01FL ABLFL AVISIT {*by}")
def copy_last_visit(df: pd.DataFrame, by: Sequence[str], order: Sequence[str]) -> pd.DataFrame:
    """Give the visit LAST: each `by` group's chosen record at its last visit after baseline.

    `order` has the visits in order of time.
    """
    places = {visit: place for place, visit in enumerate(order)}
    placed = df[list(by)].assign(PLACE=df["AVISIT"].map(places))
    is_last = pick_one(placed, is_chosen_after_baseline(df), by, ["PLACE"], "last")
    visit, visit_number, dtype = ADDED_VISITS["last"]
    return as_copies(df[is_last], dtype).assign(AVISIT=visit, AVISITN=visit_number)


def _prepare_extreme(arguments: Arguments) -> None:
    one_of(arguments, "extreme", ("min", "max"))


@step(needs="POSTFL {value} {*by} {*order}", prepare=_prepare_extreme)
def copy_extreme(
    df: pd.DataFrame,
    by: Sequence[str],
    extreme: str,
    order: Sequence[str],
    *,
    value: str = "AVAL",
    unscheduled: bool = True,
) -> pd.DataFrame:
    """Give the visit MINIMUM or MAXIMUM: each `by` group's lowest or highest result.

    Every result after the first dose counts, but unscheduled ones only with `unscheduled`. Of equal
    results, the first in `order` is copied.
    """
    counts = (df["POSTFL"] == "Y") & has_result(df)
    if not unscheduled:
        counts &= column(df, "UNSCHED") != "Y"
    values = number(df, value).where(counts)
    groups = values.groupby(group_numbers(df, by))
    extremes = groups.transform("min") if extreme == "min" else groups.transform("max")
    is_extreme = values == extremes
    visit, visit_number, dtype = ADDED_VISITS[extreme]
    copies = as_copies(df[pick_one(df, is_extreme, by, order)], dtype)
    return copies.assign(AVISIT=visit, AVISITN=visit_number)


@step()
def append_copies(df: pd.DataFrame, copies: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put the copies after the records, with the same variables. DTYPE is empty on the others."""
    df = df.assign(DTYPE=column(df, "DTYPE"))
    parts = [part[list(df.columns)] for part in copies if len(part)]
    return pd.concat([df, *parts], ignore_index=True)


@step(needs="USUBJID AVISIT {*series} {*columns}", in_shells=False)
def drop_sparse_visits(
    df: pd.DataFrame, series: Sequence[str], columns: Sequence[str], min_n: int, kept: Sequence[str]
) -> pd.DataFrame:
    """Leave out a visit of a series if no column has `min_n` subjects with an observed value.

    The visits in `kept` stay in any case.
    """
    visit = list(dict.fromkeys([*series, "AVISIT"]))
    cell = list(dict.fromkeys([*visit, *columns]))
    observed = df.loc[~column(df, "DTYPE").isin(IMPUTED), list(dict.fromkeys([*cell, "USUBJID"]))]
    sizes = observed.drop_duplicates().groupby(cell, dropna=False).size().reset_index(name="SIZE")
    is_full = matches(df, sizes[sizes["SIZE"] >= min_n], visit)
    is_kept: pd.Series = is_full | df["AVISIT"].isin(kept)
    return df[is_kept].reset_index(drop=True)
