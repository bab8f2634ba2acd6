"""Keeping a report's findings to the time on treatment."""

import pandas as pd

from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, selection_of
from maks._core.errors import MissingDataError
from maks._core.footnotes import Footnote
from maks.steps._on_treatment import keep_on_treatment
from maks.steps._values import column

ON_TREATMENT_READS = ("TRTEDTC", "RFENDTC")

_UNTIL_LAST_DOSE = Footnote(
    "on_treatment.until_last_dose", "Results after the day of the last dose are left out."
)
_ONE_DAY = Footnote(
    "on_treatment.one_day", "Results more than 1 day after the last dose are left out."
)
_DAYS = Footnote(
    "on_treatment.days", "Results more than {days} days after the last dose are left out."
)


def on_treatment(run: StudyData, records: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    """The records that `on_treatment_days` lets count."""
    days = run.parameters.on_treatment_days
    if days is None:
        return records
    if len(records) and records["ADY"].isna().all() and (column(records, names.date) == "").all():
        raise MissingDataError(
            f"on_treatment_days needs dates, but {names.domain} has no {names.date} or {names.day}."
        )
    selection = selection_of(run)
    selection.applied_settings.add("on_treatment_days")
    selection.study_subjects.doses.warn_of_last(selection.population)
    if days == 0:
        run.footnote(_UNTIL_LAST_DOSE)
    elif days == 1:
        run.footnote(_ONE_DAY)
    else:
        run.footnote(_DAYS, days=days)
    return run.step(keep_on_treatment, records, names.date, days)
