"""Tables of the subjects whose results pass limits of clinical concern."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from maks._analysis.findings.tests import find_tests, is_blood_test
from maks._core.errors import MissingDataError, some
from maks._core.footnotes import Footnote
from maks._host.page import Page
from maks._host.report import Analysis
from maks._host.run import Run
from maks._host.table_parts import Line, Split
from maks._input.settings.options import is_given
from maks._output.display.model import Table
from maks._tables.findings import Findings
from maks._tables.limit_rules import (
    ANY_TEST,
    LIMITS_DIR,
    Limit,
    factor,
    limits_of,
    read_limits,
)
from maks.steps._counts import count_levels
from maks.steps._limits import meet_limits
from maks.steps._results import MISSING
from maks.steps._values import column

_SAMPLE_TESTS = 4

_OWN_LIMITS = Footnote("limits.own_limits", "The limits are the study's own.")
_EVERY_LIMIT = Footnote(
    "limits.every_limit",
    "A subject counts at every limit passed. Percentages are of the evaluable subjects: those "
    "with a result, and with the range or baseline that the limit needs.",
)
_CONVERTED = Footnote(
    "limits.converted", "Limits are converted to the unit of the results.", "finding"
)
_UNIT_UNFIT = Footnote(
    "limits.unit_unfit", "Results whose unit does not fit a limit are not evaluable.", "finding"
)


class _Rule(NamedTuple):
    """A row of the table that `meet_limits` takes: one limit, of one test, in one unit."""

    TESTCD: str
    CRIT: str
    UNIT: str
    SEX: str
    BLOOD: bool
    DIRECTION: str
    INCLUSIVE: bool
    REF: str
    TIMES: float
    PLUS: float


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
    own = is_given(thresholds)
    limits = read_limits(run.file(thresholds) if own else LIMITS_DIR / f"{domain.lower()}.csv")
    names = run.names(domain)
    optional = [names.lower_limit, names.upper_limit, names.subcategory, names.test_name]
    tests = tests or _tests_with_limits(run, domain, limits, warn=own)
    findings = Findings(run, domain, tests, by=by, optional=[*optional, "SEX"], before=before)
    read = [*optional, names.unit, names.specimen, names.category]
    later = findings.after_dose(["VISIT", "AVAL", "BASE", "SEX", *read])
    if domain == "LB":
        later = findings.flag_blood(later)
    rules = pd.DataFrame(list(_rules(run, later, domain, limits)), columns=list(_Rule._fields))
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
            for limit in limits_of(limits, domain, series[findings.test]):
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


def _tests_with_limits(run: Run, domain: str, limits: Sequence[Limit], *, warn: bool) -> list[str]:
    named = list(dict.fromkeys(limit.test for limit in limits if limit.test != ANY_TEST))
    found = find_tests(run, domain, named)
    if warn and (absent := [name for name in named if not find_tests(run, domain, [name])]):
        run.warn(f"{domain} has no test {some(absent)}, for which thresholds has limits.")
    if any(limit.test == ANY_TEST for limit in limits):
        # No tests stands for all of them.
        return run.or_sample([], list(found)[:_SAMPLE_TESTS])
    if not found:
        raise MissingDataError(f"{domain} has no test with limits: no {some(named)}.")
    return list(found)


def _rules(
    run: Run, records: pd.DataFrame, domain: str, limits: Sequence[Limit]
) -> Iterator[_Rule]:
    """Each limit of each test, in each unit that its results have."""
    names = run.names(domain)
    pairs = records[[names.test]].assign(UNIT=column(records, names.unit))
    blood = column(records, "BLOODFL") != "N"
    pairs = pairs.assign(BLOOD=blood)[records["AVAL"].notna()].groupby([names.test, "UNIT"]).max()
    for code, unit, in_blood in pairs.reset_index().itertuples(index=False, name=None):
        own = limits_of(limits, domain, code)
        if not own:
            run.warn(f"{code} has no limits, and is left out. Give them in thresholds.")
        factors = [factor(each, domain, code, unit) for each in own]
        absolute = [f for each, f in zip(own, factors, strict=True) if each.needs_unit]
        unfit = bool(absolute) and all(map(math.isnan, absolute))
        if unfit and (in_blood or not is_blood_test(domain, code)):
            _report_unit(run, code, unit, own)
        if any(not math.isnan(f) and f != 1 for f in absolute):
            run.footnote(_CONVERTED)
        for each, times in zip(own, factors, strict=True):
            if unfit or not math.isnan(times):
                yield _Rule(
                    TESTCD=code,
                    CRIT=each.name,
                    UNIT=unit,
                    SEX=each.sex,
                    BLOOD=each.test != ANY_TEST and is_blood_test(domain, code),
                    DIRECTION="H" if each.sign[0] == ">" else "L",
                    INCLUSIVE="=" in each.sign,
                    REF=each.ref,
                    TIMES=each.times,
                    PLUS=float(f"{each.plus * times:.12g}"),
                )


def _report_unit(run: Run, code: str, unit: str, limits: Sequence[Limit]) -> None:
    wanted = " or ".join(sorted({each.unit or "no unit" for each in limits if each.needs_unit}))
    found = f'the unit "{unit}"' if unit else "no unit"
    run.warn(
        f"{code} has results with {found}, but its limits are in {wanted}, so they are not applied "
        "to them. Give limits in the unit of the results in thresholds."
    )
    run.footnote(_UNIT_UNFIT)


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
    return f"{worded}, {run.translate(run.attributes('SEX').show(limit.sex))}"
