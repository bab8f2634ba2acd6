"""Steps that compare the dates of events and interventions with the treatment period.

Dates may be partial, so each has an earliest and a latest time (see `_iso`). With a first dose on
2020-03-15:

    Start        End          Treatment-emergent   Prior   Concomitant
    2020-03-15                yes                  no      yes
    2020-03                   yes                  yes     yes
    2020-03      2020-03-10   no                   yes     no
    2020-02                   no                   yes     yes
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, require, step
from maks.steps._checks import first_present
from maks.steps._iso import date_spans, impossible_dates
from maks.steps._relative_timing import narrowed, relative_variables, unused_relative_timing
from maks.steps._values import column, yes_no
from maks.steps._yes_no import answers, unknown_answers

_END_BEFORE_START = Footnote(
    "dates.end_before_start",
    "Where {end} is before {start}, the start decides (records: {n}).",
    "finding",
)


def _prepare_doses(arguments: Arguments) -> None:
    """Use RFXSTDTC and RFXENDTC if the dataset lacks the derived TRTSDTC and TRTEDTC."""
    df = arguments["df"]
    for parameter, fallback in (("first_dose", "RFXSTDTC"), ("last_dose", "RFXENDTC")):
        given = arguments.get(parameter)
        if given in ("TRTSDTC", "TRTEDTC"):
            arguments[parameter] = first_present(df, given, fallback) or given
    require(df, [arguments["first_dose"]], "The dataset")
    if arguments.get("days_after") is not None:
        require(df, [arguments["last_dose"]], "The dataset")
        if arguments["days_after"] < 0:
            raise MaksError("The days after the last dose cannot be negative.")
    if "relative" in arguments and not arguments["relative"]:
        found = relative_variables(df, arguments["start"], arguments["end"])
        arguments["relative"] = found or arguments["relative"]


def _review_events(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    start, end = arguments["start"], arguments["end"]
    yield from impossible_dates(result, start, end)
    earliest_start, _ = date_spans(result, start)
    _, latest_end = date_spans(result, end)
    ends_before_start = latest_end < earliest_start
    if ends_before_start.any():
        n = ends_before_start.sum()
        yield DataProblem(
            f"{end} is before {start} in {n} record(s); the start decides.",
            result[ends_before_start.to_numpy()],
            _END_BEFORE_START,
            start=start,
            end=end,
            n=n,
        )
    for date in (start, end):
        doses = arguments["first_dose"], arguments["last_dose"]
        yield from unused_relative_timing(result, date, *doses)


def days_since_last_dose(df: pd.DataFrame, time: pd.Series, last_dose: str) -> pd.Series:
    """From the latest possible day of the last dose. While treatment goes on, that is RFENDTC."""
    last_day = date_spans(df, last_dose)[1].dt.normalize()
    if last_dose == "TRTEDTC":
        reference_end = date_spans(df, "RFENDTC")[1].dt.normalize()
        is_open = (column(df, "TRTONGFL") == "Y") & ~(reference_end < last_day)
        last_day = last_day.mask(is_open, reference_end)
    days: pd.Series = (time.dt.normalize() - last_day).dt.days
    return days


@step(version=2, needs="{start}", prepare=_prepare_doses, review=_review_events)
def flag_emergent(
    df: pd.DataFrame,
    start: str = "AESTDTC",
    end: str = "AEENDTC",
    first_dose: str = "TRTSDTC",
    last_dose: str = "TRTEDTC",
    days_after: int | None = None,
    relative: Sequence[str] = (),
) -> pd.DataFrame:
    """Flag an event as treatment-emergent (TRTEMFL) if it starts on or after the first dose.

    If a partial or missing start date leaves that open, it counts as emergent, unless it ended
    before the first dose. With `days_after`, it is not emergent if it certainly starts more than
    that many days after the last dose. A subject who was never dosed has no emergent event.
    `relative` names the relative timing variables that narrow the dates; by default all.
    """
    earliest_start, latest_start = date_spans(df, start)
    _, latest_end = date_spans(df, end)
    if relative:
        earliest_start, latest_start = narrowed(df, start, relative, first_dose, last_dose)
        _, latest_end = narrowed(df, end, relative, first_dose, last_dose)
    dose_time, _ = date_spans(df, first_dose)
    ended_before = (latest_end < dose_time) & ~(earliest_start >= dose_time.dt.normalize())
    emergent = (column(df, first_dose) != "") & ~(latest_start < dose_time) & ~ended_before
    if days_after is not None:
        emergent &= ~(days_since_last_dose(df, earliest_start, last_dose) > days_after)
    return df.assign(TRTEMFL=yes_no(emergent))


def _review_worsening(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    yield from unknown_answers(arguments["df"], "TRTEMFL")


@step(
    version=2,
    needs="USUBJID TRTEMFL {term} {severity} {start}",
    prepare=_prepare_doses,
    review=_review_worsening,
)
def require_worsening(
    df: pd.DataFrame,
    term: str = "AEDECOD",
    severity: str = "AESEV",
    order: Sequence[str] = ("MILD", "MODERATE", "SEVERE"),
    start: str = "AESTDTC",
    end: str = "AEENDTC",
    first_dose: str = "TRTSDTC",
    relative: Sequence[str] = (),
) -> pd.DataFrame:
    """Set TRTEMFL to "N" if the same term was present at the first dose and has not worsened.

    An event was present at the first dose if it certainly started before that dose, and had not
    certainly ended before it. If the subject has such events with the same term:

    1. A later event stays emergent if it is more severe than all of them. `order` lists the
       severities from the mildest to the worst.
    2. It also stays emergent if its severity is unknown, if none of them has a known severity, or
       if the term is not coded.
    3. Otherwise it is not emergent.

    Example: a moderate headache is ongoing at the first dose. A later moderate headache is not
    emergent, and a later severe headache is.
    """
    dose_time, _ = date_spans(df, first_dose)
    _, latest_start = narrowed(df, start, relative, first_dose, "TRTEDTC")
    _, latest_end = narrowed(df, end, relative, first_dose, "TRTEDTC")
    present_at_dose = (latest_start < dose_time) & ~(latest_end < dose_time)

    rank_of_severity = {name: rank for rank, name in enumerate(order)}
    rank = column(df, severity).str.upper().map(rank_of_severity).astype("float64")
    rank = rank.where(column(df, term) != "")
    subject_and_term = df.groupby(["USUBJID", term], dropna=False).ngroup().to_numpy()
    worst_rank_at_dose = rank.where(present_at_dose).groupby(subject_and_term).transform("max")
    no_worse = rank <= worst_rank_at_dose
    return df.assign(TRTEMFL=yes_no((answers(df, "TRTEMFL") == "Y") & ~no_worse))


@step(needs="USUBJID TRTEMFL APERIOD TRTSDTC {term} {severity} {start}", calls=[require_worsening])
def require_worsening_by_period(
    df: pd.DataFrame, term: str, severity: str, order: Sequence[str], start: str, end: str
) -> pd.DataFrame:
    """As `require_worsening`, against the events present at the first dose of each period."""
    relative = relative_variables(df, start, end)
    flags = df["TRTEMFL"]
    for _, period in df.groupby("APERIOD"):
        first_doses = period.drop_duplicates("USUBJID").set_index("USUBJID")["TRTSDTC"]
        events = df.assign(TRTSDTC=df["USUBJID"].map(first_doses))
        judged = require_worsening(events, term, severity, order, start, end, "TRTSDTC", relative)
        flags = flags.mask(df.index.isin(period.index), judged["TRTEMFL"])
    return df.assign(TRTEMFL=flags)


@step(version=2, needs="{start}", prepare=_prepare_doses, review=_review_events)
def flag_period(
    df: pd.DataFrame,
    start: str = "CMSTDTC",
    end: str = "CMENDTC",
    first_dose: str = "TRTSDTC",
    last_dose: str = "TRTEDTC",
) -> pd.DataFrame:
    """Flag interventions as prior (PREFL), concomitant (ONTRTFL), or both.

    An intervention is prior unless it certainly started on or after the first dose. It is
    concomitant unless it certainly ended before the first dose, or certainly started after the
    last dose. If the start and the end contradict each other, the start decides. For a subject
    who was never dosed, it is prior and not concomitant.

    The relative timing variables, such as --STRF and --ENRTPT, narrow the dates. A subject with
    TRTONGFL "Y" is on treatment until RFENDTC, and without that has no last dose.

    Example: the first dose is on 2020-03-15. A medication that starts in "2020-03" and has no end
    is both prior and concomitant.
    """
    relative = relative_variables(df, start, end)
    earliest_start, latest_start = narrowed(df, start, relative, first_dose, last_dose)
    _, latest_end = narrowed(df, end, relative, first_dose, last_dose)
    first_dose_time, _ = date_spans(df, first_dose)

    started_from_dose_day = earliest_start >= first_dose_time.dt.normalize()
    started_later = started_from_dose_day & ~(latest_start < first_dose_time)
    ended_before = latest_end < first_dose_time

    days_since = days_since_last_dose(df, earliest_start, last_dose)
    # A start after the reference period is after the last dose, even if that has no date.
    recorded_as_after = column(df, start[:4] + "RF").str.upper() == "AFTER"
    started_after_last_dose = (days_since > 0) | (
        days_since.isna() & started_later & recorded_as_after
    )

    was_dosed = column(df, first_dose) != ""
    concomitant = was_dosed & (started_later | ~ended_before) & ~started_after_last_dose
    return df.assign(PREFL=yes_no(~(was_dosed & started_later)), ONTRTFL=yes_no(concomitant))
