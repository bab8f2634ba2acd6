"""Steps that make one domain out of its files: split datasets, SUPP-- and spelling."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem, record_names
from maks._core.step import Arguments, require, step
from maks.steps._values import column, number, text

# Common words that are seldom the end of a longer one.
WHOLE_WORDS = ("THE", "AND", "OF", "FOR", "FROM", "WITH", "WAS", "WERE", "THAT", "WHICH", "BECAUSE")

_UNMATCHED = Footnote(
    "qualifiers.unmatched",
    "Values of {name} that belong to no record are not used (values: {n}).",
    "finding",
)
_NOT_NUMBERS = Footnote(
    "qualifiers.not_numbers",
    "Values of {name} that are not numbers are taken as missing (records: {n}).",
    "finding",
)


@step()
def stack_datasets(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put datasets one below the other. A variable that is text in any of them is text."""
    text_variables: set[str] = set()
    for part in parts:
        text_variables |= {str(name) for name in part if part[name].dtype.kind not in "fiub"}
    aligned = []
    for part in parts:
        as_text = {name: column(part, name) for name in text_variables}
        aligned.append(part.assign(**as_text))
    stacked = pd.concat(aligned, ignore_index=True)
    return stacked[sorted(stacked.columns)]


def link_keys(df: pd.DataFrame, name: str, numeric: bool) -> pd.Series:
    """The subject and the identifying value as one text. As numbers, "3" and "3.0" are equal."""
    identifier = text(number(df, name)) if numeric else column(df, name)
    return column(df, "USUBJID") + "|" + identifier


def _links(
    df: pd.DataFrame, supp: pd.DataFrame, names: Sequence[str]
) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    """For each QNAM and IDVAR: the QNAM, its SUPP-- rows with a KEY, and the parent's keys."""
    supp = supp.assign(IDVAR=column(supp, "IDVAR").str.upper(), QNAM=supp["QNAM"].str.upper())
    wanted = supp[supp["QNAM"].isin(names)]
    for (name, idvar), rows in wanted.groupby(["QNAM", "IDVAR"]):
        numeric = idvar in df and df[idvar].dtype.kind in "fi"
        # Without an IDVAR, as in SUPPDM, the subject alone is the key.
        supp_keys = link_keys(rows, "IDVARVAL" if idvar else "", numeric)
        parent_keys = link_keys(df, str(idvar), numeric)
        yield str(name), rows.assign(KEY=supp_keys), parent_keys


def _prepare_qualifiers(arguments: Arguments) -> None:
    require(arguments["supp"], ["USUBJID", "QNAM", "QVAL"], "SUPP--")
    for name, rows, _ in _links(arguments["df"], arguments["supp"], arguments["names"]):
        distinct = rows.drop_duplicates(["KEY", "QVAL"])
        conflicts = distinct[distinct["KEY"].duplicated()]
        if len(conflicts):
            subjects = some(conflicts["USUBJID"].unique())
            raise MaksError(
                f"SUPP-- gives {name} two different values for one record of subject {subjects}. "
                "Keep one of them."
            )


def _review_qualifiers(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    for name, rows, parent_keys in _links(arguments["df"], arguments["supp"], arguments["names"]):
        unmatched = rows[~rows["KEY"].isin(parent_keys)]
        if len(unmatched):
            yield _unmatched(name, unmatched, arguments["df"])
        if name in arguments["numeric"]:
            wrong = rows[number(rows, "QVAL").isna() & (column(rows, "QVAL") != "")]
            if len(wrong):
                yield not_numbers(name, "SUPP-- value(s)", _as_parents(wrong), "QVAL")


def _unmatched(name: str, rows: pd.DataFrame, parents: pd.DataFrame) -> DataProblem:
    places = record_names(_as_parents(rows), [])
    message = (
        f"{len(rows)} SUPP-- row(s) of {name} match no record of the parent domain and are unused: "
        f"{some(places)}."
    )
    # The row of a subject who has no record at all cannot have been meant for one.
    lost = int(rows["USUBJID"].isin(parents["USUBJID"]).sum())
    problem = DataProblem(message, None, _UNMATCHED if lost else None, name=name, n=lost)
    problem.records = places
    return problem


def _as_parents(rows: pd.DataFrame) -> pd.DataFrame:
    """SUPP-- rows, each named as the record that it points to: "01-701-1015 AESEQ 3"."""
    places = column(rows, "USUBJID") + " " + rows["IDVAR"] + " " + column(rows, "IDVARVAL")
    return rows.assign(USUBJID=places.str.strip())


def not_numbers(name: str, what: str, records: pd.DataFrame, shown: str) -> DataProblem:
    message = (
        f"{name} is numeric in the VAT, but {len(records)} {what} are not numbers and count as "
        "missing."
    )
    return DataProblem(message, records, _NOT_NUMBERS, shown=shown, name=name, n=len(records))


@step(needs="USUBJID", prepare=_prepare_qualifiers, review=_review_qualifiers)
def merge_qualifiers(
    df: pd.DataFrame, supp: pd.DataFrame, names: Sequence[str], numeric: Sequence[str] = ()
) -> pd.DataFrame:
    """Add the supplemental qualifiers `names` to their parent records.

    A SUPP-- row belongs to the subject's records in which the variable IDVAR has the value
    IDVARVAL. Without an IDVAR it belongs to all the subject's records. A row that matches no
    record gives a warning. The qualifiers in `numeric` become numbers.
    """
    df = df.assign(**dict.fromkeys(names, ""))
    for name, rows, parent_keys in _links(df, supp, names):
        value_of_key = dict(zip(rows["KEY"], column(rows, "QVAL"), strict=True))
        df[name] = parent_keys.map(value_of_key).astype("str").fillna(df[name])
    return df.assign(**{name: number(df, name) for name in numeric})


def _joint(before: str, after: str, words: Collection[str]) -> str:
    """A space, unless the text was cut inside a word: that can only be at its 200th character."""
    if len(before.encode()) < 200 or (before[-1] in ".,;:" and after[0].isalpha()):
        return " "
    last, first = before.split()[-1].upper(), after.split()[0].upper()
    is_word = first in WHOLE_WORDS or (last in words and first in words)
    two_words = is_word and last + first not in words
    return " " if two_words else ""


@step(needs="{variable} {*parts}")
def join_long_text(df: pd.DataFrame, variable: str, parts: Sequence[str]) -> pd.DataFrame:
    """Join a text of more than 200 characters with the variables that continue it.

    A space goes between two pieces. After a piece of 200 characters, which may end inside a word,
    it goes only after punctuation, before a word such as "the", or if the texts have both words
    elsewhere. MULTIPLE is no text.
    """
    pieces = pd.DataFrame({name: column(df, name) for name in [variable, *parts]})
    continued = (pieces[list(parts)] != "").any(axis=1)
    continued &= pieces[variable].str.upper() != "MULTIPLE"
    rows = [list(filter(None, row)) for row in pieces[continued].itertuples(index=False)]
    words = set()
    for piece in pd.unique(pieces.to_numpy().ravel()):
        words.update(re.split(r"\s+", piece.upper())[1:-1])
    texts = []
    for row in rows:
        joined = row[0]
        for before, after in itertools.pairwise(row):
            joined += _joint(before, after, words) + after
        texts.append(joined)
    whole = pieces[variable].copy()
    whole[continued] = pd.array(texts, dtype="str")
    return df.assign(**{variable: whole})


@step()
def recode_values(df: pd.DataFrame, spellings: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """Give each term one spelling.

    Example: `spellings` {"SEX": {"Male": "M"}} replaces "Male" by "M" in SEX.
    """
    recoded = {name: df[name].replace(dict(changes)) for name, changes in spellings.items()}
    return df.assign(**recoded)


@step()
def copy_variables(df: pd.DataFrame, sources: Mapping[str, str]) -> pd.DataFrame:
    """Copy variables under other names. A copy is empty if the dataset lacks its source.

    Example: `sources` {"AEBODSYS": "AESOC"} copies AESOC to AEBODSYS.
    """
    return df.assign(**{name: df.get(source, "") for name, source in sources.items()})


@step(needs="{*variables}")
def to_numbers(df: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Convert text variables to numbers. Text that is not a number becomes missing."""
    return df.assign(**{name: number(df, name) for name in variables})


@step()
def tidy_records(df: pd.DataFrame) -> pd.DataFrame:
    """Convert the result of a user's function to upper-case names, text and numbers.

    True and False become "Y" and "N". Dates and times become ISO 8601 text.
    """
    columns = []
    for name, values in df.reset_index(drop=True).items():
        values = values.infer_objects()
        if values.dtype.kind == "b":  # boolean
            values = values.map({True: "Y", False: "N"})
        elif values.dtype.kind == "M":  # datetime
            values = values.dt.strftime("%Y-%m-%dT%H:%M:%S").str.removesuffix("T00:00:00")
        is_numeric = values.dtype.kind in "fiu"
        values = values.astype("float64") if is_numeric else text(values)
        columns.append(values.rename(str(name).upper()))
    return pd.concat(columns, axis=1)
