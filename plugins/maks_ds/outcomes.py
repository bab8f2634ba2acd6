"""How each subject's treatment, participation or epoch ended."""

import re
from collections.abc import Mapping, Sequence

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
    disposition_of,
    option,
)
from maks.steps import count_levels, count_subjects

NO_RECORD = "NO RECORD"
STATUSES = ["COMPLETED", "DISCONTINUED", "ONGOING", "UNCODED", NO_RECORD]

_EVENTS_ONLY = Footnote(
    "ds.events_only", "Only disposition events count, and no milestones or other events."
)
_WITHOUT_MILESTONES = Footnote(
    "ds.without_milestones", "All records count but milestones, such as consent and randomization."
)
_COMPLETED_TERMS = Footnote("ds.completed_terms", "Completed: {terms}.")


class DispositionOptions(Options):
    by: Names = option((), "The variables of DS that make blocks; by default DSSCAT or EPOCH.")
    completed: Phrases = option((), "The values of DSDECOD that mean completion.")


class Outcomes:
    """The report's records, one for each subject and block. `where` applies to these."""

    def __init__(self, run: Run, options: DispositionOptions, flags: Sequence[str] = ()) -> None:
        self._run, self._options = run, options
        self._blocks: list[str] = []
        self._statuses = {"": "UNCODED", MISSING: "UNCODED", NO_RECORD: NO_RECORD}
        self._statuses["ONGOING"] = "ONGOING"
        if not (run.has("DS", "DSDECOD") or run.has("DS", "DSTERM")):
            raise MissingDataError("DS has no variable DSDECOD or DSTERM.")
        if own := [name for name in run.groups if name in ("DSDECOD", "STATUS")]:
            raise MaksError(
                f"{own[0]} makes the rows of disposition, and cannot make columns or pages too. "
                "Choose its values with where."
            )
        optional = ["DSDECOD", "DSTERM", "DSCAT", "DSSCAT", "EPOCH", "DSSTDTC", "DSDTC", "DSSEQ"]
        optional.append("DSSTDY")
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
        disposition = disposition_of(run, records, self._options.completed)
        if disposition.has_categories:
            run.footnote(_EVENTS_ONLY)
        elif len(disposition.events):
            run.footnote(_WITHOUT_MILESTONES)
        self._statuses |= disposition.statuses
        completed = run.or_sample(disposition.completions, disposition.usual_completions)
        self._statuses |= dict.fromkeys(completed, "COMPLETED")
        if completed not in ([], ["COMPLETED"]):
            run.footnote(_COMPLETED_TERMS, terms="; ".join(completed))

        subjects = run.lookup("DM", optional=[str(n) for n in records if not run.has("DS", str(n))])
        blocks = self._options.by or disposition.usual_blocks()
        self._blocks = [name for name in blocks if name not in subjects]
        # A column, a page or a filter can say "screening" as well as the heading of a block can.
        named = [*self._blocks, *run.groups, *re.findall(r"\w+", run.parameters.where.upper())]
        shown = [name for name in ("DSSCAT", "EPOCH") if name in named]
        return disposition.outcomes(subjects, self._blocks, shown)


def always_shown(run: Run) -> list[str]:
    """The statuses that have their row even if no subject has them."""
    statuses = ["COMPLETED", "DISCONTINUED"]
    if run.parameters.cutoff:
        statuses.append("ONGOING")
    return statuses


def status_labels(run: Run) -> dict[str, str]:
    return {
        "COMPLETED": run.say("Completed"),
        "DISCONTINUED": run.say("Discontinued"),
        "ONGOING": run.say("Ongoing"),
        "UNCODED": run.say("Uncoded"),
        NO_RECORD: run.say("Outcome Not Recorded"),
    }


def _in_order(page: Page, name: str, keys: Mapping[str, str]) -> list[str]:
    def is_later(value: str) -> bool:
        return name == "DSSCAT" and not re.search("(?i)screen|treat|drug|medic|dos", value)

    return sorted(page.levels(name, keys), key=is_later)
