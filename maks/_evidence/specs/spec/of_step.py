"""The specification of a step."""

import ast
import inspect
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from maks._core.record import Call
from maks._evidence.flow.source import Place, nodes_at, place_of, statements_at, text_at
from maks._evidence.flow.steps import StepInfo, host_steps, is_step
from maks._evidence.specs.declarations import paragraphs, rule_settings
from maks._evidence.specs.messages import Message
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.model import Row, Section, Specification
from maks._evidence.specs.spec.own_code import checks_of, message_section, own_code, step_messages
from maks._evidence.specs.spec.rule_sheets import rule_sheets
from maks._host.report import Report

_MOST_TRIALS = 4


def step_specification(step: StepInfo, context: Context) -> Specification:
    body, place = step.spec.body, place_of(step.spec.body)
    parameters = inspect.signature(body).parameters
    code = own_code([place])
    users = [r for r in context.registry.reports.values() if place.name in context.declared(r)]
    files = {
        name: context.given(spec)[0]
        for name, spec in rule_settings().items()
        if spec.kind == "file" and name in parameters
    }
    sheets = rule_sheets([*code, *checks_of(place)], files, (), context)
    assumed = list(_assumptions(code, list(parameters.values())))
    said = [*_lacking(step), *step_messages(place)]
    tier = ("Tier", step.tier)
    sections = [
        Section("Purpose", list(_purpose(step, users))),
        Section("Inputs", _inputs(step), ("Parameter", "Needs", "Type", "Default")),
        Section("Outputs", list(_outputs(step, users, context))),
        Section("Logic", list(_logic(step))),
        Section("Assumptions", assumed or [("None", "It has no defaults and no constants.")]),
        message_section(said, "It checks nothing itself."),
        Section(
            "Version", [(step.name, str(step.spec.version)), tier, *context.version_rows(body)]
        ),
        Section("References", list(context.references(step.name, step.calls, sheets))),
    ]
    return Specification("step", step.name, sections, sheets, source=_source(code))


def _purpose(step: StepInfo, users: Sequence[Report]) -> Iterator[Row]:
    yield step.name, (inspect.getdoc(step.spec.body) or "").partition("\n")[0]
    if step.public:
        yield "Called as", f"maks.steps.{step.name}"
    if step.spec.name in host_steps():
        yield "Used by", "Any report, as its data or global parameters require."
    elif users:
        yield "Reports whose code can reach it", ", ".join(sorted(report.name for report in users))


def _inputs(step: StepInfo) -> list[Row]:
    words = step.spec.needs.split()
    needs = {w.strip("{}*"): "Variables" if "*" in w else "A variable" for w in words if "{" in w}
    parameters = inspect.signature(step.spec.body).parameters
    first = next(iter(parameters), "")
    rows: list[Row] = []
    for name, parameter in parameters.items():
        need = f"{needs[name]} of {first}" if name in needs else ""
        if name == first and (fixed := [word for word in words if "{" not in word]):
            need = f"The variable{'s' * (len(fixed) > 1)} {', '.join(fixed)}"
        default = "(required)" if parameter.default is parameter.empty else repr(parameter.default)
        rows.append((name, need, _type(parameter.annotation), default))
    return rows


def _type(annotation: Any) -> str:
    if annotation is inspect.Parameter.empty:
        return ""
    return re.sub(r"\b(?:[a-z_]+\.)+", "", inspect.formatannotation(annotation))


def _outputs(step: StepInfo, users: Sequence[Report], context: Context) -> Iterator[Row]:
    place = place_of(step.spec.body)
    returned = [n.value for n in nodes_at(place) if isinstance(n, ast.Return) and n.value]
    if assigned := _assigned(returned):
        yield "Sets", ", ".join(assigned)
    elif returned:
        yield "Returns", f"The DataFrame `{ast.unparse(returned[-1])}`"
    for report in sorted(users, key=lambda r: len(context.declared(r)))[:_MOST_TRIALS]:
        trial = context.trial(report)
        for call in trial.product.calls if trial else ():
            if trial and call.spec.body is step.spec.body:
                cached = trial.product.workspace.cache.get
                first = next(iter(call.arguments.values()), None)
                before = cached(first.key) if isinstance(first, Call) else None
                if after := cached(call.key):
                    seen = _change(before[1] if before else None, after[1])
                    yield f"In {report.name}, on the demo study", seen
                    return


def _assigned(returned: Sequence[ast.expr]) -> list[str]:
    """The variables of a `return df.assign(…)`."""
    calls = [node for node in returned if isinstance(node, ast.Call)]
    names = []
    for call in (call for call in calls if getattr(call.func, "attr", "") == "assign"):
        for keyword in call.keywords:
            keys = keyword.value.keys if isinstance(keyword.value, ast.Dict) else []
            named = [f"the variable that `{k.id}` names" for k in keys if isinstance(k, ast.Name)]
            names += [keyword.arg] if keyword.arg else named
    return list(dict.fromkeys(names))


def _change(before: pd.DataFrame | None, after: pd.DataFrame) -> str:
    if before is None or not set(before) <= set(after):
        stats = f"; `stat` is {', '.join(after['stat'].unique())}" if "stat" in after else ""
        return f"{len(after)} rows of {', '.join(map(str, after))}{stats}."
    added = ", ".join(str(name) for name in after if name not in before) or "no variable"
    return f"{len(before)} records in and {len(after)} out; it adds {added}."


def _logic(step: StepInfo) -> Iterator[Row]:
    yield from (("Rule", paragraph) for paragraph in paragraphs(step.spec.body))
    calls = f"calls {', '.join(step.calls)}" if step.calls else "calls no other step"
    yield f"Level {step.level}", f'It {calls}. Its code is on the sheet "Source".'


def _assumptions(code: Sequence[Place], parameters: Sequence[inspect.Parameter]) -> Iterator[Row]:
    """What holds unless the caller says otherwise, and the constants that it cannot change."""
    chosen = [p for p in parameters if p.default is not p.empty and p.default not in (None, "", ())]
    if chosen:
        yield (
            "Unless the call says otherwise",
            "; ".join(f"{p.name} = {p.default!r}" for p in chosen),
        )
    for place in code:
        for node in statements_at(place):
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                yield f"Constant {place.name}", ast.unparse(node.value)


def _lacking(step: StepInfo) -> Iterator[Message]:
    """What the wrapper says for `needs`."""
    if step.spec.needs:
        first = next(iter(inspect.signature(step.spec.body).parameters))
        start = f"{step.spec.name}: {first}"
        yield Message("error", f"{start} must be a DataFrame, not {{type}}.", step.spec.name)
        yield Message("error", f"{start} has no variable {{name}}.", step.spec.name)


def _source(code: Sequence[Place]) -> str:
    """The step and its helpers; another step has its own specification."""
    places = [code[0], *(place for place in code[1:] if not is_step(place))]
    once = dict.fromkeys(Place(place.module, place.name) for place in places)
    return "\n\n".join(text_at(place) for place in once)
