"""What a study's answers mean. meanings.csv has their spellings, each scale in rising order."""

import csv
import functools
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from maks.plugin import (
    DataProblem,
    Footnote,
    Options,
    Phrases,
    Run,
    did_you_mean,
    each_value,
    option,
    step,
)

CRITERIA = ("AESDTH", "AESLIFE", "AESHOSP", "AESDISAB", "AESCONG", "AESMIE")
"""The criteria of seriousness in ICH E2A."""
_SCALES = {
    "AESEV": ("not severe", "severe", "low grade", "high grade"),
    "AETOXGR": ("low grade", "high grade"),
    "AEREL": ("unrelated", "related"),
    "AEACN": ("other action", "reduced", "interrupted", "withdrawn"),
    "AEOUT": ("other outcome", "fatal"),
} | dict.fromkeys(("AESER", *CRITERIA), ("no", "yes"))

_NOT_RECORDED = Footnote(
    "ae.not_recorded",
    "{label} ({name}) is not recorded for any event, so nothing is counted from it.",
    "finding",
)
_RELATED = Footnote("ae.related", "Counted as related: {values}.", "varying")
_RELATIONSHIP_MISSING = Footnote(
    "ae.relationship_missing",
    "Events without a relationship are not counted as related.",
    "finding",
)
_NOT_CLASSIFIED = Footnote(
    "ae.not_classified", "Not classified, and not counted: {name} {values}.", "finding"
)
_NO_VALUE = Footnote(
    "ae.no_value",
    "Events without {name} are in no row that depends on it (events: {n}).",
    "finding",
)


class CausalityOptions(Options):
    related: Phrases = option(
        (), "The values of AEREL that count as related; by default possible and stronger."
    )
    missing_related: bool = option(False, "Count an event without AEREL as related.")


def as_text(values: pd.Series) -> pd.Series:
    """Values as text, in which the grade 3.0 is "3"."""
    return values.astype("str").fillna("").str.removesuffix(".0")


@step(version=2, needs="{variable}")
def flag_values(df: pd.DataFrame, into: str, variable: str, values: Sequence[str]) -> pd.DataFrame:
    """Add a Y/N flag: whether the variable, in upper case, has one of these values."""
    found = as_text(df[variable]).str.upper().isin(values)
    for _, one in each_value(df, variable).items():  # MULTIPLE stands for several values.
        found |= one.str.upper().isin(values) & (one != "")
    return df.assign(**{into: found.map({True: "Y", False: "N"}).astype("str")})


@functools.cache
def spellings(*meanings: str) -> tuple[str, ...]:
    with Path(__file__).with_name("meanings.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return tuple(row["value"] for meaning in meanings for row in rows if row["meaning"] == meaning)


def scale(name: str) -> tuple[str, ...]:
    """The values of a variable whose meaning is known, in rising order."""
    return spellings(*_SCALES.get(name, ()))


def answers(events: pd.DataFrame, name: str) -> list[str]:
    """The values that the events have, without the missing one."""
    found: set[str] = set()
    for _, values in each_value(events, name).items():
        found.update(as_text(values))
    return sorted(found - {""})


def collected(run: Run, events: pd.DataFrame, name: str) -> bool:
    """Whether the variable tells anything of the events. If not, say so."""
    if answers(events, name) or (events.empty and name in events):
        return True
    if len(events):
        run.warn(f"{name} has no value for any of the events, so nothing is counted from it.")
        run.footnote(_NOT_RECORDED, label=run.label(name, "AE"), name=name)
    return False


def flag_meaning(
    run: Run, events: pd.DataFrame, into: str, name: str, *meanings: str
) -> pd.DataFrame:
    """Flag the events whose variable has one of the meanings, and warn of what cannot be told."""
    _warn_of_unknown(run, events, name, "Recode them with code")
    blank = events[as_text(events[name]) == ""]
    if name not in CRITERIA and len(blank):
        message = f"{len(blank)} event(s) have no {name}, and are in no row that depends on it."
        run.warn(DataProblem(message, blank, _NO_VALUE, name=name, n=len(blank)))
    return run.step(flag_values, events, into, name, list(spellings(*meanings)))


def flag_related(run: Run, events: pd.DataFrame, options: CausalityOptions) -> pd.DataFrame:
    """Add RELFL, and state which values count."""
    found = answers(events, "AEREL")
    related = [value.upper() for value in options.related] or list(spellings("related"))
    if not options.related:
        _warn_of_unknown(run, events, "AEREL", "List the values that count in related")
    for value in options.related:
        if value.upper() not in map(str.upper, found):
            hint = did_you_mean(value, [each for each in found if each.upper() not in related])
            run.warn(f'related names "{value}", which no event has as its AEREL.{hint}')
    attributes = run.attributes("AEREL")
    counted = options.related or attributes.sort(v for v in found if v.upper() in related)
    names = [worded(run, "AEREL", value) for value in counted or ["RELATED"]]
    if options.missing_related:
        names.append(run.say("Missing"))
        related.append("")
    run.footnote(_RELATED, values=", ".join(names))
    if not options.missing_related and (events["AEREL"] == "").any():
        run.footnote(_RELATIONSHIP_MISSING)
    return run.step(flag_values, events, "RELFL", "AEREL", related)


def worded(run: Run, name: str, value: str) -> str:
    """A value as a footnote names it. Only the built-in wordings have a translation."""
    shown = run.attributes(name).show(value)
    own = value.upper() in map(str.upper, run.attributes(name).expected)
    built_in = shown != value and value.upper() in scale(name) and not own
    return run.say(shown) if built_in else shown


def with_values(events: pd.DataFrame, name: str, values: Sequence[str]) -> pd.DataFrame:
    """The events in which the variable has one of these values."""
    return events[each_value(events, name).isin(values).any(axis=1)]


def first_values(values: Sequence[str]) -> str:
    """Enough values for a footnote. The log has each record's."""
    return ", ".join(values[:5]) + (", …" if len(values) > 5 else "")


def _warn_of_unknown(run: Run, events: pd.DataFrame, name: str, remedy: str) -> None:
    if unknown := [value for value in answers(events, name) if value.upper() not in scale(name)]:
        values = first_values(unknown)
        run.warn(
            DataProblem(
                f"{name} has values of unknown meaning, which are not counted: {values}. {remedy}.",
                with_values(events, name, unknown),
                shown=name,
            )
        )
        run.footnote(_NOT_CLASSIFIED, name=name, values=values)
