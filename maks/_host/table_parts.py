"""What a report hands to `page.table`, and the columns that it gets from a page."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

Keys = Mapping[str, str]
NO_KEYS: Keys = MappingProxyType({})


class Group(NamedTuple):
    """One of the columns that colvar and colby make."""

    keys: Keys
    name: str
    """The wording of its innermost value."""
    heads: tuple[str, ...]
    """Outermost first, with N."""
    is_total: bool
    """Whether it overlaps other columns, as a total does."""


class Line(NamedTuple):
    """A row of a table. `template` names statistics: "{mean} ({sd})"; without one it is a heading.

    `keys` are those of the results, such as a term, `variable` and `level`. `decimals` are those
    of the collected values; "{rate:2}" fixes a statistic's own.
    """

    label: str
    template: str = ""
    keys: Keys = NO_KEYS
    indent: int = 0
    block: bool = False
    decimals: int = 0
    extras: bool = True
    """Whether the table's extra columns are filled in this row."""


class Split(NamedTuple):
    """A column beneath each group. Its keys, and its template if any, go over the line's."""

    head: str
    keys: Keys = NO_KEYS
    template: str = ""
    decimals: int | None = None


class Extra(NamedTuple):
    """A column after the groups, such as a p-value."""

    head: str
    template: str
    keys: Keys = NO_KEYS
    spans: tuple[str, ...] = ()
