"""The flow of steps: what the source code declares, against what is seen to run."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any

from maks._evidence.flow.steps import StepInfo, declared_steps
from maks._evidence.validation.evidence import FLOW, Check, first_few
from maks._host.produce import Product


@contextmanager
def watching(steps: Mapping[str, StepInfo]) -> Iterator[dict[str, set[str]]]:
    """For each step whose body runs, the steps that it calls.

    The record of an output leaves out the calls that one step makes of another, so the
    interpreter is asked instead.
    """
    names = {id(info.spec.body.__code__): name for name, info in steps.items()}
    called: dict[str, set[str]] = {}

    def notice(frame: FrameType, event: str, _: Any) -> None:
        if id(frame.f_code) in names:
            name, caller = names[id(frame.f_code)], frame.f_back
            called.setdefault(name, set())
            while caller and id(caller.f_code) not in names:
                caller = caller.f_back
            if caller:
                called[names[id(caller.f_code)]].add(name)

    # A trace function that returns None hears of calls only, which costs less than a profiler.
    before = sys.gettrace()
    sys.settrace(notice)
    try:
        yield called
    finally:
        sys.settrace(before)


def report_flow(name: str, product: Product) -> Check:
    declared = declared_steps(product.request.report)
    actual = list(dict.fromkeys(call.spec.name for call in product.calls))
    wrong = [f"{step} ran, and is not declared." for step in actual if step not in declared]
    return Check(
        target=name,
        activity=FLOW,
        given="The steps of the default call on the demo study",
        expected=f"Only steps among the {len(declared)} that its source code can reach",
        actual=", ".join(actual),
        status="fail" if wrong else "pass",
        source="the source code",
        remark=first_few(wrong),
    )


def step_flow(step: StepInfo, called: set[str]) -> Check:
    undeclared = sorted(called - {step.name, *step.calls})
    return Check(
        id=f"FLW-{step.name}",
        target=step.name,
        activity=FLOW,
        given="The steps that it called in the outputs of the demo study",
        expected=f"Only {', '.join(step.calls)}" if step.calls else "None",
        actual=", ".join(sorted(called)) or "None",
        status="fail" if undeclared else "pass",
        source="the source code",
        remark=first_few([f"{name} ran, and is not declared." for name in undeclared]),
    )


def steps_behind(names: set[str], called: Mapping[str, set[str]]) -> set[str]:
    """These steps, and those that they were seen to call."""
    inner = {other for name in names for other in called.get(name, ())} - names
    return steps_behind(names | inner, called) if inner else names
