"""The section "Errors and warnings" of a specification."""

from collections.abc import Iterable

from maks._evidence.specs.messages import Message, one_of_each_wording
from maks._evidence.specs.spec.model import Row, Section

_HEAD = ("Kind", "Message, with the values of one example", "Step")


def message_section(messages: Iterable[Message], others: str) -> Section:
    """`others` tells the reader where the messages are that the section does not have."""
    rows: list[Row] = []
    for message in sorted(one_of_each_wording(messages), key=lambda message: message.kind):
        text = message.text
        if message.circumstances:
            text += f"\nSeen with: {message.circumstances}"
        rows.append((message.kind.capitalize(), text, message.step))
    return Section("Errors and warnings", [*rows, ("Others", others)], _HEAD if rows else ())
