"""Tables of the subjects whose results pass limits of clinical concern."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from maks._core.errors import MissingDataError, some
from maks._host.page import Line, Page, Split
from maks._host.report import Analysis
from maks._host.run import Run
from maks._output.display.model import Table
from maks._tables.findings import Findings
from maks._tables.limit_rules import (
    ANY_TEST,
    LIMITS_DIR,
    Limit,
    factor,
    find_tests,
    is_blood_test,
    limits_of,
    read_limits,
)
from maks.steps._counts import count_levels
from maks.steps._limits import meet_limits
from maks.steps._results import MISSING
from maks.steps._values import column

_SHELL_TESTS = 4
_RULE_COLUMNS = [
    *("TESTCD", "CRIT", "UNIT", "SEX", "BLOOD", "DIRECTION", "INCLUSIVE", "REF", "TIMES", "PLUS")
]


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
    own = not isinstance(thresholds, str) or bool(thresholds)
    limits = read_limits(run.file(thresholds) if own else LIMITS_DIR / f"{domain.lower()}.csv")
    optional = [domain + suffix for suffix in ("STNRLO", "STNRHI", "SCAT", "TEST")]
    tests = tests or _tests_with_limits(run, domain, limits, warn=own)
    findings = Findings(run, domain, tests, by=by, optional=[*optional, "SEX"], before=before)
    read = [*optional, *(domain + suffix for suffix in ("STRESU", "SPEC", "CAT"))]
    later = findings.after_dose(["VISIT", "AVAL", "BASE", "SEX", *read])
    later = findings.flag_blood(later) if domain == "LB" else later
    rules = pd.DataFrame(list(_rules(run, later, domain, limits)), columns=_RULE_COLUMNS)
    if "BASE" in set(rules["REF"]):
        findings.footnote_baseline()
    subject = run.by("USUBJID", *findings.test_keys)
    rules = run.rules("limits", rules)
    met = run.step(meet_limits, later, rules, domain, subject, findings.time_order)
    keys, levels = [*findings.test_keys, "CRIT"], {"CRITFL": ["Y"]}
    counts = run.step(count_levels, met, run.denominators, ["CRITFL"], keys, levels, "observed")
    if own:
        run.footnote("The limits are the study's own.")
    run.footnote(
        "A subject counts at every limit passed. Percentages are of the evaluable subjects: those "
        "with a result, and with the range or baseline that the limit needs."
    )

    def lines(page: Page) -> Iterator[Line]:
        for series, heading in findings.series(page, findings.test_keys):
            rows = []
            for limit in limits_of(limits, domain, series[findings.test]):
                cell = {**series, "CRIT": limit.name, "variable": "CRITFL"}
                if any(any(page.values("n", {**cell, "level": v})) for v in ("", MISSING)):
                    rows.append(Line(_worded(run, limit), "{n}", cell, 1))
            yield from [Line(heading, block=True), *rows] if rows else ()

    def layout(page: Page) -> Table:
        splits = [Split(run.say("Evaluable")), Split("n (%)", {"level": "Y"}, "{n} ({pct})")]
        return page.table(run.say("Test / Limit"), lines(page), splits)

    return Analysis([counts], findings.records, layout, met)


def _tests_with_limits(run: Run, domain: str, limits: Sequence[Limit], *, warn: bool) -> list[str]:
    named = list(dict.fromkeys(limit.test for limit in limits if limit.test != ANY_TEST))
    found = find_tests(run, domain, named)
    if warn and (absent := [name for name in named if not find_tests(run, domain, [name])]):
        run.warn(f"{domain} has no test {some(absent)}, for which thresholds has limits.")
    if any(limit.test == ANY_TEST for limit in limits):
        return list(found)[:_SHELL_TESTS] if run.parameters.shell else []
    if not found:
        raise MissingDataError(f"{domain} has no test with limits: no {some(named)}.")
    return list(found)


def _rules(
    run: Run, records: pd.DataFrame, domain: str, limits: Sequence[Limit]
) -> Iterator[tuple[object, ...]]:
    """Each limit of each test, in each unit that its results have."""
    test = domain + "TESTCD"
    pairs = records[[test]].assign(UNIT=column(records, domain + "STRESU"))
    blood = column(records, "BLOODFL") != "N"
    pairs = pairs.assign(BLOOD=blood)[records["AVAL"].notna()].groupby([test, "UNIT"]).max()
    for code, unit, in_blood in pairs.reset_index().itertuples(index=False, name=None):
        own = limits_of(limits, domain, code)
        if not own:
            run.warn(f"{code} has no limits, and is left out. Give them in thresholds.")
        factors = [1.0 if run.parameters.shell else factor(e, domain, code, unit) for e in own]
        absolute = [f for each, f in zip(own, factors, strict=True) if each.needs_unit]
        unfit = bool(absolute) and all(map(math.isnan, absolute))
        if unfit and (in_blood or not is_blood_test(domain, code)):
            _report_unit(run, code, unit, own)
        if any(not math.isnan(f) and f != 1 for f in absolute):
            run.footnote("Limits are converted to the unit of the results.")
        for each, times in zip(own, factors, strict=True):
            if unfit or not math.isnan(times):
                yield (
                    *(code, each.name, unit, each.sex),
                    each.test != ANY_TEST and is_blood_test(domain, code),
                    *("H" if each.sign[0] == ">" else "L", "=" in each.sign, each.ref, each.times),
                    float(f"{each.plus * times:.12g}"),
                )


def _report_unit(run: Run, code: str, unit: str, limits: Sequence[Limit]) -> None:
    wanted = " or ".join(sorted({each.unit or "no unit" for each in limits if each.needs_unit}))
    found = f'the unit "{unit}"' if unit else "no unit"
    run.warn(
        f"{code} has results with {found}, but its limits are in {wanted}, so they are not applied "
        "to them. Give limits in the unit of the results in thresholds."
    )
    run.footnote("Results whose unit does not fit a limit are not evaluable.")


def _worded(run: Run, limit: Limit) -> str:
    sign = limit.sign.replace(">=", "≥").replace("<=", "≤")
    amount = limit.name.removeprefix(limit.sign).removesuffix(f", {limit.sex}")
    is_change = limit.ref == "BASE" and (limit.times == 1) != (not limit.plus) and limit.times < 1.5
    rise = limit.plus or limit.times - 1
    if is_change and (rise > 0) == (limit.sign[0] == ">"):
        amount = f"{abs(rise):g} {limit.unit}" if limit.plus else f"{abs(rise) * 100:g}%"
        beyond = ("≥" if "=" in limit.sign else ">") + run._wording.digits(amount.strip())
        worded = (
            run.say("Increase from baseline {amount}", amount=beyond)
            if rise > 0
            else run.say("Decrease from baseline {amount}", amount=beyond)
        )
    else:
        amount = amount.replace(" x ", " × ").replace("BASE", run.say("Baseline"))
        worded = sign + run._wording.digits(amount)
    return f"{worded}, {run._wording.known(run.attributes('SEX').show(limit.sex))}".rstrip(", ")
