"""Tables of each subject's worst toxicity grade."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from maks.plugin import (
    MISSING,
    Analysis,
    Findings,
    Footnote,
    Line,
    Matrix,
    Page,
    Run,
    Shifts,
    Table,
    shift_analysis,
    step,
)
from maks.steps import add_absent_subjects, add_baseline, count_levels, keep_variables

_GRADES = ("0", "1", "2", "3", "4")
_TERMS = ("ATOXDSCL", "ATOXDSCH")

_PERCENT_OF_GRADED = Footnote(
    "lb.percent_of_graded",
    "Percentages are of n, the subjects with a graded result after the first dose.",
)
_ASSUMED = Footnote(
    "lb.assumed_symptoms",
    "[a] Includes grades that assume symptoms; without symptoms they would be lower.",
    "varying",
)


def assumes_symptoms(graded: pd.DataFrame) -> pd.Series:
    if "ATOXNOTE" not in graded:
        return pd.Series(False, graded.index)
    return graded["ATOXNOTE"].str.startswith("assumes symptoms")


def _assumed_grades(graded: pd.DataFrame, grade: str, test: str) -> set[tuple[str, str, int]]:
    """The test, direction and `grade` of the records that assume symptoms."""
    assumed = graded[assumes_symptoms(graded) & (graded[grade] > 0)]
    return set(zip(assumed[test], assumed["ATOXDIR"], assumed[grade].astype(int), strict=True))


@step(needs="ATOXDSCL ATOXDSCH {*by} {*order}")
def worst_grades(
    df: pd.DataFrame, grade: str, into: str, by: Sequence[str], order: Sequence[str] = ()
) -> pd.DataFrame:
    """For each `by` group and direction (ATOXDIR) with a term, the earliest record at its worst.

    `grade` is ATOXGR or BTOXGR, to which L and H are added. The worst is missing if none is known.
    """
    df = df.reset_index(drop=True)
    groups = df.groupby(list(by), dropna=False).ngroup()
    parts = []
    for side in "LH":
        # A grade that is not known ranks below 0. A record without a term has no rank.
        ranks = df[grade + side].fillna(-1).where(df["ATOXDSC" + side] != "")
        at_worst = df.loc[ranks == ranks.groupby(groups).transform("max"), list(order)]
        in_time_order = at_worst.sort_values(list(order), kind="stable").index
        earliest = groups.loc[in_time_order].drop_duplicates().index
        worst = df.loc[earliest.sort_values()]
        parts.append(worst.assign(ATOXDIR=side, **{into: worst[grade + side]}))
    return pd.concat(parts, ignore_index=True)


@step(needs="MAXGR")
def flag_severe(df: pd.DataFrame) -> pd.DataFrame:
    """Add GR3FL: whether the worst grade is 3 or more; empty if it is unknown."""
    severe = pd.Series(np.where(df["MAXGR"] >= 3, "Y", "N"), df.index, dtype="str")
    return df.assign(GR3FL=severe.where(df["MAXGR"].notna(), ""))


def grade_table(run: Run, findings: Findings, *, shift: bool = False) -> Analysis:
    """The worst grade (MAXGR) of graded findings by test and direction, or the shift to it."""
    records, keys = findings.of_tests_done(), [*findings.test_keys, "ATOXDIR"]
    subject = run.by("USUBJID", *findings.test_keys)
    findings.footnote_baseline()
    later = findings.after_dose(["AVAL", "ATOXGRL", "ATOXGRH", "ATOXNOTE", *_TERMS])
    worst = run.step(worst_grades, later, "ATOXGR", "MAXGR", subject, findings.time_order)
    terms = records[[findings.test, *_TERMS]].drop_duplicates()
    assumed = _assumed_grades(worst, "MAXGR", findings.test)
    if shift:
        baselines = records[assumes_symptoms(records) & (records["ABLFL"] == "Y")]
        for side in "LH":
            of_side = baselines.assign(ATOXDIR=side)
            assumed |= _assumed_grades(of_side, "ATOXGR" + side, findings.test)
    if assumed:
        run.footnote(_ASSUMED)

    def marked(label: str, series: Mapping[str, str], grades: Sequence[str]) -> str:
        cells = {(series[findings.test], series["ATOXDIR"], int(grade)) for grade in grades}
        return f"{label} [a]" if cells & assumed else label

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

        def marked_matrices(page: Page) -> Iterator[Matrix]:
            for matrix in matrices(page):
                yield matrix._replace(heading=marked(matrix.heading, matrix.keys, _GRADES))

        return shift_analysis(run, records, shifts, marked_matrices)

    worst = run.step(flag_severe, worst)
    levels = {"MAXGR": _GRADES, "GR3FL": ("Y",)}
    counts = run.step(count_levels, worst, run.denominators, list(levels), keys, levels, "observed")
    run.footnote(_PERCENT_OF_GRADED)

    def lines(page: Page) -> Iterator[Line]:
        for series, heading, wording in matrices(page):
            cell = {**series, "variable": "MAXGR"}
            if not any(any(page.values("n", {**cell, "level": v})) for v in ("", MISSING)):
                continue
            yield Line(f"{heading}, n", "{n}", cell, block=True)
            for grade in _GRADES:
                label = marked(page.show(wording, grade), series, [grade])
                yield Line(label, "{n} ({pct})", {**cell, "level": grade}, 1)
            severe = {**series, "variable": "GR3FL", "level": "Y"}
            yield Line(
                marked(run.say("Grade 3 or 4"), series, ["3", "4"]), "{n} ({pct})", severe, 1
            )

    def layout(page: Page) -> Table:
        return page.table(run.say("Toxicity / Worst Grade"), lines(page))

    return Analysis([counts], records, layout, worst)
