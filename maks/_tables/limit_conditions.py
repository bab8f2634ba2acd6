"""Limits that are written as conditions, such as AVAL >= 180 and CHG >= 20."""

import re
from typing import Any

from maks._input.expressions import Condition, comparisons, parse_where, renamed, variables_of
from maks._input.expressions.faults import ExpressionError
from maks._input.expressions.tree import LOGIC, TESTS, nodes, tested

AMOUNTS = ("AVAL", "BASE", "CHG", "LLN", "ULN")
"""The variables that are in the unit of the result."""
FROM_BASELINE = ("BASE", "CHG", "PCHG")
MEASURES = (*AMOUNTS, "PCHG")

_OTHER_NAMES = {
    r"[A-Z]{2}STRESN": "AVAL",
    r"BASELINE": "BASE",
    r"[A-Z]{2}STNRLO|ANRLO": "LLN",
    r"[A-Z]{2}STNRHI|ANRHI": "ULN",
}
_JOINS_PARTS = re.compile(r"\b(and|or)\b|[&|]", re.IGNORECASE)
_STARTS_WITH_SIGN = re.compile(r"\s*[<>≤≥]")
_COMPARES = re.compile(r"[<>=≤≥≠]|\s(eq|ne|lt|le|gt|ge|in|between|is)\b", re.IGNORECASE)
_TIMES = re.compile(r"(?<=\d)\s*[x×]\s*(?=(ULN|LLN|BASE))", re.IGNORECASE)
_OF_RATIOS = ("**", "log", "sqrt", "round")
_ORDERS = ("<", "<=", ">", ">=")


def is_written_as_condition(written: str) -> bool:
    """A simple limit starts with its sign, and has one part: ">=140 mmHg", ">3 x ULN"."""
    if _STARTS_WITH_SIGN.match(written):
        return bool(_JOINS_PARTS.search(written))
    return bool(_COMPARES.search(written))


def read_condition(written: str, place: str) -> Condition:
    """As in a simple limit, AVAL may be left out at the start, and "3 x ULN" is a product."""
    text = _TIMES.sub(" * ", written)
    if _STARTS_WITH_SIGN.match(text):
        text = f"AVAL {text}"
    try:
        condition = parse_where(text, f"{place}: limit")
    except ExpressionError as error:
        if re.search(r"\d\s*$", text[: error.position]) and text[error.position :][:1].isalpha():
            error.suggestion = 'Give the unit apart, as "unit", and join parts with "and" or "or".'
        raise
    names = {}
    for name in variables_of(condition):
        for pattern, standard in _OTHER_NAMES.items():
            if re.fullmatch(pattern, name):
                names[name] = standard
    return renamed(condition, names)


def leading_sign(condition: Condition) -> str:
    """Whether it is a low or a high limit, as far as its first comparison tells."""
    signs = [each[0] for each in comparisons(condition) if each[0] in _ORDERS]
    return str(signs[0]) if signs else ">"


def depends_on_unit(condition: Condition) -> bool:
    """AVAL >= 180 means something else in another unit. AVAL > 3 * ULN and PCHG > 50 does not."""
    for node in nodes(condition):
        powers = _powers_of_unit(node)
        if node[0] in _OF_RATIOS and any(powers):
            return True
        if node[0] not in ("*", "/", "when", *LOGIC) and len(set(powers) - {None}) > 1:
            return True
    return False


def _powers_of_unit(node: Any) -> list[int | None]:
    """For each operand: 1 for an amount, 0 for a ratio, None for zero, which fits either."""
    operands = [tested(node), *node[2:]] if node[0] in TESTS else node[1:]
    return [_power_of_unit(operand) for operand in operands]


def _power_of_unit(value: Any) -> int | None:
    if not isinstance(value, tuple):
        return 0 if value else None
    if value[0] == "variable":
        return int(value[1] in AMOUNTS)
    powers = _powers_of_unit(value)
    if value[0] in ("*", "/"):
        first, *others = (power or 0 for power in powers)
        return first + sum(others) if value[0] == "*" else first - sum(others)
    if value[0] == "when":
        return powers[1]
    return next((power for power in powers if power is not None), None)


def with_monotonic_marks(condition: Condition) -> Condition:
    """Mark the comparisons that a result such as "<10" meets if both ends of its span do."""
    operation, *parts = condition
    if operation in LOGIC:
        return (operation, *map(with_monotonic_marks, parts))
    if operation in _ORDERS and all(map(_is_linear, nodes(condition))):
        return ("monotonic", condition)
    return condition


def _is_linear(node: Any) -> bool:
    operation, *parts = node
    if operation == "*":
        return sum(isinstance(part, tuple) for part in parts) < 2
    return operation in (*_ORDERS, "variable", "negative", "+", "-", "/")
