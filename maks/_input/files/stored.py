"""What each file format provides: a dataset as it is stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.step import spec_of
from maks._input.files.model import Variable

Call = tuple[Callable[..., Any], dict[str, Any]]

LARGE_BYTES = 30_000_000
"""Above this size, a file is read only in the columns that are asked for."""


def run_bare(call: Call, first: object) -> pd.DataFrame:
    """Run a step as a stand-alone program would."""
    function, arguments = call
    result: pd.DataFrame = spec_of(function).body(first, **arguments)
    return result


class Stored(ABC):
    typed = True
    """Whether the format's own types count for a variable that SDTM does not know."""
    trimmed = False
    """Whether `load` gives text without blanks around it."""
    separator = ""
    """Of delimited text."""
    decimal: str | None = None
    """The decimal mark of numbers stored as text, if the format lays it down."""

    def __init__(self, path: Path | None, name: str = "") -> None:
        self.path = path
        self.name = path.stem.upper() if path else name
        self.title = path.name if path else name
        self.label = ""
        self.variables: list[Variable] = []
        """With their names and types as stored."""
        self.warnings: list[str] = []
        self.large = path is not None and path.stat().st_size > LARGE_BYTES
        self.iso_numbers: dict[str, str] = {}
        """Numeric variables stored as ISO 8601 text: whether each is a date, datetime or time."""

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @abstractmethod
    def calls(self, names: Sequence[str]) -> list[Call]:
        """The steps that give what `load` gave."""

    @abstractmethod
    def load(self, names: Sequence[str]) -> pd.DataFrame:
        """These variables, each as text without nulls or as float64."""

    def raw(self) -> pd.DataFrame:
        return self.load(self.names)

    def row(self, index: int) -> str:
        """Where a user finds a record."""
        return f"record {index + 1}"

    def number_cells(self, name: str) -> set[str]:
        """The values of a loaded text variable that were stored as numbers."""
        return set()
