"""The first and last dose of a study's subjects, and the doubts about them."""

import functools
from collections.abc import Sequence

import pandas as pd

from maks._analysis.each_study import without_domain
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.domain import Domain
from maks.steps._assemble import copy_variables, stack_datasets
from maks.steps._cut_dosing import mark_still_treated
from maks.steps._dose_checks import first_dose_problems, last_dose_problems
from maks.steps._dose_days import amount_of, flag_doses, single_frequencies
from maks.steps._dosing import (
    date_by_reference,
    date_first_dose,
    date_last_dose,
    dates_no_dose,
    flag_treated,
)
from maks.steps._select import select_records, select_values
from maks.steps._shifts import keep_variables
from maks.steps._subjects import check_subjects
from maks.steps._values import column

FIRST_DOSE = ("TRTSDTC", "TREATED")
LAST_DOSE = ("TRTEDTC", "TRTONGFL")
_GIVEN = ("EXSEQ", "EXTRT", "EXOCCUR", "EXSTAT")
_TIMING = ("EXDOSFRQ", "EXSTDTC", "EXENDTC", "EXENRF", "EXENRTPT")
_AMOUNTS = ("EXDOSE", "EXDOSTOT")

_UNREAD_AMOUNTS = Footnote(
    "doses.unread_amounts",
    "EXDOSE could not be read, so a dose of 0 may have been counted as a dose.",
    "finding",
)


class DoseDates:
    """The steps of `derive_dose_dates`, one by one, so that a program holds only those it needs."""

    def __init__(self, sources: Sources, dm: pd.DataFrame) -> None:
        check_subjects(dm)
        self._sources, self._dm = sources, dm
        self._ex = self.dosing_records()
        self.by_reference = (
            sources.cut.dates_no_dose if sources.cut else dates_no_dose(dm, self._ex)
        )
        """Whether RFSTDTC and RFENDTC stand for the doses, in a study that dates none."""

    @property
    def records(self) -> pd.DataFrame | None:
        """The records of dosing under the names of EX, with DOSEFL."""
        return self._ex

    @functools.cached_property
    def with_first(self) -> pd.DataFrame:
        """DM with TRTSDTC and TREATED."""
        step, dm = self._sources.step, self._dm
        if self.by_reference:
            return step(flag_treated, step(date_by_reference, dm), "TRTSDTC")
        dated = step(date_first_dose, dm, self._ex)
        if dated["TRTSDTC"].equals(column(dm, "RFXSTDTC")):
            return step(flag_treated, dm, "RFXSTDTC")
        return step(flag_treated, dated, "TRTSDTC")

    @functools.cached_property
    def with_last(self) -> pd.DataFrame:
        """That with TRTEDTC and TRTONGFL."""
        if cut := self._sources.cut:
            return self._sources.step(mark_still_treated, self._with_recorded_last, cut.subjects)
        return self._with_recorded_last

    @functools.cached_property
    def _with_recorded_last(self) -> pd.DataFrame:
        single = [] if self._ex is None else single_frequencies(self._ex)
        stand_in = "RFENDTC" if self.by_reference else ""
        return self._sources.step(date_last_dose, self.with_first, self._ex, single, stand_in)

    def warn_of_first(self) -> None:
        for problem in self._first_problems:
            self._sources.warn(problem)

    def warn_of_last(self, population: pd.DataFrame) -> None:
        subjects = self._with_recorded_last
        subjects = subjects[subjects["USUBJID"].isin(population["USUBJID"])]
        for problem in last_dose_problems(subjects, self._ex):
            self._sources.warn(problem)

    @functools.cached_property
    def _first_problems(self) -> list[str]:
        return list(first_dose_problems(self.with_first, self._ex))

    def dosing_records(self, further: Sequence[str] = ()) -> pd.DataFrame | None:
        """Those of EX; in a study without it, those of EC under the same names.

        Of the `further` variables, they have those that the domain has.
        """
        sources = self._sources
        domain = sources.get("EX") or sources.get("EC")
        if not domain or "USUBJID" not in domain.variables:
            return None
        records = self._under_names_of_ex(domain, further)
        without_ex = without_domain(sources, domain.code)
        if without_ex and domain.code == "EX" and (ec := sources.get("EC")):
            collected = self._under_names_of_ex(ec, [*further, "STUDYID"])
            collected = sources.step(select_values, collected, "STUDYID", without_ex)
            others = ("USUBJID", *further)
            kept = [name for name in map(str, collected) if name[:2] == "EX" or name in others]
            collected = sources.step(keep_variables, collected, kept)
            records = sources.step(stack_datasets, [records, collected])
        return sources.step(flag_doses, records)

    def _under_names_of_ex(self, domain: Domain, further: Sequence[str]) -> pd.DataFrame:
        sources = self._sources
        names = (*_GIVEN, *_TIMING, *_AMOUNTS)
        own = {name: domain.code + name.removeprefix("EX") for name in names}
        own |= {name: name for name in further if name not in own}
        own = {name: found for name, found in own.items() if domain.variable(found)}
        if not self._has_zero_doses(domain.code, [own[name] for name in _AMOUNTS if name in own]):
            own = {name: found for name, found in own.items() if name not in _AMOUNTS}
        mood = ["ECMOOD"] if "ECMOOD" in domain.variables else []
        records = sources.load(domain.code, ["USUBJID", *own.values(), *mood])
        if mood:
            records = sources.step(select_records, records, ("not", ("in", "ECMOOD", "SCHEDULED")))
        if domain.code == "EC":
            records = sources.step(copy_variables, records, own)
        return records

    def _has_zero_doses(self, code: str, names: list[str]) -> bool:
        """Amounts matter only then. Otherwise a fault in them need not trouble every output."""
        try:
            amounts = self._sources.require(code).peek(names)
        except MaksError as error:
            message = f"{error} Until then, a dose of 0 counts as a dose."
            self._sources.warn(DataProblem(message, None, _UNREAD_AMOUNTS))
            return False
        return bool((amount_of(amounts.rename(columns=lambda name: "EX" + name[2:])) == 0).any())
