"""What every QC tool gives: a report as text or HTML, and a result for the caller."""

import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from maks._core.clock import now
from maks._core.errors import MaksError
from maks._core.keeping import writing_sealed
from maks._tools.qc.blocks import Block, as_text, visible_text
from maks._version import __version__

if TYPE_CHECKING:
    import jinja2


class Report(ABC):
    """All that a tool found. It stays within the tools; the caller gets a `Result`."""

    title: ClassVar[str]

    @property
    @abstractmethod
    def findings(self) -> list[str]:
        """What is wrong, in sentences."""

    @abstractmethod
    def blocks(self, *, page: bool) -> list[Block]:
        """The report: in full for a web page, or shorter for a terminal."""

    def as_html(self, *, whole: bool) -> str:
        """A whole web page, or a part to put into a notebook."""
        return _template().render(
            title=self.title,
            blocks=self.blocks(page=True),
            whole=whole,
            made=f"MAKS {__version__}, {now():%Y-%m-%d %H:%M %Z}",
        )

    def save(self, path: Path, copies: Mapping[Path, Path] | None = None) -> None:
        """`copies` has further files to keep with the report, each with the file to copy."""
        with writing_sealed(path) as batch:
            for place, original in (copies or {}).items():
                shutil.copyfile(original, batch.part(place))
            batch.part(path).write_text(self.as_html(whole=True), "utf-8", newline="\n")


class Result:
    """The public side of a report. It prints as text, and shows as HTML in a notebook."""

    _report: Report

    @property
    def findings(self) -> list[str]:
        """What is wrong, in sentences."""
        return self._report.findings

    def __bool__(self) -> bool:
        """So that `assert maks.compare(a, b)` can fail."""
        return not self.findings

    def __repr__(self) -> str:
        return as_text(self._report.blocks(page=False))

    def _repr_html_(self) -> str:
        return self._report.as_html(whole=False)


@cache
def _template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["visible_text"] = visible_text
    environment.filters["kind"] = lambda block: type(block).__name__
    source = resources.files("maks._tools.qc").joinpath("report.html").read_text("utf-8")
    return environment.from_string(source)


def html_path(given: str | os.PathLike[str]) -> Path:
    """The extension is checked, so that a slip cannot put a report in place of a dataset."""
    path = Path(given).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise MaksError(f'The report cannot be called "{path.name}". End its name with .html.')
    return path
