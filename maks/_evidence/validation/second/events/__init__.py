"""The reports on events and interventions: incidence, rates and time to a first event."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from . import adverse, incidence, survival

REPORTS: dict[str, Callable[[Mapping[str, pd.DataFrame], Mapping[str, Any]], pd.DataFrame]] = {
    "incidence": incidence.incidence,
    "ie": incidence.ie,
    "dv": incidence.dv,
    "mh": incidence.mh,
    "cm": incidence.cm,
    "ae": incidence.incidence,
    "ae_common": adverse.ae_common,
    "ae_serious": adverse.ae_serious,
    "ae_discontinuation": adverse.ae_discontinuation,
    "ae_forest": adverse.ae_forest,
    "ae_overview": adverse.ae_overview,
    "ae_severity": adverse.ae_severity,
    "ae_relation": adverse.ae_relation,
    "ae_rate": adverse.ae_rate,
    "ae_deaths": adverse.ae_deaths,
    "km": survival.km,
}


def calls() -> list[tuple[str, dict[str, Any]]]:
    return [
        *((name, {}) for name in REPORTS),
        ("incidence", {"domain": "CM", "levels": "CMINDC CMDECOD", "period": "concomitant"}),
        ("ie", {"pop": "ASSIGNED"}),
        ("dv", {"levels": "DVDECOD", "where": "DVCAT = 'MAJOR'"}),
        ("mh", {"min_pct": 10}),
        ("cm", {"period": "prior", "pop": "ASSIGNED"}),
        ("cm", {"pop": "ASSIGNED"}),
        ("ae", {"reference": "PBO"}),
        ("ae", {"colby": "SEX"}),
        ("ae", {"reference": "PBO", "colby": "SEX", "where": "AESEV = 'SEVERE'"}),
        ("ae", {"te_days": 7, "colvar": "ACTARMCD", "total": False}),
        ("ae", {"te_flag": "AETRTEM"}),
        ("ae_overview", {"reference": "PBO", "missing_related": True}),
        ("ae_severity", {"scale": "AETOXGR", "levels": "AEDECOD", "min_pct": 5}),
        ("ae_relation", {"missing_related": True, "levels": "AEBODSYS"}),
        ("ae_rate", {"levels": "AEDECOD", "te_days": 30}),
        ("ae_rate", {"levels": "AEBODSYS", "until": "RFENDTC"}),
        ("ae_deaths", {"reference": "PBO", "pop": "ASSIGNED"}),
        ("km", {"terms": "DIZZINESS; LOW BLOOD PRESSURE", "interval": 30, "te_days": 7}),
        ("km", {"colby": "SEX", "interval": 28, "censor": "RFXENDTC"}),
    ]


def second_results(
    name: str, options: Mapping[str, Any], frames: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    return REPORTS[name](frames, options)
