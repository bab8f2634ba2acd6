"""SAS datasets, through pyreadstat."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

from maks._core.errors import MaksError
from maks._core.step import step
from maks._input.files.model import Hints, Variable, encoding_error
from maks._input.files.stored import Call, Stored, run_bare

_FAULTS = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError)


@step()
def read_sas7bdat(path: Path, columns: list[str], encoding: str | None = None) -> pd.DataFrame:
    """Variables of a SAS dataset. Dates stay SAS's numbers."""
    with Path(path).open("rb") as file:
        df, meta = pyreadstat.read_sas7bdat(
            file, usecols=columns, encoding=encoding, disable_datetime_conversion=True
        )
    text = [name for name in columns if meta.readstat_variable_types[name] == "string"]
    types = {name: "str" if name in text else "float64" for name in columns}
    return pd.DataFrame(df[columns].astype(types).fillna(dict.fromkeys(text, "")))


def _format(name: str | None) -> str:
    """As SAS shows it, with its point."""
    if not name or name == "NULL":
        return ""
    return name if "." in name else f"{name}."


class SasStored(Stored):
    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        self._given_encoding = hints.encoding
        self._decoding: dict[str, str] = {}
        meta = self._read_or_retry(lambda: self._header(path))
        self._records = meta.number_rows
        self.label = (meta.file_label or "").strip()
        self.variables = [
            Variable(
                name,
                meta.column_names_to_labels.get(name) or "",
                meta.readstat_variable_types[name] != "string",
                meta.variable_storage_width.get(name),
                _format(meta.original_variable_types.get(name)),
                _format(getattr(meta, "original_variable_informats", {}).get(name)),
            )
            for name in meta.column_names
        ]

    def calls(self, names: Sequence[str]) -> list[Call]:
        return [(read_sas7bdat, {"columns": list(names), **self._decoding})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        df: pd.DataFrame = self._read_or_retry(lambda: run_bare(self.calls(names)[0], self.path))
        if self._records is not None and len(df) != self._records:
            raise MaksError(
                f"{self.title} is truncated: it has {len(df)} of its {self._records} records. "
                "Copy it again."
            )
        return df

    def _header(self, path: Path) -> Any:
        # An open file, because the library cannot open every path on Windows.
        with path.open("rb") as file:
            encoding = self._decoding.get("encoding")
            return pyreadstat.read_sas7bdat(file, metadataonly=True, encoding=encoding)[1]

    def _read_or_retry(self, read: Callable[[], Any]) -> Any:
        """Read in the encoding that the file states. If that fails, try the one of the setting."""
        try:
            return read()
        except _FAULTS as error:
            if not any(word in str(error) for word in ("encod", "decod", "character set")):
                raise MaksError(
                    f"{self.title} is truncated, damaged or not a SAS dataset ({error}). Copy or "
                    "export it again."
                ) from error
            if self._decoding or not self._given_encoding:
                raise encoding_error(self.title, self._given_encoding) from error
            # The library spells encodings as iconv does.
            name = self._given_encoding.upper().replace("_", "-").replace("ISO8859", "ISO-8859")
            self._decoding = {"encoding": name}
        return self._read_or_retry(read)
