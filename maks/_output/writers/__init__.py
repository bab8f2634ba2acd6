"""Writers: each writes a document's pages in one file format."""

from collections.abc import Callable, Mapping
from importlib import import_module
from types import MappingProxyType
from typing import BinaryIO

from maks._output.pagination import Document

Writer = Callable[[Document, BinaryIO], None]


def _on_demand(format: str) -> Writer:
    """A writer whose module, and so its library, is imported when it is first used."""

    def write(document: Document, file: BinaryIO) -> None:
        import_module(f"{__name__}.{format}").write(document, file)

    return write


WRITERS: Mapping[str, Writer] = MappingProxyType(
    {format: _on_demand(format) for format in ("rtf", "pdf", "docx", "html", "txt", "xlsx")}
)


def html_fragment(document: Document) -> str:
    """The pages as HTML to put inside another page, such as a notebook."""
    from maks._output.writers.html import fragment

    return fragment(document)


__all__ = ["WRITERS", "Writer", "html_fragment"]
