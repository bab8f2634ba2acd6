"""Which subjects meet each limit: simple and compound limits, and new cases only."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.filters import fitted as fitted_condition
from maks._analysis.study_data import selection_of, sources_of
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._host.run import Run
from maks._input.expressions import Condition
from maks._tables.findings import Findings
from maks._tables.limit_conditions import FROM_BASELINE, MEASURES, with_monotonic_marks
from maks._tables.limit_fitting import FittedLimits
from maks._tables.limit_rules import Limit, limits_of
from maks.steps._assemble import stack_datasets
from maks.steps._baseline import carry_baseline
from maks.steps._bounded import possible_values
from maks.steps._compound_limits import (
    AT_BASELINE,
    as_at_baseline,
    keep_new_cases,
    meet_conditions,
    with_measures,
    without_change,
)
from maks.steps._compute import is_undecided, meets
from maks.steps._limits import meet_limits
from maks.steps._values import number


def further_variables(limits: Sequence[Limit]) -> list[str]:
    """Those that compound limits name, beside the result, its baseline and its range."""
    named = [name for limit in limits for name in limit.variables]
    return [name for name in dict.fromkeys(named) if name not in MEASURES]


class LimitChecker:
    def __init__(self, run: Run, domain: str, limits: Sequence[Limit], *, new_only: bool) -> None:
        self._run, self._domain, self._limits, self._new_only = run, domain, limits, new_only
        self.has_new_only = any(limit.is_new_only(new_only) for limit in limits)
        names = run.names(domain)
        self._of_baseline = [names.lower_limit, names.upper_limit, *further_variables(limits)]
        self.baseline_variables = [AT_BASELINE + name for name in self._of_baseline]

    def with_baseline_values(self, findings: Findings, records: pd.DataFrame) -> pd.DataFrame:
        """Copy what the limits need of the baseline record, which `where` may take away."""
        own = [
            name for name in self._of_baseline if name in records and name not in self._run.subjects
        ]
        copies = {AT_BASELINE + name: name for name in own}
        return self._run.step(carry_baseline, records, ["USUBJID", *findings.keys], copies)

    def require_variables(self, records: pd.DataFrame) -> None:
        for limit in self._limits:
            for name in further_variables([limit]):
                if name not in records:
                    known = [*MEASURES, *map(str, records), *map(str, self._run.subjects)]
                    raise MissingDataError(
                        f'thresholds has the limit "{limit.rule}" for {limit.test}, but neither '
                        f"{self._domain} nor the subjects have {name}.{did_you_mean(name, known)}"
                    )

    def refuse_text_results(self, later: pd.DataFrame) -> None:
        """Only numbers and bounds are judged, so a limit must not ask for another result."""
        run, names = self._run, self._run.names(self._domain)
        of_result = {names.text_result, names.collected_result, names.range_indicator}
        asking = [limit for limit in self._limits if of_result & set(limit.variables)]
        if not asking:
            return
        later = with_measures(later, self._domain, later["AVAL"], number(later, "BASE"))
        is_text = possible_values(later)[0].isna()
        for code in later.loc[is_text, names.test].unique():
            of_test = later[names.test] == code
            for limit in limits_of(asking, self._domain, code):
                what = f"thresholds, {limit.test}"
                condition = fitted_condition(sources_of(run), later[of_test], limit.condition, what)
                records = later[of_test & is_text]
                if (meets(records, condition) & ~is_undecided(records, condition)).any():
                    raise MaksError(
                        f'{what}: the limit "{limit.rule}" is met by results of {code} that are '
                        "not numbers, and limits apply only to numbers. Count such results with "
                        "timecat or shift."
                    )

    def records_that_decide(
        self, findings: Findings, later: pd.DataFrame, fitted: FittedLimits
    ) -> pd.DataFrame:
        """One of the `later` records for each subject, test and limit, with CRIT and CRITFL."""
        run, domain = self._run, self._domain
        applied = [limit for of_test in fitted.of_test.values() for limit in of_test]
        is_new_only = any(limit.is_new_only(self._new_only) for limit in applied)
        of_compound = {name for limit in applied if limit.condition for name in limit.variables}
        if is_new_only or "BASE" in set(fitted.simple["REF"]) or of_compound & set(FROM_BASELINE):
            findings.footnote_baseline()
        subject, order = run.by("USUBJID", *findings.test_keys), findings.time_order
        conditions = self._conditions(later, fitted)
        parts = []
        if len(fitted.simple) or not conditions:
            rules = run.rules("limits", fitted.simple)
            parts.append(run.step(meet_limits, later, rules, domain, subject, order))
        if conditions:
            rules = run.rules("compound_limits", fitted.compound)
            parts.append(
                run.step(meet_conditions, later, rules, conditions, domain, subject, order)
            )
        met = parts[0] if len(parts) == 1 else run.step(stack_datasets, parts)
        if not is_new_only:
            return met
        # A variable that is derived after the baseline values were copied is unknown at baseline.
        absent = [name for name in self._of_baseline if name not in run.subjects]
        absent = [name for name in absent if name in later and AT_BASELINE + name not in later]
        baselines = run.step(as_at_baseline, later, run.by("USUBJID", *findings.keys), absent)
        baselines = self._with_variables_of_change(baselines)
        simple = run.rules("new_limits", self._of_new_only(fitted, fitted.simple))
        compound = run.rules("new_compound_limits", self._of_new_only(fitted, fitted.compound))
        return run.step(
            keep_new_cases, met, baselines, simple, compound, conditions, domain, subject
        )

    def _with_variables_of_change(self, baselines: pd.DataFrame) -> pd.DataFrame:
        """A var. that is made of the result and its change is worked out with a change of 0."""
        selection, domain = selection_of(self._run), self._domain
        of_change = []
        for name in selection.defined_for(domain).names():
            origins = set(selection.study_subjects.definitions.origins([name], domain))
            if name in baselines and origins <= {"AVAL", "BASE", "CHG", "PCHG"}:
                of_change.append(name)
        if not of_change:
            return baselines
        unchanged = self._run.step(without_change, baselines, of_change)
        return selection.defined_for(domain).add(unchanged, of_change)

    def _of_new_only(self, fitted: FittedLimits, rules: pd.DataFrame) -> pd.DataFrame:
        wanted = set()
        for test, limits in fitted.of_test.items():
            wanted |= {(test, each.name) for each in limits if each.is_new_only(self._new_only)}
        keys = zip(rules["TESTCD"], rules["CRIT"], strict=True)
        return rules.loc[[key in wanted for key in keys]].reset_index(drop=True)

    def _conditions(self, later: pd.DataFrame, fitted: FittedLimits) -> dict[str, Condition]:
        """The condition of each compound limit, fitted to the records of its tests."""
        written = {each.name: each for own in fitted.of_test.values() for each in own}
        sources, test = sources_of(self._run), self._run.names(self._domain).test
        conditions = {}
        for name, rules in fitted.compound.groupby("CRIT", sort=False):
            records = later[later[test].isin(rules["TESTCD"])]
            records = with_measures(records, self._domain, records["AVAL"], number(records, "BASE"))
            limit = written[str(name)]
            what = f"thresholds, {limit.test}"
            condition = fitted_condition(sources, records, limit.condition, what)
            conditions[str(name)] = with_monotonic_marks(condition)
        return conditions
