"""Fitting a table of limits to a study's results, and saying what does not fit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import pandas as pd

from maks._analysis.findings.tests import is_blood_test
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._host.run import Run
from maks._tables.limit_rules import (
    ANY_TEST,
    UNKNOWN_SEX,
    Limit,
    factor,
    known_units,
    limits_of,
    with_unknown_sex,
)
from maks.steps._bounded import possible_values
from maks.steps._lab_records import lab_sexes
from maks.steps._values import column

_CONVERTED = Footnote(
    "limits.converted", "Limits are converted to the unit of the results.", "finding"
)
_UNIT_UNFIT = Footnote(
    "limits.unit_unfit", "Results whose unit does not fit a limit are not evaluable.", "finding"
)
_UNKNOWN_SEX = Footnote(
    "limits.unknown_sex",
    "Limits for {tests} depend on sex. Where that is unknown, only a limit that is passed for both "
    "sexes counts (subjects: {n}).",
    "finding",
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


class _CompoundRule(NamedTuple):
    """The same for `meet_conditions`."""

    TESTCD: str
    CRIT: str
    UNIT: str
    SEX: str
    BLOOD: bool
    FACTOR: float


class FittedLimits(NamedTuple):
    of_test: dict[str, list[Limit]]
    simple: pd.DataFrame
    compound: pd.DataFrame
    """The same limits as rules, in each unit that the results of their test have."""


@attrs.frozen
class _Test:
    """The results of one test, as far as its limits depend on them."""

    domain: str
    code: str
    meant: str
    """The test that the code stands for: GFRE for an EGFR that is a filtration rate."""
    results: pd.DataFrame
    """With UNIT, and IN_BLOOD where nothing says that the specimen is another."""

    @property
    def units(self) -> list[str]:
        return sorted(self.results["UNIT"].unique())

    @property
    def is_for_blood(self) -> bool:
        return is_blood_test(self.domain, self.meant)

    def factor(self, limit: Limit, unit: str) -> float:
        return factor(limit, self.domain, self.meant, unit)


def fit_limits(
    run: Run,
    records: pd.DataFrame,
    domain: str,
    limits: Sequence[Limit],
    meanings: Mapping[str, str],
    *,
    own: bool,
) -> FittedLimits:
    """The limits that apply to these records.

    `meanings` is from `tests_meant`, and `own` says that the limits are the user's.
    """
    names = run.names(domain)
    least, _ = possible_values(records)
    results = records.filter(["USUBJID", names.sequence, names.test, "SEX"]).assign(
        UNIT=column(records, names.unit), IN_BLOOD=column(records, "BLOODFL") != "N"
    )
    limits_of_test: dict[str, list[Limit]] = {}
    rules: list[_Rule | _CompoundRule] = []
    without_sex = []
    codes = run.tests(domain)
    for code, of_test in results[least.notna()].groupby(names.test):
        test = _Test(domain, str(code), meanings.get(str(code), str(code)), of_test)
        found = _without_those_of_others(limits_of(limits, domain, test.code), test, codes)
        found = [_with_unit(each, test) for each in found]
        if not found:
            run.warn(f"{code} has no limits, and is left out. Give them in thresholds.")
        if any(each.sex for each in found):
            unknown = of_test[(lab_sexes(of_test) == UNKNOWN_SEX).to_numpy()]
            if len(unknown):
                without_sex.append(unknown)
                found = with_unknown_sex(found)
        if own:
            _report_unused_limits(run, test, found)
        limits_of_test[test.code] = found
        for unit in test.units:
            rules += _rules(run, test, unit, found)
    if without_sex:
        _report_unknown_sex(run, pd.concat(without_sex), names.test)
    return FittedLimits(limits_of_test, _table(rules, _Rule), _table(rules, _CompoundRule))


def _table(
    rules: Sequence[_Rule | _CompoundRule], kind: type[_Rule] | type[_CompoundRule]
) -> pd.DataFrame:
    rows = [rule for rule in rules if isinstance(rule, kind)]
    return pd.DataFrame(rows, columns=list(kind._fields))


def _without_those_of_others(limits: list[Limit], test: _Test, codes: list[str]) -> list[Limit]:
    """Where a study has two codes of one test, each with limits of its own, they are not shared."""
    if not any(each.test == test.code for each in limits):
        return limits
    return [each for each in limits if each.test == test.code or each.test not in codes]


def _with_unit(limit: Limit, test: _Test) -> Limit:
    """A limit in the unit of the results gets that unit, if they have only one."""
    if not limit.in_unit_of_results:
        return limit
    resolved = limit._replace(unit=test.units[0])
    if all(test.factor(resolved, unit) == 1 for unit in test.units):
        return resolved
    if limit.condition:
        units = " and ".join(unit or "no unit" for unit in test.units)
        raise MaksError(
            f'thresholds has the limit "{limit.rule}" without a unit, but {test.code} has results '
            f"in {units}. Give the limit its unit."
        )
    return limit


def _rules(
    run: Run, test: _Test, unit: str, limits: Sequence[Limit]
) -> Iterator[_Rule | _CompoundRule]:
    """The limits of a test, for its results in one unit."""
    factors = [test.factor(each, unit) for each in limits]
    absolute = [f for each, f in zip(limits, factors, strict=True) if each.needs_unit]
    unfit = bool(absolute) and all(map(math.isnan, absolute))
    if unfit:
        _report_unit(run, test, unit, limits)
    if any(not math.isnan(f) and f != 1 for f in absolute):
        run.footnote(_CONVERTED)
    for each, times in zip(limits, factors, strict=True):
        if math.isnan(times) and not unfit:
            continue
        is_for_blood = each.test != ANY_TEST and test.is_for_blood
        if each.condition:
            yield _CompoundRule(test.code, each.name, unit, each.sex, is_for_blood, times)
        else:
            yield _Rule(
                TESTCD=test.code,
                CRIT=each.name,
                UNIT=unit,
                SEX=each.sex,
                BLOOD=is_for_blood,
                DIRECTION=each.direction,
                INCLUSIVE="=" in each.sign,
                REF=each.ref,
                TIMES=each.times,
                PLUS=float(f"{each.plus * times:.12g}"),
            )


def _report_unit(run: Run, test: _Test, unit: str, limits: Sequence[Limit]) -> None:
    records = test.results[test.results["UNIT"] == unit]
    if test.is_for_blood:
        records = records[records["IN_BLOOD"]]
    if records.empty:
        return
    wanted = " or ".join(sorted({each.unit or "no unit" for each in limits if each.needs_unit}))
    found = f'the unit "{unit}"' if unit else "no unit"
    message = (
        f"{test.code} has results with {found}, but its limits are in {wanted}, so they are not "
        "applied to them. Give limits in the unit of the results in thresholds."
    )
    run.warn(DataProblem(message, records, _UNIT_UNFIT, concerns=test.code))


def _report_unused_limits(run: Run, test: _Test, limits: Sequence[Limit]) -> None:
    """Limits whose unit fits no result, unless they only repeat others for a further unit."""

    def fits(limit: Limit) -> bool:
        return any(not math.isnan(test.factor(limit, unit)) for unit in test.units)

    def kind(limit: Limit) -> tuple[str, ...]:
        return (limit.direction, *limit.variables) if limit.condition else (limit.direction,)

    covered = {kind(each) for each in limits if each.needs_unit and fits(each)}
    for limit in limits:
        is_known = limit.unit.casefold() in map(str.casefold, known_units())
        if fits(limit) or (is_known and kind(limit) in covered):
            continue
        hint = "" if is_known else did_you_mean(limit.unit, [*known_units(), *test.units])
        units = " or ".join(unit or "no unit" for unit in test.units)
        run.warn(
            f'thresholds has the limit "{limit.name}" for {test.code}, whose results are in '
            f"{units}, so it is not applied.{hint}"
        )


def _report_unknown_sex(run: Run, records: pd.DataFrame, test: str) -> None:
    tests, subjects = sorted(records[test].unique()), records["USUBJID"].nunique()
    message = (
        f"The limits for {some(tests)} depend on sex, but SEX is not M or F for {subjects} "
        "subject(s). They count only at a limit that they pass for both sexes."
    )
    run.warn(
        DataProblem(message, records, _UNKNOWN_SEX, shown="SEX", tests=", ".join(tests), n=subjects)
    )
