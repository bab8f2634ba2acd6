"""Incidence tables: subjects with an event or intervention, by nested terms."""

from collections.abc import Iterator, Sequence
from typing import Literal

import pandas as pd

from maks._analysis.common_footnotes import COUNTED_ONCE
from maks._analysis.names import is_coded_term, is_treatment
from maks._analysis.several_values import under_each_value
from maks._analysis.study_data import sources_of
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Keys, Line, Split
from maks._input.settings.options import File, Names, Options, is_given, option
from maks._output.display.model import Table
from maks._tables.comparison import Comparison, column_value
from maks._tables.groupings import TERM_GROUP, grouped_terms
from maks.steps._counts import add_empty_rows, count_subjects, drop_rare_rows
from maks.steps._multiple import RECORD_NUMBER, count_spread
from maks.steps._results import ALL, MISSING
from maks.steps._values import column

_LAST = (MISSING, "UNCODED")

_COMMON_ONLY = Footnote(
    "terms.common_only",
    "Only terms with at least {percent}% in some column are shown; the rows above them count all "
    "terms.",
)


class IncidenceOptions(Options):
    levels: Names = option((), "The variables of the rows, outermost first.")
    sort: Literal["frequency", "alphabetical"] = option("frequency", "The order of the rows.")
    sort_by: str = option("", "The column whose frequency sorts, such as an arm; by default all.")
    min_pct: float = option(0, "Show only terms that reach this percentage in some column.")
    groupings: File = option("", "Your own groups of terms: a table of group and term, or a dict.")
    reference: str = option("", "The arm against which to give risk differences and Fisher's p.")
    events: bool = option(True, "Show the number of records beside that of subjects.")


class Incidence:
    """The subjects of `records` by nested terms, for a report that adds to the plain table.

    `levels` are the rows unless the options name some. Where one of them is MULTIPLE, `records` has
    the record once for each value; `scales` names further variables to treat in that way.
    """

    def __init__(
        self,
        run: Run,
        records: pd.DataFrame,
        options: IncidenceOptions,
        levels: Sequence[str] = (),
        *,
        scales: Sequence[str] = (),
    ) -> None:
        rows = [name for name in dict.fromkeys(options.levels or levels) if name not in run.groups]
        if not 0 <= options.min_pct <= 100:
            raise MaksError(f"min_pct is {options.min_pct:g}. Give a percentage from 0 to 100.")
        is_grouped = bool(rows) and is_given(options.groupings)
        if is_grouped:
            rows = rows[-1:]
        records = under_each_value(sources_of(run), records, rows, scales)
        empty_groups: list[str] = []
        if is_grouped:
            records, empty_groups = grouped_terms(run, records, rows[0], options.groupings)
            rows = [TERM_GROUP, rows[0]]
        if RECORD_NUMBER in records:
            counts = run.step(count_spread, records, run.denominators, rows)
        elif is_grouped:
            counts = run.step(count_subjects, records, run.denominators, rows, repeated="AGAIN")
        else:
            counts = run.step(count_subjects, records, run.denominators, rows)
        if empty_groups:
            counts = run.step(add_empty_rows, counts, rows, empty_groups)
        warn_of_uncoded(run, records, rows)
        if options.min_pct and rows:
            counts = run.step(drop_rare_rows, counts, rows, options.min_pct)
            run.footnote(_COMMON_ONLY, percent=options.min_pct)
        self.records, self.rows, self.counts = records, rows, counts
        self.stub = "\n".join("  " * depth + run.label(name) for depth, name in enumerate(rows))
        self._run, self._sort = run, options.sort
        by_total = options.sort_by.upper() in ("TOTAL", ALL)
        self._sort_by = "" if by_total else column_value(run, options.sort_by, "sort_by")

    def lines(self, page: Page, overall: str, template: str = "{n} ({pct})") -> list[Line]:
        """The row over all terms, labelled `overall`, and then the terms in display order."""
        rows = self.rows

        def beneath(above: Keys, depth: int) -> Iterator[Line]:
            found = terms(self._run, page, rows[depth], above, self._sort, self._sort_by)
            for keys, label in found:
                yield Line(label, template, keys, depth, depth == 0 and len(rows) > 1)
                if depth + 1 < len(rows):
                    yield from beneath(keys, depth + 1)

        body = list(beneath({}, 0)) if rows else []
        if body:
            body[0] = body[0]._replace(block=True)
        if TERM_GROUP in rows:
            overall = self._run.say("Any term of the groups")
        return [Line(overall, template), *body]


def incidence_table(
    run: Run,
    records: pd.DataFrame,
    options: IncidenceOptions,
    overall: str,
    levels: Sequence[str] = (),
) -> Analysis:
    """Count and lay out the subjects of `records`. `overall` labels the first row.

    `levels` are the rows unless the options name some.
    """
    run.footnote(COUNTED_ONCE)
    incidence = Incidence(run, records, options, levels)
    comparison = Comparison(run, options.reference)
    of_interventions = any(is_treatment(str(name)) for name in records)
    records_head = run.say("Records") if of_interventions else run.say("Events")

    def layout(page: Page) -> Table:
        splits = [Split("n (%)")]
        if options.events:
            splits.append(Split(records_head, template="{events}"))
        lines = incidence.lines(page, overall)
        return page.table(incidence.stub, lines, splits, comparison.columns(page))

    results = [incidence.counts, *comparison.results(incidence.counts)]
    return Analysis(results, incidence.records, layout)


def terms(
    run: Run, page: Page, name: str, keys: Keys, sort: str = "frequency", sort_by: str = ""
) -> list[tuple[Keys, str]]:
    """The keys and wording of the terms that occur beneath `keys`, in display order.

    Equal frequencies are alphabetical, and an uncoded term comes last. The VAT's order, where it
    lists values, stands over both.
    """
    colvar = run.parameters.colvar
    ranking = [group for group in page.groups if group.keys[colvar] == sort_by] if sort_by else None

    def place(value: str) -> tuple[bool, float, str, str]:
        subjects = page.frequency({**keys, name: value}, ranking) if sort == "frequency" else 0
        return value.upper() in _LAST, -subjects, page.show(name, value).casefold(), value

    values = page.levels(name, keys)
    # A group that the user declared keeps its row, even if nobody is in it.
    if name != TERM_GROUP:
        values = [value for value in values if any(page.values("n", {**keys, name: value}))]
    if not run.attributes(name).ordered:
        values.sort(key=place)
    uncoded = run.say("Uncoded") if is_coded_term(name) else run.say("Missing")
    return [({**keys, name: v}, uncoded if v == MISSING else page.show(name, v)) for v in values]


def warn_of_uncoded(run: Run, records: pd.DataFrame, rows: Sequence[str]) -> None:
    for name in filter(is_coded_term, rows):
        uncoded = records[column(records, name).str.upper().isin(["", "UNCODED"])]
        if len(uncoded):
            message = f"{len(uncoded)} record(s) have no {name}, and are counted as uncoded."
            run.warn(DataProblem(message, uncoded))
