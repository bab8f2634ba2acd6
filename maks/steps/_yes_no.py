"""Yes and no, as people and programs write them.

A study's Y/N variables get their standard spelling when they are read. A step that is called
directly gets whatever its caller has. It therefore does two things:

1. It reads a flag with `answers` in its body.
2. It yields from `unknown_answers` in its `review`.
"""

from collections.abc import Iterator

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._values import column

YES_WORDS = ("Y", "YES", "J", "JA", "OUI", "SI", "SÍ", "SÌ", "SIM", "T", "TRUE", "WAHR", "VRAI")
NO_WORDS = ("N", "NO", "NEIN", "NON", "NEE", "NEJ", "NÃO", "NAO", "F", "FALSE", "FALSCH", "FAUX")
UNKNOWN_WORDS = ("U", "UNK", "UNKNOWN", "UNBEKANNT")
NOT_APPLICABLE_WORDS = ("NA", "N/A", "NOT APPLICABLE")
# What programs write for a missing value. R's NA is not among them: it is a term of the codelist.
MISSING_WORDS = (".", "NULL", "NAN", "NAT", "<NA>", "#N/A", "#NV", "\\N")

_UNKNOWN_ANSWER = Footnote(
    "answers.unknown",
    'Where {name} is neither yes nor no, it is not counted as "{answer}" (records: {n}).',
    "finding",
)


def answer(written: str) -> str:
    """The term of CDISC's No Yes codelist: Y, N, U or NA. Any other text stays as it is."""
    word = " ".join(written.upper().split())
    if word in YES_WORDS or word in ("1", "1.0", "1,0"):
        return "Y"
    if word in NO_WORDS or word in ("0", "0.0", "0,0"):
        return "N"
    if word in UNKNOWN_WORDS:
        return "U"
    if word in NOT_APPLICABLE_WORDS:
        return "NA"
    return "" if word in MISSING_WORDS or word == "NONE" else written


def answers(df: pd.DataFrame, name: str) -> pd.Series:
    """A Y/N variable in its standard spelling; empty where the dataset doesn't have it."""
    if name in df and df[name].dtype == "str" and set(df[name].unique()) <= {"Y", "N", ""}:
        return df[name]
    values = column(df, name)
    changes = {value: answer(value) for value in values.unique() if answer(value) != value}
    return values.replace(changes) if changes else values


def unknown_answers(df: pd.DataFrame, *names: str, tested: str = "Y") -> Iterator[DataProblem]:
    """A warning for each of these Y/N variables that has a value which is neither yes nor no.

    `tested` is the answer that the step looks for, "Y" or "N". An empty value and "NA" (not
    applicable) give no warning; "U" (unknown) does.
    """
    for name in names:
        if name not in df:
            continue
        written = pd.DataFrame({name: df[name].unique()})
        unknown = written.loc[~answers(written, name).isin(["Y", "N", "NA", ""]), name]
        if len(unknown):
            records = df[df[name].isin(unknown).to_numpy()]
            yield DataProblem(
                f"{name} is neither yes nor no in {len(records)} record(s), and does not count as "
                f'"{tested}" there.',
                records,
                _UNKNOWN_ANSWER,
                shown=name,
                name=name,
                answer=tested,
                n=len(records),
            )
