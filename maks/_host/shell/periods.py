"""Stand-in data for the shell of a study with periods: those of one period, repeated."""

import contextlib
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from maks._analysis.dose_dates import DoseDates
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._core.record import Recorder, StepCache
from maks._output.display.wording import Wording
from maks.steps._dose_days import single_frequencies
from maks.steps._periods import derive_periods
from maks.steps._values import column

_ONCE_IN_A_STUDY = ("DM", "DS", "IE", "MH", "SC")
_DAYS_OF_A_PERIOD = 366


class PlannedPeriods(NamedTuple):
    """A study's periods in outline. It says nothing about any one subject."""

    variable: str
    names: tuple[str, ...]
    treatments: tuple[tuple[str, ...], ...]
    """Those given in each period."""


def planned_periods(real: Sources, variable: str, wording: Wording) -> PlannedPeriods:
    """As in the study's EX; without data, as the STUDYVAT lists APERIODC and TRTA; or made up."""
    with contextlib.suppress(MaksError):
        periods = _periods_in_data(real, variable)
        if len(periods):
            in_order = periods.groupby("APERIODC")["APERIOD"].mean().sort_values(kind="stable")
            given = periods.groupby("APERIODC")["TRTA"].unique()
            treatments = tuple(tuple(sorted(given[name])) for name in in_order.index)
            return PlannedPeriods(variable, tuple(in_order.index), treatments)
    names = list(real.vat.get("APERIODC", "").values)
    names = names or [wording.say("Period {number}", number=number) for number in (1, 2)]
    listed = list(real.vat.get("TRTA", "").values)
    listed = listed or [wording.say("Treatment {letter}", letter=letter) for letter in "AB"]
    return PlannedPeriods(variable, tuple(names), (tuple(listed),) * len(names))


def _periods_in_data(real: Sources, variable: str) -> pd.DataFrame:
    # The steps and warnings of this look at the data are no part of the shell.
    real.domains.update(("DM", "EX", "EC"))
    sources = Sources(real.store, real.vat, Recorder(StepCache()))
    doses = DoseDates(sources, sources.load("DM", sources.require("DM").variables))
    ex = doses.dosing_records([variable])
    if ex is None:
        return pd.DataFrame()
    return sources.step(derive_periods, ex, doses.with_last, variable, single_frequencies(ex))


def in_periods(
    frames: Mapping[str, pd.DataFrame], planned: PlannedPeriods
) -> dict[str, pd.DataFrame]:
    """The stand-in data with their records once for each period, each a year after the last."""
    dm = frames["DM"]
    place_of_subject = dict(zip(dm["USUBJID"], range(len(dm)), strict=True))
    last = len(planned.names) - 1
    repeated = {"DM": _later(dm, last, ["RFXENDTC", "RFENDTC"])}
    for code, frame in frames.items():
        if code in _ONCE_IN_A_STUDY or "USUBJID" not in frame:
            repeated.setdefault(code, frame)
            continue
        names, parts = DomainNames(code), []
        for place, name in enumerate(planned.names):
            part = _later(frame, place, [names.date, names.start, names.end])
            part = part.assign(**{planned.variable: name})
            if code == "EX":
                # Each subject takes the period's treatments in turn.
                given = planned.treatments[place]
                turns = (part["USUBJID"].map(place_of_subject) + place) % len(given)
                if planned.variable != names.treatment:
                    part[names.treatment] = turns.map(dict(enumerate(given)))
            if names.sequence in part:
                part[names.sequence] += place * len(frame)
            parts.append(part)
        repeated[code] = pd.concat(parts, ignore_index=True)
    return repeated


def _later(frame: pd.DataFrame, periods: int, names: list[str]) -> pd.DataFrame:
    moved = {}
    for name in names:
        if name in frame:
            dates = pd.to_datetime(column(frame, name), format="%Y-%m-%d", errors="coerce")
            dates += pd.Timedelta(days=periods * _DAYS_OF_A_PERIOD)
            moved[name] = dates.dt.strftime("%Y-%m-%d").fillna(column(frame, name))
    return frame.assign(**moved)
