"""The records for which an expression gives an answer that its author may not expect.

Only the records that come to a part are judged by it. So `case when BASE ne 0 then CHG / BASE end`
divides nothing by zero.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Expression, as_text, variables_of
from maks._input.expressions.tree import nodes
from maks.steps._compute import (
    ARITHMETIC,
    is_missing,
    is_undecided,
    meets,
    value_of,
)
from maks.steps._iso import known_day

_CLASSIFIED_WITHOUT = Footnote(
    "expression.classified_without",
    "Where {names} is missing, a category was assigned without it (records: {n}).",
    "finding",
)
_NO_RESULT = Footnote(
    "expression.no_result",
    "{expression} is taken as missing where it cannot be calculated (records: {n}).",
    "finding",
)
_MISSING_SKIPPED = Footnote(
    "expression.missing_skipped",
    "{expression} is based on the available values where one is missing (records: {n}).",
    "finding",
)
_PARTIAL_DATES = Footnote(
    "expression.partial_dates",
    "In {expression}, an incomplete date counts as the start of its period (records: {n}).",
    "finding",
)
_ROUNDED_TO_UNIT = Footnote(
    "expression.rounded_to_unit", "{expression} is rounded to a multiple of {unit}.", "finding"
)

# Why an operation can have no result although no operand is missing.
_CAUSES = {
    **dict.fromkeys(ARITHMETIC, "the result is too large"),
    "/": "it divides by zero",
    "**": "the power is too large or not defined",
    "log": "the value is zero or negative",
    "sqrt": "the value is negative",
    "round": "the unit is not positive, or the value is too large",
    "days": "a date is partial or impossible",
    "substr": "the start or the length is not a whole number from 1",
}
# As a unit these are rare, and as a number of decimals they are common.
_LIKELY_DECIMALS = (1, 2, 3, 4, 6, 7, 8, 9)


def expression_problems(df: pd.DataFrame, tree: Any, what: str) -> Iterator[DataProblem]:
    """The problems of a fitted expression, from its inner parts outwards."""
    if df.empty or not _can_have_problems(tree):
        return
    operation, *parts = tree
    if operation == "case":
        yield from _case_problems(df, tree, what)
        return
    coming = df
    for place, part in enumerate(parts):
        if place:
            coming = _not_settled(coming, operation, parts[place - 1])
        yield from expression_problems(coming, part, what)
    if operation in _CAUSES:
        yield from _without_result(df, tree, what)
    if operation in ("min", "max"):
        yield from _skipped(df, tree, what)
    if operation == "round" and parts[1:] and parts[1] in _LIKELY_DECIMALS:
        yield from _rounded_to_unit(df, tree, what)


def _can_have_problems(tree: Any) -> bool:
    return any(node[0] in ("case", "min", "max", *_CAUSES) for node in nodes(tree))


def _not_settled(df: pd.DataFrame, operation: str, part: Any) -> pd.DataFrame:
    """The records for which one part of an operation does not settle it."""
    if operation == "and":
        return df[meets(df, part) | is_undecided(df, part)]
    if operation == "or":
        return df[~meets(df, part)]
    if operation == "coalesce":
        return df[is_missing(value_of(df, part))]
    return df


def _case_problems(df: pd.DataFrame, case: Expression, what: str) -> Iterator[DataProblem]:
    """A result is in doubt if a missing value left a `when` open that could have changed it."""
    result = value_of(df, case)
    is_left = pd.Series(True, df.index)
    in_doubt = pd.Series(False, df.index)
    open_conditions = []
    for word, *conditions, value in case[1:]:
        is_taken = is_left
        if word == "when":
            condition = conditions[0]
            if _can_have_problems(condition):
                yield from expression_problems(df[is_left], condition, what)
            is_taken = is_left & meets(df, condition)
            is_open = is_left & is_undecided(df, condition)
            is_open &= is_taken | (value_of(df, value) != result)
            # A "when … is missing" is the author's own answer for such records.
            if _asks_for_missing(condition):
                in_doubt &= ~is_taken
            in_doubt |= is_open
            if is_open.any():
                open_conditions.append(condition)
        if _can_have_problems(value):
            yield from expression_problems(df[is_taken], value, what)
        is_left = is_left & ~is_taken
    in_doubt &= ~is_missing(result)
    if in_doubt.any():
        yield _classified_without(df[in_doubt], result[in_doubt], open_conditions, what)


def _asks_for_missing(condition: Expression) -> bool:
    if condition[0] in ("and", "or"):
        return any(map(_asks_for_missing, condition[1:]))
    return bool(condition[0] == "missing")


def _classified_without(
    records: pd.DataFrame, results: pd.Series, conditions: list[Expression], what: str
) -> DataProblem:
    used = variables_of(("or", *conditions))
    lacking = [name for name in used if is_missing(value_of(records, ("variable", name))).any()]
    names = " or ".join(lacking) or f"a value computed from {', '.join(used)}"
    given = ", ".join(as_text(value) for value in results.unique().tolist()[:3])
    example = lacking[0] if lacking else "…"
    return DataProblem(
        f"{what}: {len(records)} record(s) get {given} (from else, or from a when) only because "
        f'{names} is missing. To decide on them, begin the case with "when {example} is missing '
        'then …".',
        records,
        _CLASSIFIED_WITHOUT,
        names=", ".join(lacking or used),
        n=len(records),
    )


def _without_result(df: pd.DataFrame, tree: Expression, what: str) -> Iterator[DataProblem]:
    operation, *parts = tree
    failed = is_missing(value_of(df, tree))
    if operation == "substr":
        # A text that ends before the start has no such part, and that is no fault.
        numbers = pd.concat([value_of(df, part) for part in parts[1:]], axis=1)
        failed = ((numbers < 1) | (numbers % 1 > 0)).any(axis=1)
    records = df[failed]
    for part in parts:
        records = records[~is_missing(value_of(records, part))]
    if len(records):
        yield DataProblem(
            f"{what}: {as_text(tree)} is missing in {len(records)} record(s), since "
            f"{_CAUSES[operation]}.",
            records,
            _NO_RESULT,
            shown=" ".join(variables_of(tree)),
            expression=as_text(tree),
            n=len(records),
        )


def _skipped(df: pd.DataFrame, tree: Expression, what: str) -> Iterator[DataProblem]:
    arguments = [value_of(df, part) for part in tree[1:]]
    missing = pd.concat([is_missing(values) for values in arguments], axis=1)
    records = df[missing.any(axis=1) & ~missing.all(axis=1)]
    if len(records):
        yield DataProblem(
            f"{what}: {as_text(tree)} skips a missing value in {len(records)} record(s), as "
            "in SAS.",
            records,
            _MISSING_SKIPPED,
            expression=as_text(tree),
            n=len(records),
        )
    if arguments[0].dtype.kind == "f":
        return
    no_day = [known_day(dates.to_frame("DTC"), "DTC").isna() & (dates != "") for dates in arguments]
    records = df[pd.concat(no_day, axis=1).any(axis=1) & ((~missing).sum(axis=1) > 1)]
    if len(records):
        yield DataProblem(
            f"{what}: {as_text(tree)} has a partial or impossible date in {len(records)} "
            "record(s). The dates are ordered as text, so 2020-03 comes before 2020-03-01.",
            records,
            _PARTIAL_DATES,
            shown=" ".join(variables_of(tree)),
            expression=as_text(tree),
            n=len(records),
        )


def _rounded_to_unit(df: pd.DataFrame, tree: Expression, what: str) -> Iterator[DataProblem]:
    """Whoever rounds whole numbers cannot mean decimals."""
    _, value, unit = tree
    if (value_of(df, value) % 1 > 0).any():
        decimals = int(unit)
        whole = " For whole numbers without this warning, write round(x)." if unit == 1 else ""
        yield DataProblem(
            f"{what}: {as_text(tree)} rounds to a multiple of {decimals}, as in SAS. For "
            f"{decimals} decimal(s), write round(x, {10**-decimals:.{decimals}f}).{whole}",
            None,
            _ROUNDED_TO_UNIT,
            expression=as_text(value),
            unit=decimals,
        )
