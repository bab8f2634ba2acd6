"""The matrix: for each step and report, the activities that this run really did."""

from collections.abc import Sequence
from typing import NamedTuple

from maks._evidence.validation import evidence as activity
from maks._evidence.validation.evidence import Check, Evidence, worst
from maks._evidence.validation.scope import Target

GAP, NOT_APPLICABLE = "gap", "n/a"
_NO_PAGE = "Only a report has a page, a shell and the global parameters."
_NO_STEP = "It is neither a step nor a report, and no output records it."
_LISTING = "A listing has no statistics; it is reconciled with its source instead."
REASONS = (_NO_PAGE, _NO_STEP, _LISTING)
"""Why an activity does not apply."""
_THROUGH_REPORTS = (activity.RECONCILIATION, activity.DOUBLE, activity.REPRODUCTION, activity.LOG)


class Entry(NamedTuple):
    status: str
    """pass, fail, warn, gap or n/a."""
    basis: str
    """The number of checks, or the reason for having none."""


Matrix = list[tuple[Target, dict[str, Entry]]]


def matrix_of(targets: Sequence[Target], evidence: Evidence) -> Matrix:
    checks: dict[tuple[str, str], list[Check]] = {}
    for check in evidence.checks:
        checks.setdefault((check.target, check.activity), []).append(check)

    def entry(target: Target, what: str) -> Entry:
        if own := checks.get((target.name, what)):
            return Entry(worst(check.status for check in own), str(len(own)))
        if reason := _why_not(target, what):
            return Entry(NOT_APPLICABLE, reason)
        if target.kind == "step" and what in _THROUGH_REPORTS:
            users = [name for name, steps in evidence.used.items() if target.name in steps]
            others = (check for check in evidence.checks if check.activity == what)
            users += [check.target for check in others if target.name in check.steps]
            checked = [name for name in dict.fromkeys(users) if (name, what) in checks]
            if checked:
                statuses = [check.status for name in checked for check in checks[name, what]]
                return Entry(worst(statuses), f"in {len(checked)}")
        if what == activity.FORMAL:
            return Entry(GAP, "It has no case of its own.")
        unused = "No output that had this check in this run uses it."
        return Entry(GAP, evidence.gaps.get((target.name, what), unused))

    matrix = []
    for target in targets:
        matrix.append((target, {what: entry(target, what) for what in activity.ACTIVITIES}))
    return matrix


def _why_not(target: Target, what: str) -> str:
    if not target.is_report and what in (activity.SHELL, activity.CONFORMANCE):
        return _NO_PAGE
    if target.kind == "function" and what != activity.FORMAL:
        return _NO_STEP
    return _LISTING if target.kind == "listing" and what == activity.DOUBLE else ""
