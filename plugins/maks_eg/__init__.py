"""Electrocardiograms."""

from maks_general import timenum

from maks_eg.qtc import eg_qtc

__all__ = ["eg", "eg_qtc"]

eg = timenum.variant(
    "eg",
    title="ECG Measurements and Change from Baseline by Visit",
    purpose="ECG measurements by visit: value and change from baseline.",
    needs="EG",
    fixed={"domain": "EG"},
    examples=[{"vars": "QTCFAG EGHRMN", "stats": "nxsc", "repeats": "mean"}],
)
