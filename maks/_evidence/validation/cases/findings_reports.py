"""Reports on findings: categories, shifts, figures, ECG, vital signs and examinations."""

import functools
from typing import Any

from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.validation.case import Case, Refusal
from maks._host.output import Output
from maks.steps._results import ALL, MISSING

# The first dose is on 2020-03-15. B2 has no record.
_URINE = """
USUBJID|LBTESTCD|LBSTRESC|LBBLFL|VISIT      |LBDTC
A1     |PROT    |NEG     |Y     |SCREENING  |2020-03-10
A1     |PROT    |POS     |      |UNSCHEDULED|2020-03-20
A1     |PROT    |TRACE   |      |WEEK 4     |2020-04-12
A2     |PROT    |POS     |      |WEEK 4     |2020-04-12
B1     |PROT    |NEG     |Y     |SCREENING  |2020-03-10
"""
_PRESSURE = """
USUBJID|VSTESTCD|VSSTRESN|VSSTRESU|VSBLFL|VISIT |VSDTC
A1     |SYSBP   |180     |mmHg    |Y     |DAY 1 |2020-03-15
A1     |SYSBP   |90      |mmHg    |      |WEEK 4|2020-04-12
A2     |SYSBP   |100     |mmHg    |      |WEEK 4|2020-04-12
A3     |SYSBP   |130     |mmHg    |      |WEEK 4|2020-04-12
A4     |SYSBP   |140     |mmHg    |      |WEEK 4|2020-04-12
A1     |DIABP   |11      |kPa     |      |WEEK 4|2020-04-12
A1     |WEIGHT  |70      |kg      |Y     |DAY 1 |2020-03-15
A1     |WEIGHT  |74.9    |kg      |      |WEEK 4|2020-04-12
A2     |WEIGHT  |99      |kg      |      |WEEK 4|2020-04-12
"""
_QTC = """
USUBJID|EGTESTCD|EGSTRESN|EGSTRESU|EGBLFL|EGDTC
A1     |QTCFAG  |420     |msec    |Y     |2020-03-15
A1     |QTCFAG  |450     |msec    |      |2020-04-12
A2     |QTCFAG  |420     |msec    |Y     |2020-03-15
A2     |QTCFAG  |481     |msec    |      |2020-04-12
B1     |QTCFAG  |0.501   |s       |      |2020-04-12
"""
_QT = """
USUBJID|EGTESTCD|EGSTRESN|EGSTRESU |EGBLFL|EGDTC
A1     |QT      |400     |ms       |Y     |2020-03-10
A1     |HR      |60      |beats/min|Y     |2020-03-10
A1     |QT      |450     |ms       |      |2020-03-14
A1     |HR      |60      |beats/min|      |2020-03-14
A1     |QT      |368     |ms       |      |2020-04-12
A1     |RR      |0.512   |s        |      |2020-04-12
"""
_EXAMINED = """
USUBJID|PETESTCD|PEORRES |PEBLFL|VISIT    |PEDTC
A1     |SKIN    |Normal  |Y     |SCREENING|2020-03-10
A1     |SKIN    |NORMAL  |      |WEEK 4   |2020-04-12
A1     |SKIN    |Rash    |      |WEEK 4   |2020-04-12
A1     |SKIN    |NORMAL  |      |WEEK 8   |2020-05-10
A2     |SKIN    |ABNORMAL|Y     |SCREENING|2020-03-10
A2     |SKIN    |NOT DONE|      |WEEK 4   |2020-04-12
"""


@functools.cache
def _run(report: str, data: str, **options: Any) -> Output:
    domain = data.split("TESTCD")[0][-2:]
    study = tiny_study({"A": 4} if domain == "VS" else None, None, **{domain: data})
    output: Output = getattr(study, report)(tabnum=1, **options)
    return output


def _counts(output: Output, levels: str, stat: str = "n", **keys: str) -> list[float | None]:
    keys = {"ARMCD": "A", "variable": "AVALC", **keys}
    return [result(output, stat, level=level, **keys) for level in levels.split(",")]


def _shifts(output: Output) -> dict[str, float]:
    rows = output.results.query("variable == 'AVALC' and stat == 'n' and value > 0")
    rows = rows[rows["ARMCD"] == ALL]
    return dict(zip(rows["BASEC"] + ">" + rows["level"], rows["value"], strict=True))


def _beyond(output: Output, *limits: str, **keys: str) -> list[list[float | None]]:
    """For each limit, the subjects beyond it and the evaluable ones."""
    keys = {"ARMCD": ALL, "variable": "CRITFL", **keys}
    return [_counts(output, "Y,", "n", CRIT=limit, **keys) for limit in limits]


def _listed(output: Output, *names: str) -> list[list[str]]:
    rows = output.results[output.results["stat"] == "records"]
    return sorted(map(list, rows[list(names)].itertuples(index=False)))


def _plotted(report: str, stats: str, **options: str) -> list[float | None]:
    output = _run(report, _PRESSURE, vars="SYSBP", **options)
    keys = {"ARMCD": "A", "VSTESTCD": "SYSBP", "AVISIT": "WEEK 4"}
    variable = "CHG" if options else "AVAL"
    return [result(output, stat, variable=variable, **keys) for stat in stats.split()]


def _categories() -> list[Case]:
    screening, none = {"LBTESTCD": "PROT", "AVISIT": "BASELINE"}, f"{MISSING}>{MISSING}"
    return [
        Case(
            "timecat-observed", "timecat", "positive",
            "One of an arm's two subjects has a baseline, NEG: 100% of those with a result",
            [100, 0],
            lambda: _counts(_run("timecat", _URINE), "NEG,POS", "pct", **screening),
        ),
        Case(
            "timecat-population", "timecat", "edge",
            "The same of N: 50% NEG, 50% missing",
            [50, 50],
            lambda: _counts(
                _run("timecat", _URINE, percent="population"), f"NEG,{MISSING}", "pct", **screening
            ),
        ),
        Case(
            "shift-missing", "shift", "edge",
            "Of 4 subjects one lacks a baseline, one a later result and one both",
            {"NEG>TRACE": 1, f"{MISSING}>POS": 1, f"NEG>{MISSING}": 1, none: 1},
            lambda: _shifts(_run("shift", _URINE)),
        ),
        Case(
            "shift-worst", "shift", "positive",
            "NEG, then an unscheduled POS, then TRACE: the worst is POS",
            1,
            lambda: _shifts(_run("shift", _URINE, to="worst", order="NEG;TRACE;POS"))["NEG>POS"],
        ),
        Case(
            "shift-where", "shift", "edge",
            "A filter that removes the baseline record leaves the baseline",
            1,
            lambda: _shifts(_run("shift", _URINE, where="VISIT = 'UNSCHEDULED'"))["NEG>POS"],
        ),
        Case(
            "shift-no-order", "shift", "negative",
            "The worst is asked for without an order",
            Refusal("order from best to worst"),
            lambda: _run("shift", _URINE, to="worst"),
        ),
        Case(
            "listtime-visits", "listtime", "positive",
            "A baseline, an unscheduled and a scheduled result: the unscheduled one is left out",
            [["A1", "BASELINE", "NEG"], ["A1", "WEEK 4", "TRACE"]],
            lambda: _listed(_run("listtime", _URINE), "USUBJID", "AVISIT", "AVALC")[:2],
        ),
        Case(
            "listtime-no-baseline", "listtime", "edge",
            "A subject without a baseline is listed",
            ["A2", "WEEK 4", "POS"],
            lambda: _listed(_run("listtime", _URINE), "USUBJID", "AVISIT", "AVALC")[2],
        ),
    ]  # fmt: skip


def _figures() -> list[Case]:
    return [
        Case(
            "timeplot-interval", "timeplot", "positive",
            "90, 100, 130, 140: 115 ± 3.182446 × √(1700 / 3) / 2",
            [4, 115, 77.1213, 152.8787],
            lambda: _plotted("timeplot", "n mean lcl ucl"),
            tolerance=1e-3,
            source="table of Student's t",
        ),
        Case(
            "timeplot-one-change", "timeplot", "edge",
            "Only one subject has a baseline: a change of -90 and no interval",
            [1, -90, None],
            lambda: _plotted("timeplot", "n mean lcl", show="change"),
        ),
        Case(
            "boxplot-quartiles", "boxplot", "tie-break",
            "90, 100, 130, 140: each quartile lies between two values",
            [90, 95, 115, 135, 140],
            lambda: _plotted("boxplot", "min q1 median q3 max"),
        ),
        Case(
            "boxplot-one-change", "boxplot", "edge",
            "A single change of -90",
            [-90, -90, -90],
            lambda: _plotted("boxplot", "min q1 max", show="change"),
        ),
    ]  # fmt: skip


def _limits() -> list[Case]:
    def vitals(test: str, *limits: str) -> list[list[float | None]]:
        return _beyond(_run("vs_abnormal", _PRESSURE), *limits, VSTESTCD=test)

    def qtc(*limits: str) -> list[list[float | None]]:
        return _beyond(_run("eg_qtc", _QTC), *limits, EGTESTCD="QTCFAG")

    return [
        Case(
            "vs-abnormal-bounds", "vs_abnormal", "boundary",
            "90 is not <90, 140 is >=140, and a baseline of 180 does not count",
            [[0, 4], [1, 4], [0, 4]],
            lambda: vitals("SYSBP", "<90 mmHg", ">=140 mmHg", ">=180 mmHg"),
        ),
        Case(
            "vs-abnormal-unit", "vs_abnormal", "negative",
            "11 kPa is not held against 60 mmHg, and a warning names the unit",
            [[[0, 0]], True],
            lambda: [
                vitals("DIABP", "<60 mmHg"),
                any("kPa" in said for said in _run("vs_abnormal", _PRESSURE).warnings),
            ],
        ),
        Case(
            "vs-abnormal-change", "vs_abnormal", "boundary",
            "70 to 74.9 kg is a gain of 7%; a subject without a baseline is not evaluable",
            [[1, 1]],
            lambda: vitals("WEIGHT", ">=1.07 x BASE"),
        ),
        Case(
            "eg-qtc-values", "eg_qtc", "boundary",
            "450 ms, 481 ms and 0.501 s",
            [[2, 3], [2, 3], [1, 3]],
            lambda: qtc(">450 ms", ">480 ms", ">500 ms"),
            source="ICH E14",
        ),
        Case(
            "eg-qtc-increase", "eg_qtc", "boundary",
            "Increases of 30 and 61 ms, and a subject without a baseline",
            [[1, 2], [1, 2]],
            lambda: qtc(">BASE + 30 ms", ">BASE + 60 ms"),
            source="ICH E14",
        ),
        Case(
            "eg-qtc-fridericia", "eg_qtc", "positive",
            "QT 368 ms at RR 0.512 s is 460 ms, against a flagged baseline of 400 ms at 60/min",
            [460, 400],
            lambda: _run("eg_qtc", _QT).trace(CRIT=">450 ms")[["AVAL", "BASE"]].iloc[0],
        ),
    ]  # fmt: skip


def _examinations() -> list[Case]:
    week_4 = {"PETESTCD": "SKIN", "AVISIT": "WEEK 4"}
    return [
        Case(
            "pe-finding", "pe", "tie-break",
            "NORMAL and Rash at one examination is abnormal",
            [0, 1],
            lambda: _counts(_run("pe", _EXAMINED), "NORMAL,ABNORMAL", **week_4),
        ),
        Case(
            "pe-not-done", "pe", "edge",
            "NOT DONE is no result, so one subject is the denominator",
            [1],
            lambda: _counts(_run("pe", _EXAMINED), "", **week_4),
        ),
        Case(
            "pe-shift-worst", "pe_shift", "positive",
            "Normal, rash, normal; abnormal, not done; two subjects without records",
            {"NORMAL>ABNORMAL": 1, f"ABNORMAL>{MISSING}": 1, f"{MISSING}>{MISSING}": 2},
            lambda: _shifts(_run("pe_shift", _EXAMINED)),
        ),
        Case(
            "pe-shift-last", "pe_shift", "positive",
            "The same, to the last examination",
            1,
            lambda: _shifts(_run("pe_shift", _EXAMINED, to="last"))["NORMAL>NORMAL"],
        ),
        Case(
            "pe-listing-all", "pe_listing", "positive",
            "Six records, one of them not done",
            6,
            lambda: len(_listed(_run("pe_listing", _EXAMINED), "USUBJID")),
        ),
        Case(
            "pe-listing-abnormal", "pe_listing", "edge",
            "Only the abnormal findings, not the normal record beside one",
            [["A1", "Rash"], ["A2", "ABNORMAL"]],
            lambda: _listed(_run("pe_listing", _EXAMINED, abnormal=True), "USUBJID", "PEORRES"),
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_categories(), *_figures(), *_limits(), *_examinations()]
