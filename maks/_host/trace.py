"""From a number back to the records behind it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from maks._analysis.design import Design
from maks._core.errors import MaksError, did_you_mean
from maks.steps._arms import has_other_arm
from maks.steps._multiple import RECORD_NUMBER
from maks.steps._results import ALL, MISSING, RESULT_COLUMNS
from maks.steps._values import text


class Tracer:
    def __init__(
        self,
        data: pd.DataFrame,
        cells: pd.DataFrame | None,
        design: Design,
        results: pd.DataFrame,
    ) -> None:
        self.data = data
        self._records = data if cells is None else cells
        self._design = design
        self._keys = [str(name) for name in results if name not in RESULT_COLUMNS]
        self._codes: dict[tuple[int, str], tuple[np.ndarray, dict[str, int]]] = {}

    def trace(self, given: Mapping[str, Any]) -> pd.DataFrame:
        keys = {
            k.lower() if k.lower() in RESULT_COLUMNS else k.upper(): v for k, v in given.items()
        }
        keys = {name: _spelt(value) for name, value in keys.items()}
        stat, variable, level = (keys.pop(name, "") for name in ("stat", "variable", "level"))
        keys.pop("value", None)
        if stat in ("denom", "ndiffer"):
            return self._population(keys, stat)
        records = self._records
        chosen = np.ones(len(records), dtype=bool)
        if "variable" in records:
            keys |= {"variable": variable or ALL, "level": level or ALL}
        elif variable and (level or stat == "nmiss"):
            keys[variable.upper()] = level or MISSING
        elif variable:
            chosen &= ~self._matches(records, variable.upper(), MISSING)
        for name in dict.fromkeys([*keys, *self._keys]):
            value = keys.get(name, ALL)
            if value != ALL or (name in records and ALL in self._coded(records, name)[1]):
                chosen &= self._matches(records, name, value)
        for pool in self._design.choice.pools:
            # Where the records are there again for a pool, "all arms" must not have them twice.
            if keys.get(pool.variable, ALL) == ALL and pool.variable in records:
                codes, values = self._coded(records, pool.variable)
                chosen &= codes != values.get(pool.key, -1)
        found = records[chosen]
        if RECORD_NUMBER in found:
            # A record with several values is there once for each, but is one record.
            found = found.drop_duplicates(RECORD_NUMBER)
        return found.reset_index(drop=True)

    def _population(self, keys: Mapping[str, str], stat: str) -> pd.DataFrame:
        subjects = self._design.shown_among(self._design.subjects)
        chosen = np.ones(len(subjects), dtype=bool)
        for name, value in keys.items():
            if value != ALL and (name in subjects or name not in self._keys):
                chosen &= self._matches(subjects, name, value)
        if stat == "ndiffer":
            chosen &= has_other_arm(subjects).to_numpy()
        # By period, a subject has a record for each of its columns.
        return subjects[chosen].drop_duplicates("USUBJID", ignore_index=True)

    def _matches(self, frame: pd.DataFrame, name: str, value: str) -> np.ndarray:
        if name not in frame:
            raise MaksError(
                f"trace: the records have no variable {name}.{did_you_mean(name, map(str, frame))}"
            )
        codes, values = self._coded(frame, name)
        if value in values:
            return np.isin(codes, [values[value]])
        wanted = [
            each.upper() for each in self._design.pooled(name, value.upper()) or [value or MISSING]
        ]
        return np.isin(codes, [code for found, code in values.items() if found.upper() in wanted])

    def _coded(self, frame: pd.DataFrame, name: str) -> tuple[np.ndarray, dict[str, int]]:
        """A variable as small numbers, since a page of clickable cells asks for it many times."""
        if (id(frame), name) not in self._codes:
            codes, values = pd.factorize(text(frame[name]).replace("", MISSING))
            self._codes[id(frame), name] = codes, {value: i for i, value in enumerate(values)}
        return self._codes[id(frame), name]


def _spelt(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
