"""The grammar of expressions. Each method reads one level of it, from the loosest to the tightest:

or, and, not, comparisons, + and -, * and /, sign, **, single values
"""

import re
from collections.abc import Callable
from typing import Any

from maks._core.errors import MaksError
from maks._input.expressions.faults import EXAMPLE
from maks._input.expressions.functions import FUNCTIONS, unknown_function, wrong_count
from maks._input.expressions.scanner import CONSTANT, NAME, Scanner
from maks._input.expressions.tree import Condition, Expression, all_of, is_condition, variables_of

LONGEST = 100_000
DEEPEST = 45
_MOST_PARTS = 100_000

_OR = r"or\b|\|\|?"
_AND = r"and\b|&&?"
_NOT = r"not\b|[~^!](?!=)"
_COMPARISON = r"==|=:|<>|[!^~<>]=|[=<>≤≥≠]|(eq|ne|lt|le|gt|ge)\b"
_TEST = r"(in|between|contains|like)\b|\?"
# CASE is a variable if what follows it can only follow a value.
_AFTER_VALUE = rf"$|[-+*/),]|(is|not|then|else|end)\b|{_OR}|{_AND}|{_COMPARISON}|{_TEST}"
_CASE = rf"case\b(?!\.|\s*({_AFTER_VALUE}))"
_NULL = r"(null|missing)\b(?=\s*([,)]|(when|else|end)\b))"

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


def parse_where(text: str, what: str = "where", *, keep_domains: bool = False) -> Condition:
    """The tree of a filter. `what` names it in an error.

    A name written as AE.AESER becomes AESER, unless `keep_domains`.
    """
    parser = _Parser(text, what, keep_domains)
    start = parser.words.position
    condition = parser.as_condition(parser.whole(), start)
    if not variables_of(condition):
        raise parser.words.fault(start, "It compares two values, but no variable.")
    return condition


def parse_expression(text: str, what: str) -> Expression:
    """The tree of a value or a condition. A name written as VS.WEIGHT stays so."""
    tree = _Parser(text, what, keep_domains=True).whole()
    return tree if isinstance(tree, tuple) else ("constant", tree)


class _Parser:
    def __init__(self, text: str, what: str, keep_domains: bool) -> None:
        if len(text) > LONGEST:
            raise MaksError(f"{what} is longer than {LONGEST:,} characters. Use a code function.")
        self.words = Scanner(text.rstrip().removesuffix(";"), what)
        self.words.take(r"where\s")
        self._keep_domains = keep_domains
        self._depth = 0

    def whole(self) -> Any:
        words = self.words
        tree = self._any()
        if words.peek(r"\)"):
            raise words.unexpected("This bracket closes nothing. Remove it, or add its partner.")
        if words.peek(r"(when|then|else|end)\b"):
            raise words.unexpected("Write it as in case when … then … else … end.")
        if words.position < len(words.text):
            raise words.unexpected(f'An operator, "and" or "or" must come here. {EXAMPLE}')
        self._check_size(tree)
        return tree

    def as_condition(self, tree: Any, start: int) -> Condition:
        if is_condition(tree):
            return tuple(tree)
        suggestion = "A value is no condition. Compare it, as in AESER = 'Y' or AGE >= 65."
        before = self.words.text[:start].rstrip().lower()
        if before.endswith("||"):
            suggestion = '"||" means "or", and does not join texts.'
        elif before.endswith("or") and not isinstance(tree, tuple):
            suggestion = "For several values, write as in AESEV in ('MILD', 'MODERATE')."
        elif not self.words.peek(rf"\)|then\b|{_OR}|{_AND}"):
            raise self.words.unexpected(suggestion)
        raise self.words.fault(start, suggestion)

    def _as_value(self, tree: Any, start: int) -> Any:
        if is_condition(tree):
            suggestion = "A condition is no value. Write case when … then 1 else 0 end."
            raise self.words.fault(start, suggestion)
        return tree

    def _any(self) -> Any:
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._too_deep()
        tree = self._joined("or", _OR, self._all)
        self._depth -= 1
        return tree

    def _all(self) -> Any:
        return self._joined("and", _AND, self._negation)

    def _joined(self, operation: str, pattern: str, read: Callable[[], Any]) -> Any:
        parts = [(self.words.position, read())]
        while self.words.take(pattern):
            parts.append((self.words.position, read()))
        if len(parts) == 1:
            return parts[0][1]
        # From the last, since a fault in "A = 1 or 2" or "A || B" shows best after the operator.
        conditions = [self.as_condition(part, start) for start, part in reversed(parts)]
        return (operation, *reversed(conditions))

    def _negation(self) -> Any:
        count = 0
        while self.words.take(_NOT):
            count += 1
        start, tree = self.words.position, self._comparison()
        for _ in range(count):
            tree = ("not", self.as_condition(tree, start))
        return tree

    def _comparison(self) -> Any:
        words = self.words
        start, left = words.position, self._sum()
        if words.peek(rf"(is|not)\b|{_TEST}"):
            if not isinstance(self._as_value(left, start), tuple):
                raise words.fault(start, "A variable must come here, without quotes.")
            return self._test(left)
        # SAS reads 18 <= AGE < 65 as two comparisons.
        found = []
        while sign := words.take(_COMPARISON):
            self._as_value(left, start)
            right_start = words.position
            right = self._as_value(self._sum(), right_start)
            found.append(self._compared(left, sign, right, start))
            start, left = right_start, right
        return all_of(found) if found else left

    def _test(self, value: Expression) -> Condition:
        """What follows a value: is missing, in, between, like or contains, each also with not."""
        words = self.words
        after_is = words.take(r"is\b")
        negated = words.take(r"not\b")
        start = words.position
        if after_is:
            words.expect(r"(missing|null)\b", 'Write "is missing", or compare with "=" or "in".')
            condition: Condition = ("missing", _subject(value))
        elif words.take(r"in\b"):
            condition = _among(_subject(value), self._list())
        elif words.take(r"between\b"):
            low = self._as_value(self._sum(), start)
            words.expect(_AND, "Write it as in AGE between 18 and 64.")
            high = self._as_value(self._sum(), start)
            if isinstance(low, int | float) and isinstance(high, int | float):
                low, high = sorted([low, high])  # As in SAS, -10 and -40 may come in either order.
            bounds = [(">=", low), ("<=", high)]
            condition = ("and", *(self._compared(value, *bound, start) for bound in bounds))
        else:
            word = words.expect(_TEST, 'Write "ne", "not in", "not like" or "is not missing".')
            start, pattern = words.position, words.constant()
            if not isinstance(pattern, str):
                raise words.fault(start, f"It needs text in quotes after {word}.")
            operation = "like" if re.fullmatch("like", word, re.IGNORECASE) else "contains"
            condition = (operation, _subject(value), pattern)
        return ("not", condition) if negated else condition

    def _list(self) -> list[Any]:
        """Constants in brackets. Commas are optional, so (1 -2) has two numbers."""
        words = self.words
        words.expect(r"\(", "Put the values in brackets, as in AESEV in ('MILD', 'MODERATE').")
        values = [words.constant()]
        while words.take(",") or words.peek(CONSTANT):
            values.append(words.constant())
        words.expect(r"\)", 'Close the list with ")". It can have only numbers and texts.')
        return values

    def _compared(self, left: Any, sign: str, right: Any, start: int) -> Condition:
        """A comparison, turned so that no constant is on its left."""
        sign = _SYNONYMS.get(sign.lower(), sign.lower())
        if not isinstance(left, tuple):
            if not isinstance(right, tuple):
                raise self.words.fault(start, "It compares two values, but no variable.")
            left, right = right, left
            sign = _MIRRORED.get(sign, sign)
        subject = _subject(left)
        if sign == "ne":
            return ("not", self._compared(left, "=", right, start))
        if sign == "=:":
            if not isinstance(right, str) or re.search("[%_]", right):
                raise self.words.fault(start, "It needs text without % or _ after =:.")
            return ("like", subject, right + "%")
        if isinstance(right, tuple):
            return (sign, subject, right)
        if sign == "=":
            return _among(subject, [right])
        if right in (None, ""):
            if sign != ">":
                suggestion = 'It orders against a missing value; use "is missing".'
                raise self.words.fault(start, suggestion)
            return ("not", ("missing", subject))
        return (sign, subject, right)

    def _sum(self) -> Any:
        return self._arithmetic(r"[-+]", self._product)

    def _product(self) -> Any:
        return self._arithmetic(r"[*/]", self._power)

    def _arithmetic(self, signs: str, read: Callable[[], Any]) -> Any:
        """Operations from left to right. A run of one sign is one node, however long it is."""
        words = self.words
        start, tree = words.position, read()
        while sign := words.peek(signs):
            parts = [self._as_value(tree, start)]
            while words.take(re.escape(sign)):
                position = words.position
                parts.append(self._as_value(read(), position))
            tree = (sign, *parts)
        return tree

    def _power(self) -> Any:
        """Powers go from right to left, and before a sign: -2**2 is -4, and 2**-1 is 0.5."""
        words = self.words
        parts: list[tuple[Any, int, Any]] = []
        while not parts or words.take(r"\*\*"):
            signs = words.take(r"[-+][-+\s]*")
            parts.append((signs, words.position, self._single()))
        tree = None
        for place, (signs, start, value) in enumerate(reversed(parts)):
            if signs or len(parts) > 1:
                self._as_value(value, start)
            tree = ("**", value, tree) if place else value
            if signs.count("-") % 2:
                tree = -tree if isinstance(tree, int | float) else ("negative", tree)
        return tree

    def _single(self) -> Any:
        words = self.words
        start = words.position
        if words.peek(CONSTANT):
            return words.constant()
        if words.take(r"\("):
            tree = self._any()
            words.expect(r"\)", 'A bracket is still open. Close it with ")".')
            return tree
        if words.take(_CASE):
            return self._case()
        name = words.expect(NAME, f"A variable, a number or a text must come here. {EXAMPLE}")
        if words.take(r"\("):
            return self._call(name.lower(), start)
        return self._variable(name)

    def _variable(self, written: str) -> Expression:
        name = written.upper()
        return ("variable", name if self._keep_domains else name.rpartition(".")[2])

    def _value(self) -> Any:
        """An argument, or a result of `case`. Here SQL's NULL is the missing value."""
        start = self.words.position
        if self.words.take(_NULL):
            return None
        return self._as_value(self._any(), start)

    def _call(self, name: str, start: int) -> Expression:
        words = self.words
        if name == "null":
            name = "missing"
        if name not in FUNCTIONS:
            raise words.fault(start, unknown_function(name))
        arguments = []
        if name == "missing" and words.peek(rf"{NAME}\s*\)"):
            # Here even NULL is a variable.
            arguments.append(self._variable(words.take(NAME)))
        elif not words.peek(r"\)"):
            arguments.append(self._value())
            while words.take(","):
                arguments.append(self._value())
        words.expect(r"\)", f'Put "," between the arguments of {name}, and ")" after the last.')
        if suggestion := wrong_count(name, len(arguments)):
            raise words.fault(start, suggestion)
        if name == "missing":
            return self._compared(arguments[0], "=", None, start)
        return (name, *arguments)

    def _case(self) -> Expression:
        """Both forms: case when AGE < 65 then …, and case SEX when 'F' then …"""
        words = self.words
        is_simple = not words.peek(r"when\b")
        start = words.position
        value = self._value() if is_simple else None
        if is_simple and not isinstance(value, tuple):
            raise words.fault(start, 'A variable or "when" must follow "case".')
        branches: list[Expression] = []
        words.expect(r"when\b", 'Write "when" before each condition or value of a case.')
        while not branches or words.take(r"when\b"):
            start = words.position
            condition = self._matches(value) if value else self.as_condition(self._any(), start)
            words.expect(r"then\b", 'Write "then" between a condition and its result.')
            branches.append(("when", condition, self._value()))
        if words.take(r"else\b"):
            branches.append(("else", self._value()))
            words.expect(r"end\b", 'Close the case with "end", after the one value of "else".')
        else:
            words.expect(r"end\b", 'Go on with "when" or "else", or close the case with "end".')
        return ("case", *branches)

    def _matches(self, value: Expression) -> Condition:
        """The condition that a value equals one of those after `when`."""
        words = self.words
        start = words.position
        if words.peek(_COMPARISON):
            raise words.fault(start, "To compare, write it as in case when AGE < 65 then ….")
        others = [self._value()]
        while words.take(","):
            others.append(self._value())
        if not any(isinstance(other, tuple) for other in others):
            return _among(_subject(value), others)
        found = [self._compared(value, "=", other, start) for other in others]
        return found[0] if len(found) == 1 else ("or", *found)

    def _check_size(self, tree: Any) -> None:
        """Whatever walks the tree calls itself for each level, so there must be few levels."""
        level, count = [tree], 0
        for _ in range(DEEPEST + 1):
            below: list[Any] = []
            for node in level:
                if isinstance(node, tuple):
                    below += [part for part in node if isinstance(part, tuple)]
                if count + len(below) > _MOST_PARTS:
                    raise MaksError(f"{self.words.what} has too many parts. Use a code function.")
            level, count = below, count + len(below)
        if level:
            raise self._too_deep()

    def _too_deep(self) -> MaksError:
        return MaksError(
            f"{self.words.what} is nested more than {DEEPEST} deep. Define its parts as variables "
            "of their own."
        )


def _subject(value: Expression) -> Any:
    """A comparison names a variable by its name alone."""
    return value[1] if value[0] == "variable" else value


def _among(subject: Any, values: list[Any]) -> Condition:
    known = [value for value in values if value not in (None, "")]
    if len(known) == len(values):
        return ("in", subject, *known)
    if not known:
        return ("missing", subject)
    return ("or", ("missing", subject), ("in", subject, *known))
