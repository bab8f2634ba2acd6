"""The deaths among some subjects, from every domain that can record one."""

from collections.abc import Collection, Iterator

import pandas as pd

from maks._analysis.fate import death_problems as problems
from maks._analysis.names import DomainNames
from maks._analysis.sources import Sources
from maks._core.problems import DataProblem
from maks.steps._deaths import derive_deaths, find_death_records

# For each domain, the variables that can prove a death. Stated dates are trusted in this order.
_PROOFS = {
    "DM": "DTHFL DTHDTC",
    "DS": "DSDECOD DSTERM DSDTHDTC DTHDTC",
    "AE": "AEOUT AESDTH AETOXGR AESEV AEDTHDTC DTHDTC AEDECOD AETERM",
    "CE": "CEOUT CESDTH CETOXGR CESEV CEDTHDTC DTHDTC CEDECOD CETERM",
    "DD": "DDTESTCD DDSTRESC DDORRES DDDTC",
    "SS": "SSSTRESC SSORRES",
}
# A domain with one of these variables is expected to record every death.
_EXPECTED = {
    "DM": "DTHFL DTHDTC",
    "DS": "DSDECOD DSTERM",
    "AE": "AEOUT AESDTH AEDTHDTC AETOXGR",
    "DD": _PROOFS["DD"],
}


def present(sources: Sources, code: str, names: Collection[str]) -> list[str]:
    """Those of the names that a domain of subjects has, as variables or qualifiers."""
    domain = sources.get(code)
    if domain is None or "USUBJID" not in domain.variables:
        return []
    return [name for name in dict.fromkeys(names) if domain.variable(name)]


def can_record_death(sources: Sources) -> bool:
    return any(present(sources, code, names.split()) for code, names in _PROOFS.items())


def _variables_read(code: str) -> list[str]:
    """All that `find_death_records` reads of a domain."""
    names = DomainNames(code)
    wanted = [*_PROOFS[code].split(), names.sequence, names.status, names.occurred]
    if code in ("AE", "CE"):
        return [*wanted, names.prespecified, names.start, names.end]
    return [*wanted, names.test, names.start, names.date]


class Deaths:
    """`subjects` are records of DM. Their own DTHFL and DTHDTC count, as `code` left them."""

    def __init__(self, sources: Sources, subjects: pd.DataFrame) -> None:
        self._sources = sources
        self._records: dict[str, pd.DataFrame] = {}
        self.expected: list[str] = []
        """The domains that are expected to record every death."""
        for code in _PROOFS:
            records = self._read(code, subjects)
            if records is None:
                continue
            self._records[code] = records
            if any(name in records for name in _EXPECTED.get(code, "").split()):
                self.expected.append(code)
        self.found = {
            code: sources.step(find_death_records, records, code)
            for code, records in self._records.items()
        }
        """For each domain, its records that prove a death, whoever the subject is."""
        found = list(self.found.values()) or [sources.step(find_death_records, subjects, "DM")]
        self.subjects = sources.step(derive_deaths, subjects, found)
        """The subjects, with ADTHFL and ADTHDTC."""
        self.dead = self.subjects[self.subjects["ADTHFL"] == "Y"]

    def recording(self) -> list[str]:
        """The domains that are expected to record deaths, and the others that do."""
        dead = self.dead["USUBJID"]
        return [
            code
            for code, found in self.found.items()
            if code in self.expected or found["USUBJID"].isin(dead).any()
        ]

    def unrecorded_in(self, code: str) -> pd.DataFrame:
        """The subjects who died, but not according to this domain."""
        if code not in self.found:
            return self.dead
        return self.dead[~self.dead["USUBJID"].isin(self.found[code]["USUBJID"])]

    def warn(self, *, of_count: bool = False, of_dates: bool = False) -> None:
        """Report what is amiss. The flags say what the output uses, and so what is on its page."""
        for problem in self._problems(of_count, of_dates):
            self._sources.warn(problem)

    def warn_of_events(self) -> None:
        """Report what is amiss in the outcomes of adverse events, for an output that shows them."""
        if "AE" not in self._records:
            return
        events = self._records["AE"]
        events = events[events["USUBJID"].isin(self.subjects["USUBJID"])]
        for problem in problems.of_outcomes("AE", events):
            self._sources.warn(problem)

    def _problems(self, of_count: bool, of_dates: bool) -> Iterator[DataProblem]:
        wanted = self.subjects["USUBJID"]
        everyone = self._sources.require("DM").peek(["USUBJID"])["USUBJID"]
        for code, all_records in self._records.items():
            records = all_records[all_records["USUBJID"].isin(wanted)]
            yield from problems.of_strangers(code, self.found[code], everyone, of_count)
            yield from problems.impossible(code, records, of_dates)
            # A free text may well mention a death that another record proves.
            if code == "DS" or not of_count:
                records = records[~records["USUBJID"].isin(self.dead["USUBJID"])]
            yield from problems.unclear(code, records, of_count)
        for code in self.expected:
            # Many studies rightly have no adverse event for a death from the disease.
            if of_count or code == "DM":
                yield from problems.unrecorded(code, self.unrecorded_in(code))
        yield from problems.other_dates(self.dead, self.found, of_dates)
        yield from problems.signs_of_life(self.dead, self._records.get("SS"))
        if self._sources.cut:
            yield from problems.maybe_after_cutoff(self.dead, self._sources.cut.day)
        if of_dates:
            yield from problems.inexact(self.dead, self.found)

    def _read(self, code: str, subjects: pd.DataFrame) -> pd.DataFrame | None:
        if code == "DM":
            return subjects if any(name in subjects for name in _PROOFS[code].split()) else None
        if not present(self._sources, code, _PROOFS[code].split()):
            return None
        names = present(self._sources, code, _variables_read(code))
        return self._sources.load(code, ["USUBJID", *names])
