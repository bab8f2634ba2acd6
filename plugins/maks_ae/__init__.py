"""Adverse events."""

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
