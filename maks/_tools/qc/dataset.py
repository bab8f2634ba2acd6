"""A dataset as it is stored: nothing trimmed, recoded or guessed that could hide a difference."""

import datetime
import re
import warnings
from contextlib import suppress
from pathlib import Path

import attrs
import pandas as pd

from maks._core.errors import MaksError, MaksWarning, some
from maks._input.files import Hints, Source, Variable, frame_source, open_source
from maks._input.files.cleaning import GUARDED, convert_each, plain_text
from maks._input.files.folder import FORMATS
from maks._input.files.frames import with_plain_types

# The attributes for which a format has a fixed place.
_ATTRIBUTES = {
    "xpt": ("label", "length", "format", "informat"),
    "sas7bdat": ("label", "length", "format", "informat"),
    "json": ("label", "length", "format"),
}


@attrs.frozen(eq=False)
class Dataset:
    title: str
    label: str
    variables: dict[str, Variable]
    """By name in upper case, in the file's order."""
    values: pd.DataFrame
    """Text without trailing blanks, or float64."""
    stated_attributes: frozenset[str]
    """The attributes that this form of the data can state."""
    untyped: frozenset[str] = frozenset()
    """Variables stored as neither text nor numbers: those of a CSV file, dates, all-null ones."""
    source: Source | None = None
    """Of a file without types."""

    def numbers(self, name: str) -> pd.Series | None:
        """A variable of a file without types, if the reader takes all its values as numbers."""
        return _read_as_numbers(self.source, name) if self.source else None


def _read_as_numbers(source: Source, name: str) -> pd.Series | None:
    try:
        if not source.variables[name].numeric:
            return None
        lost_values = source.warnings([name]) != source.warnings([])
        return None if lost_values else source.frame([name])[name]
    except MaksError:
        return None  # Its decimal mark is ambiguous, so it is compared as it is written.


def read_dataset(path: Path, encoding: str | None = None) -> Dataset:
    form = FORMATS.get(path.suffix.lower(), "")
    try:
        source = open_source(path, Hints(encoding))
        dataset = _dataset(str(path), source, _ATTRIBUTES.get(form))
    except MaksError as error:
        # The readers' advice is for a study, and these tools have none.
        advice = "Give it as the option encoding: wlatin1, wlatin2, shift-jis or another."
        raise MaksError(re.sub(r"Put encoding = .*", advice, str(error))) from error
    for message in source.warnings([]):
        warnings.warn(message, MaksWarning, stacklevel=2)
    if form == "json":
        # Dataset-JSON writes decimals and ADaM's dates as text, and declares them numeric.
        for name, variable in dataset.variables.items():
            if variable.numeric and not is_numeric(dataset.values[name]):
                numbers = _read_as_numbers(source, name)
                if numbers is not None:
                    dataset.values[name] = numbers
    if form == "csv":
        for name in dataset.variables:
            dataset.values[name] = dataset.values[name].str.replace(GUARDED, r"\1", regex=True)
    if form in ("csv", "xlsx"):
        return attrs.evolve(dataset, untyped=frozenset(dataset.variables), source=source)
    return dataset


def frame_dataset(df: pd.DataFrame, title: str) -> Dataset:
    """A named index counts as variables."""
    levels = [name for name in df.index.names if name is not None and name not in df.columns]
    given = df.reset_index(levels) if levels else df.copy(deep=False)
    for i, (_, values) in enumerate(given.items()):
        # In one go, where the reader would take them value by value.
        if values.dtype == object and pd.api.types.infer_dtype(values) == "string":
            with suppress(UnicodeError):  # The reader explains it.
                given.isetitem(i, values.astype("str").array)
    return _dataset("a DataFrame", frame_source(title, given))


def only_file(name: str, paths: list[Path]) -> Path:
    if len(paths) > 1:
        files = some(path.name for path in paths)
        raise MaksError(f"{paths[0].parent} has {name} more than once ({files}). Keep one.")
    return paths[0]


def is_numeric(values: pd.Series) -> bool:
    return bool(values.dtype.kind == "f")


def _dataset(
    title: str, source: Source, fixed_attributes: tuple[str, ...] | None = None
) -> Dataset:
    variables = {variable.name.strip().upper(): variable for variable in source.stored_variables}
    raw = source.raw()
    columns = {}
    untyped = set()
    for name, (_, values) in zip(variables, raw.items(), strict=True):
        if _holds_dates(values):
            values = convert_each(values, _iso_text, "")
            untyped.add(name)
        elif values.dtype == object and values.isna().all():
            untyped.add(name)
        if values.dtype not in ("str", "float64"):
            values = with_plain_types(values.to_frame(name), title)[name]
        columns[name] = values if is_numeric(values) else values.fillna("").str.rstrip(" ")
    if fixed_attributes is None:
        # Parquet and DataFrames have no fixed place for attributes: none at all says nothing.
        stated = {a for a in ("label", "format") for v in variables.values() if getattr(v, a)}
    else:
        stated = set(fixed_attributes)
    if fixed_attributes or source.label:
        stated.add("dataset label")
    df = pd.DataFrame(columns, copy=False)
    return Dataset(title, source.label, variables, df, frozenset(stated), frozenset(untyped))


def _holds_dates(values: pd.Series) -> bool:
    kinds = ("datetime64", "datetime", "date", "time")
    return values.dtype.kind == "M" or pd.api.types.infer_dtype(values) in kinds


def _iso_text(value: object) -> str:
    """ISO 8601, with any fraction of a second and any time zone."""
    if isinstance(value, datetime.datetime) and (value.microsecond or value.tzinfo):
        return value.isoformat()
    return plain_text(value)
