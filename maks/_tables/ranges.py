"""Categories of a numeric variable, from cut points."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import step
from maks._host.run import Run


@step(needs="{variable}")
def cut_values(
    df: pd.DataFrame,
    variable: str,
    into: str,
    cuts: Sequence[float],
    levels: Sequence[str],
    closed: bool = False,
) -> pd.DataFrame:
    """Put each value into one of the levels, of which there is one more than there are cuts.

    A value on a cut belongs to the level above it; with `closed`, on the last cut to the one below.
    """
    # Rounding removes float noise, so that 100 * 0.8 is on the cut at 80.
    values = pd.to_numeric(df[variable], errors="coerce").round(9)
    places = np.searchsorted(cuts, values, side="right")
    if closed:
        places = np.where(values == cuts[-1], places - 1, places)
    found = pd.Series(np.array(levels)[places], df.index, dtype="str")
    return df.assign(**{into: found.where(values.notna(), "")})


class Categories:
    """The ranges between an option's cut points. Results spell them <65, 65-<75 and >=75."""

    def __init__(self, option: str, cuts: Sequence[float], *, closed: bool = False) -> None:
        """With `closed`, the last cut belongs to the range below it: 80-120 and >120."""
        if not cuts or cuts[0] < 0 or any(low >= high for low, high in itertools.pairwise(cuts)):
            raise MaksError(f"{option} needs cut points of 0 or more, in rising order.")
        self._cuts, self._closed = list(cuts), closed and len(cuts) > 1
        points = [f"{cut:.12g}" for cut in cuts]
        between = [f"{low}-<{high}" for low, high in itertools.pairwise(points)]
        self.levels = [f"<{points[0]}", *between, f">={points[-1]}"]
        if self._closed:
            self.levels[-2:] = [f"{points[-2]}-{points[-1]}", f">{points[-1]}"]

    def add(self, run: Run, records: pd.DataFrame, variable: str, into: str) -> pd.DataFrame:
        return run.step(cut_values, records, variable, into, self._cuts, self.levels, self._closed)

    def describe(self, run: Run, name: str, label: str) -> None:
        worded = [
            run.digits(level).replace(">=", "≥").replace("-", f" {run.say('to')} ")
            for level in self.levels
        ]
        run.describe(name, label, list(zip(self.levels, worded, strict=True)))
