"""The run and the page that a report gets in a shell."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import spec_of
from maks._host.page import Page
from maks._host.run import Run
from maks._host.shell.stand_ins import PLACEHOLDER_TESTS
from maks._host.table_parts import NO_KEYS, Group, Keys

if TYPE_CHECKING:
    import matplotlib.axis

T = TypeVar("T")


class ShellRun(Run):
    """Stand-in data cannot have the values that a call names, so it goes on without them."""

    def step(
        self, function: Callable[..., pd.DataFrame], /, *args: Any, **kwargs: Any
    ) -> pd.DataFrame:
        spec = spec_of(function)
        if spec.in_shells:
            return super().step(function, *args, **kwargs)
        records: pd.DataFrame = next(iter(spec.bind(*args, **kwargs).values()))
        return records

    def select(self, records: pd.DataFrame, where: str) -> pd.DataFrame:
        selected = super().select(records, where)
        return records if selected.empty else selected

    def tests(self, domain: str) -> list[str]:
        """Those of the STUDYVAT; else the placeholders; else all that the stand-in data have."""
        tests = super().tests(domain)
        own = [test for test in tests if (domain.upper(), test) in self._sources.vat.study]
        return own or [test for test in tests if test in PLACEHOLDER_TESTS] or tests

    def refuse(self, error: MaksError) -> None:
        return

    def or_sample(self, value: T, sample: T) -> T:
        return sample


class ShellPage(Page):
    """It shows no number and no value of the results."""

    shell = True

    def frequency(self, keys: Keys, groups: Sequence[Group] | None = None) -> float:
        return 0.0

    def plotted(self, stat: str, keys: Keys = NO_KEYS) -> float:
        return math.nan

    def rows(self, stat: str, keys: Keys = NO_KEYS) -> pd.DataFrame:
        return self.results.head(0)

    def data(self, keys: Keys = NO_KEYS) -> pd.DataFrame:
        return self._context.data.head(0)

    def few(self, rows: pd.DataFrame, count: int) -> pd.DataFrame:
        return rows.head(count)

    def number(self, value: float, decimals: int | None = 0) -> str:
        return self._run.digits("xx." + "x" * decimals if decimals else "xx")

    def mask(self, text: str, placeholder: str) -> str:
        return placeholder

    def mask_axis(self, axis: "matplotlib.axis.Axis") -> None:
        axis.set_major_formatter(lambda value, place: self.number(value))

    def _defined_part(self, template: str, stats: Mapping[str, float]) -> str:
        return template
