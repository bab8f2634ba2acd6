"""Variables that are tested for yes or no, or for a term of a closed codelist."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

from maks._analysis.sources import Sources
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.spelling import fold, is_yes_no
from maks._input.files.cleaning import numbers_to_text
from maks.steps._assemble import recode_values
from maks.steps._values import column
from maks.steps._yes_no import answer, unknown_answers

# In a variable that is not known to be Y/N, 'F' or '1' may well mean something else.
_PLAIN_ANSWERS = ("Y", "N", "YES", "NO", "JA", "NEIN", "TRUE", "FALSE")
_CLOSED_CODELISTS = re.compile(r"SEX|IECAT|..(SEV|TOXGR|REL|ACN|OUT|STAT|NRIND)")
# Terms of those codelists that the GLOBVAT does not list.
_FURTHER_TERMS = ("MULTIPLE", "ABNORMAL", "NONE", "LIFE THREATENING", "LIFE-THREATENING", "FATAL")

_UNKNOWN_TERMS = Footnote(
    "filter.unknown_terms",
    "For the selection, non-standard terms in {name} match no standard term (records: {n}).",
    "finding",
)


def is_known_flag(sources: Sources, name: str) -> bool:
    return is_yes_no(name, sources.vat, sources.homes.get(name, ""))


def distinct_answers(df: pd.DataFrame, name: str) -> dict[Any, str]:
    """Each value that a variable has, with its meaning as an answer."""
    distinct = pd.DataFrame({name: df[name].dropna().unique()})
    meanings = map(answer, column(distinct, name))
    return dict(zip(distinct[name].tolist(), meanings, strict=True))


def as_flag(sources: Sources, df: pd.DataFrame, name: str) -> pd.DataFrame:
    """The records, with a variable that the user named as a flag spelt as Y and N."""
    if df[name].dtype.kind == "f":
        df = sources.step(numbers_to_text, df, [name])
    found = distinct_answers(df, name)
    changes = {value: found[value] for value in sorted(found) if found[value] != value}
    return sources.step(recode_values, df, {name: changes}) if changes else df


def tested_answers(
    sources: Sources, df: pd.DataFrame, name: str, values: Sequence[Any]
) -> list[str]:
    """The answers for which `name in values` asks; none if it is no test for yes or no."""
    written = [value if isinstance(value, str) else f"{value:.12g}" for value in values]
    if is_known_flag(sources, name):
        if df[name].dtype.kind in "fiu":
            return []
        return [answer(sources.meant(name, text)) for text in written]
    if sources.vat.spellings(name, sources.homes.get(name, "")) or name.endswith(("ARM", "ARMCD")):
        return []
    if not all(fold(text) in _PLAIN_ANSWERS for text in written):
        return []
    asked = [answer(text) for text in written]
    present = set(distinct_answers(df, name).values()) - {""}
    # N alone may stand for "normal" among other letters.
    if "Y" in present or present == {"N"} or ("N" in present and "Y" in asked):
        return asked
    return []


def values_meaning(df: pd.DataFrame, name: str, asked: Sequence[str]) -> list[Any]:
    """The values of the variable that give one of these answers."""
    wanted = [fold(meant) for meant in asked]
    found = [value for value, meant in distinct_answers(df, name).items() if fold(meant) in wanted]
    if df[name].dtype.kind in "fiu":
        return sorted(found) or [int(meant == "Y") for meant in asked]
    return sorted({*found, *asked})


def unanswered(df: pd.DataFrame, name: str, asked: Sequence[str]) -> Iterator[DataProblem]:
    """The values that are neither yes nor no, apart from those that the filter itself names."""
    tested = [meant for meant in asked if meant in ("Y", "N")]
    if tested:
        named = values_meaning(df, name, [meant for meant in asked if meant not in tested])
        others = df[~df[name].isin(named)] if named else df
        yield from unknown_answers(others, name, tested=tested[0])


def unknown_terms(
    sources: Sources, df: pd.DataFrame, name: str, asked: Collection[str], what: str
) -> Iterator[DataProblem]:
    """The values outside a closed codelist, which may mean what the filter asks for."""
    domain = sources.homes.get(name, "")
    standard = sources.vat.spellings(name, domain)
    if not _CLOSED_CODELISTS.fullmatch(name) or not any(fold(t) in standard for t in asked):
        return
    known = {"", *_FURTHER_TERMS, *map(fold, [*sources.vat.get(name, domain).values, *asked])}
    unknown = [value for value in df[name].unique() if fold(str(value)) not in known]
    if unknown:
        records = df[df[name].isin(unknown)]
        yield DataProblem(
            f"{what}: {name} is no standard term in {len(records)} record(s), and matches none. "
            "Name such values in the filter, or list them in the STUDYVAT.",
            records,
            _UNKNOWN_TERMS,
            shown=name,
            name=name,
            n=len(records),
        )
