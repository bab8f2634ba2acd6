"""Listings: a row for each record, arm by arm."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from maks._display.model import Column, Row, Table
from maks._host.page import Group, Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks.steps._results import MISSING, list_records

_SHELL_ROWS = 4


def listing_table(
    run: Run,
    records: pd.DataFrame,
    variables: Sequence[str],
    *,
    keys: int = 1,
    order: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> Analysis:
    """List those of the variables that the records have, with new pages for each column group.

    The first `keys` variables identify a row: they are not repeated, and each value of the first
    is a block. Rows are sorted by `order`, by default the keys, and then by all that is shown.
    """
    identifying = [name for name in variables[:keys] if name in records]
    shown = [name for name in dict.fromkeys(variables) if name in records]
    order = [*run.groups, *(name for name in order or identifying if name in records)]
    results = run.step(list_records, records, run.by(*shown), order)
    numeric = {name for name in shown if records[name].dtype.kind == "f"}

    def layout(page: Page) -> list[Table]:
        columns = tuple(
            Column(
                (labels or {}).get(name) or run.label(name),
                align="decimal" if name in numeric else "left",
                width=run.attributes(name).width,
                key=name in identifying,
                blank_repeats=name in identifying,
            )
            for name in shown
        )
        return [
            Table(
                columns,
                listed_rows(run, page, group_records(page, group), shown, numeric),
                caption(run, page, group),
            )
            for group in page.groups
        ]

    return Analysis([results], records, layout)


def group_records(page: Page, group: Group) -> pd.DataFrame:
    """The listed records of one column group."""
    chosen = page.results["stat"] == "records"
    for name, value in group.keys.items():
        chosen &= page.results[name] == value
    return page.results[chosen].head(_SHELL_ROWS) if page.shell else page.results[chosen]


def caption(run: Run, page: Page, group: Group) -> tuple[str, ...]:
    heads = zip(group.keys, group.heads, strict=True)
    lines = [f"{run.label(name)}: {head}" for name, head in heads if name not in page.keys]
    return tuple(line.replace("\n", " ") for line in lines)


def listed_rows(
    run: Run, page: Page, records: pd.DataFrame, variables: Sequence[str], numeric: set[str]
) -> tuple[Row, ...]:
    cells = []
    for name in variables:
        # Each distinct value is worded once, and its text shared by all the rows that show it.
        codes, values = pd.factorize(records[name])
        worded = [listed_value(run, page, name, value, name in numeric) for value in values]
        cells.append(np.array(worded, dtype=object)[codes].tolist())
    first = pd.factorize(records[variables[0]])[0]
    starts = np.diff(first, prepend=-1) != 0
    # With a row for each subject, space between the blocks would only double the pages.
    blocks = itertools.repeat(False) if starts.all() else starts.tolist()
    return tuple(map(Row, zip(*cells, strict=True), itertools.repeat(0), blocks))


def listed_value(run: Run, page: Page, name: str, value: str, numeric: bool) -> str:
    attributes = run.attributes(name)
    if page.shell:
        if numeric:
            return page.number(0, attributes.decimals or 0)
        return (
            run.say("YYYY-MM-DD")
            if attributes.mode == "DATE"
            else "x" * min(attributes.width or 8, 16)
        )
    if value == MISSING:
        return ""
    if not numeric or value.upper() in attributes.shown:
        return page.show(name, value)
    if attributes.decimals is not None:
        return page.number(float(value), attributes.decimals)
    return page.number(float(value), len(f"{float(value):.6f}".rstrip("0").partition(".")[2]))
