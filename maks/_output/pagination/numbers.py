"""Lining up a column of numbers without changing its text."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from maks._output.pagination.text import Measure

# What stands before the decimal mark: a bracket, a comparison, a sign and digits. A table shell
# has x for its digits. MARK is replaced by the language's decimal mark.
_WHOLE_PART = r"[(\[]?(?:[<>≤≥=~±] ?){0,2}[-+−–]?(?:\d+|[xX]+(?![^\W\d_])|(?=MARK\d))"
_BEFORE_BRACKET = re.compile(r" (?=[(\[])")
_SHORT_WORD = re.compile(r"[^\s(\[]{1,3}(?=$| [(\[])")


class Placed(NamedTuple):
    left: float
    """The width before the decimal point."""
    right: float
    """The width from there on, with the gaps."""
    gaps: tuple[tuple[int, float], ...]


class NumberColumn:
    """Where each text of a column sits, around the decimal point of its first number.

    Brackets line up among cells whose first numbers have as many decimals, so that "17.8 (6.10)"
    is not pulled apart to meet another test's "1.0194 (0.00561)". A short word such as NE stands
    where a count would. Other text is not `placed`, and is centred.
    """

    def __init__(self, texts: Iterable[str], measure: Measure, decimal_mark: str) -> None:
        whole_part = re.compile(_WHOLE_PART.replace("MARK", re.escape(decimal_mark)))
        self._measure = measure
        self.placed: dict[str, Placed] = {}
        bracketed: dict[int, dict[str, list[int]]] = defaultdict(dict)
        for text in texts:
            found = whole_part.match(text) or _SHORT_WORD.match(text)
            if not found or "\n" in text:
                continue
            point = found.end()
            self.placed[text] = Placed(measure(text[:point]), measure(text[point:]), ())
            spaces = _bracket_spaces(text, point) if " " in text else []
            if spaces:
                bracketed[spaces[0] - point][text] = spaces
        for group in bracketed.values():
            self._line_up_brackets(group)
        self._lefts = sorted(place.left for place in self.placed.values()) or [0.0]
        self._rights = sorted(place.right for place in self.placed.values()) or [0.0]

    @property
    def width(self) -> float:
        return self._lefts[-1] + self._rights[-1]

    def point(self, room: float) -> float:
        """The place of the decimal point that centres the usual cells and lets the widest fit."""
        usual = round(0.65 * (len(self._lefts) - 1))
        centred = (room + self._lefts[usual] - self._rights[usual]) / 2
        return max(self._lefts[-1], min(centred, room - self._rights[-1]))

    def _line_up_brackets(self, group: dict[str, list[int]]) -> None:
        for bracket in range(max(map(len, group.values()), default=0)):
            widths = {
                text: self._width_from_point(text, spaces[bracket])
                for text, spaces in group.items()
                if bracket < len(spaces)
            }
            widest = max(widths.values())
            for text, width in widths.items():
                extra = round(widest - width, 2)
                if extra > 0:
                    left, right, gaps = self.placed[text]
                    gaps += ((group[text][bracket], extra),)
                    self.placed[text] = Placed(left, right + extra, gaps)

    def _width_from_point(self, text: str, space: int) -> float:
        left, _, gaps = self.placed[text]
        return self._measure(text[:space]) - left + sum(extra for _, extra in gaps)


def _bracket_spaces(text: str, point: int) -> list[int]:
    """The places of the spaces before brackets.

    There are none if other words come between the number and the bracket, as in "3 to 5 (days)".
    """
    spaces = [found.start() for found in _BEFORE_BRACKET.finditer(text, point)]
    return spaces if spaces and text.index(" ", point) == spaces[0] else []
