"""Fitting a parsed expression to the records, and running the step that applies it."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from maks._analysis import flags
from maks._analysis.date_filters import date_problems, is_date, with_iso_dates
from maks._analysis.expression_problems import expression_problems
from maks._analysis.expression_types import DATE, TEXT, Typing, type_of
from maks._analysis.several_values import for_any_value
from maks._analysis.sources import Sources
from maks._core.errors import MaksError, did_you_mean
from maks._core.problems import DataProblem
from maks._core.step import require
from maks._input.domains.spelling import fold, is_controlled, standard_spellings
from maks._input.expressions import (
    Condition,
    Expression,
    as_text,
    comparisons,
    conjuncts,
    is_condition,
    is_plain,
    variables_of,
)
from maks._input.expressions.tree import tested
from maks.steps._compute import (
    compute_variable,
    decide_condition,
    flag_computed,
    is_missing,
    select_computed,
    value_of,
)
from maks.steps._multiple import distinct_values
from maks.steps._select import COMPARISONS, flag_records, select_records
from maks.steps._values import column


def select(sources: Sources, df: pd.DataFrame, condition: Condition, what: str) -> pd.DataFrame:
    """The records that meet a user's filter."""
    for operation, value in _unbounded(condition, ()):
        typed = _typing(sources, df, what).value(value, type_of(df, value), operation)
        missing, name = df[is_missing(value_of(df, typed))], as_text(value)
        if len(missing):
            message = (
                f"{what}: {name} is missing in {len(missing)} record(s), for which {name} "
                f'{operation} … is false. In SAS it is true; for that, add "or {name} is missing".'
            )
            sources.warn(DataProblem(message, missing))
    return keep(sources, df, fitted(sources, df, condition, what))


def keep(sources: Sources, df: pd.DataFrame, condition: Condition) -> pd.DataFrame:
    """Run the step that selects by a fitted condition.

    A plain condition has a step of its own, so that its stand-alone program stays short.
    """
    return sources.step(select_records if is_plain(condition) else select_computed, df, condition)


def flag(sources: Sources, df: pd.DataFrame, into: str, condition: Condition) -> pd.DataFrame:
    """Run the step that adds a Y/N flag from a fitted condition."""
    return sources.step(flag_records if is_plain(condition) else flag_computed, df, into, condition)


def derive(
    sources: Sources, df: pd.DataFrame, into: str, expression: Expression, what: str
) -> pd.DataFrame:
    """The records with a new variable: float64, or text with "" for missing.

    A condition gives Y or N, and "" where a missing value leaves it open.
    """
    step = decide_condition if is_condition(expression) else compute_variable
    return sources.step(step, df, into, fitted(sources, df, expression, what, is_filter=False))


def fitted(
    sources: Sources, df: pd.DataFrame, tree: Expression, what: str, *, is_filter: bool = True
) -> Expression:
    """The expression with each constant in the type and spelling that the records have.

    It warns of the records for which the data leave the answer in doubt. For a filter it does not
    matter whether a condition is false or undecided.
    """
    require(df, variables_of(tree), f"{what}: the dataset")
    if is_condition(tree):
        result = _fitted_condition(sources, df, tree, what, is_filter)
    else:
        result = _typing(sources, df, what).value(tree, type_of(df, tree), "the expression")
    for problem in expression_problems(df, result, what):
        sources.warn(problem)
    return result


def _typing(sources: Sources, df: pd.DataFrame, what: str) -> Typing:
    def fit_condition(condition: Condition) -> Condition:
        return _fitted_condition(sources, df, condition, what, is_filter=False)

    return Typing(df, what, sources.store.hints.date_order, fit_condition)


def _fitted_condition(
    sources: Sources, df: pd.DataFrame, condition: Condition, what: str, is_filter: bool
) -> Condition:
    result = _fitted(sources, df, condition, what)
    plain = []
    for written, comparison in zip(comparisons(condition), comparisons(result), strict=True):
        if is_plain(written):
            plain.append((written, comparison))
        else:
            _warn_of_computed(sources, df, comparison, what)
    for problem in _problems(sources, df, plain, what):
        sources.warn(problem)
    return for_any_value(sources, df, result, skip_blanks=not is_filter)


def _warn_of_computed(sources: Sources, df: pd.DataFrame, comparison: Condition, what: str) -> None:
    """A computed text or date gets the warnings that a variable gets."""
    operation, _, *operands = comparison
    sides = [tested(comparison), *(value for value in operands if isinstance(value, tuple))]
    types = {type_of(df, side) for side in sides}
    if types == {DATE} and operation not in ("like", "contains"):
        # Each side becomes a variable that is named by its text.
        named = {as_text(side): value_of(df, side) for side in sides}
        left, right = as_text(sides[0]), [("variable", as_text(side)) for side in sides[1:]]
        on_names = (operation, left, *(right or operands))
        for problem in date_problems(df.assign(**named), on_names, what):
            sources.warn(problem)
    elif types == {TEXT} and operation == "in":
        present = sorted(set(value_of(df, sides[0]).unique()) - {""})
        for value in operands:
            if present and value not in present:
                hint = did_you_mean(value, present, 0.8)
                sources.warn(f'{what}: no record has {as_text(sides[0])} = "{value}".{hint}')


def _problems(
    sources: Sources, df: pd.DataFrame, pairs: list[tuple[Condition, Condition]], what: str
) -> Iterator[DataProblem]:
    """`pairs` has each comparison as it is written, and as it is fitted."""
    answers: dict[str, list[str]] = {}
    terms: dict[str, list[str]] = {}
    for (operation, name, *written), comparison in pairs:
        other_variables = [value[1] for value in written if isinstance(value, tuple)]
        if operation in ("like", "contains"):
            continue
        if all(is_date(df, variable) for variable in (name, *other_variables)):
            yield from date_problems(df, comparison, what)
        elif operation == "missing" or other_variables:
            continue
        elif asked := flags.tested_answers(sources, df, name, written):
            answers.setdefault(name, []).extend(asked)
        elif not _is_numeric(df, name):
            terms.setdefault(name, []).extend(comparison[2:])
    for name, asked in answers.items():
        yield from flags.unanswered(df, name, asked)
    for name, asked in terms.items():
        yield from flags.unknown_terms(sources, df, name, asked, what)


def _fitted(sources: Sources, df: pd.DataFrame, condition: Condition, what: str) -> Condition:
    operation, *terms = condition
    if operation in ("and", "or", "not"):
        return (operation, *(_fitted(sources, df, term, what) for term in terms))
    if not is_plain(condition):
        return _typing(sources, df, what).comparison(condition)
    name, *values = terms
    numeric = _is_numeric(df, name)
    if operation == "missing":
        return condition
    if operation in ("like", "contains"):
        if numeric:
            raise MaksError(f"{what}: {name} is a number, and {operation} is for text.")
        return condition
    if isinstance(values[0], tuple):
        if _is_numeric(df, values[0][1]) != numeric:
            raise MaksError(f"{what}: of {name} and {values[0][1]}, one is text and one a number.")
        return condition
    if is_date(df, name):
        return with_iso_dates(df, condition, sources.store.hints.date_order, what)
    if operation == "in" and (asked := flags.tested_answers(sources, df, name, values)):
        return ("in", name, *_answers(sources, df, name, asked, what))
    if not numeric and not isinstance(values[0], str) and flags.is_known_flag(sources, name):
        # A flag that is stored as 0 and 1 may be tested as in ITT > 0.
        numbers = {"N": 0, "Y": 1}
        return ("in", name, *(a for a in numbers if COMPARISONS[operation](numbers[a], values[0])))
    if numeric:
        return (operation, name, *(_number(value, name, what) for value in values))
    if operation != "in":
        return (operation, name, _ordered_text(df, name, values[0], what))
    return ("in", name, *_terms(sources, df, name, values, what))


def _unbounded(condition: Condition, settled: tuple[Any, ...]) -> Iterator[tuple[str, Expression]]:
    """The upper bounds under which a missing value passes in SAS: nothing beside them stops it."""
    operation, *terms = condition
    if operation in ("<", "<=") and terms[0] not in settled:
        yield operation, tested(condition)
    if operation in ("and", "or", "not"):
        beside = conjuncts(condition) if operation == "and" else terms
        bounds = (">", ">=") if operation == "and" else ("missing",)
        settled += tuple(term[1] for term in beside if term[0] in bounds)
        settled += tuple(t[1][1] for t in beside if t[0] == "not" and t[1][0] == "missing")
        for term in terms:
            yield from _unbounded(term, settled)


def _is_numeric(df: pd.DataFrame, name: str) -> bool:
    return df[name].dtype.kind in "fiu"


def _number(value: Any, name: str, what: str) -> float:
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise MaksError(f'{what}: {name} is a number, and cannot be compared with "{value}".')
    return int(number) if number.is_integer() else round(number, 10)


def _ordered_text(df: pd.DataFrame, name: str, value: Any, what: str) -> str:
    """A number may stand for text only where both sort alike, as grades of one digit do."""
    if isinstance(value, str):
        return value
    if value not in range(10) or not column(df, name).str.fullmatch(r"\d?").all():
        raise MaksError(
            f"{what}: {name} is text, and cannot be ordered against the number {value}. "
            "Use a numeric variable, or put the value in quotes."
        )
    return str(int(value))


def _answers(
    sources: Sources, df: pd.DataFrame, name: str, asked: list[str], what: str
) -> list[Any]:
    """The values that give these answers, however the data spell them."""
    present = [fold(meant) for meant in flags.distinct_answers(df, name).values() if meant]
    for meant in asked:
        if present and fold(meant) not in (*present, "Y", "N", ""):
            sources.warn(f'{what}: no record has {name} = "{meant}".')
    return flags.values_meaning(df, name, asked)


def _terms(
    sources: Sources, df: pd.DataFrame, name: str, values: list[Any], what: str
) -> list[str]:
    """Controlled terms match in any case. A value that is nearly one in the data is pointed out."""
    present = distinct_values(df, name)
    domain = sources.homes.get(name, "")
    controlled = is_controlled(name, sources.vat, domain)
    standard = standard_spellings(name, sources.vat, domain) if controlled else {}
    terms = []
    for value in values:
        written = value if isinstance(value, str) else f"{value:.12g}"
        meant = fold(standard.get(fold(written), sources.meant(name, written)))
        found = [
            term for term in present if (fold(term) == meant if controlled else term == written)
        ]
        if not isinstance(value, str) and meant == fold(written):
            found = [t for t in present if re.fullmatch(r"-?\d+(\.\d+)?", t) and float(t) == value]
        # A standard term that no record has is no mistake, but Y among degrees of relationship is.
        is_standard = meant in map(fold, standard.values())
        if meant in ("Y", "N") and not {"Y", "N"} & set(present):
            is_standard = False
        if not found and present and not is_standard:
            hint = (
                did_you_mean(written, present) if controlled or meant in map(fold, present) else ""
            )
            sources.warn(f'{what}: no record has {name} = "{written}".{hint}')
        terms += found or [written]
    return terms
