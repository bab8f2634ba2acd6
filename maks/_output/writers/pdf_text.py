"""Text as PDF operators, in embedded fonts that have every character."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from maks._core.errors import MaksError
from maks._output.display.model import PageStyle
from maks._output.pagination.fonts import face_for, find_family, no_font_error
from maks._output.pagination.truetype import Face
from maks._output.writers.memo import Memo

_SPECIAL = re.compile(r"[\\()]")
_BEYOND_16_BITS = re.compile(r"(?<=<)[0-9A-F]{5,6}(?=>)")


class _Font(TTFont):  # type: ignore[misc]
    def addObjects(self, doc: Any) -> None:
        """ReportLab maps a rare ideograph back to its code point, where PDF wants UTF-16."""
        super().addObjects(doc)
        for name, stream in doc.idToObject.items():
            if name.startswith("toUnicodeCMap:"):
                stream.content = _BEYOND_16_BITS.sub(
                    lambda code: chr(int(code[0], 16)).encode("utf-16-be").hex(), stream.content
                )


@cache
def embedded(face: Face) -> Any:
    """The font, registered with ReportLab."""
    try:
        name = f"MAKS {face.path} {face.index}"
        font = _Font(name, str(face.path), subfontIndex=face.index, asciiReadable=True)
    except TTFError as error:
        raise MaksError(
            f"Cannot embed the font {face.path} in PDF: {error}. "
            "Set font or fallback_font to another."
        ) from error
    pdfmetrics.registerFont(font)
    # ReportLab keeps one object for fonts of the same PostScript name.
    return pdfmetrics.getFont(name)


class Pen:
    """Writes in one style and weight on one PDF document."""

    def __init__(self, pdf: Any, style: PageStyle, bold: bool) -> None:
        self._pdf, self._style, self._bold = pdf, style, bold
        family = find_family(style.font)
        face = family.bold if bold else family.regular
        self._faces = Memo[str, Face | None](self._face)
        self._widths = Memo[str, float](self._advance)
        self._has_ascii = all(face.has(chr(code)) for code in range(32, 127))
        self._ascii_font = Memo[float, str](lambda size: self._select(face, 0, size))

    def width(self, text: str) -> float:
        return sum(map(self._widths.__getitem__, text))

    def show(self, text: str, size: float) -> str:
        """The operators that draw `text` at the current point."""
        if self._has_ascii and text.isascii():
            # ReportLab's first subset of a font has ASCII at its own codes.
            if _SPECIAL.search(text):
                text = _SPECIAL.sub(r"\\\g<0>", text)
            return f"{self._ascii_font[size]}({text})Tj"
        return " ".join(self._show_any(text, size))

    def _show_any(self, text: str, size: float) -> Iterator[str]:
        for face, characters in groupby(text, self._faces.__getitem__):
            if face is not None:
                for subset, codes in embedded(face).splitString("".join(characters), self._pdf):
                    yield f"{self._select(face, subset, size)}<{codes.hex()}>Tj"

    def _select(self, face: Face, subset: int, size: float) -> str:
        return f"{embedded(face).getSubsetInternalName(subset, self._pdf)} {size:g} Tf"

    def _face(self, character: str) -> Face | None:
        """None for an invisible character that no font has."""
        if unicodedata.bidirectional(character) in ("R", "AL") and character.isalpha():
            raise MaksError(
                f'Cannot write PDF: "{character}" (U+{ord(character):04X}) is of a script that '
                "runs from right to left, and would be drawn backwards with any fallback_font. "
                "Set formats to rtf, docx or html."
            )
        face = face_for(character, self._style, self._bold)
        invisible = unicodedata.category(character) == "Cf" or "\ufe00" <= character <= "\ufe0f"
        if face is None and not invisible:
            raise no_font_error(character)
        return face

    def _advance(self, character: str) -> float:
        face = self._faces[character]
        if face is None:
            return 0.0
        return (face.advance(character) or 0.0) * self._style.fontsize
