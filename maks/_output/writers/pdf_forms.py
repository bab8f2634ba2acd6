"""Putting a page of another PDF, such as a figure, on a ReportLab canvas as vector graphics."""

import io
from typing import Any

from pypdf import PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, StreamObject
from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFStream, PDFZCompress

_OF_THE_ENCODING = ("/Length", "/Filter", "/DecodeParms")


def draw_page(canvas: Any, content: bytes, x: float, y: float) -> None:
    """Draw the first page of `content`, with its lower left corner at x and y."""
    document, page = canvas._doc, PdfReader(io.BytesIO(content)).pages[0]
    references: dict[int, Any] = {}

    def copied(item: Any) -> Any:
        if isinstance(item, IndirectObject):
            if item.idnum not in references:
                copy = copied(item.get_object())
                references[item.idnum] = (
                    copy if isinstance(copy, bytes) else document.Reference(copy)
                )
            return references[item.idnum]
        if isinstance(item, StreamObject):
            kept = {key: value for key, value in item.items() if key not in _OF_THE_ENCODING}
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
    form = PDFStream(PDFDictionary(entries), drawing.get_data(), [PDFZCompress])
    name = f"figure{canvas.getPageNumber()}"
    document.Reference(form, document.getXObjectName(name))
    canvas.saveState()
    canvas.translate(x, y)
    canvas.doForm(name)
    canvas.restoreState()
