"""SAS datasets, through pyreadstat."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

from maks._core.errors import MaksError
from maks._core.step import step
from maks._input.files.cut_text import (
    cut_warnings,
    has_whole_character,
    record_keys,
    without_cut_end,
)
from maks._input.files.model import Hints, Variable, encoding_error
from maks._input.files.stored import Call, Stored, run_bare

_FAULTS = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError)
_BYTES = "ISO-8859-1"
"""The encoding that gives each byte as one character."""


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


@step(calls=[read_sas7bdat])
def read_cut_sas7bdat(path: Path, columns: list[str]) -> pd.DataFrame:
    """Variables of a SAS dataset in UTF-8 whose text may end in the middle of a character."""
    # In ISO 8859-1 each byte is one character, so nothing is refused and nothing is lost.
    names = [name.encode().decode("latin-1") for name in columns]
    df = read_sas7bdat(path, names, "ISO-8859-1").set_axis(columns, axis="columns")
    for name in df.select_dtypes(exclude="number"):
        texts = {raw: raw.encode("latin-1").decode("utf-8", "replace") for raw in df[name].unique()}
        df[name] = df[name].map(texts).astype("str")
    return df


def _format(name: str | None) -> str:
    """As SAS shows it, with its point."""
    if not name or name == "NULL":
        return ""
    return name if "." in name else f"{name}."


def _texts(meta: Any) -> list[str]:
    """The names of the text variables."""
    return [name for name, kind in meta.readstat_variable_types.items() if kind == "string"]


class SasStored(Stored):
    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path)
        self._given_encoding = hints.encoding
        self._decoding: dict[str, str] = {}
        self._file = path
        self._has_cut_text = False
        meta = self._read_or_retry(self._header)
        self._records = meta.number_rows
        self.label = self._header_text(meta.file_label).strip()
        self.variables = [
            Variable(
                self._header_text(name),
                self._header_text(meta.column_names_to_labels.get(name)),
                meta.readstat_variable_types[name] != "string",
                meta.variable_storage_width.get(name),
                _format(meta.original_variable_types.get(name)),
                _format(getattr(meta, "original_variable_informats", {}).get(name)),
            )
            for name in meta.column_names
        ]

    def calls(self, names: Sequence[str]) -> list[Call]:
        if self._has_cut_text:
            return [(read_cut_sas7bdat, {"columns": list(names)})]
        return [(read_sas7bdat, {"columns": list(names), **self._decoding})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        df: pd.DataFrame = self._read_or_retry(lambda: run_bare(self.calls(names)[0], self.path))
        if self._records is not None and len(df) != self._records:
            raise MaksError(
                f"{self.title} is truncated: it has {len(df)} of its {self._records} records. "
                "Copy it again."
            )
        return df

    def _header(self) -> Any:
        return self._header_in(_BYTES if self._has_cut_text else self._decoding.get("encoding"))

    def _header_in(self, encoding: str | None) -> Any:
        # An open file, because the library cannot open every path on Windows.
        with self._file.open("rb") as file:
            return pyreadstat.read_sas7bdat(file, metadataonly=True, encoding=encoding)[1]

    def _header_text(self, text: str | None) -> str:
        if text and self._has_cut_text:
            return text.encode("latin-1").decode("utf-8", "ignore")
        return text or ""

    def _is_cut_utf8(self) -> bool:
        """Whether all text of the file is UTF-8, but for the last character of some."""
        try:
            meta = self._header_in(_BYTES)
            df = run_bare((read_sas7bdat, {"columns": _texts(meta), "encoding": _BYTES}), self.path)
        except _FAULTS:
            return False
        texts = {meta.file_label, *meta.column_labels}
        for name in df:
            texts.update(df[name].unique())
        values = [text.encode("latin-1") for text in texts if text and not text.isascii()]
        if any(without_cut_end(value, "utf-8") is None for value in values):
            return False
        # The file says that it is UTF-8. Only against the setting must its text prove that.
        return self._given_encoding in (None, "utf-8") or has_whole_character(values)

    def _warn_of_cut_values(self) -> None:
        meta = self._header_in(_BYTES)
        names = dict.fromkeys([*record_keys(meta.column_names), *_texts(meta)])
        columns = [self._header_text(name) for name in names]
        self.warnings += cut_warnings(self.title, run_bare(self.calls(columns)[0], self.path))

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
            is_first_try = not self._decoding and not self._has_cut_text
            if is_first_try and isinstance(error, UnicodeError) and self._is_cut_utf8():
                self._has_cut_text = True
                self._warn_of_cut_values()
                return self._read_or_retry(read)
            if not is_first_try or not self._given_encoding:
                raise encoding_error(self.title, self._given_encoding) from error
            # The library spells encodings as iconv does.
            name = self._given_encoding.upper().replace("_", "-").replace("ISO8859", "ISO-8859")
            self._decoding = {"encoding": name}
        return self._read_or_retry(read)
