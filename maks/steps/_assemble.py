"""Steps that make one domain out of its files: split datasets, SUPP-- and spelling."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.step import Arguments, require, step
from maks.steps._values import column, number, text


@step()
def stack_datasets(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put datasets one below the other. A variable that is text in any of them is text."""
    texts = {name for part in parts for name in part if part[name].dtype.kind not in "fiub"}
    parts = [part.assign(**{str(n): column(part, str(n)) for n in texts}) for part in parts]
    stacked = pd.concat(parts, ignore_index=True)
    return stacked[sorted(stacked.columns)]


def link_keys(df: pd.DataFrame, name: str, numeric: bool) -> pd.Series:
    """Subject and identifying value as one text, in which 3, "  3" and "3.0" are the same."""
    return column(df, "USUBJID") + "|" + (text(number(df, name)) if numeric else column(df, name))


def _links(
    df: pd.DataFrame, supp: pd.DataFrame, names: Sequence[str]
) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    """For each qualifier and IDVAR: its SUPP-- rows with their KEY, and the parent's keys."""
    supp = supp.assign(IDVAR=column(supp, "IDVAR").str.upper(), QNAM=supp["QNAM"].str.upper())
    for (name, idvar), rows in supp[supp["QNAM"].isin(names)].groupby(["QNAM", "IDVAR"]):
        numeric = idvar in df and df[idvar].dtype.kind in "fi"
        keys = link_keys(rows, "IDVARVAL" if idvar else "", numeric)
        yield str(name), rows.assign(KEY=keys), link_keys(df, str(idvar), numeric)


def _prepare_qualifiers(arguments: Arguments) -> None:
    require(arguments["supp"], ["USUBJID", "QNAM", "QVAL"], "SUPP--")
    for name, rows, _ in _links(arguments["df"], arguments["supp"], arguments["names"]):
        distinct = rows.drop_duplicates(["KEY", "QVAL"])
        if distinct["KEY"].duplicated().any():
            subjects = some(distinct.loc[distinct["KEY"].duplicated(), "USUBJID"].unique())
            raise MaksError(
                f"SUPP-- gives {name} two different values for one record of subject {subjects}. "
                "Keep one of them."
            )


def _review_qualifiers(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    for name, rows, keys in _links(arguments["df"], arguments["supp"], arguments["names"]):
        if len(lost := rows[~rows["KEY"].isin(keys)]):
            places = lost["USUBJID"] + " " + lost["IDVAR"] + " " + column(lost, "IDVARVAL")
            yield (
                f"{len(lost)} SUPP-- row(s) of {name} match no record of the parent domain and "
                f"are unused: {some(places.str.strip())}."
            )
        if name in arguments["numeric"]:
            wrong = rows[number(rows, "QVAL").isna() & (column(rows, "QVAL") != "")]
            if len(wrong):
                yield (
                    f"{name} is numeric in the VAT, but {len(wrong)} SUPP-- value(s) are not "
                    f"numbers and count as missing: subject {some(wrong['USUBJID'])}."
                )


@step(needs="USUBJID", prepare=_prepare_qualifiers, review=_review_qualifiers)
def merge_qualifiers(
    df: pd.DataFrame, supp: pd.DataFrame, names: Sequence[str], numeric: Sequence[str] = ()
) -> pd.DataFrame:
    """Add supplemental qualifiers to their parent records. Unmatched rows are reported."""
    df = df.assign(**dict.fromkeys(names, ""))
    for name, rows, keys in _links(df, supp, names):
        values = keys.map(dict(zip(rows["KEY"], column(rows, "QVAL"), strict=True)))
        df[name] = values.astype("str").fillna(df[name])
    return df.assign(**{name: number(df, name) for name in numeric})


@step()
def recode_values(df: pd.DataFrame, spellings: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """Give each term one spelling."""
    return df.assign(**{name: df[name].replace(dict(to)) for name, to in spellings.items()})


@step()
def copy_variables(df: pd.DataFrame, sources: Mapping[str, str]) -> pd.DataFrame:
    """Let one variable stand in for another that the data lack; empty if it is absent too."""
    return df.assign(**{name: df.get(source, "") for name, source in sources.items()})


@step(needs="{*variables}")
def to_numbers(df: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Read text variables as numbers. What is no number becomes missing."""
    return df.assign(**{name: number(df, name) for name in variables})


@step()
def tidy_records(df: pd.DataFrame) -> pd.DataFrame:
    """Bring what a user's function returned back to upper-case names, text and numbers."""
    columns = []
    for name, values in df.reset_index(drop=True).items():
        values = values.infer_objects()
        if values.dtype.kind == "b":
            values = values.map({True: "Y", False: "N"})
        elif values.dtype.kind == "M":
            values = values.dt.strftime("%Y-%m-%dT%H:%M:%S").str.removesuffix("T00:00:00")
        numeric = values.dtype.kind in "fiu"
        columns.append(
            (values.astype("float64") if numeric else text(values)).rename(str(name).upper())
        )
    return pd.concat(columns, axis=1)
