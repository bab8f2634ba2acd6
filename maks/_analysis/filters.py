"""Fitting a parsed `where` to the records that it will select."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from maks._analysis import flags
from maks._analysis.date_filters import date_problems, is_date, with_iso_dates
from maks._analysis.several_values import for_any_value
from maks._analysis.sources import Sources
from maks._core.errors import MaksError, did_you_mean
from maks._core.problems import DataProblem
from maks._input.domains.spelling import fold, is_controlled, standard_spellings
from maks._input.expressions import Condition, comparisons, conjuncts
from maks.steps._multiple import distinct_values
from maks.steps._select import COMPARISONS, select_records
from maks.steps._values import column


def select(sources: Sources, df: pd.DataFrame, condition: Condition, what: str) -> pd.DataFrame:
    for operation, name in _unbounded(condition, ()):
        missing = df[df[name].isna() if _is_numeric(df, name) else column(df, name) == ""]
        if len(missing):
            message = (
                f"{what}: {name} is missing in {len(missing)} record(s), for which {name} "
                f'{operation} … is false. In SAS it is true; for that, add "or {name} is missing".'
            )
            sources.warn(DataProblem(message, missing))
    condition = for_any_value(sources, df, fitted(sources, df, condition, what))
    return sources.step(select_records, df, condition)


def fitted(sources: Sources, df: pd.DataFrame, condition: Condition, what: str) -> Condition:
    """The condition with each value in its variable's type and spelling.

    It warns of the records for which the data leave the answer in doubt.
    """
    result = _fitted(sources, df, condition, what)
    pairs = list(zip(comparisons(condition), comparisons(result), strict=True))
    for problem in _problems(sources, df, pairs, what):
        sources.warn(problem)
    return result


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


def _unbounded(condition: Condition, settled: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """The upper bounds under which a missing value passes in SAS: nothing beside them stops it."""
    operation, *terms = condition
    if operation in ("<", "<=") and terms[0] not in settled:
        yield operation, terms[0]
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
