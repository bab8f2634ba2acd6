"""Cleaning text, and breaking it into lines."""

import re
from collections.abc import Callable, Iterator
from typing import Literal

from maks._output.pagination.document import Paragraph, Run

Measure = Callable[[str], float]

_LINE_BREAK = re.compile("\r\n|[\r\v\f\x85\u2028\u2029]")
_UNWRITABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MARKUP = re.compile(r"([\^_])\{([^{}]*)\}")
# A line may break after spaces, and after a hyphen between letters. Every word processor breaks
# there, and one that knows further places never needs more lines.
_LATIN_PIECE = re.compile(r" *[^ ]+?(?:(?<=[^\W\d_]-)(?=[^\W\d_])| +|$)| +")
# Between ideographs a line may break anywhere, but these signs never start or end one.
_NEVER_FIRST = frozenset(
    "、。，．・：；？！）］｝」』】〉》〕ー々ぁぃぅぇぉっゃゅょァィゥェォッャュョ),.:;?!%]"
)
_NEVER_LAST = frozenset("（［｛「『【〈《〔([")


def clean(text: str) -> str:
    """Text that every format can hold. A control character leaves a visible mark."""
    if text.isprintable():
        return text
    text = _LINE_BREAK.sub("\n", text).replace("\t", " ")
    return _UNWRITABLE.sub("\ufffd", text.replace("\xad", "").replace("\ufeff", ""))


def wrap_pieces(line: str) -> list[str]:
    """A line cut wherever it may wrap. Spaces stay with the piece before them."""
    words: list[str] = _LATIN_PIECE.findall(line)
    if line.isascii():
        return words
    return [piece for word in words for piece in _ideograph_pieces(word)]


def _ideograph_pieces(word: str) -> Iterator[str]:
    start = 0
    for place in range(1, len(word.rstrip(" "))):
        before, after = word[place - 1], word[place]
        between_ideographs = _is_ideograph(before) or _is_ideograph(after)
        if between_ideographs and after not in _NEVER_FIRST and before not in _NEVER_LAST:
            yield word[start:place]
            start = place
    yield word[start:]


def _is_ideograph(character: str) -> bool:
    code = ord(character)
    return 0x2E80 <= code <= 0x9FFF or 0xFF01 <= code <= 0xFF60 or 0x20000 <= code <= 0x3FFFF


def wrap(text: str, room: float, measure: Measure) -> tuple[str, ...]:
    """Lines no wider than `room`. A word is cut only if it is wider than a whole line."""
    if "\n" in text:
        return tuple(line for part in text.split("\n") for line in wrap(part, room, measure))
    if measure(text) <= room:
        return (text,)
    lines, line, used = [], "", 0.0
    for piece in wrap_pieces(text):
        width = measure(piece)
        if used + width > room and used + measure(piece.rstrip(" ")) > room:
            if line:
                lines.append(line.rstrip(" "))
            line, used = "", 0.0
            if width > room:
                *full, piece = _cut_word(piece, room, measure)
                lines += full
                width = measure(piece)
        line += piece
        used += width
    return (*lines, line.rstrip(" "))


def _cut_word(word: str, room: float, measure: Measure) -> Iterator[str]:
    start, used, end = 0, 0.0, len(word.rstrip(" "))
    for place in range(end):
        width = measure(word[place])
        if used + width > room and width and place > start:
            yield word[start:place]
            start, used = place, 0.0
        used += width
    yield word[start:]


def line_places(text: str, lines: tuple[str, ...]) -> list[tuple[int, int]]:
    """Where in `text` each of its wrapped lines starts and ends."""
    places, end = [], 0
    for line in lines:
        start = text.index(line, end)
        end = start + len(line)
        places.append((start, end))
    return places


def runs_of(text: str, markup: bool) -> tuple[Run, ...]:
    """With `markup`, ^{…} is a superscript and _{…} a subscript."""
    plain, *marked = _MARKUP.split(clean(text)) if markup else [clean(text)]
    runs = [Run(plain)]
    # Each mark gives three parts: its sign, the text in its braces, and the text after them.
    for sign, inner, after in zip(marked[::3], marked[1::3], marked[2::3], strict=True):
        runs += [Run(inner, "super" if sign == "^" else "sub"), Run(after)]
    return tuple(run for run in runs if run.text)


def paragraph(
    runs: tuple[Run, ...],
    room: float,
    measure: Measure,
    align: Literal["left", "center"] = "left",
    bold: bool = False,
) -> Paragraph:
    text = "".join(run.text for run in runs)
    places = line_places(text, wrap(text, room, measure))
    return Paragraph(runs, tuple(_runs_between(runs, *place) for place in places), align, bold)


def _runs_between(runs: tuple[Run, ...], start: int, end: int) -> tuple[Run, ...]:
    kept, at = [], 0
    for run in runs:
        text = run.text[max(start - at, 0) : max(end - at, 0)]
        if text:
            kept.append(Run(text, run.script))
        at += len(run.text)
    return tuple(kept)
