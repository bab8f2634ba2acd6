"""The cut-off, applied to each domain as it is loaded."""

import functools
from collections.abc import Callable, Sequence

import pandas as pd

from maks._analysis.arms import with_arms, with_assigned
from maks._analysis.cutoff import flags
from maks._analysis.dose_dates import DoseDates
from maks._analysis.fate import variables as fate
from maks._analysis.fate.deaths import Deaths, present
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks.steps._cut_dates import VISIT_VARIABLES, blank_later_dates, date_records
from maks.steps._cut_dosing import date_last_dose_by_cutoff, end_dosing_at_cutoff
from maks.steps._cut_records import drop_later_records, reopen_later_ends, undo_later_deaths
from maks.steps._cut_subjects import (
    DATES_OF_END,
    DATES_OF_ENTRY,
    cut_demographics,
    date_participation,
    place_subjects,
    reset_flags,
)
from maks.steps._dose_days import single_frequencies
from maks.steps._iso import known_day
from maks.steps._subjects import join_subjects
from maks.steps._values import column

_OF_DM = ("STUDYID", *DATES_OF_ENTRY, *DATES_OF_END, "RFXSTDTC", "RFXENDTC", *fate.COLLECTED)
_ARM = ("ARMCD", "ARM", "ARMNRS")
_DOSING = ("EX", "EC")
_LABELS = {"DCUTDTC": "Date of Data Cut-Off", "ONGODTC": "Date Ongoing in Study"}


class TooEarlyError(MaksError):
    """The cut-off is before every subject."""


class Cutoff:
    """What `Sources.load` gives under a cut-off. The rules are in docs/cutoff.md."""

    def __init__(self, sources: Sources, day: str, periods: str = "") -> None:
        self.day, self._periods = day, periods
        self._sources, self._step = sources, sources.step
        # The uncut data decide where each subject stood. Their faults are no faults of the output.
        self._whole = Sources(sources.store, sources.vat, sources.recorder)
        self._whole.domains, self._whole.files = sources.domains, sources.files
        self.kept: dict[str, pd.DataFrame] = {}
        """For each domain that was loaded, the records that stay, with FIRSTDAY and LASTDAY."""
        self.regraded: dict[str, set[str]] = {}
        """For each variable of grade or severity, the subjects whose fatal one was lowered."""
        self.dropped = 0
        """The number of records that were left out of those domains."""
        for name, label in _LABELS.items():
            sources.learn(name, "DM", label)

    def load(self, code: str, names: Sequence[str], warn: Callable[[str], None]) -> pd.DataFrame:
        domain, sources = self._sources.require(code), self._sources
        if "USUBJID" not in domain.variables:
            return domain.load(sources.recorder, names, warn)
        helpers = [name for name in self._variables_read(code, names) if name not in names]
        records = domain.load(sources.recorder, [*names, *helpers], warn)
        wanted = [name for name in map(str, records) if name not in helpers]
        if code == "DM":
            records = self._cut_subjects(records)
            wanted += [name for name in _LABELS if name not in wanted]
            sources.homes.update(dict.fromkeys(_LABELS, "DM"))
        else:
            records = self._cut_records(code, records)
        return self._step(blank_later_dates, records, code, wanted, self.subjects, self.day)

    @functools.cached_property
    def subjects(self) -> pd.DataFrame:
        """Every subject of the study, with where they stood at the cut-off."""
        ex = self._doses.dosing_records([self._periods]) if self._periods else self._doses.records
        courses, visits = self._courses, self._visits
        # Adverse events matter only as signs of life before a death that has no whole date.
        is_in_doubt = (courses["ADTHFL"] == "Y") & known_day(courses, "ADTHDTC").isna()
        ae = self._dated("AE", visits, []) if is_in_doubt.any() else None
        subjects = self._step(date_participation, courses, self.uncut_ds, visits, ex, ae)
        entry = subjects["ENTRYDAY"]
        if len(entry) and (entry > pd.Timestamp(self.day)).all():
            raise TooEarlyError(
                f"cutoff is {self.day}, but the first subject entered the study on "
                f"{entry.min():%Y-%m-%d}. Give a later day."
            )
        subjects = self._step(place_subjects, subjects, self.day)
        return self._step(
            date_last_dose_by_cutoff, subjects, ex, self._single, self.day, self._periods
        )

    @property
    def dates_no_dose(self) -> bool:
        return self._doses.by_reference

    @functools.cached_property
    def uncut_ds(self) -> pd.DataFrame | None:
        return self._dated("DS", self._visits, ["DSDECOD", "DSTERM", "DSCAT", "DSSCAT", "EPOCH"])

    @functools.cached_property
    def _visits(self) -> pd.DataFrame | None:
        return self._dated("SV", None, [DomainNames("SV").status])

    @functools.cached_property
    def _doses(self) -> DoseDates:
        whole = self._whole
        dm = whole.load("DM", ["USUBJID", *present(whole, "DM", [*_OF_DM, *_ARM])])
        return DoseDates(whole, with_arms(whole, dm))

    @functools.cached_property
    def _single(self) -> list[str]:
        ex = self._doses.records
        return [] if ex is None else single_frequencies(ex)

    @functools.cached_property
    def _courses(self) -> pd.DataFrame:
        """The subjects with their doses, death and end of study, by the uncut data."""
        whole, dosed = self._whole, self._doses.with_last
        subjects = Deaths(whole, with_assigned(whole, dosed, dosed)).subjects
        if fate.can_derive(whole, "EOSSTT"):
            ends = fate.derive_variable(whole, subjects, "EOSSTT")
            subjects = self._step(join_subjects, subjects, ends, ["EOSSTT", "EOSDTC"])
        return subjects

    def _dated(
        self, code: str, visits: pd.DataFrame | None, names: Sequence[str]
    ) -> pd.DataFrame | None:
        if not present(self._whole, code, ["USUBJID"]):
            return None
        names = [*present(self._whole, code, names), *self._variables_read(code, ())]
        records = self._whole.load(code, names)
        return self._step(date_records, records, code, self._courses, visits)

    def _variables_read(self, code: str, wanted: Sequence[str]) -> list[str]:
        """The variables that decide what becomes of a record, and of the `wanted` ones."""
        names = DomainNames(code)
        read = [name.removesuffix("DY") + "DTC" for name in wanted if name.endswith("DY")]
        if code == "DM":
            return ["USUBJID", *present(self._whole, code, read)]
        read += [names.sequence, names.start, names.start_day, names.end, names.end_day]
        read += [names.date, names.day, *names.relative_timing, *VISIT_VARIABLES, names.occurred]
        if code in _DOSING:
            read += [names.treatment, names.frequency, names.status]
        elif code in ("AE", "CE", "DS"):
            read += [names.coded_term, names.term, names.prespecified]
        elif code == "SS":
            read += [names.test, names.text_result, names.collected_result]
        return ["USUBJID", *present(self._whole, code, read)]

    def _cut_subjects(self, dm: pd.DataFrame) -> pd.DataFrame:
        kinds = flags.by_kind(dm)
        dm = self._step(cut_demographics, dm, self.subjects, self.day)
        if any(kinds):
            dm = self._step(reset_flags, dm, self.subjects, *kinds)
        return dm

    def _cut_records(self, code: str, records: pd.DataFrame) -> pd.DataFrame:
        step, subjects, names = self._step, self.subjects, DomainNames(code)
        dated = step(date_records, records, code, self._courses, self._visits)
        if code in _DOSING:
            # This comes first, since a later record tells how long an open one lasted.
            dated = step(end_dosing_at_cutoff, dated, code, subjects, self._single, self.day)
        records = step(drop_later_records, dated, code, subjects, self.day)
        self.kept[code] = records
        self.dropped += len(dated) - len(records)
        if {names.end, names.end_day, *names.relative_timing} & set(records):
            records = step(reopen_later_ends, records, code, subjects, self.day)
        of_death = {names.outcome, names.results_in_death, names.death_date, "DTHDTC"}
        if code in ("AE", "CE"):
            of_death |= {names.grade, names.severity}
        if of_death & set(records):
            before, records = records, step(undo_later_deaths, records, code, subjects)
            for name in {names.grade, names.severity} & set(records):
                is_lowered = column(before, name) != column(records, name)
                self.regraded[name] = set(records.loc[is_lowered, "USUBJID"])
        return records
