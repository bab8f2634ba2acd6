"""What a specification holds. All of it is text."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Row = Sequence[str]


class Section(NamedTuple):
    """A row has an item, its description, and at most two short notes."""

    title: str
    rows: Sequence[Row]
    head: Row = ()


class RuleSheet(NamedTuple):
    name: str
    origin: str
    head: Row
    rows: Sequence[Row]


class Specification(NamedTuple):
    kind: Literal["report", "step"]
    name: str
    sections: Sequence[Section]
    rule_sheets: Sequence[RuleSheet]
    shared: Sequence[Section] = ()
    """What holds for every report."""
    source: str = ""
    """The code of a step."""
