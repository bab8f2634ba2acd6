"""From a path or a DataFrame to a Source. A format's code is imported when a file needs it."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError, MaksWarning
from maks._core.sheets.text import opening
from maks._input.files.folder import FORMATS
from maks._input.files.frames import FrameStored, Reader
from maks._input.files.model import Hints
from maks._input.files.source import Source
from maks._input.files.stored import Stored

_NO_HINTS = Hints()


def open_source(
    path: Path, hints: Hints = _NO_HINTS, readers: Mapping[str, Reader] | None = None
) -> Source:
    """A dataset file. `readers` maps a plugin's extensions to its functions."""
    added = {extension.lower(): reader for extension, reader in (readers or {}).items()}
    with opening(path):
        path.open("rb").close()
        if reader := added.get(path.suffix.lower()):
            return Source(FrameStored(reader(path), path.stem, path, reader), hints)
        return Source(_stored(path, hints), hints)


def frame_source(name: str, df: pd.DataFrame, hints: Hints = _NO_HINTS) -> Source:
    """A dataset that is given in memory. The DataFrame is never changed."""
    return Source(FrameStored(df, name.upper()), hints)


def read(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    separator: str | None = None,
) -> pd.DataFrame:
    """Read one dataset: XPT, sas7bdat, Parquet, CSV, XLSX or Dataset-JSON.

    Names are in upper case, text is trimmed with "" for missing, numbers are float64, and --DTC
    variables are ISO 8601 text. `attrs["labels"]` has the variables' labels, and `attrs["label"]`
    the dataset's. `columns` is a list of names, or text with spaces between them. The other
    arguments decide what a file leaves ambiguous: `decimal` is "." or ",", and `date_order` is
    "dmy" or "mdy".
    """
    if not isinstance(path, str | os.PathLike):
        raise MaksError(f"maks.read needs the path of a file, not {type(path).__name__}.")
    source = open_source(Path(path).expanduser(), Hints(encoding, decimal, date_order, separator))
    names = columns.split() if isinstance(columns, str) else columns
    # Numbers may lie in Arrow's memory, which cannot be written to; the caller's frame must be.
    df = source.frame(names).copy()
    for message in source.warnings(list(df.columns)):
        warnings.warn(message, MaksWarning, stacklevel=2)
    labels = {v.name.strip().upper(): v.label.strip() for v in source.stored_variables}
    df.attrs = {"label": source.label, "labels": {name: labels[name] for name in df.columns}}
    return df


def _stored(path: Path, hints: Hints) -> Stored:
    match FORMATS.get(path.suffix.lower()):
        case "xpt":
            from maks._input.files.xpt import XptStored

            return XptStored(path, hints)
        case "sas7bdat":
            from maks._input.files.sas7bdat import SasStored

            return SasStored(path, hints)
        case "parquet":
            from maks._input.files.parquet import ParquetStored

            return ParquetStored(path)
        case "csv":
            from maks._input.files.delimited import DelimitedStored

            return DelimitedStored(path, hints)
        case "xlsx":
            from maks._input.files.xlsx import XlsxStored

            return XlsxStored(path)
        case "json":
            from maks._input.files.dataset_json import JsonStored

            return JsonStored(path, hints)
    raise MaksError(
        f"{path.name} is not in a format that MAKS reads. Save it as one of: {' '.join(FORMATS)}."
    )
