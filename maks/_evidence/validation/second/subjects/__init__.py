"""The reports on subjects: characteristics, populations, disposition and exposure."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from . import characteristics, disposition, exposure

REPORTS: dict[str, Callable[[Mapping[str, pd.DataFrame], Mapping[str, Any]], pd.DataFrame]] = {
    "tbase": characteristics.tbase,
    "dm": characteristics.dm,
    "sc": characteristics.sc,
    "dm_populations": characteristics.dm_populations,
    "dm_sites": characteristics.dm_sites,
    "ds": disposition.ds,
    "ds_consort": disposition.ds_consort,
    "ex": exposure.ex,
    "ex_compliance": exposure.ex_compliance,
}


def calls() -> list[tuple[str, dict[str, Any]]]:
    return [
        *((name, {}) for name in REPORTS),
        ("tbase", {"vars": "AGE SEX RACE WEIGHT SYSBP SMOKING EDLEVEL", "tests": True}),
        ("tbase", {"vars": "AGE HEIGHT RACE", "colby": "SEX", "total": False, "pop": "PPROT"}),
        ("dm", {"age_groups": "50 65", "tests": True, "colvar": "ACTARMCD", "pop": "TREATED"}),
        ("dm", {"pop": "ALL", "tests": True}),
        ("dm", {"pop": "ELDERLY"}),
        ("sc", {"tests": True, "pop": "ELDERLY"}),
        ("dm_populations", {"vars": "ITT PPROT ELDERLY", "colby": "SEX"}),
        ("dm_sites", {"levels": "SITEID", "pop": "SAFETY"}),
        ("ds", {"pop": "SAFETY", "colby": "SEX"}),
        ("ex", {"durations": "28 84 168", "colvar": "ACTARMCD"}),
        ("ex", {"pop": "ASSIGNED"}),
        ("ex_compliance", {"pop": "ASSIGNED"}),
        ("ex_compliance", {"source": "EX"}),
        ("ex_compliance", {"source": "EX", "planned": "LOW=50; HIGH=100"}),
    ]


def second_results(
    name: str, options: Mapping[str, Any], frames: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    return REPORTS[name](frames, options)
