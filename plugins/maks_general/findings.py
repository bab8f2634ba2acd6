"""Categories and shifts of any findings."""

from typing import Literal

from maks.plugin import (
    Analysis,
    Findings,
    Footnote,
    Name,
    Phrases,
    Run,
    category_table,
    option,
    report,
    shift_table,
    text_results,
)
from maks_general.domains import domain_name
from maks_general.summaries import VisitOptions

_ORDER = Footnote("shift.order", "From best to worst: {order}.")


class CategoryOptions(VisitOptions):
    result: Name = option("", "The variable with the categories; by default the result as text.")


class TimecatOptions(CategoryOptions):
    percent: Literal["observed", "population"] = option(
        "observed", "Percentages of the subjects with a result at the visit, or of N."
    )


@report(
    kind="table",
    title="Results by Category and Visit",
    pop="TREATED",
    examples=[{"vars": "ALT AST", "result": "LBNRIND", "percent": "population", "total": False}],
)
def timecat(run: Run, options: TimecatOptions) -> Analysis:
    """Categorical findings by visit: the subjects in each category.

    Without `vars` or `result`, the tests are those with text results in the first of EG, QS, LB,
    PE and VS that has any. Baseline and visits are those of `timenum`: one result per subject.

    Results: by test, the other keys of a series and AVISIT; `variable` AVALC; `level` the category;
    n and pct. The n without a level is the subjects with a result, and pct is of them. With
    `percent="population"` pct is of N, and the other subjects are at the level _MISSING_.
    """
    domain, tests, result = text_results(run, options.domain, options.vars, options.result)
    findings = Findings(run, domain, tests, by=options.by, result=result)
    run.title("{domain}: Results by Category and Visit", domain=domain_name(run, domain))
    return category_table(run, findings, result, of=options.percent)


class ShiftOptions(CategoryOptions):
    to: Literal["last", "worst", "visit"] = option(
        "last", "Shift to the last or the worst result after the first dose, or to each visit's."
    )
    order: Phrases = option((), "The categories from best to worst, which the worst needs.")


@report(
    kind="table",
    title="Shift from Baseline",
    pop="TREATED",
    examples=[
        {"vars": "INTP", "to": "worst", "order": "NORMAL; ABNORMAL", "t2": "ECG interpretation"},
        {"vars": "ALT", "result": "LBNRIND", "to": "visit", "total": False},
    ],
)
def shift(run: Run, options: ShiftOptions) -> Analysis:
    """Any categorical finding at baseline against its last or worst value, or each visit's.

    The default tests are those of `timecat`. The last and the worst are of all results after the
    first dose; the last is by study day, date, visit, time point and sequence number. A value that
    `order` lacks ranks below all that it has. Every subject of the population is in one cell.

    Results: by test, the other keys of a series, AVISIT if by visit, and BASEC, the baseline
    category; `variable` AVALC; `level` the later category; n, and pct of N. Either category is
    _MISSING_ without a result. The totals have `variable` BASEC and the baseline as `level`.
    """
    domain, tests, result = text_results(run, options.domain, options.vars, options.result)
    findings = Findings(run, domain, tests, by=options.by, result=result)
    run.title("{domain}: Shift from Baseline", domain=domain_name(run, domain))
    if options.to == "worst":
        run.footnote(_ORDER, order=", ".join(options.order))
    return shift_table(run, findings, result, options.to, order=options.order)
