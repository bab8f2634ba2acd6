"""Tables of the subjects whose results pass limits of clinical concern."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from maks._analysis.findings.tests import find_tests, standard_code
from maks._analysis.study_data import sources_of
from maks._core.errors import MissingDataError, did_you_mean, some
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Line, Split
from maks._input.settings.options import is_given
from maks._output.display.model import Table
from maks._tables.findings import Findings
from maks._tables.limit_checker import LimitChecker, further_variables
from maks._tables.limit_fitting import fit_limits
from maks._tables.limit_rules import (
    ANY_TEST,
    LIMITS_DIR,
    Limit,
    codes_of_two_tests,
    limits_of,
    read_limits,
    tests_meant,
)
from maks._tables.limit_wording import row_labels, state_rules
from maks.steps._counts import count_levels
from maks.steps._results import MISSING

_SAMPLE_TESTS = 4

_OWN_LIMITS = Footnote("limits.own_limits", "The limits are the study's own.")


def limits_table(
    run: Run,
    domain: str,
    tests: Sequence[str] = (),
    thresholds: Any = "",
    *,
    by: Sequence[str] = (),
    before: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    new_only: bool = False,
) -> Analysis:
    """Subjects with a result beyond each limit after the first dose.

    `thresholds` is the user's File; without one, the domain's table in vat/limits is used. The
    tests are by default those that have limits. `by` and `before` are those of `Findings`. With
    `new_only`, a subject who met a limit at baseline does not count for it, unless the limit's row
    says otherwise.
    """
    own, names = is_given(thresholds), run.names(domain)
    table = run.file(thresholds) if own else LIMITS_DIR / f"{domain.lower()}.csv"
    limits = read_limits(table, run.warn)
    meanings = _meanings(run, domain)
    for code, meant in meanings.items():
        of_test = [each for each in limits_of(limits, domain, meant) if each.test != ANY_TEST]
        limits += [each._replace(test=code) for each in of_test]
    optional = [names.lower_limit, names.upper_limit, names.subcategory, names.test_name]
    tests = tests or _tests_with_limits(run, domain, limits)
    further = further_variables(limits)
    checker = LimitChecker(run, domain, limits, new_only=new_only)
    # `before` may change the values, and then a bound no longer fits them.
    findings = Findings(
        run,
        domain,
        tests,
        by=by,
        optional=[*optional, "SEX", *further],
        before=before,
        derive=checker.with_baseline_values if checker.has_new_only else None,
        bounds=not before,
    )
    checker.require_variables(findings.records)
    read = [
        *optional,
        names.unit,
        names.specimen,
        names.category,
        *further,
        *checker.baseline_variables,
    ]
    later = findings.after_dose(["VISIT", "AVAL", "BASE", "SEX", *read])
    if domain == "LB":
        later = findings.flag_blood(later)
    checker.refuse_text_results(later)
    fitted = fit_limits(run, later, domain, limits, meanings, own=own)
    limits_of_test = fitted.of_test
    if own:
        codes = [*run.tests(domain), *limits_of_test, *meanings.values()]
        for test, hint in _absent_tests(domain, limits, codes).items():
            run.warn(f"{domain} has no test {test}, for which thresholds has limits.{hint}")
    met = checker.records_that_decide(findings, later, fitted)
    keys, levels = [*findings.test_keys, "CRIT"], {"CRITFL": ["Y"]}
    counts = run.step(count_levels, met, run.denominators, ["CRITFL"], keys, levels, "observed")
    if own:
        run.footnote(_OWN_LIMITS)
    applied = [limit for of_test in limits_of_test.values() for limit in of_test]
    state_rules(run, applied, new_only=new_only)

    labels = row_labels(run, domain, applied, new_only=new_only)

    def lines(page: Page) -> Iterator[Line]:
        for series, heading in findings.series(page, findings.test_keys):
            rows = []
            for limit in limits_of_test.get(series[findings.test], ()):
                cell = {**series, "CRIT": limit.name, "variable": "CRITFL"}
                if any(any(page.values("n", {**cell, "level": v})) for v in ("", MISSING)):
                    rows.append(Line(labels[limit], "{n}", cell, 1))
            if rows:
                yield Line(heading, block=True)
                yield from rows

    def layout(page: Page) -> Table:
        splits = [Split(run.say("Evaluable")), Split("n (%)", {"level": "Y"}, "{n} ({pct})")]
        return page.table(run.say("Test / Limit"), lines(page), splits)

    return Analysis([counts], findings.records, layout, met)


def _meanings(run: Run, domain: str) -> dict[str, str]:
    if not any(run.has_test(domain, code) for code in codes_of_two_tests(domain)):
        return {}
    names = run.names(domain)
    records = sources_of(run).require(domain).peek([names.test, names.test_name, names.unit])
    return tests_meant(names, records)


def _absent_tests(domain: str, limits: Sequence[Limit], codes: Sequence[str]) -> dict[str, str]:
    """The tests that have limits but are not among these codes, each with a suggestion."""
    present = {ANY_TEST, *(standard_code(domain, code) for code in codes)}
    absent = [each.test for each in limits if standard_code(domain, each.test) not in present]
    return {test: did_you_mean(test, codes) for test in absent}


def _tests_with_limits(run: Run, domain: str, limits: Sequence[Limit]) -> list[str]:
    named = list(dict.fromkeys(limit.test for limit in limits if limit.test != ANY_TEST))
    found = find_tests(run, domain, named)
    if any(limit.test == ANY_TEST for limit in limits):
        # No tests stands for all of them.
        return run.or_sample([], list(found)[:_SAMPLE_TESTS])
    if not found:
        hint = did_you_mean(named[0], run.tests(domain))
        raise MissingDataError(f"{domain} has no test with limits: no {some(named)}.{hint}")
    return list(found)
