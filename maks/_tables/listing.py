"""Listings: a row for each record, arm by arm."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from maks._analysis.names import holds_numbers_as_text, is_test_code
from maks._analysis.study_data import study_width
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Group
from maks._output.display.model import Column, Row, Table
from maks.steps._multiple import list_values, value_variables
from maks.steps._results import MISSING, list_records
from maks.steps._sections import name_section

_SAMPLE_ROWS = 4
_DECIMAL = re.compile(r"[<>≤≥= ]*[-+]?\d*\.\d+")


def listing_table(
    run: Run,
    records: pd.DataFrame,
    variables: Sequence[str],
    *,
    keys: int = 1,
    order: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    decimals: Mapping[str, int] | None = None,
    section: str = "",
    stacked: Sequence[str] = (),
    with_n: bool = True,
) -> Analysis:
    """List those of the variables that the records have, with new pages for each column group.

    The first `keys` variables identify a row: they are not repeated, and each value of the first
    is a block. Rows are sorted by `order`, by default the keys, and then by all that is shown.
    `decimals` apply where the VAT has no tformat; without either, a number is as collected.
    Where one output holds several listings, `section` is the `variable` of this one's results.
    A variable in `stacked` shares the column of the one before it, on a line of its own.
    Without `with_n`, the line that names the arm has no N.
    """
    identifying = [name for name in variables[:keys] if name in records]
    shown = [name for name in dict.fromkeys(variables) if name in records]
    order = [*run.groups, *(name for name in order or identifying if name in records)]
    if several := [name for name in shown if value_variables(records, name)]:
        records = run.step(list_values, records, several)
    results = run.step(list_records, records, run.by(*shown), order)
    if section:
        results = run.step(name_section, results, section)
    numeric = {name for name in shown if records[name].dtype.kind == "f"}

    stacks: list[list[str]] = []
    for name in shown:
        if stacks and name in stacked:
            stacks[-1].append(name)
        else:
            stacks.append([name])

    def layout(page: Page) -> list[Table]:
        columns = tuple(
            Column(
                " /\n".join((labels or {}).get(name) or run.label(name) for name in names),
                align="decimal" if numeric.issuperset(names) else "left",
                # Only the study's own twidth binds: the standard ones would overrun the page.
                width=study_width(run, names[0]),
                key=names[0] in identifying,
                blank_repeats=names[0] in identifying,
            )
            for names in stacks
        )
        tables = []
        for group in page.groups:
            listed = group_records(page, group, section)
            rows = listed_rows(run, page, listed, stacks, numeric, decimals)
            tables.append(Table(columns, rows, page.caption(group, with_n=with_n)))
        return tables

    return Analysis([results], records, layout)


def group_records(page: Page, group: Group, section: str = "") -> pd.DataFrame:
    """The listed records of one column group."""
    chosen = page.results["stat"] == "records"
    if section:
        chosen &= page.results["variable"] == section
    for name, value in group.keys.items():
        chosen &= page.results[name] == value
    return page.few(page.results[chosen], _SAMPLE_ROWS)


def listed_rows(
    run: Run,
    page: Page,
    records: pd.DataFrame,
    stacks: Sequence[Sequence[str]],
    numeric: set[str],
    decimals: Mapping[str, int] | None = None,
) -> tuple[Row, ...]:
    def texts(name: str) -> list[str]:
        # Each distinct value is worded once, and its text shared by all the rows that show it.
        codes, values = pd.factorize(records[name])
        places = (decimals or {}).get(name)
        worded = [listed_value(run, page, name, v, name in numeric, places) for v in values]
        return list(np.array(worded, dtype=object)[codes].tolist())

    def joined(names: Sequence[str]) -> list[str]:
        lines = zip(*map(texts, names), strict=True)
        return [" /\n".join(line).strip() if any(line) else "" for line in lines]

    cells = [joined(names) if len(names) > 1 else texts(names[0]) for names in stacks]
    first = pd.factorize(records[stacks[0][0]])[0]
    starts = np.diff(first, prepend=-1) != 0
    # With a row for each subject, space between the blocks would only double the pages.
    blocks = itertools.repeat(False) if starts.all() else starts.tolist()
    return tuple(map(Row, zip(*cells, strict=True), itertools.repeat(0), blocks))


def listed_value(
    run: Run, page: Page, name: str, value: str, numeric: bool, decimals: int | None = None
) -> str:
    attributes = run.attributes(name)
    decimals = decimals if attributes.decimals is None else attributes.decimals
    if numeric:
        placeholder = page.number(0, decimals or 0)
    else:
        placeholder = run.say("YYYY-MM-DD") if attributes.mode == "DATE" else "xxxxxx"
    return page.mask(_worded(run, page, name, value, numeric, decimals), placeholder)


def _worded(
    run: Run, page: Page, name: str, value: str, numeric: bool, decimals: int | None
) -> str:
    if value == MISSING:
        return ""
    if is_test_code(name):
        # define.xml words it as the test's name, which has its own column.
        return value
    if not numeric and holds_numbers_as_text(name) and _DECIMAL.fullmatch(value):
        return run.digits(value)
    if value.upper() in run.attributes(name).shown:
        return page.show(name, value)
    if not numeric:
        # The several values of a variable that was MULTIPLE are worded one by one.
        return "; ".join(page.show(name, each) for each in value.split("; "))
    return page.number(float(value), decimals)
