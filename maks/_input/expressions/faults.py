"""What is said of an expression that cannot be read: the place, and what to write instead."""

import re

from maks._core.errors import MaksError

_SHOWN_BEFORE, _SHOWN_AFTER = 60, 30

EXAMPLE = "Write it as in AESER = 'Y' and AGE >= 65, with text in quotes."
USE_CASE = "There is no if. Write case when … then … else … end."

# Slips, each known by the text before the fault and the text from there on. The first that fits
# gives the suggestion.
_SLIPS = (
    (r"\d$", r",\d", "Write decimals with a point, as in 2.5, and no separator for thousands."),
    (r"(^|[\s(])if\s[^'\"]*$", "", USE_CASE),
    ("", r"(elif|elseif|elsif)\b", 'Write "when" for each further condition.'),
    (r"^\s*when\s[^'\"]*$", "", 'Put "case" before the first "when".'),
    (r"\b(then|else)\s+(when|else|end)\s*$", "", 'Put a value after each "then" and "else".'),
    (r"=$", r">", 'Write ">=".'),
    (r"=$", r"<", 'Write "<=".'),
    ("", r"\^(?!=)", 'For a power, write "**".'),
    ("", "[–—−]", 'Write a minus as "-". This is a dash from a word processor.'),
    ("", "[×·]", 'For a product, write "*".'),
    (r"\d\s*$", "%", "Leave out the percent sign."),
    ("", r"[\[\]{}]", "Use round brackets."),
    ("", "[`´]", "Put text in straight quotes, as in 'MILD'."),
    ("", "#", "Put a comment on a line of its own."),
    ("", ";", 'Write one expression. Join conditions with "and" or "or".'),
    (r"\b(and|or)\s*$", "[<>=]", "Name the variable again, as in AGE >= 18 and AGE < 65."),
    (r"\d\s*$", r"(?!(when|then|else|end)\b)[a-z]+/[a-z]", "Leave out the unit."),
)


class ExpressionError(MaksError):
    """A fault at a place in an expression."""

    def __init__(self, what: str, text: str, position: int, suggestion: str) -> None:
        super().__init__(what, text, position, suggestion)
        self.what, self.text, self.position, self.suggestion = what, text, position, suggestion

    @property
    def is_at_end(self) -> bool:
        """Whether the text is right as far as it goes."""
        return not self.text[self.position :].strip()

    def __str__(self) -> str:
        line_start = self.text.rfind("\n", 0, self.position) + 1
        before = self.text[line_start : self.position]
        after = self.text[self.position :].partition("\n")[0].rstrip()
        if self.is_at_end:
            fault = "ends too early"
        else:
            fault = f'cannot be read from "{after[:_SHOWN_AFTER]}" (column {len(before) + 1})'
        if len(before) > _SHOWN_BEFORE:
            before = "…" + before[-_SHOWN_BEFORE:]
        if len(after) > _SHOWN_AFTER:
            after = after[:_SHOWN_AFTER] + "…"
        lines = [
            f"{self.what} {fault}. {self.suggestion}",
            f"    {before}{after}".rstrip(),
            f"    {' ' * len(before)}^",
        ]
        return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """The text with one character for each, and none that a console or a file would refuse."""
    spaced = re.sub(r"\s", " ", text)
    return "".join(character if character.isprintable() else "?" for character in spaced)


def known_slip(text: str, position: int) -> str:
    """The suggestion for a common slip at this place, or nothing."""
    before, after = text[:position][-200:], text[position:]
    for ending, start, suggestion in _SLIPS:
        if re.search(ending, before, re.IGNORECASE) and re.match(start, after, re.IGNORECASE):
            return suggestion
    return ""
