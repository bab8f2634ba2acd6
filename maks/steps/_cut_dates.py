"""Dates against the day of a data cut-off.

A date is "later" if the first day that it can mean is after the cut-off. With a cut-off on
2020-06-15, "2020-06-16" and "2020-07" are later. "2020-06-15T23:00", "2020-06" and "" are not.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._iso import day_spans, iso_span, known_day
from maks.steps._relative_timing import narrowed, relative_variables
from maks.steps._values import column, number

WHOLE_DATE = r"\d{4}-\d\d-\d\d(?:[T/].*)?"
NAME_OF_DATE = ("DTC", "DT", "DAT", "DATE", "STTPT", "ENTPT")
VISIT_VARIABLES = ("VISIT", "VISITNUM", "VISITDY")


def is_later(df: pd.DataFrame, name: str, cutoff: str) -> pd.Series:
    """Where a date variable is certainly after the day of the cut-off."""
    return day_spans(df, name)[0] > pd.Timestamp(cutoff)


def blanked(df: pd.DataFrame, names: Iterable[str], where: pd.Series) -> pd.DataFrame:
    """The records, with those of the variables that they have made missing in these places."""
    blanks = {}
    for name in names:
        if name in df:
            is_numeric = df[name].dtype.kind in "fi"
            blanks[name] = df[name].mask(where) if is_numeric else df[name].mask(where, "")
    return df.assign(**blanks)


def replaced(df: pd.DataFrame, name: str, where: pd.Series, value: str | pd.Series) -> pd.DataFrame:
    """The records, with a new text in these places, if they have the variable."""
    if name not in df or not where.any():
        return df
    return df.assign(**{name: column(df, name).mask(where, value)})


def as_iso(days: pd.Series) -> pd.Series:
    dates: pd.Series = days.dt.strftime("%Y-%m-%d")
    return dates.astype("str").fillna("")


def of_subject(records: pd.DataFrame, values: pd.Series) -> pd.Series:
    """For each record, its subject's value. `values` has USUBJID as its index."""
    return values.reindex(records["USUBJID"]).set_axis(records.index)


def first_study_day(records: pd.DataFrame, subjects: pd.DataFrame) -> pd.Series:
    """For each record, the date of its subject's day 1: RFSTDTC, else the first dose."""
    day_one = known_day(subjects, "RFSTDTC").fillna(known_day(subjects, "TRTSDTC"))
    return of_subject(records, day_one.set_axis(subjects["USUBJID"]))


def date_of_study_day(records: pd.DataFrame, name: str, subjects: pd.DataFrame) -> pd.Series:
    """The date that a study day stands for. There is no day 0."""
    days = number(records, name)
    days = days.where(days.abs() < 50_000)  # A code such as 99999 is no day.
    elapsed = pd.to_timedelta(days.mask(days > 0, days - 1) // 1, "D")
    dates: pd.Series = (first_study_day(records, subjects) + elapsed).dt.as_unit("s")
    return dates


def possible_days(
    records: pd.DataFrame, stem: str, subjects: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """The first and last day that a date can mean, by its study day if it is missing.

    With the stem "AEST", that is AESTDTC or AESTDY, narrowed by AESTRF and AESTRTPT.
    """
    first, last = day_spans(records, f"{stem}DTC")
    is_dated = first.notna()
    if relative := relative_variables(records, f"{stem}DTC"):
        names = ("RFSTDTC", "RFENDTC", "TRTSDTC", "TRTEDTC")
        own = subjects.set_index("USUBJID")
        known = records.assign(**{name: of_subject(records, column(own, name)) for name in names})
        earliest, latest = narrowed(known, f"{stem}DTC", relative, "TRTSDTC", "TRTEDTC")
        first, last = earliest.dt.normalize(), latest.dt.normalize()
    if f"{stem}DY" in records and not is_dated.all():
        day = date_of_study_day(records[~is_dated], f"{stem}DY", subjects).reindex(records.index)
        first, last = day.fillna(first), day.fillna(last)
    return first, last


def day_of_visit(records: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    """For each record, the first FIRSTDAY of the same subject and visit in `visits`."""
    name = "VISITNUM" if "VISITNUM" in records and "VISITNUM" in visits else "VISIT"
    visits = visits[visits["USUBJID"].isin(records["USUBJID"].unique())]
    if name in visits:
        visits = visits.groupby(["USUBJID", name], as_index=False)[["FIRSTDAY"]].min()
    visits = visits[column(visits, name) != ""]
    days = visits.groupby(["USUBJID", column(visits, name).str.upper()])["FIRSTDAY"].min()
    keys = pd.MultiIndex.from_arrays([records["USUBJID"], column(records, name).str.upper()])
    return days.reindex(keys).set_axis(records.index)


@step(needs="USUBJID")
def date_records(
    records: pd.DataFrame, domain: str, subjects: pd.DataFrame, visits: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Add FIRSTDAY and LASTDAY: the first and the last day on which a record can have begun.

    An event or intervention is dated by --STDTC, else --STDY, narrowed by --STRF or --STRTPT. It
    began no later than its end, or the day on which it was collected.

    Other records happen on the day on which they are collected: findings, disposition, doses, and
    answers that something did not occur. The first of these that is known dates them:

    1. --STDTC or --STDY.
    2. --DTC or --DY.
    3. The subject's visit in `visits`, which are the dated records of SV.
    4. The subject's other records of that visit.
    5. The planned day of the visit, VISITDY.
    """
    first, last = possible_days(records, domain, subjects)
    has_start = f"{domain}STDTC" in records or f"{domain}STDY" in records
    is_momentary = pd.Series(not has_start or domain in ("DS", "EC", "EX", "SV"), records.index)
    if has_start:
        is_momentary |= column(records, f"{domain}OCCUR") == "N"
        first_start, last_start = possible_days(records, f"{domain}ST", subjects)
        _, last_end = possible_days(records, f"{domain}EN", subjects)
        first = first_start.fillna(first.where(is_momentary))
        last = pd.concat([last_start, last_end, last], axis=1).min(axis=1)
    records = records.assign(FIRSTDAY=first, LASTDAY=last)

    undated = records[is_momentary & first.isna()]
    if undated.empty:
        return records
    day = day_of_visit(undated, records)
    if visits is not None:
        day = day_of_visit(undated, visits).fillna(day)
    day = day.fillna(date_of_study_day(undated, "VISITDY", subjects)).reindex(records.index)
    return records.assign(FIRSTDAY=first.fillna(day), LASTDAY=last.fillna(day))


def without_later_part(date: str, cutoff: str) -> str:
    """Nothing of a later date. An interval that reaches beyond the cut-off ends there."""
    earliest, _ = iso_span(date)
    if earliest and earliest.date().isoformat() > cutoff:
        return ""
    start, _, end = date.partition("/")
    end_time, _ = iso_span(end)
    if earliest and end_time and end_time.date().isoformat() > cutoff:
        return f"{earliest.date() if start.startswith('P') else start}/{cutoff}"
    return date


@step(needs="USUBJID {*names}")
def blank_later_dates(
    records: pd.DataFrame, domain: str, names: Sequence[str], subjects: pd.DataFrame, cutoff: str
) -> pd.DataFrame:
    """Keep the variables `names`, with no later date in any of them.

    1. A later date is blank, and so is its study day. In a variable that is not named as a date,
       as a qualifier may be, that holds for whole dates. Identifiers stay as they are.
    2. If the record was collected later, its visit is blank too.
    3. A subject whose day 1 is later has no study day beside a date.
    """
    has_start = f"{domain}STDTC" in records or f"{domain}STDY" in records
    if has_start:
        is_collected_later = possible_days(records, domain, subjects)[0] > pd.Timestamp(cutoff)
        records = blanked(records, [f"{domain}DY", *VISIT_VARIABLES], is_collected_later)
    for name in names:
        if name.endswith("DY") and name != "VISITDY":
            date = name.removesuffix("DY") + "DTC"
            is_unknown = first_study_day(records, subjects) > pd.Timestamp(cutoff)
            is_unknown &= column(records, date) != ""
            records = blanked(records, [name], is_unknown | is_later(records, date, cutoff))
    records = records[list(names)]
    for name in names:
        if records[name].dtype.kind in "fi" or name.endswith("ID"):
            continue
        dates = pd.Series(records[name].unique(), dtype="str").dropna()
        if not name.endswith(NAME_OF_DATE):
            dates = dates[dates.str.fullmatch(WHOLE_DATE)]
        for_cutoff = {date: without_later_part(date, cutoff) for date in dates}
        changes = {date: new for date, new in for_cutoff.items() if new != date}
        is_changed = records[name].isin(list(changes))
        records = replaced(records, name, is_changed, records.loc[is_changed, name].map(changes))
    return records.reset_index(drop=True)
