"""Vital signs."""

from maks_general import timenum

from maks.plugin import Analysis, File, Footnote, Names, Options, Run, limits_table, option, report

vs = timenum.variant(
    "vs",
    title="Vital Signs and Change from Baseline by Visit",
    purpose="Vital signs by visit: value and change from baseline.",
    needs="VS",
    fixed={"domain": "VS"},
    examples=[{"vars": "SYSBP DIABP", "by": "VSPOS", "stats": "nxsc", "total": False}],
)

_FDA_LIMITS = Footnote(
    "vs.fda_limits",
    "Limits of blood pressure are from the FDA's Standard Safety Tables and Figures (2025).",
)


class AbnormalOptions(Options):
    vars: Names = option((), "The test codes, in display order; by default all that have limits.")
    by: Names = option((), "Further variables to count apart, such as VSPOS.")
    thresholds: File = option("", "Your own limits: a table of testcd, limit, unit and sex.")
    new_only: bool = option(False, "Count only subjects who did not meet a limit at baseline.")


@report(
    kind="table",
    title="Subjects with Abnormal Vital Signs",
    pop="TREATED",
    needs="VS",
    examples=[{"vars": "SYSBP DIABP", "by": "VSPOS", "pageby": "SEX"}],
)
def vs_abnormal(run: Run, options: AbnormalOptions) -> Analysis:
    """Subjects with a vital sign beyond a limit of concern.

    Every result after the first dose counts, in any position and, unless `new_only`, whatever the
    baseline. The limits are in vat/limits/vs.csv: the FDA's for blood pressure, and conventional
    ones for pulse, temperature and weight. A limit is never applied to a result in another unit, or
    without one.

    `thresholds` and the results are as in `lb_abnormal`, by VSTESTCD and CRIT.
    """
    analysis = limits_table(
        run, "VS", options.vars, options.thresholds, by=options.by, new_only=options.new_only
    )
    if isinstance(options.thresholds, str) and not options.thresholds:
        run.footnote(_FDA_LIMITS)
    return analysis
