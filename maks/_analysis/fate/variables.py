"""Death and the end of the study as variables of the subject, each derived when it is asked for."""

from collections.abc import Collection

import pandas as pd

from maks._analysis.fate import death_problems, disposition
from maks._analysis.fate.deaths import Deaths, can_record_death, present
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._core.footnotes import Footnote
from maks.steps._deaths import derive_last_contact
from maks.steps._subjects import join_subjects

_OF_DEATH = ("ADTHFL", "ADTHDTC", "ALIVEDTC")
_OF_END = ("EOSSTT", "EOSDTC", "DCSREAS")
COLLECTED = ("DTHFL", "DTHDTC")

# The dates on which a subject was seen: variables of the subject, and of other domains.
_SEEN = ("RFENDTC", "RFPENDTC", "TRTSDTC", "TRTEDTC")
_SEEN_IN = ("DSSTDTC", "SSDTC", "SVSTDTC", "AESTDTC", "CESTDTC")

_NOT_IN_DM = Footnote(
    "death.not_in_dm",
    "The demographic data lack deaths that are recorded elsewhere (subjects: {n}).",
    "finding",
)


def can_derive(sources: Sources, name: str) -> bool:
    if name in _OF_END:
        return bool(present(sources, "DS", ["DSDECOD", "DSTERM"]))
    return name in _OF_DEATH and can_record_death(sources)


def derive_variable(sources: Sources, subjects: pd.DataFrame, name: str) -> pd.DataFrame:
    """Records of DM, with one of the derived variables. They must have ASSIGNED and TRTEDTC."""
    sources.homes.setdefault(name, "DM")
    if name == "DCSREAS":
        reasons = sources.attributes("DSDECOD", "DS")
        sources.learn(name, "DM", values=[(term, reasons.show(term)) for term in reasons.values])
    if name in _OF_END:
        ds = sources.load("DS", ["USUBJID", *present(sources, "DS", disposition.VARIABLES)])
        ds = sources.step(join_subjects, ds, subjects)
        return disposition.Disposition(sources, ds, subjects).end_of_study()
    deaths = Deaths(sources, subjects)
    deaths.warn(of_count=name == "ADTHFL", of_dates=name != "ADTHFL")
    if name == "ALIVEDTC":
        return with_last_contact(sources, deaths.subjects, _SEEN, _SEEN_IN, name)
    return deaths.subjects


def with_last_contact(
    sources: Sources,
    subjects: pd.DataFrame,
    own_dates: Collection[str],
    other_dates: Collection[str],
    into: str,
) -> pd.DataFrame:
    """The subjects, with the latest of their own dates and of those that other domains have."""
    records, dates = [], []
    if sources.cut:
        own_dates = [*own_dates, "ONGODTC"]
    for date in other_dates:
        code = date[:2]
        if present(sources, code, [date]):
            names = DomainNames(code)
            wanted = [date, names.status, names.occurred]
            if code == "SS":
                wanted += [names.text_result, names.collected_result]
            records.append(sources.load(code, ["USUBJID", *present(sources, code, wanted)]))
            dates.append(date)
    return sources.step(derive_last_contact, subjects, list(own_dates), records, dates, into)


def check_collected_deaths(sources: Sources, subjects: pd.DataFrame) -> None:
    """For an output that uses DTHFL or DTHDTC as they are: say if they miss a death."""
    lacking = Deaths(sources, subjects).unrecorded_in("DM")
    advice = " The variables ADTHFL and ADTHDTC have the deaths of all domains."
    for problem in death_problems.unrecorded("DM", lacking, _NOT_IN_DM, advice):
        sources.warn(problem)
