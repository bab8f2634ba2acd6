"""The expression language: text as SAS and SQL users write it, parsed to a tree and never run."""

from maks._input.expressions.parser import parse_expression, parse_where
from maks._input.expressions.tree import (
    Condition,
    Expression,
    all_of,
    case_values,
    comparisons,
    conjuncts,
    is_condition,
    is_plain,
    renamed,
    variables_of,
)
from maks._input.expressions.writing import as_text

__all__ = [
    "Condition",
    "Expression",
    "all_of",
    "as_text",
    "case_values",
    "comparisons",
    "conjuncts",
    "is_condition",
    "is_plain",
    "parse_expression",
    "parse_where",
    "renamed",
    "variables_of",
]
