"""The user's own groups of terms, such as events of special interest."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.sheets import read_sheet
from maks._host.run import Run
from maks.steps._counts import group_terms
from maks.steps._values import column

TERM_GROUP = "TERMGRP"

_GROUPED = Footnote(
    "terms.grouped", "Only the terms of the groups are counted; a term may be in several."
)


def grouped_terms(run: Run, records: pd.DataFrame, variable: str, given: Any) -> pd.DataFrame:
    """The records whose term is in a group, once for each such group."""
    groups = _read_groupings(run.file(given))
    run.describe(TERM_GROUP, run.say("Group of Terms"))
    run.footnote(_GROUPED)
    present = sorted(column(records, variable).unique())
    groups = run.or_sample(groups, dict.fromkeys(groups, present[:2]))
    known = {term.upper() for term in present}
    for name, members in groups.items():
        if not any(term.upper() in known for term in members):
            run.warn(f'No record has a term of the group "{name}".')
    return run.step(group_terms, records, variable, groups, TERM_GROUP)


def _read_groupings(source: Any) -> dict[str, list[str]]:
    pairs: list[tuple[Any, Any]]
    if isinstance(source, Mapping):
        listed = {k: v.split(";") if isinstance(v, str) else v for k, v in source.items()}
        pairs = [(group, term) for group, members in listed.items() for term in members]
    else:
        if isinstance(source, Path):
            rows = [row.cells for row in read_sheet(source, ("group", "term")).rows]
        else:
            rows = source.rename(columns=lambda name: str(name).lower()).to_dict("records")
        pairs = [(row.get("group"), row.get("term")) for row in rows]
    if not pairs or not all(isinstance(x, str) and x.strip() for pair in pairs for x in pair):
        raise MaksError("groupings needs the columns group and term, with both in every row.")
    groups: dict[str, list[str]] = {}
    for group, term in pairs:
        groups.setdefault(group.strip(), []).append(term.strip())
    return groups
