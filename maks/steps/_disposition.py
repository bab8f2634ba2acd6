"""How each subject's treatment, participation or epoch ended, according to DS."""

from collections.abc import Mapping, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._deaths import first_value, matches, meets, possible_date, says_death
from maks.steps._iso import date_spans, day_spans
from maks.steps._values import column, number

NO_RECORD = "NO RECORD"

# Each pattern is tried on text in upper case. The first three are for EPOCH and DSSCAT.
SCREENING = r"(?!POST).*(SCREEN|RUN.?IN\b|LEAD.?IN\b|PRE.?(TREAT|RANDOM|DOS)|BASELINE|ENROL).*"
TREATMENT = r".*(TREAT|DRUG|MEDIC|DOS|THERAP|PRODUCT).*|EOT"
STUDY = r".*(STUDY|TRIAL|PARTICIP|FOLLOW).*|EOS"
SCREENING_TERM = r".*(SCREEN|RUN.?IN\b|LEAD.?IN\b).*"
SCREEN_FAILURE = r".*(SCREEN|RANDOMI[SZ]ATION CRITERIA).*"


@step(needs="DSTERM")
def take_reported_terms(events: pd.DataFrame) -> pd.DataFrame:
    """Let DSTERM stand in for DSDECOD."""
    return events.assign(DSDECOD=events["DSTERM"].str.upper())


@step(needs="{variable}")
def drop_values(df: pd.DataFrame, variable: str, values: Sequence[str]) -> pd.DataFrame:
    """Leave out the records in which the variable has one of these values."""
    return df[~df[variable].isin(values)].reset_index(drop=True)


def is_before_entry(events: pd.DataFrame, ds: pd.DataFrame, subjects: pd.DataFrame) -> pd.Series:
    """Where an event was overtaken by the first dose or by randomization: see `flag_screening`."""
    subject = subjects.set_index("USUBJID").reindex(events["USUBJID"]).set_axis(events.index)
    randomized = ds[matches(ds, "DSDECOD", r"(SUBJECT )?RANDOMI[SZ](ED|ATION)")]
    days = day_spans(randomized, "DSSTDTC")[0].groupby(randomized["USUBJID"]).min()
    randomization = days.reindex(events["USUBJID"]).set_axis(events.index)
    first_dose, _ = day_spans(subject, "TRTSDTC")
    earliest, latest = day_spans(events, "DSSTDTC")
    is_dosed = column(subject, "TRTSDTC") != ""

    by_date = (latest < first_dose) | (latest < randomization)
    by_day = is_dosed & latest.isna() & (number(events, "DSSTDY") < 0)
    terms = pd.DataFrame({"TERM": first_value(events, "DSDECOD", "DSTERM")})
    in_screening = matches(events, "EPOCH", SCREENING) | matches(events, "DSSCAT", SCREENING)
    # A withdrawal on the day of the first dose may well have the EPOCH of that morning.
    is_named = matches(terms, "TERM", SCREEN_FAILURE) | (in_screening & (earliest != latest))
    went_on = is_dosed & (column(subject, "ASSIGNED") == "Y") & ~(earliest > first_dose)
    return (by_date | by_day | (is_named & went_on)) & ~meets(terms, "TERM", says_death)


@step(needs="USUBJID DSDECOD")
def flag_screening(
    events: pd.DataFrame, ds: pd.DataFrame, subjects: pd.DataFrame, completed: Sequence[str]
) -> pd.DataFrame:
    """Add SCREENED, for outcomes of screening that did not end the study. Others have it empty.

    It is "PASSED" if DSDECOD is in `completed`, and either the event is of screening by its EPOCH,
    DSSCAT or term, or one of the cases below applies. For another DSDECOD it is "OVERTAKEN" if:

    1. The event is certainly before the day of the first dose, or of randomization in `ds`; or
    2. It is a screen failure, or has no whole date and is of screening. And the subject has an arm
       and a first dose that is not certainly earlier.

    A death is never overtaken.
    """
    is_early = is_before_entry(events, ds, subjects)
    of_screening = is_early | matches(events, "DSDECOD", SCREENING_TERM)
    for name in ("EPOCH", "DSSCAT"):
        of_screening |= matches(events, name, SCREENING)
    is_passed = of_screening & events["DSDECOD"].isin(completed)
    kind = pd.Series("", index=events.index, dtype="str").mask(is_early, "OVERTAKEN")
    return events.assign(SCREENED=kind.mask(is_passed, "PASSED"))


def latest_events(
    events: pd.DataFrame, keys: Sequence[str], statuses: Mapping[str, str]
) -> pd.DataFrame:
    """The last event for each value of the keys, by the cases of `derive_outcomes`."""
    order = events[list(keys)].assign(DATE=possible_date(events, "DSSTDTC", "DSDTC"))
    order["FIRST"], order["LAST"] = date_spans(order, "DATE")
    is_earlier = order["LAST"] < order.groupby(list(keys))["FIRST"].transform("max")
    is_whole = order["FIRST"].dt.normalize() == order["LAST"].dt.normalize()
    ties = {
        "ENDS": events["DSDECOD"].map(statuses) != "ONGOING",
        "DEATH": meets(events, "DSDECOD", says_death) & ~is_whole,
        "DATED": order["FIRST"].notna(),
        "COLLECTED": possible_date(events, "DSDTC"),
        "SEQUENCE": number(events, "DSSEQ").fillna(0),
        "START": order["DATE"],
        "TERM": events["DSDECOD"],
    }
    order = order.assign(**ties)[~is_earlier].sort_values(list(ties))
    return events.loc[order.drop_duplicates(list(keys), keep="last").index]


def is_screening_block(records: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    """Where these variables name a part of the study that comes before treatment."""
    found = pd.Series(False, index=records.index)
    for name in names:
        if name in ("EPOCH", "DSSCAT"):
            found |= matches(records, name, SCREENING)
    return found


def is_set_aside(events: pd.DataFrame, shown: Sequence[str]) -> pd.Series:
    """Where an outcome of screening would pass for that of the treatment or the study."""
    has_own_block = is_screening_block(events, shown)
    for name in shown:
        # A completed "PART A" before the first dose is rightly shown under that heading.
        if name in ("EPOCH", "DSSCAT"):
            has_own_block |= ~matches(events, name, f"{TREATMENT}|{STUDY}|")
    kind = column(events, "SCREENED")
    return (kind == "OVERTAKEN") | ((kind == "PASSED") & ~has_own_block)


@step(version=3, needs="USUBJID DSDECOD {*blocks}")
def derive_outcomes(
    events: pd.DataFrame,
    subjects: pd.DataFrame,
    blocks: Sequence[str],
    statuses: Mapping[str, str],
    shown: Sequence[str] = (),
) -> pd.DataFrame:
    """One record for each subject and block: the latest event, or DSDECOD "NO RECORD".

    An event is dated by DSSTDTC, else DSDTC. Of the events that are not certainly before another,
    the first rule that tells them apart chooses: one that is not "ongoing"; a death without a whole
    date; one with a date; the later DSDTC; the higher DSSEQ.

    An event that `flag_screening` found OVERTAKEN does not count. One that it found PASSED counts
    only if the variables `shown` put it under a heading of its own. If that leaves a subject
    without an event, DSDECOD is "ONGOING", unless the subject has died (ADTHFL), or has an
    RFPENDTC that is not before the first dose.

    An event with LATERFL "Y" is after a data cut-off. It makes its block, and does not count.

    STATUS is what `statuses` gives for DSDECOD, and DISCONTINUED for any other.
    """
    keys = ["USUBJID", *blocks]
    events = events.reset_index(drop=True)
    set_aside = is_set_aside(events, shown)
    is_later = column(events, "LATERFL") == "Y"
    latest = latest_events(events[~set_aside & ~is_later], keys, statuses)
    latest = latest[[name for name in events if name in keys or name not in subjects]]
    # An event that does not count opens no block for screening, and none without a name.
    is_nameless = (events[list(blocks)] == "").any(axis=1)
    has_block = ~(set_aside & (is_screening_block(events, blocks) | is_nameless))
    places = events.loc[has_block, list(blocks)].assign(STATUS="").drop_duplicates()
    outcomes = subjects.merge(places, how="cross").merge(latest, on=keys, how="left")

    set_aside &= ~is_later
    displaced = pd.MultiIndex.from_frame(events.loc[set_aside, keys])
    lost_this = pd.MultiIndex.from_frame(outcomes[keys]).isin(displaced)
    only_screened = set(events.loc[set_aside, "USUBJID"]) - set(latest["USUBJID"])
    goes_on = outcomes["USUBJID"].isin(only_screened) | lost_this
    # An RFPENDTC before the first dose is that of the failed screening.
    _, end = day_spans(outcomes, "RFPENDTC")
    has_left = end.notna() & ~(end < day_spans(outcomes, "TRTSDTC")[0])
    has_left |= column(outcomes, "ADTHFL") == "Y"
    goes_on &= ~has_left & ~is_screening_block(outcomes, blocks)
    otherwise = pd.Series(NO_RECORD, index=outcomes.index, dtype="str").mask(goes_on, "ONGOING")
    outcomes["DSDECOD"] = outcomes["DSDECOD"].fillna(otherwise)
    outcomes = outcomes.fillna({name: "" for name in latest if latest[name].dtype.kind != "f"})
    known = {"": "UNCODED", NO_RECORD: NO_RECORD, "ONGOING": "ONGOING", **statuses}
    status = outcomes["DSDECOD"].map(known).astype("str").fillna("DISCONTINUED")
    return outcomes.assign(STATUS=status).drop(columns=["SCREENED", "LATERFL"], errors="ignore")


@step(needs="USUBJID DSDECOD")
def flag_interim_events(events: pd.DataFrame, completed: Sequence[str]) -> pd.DataFrame:
    """Set SCREENED to "PASSED" also for the events after which the study goes on.

    1. If some DSSCAT is of the study: the events whose DSSCAT is of the treatment.
    2. The completions of an EPOCH that some subject completed before an event of another EPOCH.
    """
    of_treatment = matches(events, "DSSCAT", TREATMENT)
    of_study = matches(events, "DSSCAT", STUDY) & ~of_treatment
    is_interim = of_treatment & bool(of_study.any())

    rest = events[~is_interim].assign(EPOCH=column(events, "EPOCH"))
    last_epoch = latest_events(rest, ["USUBJID"], {}).set_index("USUBJID")["EPOCH"]
    is_left = rest["EPOCH"] != last_epoch.reindex(rest["USUBJID"]).set_axis(rest.index)
    passed = set(rest.loc[is_left & rest["DSDECOD"].isin(completed), "EPOCH"]) - {""}
    is_interim |= events["DSDECOD"].isin(completed) & column(events, "EPOCH").isin(passed)
    is_interim &= ~meets(events, "DSDECOD", says_death)
    return events.assign(SCREENED=column(events, "SCREENED").mask(is_interim, "PASSED"))


@step(needs="USUBJID STATUS DSDECOD")
def name_end_of_study(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Add EOSSTT (the status), EOSDTC (the date of the end) and DCSREAS (why it was early)."""
    has_ended = outcomes["STATUS"] != "ONGOING"
    return outcomes.assign(
        EOSSTT=outcomes["STATUS"],
        EOSDTC=possible_date(outcomes, "DSSTDTC", "DSDTC").where(has_ended, ""),
        DCSREAS=outcomes["DSDECOD"].where(outcomes["STATUS"] == "DISCONTINUED", ""),
    )
