"""Seeing which steps run, and which step calls which."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any

import attrs

from maks._evidence.flow.steps import StepInfo


@attrs.frozen
class SeenSteps:
    outermost: set[str] = attrs.field(factory=set)
    """The steps that ran, and were not called by another step."""
    called: dict[str, set[str]] = attrs.field(factory=dict)
    """For each step that ran, the steps that it called."""


@contextmanager
def watching(steps: Mapping[str, StepInfo]) -> Iterator[SeenSteps]:
    """Note each of these steps whose body runs inside the `with` block.

    The record of an output leaves out the calls that one step makes of another, so the
    interpreter is asked instead.
    """
    names = {id(info.spec.body.__code__): name for name, info in steps.items()}
    seen = SeenSteps()

    def notice(frame: FrameType, event: str, _: Any) -> None:
        if id(frame.f_code) not in names:
            return
        name = names[id(frame.f_code)]
        seen.called.setdefault(name, set())
        caller = frame.f_back
        while caller and id(caller.f_code) not in names:
            caller = caller.f_back
        if caller:
            seen.called.setdefault(names[id(caller.f_code)], set()).add(name)
        else:
            seen.outermost.add(name)

    # A trace function that returns None hears of calls only, which costs less than a profiler.
    before = sys.gettrace()
    sys.settrace(notice)
    try:
        yield seen
    finally:
        sys.settrace(before)


def undeclared_calls(step: StepInfo, called: set[str]) -> list[str]:
    """Those of the steps that it was seen to call which `step(calls=...)` does not list."""
    return sorted(called - {step.name, *step.calls})
