"""What a call of a report returns."""

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._host.produce import Product
from maks._output.pagination import Document
from maks._output.programs.snapshot import Snapshot


class Output:
    """A table, listing or figure that has been written."""

    def __init__(
        self, product: Product, document: Document, files: Mapping[str, Path], log: str
    ) -> None:
        self._product, self._document = product, document
        self._snapshot = Snapshot(product.calls)
        self.report: str = product.request.report.name
        self.tabnum: str = product.request.tabnum
        self.files: dict[str, Path] = dict(files)
        """The path of each format."""
        self.results: pd.DataFrame = product.results.copy(deep=False)
        """Every number of the output, unrounded, in a long dataset."""
        self.warnings: list[str] = [str(warning) for warning in product.warnings]
        """Data problems that leave the output valid."""
        self.log: str = log

    @functools.cached_property
    def data(self) -> pd.DataFrame:
        """The analysis data."""
        return self._product.tracer.data.copy(deep=False)

    def trace(self, **keys: Any) -> pd.DataFrame:
        """The records behind a cell, by the keys of its row in `results`.

        A key that is left out, or is _ALL_, stands for all its values. `variable` and `level`
        choose as they do in the results, and `stat="denom"` gives the subjects behind an N.
        """
        return self._product.tracer.trace(keys)

    def program(
        self, path: str | os.PathLike[str] | None = None, *, ascii_copy: bool = False
    ) -> Path:
        """Write a Python program that gives these results without MAKS, and prove that it does.

        `path` is a .py file or a folder; by default the program goes beside the output. The proof
        goes beside the program, as NAME.proof.log, and `ascii_copy` adds NAME-program.txt.
        """
        return write_program_of(self, path, ascii_copy=ascii_copy)

    def __repr__(self) -> str:
        names = ", ".join(path.name for path in self.files.values())
        warnings = f"; {len(self.warnings)} warning(s)" if self.warnings else ""
        return f"<maks.Output {self.report} {self.tabnum}: {names}{warnings}>"

    def _repr_html_(self) -> str:
        import html

        from maks._output.writers import html_fragment

        notes = "".join(f"<p>Warning: {html.escape(message)}</p>" for message in self.warnings)
        return notes + html_fragment(self._document)


def document_of(output: Output) -> Document:
    """For MAKS's own tools. It is no attribute, since those of an Output are public."""
    return output._document  # noqa: SLF001


def write_program_of(
    output: Output,
    path: str | os.PathLike[str] | None,
    *,
    ascii_copy: bool = False,
    ours: Sequence[Path] = (),
) -> Path:
    """`Output.program`, for a tool that knows some files in the way to be MAKS's own."""
    from maks._output.programs.write import ProgramRequest, program_path, write_program

    product = output._product  # noqa: SLF001
    request, settings = product.request, product.workspace.settings
    if request.parameters.shell:
        raise MaksError(
            f"{output.tabnum} is a shell, which has no results and so no program. Make the "
            "output without shell."
        )
    folder = next((file.parent for file in output.files.values()), settings.output)
    target = program_path(path, folder / f"{request.stem}.py")
    job = ProgramRequest(
        tabnum=output.tabnum,
        about=_about(product),
        calls=product.calls,
        origin=product.origin,
        results=product.results,
        data=settings.data,
        snapshot=output._snapshot,  # noqa: SLF001
    )
    write_program(job, target, ascii_copy=ascii_copy, ours=ours)
    return target


def _about(product: Product) -> dict[str, list[str]]:
    display, request = product.display, product.request
    assert display is not None
    return {
        "Study": [display.study],
        "Output": [f"{display.number} (report {request.report.name})"],
        "Titles": [*display.titles, display.population],
        "Where": [request.parameters.where or ""],
    }
