"""One row of the validation report: what was checked, what was expected and what came."""

from collections.abc import Iterable, Sequence
from typing import Literal

import attrs

from maks._evidence.validation.case import Category

Status = Literal["pass", "fail", "warn"]
SEED = 2006
"""The seed of every random sample that a check takes."""

RECONCILIATION = "Record reconciliation"
DOUBLE = "Double programming"
REPRODUCTION = "Reproduction"
LOG = "Log check"
SHELL = "Output against shell"
FLOW = "Flow of steps"
CONFORMANCE = "Conformance"
FORMAL = "Formal tests"
ACTIVITIES = {
    RECONCILIATION: "REC",
    DOUBLE: "DBL",
    REPRODUCTION: "REP",
    LOG: "LOG",
    SHELL: "SHL",
    FLOW: "FLW",
    CONFORMANCE: "CNF",
    FORMAL: "",
}
"""Each activity, with the letters that start the ids of its checks. A case has its own id."""
_MOST_NAMED = 5


@attrs.frozen(kw_only=True)
class Check:
    """One check and its outcome. It holds only text and numbers, so a worker can send it."""

    target: str
    activity: str
    given: str
    expected: str
    actual: str
    status: Status
    id: str = ""
    category: Category = "positive"
    rows: tuple[int, int] | None = None
    """Where datasets are compared: the rows expected, and the rows found."""
    source: str = ""
    """Where the expectation comes from."""
    remark: str = ""
    steps: frozenset[str] = frozenset()
    """Those on which the results depend, if the check is not of the report's default call."""


@attrs.define
class Evidence:
    checks: list[Check] = attrs.field(factory=list)
    gaps: dict[tuple[str, str], str] = attrs.field(factory=dict)
    """Why an activity could not be done, by target and activity."""
    used: dict[str, set[str]] = attrs.field(factory=dict)
    """By report, the steps on which its results on the demo study depend."""
    called: dict[str, set[str]] = attrs.field(factory=dict)
    """By step that was seen to run, the steps that it was seen to call."""

    def add(self, other: "Evidence") -> None:
        self.checks += other.checks
        self.gaps |= other.gaps
        self.used |= other.used
        for name, called in other.called.items():
            self.called.setdefault(name, set()).update(called)


class GapError(Exception):
    """An activity cannot be done. The message says why."""


def worst(statuses: Iterable[Status]) -> Status:
    found = set(statuses)
    if "fail" in found:
        return "fail"
    return "warn" if "warn" in found else "pass"


def first_few(problems: Sequence[str]) -> str:
    lines = list(problems[:_MOST_NAMED])
    if len(problems) > _MOST_NAMED:
        lines.append(f"And {len(problems) - _MOST_NAMED} more.")
    return "\n".join(lines)
