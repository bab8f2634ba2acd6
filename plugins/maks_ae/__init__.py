"""Adverse events."""

from maks.plugin import Sample
from maks_ae.deaths import ae_deaths
from maks_ae.forest import ae_forest
from maks_ae.incidence import ae, ae_common, ae_discontinuation, ae_serious
from maks_ae.listing import ae_listing
from maks_ae.overview import ae_overview
from maks_ae.rate import ae_rate
from maks_ae.worst import ae_relation, ae_severity

__all__ = [
    "ae",
    "ae_common",
    "ae_deaths",
    "ae_discontinuation",
    "ae_forest",
    "ae_listing",
    "ae_overview",
    "ae_rate",
    "ae_relation",
    "ae_serious",
    "ae_severity",
]


def maks_sample_data() -> list[Sample]:
    values = {
        "AEREL": ("NOT RELATED", "POSSIBLY RELATED", "RELATED"),
        "AEACN": ("DOSE NOT CHANGED", "DRUG WITHDRAWN", "DRUG INTERRUPTED", "DOSE REDUCED"),
        "AEOUT": ("RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED", "FATAL"),
        "AETOXGR": ("1", "2", "3", "4", "5"),
    }
    return [Sample("AE", values=values)]
