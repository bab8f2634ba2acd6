"""Which records of EX are doses, and the days that each covers."""

import functools
from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.resources import VAT_DIR
from maks._core.step import Arguments, step
from maks.steps._iso import day_spans, known_day
from maks.steps._values import column, number, yes_no
from maks.steps._yes_no import answers

_NO_DAYS = Footnote(
    "ex.no_days",
    "Duration and dose are missing where EXSTDTC is unknown or after EXENDTC (subjects: {n}).",
    "finding",
)
_NO_END = Footnote(
    "ex.no_end",
    "Dosing that has no end date in any source counts for its first day only (subjects: {n}).",
    "finding",
)
_DM_DISAGREES = Footnote(
    "ex.dm_disagrees",
    "Exposure follows the dosing records where RFXSTDTC or RFXENDTC differs from them "
    "(subjects: {n}).",
    "finding",
)


@functools.cache
def frequencies() -> pd.DataFrame:
    """For each EXDOSFRQ: the DOSES in so many DAYS or MONTHS. With neither, those of a record."""
    return pd.read_csv(VAT_DIR / "dosing" / "frequencies.csv", encoding="utf-8")


def undated_cycles(ex: pd.DataFrame) -> list[str]:
    """The frequencies below one a day of which no record has an end.

    Such cycles are recorded by their day of dosing. If a record lasted until the next one, a late
    cycle would count as two doses.
    """
    table, frequency = frequencies(), column(ex, "EXDOSFRQ").str.upper()
    intermittent = table.loc[(table["DAYS"] > table["DOSES"]) | table["MONTHS"].notna(), "EXDOSFRQ"]
    ended = frequency[column(ex, "EXENDTC") != ""].unique()
    return sorted(set(intermittent) & set(frequency.unique()) - set(ended))


def single_frequencies(ex: pd.DataFrame) -> list[str]:
    """The values of EXDOSFRQ for which a record without an end lasts one day."""
    table = frequencies()
    once = table.loc[table["DAYS"].isna() & table["MONTHS"].isna(), "EXDOSFRQ"]
    return ["", *once, *undated_cycles(ex)]


def amount_of(ex: pd.DataFrame) -> pd.Series:
    return number(ex, "EXDOSE").fillna(number(ex, "EXDOSTOT"))


@step(needs="USUBJID")
def flag_doses(ex: pd.DataFrame) -> pd.DataFrame:
    """Flag the records of EX that are doses (DOSEFL). These are not:

    1. A record with EXOCCUR "N", or with EXSTAT "NOT DONE" and no EXOCCUR. Its GIVENFL is "N".
    2. A dose of 0 of a treatment of which the subject has a dose above 0: an interruption.
    """
    occurred = answers(ex, "EXOCCUR")
    not_done = (occurred == "") & (column(ex, "EXSTAT").str.upper() == "NOT DONE")
    given = (occurred != "N") & ~not_done
    amount = amount_of(ex).where(given)
    subject_and_treatment = [ex["USUBJID"].to_numpy(), column(ex, "EXTRT").str.upper().to_numpy()]
    interrupted = (amount == 0) & (amount.groupby(subject_and_treatment).transform("max") > 0)
    return ex.assign(GIVENFL=yes_no(given), DOSEFL=yes_no(given & ~interrupted))


def _without_any_end(records: pd.DataFrame, single: Sequence[str]) -> pd.DataFrame:
    """The periods that neither EXENDTC, a further record nor a date of DM can end."""
    is_open = (records["EXENDTC"] == "") & ~records["EXDOSFRQ"].isin(single)
    is_open &= records["ASTDT"] == records.groupby(["USUBJID", "EXTRT"])["ASTDT"].transform("max")
    for name in ("RFXENDTC", "RFENDTC"):
        is_open &= ~(known_day(records, name) >= records["ASTDT"])
    return records[is_open & (column(records, "DOSEFL") != "N")]


def _review_days(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    unknown = result[result["DAYS"].isna()]
    if subjects := unknown["USUBJID"].nunique():
        yield DataProblem(
            "EX has no usable start, or an end before the start, so that duration and dose are "
            f"missing for {subjects} subject(s).",
            unknown,
            _NO_DAYS,
            n=subjects,
        )
    imputed = result[result["IMPUTED"] == "Y"]
    if subjects := imputed["USUBJID"].nunique():
        yield DataProblem(
            f"EX has open or partial dates, which are completed by rule, for {subjects} "
            "subject(s).",
            imputed,
        )
    endless = _without_any_end(result, arguments["single"])
    if subjects := endless["USUBJID"].nunique():
        yield DataProblem(
            f"The last record of EX has no end, in it or in DM, for {subjects} subject(s), and "
            "counts for one day. To count it to the day of a data cut, set cutoff.",
            endless,
            _NO_END,
            n=subjects,
        )
    doses = result[column(result, "DOSEFL") != "N"]
    exact = doses[~doses["USUBJID"].isin([*unknown["USUBJID"], *imputed["USUBJID"]])]
    dates = exact.groupby("USUBJID")
    early = (known_day(exact, "RFXSTDTC") - dates["ASTDT"].transform("min")).dt.days
    late = (known_day(exact, "RFXENDTC") - dates["AENDT"].transform("max")).dt.days
    # RFXENDTC may be the end of a last interruption. The last dose is then taken from EX too.
    last_recorded = exact["USUBJID"].map(result.groupby("USUBJID")["AENDT"].max().to_dict())
    late = late.mask(known_day(exact, "RFXENDTC") == pd.to_datetime(last_recorded), 0)
    differing = exact.loc[(early.abs() > 0) | (late.abs() > 0), ["USUBJID"]].drop_duplicates()
    if len(differing):
        yield DataProblem(
            f"RFXSTDTC or RFXENDTC disagrees with EX, which is used, for {len(differing)} "
            "subject(s).",
            differing,
            _DM_DISAGREES,
            n=len(differing),
        )


@step(
    needs="USUBJID EXTRT EXDOSFRQ EXSTDTC EXENDTC TRTSDTC RFXSTDTC RFXENDTC RFENDTC",
    review=_review_days,
)
def derive_dose_days(ex: pd.DataFrame, single: Sequence[str], open_end: str) -> pd.DataFrame:
    """Add each record's first day ASTDT, last day AENDT, and DAYS, which counts both.

    A partial start is its first possible day, but not before the first dose. A missing end is the
    first of these that applies:

    1. The start, if EXDOSFRQ is in `single` or `open_end` is "start".
    2. The day before the treatment's next record.
    3. RFXENDTC, and then RFENDTC, unless it is before the start.
    4. The start.

    A partial end is the possible day nearest to that. IMPUTED is "Y" if a date was completed.
    """
    earliest, latest = day_spans(ex, "EXSTDTC")
    first_dose = known_day(ex, "TRTSDTC")
    start = earliest.mask(first_dose.between(earliest, latest), first_dose)
    ex = ex.assign(ASTDT=start)

    keys = ["USUBJID", "EXTRT", "ASTDT"]
    starts = ex[keys].dropna().drop_duplicates().sort_values(keys)
    starts["NEXT"] = starts.groupby(["USUBJID", "EXTRT"])["ASTDT"].shift(-1) - pd.Timedelta(days=1)
    assumed_end = ex[keys].merge(starts, how="left")["NEXT"].set_axis(ex.index)
    for name in ("RFXENDTC", "RFENDTC"):
        day = known_day(ex, name)
        assumed_end = assumed_end.mask(assumed_end.isna() & (day >= start), day)
    is_single = ex["EXDOSFRQ"].isin(single)
    assumed_end = assumed_end.mask(assumed_end.isna() | is_single | (open_end == "start"), start)

    low, high = day_spans(ex, "EXENDTC")
    end = assumed_end.mask(assumed_end < low, low).mask(assumed_end > high, high)
    days = (end - start).dt.days.astype("float64") + 1
    imputed = (earliest < latest) | (low < high) | (low.isna() & ~is_single)
    return ex.assign(AENDT=end, DAYS=days.where(days > 0), IMPUTED=yes_no(imputed, no=""))
