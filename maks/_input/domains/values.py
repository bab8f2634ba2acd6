"""One reading of a domain's values: missing text, yes and no, sex, dates and controlled terms."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import pandas as pd

from maks._core.record import Recorder
from maks._input.domains import missing
from maks._input.domains.problems import ValueProblem, identifiers
from maks._input.domains.spelling import decoded, is_yes_no, spellings
from maks._input.files import Source
from maks._input.files.cleaning import blank_text, numbers_to_text
from maks._input.files.dates import iso_date, iso_dates
from maks._input.files.remarks import Remark
from maks._input.files.written_dates import ISO_OR_MISSING, month_first_marks, undecided_dates
from maks._input.vat.vat import Vat
from maks.steps._assemble import recode_values
from maks.steps._yes_no import answer

Codelist = Callable[[str], Sequence[tuple[str, str]]]
"""Gives a variable's codes in define.xml, each with its decode."""


@attrs.frozen
class _Reading:
    """How one variable is read."""

    spellings: Mapping[str, str]
    blanks: Mapping[str, str]
    """The words that mean missing, each with empty text."""
    problems: Sequence[ValueProblem]


class Values:
    """Each variable is looked at once, whichever outputs load it."""

    def __init__(
        self,
        code: str,
        parts: Mapping[str, Source],
        vat: Vat,
        codelist: Codelist,
        date_order: str | None,
    ) -> None:
        self._code, self._parts, self._vat = code, parts, vat
        self._codelist, self._date_order = codelist, date_order
        self._readings: dict[str, _Reading] = {}
        self._meanings: dict[str, dict[str, missing.Meaning]] = {}

    def standardised(
        self,
        recorder: Recorder,
        frame: pd.DataFrame,
        warn: Callable[[str], None],
        shared: Mapping[str, Mapping[str, str]],
    ) -> pd.DataFrame:
        """The whole domain's records, with each value in its standard spelling.

        `shared` has the spellings of variables that must be spelt alike, in place of their own.
        """
        frame = self._flags_as_text(recorder, frame, list(map(str, frame)))
        own = {name for source in self._parts.values() for name in source.variables}
        frame = self._with_iso_dates(recorder, frame, [str(n) for n in frame if n not in own])
        changes = {}
        for name in map(str, frame):
            if name not in self._readings:
                self._readings[name] = self._read(frame, name)
            reading = self._readings[name]
            if changed := {**shared.get(name, reading.spellings), **reading.blanks}:
                changes[name] = changed
            for problem in reading.problems:
                warn(problem)
        return recorder.step(recode_values, frame, changes) if changes else frame

    def standardised_flags(
        self, recorder: Recorder, frame: pd.DataFrame, names: Sequence[str]
    ) -> pd.DataFrame:
        """Records that were not read as such, with standard Y/N variables and dates among `names`.

        Other terms stay as they are, since a `code` function may have worded them on purpose.
        """
        frame = self._flags_as_text(recorder, frame, names)
        frame = self._with_iso_dates(recorder, frame, names)
        changes = {}
        for name in names:
            if frame[name].dtype.kind != "f" and is_yes_no(name, self._vat, self._code):
                terms = sorted(frame[name].unique())
                meant = {term: self.meant(name, term) for term in terms}
                if changed := {term: new for term, new in meant.items() if new != term}:
                    changes[name] = changed
        return recorder.step(recode_values, frame, changes) if changes else frame

    def meant(self, name: str, written: str) -> str:
        """The standard value that a code or word of a Y/N variable or of SEX stands for."""
        return decoded(name, written, self._vat, self._code, self._codelist)

    def decoded_values(self, name: str) -> dict[str, str]:
        """The codes and words of a loaded Y/N variable or of SEX, each with its standard value."""
        changes = self._readings[name].spellings if name in self._readings else {}
        decoded = {old: new for old, new in changes.items() if self.meant(name, old) == new}
        return {old: new for old, new in decoded.items() if new != old.upper()}

    def without_missing_text(self, values: pd.Series) -> pd.Series:
        """A whole variable, with empty text in place of the words that mean missing."""
        meanings = self._missing_texts(values)
        words = [word for word in meanings if meanings[word] in ("missing", "probably missing")]
        return values.mask(values.isin(words), "") if words else values

    def reader_warnings(self, source: Source, columns: Sequence[str]) -> Iterator[str]:
        """The reader's warnings, with their records. Text such as NA is judged here instead."""
        for warning in source.warnings(columns, of_missing_text=False):
            if isinstance(warning, Remark):
                name = str(warning.written.name)
                keys = [key for key in identifiers(self._code) if key in source.variables]
                rows = source.frame(keys).loc[warning.written.index]
                rows[name] = warning.written
                yield ValueProblem(warning, name, rows, warning.footnote)
            else:
                yield warning

    def _flags_as_text(
        self, recorder: Recorder, frame: pd.DataFrame, names: Sequence[str]
    ) -> pd.DataFrame:
        numeric = [name for name in names if frame[name].dtype.kind == "f"]
        flags = [name for name in numeric if self.is_numeric_flag(name, frame[name])]
        return recorder.step(numbers_to_text, frame, flags) if flags else frame

    def is_numeric_flag(self, name: str, numbers: pd.Series) -> bool:
        """Whether numbers stand for yes and no. A name such as NFL alone does not prove it."""
        if not is_yes_no(name, self._vat, self._code):
            return False
        if self._vat.get(name, self._code).values:
            return True
        return all(answer(str(number)) in ("Y", "N", "") for number in numbers.dropna().unique())

    def _with_iso_dates(
        self, recorder: Recorder, frame: pd.DataFrame, names: Sequence[str]
    ) -> pd.DataFrame:
        """The readers convert a file's dates, but not those of qualifiers or of `code`."""
        for name in names:
            if name.endswith("DTC") and frame[name].dtype.kind != "f":
                distinct = pd.Series(frame[name].unique(), dtype="str")
                written = distinct[~distinct.str.fullmatch(ISO_OR_MISSING)].tolist()
                if undecided_dates(written, self._date_order):
                    # They stay text, and are reported as impossible wherever they are compared.
                    words = tuple(sorted(text for text in written if iso_date(text) == ""))
                    frame = recorder.step(blank_text, frame, [name], words) if words else frame
                elif written:
                    marks = month_first_marks(written, self._date_order)
                    frame = recorder.step(iso_dates, frame, [name], marks)
        return frame

    def _read(self, frame: pd.DataFrame, name: str) -> _Reading:
        values = frame[name]
        if values.dtype.kind == "f" or name.endswith("DTC"):
            return _Reading({}, {}, [])
        changes = spellings(self.without_missing_text(values), self._vat, self._code, self.meant)
        blanks, problems = {}, []
        for word, meaning in self._missing_texts(values).items():
            if meaning in ("missing", "probably missing"):
                blanks[word] = ""
            if meaning in ("probably missing", "doubtful"):
                problems.append(self._problem(frame, name, word, meaning))
        return _Reading(changes, blanks, problems)

    def _missing_texts(self, values: pd.Series) -> dict[str, missing.Meaning]:
        name = str(values.name)
        if values.dtype.kind == "f" or name.endswith("DTC") or missing.is_never_missing(name):
            return {}
        if name not in self._meanings:
            terms = set(values[values.isin([*missing.MISSING_TEXTS, ""])].unique())
            self._meanings[name] = {
                word: missing.meaning_of(
                    word, name, terms, self._vat, self._code, self._writes_missing_as
                )
                for word in sorted(terms - {""})
            }
        return self._meanings[name]

    def _writes_missing_as(self, word: str) -> bool:
        return any(source.writes_missing_as(word) for source in self._parts.values())

    def _problem(
        self, frame: pd.DataFrame, name: str, word: str, meaning: missing.Meaning
    ) -> ValueProblem:
        keys = []
        for source in self._parts.values():
            keys.append(source.frame([k for k in identifiers(self._code) if k in source.variables]))
        rows = pd.concat(keys, ignore_index=True)[(frame[name] == word).to_numpy()]
        rows[name] = word
        found = f'{self._code}: {name} is "{word}" in {len(rows)} record(s), which'
        if meaning == "probably missing":
            message = (
                f"{found} is taken as missing, as it is in the dataset's numbers or dates. If it "
                "is a term, list it in the STUDYVAT."
            )
            return ValueProblem(message, name, rows, missing.TAKEN_AS_MISSING, is_hint=True)
        message = (
            f'{found} is kept as text. If it is missing, export it empty (in R: na = ""). If it '
            "is a term, list it in the STUDYVAT."
        )
        return ValueProblem(message, name, rows, missing.TAKEN_AS_VALUE, is_hint=True)
