"""Incidence tables: subjects with an event or intervention, by nested terms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from maks._core.errors import MaksError, did_you_mean, some
from maks._core.sheets import read_sheet
from maks._host.page import Extra, Keys, Line, Page, Split
from maks._host.report import Analysis
from maks._host.run import Run
from maks._input.settings.options import File, Names, Options, option
from maks._output.display.model import Table
from maks.steps._counts import count_subjects, drop_rare_rows, group_terms
from maks.steps._inference import compare_incidence
from maks.steps._results import ALL, MISSING
from maks.steps._values import column

TERM_GROUP = "TERMGRP"
_LAST = (MISSING, "UNCODED")


class IncidenceOptions(Options):
    levels: Names = option((), "The variables of the rows, outermost first.")
    sort: Literal["frequency", "alphabetical"] = option("frequency", "The order of the rows.")
    sort_by: str = option("", "The column whose frequency sorts, such as an arm; by default all.")
    min_pct: float = option(0, "Show only terms that reach this percentage in some column.")
    groupings: File = option("", "Your own groups of terms: a table of group and term, or a dict.")
    reference: str = option("", "The arm against which to give risk differences and Fisher's p.")
    events: bool = option(True, "Show the number of records beside that of subjects.")


class Comparison:
    """Fisher's p and the risk difference of each column against a reference arm, if one is named.

    With `or_first`, the first arm is the reference unless another is named.
    """

    def __init__(self, run: Run, reference: str, *, or_first: bool = False) -> None:
        self._run, self._colvar = run, run.parameters.colvar
        first = next(iter(_column_values(run)), "") if or_first else ""
        self.reference = column_value(run, reference, "reference") or first
        if self.reference and self._colvar not in run.subjects:
            raise MaksError(
                f"reference needs columns of different subjects, but {self._colvar} is not that."
            )

    def results(self, counts: pd.DataFrame, *, p_shown: bool = True) -> list[pd.DataFrame]:
        """`p`, `rd`, `lcl` and `ucl` for each `n` of the counts, and a footnote on the methods."""
        run = self._run
        if not self.reference:
            return []
        if p_shown:
            run.footnote(
                "Risk difference in percentage points, with Newcombe's score interval. p: Fisher's "
                "exact test, two-sided, not adjusted for multiplicity."
            )
        else:
            run.footnote("CI: Newcombe's score interval, not adjusted for multiplicity.")
        return [run.step(compare_incidence, counts, run.denominators, self._colvar, self.reference)]

    def columns(self, page: Page) -> list[Extra]:
        run, colvar, extras = self._run, self._colvar, []
        for group in page.groups if self.reference else ():
            if group.is_total or group.keys[colvar] == self.reference:
                continue
            arm, base = page.show(colvar, group.keys[colvar]), page.show(colvar, self.reference)
            spans = (run.say("{arm} vs. {reference}", arm=arm, reference=base), *group.heads[1:])
            spans = tuple(head.split("\n(N=")[0] for head in spans)
            difference = run.say("Risk Difference (95% CI)")
            extras.append(Extra(difference, "{rd:1} ({lcl:1}, {ucl:1})", group.keys, spans))
            extras.append(Extra(run.say("p-value"), "{p}", group.keys, spans))
        return extras


class Incidence:
    """The subjects of `records` by nested terms, for a report that adds to the plain table.

    `levels` are the rows unless the options name some.
    """

    def __init__(
        self, run: Run, records: pd.DataFrame, options: IncidenceOptions, levels: Sequence[str] = ()
    ) -> None:
        rows = [name for name in dict.fromkeys(options.levels or levels) if name not in run.groups]
        if not 0 <= options.min_pct <= 100:
            raise MaksError(f"min_pct is {options.min_pct:g}. Give a percentage from 0 to 100.")
        if rows and not (isinstance(options.groupings, str) and not options.groupings):
            records = _grouped(run, records, rows[-1], options.groupings)
            rows = [TERM_GROUP, rows[-1]]
        warn_of_uncoded(run, records, rows)
        counts = run.step(count_subjects, records, run.denominators, rows)
        if options.min_pct and rows:
            if not run.parameters.shell:
                counts = run.step(drop_rare_rows, counts, rows, options.min_pct)
            run.footnote(
                "Only terms with at least {percent}% in some column are shown; the rows above them "
                "count all terms.",
                percent=options.min_pct,
            )
        self.records, self.rows, self.counts = records, rows, counts
        self.stub = "\n".join("  " * depth + run.label(name) for depth, name in enumerate(rows))
        self._run, self._sort = run, options.sort
        self._sort_by = column_value(run, options.sort_by, "sort_by")

    def lines(self, page: Page, overall: str, template: str = "{n} ({pct})") -> list[Line]:
        """The row over all terms, labelled `overall`, and then the terms in display order."""
        rows = self.rows

        def beneath(above: Keys, depth: int) -> Iterator[Line]:
            found = terms(self._run, page, rows[depth], above, self._sort, self._sort_by)
            for keys, label in found:
                yield Line(label, template, keys, depth, depth == 0 and len(rows) > 1)
                yield from beneath(keys, depth + 1) if depth + 1 < len(rows) else ()

        body = list(beneath({}, 0)) if rows else []
        body[:1] = [line._replace(block=True) for line in body[:1]]
        overall = self._run.say("Any term of the groups") if TERM_GROUP in rows else overall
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
    run.footnote("A subject is counted once in each row. Percentages are of N.")
    incidence = Incidence(run, records, options, levels)
    comparison = Comparison(run, options.reference)
    of_interventions = any(str(name)[2:] == "TRT" for name in records)
    records_head = run.say("Records") if of_interventions else run.say("Events")

    def layout(page: Page) -> Table:
        splits = [Split("n (%)")]
        splits += [Split(records_head, template="{events}")] * options.events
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
    columns = [g.keys for g in page.groups if not g.is_total]
    ranking = [k for k in columns if sort_by in ("", ALL, k[run.parameters.colvar])]

    def subjects(value: str, among: Sequence[Keys]) -> float:
        return sum(page.value("n", {**keys, name: value, **group}) or 0 for group in among)

    values = [value for value in page.levels(name, keys) if subjects(value, columns)]
    if not run.attributes(name).ordered:
        by_count = sort == "frequency" and not page.shell
        values.sort(key=lambda value: (page.show(name, value).casefold(), value))
        values.sort(key=lambda v: (v.upper() in _LAST, -subjects(v, ranking) if by_count else 0))
    uncoded = run.say("Uncoded") if _is_coded(name) else run.say("Missing")
    return [({**keys, name: v}, uncoded if v == MISSING else page.show(name, v)) for v in values]


def warn_of_uncoded(run: Run, records: pd.DataFrame, rows: Sequence[str]) -> None:
    for name in filter(_is_coded, rows):
        if len(uncoded := records[column(records, name).str.upper().isin(["", "UNCODED"])]):
            subjects = some(sorted(uncoded["USUBJID"].unique()))
            run.warn(
                f"{len(uncoded)} record(s) have no {name}, and are counted as uncoded: "
                f"subject {subjects}."
            )


def column_value(run: Run, given: str, option: str) -> str:
    """The value of colvar that the user means by a code or a name, in any letter case."""
    if not given or (option == "sort_by" and given.upper() in ("TOTAL", ALL)):
        return ""
    name = run.parameters.colvar
    values = _column_values(run)
    wordings: list[Callable[[str], str]] = [str, run.attributes(name).show]
    for wording in wordings:
        for value in values:
            if wording(value).casefold() == given.casefold():
                return value
    if run.parameters.shell or not values:
        return values[0] if values else ""
    raise MaksError(
        f'{option} is "{given}", which is no {name} in the population.'
        f"{did_you_mean(given, values)} Use one of: {some(values, 12)}."
    )


def _column_values(run: Run) -> list[str]:
    name = run.parameters.colvar
    return run.attributes(name).sort(value for value in run.denominators[name] if value != ALL)


def _is_coded(name: str) -> bool:
    return name[2:] in ("DECOD", "BODSYS", "SOC", "HLGT", "HLT", "LLT", "CLAS")


def _grouped(run: Run, records: pd.DataFrame, variable: str, given: Any) -> pd.DataFrame:
    groups = _read_groupings(run.file(given))
    run.describe(TERM_GROUP, run.say("Group of Terms"))
    run.footnote("Only the terms of the groups are counted; a term may be in several.")
    present = sorted(column(records, variable).unique())
    if run.parameters.shell:
        groups = dict.fromkeys(groups, present[:2])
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
