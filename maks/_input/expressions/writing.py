"""A parsed expression as text again, for messages and labels."""

from typing import Any

from maks._input.expressions.tree import TESTS, tested

# How tightly each operation binds. Whatever is not listed needs no brackets.
_BINDING = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(TESTS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "negative": 7,
    "**": 8,
}
_TIGHTEST = 9


def as_text(tree: Any) -> str:
    """Text that means the same as the tree."""
    if not isinstance(tree, tuple):
        return _constant(tree)
    operation, *parts = tree
    if operation == "variable":
        return str(parts[0])
    if operation in ("constant", "date"):
        return as_text(parts[0])
    if operation in TESTS:
        return _comparison(tree)
    if operation == "case":
        return f"case {' '.join(map(as_text, parts))} end"
    if operation == "when":
        return f"when {as_text(parts[0])} then {as_text(parts[1])}"
    if operation == "else":
        return f"else {as_text(parts[0])}"
    if operation == "not":
        return f"not ({as_text(parts[0])})"
    if operation == "negative":
        return "-" + _bracketed(parts[0], _BINDING["**"])
    if operation not in _BINDING:
        return f"{operation}({', '.join(map(as_text, parts))})"
    binding = _BINDING[operation]
    # Operations go from left to right, so a - b + c needs no brackets. Those of (a + b) + c stay.
    is_same = isinstance(parts[0], tuple) and parts[0][0] == operation
    first = _bracketed(parts[0], binding + 1 if is_same else binding)
    return f" {operation} ".join([first, *(_bracketed(part, binding + 1) for part in parts[1:])])


def _comparison(comparison: Any) -> str:
    operation, _, *operands = comparison
    left, right = as_text(tested(comparison)), ", ".join(map(as_text, operands))
    if operation == "missing":
        return f"{left} is missing"
    if operation == "in":
        return f"{left} = {right}" if len(operands) == 1 else f"{left} in ({right})"
    return f"{left} {operation} {right}"


def _bracketed(tree: Any, least: int) -> str:
    """The text, in brackets unless it binds at least this tightly."""
    text = as_text(tree)
    if isinstance(tree, tuple):
        binding = _BINDING.get(tree[0], _TIGHTEST)
    else:
        binding = _BINDING["negative"] if text.startswith("-") else _TIGHTEST
    return text if binding >= least else f"({text})"


def _constant(value: Any) -> str:
    if value is None:
        return "."
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return repr(value).removesuffix(".0")
