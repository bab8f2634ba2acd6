"""Tables of each subject's worst toxicity grade."""

from collections.abc import Iterator

from maks._host.page import Line, Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._output.display.model import Table
from maks._tables.findings import Findings
from maks._tables.shifts import Matrix, Shifts, shift_analysis
from maks.steps._counts import count_levels
from maks.steps._results import MISSING
from maks.steps._shifts import (
    add_absent_subjects,
    add_baseline,
    flag_severe,
    keep_variables,
    worst_grades,
)

_GRADES = ("0", "1", "2", "3", "4")
_TERMS = ("ATOXDSCL", "ATOXDSCH")


def grade_table(run: Run, findings: Findings, *, shift: bool = False) -> Analysis:
    """The worst grade (MAXGR) of graded findings by test and direction, or the shift to it."""
    records, keys = findings.records, [*findings.test_keys, "ATOXDIR"]
    subject = run.by("USUBJID", *findings.test_keys)
    findings.footnote_baseline()
    later = findings.after_dose(["AVAL", "ATOXGRL", "ATOXGRH", *_TERMS])
    worst = run.step(worst_grades, later, "ATOXGR", "MAXGR", subject, findings.time_order)
    terms = records[[findings.test, *_TERMS]].drop_duplicates()

    def matrices(page: Page) -> Iterator[Matrix]:
        for series, heading in findings.series(page, findings.test_keys):
            own = terms[terms[findings.test] == series[findings.test]]
            for side in sorted(page.levels("ATOXDIR", series), reverse=True):
                term = " / ".join(sorted(set(own["ATOXDSC" + side]) - {""}))
                # A grade has no unit, and a term may well repeat the name of its test.
                name = heading.replace(findings.label(series[findings.test]), series[findings.test])
                yield Matrix({**series, "ATOXDIR": side}, f"{term} ({name})", "ATOXGRH")

    if shift:
        first = run.step(keep_variables, records, [*subject, "BTOXGRL", "BTOXGRH", *_TERMS])
        first = run.step(worst_grades, first, "BTOXGR", "BTOXGR", subject)
        pairs = run.step(add_absent_subjects, worst, run.subjects, first, run.by(*keys))
        pairs = run.step(add_baseline, pairs, first, "BTOXGR", [*subject, "ATOXDIR"])
        head = run.say("Worst After the First Dose, n (%)")
        shifts = Shifts(pairs, keys, [], "BTOXGR", "MAXGR", head, _GRADES)
        return shift_analysis(run, records, shifts, matrices)

    worst = run.step(flag_severe, worst)
    levels = {"MAXGR": _GRADES, "GR3FL": ("Y",)}
    counts = run.step(count_levels, worst, run.denominators, list(levels), keys, levels, "observed")
    run.footnote("Percentages are of n, the subjects with a graded result after the first dose.")

    def lines(page: Page) -> Iterator[Line]:
        for series, heading, wording in matrices(page):
            cell = {**series, "variable": "MAXGR"}
            if not any(any(page.values("n", {**cell, "level": v})) for v in ("", MISSING)):
                continue
            yield Line(f"{heading}, n", "{n}", cell, block=True)
            for grade in _GRADES:
                yield Line(page.show(wording, grade), "{n} ({pct})", {**cell, "level": grade}, 1)
            severe = {**series, "variable": "GR3FL", "level": "Y"}
            yield Line(run.say("Grade 3 or 4"), "{n} ({pct})", severe, 1)

    def layout(page: Page) -> Table:
        return page.table(run.say("Toxicity / Worst Grade"), lines(page))

    return Analysis([counts], records, layout, worst)
