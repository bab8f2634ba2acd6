"""Dosing that went on beyond a data cut-off. The subjects are those of `place_subjects`."""

from collections.abc import Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._cut_dates import (
    as_iso,
    blanked,
    first_study_day,
    is_later,
    of_subject,
    possible_days,
    replaced,
)
from maks.steps._dose_days import derive_dose_days, flag_doses
from maks.steps._iso import date_spans, day_spans
from maks.steps._values import column, number, yes_no

EVERY_FEW_HOURS = r"^(?:Q|EVERY )(\d+)(?:H| HOURS)$"


def days_of_dosing(
    ex: pd.DataFrame, subjects: pd.DataFrame, single: Sequence[str], periods: str = ""
) -> pd.DataFrame:
    """The records given, with ASTDT and AENDT. Dosing that has no end lasts to the cut-off."""
    known = subjects.set_index("USUBJID")
    names = ("USUBJID", "EXTRT", "EXDOSFRQ", "EXSTDTC", "EXENDTC", "DOSEFL")
    given = pd.DataFrame({name: column(ex, name) for name in names})
    given = given.assign(PERIOD=column(ex, periods).str.upper())[ex["GIVENFL"] == "Y"]
    given["EXDOSFRQ"] = given["EXDOSFRQ"].str.upper()
    never_ends = (known["TRTONGFL"] == "Y") & (known["ONGODTC"] != "")
    known = known.assign(RFXENDTC=column(known, "RFXENDTC").mask(never_ends, known["ONGODTC"]))
    for name in ("TRTSDTC", "RFXSTDTC", "RFXENDTC", "RFENDTC"):
        given[name] = of_subject(given, column(known, name))
    return derive_dose_days(given, single, "last")


def last_dose_time(ex: pd.DataFrame, cutoff: str) -> pd.Series:
    """The cut-off; for dosing by the hour from a known time, the last time that was due by then."""
    hours = column(ex, "EXDOSFRQ").str.upper().str.extract(EVERY_FEW_HOURS)[0].astype("float64")
    interval = pd.to_timedelta(hours.mask(column(ex, "EXDOSFRQ").str.upper() == "QH", 1), "h")
    start = date_spans(ex, "EXSTDTC")[0].where(column(ex, "EXSTDTC").str.contains("T"))
    midnight = pd.Timestamp(f"{cutoff}T23:59:59")
    due = midnight - (midnight - start) % interval.where(interval > pd.Timedelta(0))
    times: pd.Series = due.dt.strftime("%Y-%m-%dT%H:%M").astype("str").fillna(cutoff)
    return times


@step(needs="USUBJID", calls=[flag_doses, derive_dose_days])
def end_dosing_at_cutoff(
    records: pd.DataFrame, domain: str, subjects: pd.DataFrame, single: Sequence[str], cutoff: str
) -> pd.DataFrame:
    """A record of EX or EC that lasts beyond the cut-off ends on that day.

    A record with an open or partial end lasts as `derive_dose_days` says, which takes `single`.
    --ENDY is the day of the cut-off, --DUR is blank, and --ENRF and --ENRTPT are ONGOING.
    """
    cut = pd.Timestamp(cutoff)
    as_in_ex = {name: "EX" + name[2:] for name in map(str, records) if name.startswith(domain)}
    ex = flag_doses(records.rename(columns=as_in_ex))
    days = days_of_dosing(ex, subjects, single).reindex(ex.index)
    first_end, last_end = possible_days(ex, "EXEN", subjects)
    is_single = days["EXDOSFRQ"].isin(single) & (column(ex, "EXENDTC") == "")
    is_open = ~(last_end <= cut) & ~is_single
    goes_on = (first_end > cut) | (is_open & (days["AENDT"] >= cut))

    records = replaced(records, f"{domain}ENDTC", goes_on, last_dose_time(ex, cutoff))
    if f"{domain}ENDY" in records:
        elapsed = (cut - first_study_day(records, subjects)).dt.days
        day = number(records, f"{domain}ENDY").mask(
            goes_on, elapsed.mask(elapsed >= 0, elapsed + 1)
        )
        records = records.assign(**{f"{domain}ENDY": day})
    records = replaced(records, f"{domain}ENRF", goes_on, "ONGOING")
    records = replaced(records, f"{domain}ENRTPT", goes_on, "ONGOING")
    records = replaced(records, f"{domain}ENTPT", goes_on, cutoff)
    return blanked(records, [f"{domain}DUR"], goes_on)


@step(needs="USUBJID TRTEDTC TRTONGFL DOSEDAY ONGODTC", calls=[derive_dose_days])
def date_last_dose_by_cutoff(
    subjects: pd.DataFrame,
    ex: pd.DataFrame | None,
    single: Sequence[str],
    cutoff: str,
    periods: str = "",
) -> pd.DataFrame:
    """Add LASTDOSE for the subjects who were still on treatment: their last dose by the cut-off.

    A subject was still on treatment if dosed by then, and one of these holds:

    1. The last dose, TRTEDTC, is later.
    2. It leaves that open, and a dose in EX is later.
    3. Dosing has no end (TRTONGFL), and the subject was still followed.

    LASTDOSE is the last day of dosing in EX by then. It is the cut-off if only DM shows that
    dosing went on. BETWEEN is "Y" if all later doses are of periods that had not begun. `periods`
    is the variable that names them.
    """
    cut = pd.Timestamp(cutoff)
    last_day = pd.Series(cut, subjects.index)
    later_in_dm = is_later(subjects, "TRTEDTC", cutoff)
    later_in_ex = is_between = pd.Series(False, subjects.index)
    if ex is not None:
        doses = days_of_dosing(ex, subjects, single, periods).query("DOSEFL == 'Y'")
        is_beyond = (doses["ASTDT"] > cut) | (doses["AENDT"] > cut)
        later_in_ex = subjects["USUBJID"].isin(doses.loc[is_beyond, "USUBJID"])
        first_day = doses.groupby(["USUBJID", "PERIOD"])["ASTDT"].transform("min")
        has_begun = ~(first_day > cut) | (doses["PERIOD"] == "")
        period_goes_on = subjects["USUBJID"].isin(doses.loc[is_beyond & has_begun, "USUBJID"])
        is_between = later_in_ex & ~period_goes_on
        so_far = doses[doses["ASTDT"] <= cut].groupby("USUBJID")["AENDT"].max()
        so_far = so_far.mask(so_far > cut, cut)
        last_day = of_subject(subjects, so_far).mask(later_in_dm & ~later_in_ex).fillna(cut)
    has_stopped = day_spans(subjects, "TRTEDTC")[1] <= cut
    never_ends = (subjects["TRTONGFL"] == "Y") & (subjects["ONGODTC"] != "")
    goes_on = (subjects["DOSEDAY"] <= cut) & (
        later_in_dm | (later_in_ex & ~has_stopped) | never_ends
    )
    return subjects.assign(LASTDOSE=as_iso(last_day.where(goes_on)), BETWEEN=yes_no(is_between))


@step(needs="USUBJID TRTEDTC TRTONGFL")
def mark_still_treated(dm: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """Set TRTEDTC to LASTDOSE where there is one, and TRTONGFL to "Y" unless between periods."""
    known = subjects.set_index("USUBJID")
    last_dose = of_subject(dm, known["LASTDOSE"])
    dm = replaced(dm, "TRTEDTC", last_dose != "", last_dose)
    return replaced(
        dm, "TRTONGFL", last_dose != "", yes_no(of_subject(dm, known["BETWEEN"]) != "Y")
    )


@step(needs="USUBJID EXDOSFRQ EXENDTC RFXENDTC")
def extend_open_dosing(
    doses: pd.DataFrame, subjects: pd.DataFrame, single: Sequence[str], cutoff: str
) -> pd.DataFrame:
    """Set RFXENDTC to the cut-off on the open, repeated dosing of a subject still on treatment.

    This is for records that only the option `frequency` shows to be repeated dosing.
    """
    is_open = (doses["EXENDTC"] == "") & ~doses["EXDOSFRQ"].isin(single)
    on_treatment = doses["USUBJID"].isin(subjects.loc[subjects["LASTDOSE"] != "", "USUBJID"])
    return replaced(doses, "RFXENDTC", is_open & on_treatment, cutoff)
