"""What the reports on exposure share."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from maks.plugin import Footnote, Options, option

_OF_EX = "EXSEQ EXTRT EXOCCUR EXSTAT EXDOSE EXDOSTOT EXDOSU EXDOSFRQ EXENDTC"
VARIABLES = [*_OF_EX.split(), "RFXSTDTC", "RFXENDTC", "RFENDTC", "TRTSDTC"]

DAYS_IN_PERIODS = Footnote(
    "ex.days_in_periods",
    "Days are counted within each period, and added up; a break between periods does not count.",
)


def days_spanned(doses: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """On each record, the days from its group's first dose to its last; missing if in doubt.

    Records that are in periods have the sum of the days of each period.
    """
    period = [*keys, "APERSDTC"] if "APERSDTC" in doses else list(keys)
    periods = doses.groupby(period, dropna=False)
    first, last = periods["ASTDT"].transform("min"), periods["AENDT"].transform("max")
    once = ((last - first).dt.days + 1.0).mask(doses.duplicated(period), 0)
    groups = doses.assign(ONCE=once).groupby(list(keys), dropna=False)
    days: pd.Series = groups["ONCE"].transform("sum")
    return days.where(groups["DAYS"].transform("count") == groups["DAYS"].transform("size"))


class DoseOptions(Options):
    frequency: str = option("", "What a blank EXDOSFRQ stands for, such as QD.")
    open_end: Literal["last", "start"] = option(
        "last", "A record without an end lasts to the next or the subject's last day, or one day."
    )
