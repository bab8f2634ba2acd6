"""What an output says and does where a variable is MULTIPLE."""

from collections.abc import Sequence

import pandas as pd

from maks._analysis.sources import Sources
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition, is_plain
from maks.steps._multiple import MULTIPLE, each_value, is_multiple, spread_values, value_variables

_UNDER_EACH = Footnote(
    "multiple.under_each",
    "A record with several values of {name} is shown under each of them.",
    "finding",
)
_NOT_GIVEN = Footnote(
    "multiple.not_given",
    "Where {name} is MULTIPLE, the single values are not always recorded (records: {n}).",
    "finding",
)


def under_each_value(
    sources: Sources, records: pd.DataFrame, shown: Sequence[str], scales: Sequence[str] = ()
) -> pd.DataFrame:
    """The records, once for each value of these variables. Of `scales`, only the worst is shown."""
    names = list(dict.fromkeys([*shown, *scales]))
    for name in names:
        warn_of_values_not_given(sources, records, name)
    several = [name for name in names if value_variables(records, name)]
    if not several:
        return records
    for name in several:
        if name in shown:
            sources.footnotes.append((_UNDER_EACH, {"name": name}))
    return sources.step(spread_values, records, several)


def warn_of_values_not_given(sources: Sources, records: pd.DataFrame, name: str) -> None:
    home = sources.homes.get(name, "")
    domain = sources.get(home) if home else None
    # In DM and among findings, MULTIPLE is a category like any other.
    if domain is None or home == "DM" or domain.tests or name not in records:
        return
    if records[name].dtype.kind == "f":
        return
    unknown = records[each_value(records, name)[name].str.upper() == MULTIPLE]
    if len(unknown):
        first = name[:7] + "1"
        message = (
            f"{name} is MULTIPLE in {len(unknown)} record(s), but SUPP{home} gives no values for "
            f"them in {first} and so on. They count as MULTIPLE, and under no other value."
        )
        sources.warn(DataProblem(message, unknown, _NOT_GIVEN, name=name, n=len(unknown)))


def for_any_value(
    sources: Sources, df: pd.DataFrame, condition: Condition, *, skip_blanks: bool = False
) -> Condition:
    """The condition, widened so that any one of a record's several values can meet it.

    With `skip_blanks`, the empty AEACN3 of a record with two values leaves nothing undecided.
    """
    operation, *terms = condition
    if operation in ("and", "or", "not"):
        parts = [for_any_value(sources, df, term, skip_blanks=skip_blanks) for term in terms]
        return (operation, *parts)
    name, *operands = terms
    if operation == "missing" or not is_plain(condition):
        return condition
    if MULTIPLE not in operands:
        warn_of_values_not_given(sources, df, name)
    return _widened(df, condition, skip_blanks)


def _widened(df: pd.DataFrame, comparison: Condition, skip_blanks: bool) -> Condition:
    operation, name, *operands = comparison
    others = value_variables(df, name)
    if not others:
        return comparison
    tests = [(operation, other, *operands) for other in others]
    if skip_blanks:
        tests = [("and", ("not", ("missing", test[1])), test) for test in tests]
    any_other = ("or", *tests)
    written = df.loc[is_multiple(df, name), name].unique()
    return ("or", comparison, ("and", ("in", name, *written), any_other))
