"""Descriptive statistics of subjects and of findings."""

from typing import Literal

from maks.plugin import (
    Analysis,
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

STATS_HELP = "Letters of the statistics, as in tstats, in place of the VAT's."


class BaselineOptions(Options):
    vars: Names = option((), "Subject-level variables, or tests for their baseline value.")
    tests: bool = option(False, "Add p-values: ANOVA for numbers, chi-square for categories.")
    stats: str = option("", STATS_HELP)


@report(kind="table", title="Baseline Characteristics", needs="DM")
def tbase(run: Run, options: BaselineOptions) -> Analysis:
    """Any subject-level or baseline variables, summarised.

    A variable may be in DM, SUPPDM or SC; a test code of a findings domain gives its baseline
    value. Numeric variables get descriptive statistics. Categorical ones get counts, with
    percentages of N and a row for missing values. By default: age, sex, race and ethnicity.
    """
    usual = [name for name in ("AGE", "SEX", "RACE", "ETHNIC") if run.has("DM", name)]
    variables = options.vars or usual or ["AGE"]
    subjects = Characteristics(run, variables)
    return subject_summary(run, subjects, variables, stats=options.stats, tests=options.tests)


class VisitOptions(Options):
    domain: Name = option("", "The findings domain; by default the one that has the tests.")
    vars: Names = option((), "The test codes, in display order; by default all.")
    by: Names = option((), "Further variables that tell series apart, such as VSPOS.")


class TimenumOptions(VisitOptions):
    change: Literal["absolute", "percent", "both", "none"] = option(
        "absolute", "The change from baseline to show beside the value."
    )
    stats: str = option("", STATS_HELP)


@report(kind="table", title="Values and Change from Baseline by Visit", pop="TREATED")
def timenum(run: Run, options: TimenumOptions) -> Analysis:
    """Numeric findings by visit: value and change from baseline.

    Each subject gives at most one result per test, time point and scheduled visit. Results from up
    to the first dose count only as baseline.
    """
    domain = findings_domain(run, options.domain, options.vars)
    findings = Findings(run, domain, options.vars, by=options.by)
    changes = {"absolute": ["CHG"], "percent": ["PCHG"], "both": ["CHG", "PCHG"], "none": []}
    return visit_summary(run, findings, stats=options.stats, changes=changes[options.change])
