"""The number of doses in each record of EX, and their amount."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._iso import date_spans
from maks.steps._values import column, number

DAYS_A_MONTH = 365.25 / 12
BY_THE_HOUR = r"Q\d*H|EVERY (\d+ )?HOURS?"
EX_TEXTS = ("EXTRT", "EXDOSU", "EXDOSFRQ", "EXOCCUR", "EXENDTC", "RFXSTDTC", "RFXENDTC", "RFENDTC")
EX_NUMBERS = ("EXDOSE", "EXDOSTOT")

_NO_FREQUENCY = Footnote(
    "ex.no_frequency",
    "The dose is missing where the dosing frequency (EXDOSFRQ) is missing or not regular "
    "(subjects: {n}).",
    "finding",
)
_NO_AMOUNT = Footnote(
    "ex.no_amount", "The dose is missing where a record has no EXDOSE (subjects: {n}).", "finding"
)
_OVERNIGHT = Footnote(
    "ex.overnight",
    "Where dosing ends 12 hours or more earlier in the day than it began, the last day adds no "
    "dose (subjects: {n}).",
    "finding",
)
_OVERLAP = Footnote(
    "ex.overlap", "Dosing records that overlap are all counted (subjects: {n}).", "finding"
)


@step(version=2, needs="USUBJID EXSTDTC GIVENFL")
def keep_doses(ex: pd.DataFrame, frequency: str = "") -> pd.DataFrame:
    """Leave out what was not given, add absent variables, and fill in a blank EXDOSFRQ."""
    ex = ex.assign(**{name: column(ex, name) for name in EX_TEXTS})
    ex = ex.assign(**{name: number(ex, name) for name in EX_NUMBERS})
    ex = ex.assign(EXDOSFRQ=ex["EXDOSFRQ"].str.upper().replace("", frequency))
    return ex[ex["GIVENFL"] == "Y"].reset_index(drop=True)


def _review_amounts(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    unknown = result[result["AMOUNT"].isna() & result["DAYS"].notna()]
    uncounted, blank = unknown[unknown["NDOSES"].isna()], unknown[unknown["NDOSES"].notna()]
    if n := uncounted["USUBJID"].nunique():
        values = some(f'"{value}"' for value in sorted(set(uncounted["EXDOSFRQ"])))
        yield DataProblem(
            f"EXDOSFRQ {values} gives no number of doses, so the dose is missing for {n} "
            "subject(s). For a blank one, set the option frequency.",
            uncounted,
            _NO_FREQUENCY,
            n=n,
        )
    if n := blank["USUBJID"].nunique():
        message = f"EXDOSE has no number in some record, so the dose is missing for {n} subject(s)."
        yield DataProblem(message, blank, _NO_AMOUNT, n=n)
    # Over several days, such times may also be those of an evening dose and a morning dose.
    shortened = result[(_dosing_days(result) < result["DAYS"]) & (result["DAYS"] > 2)]
    shortened = shortened[~shortened["EXDOSFRQ"].str.fullmatch(BY_THE_HOUR)]
    if n := shortened["USUBJID"].nunique():
        message = (
            f"EXENDTC is 12 hours or more earlier in the day than EXSTDTC for {n} subject(s), so "
            "the last day adds no dose. If it had one, leave out the time of EXENDTC."
        )
        yield DataProblem(message, shortened, _OVERNIGHT, n=n)
    periods = result[(_dosing_days(result) > 1) | (result["NDOSES"] > 1)]
    periods = periods[column(periods, "DOSEFL") != "N"].sort_values(["ASTDT", "AENDT"])
    periods = periods.assign(
        LAST=periods["ASTDT"] + pd.to_timedelta(_dosing_days(periods) - 1, "D")
    )
    before = periods.groupby(["USUBJID", "EXTRT"])["LAST"].shift()
    overlapping = periods[periods["ASTDT"] <= before]
    if n := overlapping["USUBJID"].nunique():
        message = f"Records of one treatment overlap, and all count, for {n} subject(s)."
        yield DataProblem(message, overlapping, _OVERLAP, n=n)


def _days_elapsed(ex: pd.DataFrame) -> pd.Series:
    """From the start to the end, in days. Missing unless both have a time of day."""
    elapsed = date_spans(ex, "EXENDTC")[0] - date_spans(ex, "EXSTDTC")[0]
    timed = ex["EXSTDTC"].str.contains(r"^[^/]*T\d") & ex["EXENDTC"].str.contains(r"^[^/]*T\d")
    days: pd.Series = elapsed.dt.total_seconds() / 86400
    return days.where(timed & (days >= 0))


def _dosing_days(ex: pd.DataFrame) -> pd.Series:
    """DAYS, less the last day where the times show that a dose only ran past midnight."""
    by_time = np.ceil(_days_elapsed(ex) + 0.5)
    return ex["DAYS"].mask(by_time < ex["DAYS"], by_time)


def _calendar_months(start: pd.Series, days: pd.Series) -> pd.Series:
    """The length of a record: 15 March to 14 April is exactly 1, whatever the month's days."""
    after = start + pd.to_timedelta(days, "D")
    whole = 12 * (after.dt.year - start.dt.year) + after.dt.month - start.dt.month
    months: pd.Series = whole + (after.dt.day - start.dt.day) / start.dt.days_in_month
    return months.astype("float64")


@step(version=2, needs="USUBJID EXTRT ASTDT DAYS EXDOSFRQ EXDOSE", review=_review_amounts)
def derive_dose_amounts(ex: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    """Add PERDAY, the doses a day by EXDOSFRQ; NDOSES, those of the record; and their AMOUNT.

    For NDOSES, the first case that applies decides:

    1. It is 1 for each of a treatment's timed records of one day, and if the times of start and
       end are less than half a dosing interval apart.
    2. It is 1 for one day without a frequency, and 1, 2 or 3 for ONCE, TWICE or THRICE.
    3. For a frequency in hours, such as Q8H, it is the doses that fit between the times of start
       and end, to the nearest interval.
    4. It is the days or calendar months of the record times the frequency, rounded up. The last
       day does not count if the end's time of day is 12 hours or more before the start's.

    Where EXDOSE times NDOSES is unknown, AMOUNT is EXDOSTOT times the days.
    """
    rule = frequencies.set_index("EXDOSFRQ").reindex(ex["EXDOSFRQ"]).set_axis(ex.index)
    per_day = rule["DOSES"] / rule["DAYS"].fillna(rule["MONTHS"] * DAYS_A_MONTH)
    days = _dosing_days(ex)
    by_month = _calendar_months(ex["ASTDT"], days) * rule["DOSES"] / rule["MONTHS"]
    doses = np.ceil(by_month.fillna(days * per_day).round(9))
    doses = doses.mask(per_day.isna(), rule["DOSES"])
    doses = doses.mask((ex["EXDOSFRQ"] == "") & (days == 1), 1.0)

    shares_day = ex.duplicated(["USUBJID", "EXTRT", "ASTDT"], keep=False) & (days == 1)
    elapsed = _days_elapsed(ex)
    is_one_dose = (shares_day & ex["EXSTDTC"].str.contains("T")) | (elapsed == 0)
    by_the_hour = ex["EXDOSFRQ"].str.fullmatch(BY_THE_HOUR) & elapsed.notna()
    doses = doses.mask(by_the_hour, np.ceil((elapsed * per_day + 0.5).round(9)))
    doses = doses.mask(is_one_dose | (elapsed * per_day < 0.5), 1.0)
    amount = (ex["EXDOSE"] * doses).fillna(ex["EXDOSTOT"] * days).mask(ex["EXDOSE"] == 0, 0.0)
    return ex.assign(PERDAY=per_day, NDOSES=doses, AMOUNT=amount)
