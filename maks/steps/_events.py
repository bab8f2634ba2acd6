"""Steps that place events and interventions against the time of treatment."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import Arguments, require, step
from maks.steps._checks import first_present
from maks.steps._iso import date_spans, impossible_dates, name_records
from maks.steps._values import column, yes_no


def _prepare_doses(arguments: Arguments) -> None:
    """The study's reference dates serve where the derived ones are absent."""
    df = arguments["df"]
    for parameter, usual in (("first_dose", "RFXSTDTC"), ("last_dose", "RFXENDTC")):
        if arguments.get(parameter) in ("TRTSDTC", "TRTEDTC"):
            given = arguments[parameter]
            arguments[parameter] = first_present(df, given, usual) or given
    require(df, [arguments["first_dose"]], "The dataset")
    if arguments.get("days_after") is not None:
        require(df, [arguments["last_dose"]], "The dataset")
        if arguments["days_after"] < 0:
            raise MaksError("The days after the last dose cannot be negative.")


def _review_events(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    start, end = arguments["start"], arguments["end"]
    yield from impossible_dates(result, start, end)
    reverse = date_spans(result, end)[1] < date_spans(result, start)[0]
    if reverse.any():
        yield (
            f"{end} is before {start} in {reverse.sum()} record(s); the start decides: "
            f"{name_records(result[reverse.to_numpy()])}."
        )


@step(needs="{start}", prepare=_prepare_doses, review=_review_events)
def flag_emergent(
    df: pd.DataFrame,
    start: str = "AESTDTC",
    end: str = "AEENDTC",
    first_dose: str = "TRTSDTC",
    last_dose: str = "TRTEDTC",
    days_after: int | None = None,
) -> pd.DataFrame:
    """Flag events as treatment-emergent unless their dates prove that they began before dosing.

    TRTEMFL is "Y" or "N". An end before the first dose is such proof, unless the start says
    otherwise. With `days_after`, an event that surely began more than that many days after the
    last dose is not emergent either. A subject who was never dosed has no emergent event.
    """
    earliest, latest = date_spans(df, start)
    dosed = date_spans(df, first_dose)[0]
    ended = (date_spans(df, end)[1] < dosed) & ~(earliest >= dosed.dt.normalize())
    emergent = (column(df, first_dose) != "") & ~(latest < dosed) & ~ended
    if days_after is not None:
        stopped = date_spans(df, last_dose)[1].dt.normalize()
        emergent &= ~((earliest.dt.normalize() - stopped).dt.days > days_after)
    return df.assign(TRTEMFL=yes_no(emergent))


@step(needs="USUBJID TRTEMFL {term} {severity} {start}", prepare=_prepare_doses)
def require_worsening(
    df: pd.DataFrame,
    term: str = "AEDECOD",
    severity: str = "AESEV",
    order: Sequence[str] = ("MILD", "MODERATE", "SEVERE"),
    start: str = "AESTDTC",
    end: str = "AEENDTC",
    first_dose: str = "TRTSDTC",
) -> pd.DataFrame:
    """Unflag an emergent event that is no worse than the same term was at the first dose.

    A term was present at the first dose if it began before it and had not surely ended. An
    unknown severity or an uncoded term leaves the event emergent.
    """
    dosed = date_spans(df, first_dose)[0]
    prior = (date_spans(df, start)[1] < dosed) & ~(date_spans(df, end)[1] < dosed)
    ranks = column(df, severity).str.upper().map({name: i for i, name in enumerate(order)})
    rank = ranks.astype("float64").where(column(df, term) != "")
    terms = df.groupby(["USUBJID", term], dropna=False).ngroup().to_numpy()
    no_worse = rank <= rank.where(prior).groupby(terms).transform("max")
    return df.assign(TRTEMFL=yes_no((df["TRTEMFL"] == "Y") & ~no_worse))


@step(needs="{start}", prepare=_prepare_doses, review=_review_events)
def flag_period(
    df: pd.DataFrame,
    start: str = "CMSTDTC",
    end: str = "CMENDTC",
    first_dose: str = "TRTSDTC",
    last_dose: str = "TRTEDTC",
) -> pd.DataFrame:
    """Flag interventions as prior (PREFL), concomitant (ONTRTFL), or both.

    Prior: it may have begun before the first dose. Concomitant: unless it surely ended before the
    first dose, or surely began after the last. Without dates, --STRF and --ENRF decide, and
    --ENRTPT "BEFORE" if --ENTPT is a date up to the first dose, or names screening, consent,
    baseline or the first dose. All of an undosed subject's interventions are prior.
    """
    earliest, latest = date_spans(df, start)
    dosed, finish = date_spans(df, first_dose)[0], date_spans(df, end)[1]
    began_later = (earliest >= dosed.dt.normalize()) & ~(latest < dosed)
    began_later |= earliest.isna() & column(df, start[:2] + "STRF").isin(["DURING", "AFTER"])
    point = end[:2] + "ENTPT"
    early = column(df, point).str.upper().str.contains("SCREEN|CONSENT|BASELINE|FIRST DOS")
    early |= date_spans(df, point)[1].dt.normalize() <= dosed
    before = early & (column(df, end[:2] + "ENRTPT") == "BEFORE")
    before |= column(df, end[:2] + "ENRF") == "BEFORE"
    ended = (finish < dosed) | (finish.isna() & before)
    afterwards = earliest.dt.normalize() > date_spans(df, last_dose)[1]
    during = (column(df, first_dose) != "") & (began_later | ~ended) & ~afterwards
    return df.assign(PREFL=yes_no(~began_later), ONTRTFL=yes_no(during))
