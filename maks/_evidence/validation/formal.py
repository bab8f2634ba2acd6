"""Formal tests: the cases that the test suite runs, and the conformance sweep."""

import functools
import numbers
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maks._evidence.conformance.sweep import sweep
from maks._evidence.validation.case import Case, Refusal, judge
from maks._evidence.validation.cases import all_cases
from maks._evidence.validation.evidence import CONFORMANCE, FORMAL, Check


@functools.cache
def cases_by_target() -> dict[str, list[Case]]:
    found: dict[str, list[Case]] = {}
    for case in all_cases():
        found.setdefault(case.target, []).append(case)
    return found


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
            expected=spelt(expected) + warning,
            actual=spelt(actual),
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


def spelt(value: Any) -> str:
    """A value of a case, for a reader."""
    if isinstance(value, Refusal):
        return f'MaksError: "…{value.words}…"'
    if isinstance(value, pd.DataFrame):
        return "\n".join(f"{name}: {spelt(list(value[name]))}" for name in value)
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {spelt(item)}" for key, item in value.items()) or "(none)"
    if isinstance(value, list | tuple | pd.Series | np.ndarray):
        return f"[{', '.join(map(spelt, value))}]"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "missing"
    if isinstance(value, numbers.Real):
        return f"{float(value):.12g}"
    return str(value) or "(blank)"
