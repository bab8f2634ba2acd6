"""Expressions in DEFSTUDY.TXT: the lines that each one takes, and the quotes around it.

Blank lines and comments are skipped. For any other line after an expression, the first case that
applies decides:

1. It sets a known key. It is a new setting, unless it is indented further than an unfinished
   expression: there TOTAL = 1 compares a variable. A key with a dot always starts a setting.
2. It starts as no setting can: with and, or, when, then, else, end, a sign, a digit or a quote.
   It belongs to the expression.
3. The expression is unfinished. The line belongs to it.
4. It is indented, and not of the form key = value. It belongs to the expression.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from maks._core.errors import MaksError
from maks._input.expressions import parse_expression, variables_of
from maks._input.expressions.faults import ExpressionError
from maks._input.expressions.scanner import QUOTE, TEXT, UNCLOSED_QUOTE

_HOLDS_EXPRESSION = re.compile(r"where|subset|(pop|var)\..*")
_KEY = re.compile(r"\s*([\w.]+)\s*=")
_DOTTED_KEY = re.compile(r"(pop|var|column|dataset)\..*")
_GOES_ON = re.compile(r"\s*((and|or|when|then|else|end)\b|[^\sa-z_])", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def key(self) -> str:
        match = _KEY.match(self.text)
        return match[1].lower() if match else ""

    @property
    def indent(self) -> int:
        return len(self.text) - len(self.text.lstrip())


def setting_lines(text: str, name: str, keys: Collection[str]) -> Iterator[tuple[int, str]]:
    """Each setting as one line, with the number of its first. `keys` are those without a dot."""
    groups: list[list[_Line]] = []
    for number, written in enumerate(text.split("\n"), 1):
        line = _Line(number, written.rstrip())
        if not line.text or line.text.lstrip().startswith("#"):
            continue
        if groups and _continues(groups[-1], line, keys):
            groups[-1].append(line)
        else:
            groups.append([line])
    for lines in groups:
        if len(lines) > 1:
            _check(lines, name)
        yield lines[0].number, " ".join(line.text.strip() for line in lines)


def keeps_quotes(key: str, value: str, place: str) -> bool:
    """Whether quotes around a value are part of it: var.X = 'abc' is text, and not ABC."""
    if not key.startswith("var."):
        return False
    if re.fullmatch(r'"[^"]*[ (][^"]*"', value) and _computes(value[1:-1]):
        raise MaksError(
            f"{place}: {key} is in double quotes, which make it a text. Remove them for an "
            "expression, or use single quotes for a text."
        )
    return True


def _computes(text: str) -> bool:
    try:
        return bool(variables_of(parse_expression(text, "")))
    except MaksError:
        return False


def _continues(lines: list[_Line], line: _Line, keys: Collection[str]) -> bool:
    if not _HOLDS_EXPRESSION.fullmatch(lines[0].key) or _DOTTED_KEY.fullmatch(line.key):
        return False
    is_indented = line.indent > lines[0].indent
    if line.key and not _expression(lines).strip():
        # An empty value leaves a setting unset, so a misspelt key after it is no expression.
        return is_indented and line.key not in keys
    if line.key in keys:
        return is_indented and _is_unfinished(lines)
    if _GOES_ON.match(line.text) or (is_indented and not line.key):
        return True
    return _is_unfinished(lines)


def _expression(lines: list[_Line]) -> str:
    """The lines without the key. Blanks stand in its place, so that each column stays."""
    key, equals, first = lines[0].text.partition("=")
    return "\n".join([" " * len(key + equals) + first, *(line.text for line in lines[1:])])


def _is_unfinished(lines: list[_Line]) -> bool:
    """A faulty expression counts too, so that its fault is reported and not the next line."""
    try:
        parse_expression(_expression(lines), "")
    except MaksError:
        return True
    return False


def _check(lines: list[_Line], name: str) -> None:
    """Report a fault now, while its line is still known."""
    key = lines[0].text.partition("=")[0].strip()
    for line in lines:
        without_texts = re.sub(TEXT, lambda text: " " * len(text[0]), line.text)
        if quote := re.search(QUOTE, without_texts):
            what = f"{name}, line {line.number}: {key}"
            raise ExpressionError(what, line.text, quote.start(), UNCLOSED_QUOTE)
    text = _expression(lines)
    try:
        parse_expression(text, f"{name}, line {lines[0].number}: {key}")
    except ExpressionError as error:
        before = text[: error.position].split("\n")
        line = lines[len(before) - 1]
        what = f"{name}, line {line.number}: {key}"
        raise ExpressionError(what, line.text, len(before[-1]), error.suggestion) from None
