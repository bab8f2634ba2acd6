"""What a report was seen to do in all its trial runs.

The trial runs of all built-in reports take minutes, so what they showed is kept in the folder
`recorded`. A plugin's report is tried when its specification is written.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from maks._core.sheets import read_text
from maks._core.step import StepSpec
from maks._evidence.flow.steps import is_reading_step
from maks._evidence.specs.messages import (
    Message,
    case_messages,
    one_of_each_wording,
    trial_messages,
)
from maks._evidence.specs.trials import TrialStudy
from maks._evidence.validation.built_in import is_built_in
from maks._host.report import Report

RECORDED_DIR = Path(__file__).with_name("recorded")


@attrs.frozen
class Behaviour:
    steps: dict[str, str]
    """Each step that was recorded, with the circumstances of the first run that had it."""
    settings: list[str]
    """The rule settings that were consulted."""
    footnotes: dict[str, str]
    """Each footnote, with its {placeholders}, and the first circumstances that gave it."""
    messages: list[Message]


def behaviour_of(report: Report, study: TrialStudy) -> Behaviour:
    file = recorded_file(report.name)
    if is_built_in(report) and file.is_file():
        stored = json.loads(read_text(file))
        messages = [Message(*fields) for fields in stored["messages"]]
        return Behaviour(stored["steps"], stored["settings"], stored["footnotes"], messages)
    return observe(report, study)


def observe(report: Report, study: TrialStudy) -> Behaviour:
    """Make the report's trial runs. For a built-in report, add the messages of its cases."""
    names = {step.spec.body: name for name, step in study.steps.items()}
    steps: dict[str, str] = {}
    settings: set[str] = set()
    footnotes: dict[str, str] = {}
    messages: list[Message] = []
    for trial in study.trials(report.name):
        settings |= trial.settings_read
        messages += trial_messages(trial)
        if trial.product is None:
            continue
        for call in trial.product.calls:
            if not is_reading_step(call.spec):
                steps.setdefault(_unique_name(call.spec, names), trial.circumstances)
        for stated in trial.product.footnotes:
            footnotes.setdefault(stated.footnote.text, trial.circumstances)
    if is_built_in(report):
        messages += case_messages(report.name)
    return Behaviour(steps, sorted(settings), footnotes, one_of_each_wording(messages))


def _unique_name(spec: StepSpec, names: Mapping[Any, str]) -> str:
    """The name that `all_steps` has for it. A plain function must not pass for one of those."""
    if spec.body in names:
        return names[spec.body]
    return f"{spec.name} (a plain function)" if spec.name in names.values() else spec.name


def recorded_file(name: str) -> Path:
    return RECORDED_DIR / f"{name}.json"


def recorded_text(behaviour: Behaviour) -> str:
    """As JSON with one fact on each line, so that a change is easy to review."""

    def dumped(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    parts = []
    for name, facts in attrs.asdict(behaviour, recurse=False).items():
        if isinstance(facts, dict):
            lines = [f"\n  {dumped(key)}: {dumped(value)}" for key, value in facts.items()]
            parts.append(f'"{name}": {{{",".join(lines)}\n}}')
        else:
            lines = [f"\n  {dumped(fact)}" for fact in facts]
            parts.append(f'"{name}": [{",".join(lines)}\n]')
    return "{" + ",\n".join(parts) + "}\n"
