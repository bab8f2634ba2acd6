"""Translations. They are data: tables with the column `en` and one for each other language."""

import re
from collections.abc import Sequence
from pathlib import Path

from maks._core.errors import MaksError
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet

_SHIPPED = (*sorted((VAT_DIR / "languages").glob("*.csv")),)


class Wording:
    """The words of one language. A later table overrides an earlier one."""

    def __init__(self, language: str, tables: Sequence[Path], own: Path | None = None) -> None:
        self.language = language.strip().lower()
        self.lacking: set[str] = set()
        """The English texts that were asked for and have no translation."""
        self._texts: dict[str, str] = {}
        known = {"en"}
        for path in [*_SHIPPED, *tables, *filter(None, [own])] if self.language != "en" else ():
            known |= self._read(path)
        if self.language not in known:
            raise MaksError(
                f'language is "{language}". Use one of: {", ".join(sorted(known))}; or add a '
                "column for it to a table that the setting translations names."
            )
        self.decimal_mark = "," if self._texts.get("0.5") == "0,5" else "."

    def say(self, text: str, /, **values: object) -> str:
        """A built-in text in this language, with its {placeholders} filled."""
        if text and self.language != "en" and text not in self._texts:
            self.lacking.add(text)
        said = self._texts.get(text, text)
        filled = {name: self._value(value) for name, value in values.items()}
        return re.sub(r"\{(\w+)\}", lambda found: filled.get(found[1], found[0]), said)

    def known(self, text: str) -> str:
        """A label or value that may be the study's own: translated only if a table has it."""
        return self._texts.get(text, text)

    def digits(self, number: str) -> str:
        return number.replace(".", self.decimal_mark)

    def _value(self, value: object) -> str:
        return self.digits(f"{value:.12g}") if isinstance(value, float) else str(value)

    def _read(self, path: Path) -> set[str]:
        sheet = read_sheet(path, ("en", "de", self.language))
        if "en" not in sheet.columns:
            raise MaksError(f"{path.name} needs the column en, which holds the English text.")
        for row in sheet.rows:
            english, said = row.cells["en"], row.cells.get(self.language, "")
            if said and "{" in english + said and placeholders(said) != placeholders(english):
                raise MaksError(
                    f"{sheet.place(row)}: the translation must have the same {{placeholders}} as "
                    "the English text."
                )
            if said:
                self._texts[english] = said
        return set(sheet.columns)


def placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{(\w+)\}", text))
