"""Abnormal laboratory results: by limits, by the normal range and by toxicity grade."""

from typing import Literal

import pandas as pd

from maks.plugin import (
    Analysis,
    File,
    Findings,
    Footnote,
    Names,
    Options,
    Run,
    limits_table,
    listing_table,
    option,
    report,
    result_variable,
    shift_table,
)
from maks_lb.grades import assumes_symptoms, grade_table
from maks_lb.ranges import INDICATORS, derive_range_indicator, tests_in

_RANGE = ("LBNRIND", "LBSTNRLO", "LBSTNRHI")
_USED_FOR_GRADES = "AVAL POSTFL UNSCHED ATOXGRL ATOXGRH ATOXDSCL ATOXDSCH ATOXNOTE"
_USED_FOR_SHIFT_TO = {
    "worst": "AVALC BASEC POSTFL UNSCHED",
    "last": "AVALC BASEC POSTFL UNSCHED LBDTC VISITNUM LBTPTNUM LBREPNUM",
    "visit": "AVALC BASEC AVISIT AVISITN ANL01FL",
}
_SAMPLE_TESTS = ("ALT", "K")

_FDA_LIMITS = Footnote(
    "lb.fda_limits", "Other limits are from the FDA's Standard Safety Tables and Figures (2025)."
)
_LLN_ULN = Footnote("lb.lln_uln", "LLN, ULN: lower and upper limit of normal.")
_BOTH_DIRECTIONS = Footnote(
    "lb.both_directions",
    "A subject with both a low and a high result is counted under Low and High.",
)
_LOW_AND_HIGH = Footnote(
    "lb.low_and_high", "Low and high are as reported in LBNRIND, or without it by the normal range."
)
_ASSUMED_IN_LISTING = Footnote(
    "lb.assumed_in_listing",
    "Some grades of {tests} assume symptoms; without symptoms they would be lower.",
    "finding",
)


class LabOptions(Options):
    vars: Names = option((), "The test codes, in display order; by default all.")


class AbnormalOptions(LabOptions):
    thresholds: File = option("", "Your own limits: a table of testcd, limit, unit and sex.")
    new_only: bool = option(False, "Count only subjects who did not meet a limit at baseline.")


@report(
    kind="table",
    title="Subjects with Abnormal Laboratory Results",
    pop="TREATED",
    needs="LB",
    examples=[{"vars": "HGB PLAT NEUT", "unscheduled": "exclude", "total": False}],
)
def lb_abnormal(run: Run, options: AbnormalOptions) -> Analysis:
    """Subjects with a result outside the normal range, or beyond a limit of concern.

    Every result after the first dose counts, whatever the baseline. The limits, in
    vat/limits/lb.csv, are the normal range (not LBNRIND) and the FDA's abnormality levels
    but those for fasting glucose. These are for blood, and are converted by vat/limits/units.csv;
    one is never applied to a result in a unit that it cannot be converted to. In `thresholds`,
    write a limit as ">=140", ">3 x ULN", "<=0.75 x BASE" or "<BASE - 2", and * for every test. In
    Python it can also be a dict such as {"ALT": ">3 x ULN"}. A result such as "<10" counts for the
    limits that it certainly passes. Where limits depend on sex, subjects of unknown sex have rows
    of their own, with the stricter of the two limits.

    A limit can also be a condition on one record, such as "AVAL > 3 * ULN and PCHG >= 50". With
    `new_only`, or Y in that column of `thresholds`, subjects who met a limit at baseline are not
    evaluable for it.

    Results: by LBTESTCD and CRIT, the limit; `variable` CRITFL. At `level` Y: n, and pct of the
    evaluable subjects, who are the n without a level. Those with results that cannot be judged
    are at _MISSING_.
    """
    analysis = limits_table(run, "LB", options.vars, options.thresholds, new_only=options.new_only)
    if isinstance(options.thresholds, str) and not options.thresholds:
        run.footnote(_FDA_LIMITS)
    run.footnote(_LLN_ULN)
    return analysis


class ShiftOptions(LabOptions):
    to: Literal["worst", "last", "visit"] = option(
        "worst", "Shift to the last or the worst result after the first dose, or to each visit's."
    )


@report(
    kind="table",
    title="Shift from Baseline in Laboratory Results by Normal Range",
    pop="TREATED",
    needs="LB",
    examples=[{"vars": "ALT HGB", "to": "last", "total": False}, {"vars": "ALT", "to": "visit"}],
)
def lb_shift(run: Run, options: ShiftOptions) -> Analysis:
    """Low, normal or high at baseline against the worst or last result, or each visit's.

    A record's category is LBNRIND. Where that is empty, LBSTNRLO and LBSTNRHI decide, and a result
    on a limit is normal. The worst is LOW or HIGH if any result after the first dose is, and LOW
    AND HIGH for a subject with both; else ABNORMAL if any is; else NORMAL.

    Results: as in `shift`, by LBTESTCD and BASEC, with `variable` AVALC; pct is of N.
    """

    def categorised(records: pd.DataFrame) -> pd.DataFrame:
        return run.step(derive_range_indicator, records, INDICATORS, as_result=True)

    uses = _USED_FOR_SHIFT_TO[options.to]
    findings = Findings(
        run, "LB", options.vars, optional=_RANGE, before=categorised, uses=uses, bounds=True
    )
    both = ["LOW AND HIGH"] if options.to == "worst" else []
    others = [("LOW AND HIGH", run.say("Low and High")), ("ABNORMAL", run.say("Abnormal"))]
    run.describe("ANRIND", values=others)
    _footnote_indicator(run)
    if both:
        run.footnote(_BOTH_DIRECTIONS)
    return shift_table(
        run,
        findings,
        "ANRIND",
        options.to,
        order=["NORMAL", "ABNORMAL", "LOW", "HIGH"],
        opposites=["LOW", "HIGH"],
        always=["LOW", "NORMAL", "HIGH", *both],
    )


def _footnote_indicator(run: Run) -> None:
    run.footnote(_LOW_AND_HIGH)


def _graded(run: Run, options: LabOptions, uses: str) -> Findings:
    return Findings(run, "LB", options.vars, grade=True, uses=uses, sample_tests=_SAMPLE_TESTS)


@report(
    kind="table",
    title="Worst Toxicity Grade of Laboratory Results",
    pop="TREATED",
    needs="LB",
    examples=[{"vars": "HGB PLAT NEUT", "ctcae": "4.03", "ctcae_assume": "none"}],
)
def lb_grade(run: Run, options: LabOptions) -> Analysis:
    """Subjects by their worst toxicity grade, for each test and direction.

    Results are graded as `ctcae_grade` does, by the settings `ctcae`, `criteria` and
    `ctcae_assume`. Every result after the first dose counts, whatever the baseline grade. Tests
    without criteria are left out.

    Results: by LBTESTCD and ATOXDIR (L or H). `variable` MAXGR has the `level` 0 to 4, and GR3FL
    the level Y for grade 3 or 4; n, and pct of the subjects with a grade, who are the n without a
    level. Those with records but no grade are at _MISSING_.
    """
    return grade_table(run, _graded(run, options, _USED_FOR_GRADES))


@report(
    kind="table",
    title="Shift from Baseline to the Worst Toxicity Grade of Laboratory Results",
    pop="TREATED",
    needs="LB",
    examples=[{"vars": "ALT AST", "ctcae": "6.0", "total": False}],
)
def lb_grade_shift(run: Run, options: LabOptions) -> Analysis:
    """The toxicity grade at baseline against the worst after the first dose.

    Grades are those of `lb_grade`. The baseline is graded from its range, never from itself; of a
    subject's baselines at several time points, the worst counts. Every subject is in one cell.

    Results: by LBTESTCD, ATOXDIR (L or H) and BTOXGR; `variable` MAXGR; `level` 0 to 4; n, and pct
    of N. An unknown grade is _MISSING_. The totals have `variable` BTOXGR and it as `level`.
    """
    findings = _graded(run, options, f"{_USED_FOR_GRADES} BTOXGRL BTOXGRH")
    return grade_table(run, findings, shift=True)


class ListingOptions(LabOptions):
    abnormal: bool = option(False, "List only results that are out of range or have a grade.")


@report(
    kind="listing",
    title="Laboratory Results",
    pop="TREATED",
    needs="LB",
    examples=[{"abnormal": True, "where": "LBTOXGR >= 2", "t2": "Grade 2 or worse"}],
)
def lb_listing(run: Run, options: ListingOptions) -> Analysis:
    """Laboratory results with their normal range, flag and toxicity grade.

    Every record is listed, by subject, test and time. The flag (ANRIND) is that of `lb_shift`, the
    grade (LBTOXGR) the worse of the two directions, and the day (ADY) counts from the first dose.

    Results: a row with `stat` records for each record, with the listed variables.
    """

    def flagged(_: Findings, records: pd.DataFrame) -> pd.DataFrame:
        return run.step(derive_range_indicator, records, INDICATORS)

    result = result_variable(run, "LB")
    optional = [*_RANGE, result]
    findings = Findings(run, "LB", options.vars, optional=optional, derive=flagged, grade=True)
    records = findings.records
    if options.abnormal:
        run.title("Abnormal Laboratory Results")
        records = run.select(records, "ANRIND in ('LOW', 'HIGH', 'ABNORMAL') or LBTOXGR > 0")
    _footnote_indicator(run)
    if assumed := tests_in(records[assumes_symptoms(records)]):
        run.footnote(_ASSUMED_IN_LISTING, tests=assumed)
    findings.footnote_baseline()
    run.footnote(_LLN_ULN)
    run.describe("ANRIND", values=[("ABNORMAL", run.say("Abnormal"))])
    test = "LBTEST" if "LBTEST" in records else "LBTESTCD"
    series = ["USUBJID", test, *(name for name in findings.keys[1:] if name != "AVALU")]
    values = [result, "LBSTRESU", "LBSTNRLO", "LBSTNRHI", "ANRIND", "LBTOXGR", "ABLFL"]
    labels = {"LBSTNRLO": "LLN", "LBSTNRHI": "ULN", "ABLFL": run.say("Baseline")}
    labels |= {"ANRIND": run.say("Flag"), "LBTOXGR": run.say("Grade"), "ADY": run.say("Day")}
    return listing_table(
        run,
        records,
        [*series, "VISIT", "LBDTC", "ADY", *values],
        keys=len(series),
        order=[*series, *findings.time_order],
        labels=labels,
    )
