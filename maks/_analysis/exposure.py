"""The records of EX as analysis data: with their days, doses and amounts."""

from typing import Literal

import pandas as pd

from maks._analysis.study_data import StudyData, sources_of
from maks._core.errors import MaksError, did_you_mean
from maks._core.footnotes import Footnote
from maks.steps._cut_dosing import extend_open_dosing
from maks.steps._dose_amounts import derive_dose_amounts, keep_doses
from maks.steps._dose_days import (
    derive_dose_days,
    flag_doses,
    frequencies,
    single_frequencies,
    undated_cycles,
)
from maks.steps._iso import impossible_dates
from maks.steps._periods import drop_dates_of_other_periods, end_with_period
from maks.steps._yes_no import unknown_answers

_CYCLES = Footnote(
    "ex.cycles",
    "No record of dosing {frequency} has an end, so each is taken as one dose.",
    "finding",
)
_BLANK_FREQUENCY = Footnote(
    "ex.blank_frequency", "A blank dosing frequency is taken as {frequency}."
)
_EARLIEST_END = Footnote(
    "ex.earliest_end", "An open or partial end of dosing is the earliest day possible.", "finding"
)
_IMPUTED_END = Footnote(
    "ex.imputed_end",
    "An open or partial end of dosing is taken from the next record, else from the subject's "
    "last dose or reference end date.",
    "finding",
)


def dose_records(
    run: StudyData,
    ex: pd.DataFrame,
    frequency: str = "",
    open_end: Literal["last", "start"] = "last",
) -> pd.DataFrame:
    """The records of EX that were given, by the rules of `ex`, which go into footnotes.

    `ex` needs TRTSDTC and EXSTDTC. RFXENDTC, RFENDTC and the other variables of EX are used if it
    has them. The records get ASTDT, AENDT, DAYS, NDOSES, AMOUNT, and DOSEFL, which is "N" for an
    interruption. `frequency` stands for a blank EXDOSFRQ.
    """
    table = frequencies()
    if frequency and frequency.upper() not in set(table["EXDOSFRQ"]):
        raise MaksError(
            f'frequency is "{frequency}".{did_you_mean(frequency, table["EXDOSFRQ"])} Use one of '
            "CDISC's regular frequencies, such as ONCE, QD, BID, TID or EVERY WEEK."
        )
    doses = run.step(keep_doses, run.step(flag_doses, ex), frequency.upper())
    for problem in unknown_answers(doses, "EXOCCUR", tested="N"):
        run.warn(problem)
    for problem in impossible_dates(doses, "EXSTDTC", "EXENDTC"):
        run.warn(problem)
    if cycles := undated_cycles(doses):
        run.footnote(_CYCLES, frequency=", ".join(cycles))
    in_periods = "APEREDTC" in doses and "APERIOD" in doses
    if in_periods:
        doses = run.step(drop_dates_of_other_periods, doses)
    if frequency and (cut := sources_of(run).cut):
        doses = run.step(
            extend_open_dosing, doses, cut.subjects, single_frequencies(doses), cut.day
        )
    doses = run.step(derive_dose_days, doses, single_frequencies(doses), open_end)
    if in_periods:
        doses = run.step(end_with_period, doses)
    if frequency:
        run.footnote(_BLANK_FREQUENCY, frequency=frequency.upper())
    if (doses["IMPUTED"] == "Y").any():
        run.footnote(_EARLIEST_END if open_end == "start" else _IMPUTED_END)
    return run.step(derive_dose_amounts, doses, run.rules("frequencies", table))
