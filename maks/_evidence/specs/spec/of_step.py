"""The specification of a step."""

import inspect
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from maks._core.record import Call
from maks._evidence.flow.steps import StepInfo, is_reading_step
from maks._evidence.specs.declarations import first_line, paragraphs, rule_settings
from maks._evidence.specs.messages import Message
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.message_section import message_section
from maks._evidence.specs.spec.model import Row, Section, Specification
from maks._evidence.specs.spec.rule_sheets import option_sheets, shipped_sheets
from maks._evidence.specs.spec.source import constants_of, source_text, with_helpers
from maks._evidence.specs.trials import DEFAULT_CALL
from maks._evidence.validation.built_in import is_built_in
from maks._evidence.validation.case import Case, Refusal, value_in_words
from maks._evidence.validation.cases import cases_by_target
from maks._host.produce import Product
from maks._host.report import Report


def step_specification(step: StepInfo, context: Context) -> Specification:
    spec = step.spec
    parameters = inspect.signature(spec.body).parameters
    code = with_helpers([spec.body])
    checks = with_helpers([check for check in (spec.prepare, spec.review) if check])
    users = _reports_that_use(step, context)
    cases = cases_by_target().get(step.name, []) if step.tier == "global" else []
    files = {
        name: context.given(setting)[0]
        for name, setting in rule_settings().items()
        if setting.kind == "file" and name in parameters
    }
    sheets = [*option_sheets(files, context), *shipped_sheets([step.name], (), files, context)]
    assumed = list(_assumptions(code, list(parameters.values())))
    version = [(step.name, str(spec.version)), ("Tier", step.tier)]
    sections = [
        Section("Purpose", list(_purpose(step, users, context))),
        Section("Inputs", _inputs(step), ("Parameter", "Needs", "Type", "Default")),
        Section("Outputs", list(_outputs(step, users, cases, context))),
        Section("Logic", list(_logic(step))),
        Section("Assumptions", assumed or [("None", "It has no defaults and no constants.")]),
        _messages(step, users, context),
        Section("Version", [*version, *context.version_rows(spec.body)]),
        Section("References", list(context.references(step.name, cases, step.calls, sheets))),
    ]
    source = source_text([*code, *checks])
    return Specification("step", step.name, sections, sheets, source=source)


def _reports_that_use(step: StepInfo, context: Context) -> list[Report]:
    """The reports whose trial runs recorded the step, in order of name."""
    users = []
    for _, report in sorted(context.registry.reports.items()):
        # A built-in report cannot use a plugin's step.
        may_use_it = step.tier == "global" or not is_built_in(report)
        if may_use_it and step.name in context.behaviour(report).steps:
            users.append(report)
    return users


def _purpose(step: StepInfo, users: Sequence[Report], context: Context) -> Iterator[Row]:
    yield step.name, first_line(step.spec.body)
    if step.public:
        yield "Called as", f"maks.steps.{step.name}"
    if is_reading_step(step.spec):
        yield "Used by", "Any report, as its data files require."
    elif step.name in context.steps_of_every_report:
        yield "Used by", "Every report."
    elif users:
        yield "Reports that used it in trial runs", ", ".join(report.name for report in users)
    else:
        yield "Used by", "No report used it in a trial run. Other data or options may call for it."
    if callers := [name for name, other in context.steps.items() if step.name in other.calls]:
        yield "Steps that call it", ", ".join(callers)


def _inputs(step: StepInfo) -> list[Row]:
    parameters = inspect.signature(step.spec.body).parameters
    first = next(iter(parameters), "")
    needs, variables = {}, []
    for word in step.spec.needs.split():
        if word.startswith("{*"):
            needs[word.strip("{}*")] = f"Variables of {first}"
        elif word.startswith("{"):
            needs[word.strip("{}")] = f"A variable of {first}"
        else:
            variables.append(word)
    if variables:
        noun = "variable" if len(variables) == 1 else "variables"
        needs[first] = f"The {noun} {', '.join(variables)}"
    rows: list[Row] = []
    for name, parameter in parameters.items():
        default = "(required)" if parameter.default is parameter.empty else repr(parameter.default)
        rows.append((name, needs.get(name, ""), _type(parameter.annotation), default))
    return rows


def _type(annotation: Any) -> str:
    if annotation is inspect.Parameter.empty:
        return ""
    return re.sub(r"\b(?:[a-z_]+\.)+", "", inspect.formatannotation(annotation))


def _outputs(
    step: StepInfo, users: Sequence[Report], cases: Sequence[Case], context: Context
) -> Iterator[Row]:
    yield "Returns", "A new DataFrame."
    # One report is enough for an example, and the one with the fewest steps is the quickest.
    by_default = [r for r in users if context.behaviour(r).steps[step.name] == DEFAULT_CALL]
    if by_default:
        report = min(by_default, key=lambda report: len(context.behaviour(report).steps))
        product = context.default_run(report).trial.product
        effect = _effect_in(product, step) if product else ""
        if effect:
            yield f"In {report.name}, on the demo study", effect
    for case in cases:
        if not isinstance(case.expected, Refusal):
            yield f"In the case {case.id}", f"{case.given}\nGives: {value_in_words(case.expected)}"
            break


def _effect_in(product: Product, step: StepInfo) -> str:
    """What the step's first call made of its input; empty if the study no longer holds that."""
    cache = product.workspace.cache
    for call in product.calls:
        if call.spec.name == step.spec.name:
            first = next(iter(call.arguments.values()), None)
            before = cache.get(first.key) if isinstance(first, Call) else None
            after = cache.get(call.key)
            if after:
                return _change(before[1] if before else None, after[1])
    return ""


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


def _assumptions(code: Sequence[Any], parameters: Sequence[inspect.Parameter]) -> Iterator[Row]:
    """What holds unless the caller says otherwise, and the constants that it cannot change."""
    chosen = [p for p in parameters if p.default is not p.empty and p.default not in (None, "", ())]
    if chosen:
        defaults = "; ".join(f"{p.name} = {p.default!r}" for p in chosen)
        yield "Unless the call says otherwise", defaults
    for name, value in constants_of(code).items():
        yield f"Constant {name}", value


def _messages(step: StepInfo, users: Sequence[Report], context: Context) -> Section:
    spec = step.spec
    messages = []
    if spec.needs:
        start = f"{spec.name}: {next(iter(inspect.signature(spec.body).parameters))}"
        for text in ("must be a DataFrame, not {type}.", "has no variable {name}."):
            messages.append(Message("error", f"{start} {text}", "", spec.name))
    messages += context.step_messages(step.name)
    for report in users:
        for message in context.behaviour(report).messages:
            if message.step == spec.name:
                circumstances = f"{report.name} on the demo study, {message.circumstances}"
                messages.append(message._replace(circumstances=circumstances))
    if spec.prepare or spec.review:
        others = (
            'The sheet "Source" ends with the code of its checks, and so has the other messages.'
        )
    else:
        others = "It declares no other checks."
    return message_section(messages, others)
