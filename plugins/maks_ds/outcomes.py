"""How each subject's treatment, participation or epoch ended."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from maks.plugin import (
    MISSING,
    Footnote,
    MaksError,
    MissingDataError,
    Names,
    Options,
    Page,
    Phrases,
    Run,
    filled,
    option,
    step,
)
from maks.steps import count_levels, count_subjects

NO_RECORD = "NO RECORD"
STATUSES = ["COMPLETED", "DISCONTINUED", "ONGOING", "UNCODED", NO_RECORD]
ALWAYS_SHOWN = ("COMPLETED", "DISCONTINUED")
_EVENT, _OTHERS = "DISPOSITION EVENT", ["PROTOCOL MILESTONE", "OTHER EVENT"]
_MILESTONE = (
    r"^(INFORMED )?CONSENT(ED| OBTAINED| SIGNED| GIVEN)?$"
    r"|^(SUBJECT )?(RANDOMI[SZ]|ENROL|ENTERED|ELIGIB)"
)
_GONE_WRONG = r"ERROR|MISTAKE|VIOLAT|DEVIAT|UNMET|CLOSED|STOPPED|WITHDR|\b(AN)?OTHER\b"
_NEGATED = r"\b(NOT?|NON|FAIL\w*|UNABLE|WITHOUT|BEFORE|PRIOR)\b|(IN|UN|NON)COMPLET"
_COMPLETED = r"COMPLET(?!E (RESPONSE|REMISSION))"
_ONGOING = r"ONGOING|CONTINUING|STILL (ON|IN)"

_EVENTS_ONLY = Footnote(
    "ds.events_only", "Only disposition events count, and no milestones or other events."
)
_WITHOUT_MILESTONES = Footnote(
    "ds.without_milestones", "All records count but milestones, such as consent and randomization."
)
_COMPLETED_TERMS = Footnote("ds.completed_terms", "Completed: {terms}.")


def _review_outcomes(result: pd.DataFrame, arguments: Mapping[str, Any]) -> Iterator[str]:
    keys = ["USUBJID", *arguments["blocks"]]
    events = arguments["events"].drop_duplicates([*keys, "DSDECOD"])
    if twice := sorted(set(events.loc[events.duplicated(keys), "USUBJID"])):
        yield (
            f"{len(twice)} subject(s) have disposition events that disagree, and the latest "
            f"counts: {', '.join(twice[:5])}. Tell them apart with the option by."
        )
    if uncoded := sorted(set(result.loc[result["STATUS"] == "UNCODED", "USUBJID"])):
        yield (
            f"{len(uncoded)} subject(s) have a disposition event without DSDECOD, and count as "
            f"uncoded: {', '.join(uncoded[:5])}."
        )


@step(needs="USUBJID DSDECOD {*blocks}", review=_review_outcomes)
def derive_outcomes(
    events: pd.DataFrame,
    subjects: pd.DataFrame,
    blocks: Sequence[str],
    statuses: Mapping[str, str],
) -> pd.DataFrame:
    """One record for each subject and block: the latest event, or DSDECOD "NO RECORD".

    STATUS is what `statuses` gives for DSDECOD, and DISCONTINUED for any other.
    """
    keys = ["USUBJID", *blocks]
    order = [name for name in ("DSSTDTC", "DSDTC", "DSSEQ", "DSDECOD") if name in events]
    latest = events.sort_values(order).drop_duplicates(keys, keep="last")
    latest = latest[[name for name in events if name in keys or name not in subjects]]
    places = events[list(blocks)].assign(STATUS="").drop_duplicates()
    outcomes = subjects.merge(places, how="cross").merge(latest, on=keys, how="left")
    outcomes = outcomes.fillna({"DSDECOD": NO_RECORD})
    outcomes = outcomes.fillna({name: "" for name in latest if latest[name].dtype.kind != "f"})
    status = outcomes["DSDECOD"].map({"": "UNCODED", NO_RECORD: NO_RECORD, **statuses})
    return outcomes.assign(STATUS=status.astype("str").fillna("DISCONTINUED"))


@step(needs="DSTERM")
def take_reported_terms(events: pd.DataFrame) -> pd.DataFrame:
    """Let DSTERM stand in for DSDECOD."""
    return events.assign(DSDECOD=events["DSTERM"].str.upper())


@step(needs="{variable}")
def drop_values(df: pd.DataFrame, variable: str, values: Sequence[str]) -> pd.DataFrame:
    """Leave out the records in which the variable has one of these values."""
    return df[~df[variable].isin(values)].reset_index(drop=True)


class DispositionOptions(Options):
    by: Names = option((), "The variables of DS that make blocks; by default DSSCAT or EPOCH.")
    completed: Phrases = option((), "The values of DSDECOD that mean completion.")


class Outcomes:
    """The report's records, one for each subject and block. `where` applies to these."""

    def __init__(self, run: Run, options: DispositionOptions, flags: Sequence[str] = ()) -> None:
        self._run, self._options = run, options
        self._blocks: list[str] = []
        self._statuses = {"": "UNCODED", MISSING: "UNCODED", NO_RECORD: NO_RECORD}
        if not (run.has("DS", "DSDECOD") or run.has("DS", "DSTERM")):
            raise MissingDataError("DS has no variable DSDECOD or DSTERM.")
        if own := [name for name in run.groups if name in ("DSDECOD", "STATUS")]:
            raise MaksError(
                f"{own[0]} makes the rows of disposition, and cannot make columns or pages too. "
                "Choose its values with where."
            )
        optional = ["DSDECOD", "DSTERM", "DSCAT", "DSSCAT", "EPOCH", "DSSTDTC", "DSDTC", "DSSEQ"]
        self.records = run.records(
            "DS", [*options.by, *flags], optional=optional, derive=self._derive
        )
        self._rows = [name for name in self._blocks if name not in run.groups]

    def count(self, denominators: pd.DataFrame, within: Sequence[str] = ()) -> list[pd.DataFrame]:
        step, records = self._run.step, self.records
        rows = [name for name in [*within, *self._rows] if name not in self._run.groups]
        return [
            step(count_levels, records, denominators, ["STATUS"], rows, {"STATUS": STATUSES}),
            step(count_subjects, records, denominators, [*rows, "DSDECOD"]),
        ]

    def blocks(self, page: Page) -> list[tuple[dict[str, str], str]]:
        """The keys and heading of each block; the end of treatment ahead of that of the study."""
        found: list[dict[str, str]] = [{}]
        for name in self._rows:
            found = [{**keys, name: v} for keys in found for v in _in_order(page, name, keys)]
        return [(keys, ", ".join(page.show(*key) for key in keys.items())) for keys in found]

    def reasons(self, page: Page, keys: Mapping[str, str]) -> list[str]:
        """The values of DSDECOD that are reasons for discontinuation."""
        return [value for value in page.levels("DSDECOD", keys) if value not in self._statuses]

    def _derive(self, records: pd.DataFrame) -> pd.DataFrame:
        run = self._run
        events = self._disposition_events(records)
        subjects = run.lookup("DM", optional=[str(n) for n in events if not run.has("DS", str(n))])
        self._blocks = [n for n in self._options.by or _usual_blocks(events) if n not in subjects]
        statuses = self._classify(sorted(set(events["DSDECOD"]) - {""}))
        self._statuses |= statuses
        return run.step(derive_outcomes, events, subjects, self._blocks, statuses)

    def _disposition_events(self, records: pd.DataFrame) -> pd.DataFrame:
        run = self._run
        if "DSDECOD" not in records or (filled(records, ["DSDECOD", "DSTERM"]) == ["DSTERM"]):
            run.warn("DS has no values in DSDECOD, so DSTERM is used.")
            records = run.step(take_reported_terms, records)
        categories = set(records["DSCAT"]) if "DSCAT" in records else {""}
        if _EVENT in categories:
            if unknown := sorted(categories - {_EVENT, *_OTHERS}):
                named = ", ".join(f'"{category}"' for category in unknown)
                run.warn(f"The records of DS with DSCAT {named} do not count as disposition.")
            run.footnote(_EVENTS_ONLY)
            records = run.select(records, f"DSCAT = '{_EVENT}'")
            if not (milestones := _milestones(records)):
                return records
            named = ", ".join(milestones)
            run.warn(f"DSDECOD {named} ends nothing, whatever DSCAT says, and does not count.")
            return run.step(drop_values, records, "DSDECOD", milestones)
        if "DSCAT" in records:
            records = run.step(drop_values, records, "DSCAT", _OTHERS)
        if len(records):
            run.warn(
                f'No DSCAT is "{_EVENT}", so every record counts but for milestones such as '
                "consent and randomization. Check the reasons shown."
            )
            run.footnote(_WITHOUT_MILESTONES)
        return run.step(drop_values, records, "DSDECOD", _milestones(records))

    def _classify(self, terms: Sequence[str]) -> dict[str, str]:
        run, given = self._run, [term.upper() for term in self._options.completed]
        completed = [t for t in terms if re.search(_COMPLETED, t.upper()) and not _negated(t)]
        if given:
            completed = run.or_sample([term for term in terms if term.upper() in given], completed)
        for term in sorted(set(given) - {term.upper() for term in terms}):
            run.warn(f'completed names "{term}", which no disposition event has in DSDECOD.')
        if terms and not completed and not given:
            run.warn("No DSDECOD says completed. If one means that, name it in completed.")
        if completed not in ([], ["COMPLETED"]):
            run.footnote(_COMPLETED_TERMS, terms="; ".join(completed))
        ongoing = [t for t in terms if re.match(_ONGOING, t.upper()) and not _negated(t)]
        return dict.fromkeys(ongoing, "ONGOING") | dict.fromkeys(completed, "COMPLETED")


def status_labels(run: Run) -> dict[str, str]:
    return {
        "COMPLETED": run.say("Completed"),
        "DISCONTINUED": run.say("Discontinued"),
        "ONGOING": run.say("Ongoing"),
        "UNCODED": run.say("Uncoded"),
        NO_RECORD: run.say("Outcome Not Recorded"),
    }


def _milestones(records: pd.DataFrame) -> list[str]:
    terms = [t for t in sorted(set(records["DSDECOD"])) if re.search(_MILESTONE, t.upper())]
    return [t for t in terms if not _negated(t) and not re.search(_GONE_WRONG, t.upper())]


def _negated(term: str) -> bool:
    return bool(re.search(_NEGATED, term.upper()))


def _usual_blocks(events: pd.DataFrame) -> list[str]:
    blocks = ["DSSCAT"] if "DSSCAT" in events and events["DSSCAT"].nunique() > 1 else []
    # With one event for each subject, EPOCH says when it happened and not what it ended.
    if "EPOCH" in events and (events.groupby(["USUBJID", *blocks])["EPOCH"].nunique() > 1).any():
        blocks.append("EPOCH")
    return blocks


def _in_order(page: Page, name: str, keys: Mapping[str, str]) -> list[str]:
    def is_later(value: str) -> bool:
        return name == "DSSCAT" and not re.search("(?i)screen|treat|drug|medic|dos", value)

    return sorted(page.levels(name, keys), key=is_later)
