"""What the reports on exposure share."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from maks.plugin import Options, option

_OF_EX = "EXSEQ EXTRT EXOCCUR EXSTAT EXDOSE EXDOSTOT EXDOSU EXDOSFRQ EXENDTC"
VARIABLES = [*_OF_EX.split(), "RFXSTDTC", "RFXENDTC", "RFENDTC", "TRTSDTC"]


def days_spanned(doses: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """On each record, the days from its group's first dose to its last; missing if in doubt."""
    groups = doses.groupby(list(keys), dropna=False)
    first, last = groups["ASTDT"].transform("min"), groups["AENDT"].transform("max")
    days: pd.Series = (last - first).dt.days + 1.0
    return days.where(groups["DAYS"].transform("count") == groups["DAYS"].transform("size"))


class DoseOptions(Options):
    frequency: str = option("", "What a blank EXDOSFRQ stands for, such as QD.")
    open_end: Literal["last", "start"] = option(
        "last", "A record without an end lasts to the next or the subject's last day, or one day."
    )
