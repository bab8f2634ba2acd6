"""Formal tests: the cases that the test suite runs, and the conformance sweep."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from maks._evidence.conformance.sweep import sweep
from maks._evidence.validation.case import judge, value_in_words
from maks._evidence.validation.cases import cases_by_target
from maks._evidence.validation.evidence import CONFORMANCE, FORMAL, Check


def run_cases(target: str) -> Iterator[Check]:
    for case in cases_by_target().get(target, ()):
        verdict = judge(case)
        expected, actual, rows = case.expected, verdict.actual, None
        if isinstance(expected, pd.DataFrame):
            rows = (len(expected), len(actual) if isinstance(actual, pd.DataFrame) else 0)
            if isinstance(actual, pd.DataFrame):
                actual = actual.filter(items=list(expected))
        warning = f'\nWarning: "…{case.warns}…"' if case.warns else ""
        yield Check(
            id=case.id,
            target=target,
            activity=FORMAL,
            category=case.category,
            given=case.given,
            expected=value_in_words(expected) + warning,
            actual=value_in_words(actual),
            status=verdict.status,
            rows=rows,
            source=case.source,
            remark=verdict.remark,
        )


def run_sweep(name: str, plugin: Path | None) -> Iterator[Check]:
    for rule, problem in sweep(name, plugin):
        yield Check(
            target=name,
            activity=CONFORMANCE,
            category="edge" if rule.startswith("Copes") else "positive",
            given="A small demo study, and variations of it",
            expected=rule,
            actual=problem or "No deviation",
            status="fail" if problem else "pass",
            source="what every report must do",
        )
