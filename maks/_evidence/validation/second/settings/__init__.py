"""The settings that change the data before any report sees them: pooling, cut-off and periods.

The other settings act where their rule belongs, in `base` and in the reports.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .cutoff import cut
from .periods import divide

# What a subject has if there is no cut-off, and there are no periods.
UNDIVIDED: dict[str, Any] = {
    "DCUTDTC": "",
    "ONGODTC": "",
    "TRTONGFL": "N",
    "APERIOD": 1,
    "APEREDTC": "",
    "day_one": "",
}


def analysed_frames(
    studies: Sequence[Mapping[str, pd.DataFrame]], options: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """The studies of a pool have the same variables, so their records need only be stacked."""
    frames = {
        name: pd.concat([study[name] for study in studies], ignore_index=True)
        for name in studies[0]
    }
    frames["DM"] = frames["DM"].assign(PERSON=frames["DM"]["USUBJID"], **UNDIVIDED)
    if "cutoff" in options:
        frames = cut(frames, options["cutoff"])
    frames["DM"] = frames["DM"].join(_baseline_values(frames["VS"]), on="USUBJID")
    if "periods" in options:
        frames = divide(frames, options)
    return frames


def _baseline_values(vs: pd.DataFrame) -> pd.DataFrame:
    """VS.WEIGHT and the like, for expressions. Left out: other domains, and unflagged tests."""
    flagged = vs[vs["VSBLFL"] == "Y"]
    return flagged.pivot(index="USUBJID", columns="VSTESTCD", values="VSSTRESN").add_prefix("VS.")
