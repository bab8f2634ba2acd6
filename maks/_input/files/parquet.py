"""Parquet files, with labels from the metadata of their fields."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from maks._core.errors import MaksError
from maks._core.step import step
from maks._input.files.cleaning import plain_types
from maks._input.files.frames import with_plain_types
from maks._input.files.model import Variable
from maks._input.files.stored import Call, Stored, run_bare


@step()
def read_parquet(path: Path, columns: list[str], fill_text: bool = True) -> pd.DataFrame:
    """Variables of a Parquet file. Missing text is empty."""
    with pq.ParquetFile(path) as file:
        table = file.read(columns)
    df: pd.DataFrame = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return df.fillna({name: "" for name in columns if fill_text and df[name].dtype == "str"})


def _metadata_text(metadata: Mapping[bytes, bytes] | None, key: bytes) -> str:
    return (metadata or {}).get(key, b"").decode("utf-8", "replace")


def _is_numeric(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


class ParquetStored(Stored):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._explaining_faults():
            schema = pq.read_schema(path)
            saved = (schema.pandas_metadata or {}).get("attributes") or {}
        self.label = _metadata_text(schema.metadata, b"label") or str(saved.get("label") or "")
        labels = saved.get("labels")
        if not isinstance(labels, dict):
            labels = {}
        self._already_plain: set[str] = set()
        for field in schema:
            if field.name.startswith("__index_level_"):
                continue
            label = _metadata_text(field.metadata, b"label") or str(labels.get(field.name) or "")
            sas_format = _metadata_text(field.metadata, b"format")
            self.variables.append(
                Variable(field.name, label, _is_numeric(field.type), format=sas_format)
            )
            if field.type in (pa.string(), pa.large_string(), pa.float64()):
                self._already_plain.add(field.name)
        # Columns are stored apart, so there is no gain in reading more of them than is asked.
        self.large = True

    def calls(self, names: Sequence[str]) -> list[Call]:
        read: Call = (read_parquet, {"columns": list(names)})
        return [read] if self._already_plain.issuperset(names) else [read, (plain_types, {})]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        with self._explaining_faults():
            df = run_bare(self.calls(names)[0], self.path)
        return df if self._already_plain.issuperset(names) else with_plain_types(df, self.title)

    def raw(self) -> pd.DataFrame:
        with self._explaining_faults():
            return run_bare((read_parquet, {"columns": self.names, "fill_text": False}), self.path)

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, ValueError, OSError) as error:
            if isinstance(error, PermissionError):
                raise
            raise MaksError(
                f"{self.title} is truncated, damaged or not a Parquet file. Export it again."
            ) from error
