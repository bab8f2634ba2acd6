"""What the PDF, RTF and DOCX writers are given: one document, or several bound together."""

from datetime import datetime
from typing import NamedTuple

from maks._output.pagination.document import Document, Paragraph


class Chapter(NamedTuple):
    """One output within a file."""

    document: Document
    bookmark: str
    overall: str = ""
    """In a combined document, the overall page number with `{page}` still to fill in."""

    @property
    def in_header(self) -> bool:
        """Whether the titles go in the page header, and the footnotes in the page footer.

        They never do in a combined document. A Word section has one page counter, and there the
        overall page number needs it. "Page 1 of 2" is then plain text in the body.
        """
        return self.document.style.titles_in == "header" and not self.overall

    @property
    def footer(self) -> tuple[Paragraph, ...]:
        document = self.document
        if self.in_header:
            return document.footnotes + document.source
        return document.source


class Binding(NamedTuple):
    """The outputs of one file."""

    title: str
    chapters: tuple[Chapter, ...]

    @classmethod
    def of(cls, document: Document) -> "Binding":
        return cls(document.name, (Chapter(document, "output"),))

    @property
    def created(self) -> datetime:
        return self.chapters[0].document.created


def twips(points: float) -> int:
    """In twentieths of a point, the unit of RTF and DOCX."""
    return round(points * 20)


def first_title(document: Document) -> Paragraph | None:
    """The line that a word processor's navigation pane shows."""
    return next((paragraph for paragraph in document.heading if paragraph.bold), None)
