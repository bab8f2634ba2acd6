"""A dataset that is read once, cleaned variable by variable, and can say how it was done."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._core.sheets.numbers import marks_shown
from maks._core.sheets.text import UNTIDY, opening
from maks._input.files import cleaning, dates, deciding
from maks._input.files.column import Column
from maks._input.files.model import Hints, Variable
from maks._input.files.naming import Naming, holds_results
from maks._input.files.stored import Call, Stored

# Any one variable goes through its steps in this order.
_STEP_ORDER = (
    cleaning.unguard_text,
    cleaning.trim_text,
    dates.sas_dates_to_iso,
    cleaning.numbers_to_text,
    dates.iso_dates,
    dates.iso_to_sas_dates,
    cleaning.decimal_points,
    cleaning.text_to_numbers,
    cleaning.drop_infinite,
)


class Source:
    """What a variable becomes never depends on which others were asked for."""

    def __init__(self, stored: Stored, hints: Hints) -> None:
        self.path = stored.path
        self.label = stored.label
        self.stored_variables = tuple(stored.variables)
        """With the names and types that `raw` has."""
        self._stored, self._hints = stored, hints
        self._declared = _by_clean_name(stored)
        self._naming = Naming(stored.name, self._declared)
        self._stamp = self._file_stamp()
        self._loaded: dict[str, Column] = {}
        self._clean: dict[str, Column] = {}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """In the file's order, with the types that `frame` gives them."""
        self._load([name for name in self._declared if self._type_by_header(name) is None])
        return {
            name: attrs.evolve(variable, name=name, numeric=self._is_numeric(name))
            for name, variable in self._declared.items()
        }

    def frame(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The clean variables, in the order asked for."""
        wanted = self._columns(columns)
        if not wanted:
            return self.frame(list(self._declared)[:1])[[]]
        return pd.DataFrame({column.name: column.values for column in wanted}, copy=False)

    def warnings(self, columns: Sequence[str] | None = None) -> list[str]:
        said = [warning for column in self._columns(columns) for warning in column.warnings]
        return [*self._stored.warnings, *said]

    def recipe(self, columns: Sequence[str] | None = None) -> list[Call]:
        """The steps that give `frame(columns)`: the first takes the path."""
        wanted = self._columns(columns)
        names = {column.stored_name: column.name for column in wanted}
        calls = self._stored.calls(list(names) or self._stored.names[:1])
        if not names or list(names) != list(names.values()):
            calls.append((cleaning.keep_variables, {"names": names}))
        for function in _STEP_ORDER:
            alike: dict[tuple[tuple[str, object], ...], list[str]] = {}
            for column in wanted:
                for arguments in (given for used, given in column.calls if used is function):
                    alike.setdefault(tuple(arguments.items()), []).append(column.name)
            calls += [(function, {"columns": group, **dict(key)}) for key, group in alike.items()]
        return calls

    def raw(self) -> pd.DataFrame:
        """The dataset uncleaned: names, leading blanks and types as stored."""
        with self._reading():
            return self._stored.raw()

    def _columns(self, columns: Sequence[str] | None) -> list[Column]:
        asked = self._declared if columns is None else columns
        names = list(dict.fromkeys(str(name).strip().upper() for name in asked))
        if absent := [name for name in names if name not in self._declared]:
            raise MissingDataError(
                f"{self._stored.title} has no variable {', '.join(absent)}."
                + did_you_mean(absent[0], self._declared)
            )
        self._load(names)
        for name in names:
            if name not in self._clean:
                self._clean[name] = self._cleaned(name)
        return [self._clean[name] for name in names]

    def _load(self, names: Sequence[str]) -> None:
        """Read and trim what is not yet in memory."""
        missing = [name for name in names if name not in self._loaded]
        if not missing:
            return
        stored = self._stored
        missing = missing if stored.large else list(self._declared)
        with self._reading():
            df = stored.load([self._declared[name].name for name in missing])
        for name in missing:
            stored_name = self._declared[name].name
            column = Column(name, stored_name, stored, df[stored_name])
            if column.is_text and not stored.trimmed:
                distinct = pd.Series(column.values.unique())
                guarded = r"""\s*(?:'['\s]*[=+\-@]|="[^"]*"\s*$)"""
                if stored.separator and distinct.str.match(guarded).any():
                    column.apply(cleaning.unguard_text)
                    distinct = column.values
                if not distinct.str.strip().equals(distinct) or distinct.str.contains(UNTIDY).any():
                    column.apply(cleaning.trim_text)
            self._loaded[name] = column

    def _type_by_header(self, name: str) -> bool | None:
        known, declared = self._naming.numeric(name), self._declared[name].numeric
        return declared if known is None and (declared or self._stored.typed) else known

    def _is_numeric(self, name: str) -> bool:
        numeric = self._type_by_header(name)
        if numeric is not None:
            return numeric
        column = self._loaded[name]
        if not deciding.looks_numeric(column, commas=True):
            return False
        return deciding.looks_numeric(column, commas=False) or self._has_decimal_commas()

    def _cleaned(self, name: str) -> Column:
        loaded = self._loaded[name]
        column = attrs.evolve(loaded, calls=list(loaded.calls), warnings=[])
        if self._is_numeric(name):
            self._make_numbers(column)
        else:
            self._make_text(column)
        return column

    def _make_numbers(self, column: Column) -> None:
        if kind := self._stored.iso_numbers.get(column.stored_name):
            if not column.is_text:
                return
            texts = column.other_than("")
            if wrong := [text for text in texts if np.isnan(dates.sas_number(text, kind))]:
                raise MaksError(f"{column.cite(wrong)} is not a whole ISO 8601 {kind}. Correct it.")
            column.apply(dates.iso_to_sas_dates, kind=kind)
        elif column.is_text:
            deciding.convert_numbers(column, self._hints, lambda: self._decimal_marks)
        if np.isinf(column.values.to_numpy()).any():
            infinite = [np.inf, -np.inf]
            column.warnings.append(
                f"{column.cite(infinite)} is infinite, and is taken as missing."
                + column.others(infinite)
            )
            column.apply(cleaning.drop_infinite)

    def _make_text(self, column: Column) -> None:
        name, stored = column.name, self._stored
        if not column.is_text:
            unit = name.endswith("DTC") and deciding.sas_date_unit(self._declared[name].format)
            if unit:
                column.apply(dates.sas_dates_to_iso, unit=unit)
            else:
                column.apply(cleaning.numbers_to_text)
        if name.endswith("DTC"):
            deciding.convert_dates(column, self._hints, self._dates_of_file)
        if not stored.typed:
            self._review_loose_text(column)

    def _review_loose_text(self, column: Column) -> None:
        name, stored = column.name, self._stored
        if stored.separator and (column.values == "NA").any() and self._writes_missing_as_na():
            column.warnings.append(
                f"{column.cite(['NA'])} is kept as text, though numeric variables of this file "
                'use NA for missing. If it is missing, export it empty (in R: na = "").'
            )
        if holds_results(name) and column.values.str.match(cleaning.COMMA_RESULT).any():
            if self._has_decimal_commas():
                column.apply(cleaning.decimal_points)
        elif name == "USUBJID" and column.values.isin(_HEADINGS).any():
            raise MaksError(
                f"{column.cite(_HEADINGS)} is a heading, not a subject. Keep one row of variable "
                "names, and delete the other headings."
            )
        elif name == "USUBJID" and stored.name not in _ALSO_ABOUT_NO_SUBJECT:
            nobody = ["", "-"]
            if column.values.isin(nobody).any():
                column.warnings.append(
                    f"{column.cite(nobody)} names no subject. If the row holds totals, units or a "
                    f"note, delete it.{column.others(nobody)}"
                )

    def _writes_missing_as_na(self) -> bool:
        names = [name for name in self._declared if self._naming.numeric(name)]
        self._load(names)
        return any((self._loaded[name].values == "NA").any() for name in names)

    def _has_decimal_commas(self) -> bool:
        marks = self._decimal_marks
        if len(marks) == 1:
            return marks == {","}
        return self._hints.decimal == "," or (
            not self._hints.decimal and self._stored.separator == ";"
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those that the file's numeric variables prove."""
        known = [name for name in self._declared if self._type_by_header(name)]
        if (marks := self._marks_in(known)) or self._stored.separator in (",", ""):
            return marks
        unknown = [name for name in self._declared if self._type_by_header(name) is None]
        self._load(unknown)
        return self._marks_in(
            [name for name in unknown if deciding.looks_numeric(self._loaded[name], commas=True)]
        )

    def _marks_in(self, names: list[str]) -> set[str]:
        self._load(names)
        marks: set[str] = set()
        for column in (self._loaded[name] for name in names if self._loaded[name].is_text):
            written = set(column.other_than(deciding.WHOLE_OR_MISSING))
            marks |= marks_shown(written - self._stored.number_cells(column.stored_name))
        return marks

    def _dates_of_file(self) -> list[str]:
        names = [name for name in self._declared if name.endswith("DTC")]
        self._load(names)
        texts = [self._loaded[name] for name in names if self._loaded[name].is_text]
        return [value for column in texts for value in column.other_than(deciding.ISO_OR_MISSING)]

    def _file_stamp(self) -> tuple[int, int] | None:
        status = self.path.stat() if self.path else None
        return (status.st_size, status.st_mtime_ns) if status else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Variables of two versions of a file must never be put side by side."""
        if self.path is None:
            yield
            return
        with opening(self.path):
            if self._file_stamp() != self._stamp:
                raise MaksError(
                    f"{self.path.name} has changed since it was opened. Open the study again."
                )
            yield


_ALSO_ABOUT_NO_SUBJECT = ("RELREC", "RELSUB", "CO")
_HEADINGS = ("USUBJID", "usubjid", "Unique Subject Identifier")


def _by_clean_name(stored: Stored) -> dict[str, Variable]:
    found: dict[str, Variable] = {}
    for variable in stored.variables:
        name = variable.name.strip().upper()
        if name in found:
            raise MaksError(f"{stored.title} has the variable {name} twice. Rename or delete one.")
        found[name] = variable
    if not found:
        raise MaksError(f"{stored.title} has no variables. Export it again.")
    return found
