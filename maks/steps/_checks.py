"""What the wrappers of steps check and detect. None of it goes into a stand-alone program."""

import re
from collections.abc import Collection

import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments
from maks.steps._values import column
from maks.steps._yes_no import answers


def prepare_alpha(arguments: Arguments) -> None:
    alpha = arguments["alpha"]
    if not isinstance(alpha, float) or not 0 < alpha < 1:
        raise MaksError(f"alpha is {alpha!r}. Give a number between 0 and 1: 0.05 for 95% limits.")


def one_of(arguments: Arguments, parameter: str, choices: Collection[str]) -> None:
    """Check that an argument is one of the choices, and put it in lower case."""
    given = str(arguments[parameter]).strip().lower()
    if given not in choices:
        raise MaksError(
            f'{parameter} is "{arguments[parameter]}". Use one of: {", ".join(choices)}.'
        )
    arguments[parameter] = given


def present(df: pd.DataFrame, *names: str) -> list[str]:
    """Those of these variables that the dataset has; `--` stands for any domain's prefix."""
    columns = [str(name) for name in df.columns]
    found = []
    for name in names:
        pattern = name.replace("--", "[A-Z]{2}")
        found += [variable for variable in columns if re.fullmatch(pattern, variable)]
    return found


def first_present(df: pd.DataFrame, *names: str) -> str:
    """The first of these variables that the dataset has; empty if it has none."""
    found = present(df, *names)
    return found[0] if found else ""


def baseline_flag(df: pd.DataFrame) -> str:
    """The first of --BLFL, --LOBXFL and ABLFL that is "Y" on any record; empty if none is."""
    for name in present(df, "--BLFL", "--LOBXFL", "ABLFL"):
        if (answers(df, name) == "Y").any():
            return name
    return ""


def time_order(df: pd.DataFrame) -> list[str]:
    """The variables that sort a series. The result comes last, so that row order never decides."""
    prefix = first_present(df, "--TESTCD")[:2] or "--"
    day = present(df, "ADY", f"{prefix}DY")[:1]
    date_and_visit = present(df, f"{prefix}DTC", "VISITNUM")
    tie_breakers = present(df, "--REPNUM", "--SEQ", "AVAL", "--STRESN", "AVALC")
    return day + date_and_visit + tie_breakers


def names_of_tests(records: pd.DataFrame) -> str:
    """The test codes of these findings, for a warning or a footnote. Example: ALT, AST"""
    codes = column(records, first_present(records, "--TESTCD", "PARAMCD")).unique()
    return ", ".join(sorted(code for code in codes if code))


def problem_of_tests(
    statement: str, records: pd.DataFrame, footnote: Footnote | None = None, shown: str = ""
) -> DataProblem:
    """A warning on findings that ends with their tests. Its footnote may use {tests} and {n}."""
    tests = names_of_tests(records)
    message = f"{statement}: {tests}." if tests else f"{statement}."
    return DataProblem(message, records, footnote, shown=shown, tests=tests, n=len(records))
