"""A domain's records as they stood on the day of a data cut-off.

The subjects are those of `place_subjects`, and the records those of `date_records`.
"""

import pandas as pd

from maks._core.step import step
from maks.steps._cut_dates import blanked, is_later, possible_days, replaced
from maks.steps._cut_subjects import subject_has
from maks.steps._deaths import GRADE_5, is_death_event, matches, meets, says_death, shows_death
from maks.steps._multiple import numbered_names
from maks.steps._values import column

NOT_RECOVERED = "NOT RECOVERED/NOT RESOLVED"


@step(needs="USUBJID FIRSTDAY")
def drop_later_records(
    records: pd.DataFrame, domain: str, subjects: pd.DataFrame, cutoff: str
) -> pd.DataFrame:
    """Leave out the records that began later, and those of subjects who entered later.

    A record that is itself a death goes by the subject's death. It is left out if that is later.
    The details of a death by then (DD) stay, even if they were collected later.
    """
    is_out = records["FIRSTDAY"] > pd.Timestamp(cutoff)
    dies_later = subject_has(records, subjects, "DIESFL", "Y")
    if domain == "DD":
        is_out = dies_later | (is_out & ~subject_has(records, subjects, "ADTHFL", "Y"))
    elif domain in ("DS", "SS"):
        undated = records.drop(columns=["DTHDTC", f"{domain}DTHDTC"], errors="ignore")
        is_out |= dies_later & shows_death(undated, domain)
    elif domain in ("AE", "CE"):
        is_out |= dies_later & is_death_event(records, domain)
    is_out |= subject_has(records, subjects, "STAGE", "NOT ENTERED")
    return records[~is_out].reset_index(drop=True)


def with_outcome_open(records: pd.DataFrame, domain: str, where: pd.Series) -> pd.DataFrame:
    """The records, not recovered in these places."""
    records = blanked(records, numbered_names(f"{domain}OUT", map(str, records)), where)
    return replaced(records, f"{domain}OUT", where, NOT_RECOVERED)


def says_fatal(records: pd.DataFrame, name: str) -> pd.Series:
    """Where an outcome, grade or severity is fatal, or one of its several values is."""
    fatal = pd.Series(False, index=records.index)
    for one in [name, *numbered_names(name, map(str, records))]:
        fatal |= meets(records, one, says_death) | matches(records, one, GRADE_5)
    return fatal


@step(needs="USUBJID")
def reopen_later_ends(
    records: pd.DataFrame, domain: str, subjects: pd.DataFrame, cutoff: str
) -> pd.DataFrame:
    """A record that ended later is ongoing.

    1. --ENDTC, --ENDY and --DUR are blank.
    2. --ENRF and --ENRTPT are ONGOING, and --ENTPT is the cut-off.
    3. --OUT is NOT RECOVERED/NOT RESOLVED, unless it is the death of a subject who had died.

    Any other record that was placed against a later time point is placed against the cut-off, if
    it had ended by then. Otherwise its relative timing is blank.
    """
    cut = pd.Timestamp(cutoff)
    first_day, last_day = possible_days(records, f"{domain}EN", subjects)
    ends_later = first_day > cut
    relative, point = f"{domain}ENRTPT", f"{domain}ENTPT"
    has_later_point = is_later(records, point, cutoff) & ~ends_later
    has_ended = has_later_point & (last_day <= cut) & (column(records, relative) == "BEFORE")
    records = blanked(records, [relative, point], has_later_point & ~has_ended)
    records = blanked(records, [f"{domain}STRTPT"], is_later(records, f"{domain}STTPT", cutoff))

    records = blanked(records, [f"{domain}ENDTC", f"{domain}ENDY", f"{domain}DUR"], ends_later)
    records = replaced(records, f"{domain}ENRF", ends_later, "ONGOING")
    records = replaced(records, relative, ends_later, "ONGOING")
    records = replaced(records, point, ends_later | has_ended, cutoff)
    has_died = subject_has(records, subjects, "ADTHFL", "Y")
    has_died &= subject_has(records, subjects, "DIESFL", "N")
    stays_fatal = has_died & says_fatal(records, f"{domain}OUT")
    return with_outcome_open(records, domain, ends_later & ~stays_fatal)


@step(needs="USUBJID")
def undo_later_deaths(records: pd.DataFrame, domain: str, subjects: pd.DataFrame) -> pd.DataFrame:
    """No record of a subject who died later is fatal, whether or not it has an end.

    A fatal outcome is NOT RECOVERED/NOT RESOLVED, --SDTH is "N", and the date of death is blank.
    A grade or severity that means death is the highest that does not: 4, or SEVERE.
    """
    dies_later = subject_has(records, subjects, "DIESFL", "Y")
    records = with_outcome_open(records, domain, dies_later & says_fatal(records, f"{domain}OUT"))
    for name, highest in ((f"{domain}TOXGR", "4"), (f"{domain}SEV", "SEVERE")):
        is_fatal = dies_later & says_fatal(records, name)
        records = blanked(records, numbered_names(name, map(str, records)), is_fatal)
        if name in records and records[name].dtype.kind == "f":
            records = records.assign(**{name: records[name].mask(is_fatal, 4.0)})
        else:
            # "Grade 5" becomes "Grade 4", as the study writes its other grades.
            lowered = column(records, name).str.extract(r"^(\D*)5")[0] + "4"
            records = replaced(records, name, is_fatal, lowered.fillna(highest))
    led_to_death = dies_later & (column(records, f"{domain}SDTH") == "Y")
    records = replaced(records, f"{domain}SDTH", led_to_death, "N")
    return blanked(records, [f"{domain}DTHDTC", "DTHDTC"], dies_later)
