"""What the wrappers of steps check and detect. None of it goes into a stand-alone program."""

import re
from collections.abc import Collection

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import Arguments
from maks.steps._values import column


def one_of(arguments: Arguments, parameter: str, choices: Collection[str]) -> None:
    given = str(arguments[parameter]).strip().lower()
    if given not in choices:
        raise MaksError(
            f'{parameter} is "{arguments[parameter]}". Use one of: {", ".join(choices)}.'
        )
    arguments[parameter] = given


def present(df: pd.DataFrame, *names: str) -> list[str]:
    """Those of these variables that the dataset has; `--` stands for any domain's prefix."""
    columns = [str(name) for name in df.columns]
    return [c for name in names for c in columns if re.fullmatch(name.replace("--", "[A-Z]{2}"), c)]


def first_present(df: pd.DataFrame, *names: str) -> str:
    return next(iter(present(df, *names)), "")


def baseline_flag(df: pd.DataFrame) -> str:
    """The first baseline flag that is set on any record."""
    flags = present(df, "--BLFL", "--LOBXFL", "ABLFL")
    return next((name for name in flags if (column(df, name).str.upper() == "Y").any()), "")


def series_keys(df: pd.DataFrame) -> list[str]:
    """What tells one subject's series of measurements from another."""
    return present(df, "USUBJID") + present(df, "--TESTCD", "PARAMCD")[:1] + present(df, "--TPT")


def time_order(df: pd.DataFrame) -> list[str]:
    """What puts a series in order. The results come last, so that row order never decides."""
    prefix = first_present(df, "--TESTCD")[:2] or "--"
    timing = present(df, "ADY", f"{prefix}DY")[:1] + present(df, f"{prefix}DTC", "VISITNUM")
    return timing + present(df, "--REPNUM", "--SEQ", "AVAL", "--STRESN", "AVALC")
