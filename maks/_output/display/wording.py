"""Translations. They are data: tables with the column `en` and one for each other language."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from maks._core.errors import MaksError
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet

SHIPPED = (*sorted((VAT_DIR / "languages").glob("*.csv")),)


class Wording:
    """The words of one language. A later table overrides an earlier one."""

    def __init__(self, language: str, tables: Sequence[Path], own: Path | None = None) -> None:
        self.language = language.strip().lower()
        self._texts: dict[str, str] = {}
        self._footnotes: dict[str, tuple[str, str]] = {}
        """By a footnote's id: its wording, and the place of that in a table."""
        known = {"en"}
        if self.language != "en":
            for path in filter(None, [*SHIPPED, *tables, own]):
                known |= self._read(path)
        if self.language not in known:
            raise MaksError(
                f'language is "{language}". Use one of: {", ".join(sorted(known))}; or add a '
                "column for it to a table that the setting translations names."
            )
        self.decimal_mark = "," if self._texts.get("0.5") == "0,5" else "."

    def translation(self, text: str, footnote_id: str = "") -> str | None:
        """An English text in this language, or None. A row with the footnote's id comes first."""
        if footnote_id in self._footnotes:
            said, place = self._footnotes[footnote_id]
            _check_placeholders(text, said, place)
            return said
        if self.language == "en" or not text:
            return text
        return self._texts.get(text)

    def say(self, text: str, /, **values: object) -> str:
        """A built-in text in this language if a table has it, with its {placeholders} filled."""
        return self.fill(self.known(text), values)

    def known(self, text: str) -> str:
        """A label or value that may be the study's own: translated only if a table has it."""
        return self._texts.get(text, text)

    def fill(self, text: str, values: Mapping[str, object]) -> str:
        filled = {name: self._value(value) for name, value in values.items()}
        return re.sub(r"\{(\w+)\}", lambda found: filled.get(found[1], found[0]), text)

    def digits(self, number: str) -> str:
        return number.replace(".", self.decimal_mark)

    def _value(self, value: object) -> str:
        return self.digits(f"{value:.12g}") if isinstance(value, float) else str(value)

    def _read(self, path: Path) -> set[str]:
        """Take in a table, and give the languages that it has."""
        sheet = read_sheet(path, ("en", "de", self.language))
        if "en" not in sheet.columns:
            raise MaksError(f"{path.name} needs the column en, which holds the English text.")
        for row in sheet.rows:
            english, said = row.cells["en"], row.cells.get(self.language, "")
            if not said:
                continue
            if footnote_id := row.cells.get("footnote"):
                self._footnotes[footnote_id] = (said, sheet.place(row))
            if english:
                _check_placeholders(english, said, sheet.place(row))
                self._texts[english] = said
        return set(sheet.columns) - {"footnote"}


def _check_placeholders(english: str, said: str, place: str) -> None:
    if placeholders(said) != placeholders(english):
        raise MaksError(
            f"{place}: the translation must have the same {{placeholders}} as the English text."
        )


def placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{(\w+)\}", text))
