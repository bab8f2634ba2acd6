"""Summary tables: descriptive statistics of subjects' variables, and of findings by visit."""

import re
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._analysis.common_footnotes import CHANGE_NEEDS_BASELINE, PERCENT_OF_N
from maks._analysis.study_data import selection_of
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Extra, Keys, Line, Split
from maks._input.settings.options import Names, Options, option
from maks._input.vat.layer import STAT_LETTERS
from maks._output.display.model import Table
from maks._tables.characteristics import Characteristics
from maks._tables.findings import Findings
from maks.steps._counts import count_levels
from maks.steps._inference import compare_columns
from maks.steps._results import MISSING, count_missing, fill_empty_columns
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._summaries import USUAL, gen_stats

_NARROWEST_STUB = 30

_TESTS = Footnote(
    "summary.tests",
    "p: one-way analysis of variance for numbers, Pearson's chi-square test for categories; "
    "missing values take no part.",
)


class BaselineOptions(Options):
    vars: Names = option((), "Subject-level variables, or tests for their baseline value.")
    tests: bool = option(False, "Add p-values: ANOVA for numbers, chi-square for categories.")
    stats: str = option("", "Letters of the statistics, as in tstats, in place of the VAT's.")


def stat_lines(run: Run, letters: str, keys: Keys, decimals: int, indent: int = 1) -> list[Line]:
    """A row for each letter of `tstats`. A mean and the SD that follows it share one."""

    def label(stat: str) -> str:
        return run.say(run.statistic(stat).label)

    rows = {
        "n": ("n", "{n}"),
        "xs": (run.say("Mean (SD)"), "{mean} ({sd})"),
        "x": (label("mean"), "{mean}"),
        "s": (label("sd"), "{sd}"),
        "m": (label("median"), "{median}"),
        "q": (run.say("Q1, Q3"), "{q1}, {q3}"),
        "r": (run.say("Min, Max"), "{min}, {max}"),
        "u": (label("nmiss"), "{nmiss}"),
        "e": (label("se"), "{se}"),
        "c": (run.say_ci("95% CI of the Mean"), "{lcl}, {ucl}"),
        "g": (label("gmean"), "{gmean}"),
    }
    return [
        Line(*rows[letter], keys, indent, decimals=decimals, extras=False)
        for letter in re.findall("xs|.", letters)
    ]


def checked_letters(given: str) -> str:
    letters = re.sub(r"[\s,]", "", given.lower())
    if unknown := [letter for letter in letters if letter not in STAT_LETTERS]:
        raise MaksError(
            f'stats "{given}" has an unknown letter "{unknown[0]}". '
            f"Use any of: {' '.join(STAT_LETTERS)}."
        )
    return letters


def _statistics(letters: str) -> list[str]:
    statistics = list(USUAL)
    if "c" in letters:
        statistics += ["lcl", "ucl"]
    if "g" in letters:
        statistics.append("gmean")
    return statistics


def subject_summary(
    run: Run,
    subjects: Characteristics,
    variables: Sequence[str],
    *,
    stats: str = "",
    tests: bool = False,
    levels: Mapping[str, Sequence[str]] | None = None,
) -> Analysis:
    """A block for each variable: statistics of a numeric one, counts of a categorical one.

    `levels` are values that get a row even if nobody has them, as those in the STUDYVAT do.
    """
    records, denominators = subjects.records, run.denominators
    numeric = [name for name in variables if subjects.is_numeric(name)]
    categorical = [name for name in variables if name not in numeric]
    letters = {v: checked_letters(stats) or run.attributes(v).stats or "nxsmqr" for v in numeric}
    results = []
    if numeric:
        wanted = _statistics("".join(letters.values()))
        summary = run.step(gen_stats, records, numeric, run.groups, totals=run.totals, stats=wanted)
        results.append(run.step(fill_empty_columns, summary, denominators))
    if categorical:
        expected = {name: _expected(run, subjects, name) for name in categorical}
        levels = {name: values for name, values in expected.items() if values} | dict(levels or {})
        results.append(run.step(count_levels, records, denominators, categorical, levels=levels))
        run.footnote(PERCENT_OF_N)
    if tests:
        colvar = run.parameters.colvar
        pageby = [name for name in run.parameters.pageby if name != colvar]
        results.append(run.step(compare_columns, records, colvar, numeric, categorical, pageby))
        run.footnote(_TESTS)

    def lines(page: Page) -> Iterator[Line]:
        for name in variables:
            keys, label = {"variable": name}, subjects.label(name)
            yield Line(label if name in numeric else f"{label}, n (%)", keys=keys, block=True)
            if name in numeric:
                yield from stat_lines(run, letters[name], keys, subjects.decimals(name))
                continue
            for level in page.levels("level", keys):
                cell = {**keys, "level": level}
                if level != MISSING or any(page.values("n", cell)):
                    yield Line(page.show(name, level), "{n} ({pct})", cell, 1, extras=False)

    def layout(page: Page) -> Table:
        extras = [Extra(run.say(run.statistic("p").label), "{p}")] if tests else []
        widest = max(run.attributes(name).width or 0 for name in variables) if variables else 0
        width = max(widest, _NARROWEST_STUB) if widest else None
        return page.table("", lines(page), extras=extras, width=width)

    return Analysis(results, records, layout)


def _expected(run: Run, subjects: Characteristics, name: str) -> list[str]:
    """The values that the STUDYVAT lists and nobody has."""
    present = {str(value).upper().removesuffix(".0") for value in subjects.records[name].unique()}
    # The STUDYVAT lists a pooled column among the values, but it is none.
    known = {*present, *selection_of(run).scope.columns.pools}
    return [value for value in run.attributes(name).expected if value.upper() not in known]


def visit_summary(
    run: Run, findings: Findings, *, stats: str = "", changes: Sequence[str] = ("CHG",)
) -> Analysis:
    """Statistics of the value, and of the `changes` (CHG, PCHG), by series and visit.

    With BASE among the `changes`, the baseline of those with a value at the visit comes first.
    """
    records, denominators = findings.at_visits(), run.denominators
    letters = {
        test: checked_letters(stats) or run.attributes(test, findings.domain).stats or "nxsmr"
        for test in records[findings.test].unique()
    }
    wanted = [name for name in _statistics("".join(letters.values())) if name != "nmiss"]
    by = run.by(*findings.keys, "AVISIT")

    def summarised(data: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
        # A visit or test that only a hidden arm has gets no results.
        totals = selection_of(run).choice.all_classes
        summary = run.step(gen_stats, data, list(variables), by, totals=totals, stats=wanted)
        summary = run.step(fill_empty_columns, summary, denominators)
        if "u" in "".join(letters.values()):
            summary = run.step(count_missing, summary, denominators)
        return summary

    results = [summarised(records, ["AVAL"])]
    if changes:
        later = run.step(keep_variables, records, run.by(*by, "ABLFL", *changes))
        later = run.step(select_values, later, "ABLFL", [""])
        results.append(summarised(later, changes))
    after_value = [name for name in changes if name != "BASE"]
    if after_value:
        run.footnote(CHANGE_NEEDS_BASELINE)

    def lines(page: Page, series: Keys) -> Iterator[Line]:
        test = series[findings.test]
        for visit in page.levels("AVISIT", series):
            keys = {**series, "AVISIT": visit}
            if any(page.values("n", {**keys, "variable": "AVAL"})):
                yield Line(page.show("AVISIT", visit), block=True)
                yield from stat_lines(run, letters[test], keys, findings.decimals(test))

    def layout(page: Page) -> list[Table]:
        heads = {"AVAL": run.say("Value"), "CHG": run.say("Change"), "PCHG": run.say("% Change")}
        variables = ["AVAL", *after_value]
        if "BASE" in changes:
            heads["BASE"] = run.say("Baseline")
            variables.insert(0, "BASE")
        splits = [
            Split(heads[name], {"variable": name}, decimals=0 if name == "PCHG" else None)
            for name in variables
        ]
        # A table for each series, so that one test's long numbers don't widen all the others.
        return [
            page.table(run.label("AVISIT"), lines(page, series), splits, caption=[heading])
            for series, heading in findings.series(page)
        ]

    return Analysis(results, records, layout)
