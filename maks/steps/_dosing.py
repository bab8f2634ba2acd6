"""When dosing began and ended: for the subject, and for each record of EX.

Both rules are here, since they answer one question. They differ in two cases:

1. RFXSTDTC or RFXENDTC disagrees with EX. The subject's dates follow DM. The records' days follow
   EX, and `derive_dose_days` warns.
2. The last record of EX has no end, and DM has no RFXENDTC. The subject's last dose is the start
   of that record. The record itself lasts until RFENDTC.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks._core.step import Arguments, require, step
from maks.steps._dates import impute_dates, iso_to_datetime
from maks.steps._iso import impossible_dates
from maks.steps._subjects import check_subjects
from maks.steps._values import column, yes_no


def _prepare_doses(arguments: Arguments) -> None:
    check_subjects(arguments["dm"])
    if arguments["ex"] is not None:
        require(arguments["ex"], ["USUBJID", "EXSTDTC"], "EX")


def _review_doses(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    yield from impossible_dates(result, "TRTSDTC", "TRTEDTC")
    if (ex := arguments["ex"]) is not None:
        given = ex.loc[column(ex, "EXOCCUR") != "N", "USUBJID"]
        undated = result.loc[(result["TREATED"] != "Y") & result["USUBJID"].isin(given), "USUBJID"]
        if len(undated):
            yield (
                f"{len(undated)} subject(s) are in EX but have no RFXSTDTC or EXSTDTC, and do not "
                f"count as treated: {some(sorted(undated))}."
            )


@step(needs="USUBJID", prepare=_prepare_doses, review=_review_doses)
def derive_dose_dates(dm: pd.DataFrame, ex: pd.DataFrame | None = None) -> pd.DataFrame:
    """Add each subject's first and last dose, from DM or else from EX.

    TRTSDTC is RFXSTDTC, else the earliest EXSTDTC. TRTEDTC is RFXENDTC, else the latest date in
    EX. A study with neither uses RFSTDTC and RFENDTC. TREATED is "Y" if there is a first dose.
    EXOCCUR "N" is no dose.
    """
    first, last = column(dm, "RFXSTDTC"), column(dm, "RFXENDTC")
    if ex is not None:
        ex = ex[column(ex, "EXOCCUR") != "N"].set_index("USUBJID")
        starts, ends = column(ex, "EXSTDTC"), column(ex, "EXENDTC")
        ends = ends.where(ends > starts, starts).sort_values().groupby(level=0).last()
        starts = starts.where(starts != "").sort_values().groupby(level=0).first()
        first = first.mask(first == "", dm["USUBJID"].map(starts).astype("str").fillna(""))
        last = last.mask(last == "", dm["USUBJID"].map(ends).astype("str").fillna(""))
    if (first == "").all():
        first, last = column(dm, "RFSTDTC"), column(dm, "RFENDTC")
    return dm.assign(TRTSDTC=first, TRTEDTC=last, TREATED=yes_no(first != ""))


def date_span(df: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
    """The first and the last day that a date can mean."""
    first = last = full_date(df, name)
    partial = df.loc[first.isna() & (df[name] != ""), [name]]
    if len(partial):
        low, high = (impute_dates(partial, name, "X", r, flag="F")["X"] for r in ("first", "last"))
        last = first.mask(first.isna(), high.reindex(df.index))
        first = first.mask(first.isna(), low.reindex(df.index))
    return first, last


def full_date(df: pd.DataFrame, name: str) -> pd.Series:
    """The day of a date that has year, month and day."""
    day: pd.Series = iso_to_datetime(df[[name]], name, "X")["X"].dt.normalize()
    return day


def _whose(records: pd.DataFrame) -> str:
    subjects = sorted(records["USUBJID"].unique())
    return f"{len(subjects)} subject(s), such as {', '.join(subjects[:3])}"


def _review_dates(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    if len(unknown := result[result["DAYS"].isna()]):
        yield (
            "EX has no usable start, or an end before the start, so that duration and dose are "
            f"missing for {_whose(unknown)}."
        )
    if len(imputed := result[result["IMPUTED"] == "Y"]):
        yield f"EX has open or partial dates, which are completed by rule, for {_whose(imputed)}."
    exact = result[~result["USUBJID"].isin([*unknown["USUBJID"], *imputed["USUBJID"]])]
    dates = exact.groupby("USUBJID")
    early = (full_date(exact, "RFXSTDTC") - dates["ASTDT"].transform("min")).dt.days
    late = (full_date(exact, "RFXENDTC") - dates["AENDT"].transform("max")).dt.days
    if len(differing := exact[(early.abs() > 0) | (late.abs() > 0)]):
        yield f"RFXSTDTC or RFXENDTC disagrees with EX, which is used, for {_whose(differing)}."


@step(
    needs="USUBJID EXTRT EXDOSFRQ EXSTDTC EXENDTC TRTSDTC RFXSTDTC RFXENDTC RFENDTC",
    review=_review_dates,
    calls=[impute_dates, iso_to_datetime],
)
def derive_dose_days(ex: pd.DataFrame, single: Sequence[str], open_end: str) -> pd.DataFrame:
    """Add each record's first day ASTDT, last day AENDT, and DAYS, which counts both.

    A partial start is its first possible day, but not before the first dose. An open end is the
    start if EXDOSFRQ is in `single` or `open_end` is "start". Otherwise it is the day before the
    treatment's next record, else RFXENDTC, else RFENDTC (each unless it is before the start), else
    the start. A partial end is the possible day nearest to that.
    """
    earliest, latest = date_span(ex, "EXSTDTC")
    first_dose = full_date(ex, "TRTSDTC")
    start = earliest.mask(first_dose.between(earliest, latest), first_dose)
    keys = ["USUBJID", "EXTRT", "ASTDT"]
    ex = ex.assign(ASTDT=start)
    starts = ex[keys].dropna().drop_duplicates().sort_values(keys)
    starts["NEXT"] = starts.groupby(keys[:2])["ASTDT"].shift(-1) - pd.Timedelta(days=1)
    guess = ex[keys].merge(starts, how="left")["NEXT"].set_axis(ex.index)
    for name in ("RFXENDTC", "RFENDTC"):
        day = full_date(ex, name)
        guess = guess.mask(guess.isna() & (day >= start), day)
    is_single = ex["EXDOSFRQ"].isin(single)
    guess = guess.mask(guess.isna() | is_single | (open_end == "start"), start)
    low, high = date_span(ex, "EXENDTC")
    end = guess.mask(guess < low, low).mask(guess > high, high)
    days = (end - start).dt.days.astype("float64") + 1
    imputed = (earliest < latest) | (low < high) | (low.isna() & ~is_single)
    flag = pd.Series(np.where(imputed, "Y", ""), ex.index, dtype="str")
    return ex.assign(AENDT=end, DAYS=days.where(days > 0), IMPUTED=flag)
