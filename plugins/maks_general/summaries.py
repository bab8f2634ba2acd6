"""Descriptive statistics of subjects and of findings."""

from typing import Literal

from maks.plugin import (
    Analysis,
    BaselineOptions,
    Characteristics,
    Findings,
    Name,
    Names,
    Options,
    Run,
    findings_domain,
    option,
    report,
    subject_summary,
    visit_summary,
)


@report(
    kind="table",
    title="Baseline Characteristics",
    needs="DM",
    examples=[
        {"vars": "AGE SEX WEIGHT BMI", "tests": True, "stats": "nxsmr", "pop": "TREATED"},
        {"vars": "AGE SYSBP DIABP", "colby": "SEX", "total": False},
    ],
)
def tbase(run: Run, options: BaselineOptions) -> Analysis:
    """Any subject-level or baseline variables, summarised.

    A variable may be in DM, SUPPDM or SC; a test code of a findings domain gives its baseline
    value. Numeric variables get descriptive statistics. Categorical ones get counts, with
    percentages of N and a row for missing values. By default: age, sex, race and ethnicity.
    Quartiles follow SAS definition 5, and the SD divides by n - 1. The tests compare the values of
    `colvar`, without missing values: one-way ANOVA, or Pearson's chi-square without correction.

    Results: `variable` is the variable or test. A numeric one has n, nmiss, mean, sd, se, median,
    q1, q3, min and max. A categorical one has n and pct at each `level`, _MISSING_ among them.
    With `tests`, each has a p over all columns.
    """
    usual = [name for name in ("AGE", "SEX", "RACE", "ETHNIC") if run.has("DM", name)]
    variables = options.vars or usual or ["AGE"]
    subjects = Characteristics(run, variables)
    return subject_summary(run, subjects, variables, stats=options.stats, tests=options.tests)


class VisitOptions(Options):
    domain: Name = option(
        "", "The findings domain; by default the one that has the tests, else LB, VS, EG or QS."
    )
    vars: Names = option((), "The test codes, in display order; by default all.")
    by: Names = option((), "Further variables that tell series apart, such as VSPOS.")


class TimenumOptions(VisitOptions):
    change: Literal["absolute", "percent", "both", "none"] = option(
        "absolute", "The change from baseline to show beside the value."
    )
    stats: str = option("", "Letters of the statistics, as in tstats, in place of the VAT's.")
    base: bool = option(False, "At each visit, show the baseline of those who have a value there.")


@report(
    kind="table",
    title="Values and Change from Baseline by Visit",
    pop="TREATED",
    examples=[{"vars": "WELLTOT", "change": "both", "stats": "nxsmq", "total": False}],
)
def timenum(run: Run, options: TimenumOptions) -> Analysis:
    """Numeric findings by visit: value and change from baseline.

    Each subject gives at most one result per test, time point and scheduled visit. Results from up
    to the first dose count only as baseline: the one flagged in --BLFL or --LOBXFL, or for a series
    without flags the last of them. A result on the day of the first dose is after it only if the
    times show so. A series is a test, and where the data need it a specimen or category,
    evaluator, lesion, time point, position and unit. Of repeated results at a visit the first
    counts, unless `repeats` or `windows` says otherwise. Percent change is missing where the
    baseline is 0.

    Results: by test, the other keys of a series and AVISIT (BASELINE, then the visit or window);
    `variable` AVAL, BASE, CHG or PCHG; n, mean, sd, se, median, q1, q3, min and max.
    """
    domain = findings_domain(run, options.domain, options.vars)
    changes = {"absolute": ["CHG"], "percent": ["PCHG"], "both": ["CHG", "PCHG"], "none": []}
    further = changes[options.change]
    if options.base:
        further.append("BASE")
    values = ["AVAL", run.names(domain).numeric_result, *further]
    uses = [*values, "AVISIT", "AVISITN", "ANL01FL"]
    findings = Findings(run, domain, options.vars, by=options.by, uses=uses)
    return visit_summary(run, findings, stats=options.stats, changes=further)
