"""An expression of a setting. The second implementation has no parser."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Expression(NamedTuple):
    text: str
    """What MAKS is given."""
    meaning: Callable[[Any], Any]
    """The same in Python: the value for one record, whose variables are looked up by name."""
    levels: tuple[str, ...] = ()
    """The constant results of a `case`."""
