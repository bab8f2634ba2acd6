"""Datasets that arrive as a DataFrame: from the user, or from a plugin's reader."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError
from maks._input.files.cleaning import keep_variables, plain_text, plain_types
from maks._input.files.model import Variable
from maks._input.files.stored import Call, Stored, run_bare

Reader = Callable[[Path], pd.DataFrame]


def with_plain_types(df: pd.DataFrame, title: str) -> pd.DataFrame:
    """`plain_types`, with its faults explained."""
    try:
        return run_bare((plain_types, {}), df)
    except UnicodeError:
        raise MaksError(f"{title} holds text or bytes that are not UTF-8. Decode them.") from None
    except (TypeError, OverflowError, NotImplementedError) as error:
        raise MaksError(
            f"{title} has a variable that holds lists or other values that are neither text, "
            "numbers nor dates. Remove it."
        ) from error


class FrameStored(Stored):
    typed = False

    def __init__(
        self, df: pd.DataFrame, name: str, path: Path | None = None, reader: Reader | None = None
    ) -> None:
        super().__init__(path, name)
        if not isinstance(df, pd.DataFrame):
            raise MaksError(f"{self.title} must be a DataFrame, not {type(df).__name__}.")
        names = df.columns.map(str)
        if names.has_duplicates:
            twice = names[names.duplicated()][0]
            raise MaksError(f"{self.title} has the variable {twice} twice. Rename or delete one.")
        self.large = False
        self._reader = reader
        self._given = df.copy(deep=False)
        self._plain = with_plain_types(df, self.title)
        given_labels = dict(df.attrs.get("labels", {}))
        labels = {str(key).upper(): str(label or "") for key, label in given_labels.items()}
        self.label = str(df.attrs.get("label") or "")
        self.variables = [
            Variable(str(name), labels.get(str(name).upper(), ""), numeric=kind == "float64")
            for name, kind in self._plain.dtypes.items()
        ]

    def calls(self, names: Sequence[str]) -> list[Call]:
        if self._reader is None:
            raise MaksError(
                f"{self.title} was given in memory, so a stand-alone program cannot read it. Save "
                "it as a file, and name its folder as the study's data."
            )
        keep: Call = (keep_variables, {"names": {name: name for name in names}})
        return [(self._reader, {}), (plain_types, {}), keep]

    def load(self, names: Sequence[str]) -> pd.DataFrame:
        return self._plain[list(names)]

    def raw(self) -> pd.DataFrame:
        return self._given.reset_index(drop=True)

    def number_cells(self, name: str) -> set[str]:
        values = self._given.iloc[:, self.names.index(name)].unique().tolist()
        return {plain_text(value) for value in values if isinstance(value, float)}
