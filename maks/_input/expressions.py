"""`where`: a filter as SAS and SQL users write it, parsed to a tree and never run as code.

The tree is made of tuples, as `maks.steps._select.select_records` describes them.
"""

import functools
import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from maks._core.errors import MaksError
from maks._core.sheets.text import tidy

Condition = tuple[Any, ...]

LONGEST = 100_000
DEEPEST = 40

_GRAMMAR = r"""
?any: all (_OR all)*
?all: negation (_AND negation)*
?negation: _NOT negation -> negated
    | "(" any ")"
    | term (COMPARISON term)+ -> comparison
    | NAME [NOT] _IN "(" literal (","? literal)* ")" -> among
    | NAME [NOT] _BETWEEN term _AND term -> between
    | NAME [NOT] MATCH literal -> match
    | NAME _IS [NOT] _MISSING -> missing
    | _MISSING "(" NAME ")" -> missing_call
?term: NAME -> variable | literal
?literal: DATE -> date | TEXT -> text | NUMBER -> number | "." -> dot

_OR.2: /or\b|\|\|?/i
_AND.2: /and\b|&&?/i
_NOT.2: /not\b|[~^!](?!=)/i
NOT.2: /not\b/i
_IN.2: /in\b/i
_BETWEEN.2: /between\b/i
_IS.2: /is\b/i
_MISSING.2: /(missing|null)\b/i
MATCH.2: /(contains|like)\b|\?/i
COMPARISON.2: /==|=:|<>|[!^~<>]=|[=<>≤≥≠]|(eq|ne|lt|le|gt|ge)\b/i
DATE.2: /['"]\d{1,2}[a-z]{3}\d{4}['"]d\b/i
NAME: /([a-z]\w*\.)?[a-z_]\w*/i
TEXT: /'([^']|'')*'|"([^"]|"")*"|[‘‚][^‘’]*[‘’]|[“„][^“”]*[“”]/
NUMBER: /[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,2})?/i
%ignore /\s+/
"""
_SYNONYMS = {
    **dict.fromkeys(["==", "eq"], "="),
    **dict.fromkeys(["<>", "!=", "^=", "~=", "≠"], "ne"),
    "lt": "<",
    "le": "<=",
    "≤": "<=",
    "gt": ">",
    "ge": ">=",
    "≥": ">=",
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def parse_where(text: str, what: str = "where") -> Condition:
    """The tree of a filter. `what` names it in an error."""
    import lark

    if len(text) > LONGEST:
        raise MaksError(f"{what} is longer than {LONGEST:,} characters. Use a code function.")
    text = re.sub(r"(?i)^\s*where\s+", "", text).strip().removesuffix(";")
    try:
        return _condition(_parser().parse(text), 0)
    except lark.UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        position = error.pos_in_stream or 0
        rest = text[position:][:30]
        place = "ends too early" if at_end else f'cannot be read from "{rest}"'
        raise MaksError(
            f"{what} {place}: {text[:200]}. Write it as in AESER = 'Y' and AGE >= 65, with text "
            "in quotes."
        ) from None
    except ValueError as error:
        raise MaksError(f"{what} {error}: {text[:200]}") from None


def comparisons(condition: Condition) -> Iterator[Condition]:
    """The leaves of the tree."""
    if condition[0] in ("and", "or", "not"):
        for part in condition[1:]:
            yield from comparisons(part)
    else:
        yield condition


def variables_of(condition: Condition) -> list[str]:
    names = []
    for _, name, *others in comparisons(condition):
        names += [name, *(other[1] for other in others if isinstance(other, tuple))]
    return list(dict.fromkeys(names))


def conjuncts(condition: Condition) -> list[Condition]:
    """The parts that must all hold."""
    if condition[0] != "and":
        return [condition]
    return [leaf for part in condition[1:] for leaf in conjuncts(part)]


def all_of(conditions: list[Condition]) -> Condition:
    """The condition that each of these holds."""
    return conditions[0] if len(conditions) == 1 else ("and", *conditions)


@functools.cache
def _parser() -> Any:
    import lark

    return lark.Lark(_GRAMMAR, start="any", parser="lalr", maybe_placeholders=True)


def _condition(tree: Any, depth: int) -> Condition:
    if depth > DEEPEST:
        raise ValueError(f"is nested more than {DEEPEST} deep")
    kind, parts = tree.data, tree.children
    if kind in ("any", "all", "negated"):
        operation = {"any": "or", "all": "and", "negated": "not"}[kind]
        return (operation, *(_condition(part, depth + 1) for part in parts))
    if kind == "comparison":
        # SAS reads 18 <= AGE < 65 as two comparisons.
        terms = [_term(part) for part in parts[::2]]
        signs = parts[1::2]
        return all_of([_comparison(terms[n], sign, terms[n + 1]) for n, sign in enumerate(signs)])
    name = _name(parts[0])
    if kind == "missing_call":
        return ("missing", name)
    # The other kinds are all NAME, then NOT or None, then the rest.
    negated = parts[1] is not None
    values = [_term(part) for part in parts[2:] if not isinstance(part, str)]
    if kind == "among":
        condition = _among(name, values)
    elif kind == "between":
        variable = ("variable", name)
        low, high = values
        condition = ("and", _comparison(variable, ">=", low), _comparison(variable, "<=", high))
    elif kind == "match":
        if not isinstance(values[0], str):
            raise ValueError(f"needs text in quotes after {parts[2]}")
        condition = ("like" if parts[2].lower() == "like" else "contains", name, values[0])
    else:
        condition = ("missing", name)
    return ("not", condition) if negated else condition


def _comparison(left: Any, sign: str, right: Any) -> Condition:
    """A comparison with a variable on its left. A term that is a tuple is a variable."""
    sign = _SYNONYMS.get(sign.lower(), str(sign))
    if not isinstance(left, tuple):
        if not isinstance(right, tuple):
            raise ValueError("compares two values, but no variable")
        left, right = right, left
        sign = _MIRRORED.get(sign, sign)
    name = left[1]
    if sign == "ne":
        return ("not", _comparison(left, "=", right))
    if sign == "=:":
        if not isinstance(right, str) or re.search("[%_]", right):
            raise ValueError("needs text without % or _ after =:")
        return ("like", name, right + "%")
    if isinstance(right, tuple):
        return (sign, name, right)
    if sign == "=":
        return _among(name, [right])
    if right in (None, ""):
        if sign != ">":
            raise ValueError(f'orders {name} against a missing value; use "is missing"')
        return ("not", ("missing", name))
    return (sign, name, right)


def _among(name: str, values: list[Any]) -> Condition:
    known = [value for value in values if value not in (None, "")]
    if len(known) == len(values):
        return ("in", name, *known)
    if not known:
        return ("missing", name)
    return ("or", ("missing", name), ("in", name, *known))


def _name(token: str) -> str:
    return token.upper().rpartition(".")[2]


def _term(tree: Any) -> Any:
    if tree.data == "dot":
        return None
    token = str(tree.children[0])
    if tree.data == "variable":
        return ("variable", _name(token))
    if tree.data == "number":
        if len(token) > 40:
            raise ValueError("has a number that is too long")
        return int(token) if token.lstrip("+-").isdigit() else float(token)
    if tree.data == "date":
        return _iso_date(token)
    # Inside text, a doubled quote stands for one.
    quote = token[0]
    return tidy(token[1:-1].replace(quote + quote, quote))


def _iso_date(token: str) -> str:
    """2020-03-01 for the SAS date constant '1MAR2020'd."""
    written = token[1:-2].lower()
    day, month, year = written[:-7], written[-7:-4], written[-4:]
    try:
        return date(int(year), _MONTHS.index(month) + 1, int(day)).isoformat()
    except ValueError:
        raise ValueError(f"has the impossible date {token}") from None
