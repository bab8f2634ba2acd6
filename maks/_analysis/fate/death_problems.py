"""What can be amiss in the records of death."""

from collections.abc import Iterator, Mapping

import pandas as pd

from maks._analysis.names import DomainNames
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._deaths import (
    EVENT_END,
    GRADE_5,
    REPORTED,
    STATED,
    SURVIVAL_TEST,
    is_alive,
    is_fatal,
    matches,
    meets,
    ranked_dates,
    says_death,
    shows_death,
    took_place,
)
from maks.steps._iso import day_spans, impossible_dates
from maks.steps._multiple import each_value
from maks.steps._values import column
from maks.steps._yes_no import answers

_ONE_DAY = pd.Timedelta(days=1)
# Values that are known not to mean death, by the ending of the variable's name.
_NOT_STATED = r"|U|UNK|UNKNOWN|UNBEKANNT|NA|N/A|NOT (APPLICABLE|REPORTED|DONE|KNOWN)"
_NO_DEATH = {
    "OUT": r".*(RECOVER|RESOLV|ONGOING|CONTINU|IMPROV|WORSE|UNCHANGED|STABLE|SEQUELAE|NO[TN].FATAL"
    r"|HERGESTELLT|GENESEN|ABGEKLUNGEN|ANDAUERND).*",
    "TOXGR": r"(CTCAE )?(GRADE? ?)?([0-4]|I{1,3}|IV)\b.*|MILD|MODERATE|SEVERE|LIFE.THREATENING",
    "STATUS": r".*(ALIVE|LIVING|LEBT|LEBEND|LOST|WITHDR).*",
}

_UNCLEAR = Footnote(
    "death.unclear",
    "Values of {name} whose meaning is unclear are not counted as deaths (records: {n}).",
    "finding",
)
_NO_OUTCOME = Footnote(
    "death.no_outcome",
    "Events without {name} are not counted as fatal unless another variable says so (events: {n}).",
    "finding",
)
_STRANGERS = Footnote(
    "death.strangers",
    "Deaths in {domain} of subjects who are not in DM are left out (subjects: {n}).",
    "finding",
)
_OTHER_DATES = Footnote(
    "death.other_dates",
    "Where sources give different dates of death, that of DM is used, else that of DS "
    "(subjects: {n}).",
    "finding",
)
_PARTIAL = Footnote(
    "death.partial",
    "A partial date of death is its earliest day, but not before the last dose (subjects: {n}).",
    "finding",
)
_REPORTED = Footnote(
    "death.reported",
    "A death without a date is placed on the day when it was reported (subjects: {n}).",
    "finding",
)
_UNDATED = Footnote(
    "death.undated",
    "A death without a date is placed at the end of observation (subjects: {n}).",
    "finding",
)
_MAYBE_LATER = Footnote(
    "death.maybe_after_cutoff",
    "Deaths with a missing or partial date are counted, and may have occurred after the cut-off "
    "(subjects: {n}).",
    "finding",
)


def maybe_after_cutoff(dead: pd.DataFrame, cutoff: str) -> Iterator[DataProblem]:
    undated = dead[~(day_spans(dead, "ADTHDTC")[1] <= pd.Timestamp(cutoff))]
    if n := len(undated):
        message = f"cutoff: the death of {n} subject(s) may be after {cutoff}, and counts."
        yield DataProblem(message, undated, _MAYBE_LATER, shown="ADTHDTC", n=n)


def of_strangers(
    code: str, found: pd.DataFrame, everyone: pd.Series, on_page: bool
) -> Iterator[DataProblem]:
    records = found[~found["USUBJID"].isin(everyone)]
    if n := records["USUBJID"].nunique():
        message = f"{code} records the death of {n} subject(s) not in DM, who are left out."
        yield DataProblem(message, records, _STRANGERS if on_page else None, domain=code, n=n)


def impossible(code: str, records: pd.DataFrame, of_dates: bool) -> Iterator[DataProblem]:
    """A date of death can prove the death. The other dates of its record can only date it."""
    names = DomainNames(code)
    yield from impossible_dates(records, "DTHDTC", names.death_date)
    dating = {"DM": [], "DS": [names.start], "AE": [names.end], "CE": [names.end]}
    if of_dates:
        found = records[shows_death(records, code) & took_place(records, code)]
        yield from impossible_dates(found, *dating.get(code, [names.date]))


def unclear(code: str, records: pd.DataFrame, on_page: bool) -> Iterator[DataProblem]:
    """Values that may mean a death, and that are not counted as one."""
    for name, is_unclear in _unclear_values(code, records):
        if n := int(is_unclear.sum()):
            yield DataProblem(
                f"{name} has values of unknown meaning in {n} record(s), which are not counted "
                "as deaths.",
                records[is_unclear],
                _UNCLEAR if on_page else None,
                shown=name,
                name=name,
                n=n,
            )


def _unclear_values(code: str, records: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    def is_no_answer(name: str) -> pd.Series:
        return ~answers(records, name).isin(["Y", "N", "NA", ""])

    def is_not(name: str, kind: str) -> pd.Series:
        values, unclear = each_value(records, name), pd.Series(False, index=records.index)
        for one in map(str, values):
            is_known = matches(values, one, f"{_NO_DEATH[kind]}|{_NOT_STATED}|{GRADE_5}")
            unclear |= ~is_known & ~meets(values, one, says_death)
        return unclear & took_place(records, code)

    names = DomainNames(code)
    yield names.occurred, shows_death(records, code) & is_no_answer(names.occurred)
    if code == "DM":
        yield "DTHFL", is_no_answer("DTHFL")
    elif code == "DS":
        yield "DSTERM", meets(records, "DSTERM", says_death) & took_place(records, code)
    elif code == "SS":
        name = "SSSTRESC" if (column(records, "SSSTRESC") != "").any() else "SSORRES"
        yield name, matches(records, "SSTESTCD", SURVIVAL_TEST) & is_not(name, "STATUS")
    elif code in ("AE", "CE"):
        is_open = ~is_fatal(records, code)
        yield names.outcome, is_open & is_not(names.outcome, "OUT")
        yield names.grade, is_open & is_not(names.grade, "TOXGR")
        yield names.results_in_death, is_open & is_no_answer(names.results_in_death)


def of_outcomes(code: str, events: pd.DataFrame) -> Iterator[DataProblem]:
    """Events that have no outcome, and fatal ones whose outcome says otherwise."""
    name = DomainNames(code).outcome
    events = events[took_place(events, code)]
    fatal = is_fatal(events, code)
    records = events[fatal & matches(events, name, _NO_DEATH["OUT"])]
    if len(records):
        message = f"{len(records)} event(s) count as fatal, though {name} gives another outcome."
        yield DataProblem(message, records, shown=name)
    has_none = column(events, name) == ""
    records = events[has_none & ~fatal]
    if len(records) and not has_none.all():
        message = f"{len(records)} event(s) have no {name}, and are in no row that depends on it."
        yield DataProblem(message, records, _NO_OUTCOME, name=name, n=len(records))


def of_events(code: str, events: pd.DataFrame) -> Iterator[DataProblem]:
    """All that matters to a count of fatal events, but for grades: those have rows of their own."""
    names = DomainNames(code)
    yield from impossible_dates(events, names.death_date)
    yield from unclear(code, events.drop(columns=names.grade, errors="ignore"), on_page=True)
    yield from of_outcomes(code, events)


def unrecorded(
    code: str, subjects: pd.DataFrame, footnote: Footnote | None = None, advice: str = ""
) -> Iterator[DataProblem]:
    if n := len(subjects):
        message = f"{n} death(s) are not recorded in {code}.{advice}"
        yield DataProblem(message, subjects[["USUBJID"]], footnote, n=n)


def other_dates(
    dead: pd.DataFrame, found: Mapping[str, pd.DataFrame], on_page: bool
) -> Iterator[DataProblem]:
    """Records whose date cannot be reconciled with the date of death that is used."""
    used = dead[["USUBJID", "ADTHDTC"]]
    differing = {}
    for code, records in found.items():
        records = records.merge(used)
        first, last = day_spans(records, "DTHDATE")
        first_used, last_used = day_spans(records, "ADTHDTC")
        rank = records["DTHRANK"]
        is_later = (first > last_used) & (rank != REPORTED)
        is_earlier = (last < first_used) & (rank != EVENT_END)
        # Of fatal events only the last must end with the death, on its day or overnight.
        last_end = last.groupby(records["USUBJID"]).transform("max")
        is_earlier |= (last_end + _ONE_DAY < first_used) & (rank == EVENT_END)
        differing[code] = records[is_later | is_earlier]
    n = len({subject for records in differing.values() for subject in records["USUBJID"]})
    for code, records in differing.items():
        if len(records):
            yield DataProblem(
                f"Dates of death disagree: {len(records)} record(s) of {code} give another date "
                "than the one that is used. Both follow, that of the record first.",
                records,
                _OTHER_DATES if on_page else None,
                shown="DTHDATE ADTHDTC",
                n=n,
            )


def signs_of_life(dead: pd.DataFrame, ss: pd.DataFrame | None) -> Iterator[DataProblem]:
    """Records which say that a subject who counts as dead was alive."""
    denied = dead[answers(dead, "DTHFL") == "N"]
    if len(denied):
        message = f'{len(denied)} subject(s) have DTHFL "N", but a record of death, which counts.'
        yield DataProblem(message, denied)
    _, death = day_spans(dead, "ADTHDTC")
    dosed_later = dead[day_spans(dead, "TRTEDTC")[0] > death]
    if len(dosed_later):
        message = f"{len(dosed_later)} subject(s) have a last dose after their date of death."
        yield DataProblem(message, dosed_later, shown="ADTHDTC")
    if ss is not None:
        alive = ss[is_alive(ss) & took_place(ss, "SS")].merge(dead[["USUBJID", "ADTHDTC"]])
        later = alive[day_spans(alive, "SSDTC")[0] > day_spans(alive, "ADTHDTC")[1]]
        if len(later):
            message = f"{len(later)} record(s) of SS say alive after the date of death."
            yield DataProblem(message, later, shown="SSDTC")


def inexact(dead: pd.DataFrame, found: Mapping[str, pd.DataFrame]) -> Iterator[DataProblem]:
    """Deaths whose day is not known."""
    if dead.empty:
        return
    dates = ranked_dates(list(found.values()))
    well_dated = dates.loc[dates["DTHRANK"].isin([STATED, EVENT_END]), "USUBJID"]
    first, last = day_spans(dead, "ADTHDTC")
    is_reported = first.notna() & ~dead["USUBJID"].isin(well_dated)
    kinds = [
        (first.isna(), "no date, and do not shorten the time observed", _UNDATED),
        (is_reported, "no date, and are placed on the day of their first report", _REPORTED),
        ((first < last) & ~is_reported, "a partial date, which is completed by rule", _PARTIAL),
    ]
    for concerned, words, footnote in kinds:
        if n := int(concerned.sum()):
            yield DataProblem(f"{n} death(s) have {words}.", dead[concerned], footnote, n=n)
