"""The words and signs of an expression, read one by one.

No word is reserved. The parser asks for what can come at each place, so END or MIN is a variable
wherever a value is due.
"""

import math
import re
from datetime import date
from typing import Any

from maks._core.sheets.text import tidy
from maks._input.expressions.faults import ExpressionError, known_slip

NAME = r"([a-z]\w*\.)?[a-z_]\w*"
_DATE = r"""['"]\d{1,2}[a-z]{3}\d{4}['"]d\b"""
TEXT = r"""'([^']|'')*'|"([^"]|"")*"|[‘‚][^‘’]*[‘’]|[“„][^“”]*[“”]"""
_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?"
QUOTE = """['"‘‚“„]"""
CONSTANT = rf"{QUOTE}|[-+]?\.?[0-9]|\."
"""How a constant starts."""
UNCLOSED_QUOTE = "This quote is not closed. Put one at each end of a text, in one line."

_LONGEST_NUMBER = 40
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPACE = re.compile(r"\s*")


class Scanner:
    def __init__(self, text: str, what: str, start: int = 0) -> None:
        self.text, self.what = text, what
        self.position = start
        """Where the next word or sign starts."""
        self.take("")

    def peek(self, pattern: str) -> str:
        """The text that matches here, in any letter case; else nothing."""
        match = re.compile(pattern, re.IGNORECASE).match(self.text, self.position)
        return match[0] if match else ""

    def take(self, pattern: str) -> str:
        """As `peek`, and go on after it."""
        found = self.peek(pattern)
        space = _SPACE.match(self.text, self.position + len(found))
        self.position = space.end() if space else self.position
        return found

    def expect(self, pattern: str, suggestion: str) -> str:
        """As `take`, where nothing else can come."""
        found = self.take(pattern)
        if not found:
            raise self.unexpected(suggestion)
        return found

    def unexpected(self, suggestion: str) -> ExpressionError:
        """The error for what comes next. A common slip has a suggestion of its own."""
        return self.fault(self.position, known_slip(self.text, self.position) or suggestion)

    def fault(self, position: int, suggestion: str) -> ExpressionError:
        return ExpressionError(self.what, self.text, position, suggestion)

    def constant(self) -> Any:
        """A number, a text, a date as ISO 8601 text, or None for the missing value "."."""
        start = self.position
        if token := self.take(_DATE):
            return self._iso_date(token, start)
        if token := self.take(TEXT):
            if re.search("[\ud800-\udfff]", token):
                raise self.fault(start, "This text has a broken character. Check its encoding.")
            # Inside text, a doubled quote stands for one.
            quote = token[0]
            return tidy(token[1:-1].replace(quote + quote, quote))
        if self.peek(QUOTE):
            raise self.fault(start, UNCLOSED_QUOTE)
        if token := self.take(_NUMBER):
            if len(token) > _LONGEST_NUMBER or not math.isfinite(float(token)):
                raise self.fault(start, "This number is too long or too large.")
            return int(token) if token.lstrip("+-").isdigit() else float(token)
        self.expect(r"\.", "A number, or a text in quotes, must come here.")
        return None

    def _iso_date(self, token: str, start: int) -> str:
        """2020-03-01 for the SAS date constant '1MAR2020'd."""
        written = token[1:-2].lower()
        day, month, year = written[:-7], written[-7:-4], written[-4:]
        try:
            return date(int(year), _MONTHS.index(month) + 1, int(day)).isoformat()
        except ValueError:
            raise self.fault(start, "It is an impossible date. Write as in '15MAR2020'd.") from None
