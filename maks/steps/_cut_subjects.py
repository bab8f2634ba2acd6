"""Where each subject stood on the day of a data cut-off, and DM as it was then."""

from collections.abc import Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._cut_dates import as_iso, blanked, of_subject, replaced
from maks.steps._deaths import matches, took_place
from maks.steps._disposition import is_screening_block
from maks.steps._iso import day_spans
from maks.steps._values import column, yes_no

DATES_OF_ENTRY = ("RFICDTC", "DMDTC", "RANDDTC", "RFSTDTC", "TRTSDTC")
DATES_OF_END = ("TRTEDTC", "RFENDTC", "RFPENDTC")
ACTUAL_ARM = ("ACTARMCD", "ACTARM", "ACTARMUD")


def days_of_records(subjects: pd.DataFrame, records: pd.DataFrame | None, which: str) -> pd.Series:
    """For each subject, the "min" or "max" of FIRSTDAY in their records."""
    if records is None:
        return pd.Series(pd.NaT, subjects.index, dtype="datetime64[s]")
    return of_subject(subjects, records.groupby("USUBJID")["FIRSTDAY"].agg(which))


@step(needs="USUBJID TRTSDTC")
def date_participation(
    subjects: pd.DataFrame,
    ds: pd.DataFrame | None,
    sv: pd.DataFrame | None,
    ex: pd.DataFrame | None,
    ae: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Add the days that mark each subject's course. `ds`, `sv` and `ae` are from `date_records`.

    ENTRYDAY and FINALDAY are the first and the last of the subject's dates: those of DM, dosing,
    death, DS and SV. SEENDAY is the last dose, RFENDTC, RFPENDTC, or record of DS, SV or AE.
    DOSEDAY is the first dose. ARMDAY is that of randomization in DS, else RANDDTC, else RFSTDTC; or
    the first dose, if that is earlier. A partial date is the first day that it can mean.
    """
    names = (*DATES_OF_ENTRY, *DATES_OF_END, "ADTHDTC")
    days = pd.DataFrame({name: day_spans(subjects, name)[0] for name in names})
    visits = None if sv is None else sv[took_place(sv, "SV")]
    doses = randomized = None
    if ex is not None:
        doses = ex.assign(FIRSTDAY=day_spans(ex, "EXSTDTC")[0])[ex["DOSEFL"] == "Y"]
    if ds is not None:
        randomized = ds[matches(ds, "DSDECOD", r"(SUBJECT )?RANDOMI[SZ](ED|ATION)")]
    days["FIRST_EX"] = days_of_records(subjects, doses, "min")
    days["FIRST_DS"] = days_of_records(subjects, ds, "min")
    days["LAST_DS"] = days_of_records(subjects, ds, "max")
    days["FIRST_SV"] = days_of_records(subjects, visits, "min")
    days["LAST_SV"] = days_of_records(subjects, visits, "max")
    days["ARM"] = days_of_records(subjects, randomized, "min")
    days["ARM"] = days["ARM"].fillna(days["RANDDTC"]).fillna(days["RFSTDTC"])
    seen = days[[*DATES_OF_END, "TRTSDTC", "LAST_DS", "LAST_SV"]]
    seen = seen.assign(LAST_AE=days_of_records(subjects, ae, "max"))
    return subjects.assign(
        ENTRYDAY=days.min(axis=1),
        ARMDAY=days[["ARM", "TRTSDTC", "FIRST_EX"]].min(axis=1),
        DOSEDAY=days[["TRTSDTC", "FIRST_EX"]].min(axis=1),
        SEENDAY=seen.max(axis=1),
        LASTDSDAY=days["LAST_DS"],
        FINALDAY=days.max(axis=1),
    )


@step(needs="USUBJID ASSIGNED ENTRYDAY")
def place_subjects(subjects: pd.DataFrame, cutoff: str) -> pd.DataFrame:
    """Say where each subject stood at the cut-off, by the days of `date_participation`.

    STAGE is the first of these that applies:

    1. NOT ENTERED: all the subject's dates are later.
    2. SCREENING: the subject got an arm later, or failed screening later.
    3. NOT DOSED: the first dose is later.
    4. AS RECORDED.

    DIESFL is "Y" if the subject died later. That is so if ADTHDTC is later, or if it leaves that
    open and the subject was seen later. ENDEDFL is "Y" if the study had ended by EOSSTT.

    ONGODTC is the cut-off for a subject who was still followed. Such a subject was alive, and has
    a later date or nothing that shows an end. These show an end: EOSSTT, RFPENDTC (RFENDTC in a
    study that has none), and an arm such as "Screen Failure".
    """
    cut = pd.Timestamp(cutoff)
    dies = column(subjects, "ADTHFL") == "Y"
    first_day, last_day = day_spans(subjects, "ADTHDTC")
    dies_later = dies & ((first_day > cut) | (~(last_day <= cut) & (subjects["SEENDAY"] > cut)))

    end, _ = day_spans(subjects, "EOSDTC")
    ends_later = end.fillna(subjects["LASTDSDAY"]) > cut
    has_ended = column(subjects, "EOSSTT").isin(["COMPLETED", "DISCONTINUED", "UNCODED"])
    has_ended &= ~ends_later

    has_no_arm = (subjects["ASSIGNED"] != "Y") & subjects["DOSEDAY"].isna()
    said_of_arm = column(subjects, "ARMCD") + column(subjects, "ARM") + column(subjects, "ARMNRS")
    has_last_contact = column(subjects, "RFPENDTC") != ""
    study_has_it = has_last_contact.groupby(column(subjects, "STUDYID")).transform("any")
    shows_end = has_ended | has_last_contact | (~study_has_it & (column(subjects, "RFENDTC") != ""))
    shows_end |= has_no_arm & (said_of_arm != "")
    has_later_date = subjects["FINALDAY"] > cut
    is_followed = (~dies | dies_later) & (has_later_date | ~shows_end)

    in_screening = (subjects["ARMDAY"] > cut) | (has_no_arm & is_followed & ~has_ended)
    stage = pd.Series("AS RECORDED", subjects.index, dtype="str")
    stage = stage.mask(subjects["DOSEDAY"] > cut, "NOT DOSED").mask(in_screening, "SCREENING")
    return subjects.assign(
        STAGE=stage.mask(subjects["ENTRYDAY"] > cut, "NOT ENTERED"),
        DIESFL=yes_no(dies_later),
        ENDEDFL=yes_no(has_ended),
        ONGODTC=as_iso(pd.Series(cut, subjects.index).where(is_followed)),
    )


def subject_has(
    records: pd.DataFrame, subjects: pd.DataFrame, name: str, *values: str
) -> pd.Series:
    """Where the record's subject has one of these values."""
    return records["USUBJID"].isin(subjects.loc[subjects[name].isin(values), "USUBJID"])


@step(needs="USUBJID")
def cut_demographics(dm: pd.DataFrame, subjects: pd.DataFrame, cutoff: str) -> pd.DataFrame:
    """Keep the subjects who had entered the study, without what happened to them later.

    `subjects` are from `place_subjects` and `date_last_dose_by_cutoff`.

    1. A subject in screening has no arm, and one who was not yet dosed has no actual arm.
    2. A subject who was still on treatment has the last dose by then in RFXENDTC.
    3. A subject who died later has no DTHFL or DTHDTC.

    DCUTDTC is the cut-off. ONGODTC is that too, for the subjects who were still followed.
    """
    dm = dm[~subject_has(dm, subjects, "STAGE", "NOT ENTERED")]
    known = subjects.set_index("USUBJID")
    in_screening = subject_has(dm, subjects, "STAGE", "SCREENING")
    not_dosed = subject_has(dm, subjects, "STAGE", "NOT DOSED")
    dm = blanked(dm, ["ARMCD", "ARM", "ARMNRS"], in_screening)
    dm = blanked(dm, [*ACTUAL_ARM, "RFXSTDTC", "RFXENDTC"], in_screening | not_dosed)
    dm = replaced(dm, "ARMNRS", not_dosed, "ASSIGNED, NOT TREATED")

    last_dose = of_subject(dm, known["LASTDOSE"])
    dm = replaced(dm, "RFXENDTC", last_dose != "", last_dose)

    dies_later = subject_has(dm, subjects, "DIESFL", "Y")
    says_no = (column(dm, "DTHFL") == "N").any()
    dm = replaced(dm, "DTHFL", dies_later, "N" if says_no else "")
    dm = blanked(dm, ["DTHDTC", "DTHCAUS"], dies_later)
    return dm.assign(DCUTDTC=cutoff, ONGODTC=of_subject(dm, known["ONGODTC"]))


@step(needs="USUBJID {*of_arm} {*of_dosing} {*others}")
def reset_flags(
    dm: pd.DataFrame,
    subjects: pd.DataFrame,
    of_arm: Sequence[str],
    of_dosing: Sequence[str],
    others: Sequence[str],
) -> pd.DataFrame:
    """Take subjects out of the populations that they joined after the cut-off.

    The flags `of_arm`, such as ITT, are "N" for a subject in screening. Those `of_dosing`, such as
    SAFETY, are "N" until the first dose. The `others` are blank for a subject in screening.
    """
    in_screening = subject_has(dm, subjects, "STAGE", "SCREENING")
    not_dosed = subject_has(dm, subjects, "STAGE", "SCREENING", "NOT DOSED")
    for name in [*of_arm, *of_dosing]:
        is_out = in_screening if name in of_arm else not_dosed
        dm = dm.assign(**{name: dm[name].mask(is_out, 0 if dm[name].dtype.kind == "f" else "N")})
    return blanked(dm, others, in_screening)


@step(needs="USUBJID")
def add_later_events(
    ds: pd.DataFrame, uncut: pd.DataFrame, subjects: pd.DataFrame, cutoff: str
) -> pd.DataFrame:
    """Add the subjects' records of DS that are after the cut-off, with LATERFL "Y".

    They tell which parts the study has, such as a follow-up that nobody has finished yet.
    """
    later = uncut[uncut["FIRSTDAY"] > pd.Timestamp(cutoff)]
    later = later[later["USUBJID"].isin(subjects["USUBJID"])]
    later = later[[name for name in ds if name in later]].assign(LATERFL="Y")
    both = pd.concat([ds.assign(LATERFL="N"), later], ignore_index=True)
    return both.fillna({name: "" for name in ds if ds[name].dtype.kind != "f"})


@step(needs="USUBJID STATUS DSDECOD")
def flag_ongoing(
    outcomes: pd.DataFrame, subjects: pd.DataFrame, blocks: Sequence[str] = ()
) -> pd.DataFrame:
    """An outcome that is NO RECORD becomes ONGOING if the subject was still in the study.

    That is a subject who was still followed at the cut-off, and whose study had not ended. In a
    block of screening, which the variables `blocks` tell, the subject must be in screening.
    """
    goes_on = subjects[(subjects["ONGODTC"] != "") & (subjects["ENDEDFL"] == "N")]
    is_ongoing = (outcomes["STATUS"] == "NO RECORD") & outcomes["USUBJID"].isin(goes_on["USUBJID"])
    is_past = is_screening_block(outcomes, blocks)
    is_ongoing &= ~is_past | subject_has(outcomes, subjects, "STAGE", "SCREENING")
    outcomes = replaced(outcomes, "DSDECOD", is_ongoing, "ONGOING")
    return replaced(outcomes, "STATUS", is_ongoing, "ONGOING")
