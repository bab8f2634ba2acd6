"""Laboratory results."""

from maks_general import timenum

from maks_lb.abnormal import lb_abnormal, lb_grade, lb_grade_shift, lb_listing, lb_shift
from maks_lb.edish import lb_edish
from maks_lb.liver import lb_liver

__all__ = [
    "lb",
    "lb_abnormal",
    "lb_edish",
    "lb_grade",
    "lb_grade_shift",
    "lb_listing",
    "lb_liver",
    "lb_shift",
]

lb = timenum.variant(
    "lb",
    title="Laboratory Results and Change from Baseline by Visit",
    purpose="Laboratory results by visit: value and change from baseline.",
    needs="LB",
    fixed={"domain": "LB"},
    examples=[
        {"vars": "ALT AST BILI", "change": "both", "total": False, "t2": "Liver tests"},
        {"where": "LBCAT = 'HEMATOLOGY'", "stats": "nmq", "pageby": "SEX"},
    ],
)
