"""What the validation report says, in sections that both of its formats show."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from maks._evidence.validation import evidence as activity
from maks._evidence.validation.environment import environment
from maks._evidence.validation.evidence import ACTIVITIES, Check
from maks._evidence.validation.matrix import GAP, NOT_APPLICABLE, REASONS, Entry, Matrix, matrix_of
from maks._evidence.validation.validate import Validation
from maks._version import __version__

Cells = tuple[str | int, ...]

_STATEMENT = (
    (
        "Authorship",
        "MAKS, its checks, their expected values and the second implementation were all written by "
        "AI models. The second implementation was written from the documented rules, without "
        "reading the first; a misreading that the models share would not show. No person's review "
        "is claimed.",
    ),
    (
        "Standing",
        "This report is evidence for your own validation. It is not a certificate. It covers this "
        "installation, small made-up inputs and a simulated study, and says nothing of your data "
        "or settings.",
    ),
    (
        "Left to you",
        "Code review and a statistician's review by people are yours to do and to sign, as is the "
        "judgement of each failure, warning and gap.",
    ),
)
_MEANINGS = {
    activity.RECONCILIATION: "A listing's pages against the source records; a table's counts "
    "against the records behind them. On a seeded sample.",
    activity.DOUBLE: "Every result of a table or figure against a second implementation, in both "
    "directions.",
    activity.REPRODUCTION: "The output's stand-alone program gives the same results without MAKS.",
    activity.LOG: "No warning but those that the demo's deliberate faults call for; record counts "
    "that chain.",
    activity.SHELL: "The same titles, columns and footnotes as the shell, but for what the data "
    "decide.",
    activity.FLOW: "Each step that ran is in the output's record, or is declared by the step that "
    "called it.",
    activity.CONFORMANCE: "Shuffled, empty and sparse data, the global parameters, and a second "
    "language.",
    activity.FORMAL: "Small inputs with results from the specification, a publication or a "
    "separate calculation.",
}
_SIGNED = (
    "Ran this validation",
    "Reviewed the code",
    "Reviewed the statistical rules (statistician)",
    "Judged the failures, warnings and gaps",
    "Approved for use",
)


@attrs.frozen
class Section:
    name: str
    """The name of its sheet in the workbook."""
    title: str
    columns: Mapping[str, int]
    """The heads, with their widths in characters."""
    rows: Sequence[Cells]
    notes: Sequence[str] = ()


def headline(validation: Validation) -> str:
    only = validation.scope.only
    part = f", limited to {', '.join(only)}" if only else ""
    return f"Validation Report of MAKS {__version__}{part}: {verdict(validation)}"


def verdict(validation: Validation) -> str:
    totals = validation.totals
    if not totals:
        word = "NOTHING CHECKED"
    elif totals["fail"]:
        word = "FAILED"
    else:
        word = "PASSED"
    gaps = sum(_gaps_by_activity(_matrix(validation)).values())
    counts = ", ".join(f"{totals[status]} {status}" for status in ("pass", "fail", "warn"))
    return f"{word} ({counts}; {_counted(gaps, 'gap')})"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def sections_of(validation: Validation) -> list[Section]:
    checks, matrix = validation.evidence.checks, _matrix(validation)
    findings = [c for status in ("fail", "warn") for c in checks if c.status == status]
    return [
        _summary(validation),
        _totals(checks, matrix),
        Section(
            "Environment",
            "Environment and Versions",
            {"Part": 10, "Name": 36, "Version or value": 100},
            list(environment(validation.registry)),
        ),
        _checks("Findings", "Failures and Warnings", findings),
        _matrix_section(matrix),
        Section(
            "Gaps",
            "Gaps: What This Run Did Not Do",
            {"Step or report": 30, "Kind": 9, "Activities": 60, "Why": 50},
            list(_gaps(matrix)),
        ),
        _checks("Cases", "Every Case, from the Bottom Up", checks),
        Section(
            "Sign-off",
            "Sign-off",
            {"Responsibility": 40, "Name": 32, "Role": 24, "Date": 16, "Signature": 36},
            [(duty, "", "", "", "") for duty in _SIGNED],
            ["For your own people to fill in. Nobody has signed for MAKS."],
        ),
    ]


def _matrix(validation: Validation) -> Matrix:
    return matrix_of(validation.scope.targets, validation.evidence)


def _summary(validation: Validation) -> Section:
    scope = validation.scope
    kinds = Counter(target.kind for target in scope.targets)
    extent = ", ".join(_counted(n, kind) for kind, n in kinds.items())
    if scope.only:
        extent = (
            f"A PARTIAL RUN, limited to {', '.join(scope.only)}: {len(scope.targets)} of the "
            f"{scope.whole} steps, functions and reports of this installation."
        )
    else:
        extent = f"All that this installation has: {extent}."
    rows = [
        ("Result", verdict(validation)),
        ("Scope", extent),
        ("Software", f"MAKS {__version__}"),
        ("Started", validation.started.isoformat(" ")),
        *_STATEMENT,
        (
            "Statuses",
            "pass: as expected. fail: not as expected, or the check could not finish. warn: "
            "something that a person must judge. gap: an activity that applies and was not done.",
        ),
    ]
    return Section(
        "Summary", "Validation Report: Summary and Statement", {"Item": 14, "Statement": 130}, rows
    )


def _gaps_by_activity(matrix: Matrix) -> Counter[str]:
    return Counter(what for _, row in matrix for what, entry in row.items() if entry.status == GAP)


def _totals(checks: Sequence[Check], matrix: Matrix) -> Section:
    def counts(chosen: Iterable[Check]) -> Cells:
        found = Counter(check.status for check in chosen)
        return found["pass"], found["fail"], found["warn"]

    gaps = _gaps_by_activity(matrix)
    rows: list[Cells] = []
    for what, meaning in _MEANINGS.items():
        its_checks = [check for check in checks if check.activity == what]
        rows.append((what, meaning, *counts(its_checks), gaps[what]))
    columns = {"Activity": 24, "What is checked": 90, "Pass": 7, "Fail": 7, "Warn": 7, "Gaps": 7}
    total = ("Total", "", *counts(checks), gaps.total())
    return Section("Totals", "Totals by Activity", columns, [*rows, total])


def _matrix_section(matrix: Matrix) -> Section:
    def shown(entry: Entry) -> str:
        if entry.status == NOT_APPLICABLE:
            return f"n/a [{REASONS.index(entry.basis) + 1}]"
        status = entry.status if entry.status == "pass" else entry.status.upper()
        return status if entry.status == GAP else f"{status} ({entry.basis})"

    columns = {"Step or report": 28, "Kind": 8, "Tier": 8, "Level": 6}
    rows = [
        (t.name, t.kind, t.tier, "" if t.level is None else t.level, *map(shown, row.values()))
        for t, row in matrix
    ]
    notes = [
        "Level 0 calls no other step, level 1 only level 0, and so on. Tier: global (built in), "
        "standard (an installed package), analysis (the study's file).",
        "(3): the worst of 3 checks of its own. (in 3): the worst of 3 reports whose results "
        "depend on the step; the fault may lie in another step.",
        " ".join(f"[{number}] {reason}" for number, reason in enumerate(REASONS, 1)),
    ]
    title = "Matrix of Steps, Reports and Activities"
    return Section("Matrix", title, columns | dict.fromkeys(ACTIVITIES, 14), rows, notes)


def _gaps(matrix: Matrix) -> Iterator[Cells]:
    for target, row in matrix:
        reasons: dict[str, list[str]] = {}
        for what, entry in row.items():
            if entry.status == GAP:
                reasons.setdefault(entry.basis, []).append(what)
        for reason, activities in reasons.items():
            yield target.name, target.kind, ", ".join(activities), reason


def _checks(name: str, title: str, checks: Iterable[Check]) -> Section:
    columns = {"Id": 20, "Step or report": 20, "Activity": 20, "Category": 10, "Input": 50}
    columns |= {"Expected": 40, "Actual": 40, "Rows expected": 10, "Rows actual": 10}
    columns |= {"Status": 8, "Expected from": 24, "Remark": 60}
    rows = [
        (
            *(c.id, c.target, c.activity, c.category, c.given, c.expected, c.actual),
            *(c.rows or ("", "")),
            *(c.status, c.source, c.remark),
        )
        for c in checks
    ]
    return Section(name, title, columns, rows)
