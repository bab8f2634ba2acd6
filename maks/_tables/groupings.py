"""The user's own groups of terms, such as events of special interest."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._analysis.study_data import selection_of, sources_of
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.footnotes import Footnote
from maks._core.sheets import read_sheet
from maks._host.run import Run
from maks._input.domains.spelling import fold
from maks.steps._counts import group_terms
from maks.steps._values import column

TERM_GROUP = "TERMGRP"
_MISSPELT = 0.85
"""How like a term of the data a word must be. A list such as an SMQ has many that nobody had."""
_MOST_NAMED = 40

_GROUPED = Footnote(
    "terms.grouped", "Only the terms of the groups are counted; a term may be in several."
)


def grouped_terms(
    run: Run, records: pd.DataFrame, variable: str, given: Any
) -> tuple[pd.DataFrame, list[str]]:
    """The records whose term is in a group, once for each such group; and the empty groups."""
    if records[variable].dtype.kind == "f":
        raise MaksError(f"groupings needs terms, but {variable} is a number. Name text in levels.")
    groups = _read_groupings(run.file(given))
    run.describe(TERM_GROUP, run.say("Group of Terms"))
    run.footnote(_GROUPED)
    selection_of(run).has_declared_rows = True
    present = sorted(column(records, variable).unique())
    groups = run.or_sample(groups, dict.fromkeys(groups, present[:2]))
    for warning in _unknown_terms(groups, variable, {*present, *_all_terms(run, variable)}):
        run.warn(warning)

    spelt = {fold(term): term for term in present}
    empty = []
    for name, members in groups.items():
        groups[name] = [spelt.get(fold(term), term) for term in members]
        if not any(fold(term) in spelt for term in members):
            run.warn(f'No record has a term of the group "{name}".')
            empty.append(name)
    return run.step(group_terms, records, variable, groups, TERM_GROUP), empty


def _all_terms(run: Run, variable: str) -> list[str]:
    """The terms of the whole domain, whether or not this output counts their records."""
    sources = sources_of(run)
    if variable not in sources.homes:
        return []
    found = sources.require(sources.homes[variable]).peek([variable])
    return list(column(found, variable).unique())


def _unknown_terms(
    groups: Mapping[str, list[str]], variable: str, terms: Collection[str]
) -> Iterator[str]:
    known = {fold(term) for term in terms}
    absent = []
    for name, members in groups.items():
        declared = {fold(term) for term in members}
        # A term that the group has too is not what the user meant by another.
        candidates = sorted(term for term in terms if fold(term) not in declared)
        for term in members:
            if fold(term) in known:
                continue
            if hint := did_you_mean(term, candidates, _MISSPELT):
                yield f'groupings: no record has the {variable} "{term}" of group "{name}".{hint}'
            else:
                absent.append(f'"{term}"')
    if absent:
        named = some(dict.fromkeys(absent), _MOST_NAMED)
        yield f"groupings: no record has the {variable} {named}."


def _read_groupings(source: Any) -> dict[str, list[str]]:
    pairs: list[tuple[Any, Any]] = []
    if isinstance(source, Mapping):
        for group, members in source.items():
            pairs += [(group, term) for term in _terms_of(group, members)]
    else:
        if isinstance(source, Path):
            rows = [row.cells for row in read_sheet(source, ("group", "term")).rows]
        else:
            rows = source.rename(columns=lambda name: str(name).lower()).to_dict("records")
        pairs = [(row.get("group"), row.get("term")) for row in rows]
    if not pairs or not all(_is_text(group) and _is_text(term) for group, term in pairs):
        raise MaksError("groupings needs the columns group and term, with both in every row.")
    groups: dict[str, list[str]] = {}
    for group, term in pairs:
        groups.setdefault(group.strip(), []).append(term.strip())
    return groups


def _terms_of(group: Any, members: Any) -> list[str]:
    """The terms of one entry of a dict: a list, or text with semicolons."""
    terms = []
    if isinstance(members, str):
        terms = [term for term in members.split(";") if term.strip()]
    elif isinstance(members, Iterable) and not isinstance(members, Mapping | pd.DataFrame):
        terms = list(members)
    if not _is_text(group) or not terms or not all(map(_is_text, terms)):
        raise MaksError(
            f"groupings: the group {group!r} needs a name and terms, all as text. "
            'Write them as in {"Skin": ["RASH", "PRURITUS"]}.'
        )
    return terms


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())
