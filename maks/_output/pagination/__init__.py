"""Pagination: a display becomes pages, once, from the metrics of its font."""

from maks._output.pagination.document import Document
from maks._output.pagination.layout import paginate
from maks._output.pagination.store import load_document, save_document
from maks._output.pagination.style import check_style

__all__ = ["Document", "check_style", "load_document", "paginate", "save_document"]
