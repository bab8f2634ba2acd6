"""ReportLab's canvas, able to draw a page of another PDF, such as a figure, as vector graphics."""

import io
from typing import Any

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFStream, PDFZCompress
from reportlab.pdfgen.canvas import Canvas

_ENCODING_KEYS = ("/Length", "/Filter", "/DecodeParms")
"""These describe how a stream was stored, and ReportLab writes its own."""


class PdfCanvas(Canvas):  # type: ignore[misc]
    @property
    def pdf(self) -> Any:
        """ReportLab's document, to which fonts and other objects are added."""
        return self._doc

    def draw_page(self, content: bytes, x: float, y: float) -> None:
        """Draw the first page of the PDF `content`, with its lower left corner at x and y."""
        name = f"figure{self.getPageNumber()}"
        self.pdf.Reference(_first_page_as_form(content, self.pdf), self.pdf.getXObjectName(name))
        self.saveState()
        self.translate(x, y)
        self.doForm(name)
        self.restoreState()


def _first_page_as_form(content: bytes, document: Any) -> Any:
    """The page as a form: a drawing that can be placed. What it refers to joins `document`."""
    from pypdf import PdfReader
    from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, StreamObject

    page = PdfReader(io.BytesIO(content)).pages[0]
    references: dict[int, Any] = {}

    def copied(item: Any) -> Any:
        """An object of pypdf as one of ReportLab."""
        if isinstance(item, IndirectObject):
            if item.idnum not in references:
                copy = copied(item.get_object())
                references[item.idnum] = (
                    copy if isinstance(copy, bytes) else document.Reference(copy)
                )
            return references[item.idnum]
        if isinstance(item, StreamObject):
            kept = {key: value for key, value in item.items() if key not in _ENCODING_KEYS}
            return PDFStream(copied(DictionaryObject(kept)), item.get_data(), [PDFZCompress])
        if isinstance(item, DictionaryObject):
            return PDFDictionary({key[1:]: copied(value) for key, value in item.items()})
        if isinstance(item, ArrayObject):
            return PDFArray(list(map(copied, item)))
        written = io.BytesIO()
        item.write_to_stream(written)
        return written.getvalue()

    entries = {"Type": b"/XObject", "Subtype": b"/Form", "BBox": copied(page.mediabox)}
    entries["Resources"] = copied(page["/Resources"])
    drawing = page.get_contents()
    assert drawing is not None
    return PDFStream(PDFDictionary(entries), drawing.get_data(), [PDFZCompress])
