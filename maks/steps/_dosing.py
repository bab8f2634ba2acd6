"""Each subject's first and last dose. Every report takes them from here."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.step import Arguments, require, step
from maks.steps._dose_checks import first_dose_problems, last_dose_problems
from maks.steps._dose_days import derive_dose_days, flag_doses, single_frequencies, undated_cycles
from maks.steps._iso import date_spans, day_spans, is_impossible, known_day
from maks.steps._subjects import check_subjects
from maks.steps._values import column, yes_no

GIVEN_ONCE = ("ONCE", "SINGLE", "SINGLE DOSE", "TWICE", "THRICE")
NOT_ENDED = ("ONGOING", "AFTER", "DURING/AFTER")


def _of_each_subject(subjects: pd.DataFrame, records: pd.DataFrame, name: str) -> pd.Series:
    """For each subject, a text variable of the first of their records; empty without one."""
    first = records.drop_duplicates("USUBJID")
    values = first[name].set_axis(column(first, "USUBJID"))
    return column(subjects, "USUBJID").map(values).astype("str").fillna("")


def _possible_dates(df: pd.DataFrame, name: str) -> pd.Series:
    """A date variable without its impossible values, since those prove nothing."""
    dates = column(df, name)
    return dates.mask(is_impossible(dates), "")


def _more_precise(dates: pd.Series, others: pd.Series) -> pd.Series:
    """Each date, or the other if that only adds to it: "2020-03-15" does to "2020-03" and to ""."""
    adds = [other.startswith(date) for date, other in zip(dates, others, strict=True)]
    return dates.mask(pd.Series(adds, dates.index, dtype="bool"), others)


@step(needs="USUBJID")
def date_first_dose(dm: pd.DataFrame, ex: pd.DataFrame | None) -> pd.DataFrame:
    """Add TRTSDTC. It is RFXSTDTC, or the start of the first dose in EX in these cases:

    1. RFXSTDTC is missing or impossible.
    2. EX gives the same date more precisely, as with a time of day.
    """
    first = _possible_dates(dm, "RFXSTDTC")
    if ex is not None:
        doses = ex[(ex["DOSEFL"] == "Y") & (column(ex, "EXSTDTC") != "")]
        earliest, latest = date_spans(doses, "EXSTDTC")
        doses = doses.assign(EXSTDTC=column(doses, "EXSTDTC"), EARLIEST=earliest, LATEST=latest)
        doses = doses.sort_values(["EARLIEST", "LATEST", "EXSTDTC"], ascending=[True, False, True])
        first = _more_precise(first, _of_each_subject(dm, doses, "EXSTDTC"))
    return dm.assign(TRTSDTC=first)


@step(needs="USUBJID")
def date_by_reference(dm: pd.DataFrame) -> pd.DataFrame:
    """Take RFSTDTC as the first dose (TRTSDTC), for a study that dates no dose."""
    return dm.assign(TRTSDTC=_possible_dates(dm, "RFSTDTC"))


@step(needs="USUBJID")
def flag_treated(dm: pd.DataFrame, first_dose: str) -> pd.DataFrame:
    """Take the first dose (TRTSDTC) from a variable. TREATED is "Y" if there is one."""
    return dm.assign(TRTSDTC=column(dm, first_dose), TREATED=yes_no(column(dm, first_dose) != ""))


def dates_no_dose(dm: pd.DataFrame, ex: pd.DataFrame | None) -> bool:
    """Whether neither RFXSTDTC nor EXSTDTC has a value for any subject of DM."""
    if ex is not None and (column(ex, "EXSTDTC")[ex["USUBJID"].isin(dm["USUBJID"])] != "").any():
        return False
    return bool((column(dm, "RFXSTDTC") == "").all())


def _dated_records(subjects: pd.DataFrame, ex: pd.DataFrame, single: Sequence[str]) -> pd.DataFrame:
    """The records of EX with their days, as the tables of exposure have them."""
    of_subject = ("USUBJID", "TRTSDTC", "RFXSTDTC", "RFXENDTC", "RFENDTC")
    of_record = ("USUBJID", "EXTRT", "EXSTDTC", "EXENDTC", "DOSEFL", "GIVENFL")
    records = pd.DataFrame({name: column(ex, name) for name in of_record})
    for name in ("EXDOSFRQ", "EXENRF", "EXENRTPT"):
        records[name] = column(ex, name).str.upper()
    records = records.merge(pd.DataFrame({name: column(subjects, name) for name in of_subject}))
    # A dose that was missed does not end the record before it, but a dose of 0 does.
    given = records["GIVENFL"] == "Y"
    if given.all():
        return derive_dose_days(records, single, "last")
    parts = [derive_dose_days(records[part], single, "last") for part in (given, ~given)]
    return pd.concat(parts, ignore_index=True)


def _last_dose_in_ex(subjects: pd.DataFrame, doses: pd.DataFrame) -> pd.Series:
    """The last day of dosing, in the words of EX where it has that date."""
    has_end = day_spans(doses, "EXENDTC")[0].notna() & ~(doses["AENDT"] < doses["ASTDT"])
    lasts_on = doses["AENDT"] > doses["ASTDT"]
    dates = doses["EXSTDTC"].mask(lasts_on, doses["AENDT"].dt.strftime("%Y-%m-%d"))
    doses = doses.assign(LAST=dates.mask(has_end, doses["EXENDTC"]))
    doses = doses.assign(AT=doses[["ASTDT", "AENDT"]].max(axis=1)).dropna(subset="AT")
    return _of_each_subject(subjects, doses.sort_values(["AT", "LAST"], ascending=False), "LAST")


def _ending_on_no_dose(doses: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """The subjects whose RFXENDTC is after their doses, on one of the other records."""
    end_in_dm = known_day(others, "RFXENDTC")
    last_dosed = doses.groupby("USUBJID")["AENDT"].max().reindex(others["USUBJID"])
    is_on_record = end_in_dm.between(others["ASTDT"], others["AENDT"])
    return others.loc[is_on_record & (end_in_dm > last_dosed.set_axis(others.index)), "USUBJID"]


def _has_no_known_end(doses: pd.DataFrame, single: Sequence[str], has_ends: bool) -> pd.Series:
    """Of records without an end: where DM gives none either. `has_ends` is whether EX has EXENDTC.

    SDTM fills RFXENDTC with the last start if no end is recorded. Such a date ends no period.
    """
    said_ongoing = doses["EXENRF"].isin(NOT_ENDED) | doses["EXENRTPT"].isin(NOT_ENDED)
    is_period = said_ongoing | ~doses["EXDOSFRQ"].isin(single)
    _, last_dose = day_spans(doses, "RFXENDTC")
    no_last_dose = last_dose.isna() | (is_period & (last_dose <= doses["ASTDT"]))
    # RFENDTC ends a record that has a frequency. One without it may have ended on any day.
    no_frequency = doses["EXDOSFRQ"] == ""
    in_study = day_spans(doses, "RFENDTC")[1].isna()
    may_last = (no_frequency & (said_ongoing | has_ends)) | (~no_frequency & in_study)
    return pd.Series(no_last_dose & may_last)


@step(needs="USUBJID TRTSDTC", calls=[derive_dose_days])
def date_last_dose(
    subjects: pd.DataFrame, ex: pd.DataFrame | None, single: Sequence[str], stand_in: str = ""
) -> pd.DataFrame:
    """Add TRTEDTC. It is RFXENDTC, or the last day of dosing in EX in these cases:

    1. RFXENDTC is missing or impossible, or EX gives the same date more precisely.
    2. A record of repeated dosing without an end begins after RFXENDTC.
    3. RFXENDTC is after that day, on a record that is no dose.

    TRTONGFL is "Y" if a treatment's last record has no end, and DM gives none for it. The subject
    is then still on treatment, and TRTEDTC is only the latest dose known. The variable `stand_in`
    takes the place of RFXENDTC in a study that dates no dose.
    """
    last = _possible_dates(subjects, stand_in or "RFXENDTC")
    if ex is None:
        return subjects.assign(TRTEDTC=last, TRTONGFL="N")
    # With a whole RFXENDTC, and doses that all have whole dates, no case can apply.
    is_plain = (column(ex, "EXENDTC").str.len() == 10) & (column(ex, "EXSTDTC").str.len() == 10)
    unusual = column(ex, "USUBJID")[~is_plain | (ex["DOSEFL"] == "N")]
    in_doubt = (last.str.len() < 10) | column(subjects, "USUBJID").isin(unusual)
    records = _dated_records(subjects[in_doubt], ex, single)
    latest_start = records[records["GIVENFL"] == "Y"].groupby(["USUBJID", "EXTRT"])["ASTDT"]
    records["IS_LATEST"] = latest_start.transform("max").reindex(records.index) == records["ASTDT"]
    doses, others = records[records["DOSEFL"] == "Y"], records[records["DOSEFL"] == "N"]

    is_open = doses["IS_LATEST"] & (doses["EXENDTC"] == "") & ~doses["EXDOSFRQ"].isin(GIVEN_ONCE)
    begins_later = day_spans(doses, "RFXENDTC")[1] < doses["ASTDT"]
    goes_on = is_open & begins_later & ~doses["EXDOSFRQ"].isin(single)
    contradicted = [*doses.loc[goes_on, "USUBJID"], *_ending_on_no_dose(doses, others)]
    last = last.mask(column(subjects, "USUBJID").isin(contradicted), "")
    last = _more_precise(last, _last_dose_in_ex(subjects, doses))

    never_ends = is_open & _has_no_known_end(doses, single, "EXENDTC" in ex)
    is_ongoing = column(subjects, "USUBJID").isin(doses.loc[never_ends, "USUBJID"])
    return subjects.assign(TRTEDTC=last, TRTONGFL=yes_no(is_ongoing))


def _prepare_doses(arguments: Arguments) -> None:
    check_subjects(arguments["dm"])
    if (ex := arguments["ex"]) is not None:
        require(ex, ["USUBJID", "EXSTDTC"], "EX")
        if undated_cycles(ex) and not arguments["single"]:
            arguments["single"] = single_frequencies(ex)


def _review_doses(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    ex = None if arguments["ex"] is None else flag_doses(arguments["ex"])
    yield from first_dose_problems(result, ex)
    yield from last_dose_problems(result, ex)


@step(
    version=2,
    needs="USUBJID",
    prepare=_prepare_doses,
    review=_review_doses,
    calls=[flag_doses, date_first_dose, date_by_reference, flag_treated, date_last_dose],
)
def derive_dose_dates(
    dm: pd.DataFrame, ex: pd.DataFrame | None = None, single: Sequence[str] = ()
) -> pd.DataFrame:
    """Add each subject's first and last dose, from DM and EX.

    TRTSDTC is RFXSTDTC, else the first dose in EX. TRTEDTC is RFXENDTC, else the last day of
    dosing in EX. A study that has neither uses RFSTDTC and RFENDTC. TREATED is "Y" if there is a
    first dose, and TRTONGFL if dosing has not ended. `single` lists the values of EXDOSFRQ for
    which a record without an end lasts one day; by default the step works them out.
    """
    ex = None if ex is None else flag_doses(ex)
    if dates_no_dose(dm, ex):
        subjects, stand_in = date_by_reference(dm), "RFENDTC"
    else:
        subjects, stand_in = date_first_dose(dm, ex), ""
    subjects = flag_treated(subjects, "TRTSDTC")
    return date_last_dose(subjects, ex, single or ("", *GIVEN_ONCE), stand_in)
