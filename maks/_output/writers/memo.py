"""Remembering what a writer has worked out, since most cells of a table repeat."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_MOST_ENTRIES = 100_000


class Memo(dict[Key, Value], Generic[Key, Value]):
    """`memo[key]` is `calculate(key)`, calculated once.

    It is emptied when it is full, so that a long listing takes no more memory than a short one.
    """

    def __init__(self, calculate: Callable[[Key], Value]) -> None:
        self._calculate = calculate

    def __missing__(self, key: Key) -> Value:
        if len(self) > _MOST_ENTRIES:
            self.clear()
        value = self[key] = self._calculate(key)
        return value
