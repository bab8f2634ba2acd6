"""The errors and warnings that trial runs and validation cases really gave."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from maks._evidence.specs.trials import Trial
from maks._evidence.validation.case import Refusal, judge
from maks._evidence.validation.cases import cases_by_target

Kind = Literal["error", "warning"]

# What differs between two messages of one wording: quoted text, numbers, and names in capitals.
_VALUE = re.compile(r'"[^"]*"|-?\b[A-Z\d][A-Z\d_.-]+\b|-?\d')
_LIST_OF_VALUES = re.compile(r"#(?:[ ,;()]+#\)?)*(?: and # more)?")


class Message(NamedTuple):
    kind: Kind
    text: str
    circumstances: str
    """The call or the data that gave it."""
    step: str = ""
    """The step whose checks gave it, if that is known."""


def trial_messages(trial: Trial) -> list[Message]:
    if trial.product is None:
        return [Message("error", trial.error, trial.circumstances)]
    steps = {text: call.spec.name for call in trial.product.calls for text in call.warnings}
    return [
        Message("warning", text, trial.circumstances, steps.get(text, ""))
        for text in trial.product.warnings
    ]


def case_messages(target: str) -> list[Message]:
    """Run those cases of a built-in step or report that expect an error or a warning."""
    found = []
    for case in cases_by_target().get(target, ()):
        if isinstance(case.expected, Refusal) or case.warns:
            verdict = judge(case)
            if verdict.error:
                found.append(Message("error", verdict.error, case.given))
            found += [Message("warning", text, case.given) for text in verdict.warnings]
    return found


def one_of_each_wording(messages: Iterable[Message]) -> list[Message]:
    """Of messages that differ only in their values, keep the first."""
    first: dict[tuple[Kind, str], Message] = {}
    for message in messages:
        wording = _LIST_OF_VALUES.sub("#", _VALUE.sub("#", message.text))
        first.setdefault((message.kind, wording), message)
    return list(first.values())
