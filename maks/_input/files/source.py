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
from maks._input.files import cleaning, dates
from maks._input.files.column import Column
from maks._input.files.model import Hints, Variable
from maks._input.files.remarks import NOT_NUMBERS
from maks._input.files.sas_formats import sas_date_unit
from maks._input.files.sdtm_names import SdtmTypes, holds_results
from maks._input.files.stored import Call, Stored
from maks._input.files.written_dates import ISO_OR_MISSING, convert_dates
from maks._input.files.written_numbers import WHOLE_OR_MISSING, convert_numbers, looks_numeric

# Any one variable goes through its steps in this order.
_STEP_ORDER = (
    cleaning.unguard_text,
    cleaning.trim_text,
    dates.sas_dates_to_iso,
    cleaning.numbers_to_text,
    cleaning.blank_text,
    dates.iso_dates,
    dates.iso_to_sas_dates,
    cleaning.decimal_points,
    cleaning.text_to_numbers,
    cleaning.drop_infinite,
)
# '=1+1 or ="001": how text is kept from being run by a spreadsheet.
_HAS_GUARD = r"""\s*(?:'['\s]*[=+\-@]|="[^"]*"\s*$)"""
_HEADINGS = ("USUBJID", "usubjid", "Unique Subject Identifier")
# IDVAR names a variable, or is missing.
_NO_VARIABLE = (".", "NA", "N/A", "NULL", "null", "None", "NaN", "nan", "<NA>", "#N/A")
_NO_SUBJECT = ("", "-")
_SUBJECT_IS_OPTIONAL = ("RELREC", "RELSUB", "CO")


class Source:
    """One dataset. A variable is cleaned in the same way whichever others are asked for."""

    def __init__(self, stored: Stored, hints: Hints) -> None:
        self.path = stored.path
        self.label = stored.label
        self.stored_variables = tuple(stored.variables)
        """With the names and types that `raw` has."""
        self._stored = stored
        self._hints = hints
        self._declared = _by_clean_name(stored)
        self._sdtm_types = SdtmTypes(stored.name, self._declared)
        self._stamp = self._file_stamp()
        self._loaded: dict[str, Column] = {}
        self._clean: dict[str, Column] = {}
        self._missing_words: dict[str, bool] = {}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """In the file's order, with the types that `frame` gives them."""
        self._load([name for name in self._declared if self._numeric_by_header(name) is None])
        return {
            name: attrs.evolve(variable, name=name, numeric=self._is_numeric(name))
            for name, variable in self._declared.items()
        }

    def frame(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The clean variables, in the order asked for."""
        wanted = self._columns(columns)
        if not wanted:
            # No variables, but still the right number of records.
            first = next(iter(self._declared))
            return self.frame([first]).drop(columns=first)
        return pd.DataFrame({column.name: column.values for column in wanted}, copy=False)

    def warnings(
        self, columns: Sequence[str] | None = None, *, of_missing_text: bool = True
    ) -> list[str]:
        said = list(self._stored.warnings)
        for column in self._columns(columns):
            said += column.warnings
            if of_missing_text and self._may_have_missing_text(column):
                said.append(
                    f"{column.cite(['NA'])} is kept as text, though numbers or dates of this file "
                    'use NA for missing. If it is missing, export it empty (in R: na = "").'
                )
        return said

    def writes_missing_as(self, word: str) -> bool:
        """Whether a number or a date of the dataset is written as this word."""
        if word not in self._missing_words:
            numbers = [name for name in self._declared if self._sdtm_types.is_numeric(name)]
            dates = [name for name in self._declared if name.endswith("DTC")]
            columns = self._text_columns([*numbers, *dates])
            self._missing_words[word] = any((column.values == word).any() for column in columns)
        return self._missing_words[word]

    def recipe(self, columns: Sequence[str] | None = None) -> list[Call]:
        """The steps that give `frame(columns)`: the first takes the path."""
        wanted = self._columns(columns)
        names = {column.stored_name: column.name for column in wanted}
        # Even if no variable is wanted, one is read, to give the number of records.
        calls = self._stored.calls(list(names) or self._stored.names[:1])
        renamed = any(stored_name != name for stored_name, name in names.items())
        if renamed or not names:
            calls.append((cleaning.keep_variables, {"names": names}))
        return calls + _cleaning_calls(wanted)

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
        """Read and trim what is not yet in memory. A small file is read whole."""
        unread = [name for name in names if name not in self._loaded]
        if not unread:
            return
        stored = self._stored
        if not stored.large:
            unread = list(self._declared)
        with self._reading():
            df = stored.load([self._declared[name].name for name in unread])
        for name in unread:
            stored_name = self._declared[name].name
            column = Column(name, stored_name, stored, df[stored_name])
            if column.is_text and not stored.trimmed:
                _trim(column)
            self._loaded[name] = column

    def _numeric_by_header(self, name: str) -> bool | None:
        """By SDTM's rule for the name, else by the file's type. None if the values must tell."""
        by_sdtm = self._sdtm_types.is_numeric(name)
        if by_sdtm is not None:
            return by_sdtm
        if self._declared[name].numeric:
            return True
        return False if self._stored.typed else None

    def _is_numeric(self, name: str) -> bool:
        numeric = self._numeric_by_header(name)
        if numeric is not None:
            return numeric
        column = self._loaded[name]
        if not looks_numeric(column, decimal_commas=True):
            return False
        return looks_numeric(column, decimal_commas=False) or self._has_decimal_commas()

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
            texts = column.values_not_matching("")
            if wrong := [text for text in texts if np.isnan(dates.sas_number(text, kind))]:
                raise MaksError(f"{column.cite(wrong)} is not a whole ISO 8601 {kind}. Correct it.")
            column.apply(dates.iso_to_sas_dates, kind=kind)
        elif column.is_text:
            convert_numbers(column, self._hints, lambda: self._decimal_marks)
        if np.isinf(column.values.to_numpy()).any():
            infinite = [np.inf, -np.inf]
            fault = f"is infinite, and is taken as missing.{column.cite_others(infinite)}"
            column.remark(infinite, fault, NOT_NUMBERS)
            column.apply(cleaning.drop_infinite)

    def _make_text(self, column: Column) -> None:
        is_date = column.name.endswith("DTC")
        if not column.is_text:
            unit = sas_date_unit(self._declared[column.name].format)
            if is_date and unit:
                column.apply(dates.sas_dates_to_iso, unit=unit)
            else:
                column.apply(cleaning.numbers_to_text)
        if is_date:
            convert_dates(column, self._hints, self._dates_of_file)
        elif column.name == "IDVAR" and column.values.isin(_NO_VARIABLE).any():
            column.apply(cleaning.blank_text, words=_NO_VARIABLE)
        if not self._stored.typed:
            self._review_untyped_text(column)

    def _review_untyped_text(self, column: Column) -> None:
        """Text from a format without types, such as CSV, may not mean what it says."""
        values = column.values
        if column.name == "USUBJID":
            _check_subject_ids(column)
        elif holds_results(column.name):
            has_commas = values.str.match(cleaning.COMMA_RESULT).any()
            if has_commas and self._has_decimal_commas():
                column.apply(cleaning.decimal_points)

    def _may_have_missing_text(self, column: Column) -> bool:
        if not self._stored.separator or not column.is_text:
            return False
        return bool((column.values == "NA").any()) and self.writes_missing_as("NA")

    def _has_decimal_commas(self) -> bool:
        """The file's numbers decide, else the setting, else the separator."""
        if len(self._decimal_marks) == 1:
            return self._decimal_marks == {","}
        if self._hints.decimal:
            return self._hints.decimal == ","
        return self._stored.separator == ";"

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that the file's numeric variables prove."""
        known = [name for name in self._declared if self._numeric_by_header(name)]
        marks = self._marks_in(known)
        if marks or self._stored.separator in (",", ""):
            return marks
        unknown = [name for name in self._declared if self._numeric_by_header(name) is None]
        self._load(unknown)
        return self._marks_in(
            [name for name in unknown if looks_numeric(self._loaded[name], decimal_commas=True)]
        )

    def _marks_in(self, names: list[str]) -> set[str]:
        marks: set[str] = set()
        for column in self._text_columns(names):
            written = set(column.values_not_matching(WHOLE_OR_MISSING))
            marks |= marks_shown(written - self._stored.number_cells(column.stored_name))
        return marks

    def _dates_of_file(self) -> list[str]:
        """The values of all --DTC variables that are not in ISO 8601."""
        columns = self._text_columns([name for name in self._declared if name.endswith("DTC")])
        return [value for column in columns for value in column.values_not_matching(ISO_OR_MISSING)]

    def _text_columns(self, names: list[str]) -> list[Column]:
        """Those of the variables that are stored as text."""
        self._load(names)
        return [self._loaded[name] for name in names if self._loaded[name].is_text]

    def _file_stamp(self) -> tuple[int, int] | None:
        status = self.path.stat() if self.path else None
        return (status.st_size, status.st_mtime_ns) if status else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Refuse a file that has changed, so that variables of two versions are never mixed."""
        if self.path is None:
            yield
            return
        with opening(self.path):
            if self._file_stamp() != self._stamp:
                raise MaksError(
                    f"{self.path.name} has changed since it was opened. Open the study again."
                )
            yield


def _trim(column: Column) -> None:
    """Remove blanks and spreadsheet guards. A step is applied only if it has something to do."""
    distinct = pd.Series(column.values.unique())
    if column.stored.separator and distinct.str.match(_HAS_GUARD).any():
        column.apply(cleaning.unguard_text)
        distinct = column.values
    if not distinct.str.strip().equals(distinct) or distinct.str.contains(UNTIDY).any():
        column.apply(cleaning.trim_text)


def _check_subject_ids(column: Column) -> None:
    """A sheet that was edited by hand may have rows that are no records."""
    if column.values.isin(_HEADINGS).any():
        raise MaksError(
            f"{column.cite(_HEADINGS)} is a heading, not a subject. Keep one row of variable "
            "names, and delete the other headings."
        )
    if column.stored.name not in _SUBJECT_IS_OPTIONAL and column.values.isin(_NO_SUBJECT).any():
        column.warnings.append(
            f"{column.cite(_NO_SUBJECT)} names no subject. If the row holds totals, units or a "
            f"note, delete it.{column.cite_others(_NO_SUBJECT)}"
        )


def _cleaning_calls(columns: Sequence[Column]) -> list[Call]:
    """One call for all the variables that went through a step with the same arguments."""
    calls: list[Call] = []
    for step in _STEP_ORDER:
        names_by_arguments: dict[tuple[tuple[str, object], ...], list[str]] = {}
        for column in columns:
            for function, arguments in column.calls:
                if function is step:
                    names_by_arguments.setdefault(tuple(arguments.items()), []).append(column.name)
        for items, names in names_by_arguments.items():
            calls.append((step, {"columns": names, **dict(items)}))
    return calls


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
