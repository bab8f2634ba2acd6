"""SDTM's relative timing variables, which narrow the span of a missing or partial date.

--STRF and --ENRF place the start and the end against the reference period, RFSTDTC to RFENDTC.
--STRTPT and --ENRTPT place them against the time point in --STTPT and --ENTPT.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._iso import date_spans
from maks.steps._values import column

Span = tuple[pd.Series, pd.Series]
"""The earliest and the latest time of each record. Either may be unknown."""

SECOND, DAY = pd.Timedelta(seconds=1), pd.Timedelta(days=1)
# How the time points of --STTPT and --ENTPT are named.
BEFORE_DOSING = r"SCREEN|CONSENT|PRE.?(?:DOSE|TREATMENT)"
FIRST_DOSE = r"(?:FIRST|1ST) (?:\w+ ){0,2}(?:DOS|ADMIN)|START OF (?:STUDY )?(?:TREATMENT|DOSING)"
LAST_DOSE = r"LAST (?:\w+ ){0,2}(?:DOS|ADMIN)|END OF (?:STUDY )?(?:TREATMENT|DOSING)"
END_OF_STUDY = r"END OF (?:THE )?(?:STUDY|TRIAL)(?! (?:TREATMENT|DOSING|DRUG|MED))"
ANOTHER_TIME = r"\b(?:POST|AFTER)|(?:PERIOD|CYCLE|DAY) ?(?:[2-9]|1\d)|(?:WEEK|MONTH) ?[1-9]"
TERMS = ("BEFORE", "BEFORE/DURING", "COINCIDENT", "DURING", "DURING/AFTER", "AFTER", "ONGOING")

_UNUSED = Footnote(
    "dates.relative_unused",
    "{name} is not used where it contradicts {date} or has an unknown value (records: {n}).",
    "finding",
)
_UNKNOWN_POINT = Footnote(
    "dates.unknown_time_point",
    "Time points in {name} that cannot be dated are not used (records: {n}).",
    "finding",
)


def relative_variables(df: pd.DataFrame, *dates: str) -> list[str]:
    """Those of the relative timing variables of these dates that have a value."""
    names = [date[:4] + suffix for date in dates for suffix in ("RF", "RTPT")]
    return [name for name in names if (column(df, name) != "").any()]


def _either(df: pd.DataFrame, name: str, other: str) -> Span:
    """The span of a date variable, or of another where that is unknown."""
    (earliest, latest), (other_earliest, other_latest) = date_spans(df, name), date_spans(df, other)
    return earliest.fillna(other_earliest), latest.fillna(other_latest)


def _time_point(df: pd.DataFrame, name: str, first_dose: str, last_dose: str) -> Span:
    """The span of a time point that is a date, or is named in words."""
    earliest, latest = date_spans(df, name)
    words = column(df, name).str.upper()
    words = words.mask(words.str.contains(ANOTHER_TIME), "")
    for pattern, dose in ((FIRST_DOSE, first_dose), (LAST_DOSE, last_dose)):
        is_named = words.str.contains(pattern)
        dose_earliest, dose_latest = date_spans(df, dose)
        earliest = earliest.mask(is_named, dose_earliest)
        latest = latest.mask(is_named, dose_latest)
    earliest = earliest.mask(words.str.contains(END_OF_STUDY), date_spans(df, last_dose)[0])
    dose_earliest, dose_latest = date_spans(df, first_dose)
    latest = latest.mask(words.str.contains("BASELINE"), dose_latest)
    return earliest, latest.mask(words.str.contains(BEFORE_DOSING), dose_earliest - SECOND)


def narrowed_by(
    df: pd.DataFrame, span: Span, name: str, first_dose: str, last_dose: str
) -> tuple[Span, pd.Series]:
    """A span within what one relative timing variable says, and where that contradicts it.

    "Before 15 March" is also true of a date of 15 March: that was earlier on the same day.
    """
    if name.endswith("RF"):
        begin, end = _either(df, "RFSTDTC", first_dose), _either(df, "RFENDTC", last_dose)
    else:
        begin = end = _time_point(df, name[:4] + "TPT", first_dose, last_dose)
    term = column(df, name).str.upper().replace("CONTINUOUS", "ONGOING")
    is_before, is_after = term == "BEFORE", term == "AFTER"
    from_begin = term.isin(["COINCIDENT", "DURING", "DURING/AFTER", "AFTER", "ONGOING"])
    low = end[0].where(is_after).fillna(begin[0].where(from_begin))
    high = (
        end[1].where(term.isin(["BEFORE/DURING", "COINCIDENT", "DURING"])).mask(is_before, begin[1])
    )
    earliest, latest = span
    contradicts = (latest < low) | (earliest > high)

    # BEFORE leaves out the time point: its whole day, if it has no time. AFTER leaves out its day.
    day_of_point = high.dt.normalize()
    before_point = begin[0].where(begin[0] > day_of_point, day_of_point) - SECOND
    high = high.mask(is_before, before_point).mask(contradicts)
    low = low.mask(is_after & end[0].notna(), low.dt.normalize() + DAY).mask(contradicts)

    earliest = pd.concat([earliest, low], axis=1).max(axis=1).mask(low > latest, latest)
    latest = pd.concat([latest, high], axis=1).min(axis=1)
    return (earliest.mask(earliest > latest, latest), latest), contradicts


def narrowed(
    df: pd.DataFrame, date: str, relative: Sequence[str], first_dose: str, last_dose: str
) -> Span:
    """The span of a date variable, within what those of `relative` that belong to it say."""
    span = date_spans(df, date)
    for name in relative:
        if name[:4] == date[:4]:
            span, _ = narrowed_by(df, span, name, first_dose, last_dose)
    return span


def unused_relative_timing(
    df: pd.DataFrame, date: str, first_dose: str, last_dose: str
) -> Iterator[DataProblem]:
    """A warning for each variable that contradicts its date, or has a value of unknown meaning."""
    span = date_spans(df, date)
    is_incomplete = span[0].dt.normalize() != span[1].dt.normalize()
    for name in relative_variables(df, date):
        term = column(df, name).str.upper()
        unknown = ~term.isin([*TERMS, "CONTINUOUS", "", "U", "UNK", "UNKNOWN"])
        if name.endswith("RTPT"):
            is_needed = is_incomplete & term.isin(["BEFORE", "COINCIDENT", "AFTER"])
            yield from _unknown_time_points(df[is_needed.to_numpy()], date)
        _, contradicts = narrowed_by(df, span, name, first_dose, last_dose)
        unused = df[(contradicts | (unknown & is_incomplete)).to_numpy()]
        if len(unused):
            yield DataProblem(
                f"{name} contradicts {date}, or has a value of unknown meaning, in {len(unused)} "
                "record(s). The date decides.",
                unused,
                _UNUSED,
                shown=name,
                name=name,
                date=date,
                n=len(unused),
            )


def _unknown_time_points(df: pd.DataFrame, date: str) -> Iterator[DataProblem]:
    name = date[:4] + "TPT"
    words = column(df, name).str.upper()
    is_named = words.str.contains(
        "|".join([BEFORE_DOSING, "BASELINE", FIRST_DOSE, LAST_DOSE, END_OF_STUDY])
    )
    is_known = date_spans(df, name)[0].notna() | (is_named & ~words.str.contains(ANOTHER_TIME))
    unknown = df[~is_known.to_numpy()]
    if n := len(unknown):
        message = (
            f"{name} cannot be placed against treatment in {n} record(s), and does not narrow "
            f"{date} there. Give the time point as an ISO 8601 date."
        )
        yield DataProblem(message, unknown, _UNKNOWN_POINT, shown=name, name=name, n=n)
