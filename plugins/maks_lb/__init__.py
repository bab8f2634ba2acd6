"""Laboratory results."""

from maks_general import timenum

lb = timenum.variant(
    "lb",
    title="Laboratory Results and Change from Baseline by Visit",
    purpose="Laboratory results by visit: value and change from baseline.",
    needs="LB",
    fixed={"domain": "LB"},
)
