"""Finding the results of a page by their keys, and refusing results that lack a key."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from maks._core.errors import MaksError
from maks._host.table_parts import Keys
from maks.steps._results import ALL, RESULT_COLUMNS

Undivided = Mapping[str, frozenset[tuple[str, str]]]
"""For a column variable: each (variable, stat) that no step gave by its values."""

_REMEDY = "Give the step run.groups as its class variables, or call it with run.step_by_stratum."


def check_page_keys(
    report: str, parts: Sequence[tuple[str, pd.DataFrame]], names: Sequence[str]
) -> None:
    """Results that ignore `pageby` would be on no page. `parts` have the name of their step."""
    for step, part in parts:
        lacking = [name for name in names if name not in part]
        if lacking and len(part):
            raise MaksError(
                f"{report}: the results of {step} have no key {lacking[0]}, which pageby asks "
                f"for. {_REMEDY}"
            )


def undivided_results(parts: Sequence[pd.DataFrame], names: Iterable[str]) -> Undivided:
    def kinds(chosen: Iterable[pd.DataFrame]) -> set[tuple[str, str]]:
        found = set()
        for part in chosen:
            pairs = part.reindex(columns=["variable", "stat"], fill_value="").drop_duplicates()
            found |= set(zip(pairs["variable"], pairs["stat"], strict=True))
        return found

    undivided = {}
    for name in names:
        without = kinds(part for part in parts if name not in part)
        if without:
            undivided[name] = frozenset(without - kinds(part for part in parts if name in part))
    return undivided


class Cells:
    """The results of one page. A cell is the statistics that share all their keys."""

    def __init__(self, results: pd.DataFrame, page_keys: Keys, undivided: Undivided) -> None:
        self._results, self._page_keys, self._undivided = results, page_keys, undivided
        self._names = [name for name in map(str, results) if name not in ("stat", "value")]
        self._defaults = {name: "" if name in RESULT_COLUMNS else ALL for name in self._names}
        self._indexes: dict[tuple[str, ...], dict[tuple[str, ...], list[str]]] = {}

    def get(self, keys: Keys) -> Mapping[str, float]:
        """A key that is not given is _ALL_."""
        wanted = {**self._defaults, **self._page_keys, **keys}
        if len(wanted) > len(self._defaults):
            raise KeyError(f"The results have no key {min(wanted.keys() - self._defaults.keys())}.")
        return self._cells.get(tuple(wanted.values()), {})

    def values_of(self, name: str, keys: Keys) -> list[str]:
        """The values that a key has among the results with these other keys."""
        wanted = (name, *keys)
        if wanted not in self._indexes:
            index = self._indexes[wanted] = {}
            places = [self._names.index(key) for key in wanted]
            for value, *others in {tuple(cell[i] for i in places) for cell in self._cells}:
                index.setdefault(tuple(others), []).append(value)
        return self._indexes[wanted].get(tuple(keys.values()), [])

    def check_divided(self, stats: Iterable[str], keys: Keys, *, excused: str = "") -> None:
        """Refuse to show a column's result that was calculated without regard to that column."""
        for name, kinds in self._undivided.items():
            if name == excused or keys.get(name, ALL) == ALL:
                continue
            for stat in stats:
                if (keys.get("variable", ""), stat) in kinds:
                    raise MaksError(
                        f'The results of "{stat}" have no key {name}, which makes the columns. '
                        + _REMEDY
                    )

    @functools.cached_property
    def _cells(self) -> dict[tuple[str, ...], dict[str, float]]:
        results = self._results[self._results["stat"] != "records"]
        cells: dict[tuple[str, ...], dict[str, float]] = {}
        keys = zip(*(results[name].tolist() for name in self._names), strict=True)
        stats, values = results["stat"].tolist(), results["value"].tolist()
        for key, stat, value in zip(keys, stats, values, strict=True):
            cells.setdefault(key, {})[stat] = value
        return cells
