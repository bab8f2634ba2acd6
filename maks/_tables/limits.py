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
from maks._tables.limit_fitting import fit_limits
from maks._tables.limit_rules import (
    ANY_TEST,
    LIMITS_DIR,
    UNKNOWN_SEX,
    Limit,
    codes_of_two_tests,
    limits_of,
    read_limits,
    tests_meant,
)
from maks.steps._counts import count_levels
from maks.steps._limits import meet_limits
from maks.steps._results import MISSING

_SAMPLE_TESTS = 4

_OWN_LIMITS = Footnote("limits.own_limits", "The limits are the study's own.")
_EVERY_LIMIT = Footnote(
    "limits.every_limit",
    "A subject counts at every limit passed. Percentages are of the evaluable subjects: those "
    "with a result, and with the range or baseline that the limit needs.",
)


def limits_table(
    run: Run,
    domain: str,
    tests: Sequence[str] = (),
    thresholds: Any = "",
    *,
    by: Sequence[str] = (),
    before: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
) -> Analysis:
    """Subjects with a result beyond each limit after the first dose.

    `thresholds` is the user's File; without one, the domain's table in vat/limits is used. The
    tests are by default those that have limits. `by` and `before` are those of `Findings`.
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
    # `before` may change the values, and then a bound no longer fits them.
    findings = Findings(
        run, domain, tests, by=by, optional=[*optional, "SEX"], before=before, bounds=not before
    )
    read = [*optional, names.unit, names.specimen, names.category]
    later = findings.after_dose(["VISIT", "AVAL", "BASE", "SEX", *read])
    if domain == "LB":
        later = findings.flag_blood(later)
    limits_of_test, rules = fit_limits(run, later, domain, limits, meanings, own=own)
    if own:
        codes = [*run.tests(domain), *limits_of_test, *meanings.values()]
        for test, hint in _absent_tests(domain, limits, codes).items():
            run.warn(f"{domain} has no test {test}, for which thresholds has limits.{hint}")
    if "BASE" in set(rules["REF"]):
        findings.footnote_baseline()
    subject = run.by("USUBJID", *findings.test_keys)
    rules = run.rules("limits", rules)
    met = run.step(meet_limits, later, rules, domain, subject, findings.time_order)
    keys, levels = [*findings.test_keys, "CRIT"], {"CRITFL": ["Y"]}
    counts = run.step(count_levels, met, run.denominators, ["CRITFL"], keys, levels, "observed")
    if own:
        run.footnote(_OWN_LIMITS)
    run.footnote(_EVERY_LIMIT)

    def lines(page: Page) -> Iterator[Line]:
        for series, heading in findings.series(page, findings.test_keys):
            rows = []
            for limit in limits_of_test.get(series[findings.test], ()):
                cell = {**series, "CRIT": limit.name, "variable": "CRITFL"}
                if any(any(page.values("n", {**cell, "level": v})) for v in ("", MISSING)):
                    rows.append(Line(_worded(run, limit), "{n}", cell, 1))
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


def _worded(run: Run, limit: Limit) -> str:
    sign = limit.sign.replace(">=", "≥").replace("<=", "≤")
    amount = limit.name.removeprefix(limit.sign).removesuffix(f", {limit.sex}")
    by_amount = limit.times == 1 and limit.plus != 0
    by_percent = limit.times != 1 and limit.times < 1.5 and limit.plus == 0
    is_change = limit.ref == "BASE" and (by_amount or by_percent)
    rise = limit.plus or limit.times - 1
    if is_change and (rise > 0) == (limit.sign[0] == ">"):
        amount = f"{abs(rise):g} {limit.unit}" if limit.plus else f"{abs(rise) * 100:g}%"
        beyond = ("≥" if "=" in limit.sign else ">") + run.digits(amount.strip())
        if rise > 0:
            worded = run.say("Increase from baseline {amount}", amount=beyond)
        else:
            worded = run.say("Decrease from baseline {amount}", amount=beyond)
    else:
        amount = amount.replace(" x ", " × ").replace("BASE", run.say("Baseline"))
        worded = sign + run.digits(amount)
    if not limit.sex:
        return worded
    if limit.sex == UNKNOWN_SEX:
        return f"{worded}, {run.say('sex unknown')}"
    return f"{worded}, {run.translate(run.attributes('SEX').show(limit.sex))}"
