"""A parsed expression: nested tuples, each with its operation first.

A value is one of these:

    65, "MILD", None                    a number, a text, a missing value
    ("constant", 65)                    the same, where it is the whole expression
    ("variable", "AGE")
    ("+", a, b, …)                      also "-", "*", "/" and "**"
    ("negative", a)
    ("round", a, 0.1)                   any function
    ("case", ("when", condition, a), …, ("else", b))

A condition is one of these:

    ("<", "AGE", 65)                    also "<=", ">", ">=" and "="; the last part is any value
    ("in", "AESEV", "MILD", "SEVERE")   also "like" and "contains", with one text
    ("missing", "AEENDTC")
    ("and", …), ("or", …), ("not", …)

All but the last kind are comparisons. A comparison tests the variable that it names, or a
computed value in its place: ("<", ("abs", ("variable", "CHG")), 5).
"""

from collections.abc import Iterator, Mapping
from typing import Any

Expression = tuple[Any, ...]
Condition = tuple[Any, ...]

LOGIC = ("and", "or", "not")
TESTS = ("=", "<", "<=", ">", ">=", "in", "like", "contains", "missing")


def is_condition(tree: Any) -> bool:
    return isinstance(tree, tuple) and tree[0] in (*LOGIC, *TESTS)


def is_computed(value: Any) -> bool:
    """Whether a value is more than a constant or a variable."""
    return isinstance(value, tuple) and value[0] != "variable"


def is_plain(condition: Condition) -> bool:
    """Whether it compares only variables and constants, with nothing to compute."""
    return not any(is_computed(part) for test in comparisons(condition) for part in test[1:])


def comparisons(condition: Condition) -> Iterator[Condition]:
    """The comparisons that `and`, `or` and `not` join. Those inside a `case` are not among them."""
    if condition[0] in LOGIC:
        for part in condition[1:]:
            yield from comparisons(part)
    else:
        yield condition


def tested(comparison: Condition) -> Expression:
    """The value that a comparison tests."""
    first = comparison[1]
    return ("variable", first) if isinstance(first, str) else first


def nodes(tree: Any) -> Iterator[Expression]:
    """The tree and every tree within it, in written order."""
    if isinstance(tree, tuple):
        yield tree
        for part in tree[1:]:
            yield from nodes(part)


def variables_of(tree: Expression) -> list[str]:
    names = [node[1] for node in nodes(tree) if _names_variable(node)]
    return list(dict.fromkeys(names))


def renamed(tree: Expression, names: Mapping[str, str]) -> Expression:
    """The tree with other names for some variables."""
    parts = [renamed(part, names) if isinstance(part, tuple) else part for part in tree]
    if _names_variable(tree):
        parts[1] = names.get(tree[1], tree[1])
    return tuple(parts)


def case_values(tree: Expression) -> list[Any]:
    """The constants that a `case` can give, each once, in written order, but no missing one."""
    if tree[0] != "case":
        return []
    found = []
    for branch in tree[1:]:
        result = branch[-1]
        if isinstance(result, tuple):
            found += case_values(result)
        elif result not in (None, ""):
            found.append(result)
    return list(dict.fromkeys(found))


def conjuncts(condition: Condition) -> list[Condition]:
    """The parts that must all hold."""
    if condition[0] != "and":
        return [condition]
    return [leaf for part in condition[1:] for leaf in conjuncts(part)]


def all_of(conditions: list[Condition]) -> Condition:
    """The condition that each of these holds."""
    return conditions[0] if len(conditions) == 1 else ("and", *conditions)


def _names_variable(node: Expression) -> bool:
    return node[0] in ("variable", *TESTS) and isinstance(node[1], str)
