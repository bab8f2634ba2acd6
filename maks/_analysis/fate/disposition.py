"""The outcomes that DS records: which of its records count, and what each means."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.fate import death_problems, terms
from maks._analysis.fate.deaths import Deaths
from maks._analysis.several_values import under_each_value
from maks._analysis.sources import Sources
from maks._core.errors import did_you_mean
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._cut_subjects import add_later_events, flag_ongoing
from maks.steps._deaths import meets, says_death
from maks.steps._disposition import (
    NO_RECORD,
    derive_outcomes,
    drop_values,
    flag_interim_events,
    flag_screening,
    is_set_aside,
    name_end_of_study,
    take_reported_terms,
)
from maks.steps._iso import impossible_dates
from maks.steps._select import select_values
from maks.steps._subjects import add_subject_value
from maks.steps._values import column

VARIABLES = ("DSDECOD", "DSTERM", "DSCAT", "DSSCAT", "EPOCH", "DSSTDTC", "DSDTC", "DSSTDY", "DSSEQ")
_EVENT, _OTHERS = "DISPOSITION EVENT", ["PROTOCOL MILESTONE", "OTHER EVENT"]

_REPORTED_TERMS = Footnote(
    "disposition.reported_terms", "Reasons are not coded, and are shown as reported.", "finding"
)
_OTHER_CATEGORY = Footnote(
    "disposition.other_category",
    "Records whose category (DSCAT) is missing or not standard do not count (records: {n}).",
    "finding",
)
_MILESTONES = Footnote(
    "disposition.milestones", "Taken as milestones, and not as outcomes: {terms}.", "finding"
)
_UNKNOWN_REASONS = Footnote(
    "disposition.unknown_reasons",
    "Counted as discontinuation, though not a standard reason: {terms}.",
    "finding",
)
_SCREENING = Footnote(
    "disposition.screening",
    "An outcome of screening does not count for a subject who went on in the study "
    "(subjects: {n}).",
    "finding",
)
_SEVERAL = Footnote(
    "disposition.several",
    "Where a subject has different outcomes, the latest counts (subjects: {n}).",
    "finding",
)
_OTHER_DEATHS = Footnote(
    "disposition.other_deaths",
    "Deaths that are not recorded as disposition are not shown as such (subjects: {n}).",
    "finding",
)


def _with_later_events(sources: Sources, ds: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """Under a cut-off, later records tell the parts of the study, and which terms it uses.

    They are no guide if a `code` function or the report has chosen or recoded those parts.
    """
    cut = sources.cut
    if cut is None or cut.uncut_ds is None:
        return ds
    parts = [name for name in ("DSCAT", "DSSCAT", "EPOCH") if name in ds and name in cut.uncut_ds]
    recorded = sources.load("DS", ["USUBJID", *parts])
    recorded = recorded[recorded["USUBJID"].isin(subjects["USUBJID"])]
    if any(set(ds[name]) != set(recorded[name]) for name in parts):
        return ds
    return sources.step(add_later_events, ds, cut.uncut_ds, subjects, cut.day)


class Disposition:
    """The disposition events among records of DS.

    `subjects` have TRTSDTC and ASSIGNED. `completed` names the terms that mean completion, in place
    of those that say so.
    """

    def __init__(
        self,
        sources: Sources,
        ds: pd.DataFrame,
        subjects: pd.DataFrame,
        completed: Sequence[str] = (),
    ) -> None:
        self._sources, self._subjects = sources, subjects
        self._given = [term.upper() for term in completed]
        ds = _with_later_events(sources, ds, subjects)
        self.has_categories = _EVENT in set(column(ds, "DSCAT"))
        """Whether DSCAT tells the disposition events from the other records."""
        ds = self._coded(ds)
        events = self._without_milestones(self._in_category(ds))
        found = sorted(set(events["DSDECOD"]) - {""})
        self.usual_completions = terms.completions(found)
        """The terms that say completed."""
        self.completions = self._completions(found)
        """The terms that count as completed."""
        self.statuses = dict.fromkeys(terms.ongoing(found), "ONGOING")
        self.statuses |= dict.fromkeys(self.completions, "COMPLETED")
        passing = sorted({*self.completions, *self.usual_completions})
        self._events = sources.step(flag_screening, events, self._so_far(ds), subjects, passing)
        self.events = self._so_far(self._events)

    def usual_blocks(self) -> list[str]:
        """The variables that tell apart what ended: DSSCAT, EPOCH, both or neither."""
        blocks = ["DSSCAT"] if column(self._events, "DSSCAT").nunique() > 1 else []
        events = self._events[self._events["SCREENED"] != "OVERTAKEN"]
        # With one event for each subject, EPOCH says when it happened and not what it ended.
        if "EPOCH" in events:
            epochs = events.groupby(["USUBJID", *blocks])["EPOCH"].nunique()
            if (epochs > 1).any():
                blocks.append("EPOCH")
        return blocks

    def outcomes(
        self, subjects: pd.DataFrame, blocks: Sequence[str], shown: Sequence[str]
    ) -> pd.DataFrame:
        """A record for each subject and block, or for each reason behind MULTIPLE.

        `shown` are the variables that head its numbers.
        """
        self._warn_of_screening(is_set_aside(self.events, shown))
        events = self._events if set(blocks) <= {"DSSCAT", "EPOCH"} else self.events
        outcomes = self._outcomes(events, subjects, list(blocks), list(shown))
        outcomes = under_each_value(self._sources, outcomes, ["DSDECOD"])
        self._warn_of_unclear(outcomes)
        return outcomes

    def end_of_study(self) -> pd.DataFrame:
        """The subjects, with EOSSTT, EOSDTC and DCSREAS."""
        self._warn_of_screening(self.events["SCREENED"] == "OVERTAKEN")
        events = self._sources.step(flag_interim_events, self._events, self.completions)
        outcomes = self._outcomes(events, self._subjects, [], [])
        self._warn_of_unclear(outcomes)
        return self._sources.step(name_end_of_study, outcomes)

    def _outcomes(
        self, events: pd.DataFrame, subjects: pd.DataFrame, blocks: list[str], shown: list[str]
    ) -> pd.DataFrame:
        step, so_far = self._sources.step, self._so_far(events)
        set_aside = is_set_aside(so_far, shown)
        counted = so_far[~set_aside]
        deaths = self._deaths(counted)
        if deaths and set_aside.any():
            subjects = step(add_subject_value, subjects, deaths.subjects, "ADTHFL", "ADTHFL")
        outcomes = step(derive_outcomes, events, subjects, blocks, self.statuses, shown)
        if self._sources.cut:
            outcomes = step(flag_ongoing, outcomes, self._sources.cut.subjects, blocks)
        problems = [*impossible_dates(so_far, "DSSTDTC")]
        if deaths:
            dead = deaths.unrecorded_in("DS")
            problems += death_problems.unrecorded("DS", dead, _OTHER_DEATHS)
        for problem in problems:
            self._sources.warn(problem)
        self._warn_of_several(counted, blocks)
        return outcomes

    def _so_far(self, records: pd.DataFrame) -> pd.DataFrame:
        """Without the records that are after the cut-off."""
        if "LATERFL" not in records:
            return records
        return self._sources.step(drop_values, records, "LATERFL", ["Y"])

    def _deaths(self, events: pd.DataFrame) -> Deaths | None:
        """Other domains are read only if DS leaves some outcome open, or DM has a further death."""
        subjects = self._subjects
        final = events[events["DSDECOD"].map(self.statuses) != "ONGOING"]
        has_ended = subjects["USUBJID"].isin(final["USUBJID"])
        dead_in_ds = events.loc[meets(events, "DSDECOD", says_death), "USUBJID"]
        dead_in_dm = (column(subjects, "DTHFL") == "Y") | (column(subjects, "DTHDTC") != "")
        is_open = ~has_ended | (dead_in_dm & ~subjects["USUBJID"].isin(dead_in_ds))
        is_open |= subjects["USUBJID"].isin(self.events.query("SCREENED != ''")["USUBJID"])
        return Deaths(self._sources, subjects) if is_open.any() else None

    def _coded(self, ds: pd.DataFrame) -> pd.DataFrame:
        is_uncoded = (column(ds, "DSDECOD") == "").all() and (column(ds, "DSTERM") != "").any()
        if "DSDECOD" in ds and not is_uncoded:
            return ds
        message = "DS has no values in DSDECOD, so DSTERM is used."
        self._sources.warn(DataProblem(message, None, _REPORTED_TERMS))
        return self._sources.step(take_reported_terms, ds)

    def _in_category(self, ds: pd.DataFrame) -> pd.DataFrame:
        sources = self._sources
        if not self.has_categories:
            if "DSCAT" in ds:
                ds = sources.step(drop_values, ds, "DSCAT", _OTHERS)
            if len(ds):
                sources.warn(
                    f'No DSCAT is "{_EVENT}", so every record counts but for milestones such as '
                    "consent and randomization. Check the reasons shown."
                )
            return ds
        unknown = ds[~ds["DSCAT"].isin([_EVENT, *_OTHERS]) & (column(ds, "LATERFL") != "Y")]
        if len(unknown):
            named = ", ".join(f'"{category}"' for category in sorted(set(unknown["DSCAT"])))
            message = f"The records of DS with DSCAT {named} do not count as disposition."
            sources.warn(DataProblem(message, unknown, _OTHER_CATEGORY, n=len(unknown)))
        return sources.step(select_values, ds, "DSCAT", [_EVENT])

    def _without_milestones(self, events: pd.DataFrame) -> pd.DataFrame:
        found = terms.milestones(sorted(set(events["DSDECOD"])))
        found = [term for term in found if term.upper() not in self._given]
        if not found:
            return events
        records = events[events["DSDECOD"].isin(found) & (column(events, "LATERFL") != "Y")]
        if self.has_categories and len(records):
            named = ", ".join(found)
            message = f"DSDECOD {named} ends nothing, whatever DSCAT says, and does not count."
            self._sources.warn(DataProblem(message, records, _MILESTONES, terms="; ".join(found)))
        return self._sources.step(drop_values, events, "DSDECOD", found)

    def _completions(self, found: list[str]) -> list[str]:
        if not self._given:
            if found and not self.usual_completions:
                self._sources.warn(
                    "No DSDECOD says completed. If one means that, name it in completed."
                )
            return self.usual_completions
        for term in sorted(set(self._given) - {term.upper() for term in found}):
            self._sources.warn(
                f'completed names "{term}", which no disposition event has in DSDECOD.'
                + did_you_mean(term, found)
            )
        return [term for term in found if term.upper() in self._given]

    def _warn_of_screening(self, set_aside: pd.Series) -> None:
        records = self.events[set_aside]
        if n := records["USUBJID"].nunique():
            message = (
                f"{n} subject(s) went on after an outcome of screening, or after a disposition "
                "event before the first dose. It does not count as the outcome of the study."
            )
            self._sources.warn(DataProblem(message, records, _SCREENING, shown="DSDECOD", n=n))

    def _warn_of_several(self, events: pd.DataFrame, blocks: list[str]) -> None:
        different = events.groupby(["USUBJID", *blocks])["DSDECOD"].transform("nunique")
        records = events[different > 1]
        if n := records["USUBJID"].nunique():
            message = (
                f"{n} subject(s) have disposition events that disagree, and the latest counts. "
                "Tell them apart with the option by."
            )
            self._sources.warn(DataProblem(message, records, _SEVERAL, shown="DSDECOD", n=n))

    def _warn_of_unclear(self, outcomes: pd.DataFrame) -> None:
        uncoded = outcomes[outcomes["STATUS"] == "UNCODED"]
        if n := uncoded["USUBJID"].nunique():
            message = (
                f"{n} subject(s) have a disposition event without DSDECOD, and count as uncoded."
            )
            self._sources.warn(DataProblem(message, uncoded))
        reasons = set(outcomes.loc[outcomes["STATUS"] == "DISCONTINUED", "DSDECOD"]) - {NO_RECORD}
        # A term that the STUDYVAT or a choice of `completed` has placed is not unknown.
        placed = {value.upper() for value in self._sources.vat.get("DSDECOD", "DS").values}
        placed |= {term.upper() for term in self.usual_completions}
        unknown = [t for t in sorted(reasons) if t.upper() not in placed]
        unknown = [term for term in unknown if not terms.is_known_reason(term)]
        if unknown:
            message = (
                f"DSDECOD {', '.join(unknown)} is no known reason, and counts as a "
                "discontinuation. If it means completion, name it in completed. If it is a reason, "
                "list it in the STUDYVAT."
            )
            records = outcomes[outcomes["DSDECOD"].isin(unknown)]
            named = "; ".join(unknown)
            self._sources.warn(DataProblem(message, records, _UNKNOWN_REASONS, terms=named))
