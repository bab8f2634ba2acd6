"""The hooks that a plugin may implement, as functions of its module."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import pluggy

hookspec = pluggy.HookspecMarker("maks")
hookimpl = pluggy.HookimplMarker("maks")


@hookspec
def maks_reports() -> Iterable[Any] | None:
    """The plugin's reports. Without this hook, they are the reports that its module holds."""


@hookspec
def maks_vat() -> Path | Iterable[Mapping[str, Any]] | None:
    """VAT rows: the path of a table, or a dict for each row."""


@hookspec
def maks_translations() -> Path | None:
    """A table with the column `en` and one for each other language.

    Without this hook, it is the `translations.csv` in the plugin's package, if there is one.
    """


@hookspec
def maks_statistics() -> Iterable[Any] | None:
    """A `Statistic` for each value of `stat` that the plugin's steps add to the results."""


@hookspec
def maks_sample_data() -> Iterable[Any] | None:
    """A `Sample` for each domain that the plugin's reports need."""


@hookspec
def maks_readers() -> Mapping[str, Callable[[Path], Any]] | None:
    """For each file extension, a top-level function from a path to a DataFrame."""


@hookspec
def maks_writers() -> Mapping[str, Callable[[Any, BinaryIO], None]] | None:
    """For each format, a function that writes a document's pages to an open binary file."""


@hookspec
def maks_output_written(output: Any) -> None:
    """Told of each `maks.Output` once its files are in place."""
