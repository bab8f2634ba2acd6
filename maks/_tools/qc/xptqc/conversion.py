"""The QC transport file: made afresh from the source, with a finding for all that it loses."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from maks._input.files import Variable
from maks._input.files.cleaning import convert_each
from maks._input.files.xpt_out import write_xpt
from maks._tools.qc.compare.values import as_numbers
from maks._tools.qc.dataset import Dataset, is_numeric, read_dataset
from maks._tools.qc.xptqc.contents import FaultyRecords
from maks._tools.qc.xptqc.criteria import MAX_LABEL, MAX_LENGTH, MAX_NAME, Problem, is_date_or_time

_SMALLEST = 16.0**-65
_LARGEST = 16.0**63


def transport_names(names: Sequence[str]) -> dict[str, str]:
    """The name of each variable in a transport file.

    A name that fits stays. Any other is cut, and numbered if it would then clash with another.
    """
    taken = {name for name in names if _sas_name(name) == name}
    short_names = {}
    for name in names:
        stem = _sas_name(name)
        short = stem
        number = 2
        while short != name and short in taken:
            short = stem[: MAX_NAME - len(str(number))] + str(number)
            number += 1
        short_names[name] = short
        taken.add(short)
    return short_names


class Conversion:
    def __init__(
        self, source: Dataset, origins: Mapping[str, str], submitted: Dataset | None
    ) -> None:
        """`origins` has the expected variables in their order, each with its name in the source."""
        self.losses: list[Problem] = []
        self._source = source
        self._origins = origins
        self._submitted = submitted
        self._short = transport_names(list(origins))

    def write(self, path: Path, dataset: str, keys: Sequence[str]) -> Dataset:
        """Write the QC file, and give what is read back from it."""
        columns, labels = {}, {}
        for name, short in self._short.items():
            if short != name:
                what = (
                    "Name over 8 characters" if len(name) > MAX_NAME else "Name is not a SAS name"
                )
                self.losses.append(Problem(f"{what} in the source", f"it becomes {short}", name))
            columns[short] = self._values(name)
            labels[short] = self._label("Label", self._source_variable(name).label, name)
        label = self._label("Dataset label", self._source.label)
        df = pd.DataFrame(columns)
        if by := [self._short[key] for key in keys if key in self._short]:
            df = df.sort_values(by, kind="stable", na_position="first")
        write_xpt(
            self._without_blank_end(df), path, name=_sas_name(dataset), label=label, labels=labels
        )
        return self._comparable(read_dataset(path))

    def _source_variable(self, name: str) -> Variable:
        return self._source.variables[self._origins[name]]

    def _submitted_variable(self, name: str) -> Variable | None:
        variables = self._submitted.variables if self._submitted else {}
        return variables.get(name) or variables.get(self._short[name])

    def _label(self, what: str, text: str, variable: str = "") -> str:
        size = len(text.rstrip().encode())
        if size > MAX_LABEL:
            kind = f"{what} over 40 bytes in the source"
            self.losses.append(Problem(kind, f"{size} bytes, so it is cut", variable))
        return _cut(text, MAX_LABEL)

    def _values(self, name: str) -> pd.Series:
        values = self._source.values[self._origins[name]]
        other = self._submitted_variable(name)
        if other and other.numeric and not is_numeric(values):
            values = as_numbers(self._source, self._origins[name], other.format)
        if is_numeric(values):
            size = values.abs()
            beyond = (size >= _LARGEST) | ((size > 0) & (size < _SMALLEST))
            self._note_loss(name, "Number beyond the range of a transport file", beyond)
            return values.mask(beyond)
        distinct = values.unique().tolist()
        long = values.isin([text for text in distinct if len(text.encode()) > MAX_LENGTH])
        zero = values.isin([text for text in distinct if "\0" in text])
        self._note_loss(name, "Value over 200 bytes in the source, which is cut", long)
        self._note_loss(name, "Value with a zero byte in the source, at which it is cut", zero)
        if long.any() or zero.any():
            return convert_each(values, lambda text: _cut(text, MAX_LENGTH), "")
        return values

    def _note_loss(self, name: str, kind: str, lost: pd.Series) -> None:
        records = FaultyRecords()
        records.add(lost.to_numpy(), 0)
        if records.count:
            self.losses.append(Problem(kind, str(records), name))

    def _without_blank_end(self, df: pd.DataFrame) -> pd.DataFrame:
        """Short blank records cannot be told from the blanks that fill a file's last 80 bytes."""
        if df.empty or any(is_numeric(df[name]) for name in df) or (df.iloc[-1] != "").any():
            return df
        width = sum(_stored_length(df[name]) for name in df)
        last_filled_row = np.flatnonzero((df != "").any(axis=1)).max(initial=-1) + 1
        rows = len(df)
        while rows > last_filled_row:
            padding = -(rows * width) % 80
            if width + padding >= 80:
                break
            rows -= 1
        if rows < len(df):
            self.losses.append(Problem("Blank rows at the end are lost", str(len(df) - rows)))
        return df[:rows]

    def _comparable(self, made: Dataset) -> Dataset:
        """The QC dataset, with attributes such that only unwanted changes show as differences.

        The submitted file must keep the source's labels and its date and time formats. It may add
        a label, and may change lengths, informats and other formats.
        """
        if self._submitted is None:
            return made
        variables = {}
        for name, short in self._short.items():
            own = made.variables[short]
            sas_format = self._source_variable(name).format
            other = self._submitted_variable(name) or own
            variables[name if name in self._submitted.variables else short] = attrs.evolve(
                own,
                label=own.label or other.label,
                format=sas_format if is_date_or_time(sas_format) else other.format,
            )
        return Dataset(
            f"the QC file made from {self._source.title}",
            made.label or self._submitted.label,
            variables,
            made.values.set_axis(list(variables), axis="columns"),
            frozenset(("dataset label", "label", "format")),
        )


def expected_names(expected: Sequence[str], found: Collection[str]) -> list[str]:
    """As the submitted file should have them: cut, unless it has them whole."""
    return [name if name in found else short for name, short in transport_names(expected).items()]


def _stored_length(texts: pd.Series) -> int:
    return max(1, *(len(text.encode()) for text in texts.unique()))


def _sas_name(name: str) -> str:
    return re.sub(r"^(?=\d|$)|\W", "_", name, flags=re.ASCII)[:MAX_NAME]


def _cut(text: str, size: int) -> str:
    return text.split("\0")[0].encode()[:size].decode(errors="ignore").rstrip(" ")
