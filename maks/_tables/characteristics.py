"""A report's handle on the subjects' characteristics: their records, labels and decimals."""

from collections.abc import Callable, Sequence

import attrs
import pandas as pd

from maks._analysis.characteristics import BMI_UNIT, derive_characteristics, unit_of
from maks._analysis.precision import precision
from maks._analysis.study_data import listed
from maks._host.run import Run
from maks.steps._values import number


class Characteristics:
    """The report's records, one for each subject. A test code stands for its baseline value."""

    def __init__(
        self,
        run: Run,
        variables: str | Sequence[str],
        *,
        optional: str | Sequence[str] = (),
        derive: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        """`optional` ones come if subjects or VS have them; `derive` adds more, before `where`."""
        self._run = run
        self._data = derive_characteristics(run, listed(variables), listed(optional), derive)
        self.records = self._data.records

    def is_numeric(self, name: str) -> bool:
        mode = self._run.attributes(name).mode
        return mode == "NUM" or (not mode and self.records[name].dtype.kind == "f")

    def label(self, name: str) -> str:
        """The variable's label, with its unit."""
        run = self._run
        label = run.label(name)
        unit = unit_of(run, attrs.evolve(self._data, records=self.records), name)
        if not unit or label.endswith(")") or not self.is_numeric(name):
            return label
        words = {
            "YEARS": run.say("years"),
            "MONTHS": run.say("months"),
            "WEEKS": run.say("weeks"),
            "DAYS": run.say("days"),
        }
        return f"{label} ({words.get(unit.upper(), unit)})"

    def decimals(self, name: str) -> int:
        """Those of the VAT's tformat, else those of the data."""
        decimals = self._run.attributes(name).decimals
        if decimals is not None:
            return decimals
        if self._data.units.get(name) == BMI_UNIT:
            return 1
        return precision(number(self.records, name))
