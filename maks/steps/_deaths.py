"""Who died, and when, according to every domain that can record a death."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._iso import day_spans, is_valid, known_day
from maks.steps._multiple import each_value
from maks.steps._values import column, yes_no
from maks.steps._yes_no import answers

# Each pattern is tried on text in upper case.
DEAD = r"DEATH|DEAD|DIED|DECEASED|FATAL|TOD|TODESFALL|TÖDLICH|VERSTORBEN|GESTORBEN"
GRADE_5 = r"(CTCAE )?(GRADE? ?)?(5|V)\b.*"
DEATH_AS_EVENT = (
    r"((SUDDEN|CARDIAC|ACCIDENTAL|UNEXPLAINED|BRAIN|ALL.CAUSE|(NON.?)?(CV|CARDIOVASCULAR)) )*"
    r"(DEATH|MORTALITY)(,? (NOS|DUE TO .*|FROM .*))?|COMPLETED SUICIDE"
)
NO_DEATH_OF_SUBJECT = (
    r"\b(NO|NOT|NON|NICHT|THAN|NEAR|FEAR OF|RISK OF)[ -](DEA|DIED|FATAL|TÖD|VERST)|\bALIVE\b"
    r"|\b(SPOUSE|PARTNER|WIFE|HUSBAND|CAREGIVER|RELATIVE|FAMILY|MOTHER|FATHER|SON|DAUGHTER"
    r"|INVESTIGATOR|FO?ETAL|FO?ETUS)\b"
)
SURVIVAL_TEST = r"(?!INFO).*(SURV|VITAL|SUBJ|DTH|DEATH).*|STATUS|"

# How a record dates the death, from the most to the least trusted.
STATED, EVENT_END, REPORTED = 1.0, 2.0, 3.0


def meets(records: pd.DataFrame, name: str, test: Callable[[str], object]) -> pd.Series:
    """Where a variable passes a test. The test sees each distinct value once, in upper case."""
    values = column(records, name)
    return values.isin([value for value in values.unique() if test(value.upper())])


def matches(records: pd.DataFrame, name: str, pattern: str) -> pd.Series:
    """Where the whole value of a variable matches the pattern."""
    return meets(records, name, re.compile(pattern).fullmatch)


def says_death(text: str) -> bool:
    """Whether a reason or status is the subject's death: "SUBJECT DIED", but not "NON-FATAL"."""
    has_word = re.search(rf"\b({DEAD})\b", text) or re.fullmatch(DEATH_AS_EVENT, text)
    return bool(has_word) and not re.search(NO_DEATH_OF_SUBJECT, text)


def first_value(records: pd.DataFrame, *names: str) -> pd.Series:
    """The first of these variables that has a value."""
    values = column(records, names[0])
    for name in names[1:]:
        values = values.mask(values == "", column(records, name))
    return values


def possible_date(records: pd.DataFrame, *names: str) -> pd.Series:
    """The first of these variables that holds a possible date, whole or partial."""
    dates = pd.Series("", index=records.index, dtype="str")
    for name in names:
        is_date = meets(records, name, lambda date: is_valid(date) and re.search(r"\d", date))
        dates = dates.mask((dates == "") & is_date, column(records, name))
    return dates


def took_place(records: pd.DataFrame, domain: str) -> pd.Series:
    """Where neither --STAT nor --OCCUR denies the record."""
    was_done = column(records, f"{domain}STAT") == ""
    return was_done & answers(records, f"{domain}OCCUR").isin(["Y", ""])


def is_death_event(events: pd.DataFrame, domain: str) -> pd.Series:
    """Where the term of the event is itself a death, and is not just an unanswered question."""
    terms = pd.DataFrame({"TERM": first_value(events, f"{domain}DECOD", f"{domain}TERM")})
    was_asked = answers(events, f"{domain}PRESP") == "Y"
    unanswered = was_asked & (answers(events, f"{domain}OCCUR") == "")
    return matches(terms, "TERM", DEATH_AS_EVENT) & ~unanswered


def is_fatal(events: pd.DataFrame, domain: str) -> pd.Series:
    """Where an event led to death, by the cases of `flag_fatal_events`."""
    fatal = (answers(events, f"{domain}SDTH") == "Y") | is_death_event(events, domain)
    for name in (f"{domain}OUT", f"{domain}TOXGR", f"{domain}SEV"):
        values = each_value(events, name)  # MULTIPLE stands for several values.
        for one in map(str, values):
            fatal |= meets(values, one, says_death) | matches(values, one, GRADE_5)
    # Some studies repeat the date of death on each of the subject's events.
    is_dated = possible_date(events, f"{domain}DTHDTC") != ""
    has_other_outcome = ~matches(events, f"{domain}OUT", r"|U|UNK|UNKNOWN")
    is_denied = has_other_outcome | (answers(events, f"{domain}SDTH") == "N")
    return fatal | (is_dated & ~is_denied)


@step()
def flag_fatal_events(events: pd.DataFrame, domain: str = "AE") -> pd.DataFrame:
    """Add FATALFL, which is "Y" for an event that led to death. Any of these cases is enough:

    1. --OUT is fatal, or --SDTH is "Y".
    2. --TOXGR or --SEV is grade 5, or says fatal.
    3. The term is itself a death, such as "SUDDEN DEATH".
    4. --DTHDTC is a possible date, --OUT gives no other outcome, and --SDTH is not "N".
    """
    return events.assign(FATALFL=yes_no(is_fatal(events, domain) & took_place(events, domain)))


def shows_death(records: pd.DataFrame, domain: str) -> pd.Series:
    """Where a record says that the subject died, if it took place."""
    is_dated = possible_date(records, f"{domain}DTHDTC", "DTHDTC") != ""
    if domain == "DM":
        return is_dated | (answers(records, "DTHFL") == "Y")
    if domain == "DS":
        reasons = each_value(records, "DSDECOD")  # MULTIPLE stands for several reasons.
        reasons["DSDECOD"] = first_value(records, "DSDECOD", "DSTERM")
        is_death = is_dated
        for one in map(str, reasons):
            is_death = is_death | meets(reasons, one, says_death)
        return is_death
    if domain == "DD":
        return pd.Series(True, index=records.index)
    if domain == "SS":
        results = pd.DataFrame({"RESULT": first_value(records, "SSSTRESC", "SSORRES")})
        return matches(records, "SSTESTCD", SURVIVAL_TEST) & meets(results, "RESULT", says_death)
    return is_dated | is_fatal(records, domain)


@step(needs="USUBJID")
def find_death_records(records: pd.DataFrame, domain: str) -> pd.DataFrame:
    """Keep the records of one domain that prove a death, and add the date that each gives.

    | Domain | Proves a death                   | Dates it                                  |
    |--------|----------------------------------|-------------------------------------------|
    | DM     | DTHFL is "Y", or DTHDTC          | DTHDTC (1)                                |
    | DS     | DSDECOD, else DSTERM, says death | DSSTDTC (1), else DSDTC (3)               |
    | AE, CE | A fatal event, or --DTHDTC       | --DTHDTC (1), else the event's end (2)    |
    | DD     | Any record                       | DDDTC (3)                                 |
    | SS     | The survival status is dead      | SSDTC (3)                                 |

    An impossible date proves nothing. Nor does a record that was not done or did not occur.

    DTHDATE is the date. DTHRANK is 1 for a stated date of death, 2 for the end of a fatal event,
    and 3 for a day on which the death was reported. DTHTERM is the term of a fatal event.
    """
    found = records[shows_death(records, domain) & took_place(records, domain)]
    stated = possible_date(found, f"{domain}DTHDTC", "DTHDTC")
    event_end = reported = term = pd.Series("", index=found.index, dtype="str")
    if domain == "DS":
        stated = possible_date(found, "DSDTHDTC", "DTHDTC", "DSSTDTC")
    if domain in ("DS", "DD", "SS"):
        reported = possible_date(found, f"{domain}DTC")
    elif domain != "DM":
        event_end = possible_date(found, f"{domain}ENDTC")
        ends_at_start = is_death_event(found, domain) & (event_end == "")
        event_end = event_end.mask(ends_at_start, possible_date(found, f"{domain}STDTC"))
        term = first_value(found, f"{domain}DECOD", f"{domain}TERM").replace("", "UNCODED")
        term = term.where(is_fatal(found, domain), "")

    date, rank = reported, pd.Series(REPORTED, index=found.index)
    for better_date, better_rank in ((event_end, EVENT_END), (stated, STATED)):
        date = date.mask(better_date != "", better_date)
        rank = rank.mask(better_date != "", better_rank)
    keys = [name for name in ("USUBJID", f"{domain}SEQ") if name in found]
    return found[keys].assign(DTHDATE=date, DTHRANK=rank, DTHTERM=term).reset_index(drop=True)


def ranked_dates(found: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The dates of death that have a year, each subject's most trusted one first."""
    dates = pd.concat([part.assign(SOURCE=place) for place, part in enumerate(found)])
    dates = dates.reset_index(drop=True)
    dates["FIRST"], dates["LAST"] = day_spans(dates, "DTHDATE")
    dates = dates[dates["FIRST"].notna()]
    # A death is no later than its first report, and no earlier than the last fatal event.
    is_report = dates["DTHRANK"] == REPORTED
    dates["SOURCE"] = dates["SOURCE"].where(dates["DTHRANK"] == STATED, 0)
    dates["TIME"] = dates["LAST"].rank().where(is_report, -dates["FIRST"].rank())
    return dates.sort_values(["DTHRANK", "SOURCE", "TIME", "DTHDATE"])


@step(needs="USUBJID")
def derive_deaths(subjects: pd.DataFrame, found: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Add ADTHFL ("Y" or "N") and ADTHDTC, from what `find_death_records` gave for each domain.

    A subject has died if any record proves it. For the date, the first case that applies decides:

    1. A stated date of death: that of the first domain in `found`, and within it the latest.
    2. The latest end of a fatal event.
    3. The first day on which the death was reported.

    A partial date gives way to a whole one of case 1 or 2 that lies within it.
    """
    dates = ranked_dates(found)
    chosen = dates.groupby("USUBJID")[["FIRST", "LAST"]].transform("first")
    is_whole = (dates["FIRST"] == dates["LAST"]) & (dates["DTHRANK"] != REPORTED)
    completes = is_whole & dates["FIRST"].between(chosen["FIRST"], chosen["LAST"])
    best = pd.concat([dates[completes], dates]).drop_duplicates("USUBJID")
    date = best.set_index("USUBJID")["DTHDATE"].reindex(subjects["USUBJID"])
    died = subjects["USUBJID"].isin(pd.concat([part["USUBJID"] for part in found]))
    date = date.astype("str").fillna("").set_axis(subjects.index)
    return subjects.assign(ADTHFL=yes_no(died), ADTHDTC=date)


def day_of_death(subjects: pd.DataFrame, name: str) -> pd.Series:
    """The first day that a date can mean; the day of the last dose, if it can mean that."""
    first_day, last_day = day_spans(subjects, name)
    last_dose = known_day(subjects, "TRTEDTC")
    return first_day.mask(last_dose.between(first_day, last_day), last_dose)


def is_alive(ss: pd.DataFrame) -> pd.Series:
    """Where a record of SS says that the subject is alive."""
    results = pd.DataFrame({"RESULT": first_value(ss, "SSSTRESC", "SSORRES")})
    return matches(results, "RESULT", r"(SUBJECT |PATIENT )?(ALIVE|LIVING|LEBT|LEBEND)\b.*")


@step(needs="USUBJID")
def derive_last_contact(
    subjects: pd.DataFrame,
    own_dates: Sequence[str],
    records: Sequence[pd.DataFrame],
    dates: Sequence[str],
    into: str,
) -> pd.DataFrame:
    """Add the last day on which a subject was seen. After a dated death, it is the day of that.

    `own_dates` are variables of the subject. `dates` names one variable for each dataset of
    `records`. A record counts if it took place, and one of SS only if it says alive. A partial
    date is the first day that it can mean.
    """
    days = [day_spans(subjects, name)[0].set_axis(subjects["USUBJID"]) for name in own_dates]
    for dataset, name in zip(records, dates, strict=True):
        domain = name[:2]
        seen = dataset[took_place(dataset, domain)]
        if domain == "SS":
            seen = seen[is_alive(seen)]
        days.append(day_spans(seen, name)[0].set_axis(seen["USUBJID"]))
    latest = pd.concat(days).groupby(level=0).max().reindex(subjects["USUBJID"])
    last_day = day_of_death(subjects, "ADTHDTC").fillna(latest.set_axis(subjects.index))
    return subjects.assign(**{into: last_day.dt.strftime("%Y-%m-%d").astype("str").fillna("")})


@step(needs="USUBJID")
def add_death_events(ds: pd.DataFrame, deaths: pd.DataFrame, term: str) -> pd.DataFrame:
    """Give each subject of `deaths` a record of DS with this term, dated on ALIVEDTC.

    The subject's own records of death get the term and the date. A subject without one gets a new
    disposition event, with the variables of `deaths`.
    """
    day = deaths.set_index("USUBJID")["ALIVEDTC"]
    is_death = shows_death(ds, "DS") & ds["USUBJID"].isin(day.index)
    own_day = day.reindex(ds["USUBJID"]).set_axis(ds.index)
    ds = ds.assign(DSSTDTC=column(ds, "DSSTDTC").mask(is_death, own_day))
    name = "DSDECOD" if (column(ds, "DSDECOD") != "").any() or "DSTERM" not in ds else "DSTERM"
    ds[name] = column(ds, name).mask(is_death, term)

    new = deaths[~deaths["USUBJID"].isin(ds.loc[is_death, "USUBJID"])]
    new = new.assign(DSSTDTC=new["ALIVEDTC"], DSCAT="DISPOSITION EVENT", **{name: term})
    both = pd.concat([ds, new[[name for name in ds if name in new]]], ignore_index=True)
    return both.fillna({name: "" for name in ds if ds[name].dtype.kind != "f"})
