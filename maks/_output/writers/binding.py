"""What the PDF, RTF and DOCX writers are given: one document, or several bound together."""

from collections.abc import Callable, Hashable
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from maks._output.pagination.document import Document, Paragraph

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Chapter(NamedTuple):
    document: Document
    bookmark: str
    overall: str = ""
    """In a combined document, the overall page number with `{page}` still to fill in."""

    @property
    def in_header(self) -> bool:
        """A section has one page counter, and a combined document needs it for the overall number.

        So there the titles and their "Page 1 of 2" are in the body, which looks the same.
        """
        return self.document.style.titles_in == "header" and not self.overall

    @property
    def footer(self) -> tuple[Paragraph, ...]:
        document = self.document
        return (document.footnotes if self.in_header else ()) + document.source


class Binding(NamedTuple):
    title: str
    chapters: tuple[Chapter, ...]

    @classmethod
    def of(cls, document: Document) -> "Binding":
        return cls(document.name, (Chapter(document, "output"),))

    @property
    def created(self) -> datetime:
        return self.chapters[0].document.created


class Spelt(dict[Key, Value], Generic[Key, Value]):
    """Spells each cell once. It forgets when full, so a long listing takes no more memory."""

    def __init__(self, spell: Callable[[Key], Value]) -> None:
        self._spell = spell

    def __missing__(self, key: Key) -> Value:
        if len(self) > 100_000:
            self.clear()
        value = self[key] = self._spell(key)
        return value


def twips(points: float) -> int:
    return round(points * 20)


def first_title(document: Document) -> Paragraph | None:
    """The line that a word processor's navigation pane shows."""
    return next((paragraph for paragraph in document.heading if paragraph.bold), None)
