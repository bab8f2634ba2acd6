"""Vital signs."""

from maks_general import timenum

vs = timenum.variant(
    "vs",
    title="Vital Signs and Change from Baseline by Visit",
    purpose="Vital signs by visit: value and change from baseline.",
    needs="VS",
    fixed={"domain": "VS"},
)
