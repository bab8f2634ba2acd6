"""The events of a time-to-event analysis, and how long each subject is observed for them."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from maks._analysis.common_footnotes import OBSERVED_TO_CUTOFF, TIME_IN_PERIODS
from maks._analysis.events import term_records
from maks._analysis.fate.variables import with_last_contact
from maks._analysis.study_data import StudyData, records_to_place, selection_of, sources_of
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition, variables_of
from maks.steps._deaths import DEAD, add_death_events, shows_death
from maks.steps._disposition import drop_values, flag_screening
from maks.steps._iso import day_spans
from maks.steps._rates import derive_follow_up, end_at_death
from maks.steps._select import select_values
from maks.steps._values import column

USUAL_CENSOR = "RFENDTC"
_LAST_DISPOSITION = "DSLSTDTC"

_CENSORED_AT_DEATH = Footnote(
    "endpoint.censored_at_death", "Observation ends at death (subjects: {n}).", "finding"
)
_DEATHS_BEYOND_DS = Footnote(
    "endpoint.deaths_beyond_ds",
    "Includes deaths that are not recorded as disposition (subjects: {n}).",
    "finding",
)
_BEYOND_FOLLOW_UP = Footnote(
    "endpoint.beyond_follow_up",
    "The end of a curve is unreliable: no subject without an event was followed for as long as the "
    "last who died (subjects: {n}).",
    "finding",
)
_DEATHS_LEFT_OUT = Footnote(
    "endpoint.deaths_left_out",
    "Deaths that are not among the chosen records are censored (subjects: {n}).",
    "finding",
)


class Endpoint:
    """The events of a domain that `terms` and `where` choose.

    The endpoint is about death if either names a death; in AE, if either admits only fatal events.
    In DS it then has the deaths of all domains, unless it names a cause of death.
    """

    def __init__(self, run: StudyData, domain: str, terms: Sequence[str] = ()) -> None:
        self._run, self._domain = run, domain
        self._periods = selection_of(run).periods
        self.by = selection_of(run).period_groups
        """What tells a subject's times of observation apart, in an output by period."""
        names = run.names(domain)
        named = [(names.coded_term, term) for term in terms]
        condition = selection_of(run).scope.condition
        if condition:
            named += _values_asked_for(condition)
        deaths = [(name, value) for name, value in named if _means_death(domain, name, value)]
        self.is_death = bool(deaths)
        if domain == "AE":
            only_fatal = bool(terms) and _is_all_fatal(("in", names.coded_term, *terms))
            self.is_death = only_fatal or bool(condition and _is_all_fatal(condition))
        plain = [value.upper() for _, value in deaths if re.fullmatch(DEAD, value.upper())]
        self._term_of_death = plain[0] if plain and domain == "DS" else ""

    def records(self) -> tuple[pd.DataFrame, str]:
        """The report's records, before `terms` applies, and the variable that has their terms."""
        run, domain = self._run, self._domain
        if domain != "DS":
            records, levels = term_records(run, domain, (), "emergent" if domain == "AE" else "all")
            return records, levels[-1]
        wanted = "DSSEQ DSDECOD DSTERM DSCAT DSSCAT EPOCH DSSTDTC DSSTDY TRTSDTC TRTEDTC"
        records = records_to_place(run, "DS", [], wanted.split(), self._disposition_in_periods)
        is_coded = (column(records, "DSDECOD") != "").any() or "DSTERM" not in records
        return records, "DSDECOD" if is_coded else "DSTERM"

    def censoring_date(self, events: pd.DataFrame, censor: str) -> tuple[pd.DataFrame, str]:
        """The subjects, and their variable that ends observation.

        That is `censor`, with one exception. A death or a record of DS after RFENDTC shows that
        subjects were followed beyond that date. All are then observed to their last contact.
        """
        run = self._run
        required = [] if censor == USUAL_CENSOR else [censor]
        subjects = run.lookup("DM", required, optional=[censor, "ADTHDTC"])
        can_be_late = censor == USUAL_CENSOR and (self.is_death or self._domain == "DS")
        if not can_be_late or not self._has_late_events(events, subjects):
            return subjects, censor
        if self.is_death:
            return run.lookup("DM", "ADTHDTC ALIVEDTC"), "ALIVEDTC"
        run.describe(_LAST_DISPOSITION, "Last Disposition Record", domain="DM")
        own, name = [USUAL_CENSOR, "TRTSDTC", "TRTEDTC"], _LAST_DISPOSITION
        return with_last_contact(sources_of(run), subjects, own, ["DSSTDTC"], name), name

    def follow_up(
        self, events: pd.DataFrame, subjects: pd.DataFrame, censor: str, days: int | None
    ) -> pd.DataFrame:
        """The dosed subjects, with LASTDY: at `censor`, `days` after the last dose, or at death."""
        run = self._run
        ends = list(dict.fromkeys([censor, "TRTEDTC"]))
        limits = {} if days is None else {"TRTEDTC": days}
        if run.parameters.cutoff:
            run.footnote(OBSERVED_TO_CUTOFF)
        if self._periods and self._periods.divide:
            if self._periods.returns_to_a_column():
                raise MaksError(
                    "Some subjects take a treatment again after another, so their time to an event "
                    'on it is not one stretch. Set aperiod, or add pageby="APERIOD".'
                )
            limits["APEREDTC"] = 0
            run.footnote(TIME_IN_PERIODS)
        observed = run.step(derive_follow_up, run.with_groups(subjects), ends, 0, limits)
        if not (column(observed, "ADTHDTC") != "").any() and not self.is_death:
            return observed
        alive = run.step(end_at_death, observed, "ADTHDTC")
        without_event = ~observed["USUBJID"].isin(events["USUBJID"])
        shortened = observed[(alive["LASTDY"] < observed["LASTDY"]) & without_event]
        if n := len(shortened):
            message = f"{n} subject(s) died before their {censor}, and are censored at death."
            run.warn(DataProblem(message, shortened, _CENSORED_AT_DEATH, shown="ADTHDTC", n=n))
        if censor == "ALIVEDTC":
            self._note_late_deaths(alive, without_event)
        if self.is_death and self._domain != "AE":
            self._warn_of_other_deaths(
                observed[without_event & (column(observed, "APEREDTC") == "")]
            )
        return alive

    def _disposition_in_periods(self, ds: pd.DataFrame) -> pd.DataFrame:
        ds = self._disposition(ds)
        return self._periods.arranged("DS", ds) if self._periods else ds

    def _disposition(self, ds: pd.DataFrame) -> pd.DataFrame:
        run = self._run
        if "DSDECOD" in ds:
            subjects = run.lookup("DM", "ASSIGNED")
            flagged = run.step(flag_screening, ds, ds, subjects, [])
            # What is dated before the first dose is no event in any case.
            is_open = ~(day_spans(flagged, "DSSTDTC")[1] < day_spans(flagged, "TRTSDTC")[0])
            if ((flagged["SCREENED"] == "OVERTAKEN") & is_open).any():
                ds = run.step(drop_values, flagged, "SCREENED", ["OVERTAKEN"])
        if not self._term_of_death:
            return ds
        of_subjects = [str(name) for name in ds if not run.has("DS", str(name))]
        subjects = run.lookup("DM", "ADTHFL ALIVEDTC", optional=of_subjects)
        dead = run.step(select_values, subjects, "ADTHFL", ["Y"])
        added = dead[~dead["USUBJID"].isin(ds.loc[shows_death(ds, "DS"), "USUBJID"])]
        if n := len(added):
            message = f"{n} death(s) are not recorded in DS."
            run.warn(DataProblem(message, added, _DEATHS_BEYOND_DS, n=n))
        return run.step(add_death_events, ds, dead, self._term_of_death)

    def _has_late_events(self, events: pd.DataFrame, subjects: pd.DataFrame) -> bool:
        last_day = day_spans(subjects, USUAL_CENSOR)[0]
        for name in ("ONGODTC", "TRTEDTC", "TRTSDTC"):
            last_day = last_day.fillna(day_spans(subjects, name)[0])
        last_day = last_day.set_axis(subjects["USUBJID"]).reindex(events["USUBJID"])
        onset, _ = day_spans(events, self._run.names(self._domain).start)
        return bool((onset > last_day.set_axis(events.index)).any())

    def _note_late_deaths(self, observed: pd.DataFrame, without_event: pd.Series) -> None:
        """If only those who died were followed for so long, the curve falls too far."""
        died = observed[~without_event & (column(observed, "ADTHDTC") != "")]
        longest = observed.loc[without_event, "LASTDY"].max()
        if n := int((died["LASTDY"] > longest).sum()):
            self._run.footnote(_BEYOND_FOLLOW_UP, n=n)

    def _warn_of_other_deaths(self, censored: pd.DataFrame) -> None:
        subjects = self._run.lookup("DM", "ADTHFL")
        dead = censored[censored["USUBJID"].isin(subjects.query("ADTHFL == 'Y'")["USUBJID"])]
        if n := len(dead):
            message = f"{n} subject(s) died, but have no record that is chosen, and are censored."
            self._run.warn(DataProblem(message, dead, _DEATHS_LEFT_OUT, n=n))


def _values_asked_for(condition: Condition) -> Iterator[tuple[str, str]]:
    """Each variable and value that a filter asks for. What it excludes is not among them."""
    operation, *terms = condition
    if operation in ("and", "or"):
        for part in terms:
            yield from _values_asked_for(part)
    elif operation in ("in", "like", "contains", ">="):
        name, *values = terms
        if isinstance(name, tuple) and name[0] == "upcase":
            name = " ".join(variables_of(name))
        if isinstance(name, str):
            for value in values:
                yield name, str(value).strip("%")


def _is_all_fatal(condition: Condition) -> bool:
    """Whether no adverse event but a fatal one can meet the filter."""
    operation, *terms = condition
    if operation == "and":
        return any(map(_is_all_fatal, terms))
    if operation == "or":
        return all(map(_is_all_fatal, terms))
    asked = list(_values_asked_for(condition))
    return bool(asked) and all(_means_death("AE", name, value) for name, value in asked)


def _means_death(domain: str, name: str, value: str) -> bool:
    if domain not in ("DS", "AE", "CE") or name.endswith("DTC"):
        return False
    return bool(shows_death(pd.DataFrame({name: [value]}), domain).any())
