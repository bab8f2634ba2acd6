"""The code that belongs to a report or step, apart from the machinery that all share."""

import ast
from collections.abc import Iterable

from maks._evidence.flow.source import DECORATORS, Place, nodes_at, reach
from maks._evidence.flow.steps import is_step
from maks._evidence.specs.messages import Message, messages
from maks._evidence.specs.spec.model import Section

_RULES_OF_MAKS = ("maks._tables", "maks.steps", "maks._input.files")


def own_code(roots: Iterable[Place]) -> list[Place]:
    """With the steps that it names, but not their bodies' helpers."""
    places = reach(roots, lambda place: _is_machinery(place) or is_step(place))
    return [place for place in places if not _is_machinery(place)]


def checks_of(step: Place) -> list[Place]:
    """What its decorator names: `prepare`, `review` and their helpers."""
    return own_code([step._replace(method=DECORATORS)])


def step_messages(step: Place) -> list[Message]:
    said = messages(checks_of(step), in_review=True)
    return [message._replace(step=step.name) for message in said]


def message_section(said: Iterable[Message], otherwise: str = "") -> Section:
    once: dict[tuple[str, str], Message] = {}
    for message in said:
        once.setdefault((message.kind, message.text), message)
    rows = [
        (kind.capitalize(), message.text, message.step)
        for kind in ("error", "warning")
        for message in once.values()
        if message.kind == kind
    ]
    head = ("Kind", "Message; a value takes the place of {…}", "Step")
    return Section("Errors and warnings", rows or [("None", otherwise)], head if rows else ())


def settings_named(places: Iterable[Place]) -> set[str]:
    """The global parameters that the code reads, from `run.parameters` or a name for it."""
    return {
        node.attr
        for place in places
        for node in nodes_at(place)
        if isinstance(node, ast.Attribute)
        and getattr(node.value, "attr", getattr(node.value, "id", "")) in ("parameters", "rules")
    }


def _is_machinery(place: Place) -> bool:
    return place.module.startswith("maks.") and not place.module.startswith(_RULES_OF_MAKS)
