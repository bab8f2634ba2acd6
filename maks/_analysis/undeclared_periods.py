"""A study that does not set `periods`: whether it should, and what TRTA then is."""

import pandas as pd

from maks._analysis.dose_dates import DoseDates
from maks._analysis.periods import describe_treatments
from maks._analysis.scope import Scope
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._periods import add_treatments, doses_in_order, mixed_periods

_USUAL_VARIABLES = ("EPOCH", "APERIODC", "APERIOD")

_NOT_DIVIDED = Footnote(
    "periods.not_divided",
    "The study has several dosing periods, but subjects and records are not divided by them.",
    "finding",
)


def period_variable(doses: DoseDates) -> str:
    """The variable of EX that shows several dosing periods, if one does.

    Without EPOCH or the like, it is EXTRT if subjects take one treatment after another. A few who
    were given the wrong treatment make no cross-over, so a fifth of the subjects must.
    """
    ex = doses.dosing_records(_USUAL_VARIABLES)
    if ex is None:
        return ""
    for name in (*_USUAL_VARIABLES, "EXTRT"):
        if name not in ex:
            continue
        ordered = doses_in_order(ex, name)
        has_several = ordered.groupby("USUBJID")["APERIODC"].nunique() > 1
        if name != "EXTRT" and has_several.any():
            return name
        if has_several.mean() >= 0.2 and mixed_periods(ordered).empty:
            return name
    return ""


def advice(variable: str) -> str:
    return (
        f"EX has several dosing periods, in {variable}, but the study does not set periods. So N, "
        "baseline and emergence are those of the whole study, and not of a treatment. Add "
        f'"periods = {variable}" to DEFSTUDY.TXT.'
    )


def with_treatments(
    scope: Scope, sources: Sources, subjects: Subjects, population: pd.DataFrame
) -> pd.DataFrame:
    """The population of an output by TRTA. It gets TRTA from EX, unless the study has its own."""
    if variable := period_variable(subjects.doses):
        sources.warn(DataProblem(advice(variable), None, _NOT_DIVIDED))
    ex = subjects.doses.records
    if ex is None or "EXTRT" not in ex or scope.code or _has_own_treatment(sources, subjects):
        return population
    population = sources.step(add_treatments, population, ex)
    describe_treatments(sources, population)
    return population


def _has_own_treatment(sources: Sources, subjects: Subjects) -> bool:
    for code in sources.store.codes():
        if sources.require(code).variable("TRTA") or subjects.definitions.find("TRTA", code):
            return True
    return subjects.has("TRTA")
