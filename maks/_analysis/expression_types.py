"""Whether each part of an expression is a number, a text or a date, and whether the parts fit."""

from collections.abc import Callable
from typing import Any

import attrs
import pandas as pd

from maks._analysis.date_filters import is_date, with_iso_dates
from maks._core.errors import MaksError
from maks._input.expressions import Condition, as_text
from maks._input.expressions.tree import tested

NUMBER, TEXT, DATE = "a number", "text", "a date"
ANY = "missing"
"""The type of the missing value, which fits every other."""

# What each function takes and gives. Any other operation takes numbers and gives one.
_TAKES = {"upcase": (TEXT,), "substr": (TEXT, NUMBER, NUMBER), "days": (DATE, DATE)}
_GIVES = {"upcase": TEXT, "substr": TEXT, "date": DATE}
_CHOICES = ("case", "coalesce", "min", "max", "constant")
# The lengths at which the start of an ISO 8601 date is a date too.
_DATE_LENGTHS = (4, 7, 10, 13, 16, 19)


def type_of(df: pd.DataFrame, value: Any) -> str:
    if value in (None, ""):
        return ANY
    if not isinstance(value, tuple):
        return TEXT if isinstance(value, str) else NUMBER
    operation, *parts = value
    if operation == "variable":
        if df[parts[0]].dtype.kind in "fiu":
            return NUMBER
        return DATE if is_date(df, parts[0]) else TEXT
    if operation in _CHOICES:
        results = _results(value)
        types = [type_of(df, result) for result in results]
        # A text in quotes beside a date is a date: coalesce(AEENDTC, '2020-12-31').
        if (TEXT, tuple) in zip(types, map(type, results), strict=True):
            return TEXT
        return next((kind for kind in (DATE, TEXT, NUMBER) if kind in types), ANY)
    if operation == "substr" and parts[1] == 1 and parts[-1] in _DATE_LENGTHS:
        return DATE if type_of(df, parts[0]) == DATE else TEXT
    return _GIVES.get(operation, NUMBER)


def _results(choice: Any) -> list[Any]:
    """The values of which a `case` or a function such as `min` gives one."""
    return [part[-1] if choice[0] == "case" else part for part in choice[1:]]


@attrs.frozen
class Typing:
    """Checks the computed parts of one expression, and writes their constants in the right type."""

    df: pd.DataFrame
    what: str
    date_order: str | None
    fit_condition: Callable[[Condition], Condition]
    """Fits the condition of a `when`."""

    def comparison(self, comparison: Condition) -> Condition:
        """A comparison of which one side, or both, is computed."""
        operation, _, *operands = comparison
        left = tested(comparison)
        kind = type_of(self.df, left)
        if operation in ("like", "contains"):
            return (operation, self.value(left, TEXT, operation), *operands)
        if kind == ANY and operands:
            kind = type_of(self.df, operands[0])
        subject = comparison[1] if isinstance(comparison[1], str) else self._marked(left, kind)
        fitted = []
        for operand in operands:
            other = type_of(self.df, operand)
            if (kind == NUMBER) != (other == NUMBER) and other != ANY:
                raise MaksError(
                    f"{self.what}: {as_text(left)} is {kind}, and cannot be compared with "
                    f"{as_text(operand)}, which is {other}. Put text in quotes, and numbers not."
                )
            if other == NUMBER and not isinstance(operand, tuple):
                fitted.append(round(float(operand), 10))
            else:
                fitted.append(self._marked(operand, kind))
        return (operation, subject, *fitted)

    def value(self, value: Any, wanted: str, user: str) -> Any:
        """The value, checked to be of the type that `user` needs. Text and dates can mix."""
        kind = type_of(self.df, value)
        if ANY not in (kind, wanted) and (kind == NUMBER) != (wanted == NUMBER):
            hint = " For the days between two dates, write days(from, to)." if kind == DATE else ""
            raise MaksError(
                f"{self.what}: {user} needs {wanted}, but {as_text(value)} is {kind}.{hint}"
            )
        if not isinstance(value, tuple):
            return self._constant(value, wanted, user)
        operation, *parts = value
        if operation == "variable":
            return value
        if operation in _CHOICES:
            return self._choice(value, wanted if wanted == DATE or kind == ANY else kind)
        self._check_constants(value)
        takes = _TAKES.get(operation, (NUMBER,) * len(parts))
        name = {"negative": '"-"'}.get(operation, operation if operation.isalpha() else "")
        name = name or f'"{operation}"'
        return (operation, *(self.value(*pair, name) for pair in zip(parts, takes, strict=False)))

    def _marked(self, value: Any, wanted: str) -> Any:
        """A side of a comparison. A computed date is marked, since it has no name to show it."""
        fitted = self.value(value, wanted, "the comparison")
        is_computed_date = isinstance(value, tuple) and type_of(self.df, value) == DATE
        return ("date", fitted) if is_computed_date and value[0] != "variable" else fitted

    def _choice(self, value: Any, kind: str) -> Any:
        operation, *parts = value
        types = {type_of(self.df, result): result for result in _results(value)}
        if NUMBER in types and {TEXT, DATE} & set(types):
            text = types.get(TEXT, types.get(DATE))
            raise MaksError(
                f"{self.what}: the values of {operation} must be all numbers or all text, but "
                f"{as_text(types[NUMBER])} is a number and {as_text(text)} is not."
            )
        if operation in ("min", "max") and kind == TEXT:
            raise MaksError(
                f"{self.what}: {operation} needs numbers or dates, but {as_text(types[TEXT])} is "
                "text."
            )
        if operation != "case":
            return (operation, *(self.value(part, kind, operation) for part in parts))
        branches = []
        for word, *condition, result in parts:
            fitted = map(self.fit_condition, condition)
            branches.append((word, *fitted, self.value(result, kind, "case")))
        return ("case", *branches)

    def _constant(self, value: Any, wanted: str, user: str) -> Any:
        if value in (None, ""):
            return "" if wanted in (TEXT, DATE) else None
        # A case may give a date for some records and a word, such as ONGOING, for the others.
        if wanted == DATE and (user != "case" or any(map(str.isdigit, value))):
            name = f"the value in {user}"
            return with_iso_dates(self.df, ("=", name, value), self.date_order, self.what)[2]
        return value

    def _check_constants(self, value: Any) -> None:
        operation, _, *others = value
        numbers = [other for other in others if isinstance(other, int | float)]
        if operation == "round" and numbers and numbers[0] <= 0:
            raise MaksError(
                f"{self.what}: in {as_text(value)}, the second argument is the unit to round to, "
                "as in SAS. Write round(x) for whole numbers, round(x, 0.1) for one decimal, or "
                "round(x, 10) for tens."
            )
        if operation == "substr" and any(number < 1 or number % 1 for number in numbers):
            raise MaksError(
                f"{self.what}: in {as_text(value)}, the start and the length must be whole "
                "numbers from 1. The first character is at 1."
            )
