"""The worst grade in a study that leaves unscheduled records out."""

from collections.abc import Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._grades import derive_maxgr


@step(needs="POSTFL UNSCHED {*by}", calls=[derive_maxgr])
def derive_scheduled_maxgr(df: pd.DataFrame, by: Sequence[str], among: str = "") -> pd.DataFrame:
    """Derive the grades of `derive_maxgr`, with the worst grade from scheduled records only."""
    # An unscheduled record counts as not post-baseline here. POSTFL is restored afterwards.
    scheduled = df.assign(POSTFL=df["POSTFL"].mask(df["UNSCHED"] == "Y", "N"))
    return derive_maxgr(scheduled, by, among=among).assign(POSTFL=df["POSTFL"])
