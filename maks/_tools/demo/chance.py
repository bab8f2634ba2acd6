"""Random draws that are the same on every machine."""

import random
from collections.abc import Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import TypeVar

T = TypeVar("T")
_STANDARD_NORMAL = NormalDist()


class Chance:
    """Draws made from `random()` alone, the one stream that Python promises never to change."""

    def __init__(self, seed: int, topic: str) -> None:
        # With a stream per topic, a new laboratory test leaves the adverse events as they were.
        self._uniform = random.Random(f"{seed} {topic}").random

    def percent(self, percent: float) -> bool:
        """True in so many of 100 draws."""
        return self._uniform() * 100 < percent

    def between(self, first: int, last: int) -> int:
        """A whole number, both ends included."""
        return first + int(self._uniform() * (last - first + 1))

    def normal(self, mean: float, sd: float) -> float:
        return mean + sd * _STANDARD_NORMAL.inv_cdf(self._uniform())

    def pick(self, items: Sequence[T]) -> T:
        return items[self.between(0, len(items) - 1)]

    def weighted(self, weights: Mapping[T, int]) -> T:
        return self.pick([item for item, weight in weights.items() for _ in range(weight)])

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self._uniform())
