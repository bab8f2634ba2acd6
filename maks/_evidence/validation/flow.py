"""The flow of steps: what is recorded and declared, against what is seen to run."""

from collections.abc import Mapping

from maks._evidence.flow.steps import StepInfo, is_reading_step
from maks._evidence.flow.watch import SeenSteps, undeclared_calls
from maks._evidence.validation.evidence import FLOW, Check, Status, first_few
from maks._host.produce import Product


def report_flow(
    product: Product, seen: SeenSteps, steps: Mapping[str, StepInfo], otherwise: Status
) -> Check:
    """Check that each step that ran is recorded. The log and the program show no others."""
    recorded = list(dict.fromkeys(call.spec.name for call in product.calls))
    # A file is read once for all outputs, and also to look up what a domain holds.
    ran = [steps[name].spec for name in sorted(seen.outermost)]
    unrecorded = [s.name for s in ran if s.name not in recorded and not is_reading_step(s)]
    return Check(
        target=product.request.report.name,
        activity=FLOW,
        given="The steps of the default call on the demo study",
        expected="Each step that runs is in the output's record, or is called by another step",
        actual=", ".join(recorded),
        status=otherwise if unrecorded else "pass",
        source="the calls that Python saw",
        remark=first_few([f"{name} ran outside run.step." for name in unrecorded]),
    )


def step_flow(step: StepInfo, called: set[str]) -> Check:
    undeclared = undeclared_calls(step, called)
    # `calls` is optional, so a plugin's step that leaves it out is not wrong.
    otherwise: Status = "fail" if step.tier == "global" else "warn"
    return Check(
        id=f"FLW-{step.name}",
        target=step.name,
        activity=FLOW,
        given="The steps that it called in the outputs of the demo study",
        expected=f"Only {', '.join(step.calls)}" if step.calls else "None",
        actual=", ".join(sorted(called)) or "None",
        status=otherwise if undeclared else "pass",
        source="the step's declaration",
        remark=first_few([f"{name} ran, and is not in step(calls=...)." for name in undeclared]),
    )


def steps_behind(names: set[str], called: Mapping[str, set[str]]) -> set[str]:
    """These steps, and those that they were seen to call."""
    inner = {other for name in names for other in called.get(name, ())} - names
    return steps_behind(names | inner, called) if inner else names
