"""What a call of a report returns."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._host.produce import Product
from maks._pagination import Document


class Output:
    """A table, listing or figure that has been written."""

    def __init__(
        self, product: Product, document: Document, files: Mapping[str, Path], log: str
    ) -> None:
        self._product, self._document = product, document
        self.report: str = product.request.report.name
        self.tabnum: str = product.request.tabnum
        self.files: dict[str, Path] = dict(files)
        """The path of each format."""
        self.results: pd.DataFrame = product.results.copy(deep=False)
        """Every number of the output, unrounded, in a long dataset."""
        self.data: pd.DataFrame = product.tracer.data.copy(deep=False)
        """The analysis data."""
        self.warnings: list[str] = list(product.warnings)
        """Data problems that leave the output valid."""
        self.log: str = log

    def trace(self, **keys: Any) -> pd.DataFrame:
        """The records behind a cell, by the keys of its row in `results`.

        A key that is left out, or is _ALL_, stands for all its values. `variable` and `level`
        choose as they do in the results, and `stat="denom"` gives the subjects behind an N.
        """
        return self._product.tracer.trace(keys)

    def __repr__(self) -> str:
        names = ", ".join(path.name for path in self.files.values())
        warnings = f"; {len(self.warnings)} warning(s)" if self.warnings else ""
        return f"<maks.Output {self.report} {self.tabnum}: {names}{warnings}>"

    def _repr_html_(self) -> str:
        import html

        from maks._writers import html_fragment

        notes = "".join(f"<p>Warning: {html.escape(message)}</p>" for message in self.warnings)
        return notes + html_fragment(self._document)
