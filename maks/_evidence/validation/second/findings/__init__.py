"""The tables and figures of findings: laboratory tests, vital signs, ECG and examinations."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from maks._evidence.validation.second.findings import reports
from maks._evidence.validation.second.findings.call import Call

# Each report's function, and what it sets apart from the defaults of `Call`.
REPORTS: dict[str, tuple[Callable[[Call], pd.DataFrame], dict[str, Any]]] = {
    "timenum": (reports.by_visit, {}),
    "lb": (reports.by_visit, {"domain": "LB"}),
    "vs": (reports.by_visit, {"domain": "VS"}),
    "eg": (reports.by_visit, {"domain": "EG"}),
    "timeplot": (reports.mean_plot, {}),
    "boxplot": (reports.box_plot, {}),
    "timecat": (reports.categories, {"value": "avalc"}),
    "pe": (reports.categories, {"domain": "PE", "value": "avalc", "category": reports.EXAMINED}),
    "shift": (reports.shift, {"value": "avalc", "to": "last"}),
    "lb_shift": (
        reports.shift,
        {
            "domain": "LB",
            "value": "avalc",
            "category": reports.IN_RANGE,
            "order": "NORMAL; LOW; HIGH",
            "two_sided": True,
        },
    ),
    "pe_shift": (
        reports.shift,
        {
            "domain": "PE",
            "value": "avalc",
            "category": reports.EXAMINED,
            "order": "NORMAL; ABNORMAL",
        },
    ),
    "lb_abnormal": (reports.beyond_limits, {"domain": "LB"}),
    "vs_abnormal": (reports.beyond_limits, {"domain": "VS"}),
    "eg_qtc": (reports.beyond_limits, {"domain": "EG"}),
    "lb_grade": (reports.worst_grade, {"domain": "LB"}),
    "lb_grade_shift": (reports.grade_shift, {"domain": "LB"}),
    "lb_liver": (reports.liver, {"domain": "LB", "vars": "ALT AST BILI ALP"}),
    "lb_edish": (reports.edish, {"domain": "LB", "vars": "ALT AST BILI"}),
}

FURTHER_CALLS: list[tuple[str, dict[str, Any]]] = [
    ("timenum", {"vars": "WELLTOT", "change": "both", "stats": "nxsc", "colby": "SEX"}),
    ("lb", {"vars": "ALT BILI", "windows": "windows.csv", "limits": "half"}),
    ("vs", {"vars": "SYSBP", "windows": "windows.csv", "unscheduled": "window", "by": "VSPOS"}),
    ("timeplot", {"vars": "SYSBP", "show": "change"}),
    ("boxplot", {"vars": "HGB", "show": "percent"}),
    ("timecat", {"vars": "ALT K", "result": "LBNRIND", "percent": "population"}),
    ("shift", {"vars": "INTP", "to": "worst", "order": "NORMAL; ABNORMAL"}),
    ("lb_shift", {"vars": "ALT HGB", "to": "last", "total": False}),
    ("lb_shift", {"vars": "K", "to": "visit"}),
    ("lb_abnormal", {"vars": "ALT BILI K", "unscheduled": "exclude", "limits": "half"}),
    ("vs_abnormal", {"vars": "PULSE TEMP", "by": "VSPOS", "colvar": "ACTARMCD"}),
    ("lb_grade", {"ctcae": "4.03", "ctcae_assume": "none"}),
    ("lb_grade_shift", {"ctcae": "6.0", "ctcae_assume": "none"}),
    ("lb_liver", {"at": "2 3 5", "bili": "2", "hy_at": 2, "hy_bili": 1.5, "hy_alp": 1, "days": 0}),
    ("lb_edish", {"hy_bili": 1.5, "days": 14, "unscheduled": "exclude"}),
]


def calls() -> list[tuple[str, dict[str, Any]]]:
    return [*((name, {}) for name in REPORTS), *FURTHER_CALLS]


def second_results(
    name: str, options: Mapping[str, Any], frames: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    report, settings = REPORTS[name]
    return report(Call(frames, {**settings, **options}))
