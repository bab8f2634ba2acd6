"""Findings: series, the baseline of each, filters, repeats, and tests that were not done."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import FIRST_DOSE, table, tiny_study
from maks._evidence.validation.case import Case, Category
from maks._host.output import Output
from maks.steps._results import ALL
from maks.steps._shifts import drop_series

# The first dose is on 2020-03-15. A1 has a local result before each central one.
LABORATORIES = """
USUBJID|LBSEQ|LBTESTCD|LBSTRESN|LBNAM  |SOURCE |LBNRIND|VISIT    |LBDTC     |LBDY
A1     |1    |ALT     |10      |CENTRAL|CENTRAL|NORMAL |SCREENING|2020-03-08|-7
A1     |2    |ALT     |14      |LOCAL  |LOCAL  |NORMAL |SCREENING|2020-03-10|-5
A1     |3    |ALT     |30      |LOCAL  |LOCAL  |NORMAL |WEEK 4   |2020-04-11|28
A1     |4    |ALT     |50      |CENTRAL|CENTRAL|HIGH   |WEEK 4   |2020-04-12|29
A2     |1    |ALT     |20      |CENTRAL|CENTRAL|NORMAL |SCREENING|2020-03-08|-7
A2     |2    |ALT     |26      |CENTRAL|CENTRAL|NORMAL |WEEK 4   |2020-04-11|28
"""
TUMOURS = """
USUBJID|TRSEQ|TRTESTCD|TRSTRESN|TREVAL      |TREVALID|TRLNKID|VISIT   |TRDTC
A1     |1    |LDIAM   |40      |INVESTIGATOR|        |T1     |BASELINE|2020-03-10
A1     |2    |LDIAM   |20      |INVESTIGATOR|        |T2     |BASELINE|2020-03-10
A1     |3    |LDIAM   |50      |ASSESSOR    |READER 1|T1     |BASELINE|2020-03-10
A1     |4    |LDIAM   |60      |ASSESSOR    |READER 2|T1     |BASELINE|2020-03-10
A1     |5    |LDIAM   |30      |INVESTIGATOR|        |T1     |WEEK 4  |2020-04-11
A1     |6    |LDIAM   |19      |INVESTIGATOR|        |T2     |WEEK 4  |2020-04-11
A1     |7    |LDIAM   |45      |ASSESSOR    |READER 1|T1     |WEEK 4  |2020-04-11
A1     |8    |LDIAM   |62      |ASSESSOR    |READER 2|T1     |WEEK 4  |2020-04-11
"""
POSITIONS = """
USUBJID|VSSEQ|VSTESTCD|VSSTRESN|VSPOS   |VSLOBXFL|VISIT    |VSDTC
A1     |1    |SYSBP   |140     |SUPINE  |        |SCREENING|2020-03-08
A1     |2    |SYSBP   |130     |SUPINE  |        |DAY 1    |2020-03-15
A1     |3    |SYSBP   |120     |STANDING|Y       |DAY 1    |2020-03-15
A1     |4    |SYSBP   |125     |SUPINE  |        |WEEK 4   |2020-04-11
A1     |5    |SYSBP   |122     |STANDING|        |WEEK 4   |2020-04-11
"""
TIME_POINTS = """
USUBJID|VSSEQ|VSTESTCD|VSSTRESN|VSTPT   |VSBLFL|VISIT |VSDTC
A1     |1    |PULSE   |60      |PRE-DOSE|Y     |DAY 1 |2020-03-15
A1     |2    |PULSE   |90      |2 H     |      |DAY 1 |2020-03-15
A1     |3    |PULSE   |62      |PRE-DOSE|      |WEEK 4|2020-04-11
A1     |4    |PULSE   |80      |2 H     |      |WEEK 4|2020-04-11
"""
REPLICATES = """
USUBJID|EGSEQ|EGTESTCD|EGSTRESN|EGSTRESU|EGBLFL|VISIT    |EGDTC
A1     |1    |QTCF    |410     |ms      |Y     |SCREENING|2020-03-10
A1     |2    |QTCF    |420     |ms      |      |WEEK 4   |2020-04-11
A1     |3    |QTCF    |455     |ms      |      |WEEK 4   |2020-04-11
A1     |4    |QTCF    |421     |ms      |      |WEEK 4   |2020-04-11
"""
NOT_DONE = """
USUBJID|LBTESTCD|LBCAT     |LBSTRESC|LBSTRESN|LBSTNRHI|LBNRIND|LBSTAT  |VISIT |LBDTC
A1     |ALT     |CHEMISTRY |20      |20      |40      |NORMAL |        |WEEK 4|2020-04-11
A1     |AST     |CHEMISTRY |        |        |        |       |NOT DONE|WEEK 4|2020-04-11
A2     |LBALL   |CHEMISTRY |NOT DONE|        |        |       |NOT DONE|WEEK 4|2020-04-11
A2     |LBALL   |HEMATOLOGY|        |        |        |       |NOT DONE|WEEK 4|2020-04-11
"""
WINDOW = pd.DataFrame(
    {"AVISITN": [4], "AVISIT": ["WEEK 4"], "WINLO": [22], "WINHI": [35], "AVISDY": [28]}
)


def run_on(report: str, data: str | pd.DataFrame, **options: Any) -> Output:
    """A report on one findings domain."""
    records = table(data) if isinstance(data, str) else data
    domain = next(str(name)[:2] for name in records if str(name).endswith("TESTCD"))
    output: Output = tiny_study(None, None, **{domain: records}).report(report, 1, **options)
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=2)
    return output


def _totals(output: Output, stat: str, variable: str, visit: str) -> list[float]:
    """The statistic over all arms, for each series in the order of its keys."""
    rows = output.results
    rows = rows[(rows["ARMCD"] == ALL) & (rows["stat"] == stat) & (rows["variable"] == variable)]
    rows = rows[rows["AVISIT"] == visit].dropna(subset="value")
    return list(rows.sort_values([str(name) for name in rows if name != "value"])["value"])


def _week_four(report: str, data: str | pd.DataFrame, **options: Any) -> list[list[float]]:
    """The mean baseline, and the mean value and change at week 4."""
    output = run_on(report, data, **options)
    cells = [("AVAL", "BASELINE"), ("AVAL", "WEEK 4"), ("CHG", "WEEK 4")]
    return [_totals(output, "mean", variable, visit) for variable, visit in cells]


def _filters() -> Iterator[Case]:
    central, mean, windows = [[15], [38], [23]], {"repeats": "mean"}, {"windows": WINDOW}
    either = "SOURCE = 'CENTRAL' or AVISIT = 'BASELINE'"
    rows: list[tuple[Category, str, dict[str, Any], Any, str]] = [
        ("positive", "LBNAM = 'CENTRAL'", {}, central, ""),
        ("positive", "SOURCE = 'CENTRAL'", {}, central, ""),
        ("positive", "LBNAM = 'CENTRAL'", windows, central, ""),
        ("positive", "SOURCE = 'CENTRAL'", windows, central, ""),
        ("positive", "SOURCE = 'CENTRAL' and CHG > 10", {}, [[], [50], [40]], ""),
        ("positive", "VISIT = 'WEEK 4'", {}, [[], [28], [11]], "first stands"),
        ("positive", "LBNAM = 'CENTRAL' and VISIT = 'WEEK 4'", {}, [[], [38], [23]], ""),
        ("edge", either, {}, [[17], [38], [21]], "only because where"),
        ("edge", "LBNRIND = 'HIGH'", {}, [[], [50], [36]], "only because where"),
        ("edge", "LBDY >= 29", windows, [[], [50], [36]], "only because where"),
        ("edge", "AVAL > 40", {}, [[], [], []], "meet where but are not used"),
        ("edge", "LBDTC >= '2020-03-09' and LBDY < 29", mean, [[14], [28], [11]], ""),
    ]
    for n, (category, where, options, expected, warns) in enumerate(rows, 1):
        given = (
            "A1: central 10 and local 14 before dosing, local 30 and central 50 at week 4. A2: "
            f"central 20 and 26. Mean baseline, value and change where {where} {list(options)}"
        )
        actual = partial(_week_four, "lb", LABORATORIES, where=where, **options)
        yield Case(f"filter-{n:02}", "lb", category, given, expected, actual, warns)

    local_flagged = table(LABORATORIES).assign(LBBLFL=["", "Y", "", "", "Y", ""])
    given = "As before, but the local result is A1's flagged baseline; where "
    for name, expected, warns in [
        ("LBNAM", [[20], [38], [6]], "compared with no baseline"),
        ("SOURCE", [[20], [38], [21]], "do not meet where"),
    ]:
        where = f"{name} = 'CENTRAL'"
        actual = partial(_week_four, "lb", local_flagged, where=where)
        yield Case(f"filter-flagged-{name}", "lb", "edge", given + where, expected, actual, warns)

    actual = partial(_week_four, "eg", REPLICATES, where="EGSTRESN < 450", repeats="mean")
    given = "Baseline 410; replicates 420, 455 and 421, averaged where EGSTRESN < 450"
    yield Case("filter-mean", "eg", "edge", given, [[410], [420.5], [10.5]], actual)

    def worst_grade() -> list[float]:
        lb = table(LABORATORIES).assign(LBSTNRHI=40.0, LBSTRESN=[10, 14, 300, 50, 20, 26])
        where = "SOURCE = 'CENTRAL' and MAXGR >= 1"
        output = run_on("lb_listing", lb.drop(columns="LBNRIND"), where=where)
        return list(output.data["MAXGR"])

    given = "ULN 40; A1 has a local ALT of 300 and a central one of 50. MAXGR of central records"
    yield Case("filter-worst-grade", "lb_listing", "edge", given, [1, 1], worst_grade)


def _series() -> Iterator[Case]:
    given = "Readers 1 and 2 measure 50, 45 and 60, 62; the investigator 40, 30 and 20, 19"
    expected = [[50, 60, 40, 20], [45, 62, 30, 19], [-5, 2, -10, -1]]
    actual = partial(_week_four, "timenum", TUMOURS)
    yield Case("series-evaluators", "timenum", "positive", given, expected, actual)

    def changes() -> list[float]:
        tr = table(TUMOURS).assign(TRTSDTC=FIRST_DOSE)
        return list(steps.derive_baseline(tr)["CHG"][4:])

    yield Case("series-step", "derive_baseline", "positive", given, [-10, -1, -5, 2], changes)

    given = "Standing: flagged 120, then 122. Supine: 140 and 130 up to day 1, then 125"
    both, supine = [[120, 130], [122, 125], [2, -5]], [[130], [125], [-5]]
    actual = partial(_week_four, "vs", POSITIONS)
    yield Case("series-unflagged", "vs", "positive", given, both, actual)
    actual = partial(_week_four, "vs", POSITIONS, where="VSPOS = 'SUPINE'")
    yield Case("series-unflagged-where", "vs", "positive", f"{given}; supine", supine, actual)

    def baselines(by: str | None = "USUBJID VSTESTCD VSPOS") -> list[float]:
        vs = table(POSITIONS).assign(TRTSDTC=FIRST_DOSE)
        return list(steps.derive_baseline(vs, by)["BASE"])

    bases = [130, 130, 120, 130, 120]
    yield Case("series-unflagged-step", "derive_baseline", "positive", given, bases, baselines)
    found = partial(baselines, by=None)
    yield Case("series-found", "derive_baseline", "edge", f"{given}; without by", bases, found)

    def characteristic() -> list[float]:
        rows = run_on("tbase", POSITIONS, vars="SYSBP").results
        return list(rows.loc[(rows["ARMCD"] == ALL) & (rows["stat"] == "mean"), "value"])

    yield Case("series-flagged-first", "tbase", "tie-break", given, [120], characteristic)

    flagged_for_b1 = POSITIONS + "B1|1|SYSBP|150|SUPINE|Y|DAY 1|2020-03-15"
    where = "VSPOS = 'SUPINE' and USUBJID = 'A1'"
    actual = partial(_week_four, "vs", flagged_for_b1, where=where)
    given = f"{given}; a subject who is not selected has supine flagged"
    yield Case("series-flagged-elsewhere", "vs", "edge", given, [[], [125], []], actual, "baseline")

    given = "PRE-DOSE is flagged 60, then 62. At 2 H: 90 on day 1 without a time, then 80"
    actual = partial(_week_four, "vs", TIME_POINTS)
    expected = [[60], [80, 62], [2]]
    yield Case("series-time-point", "vs", "edge", given, expected, actual, "no subject has one")

    def bounded_baselines() -> list[float]:
        lb = """USUBJID|LBTESTCD|LBSTRESC|LBMETHOD|LBBLFL|LBSTNRLO|LBSTNRHI|VISIT    |LBDTC
                A1     |GFRE    |80      |MDRD    |Y     |60      |200     |SCREENING|2020-03-10
                A1     |GFRE    |>60     |CKD-EPI |      |60      |200     |SCREENING|2020-03-10
                A1     |GFRE    |75      |MDRD    |      |60      |200     |WEEK 4   |2020-04-11
                A1     |GFRE    |20      |CKD-EPI |      |60      |200     |WEEK 4   |2020-04-11"""
        rows = run_on("lb_abnormal", lb, thresholds={"GFRE": "<=0.5 x BASE"}).results
        rows = rows[(rows["ARMCD"] == ALL) & (rows["stat"] == "n") & (rows["level"] == "Y")]
        return list(rows["value"])

    given = "One method is flagged: 80, then 75. The other has >60, then 20. At half or less"
    yield Case("series-bound", "lb_abnormal", "edge", given, [1], bounded_baselines)


def _not_done() -> Iterator[Case]:
    def tests_in(report: str, **options: Any) -> list[str]:
        return sorted(set(run_on(report, NOT_DONE, **options).results["LBTESTCD"]) - {ALL, ""})

    given = "ALT has a result; AST and LBALL are only NOT DONE"
    for report, options in [
        ("lb_shift", {}),
        ("lb_grade_shift", {}),
        ("shift", {"vars": "ALT AST LBALL"}),
        ("timecat", {"vars": "ALT AST LBALL"}),
    ]:
        actual = partial(tests_in, report, **options)
        yield Case(f"not-done-{report}", report, "edge", given, ["ALT"], actual)

    def kept() -> list[str]:
        hematology = {"LBTESTCD": "LBALL", "LBCAT": "HEMATOLOGY"}
        return list(drop_series(table(NOT_DONE), [hematology])["LBCAT"])

    given = "Three records of chemistry, and LBALL of hematology, which is dropped"
    yield Case("not-done-step", "drop_series", "positive", given, ["CHEMISTRY"] * 3, kept)


def _timing() -> Iterator[Case]:
    def chosen(**columns: Any) -> list[str]:
        lb = pd.DataFrame({"USUBJID": "A1", "LBTESTCD": "ALT", "VISITNUM": [3.1, 4], **columns})
        return list(steps.window_visits(lb, WINDOW)["ANL01FL"])

    visits = ["UNSCHEDULED 3.1", "WEEK 4"]
    for n, (columns, expected) in enumerate(
        [
            ({"ADY": 28, "UNSCHED": ["Y", "N"]}, ["", "Y"]),
            ({"ADY": 28, "VISIT": visits}, ["", "Y"]),
            ({"ADY": [27, 29], "VISIT": visits}, ["Y", ""]),
        ],
        1,
    ):
        given, actual = f"Target day 28; visits 3.1 and 4; {columns}", partial(chosen, **columns)
        yield Case(f"window-scheduled-{n}", "window_visits", "tie-break", given, expected, actual)

    def placed(columns: dict[str, Any]) -> list[str]:
        """Each record's POSTFL, and whether its grade counts when it is the worst."""
        lb = pd.DataFrame({"USUBJID": "A1", "LBTESTCD": "ALT", **columns})
        counted = ""
        for row in lb.index:
            worst = steps.derive_maxgr(lb.assign(LBTOXGR=(lb.index == row).astype(int)))
            counted += "Y" if worst["MAXGR"].max() == 1 else "N"
        return ["".join(steps.flag_postdose(lb)["POSTFL"]), counted]

    hours = ["2020-03-15T07:00", "2020-03-15T08:00", "2020-03-15T14:00"]
    dates, flagged = ["2020-03-01", "2020-03-10", "2020-04-01"], {"LBBLFL": ["", "Y", ""]}
    names = ["BASELINE", "SCREENING 2", "POST-BASELINE 1"]
    rows: list[tuple[dict[str, Any], str, str]] = [
        ({"LBDTC": hours, "TRTSDTC": "2020-03-15T07:30"}, "NYY", ""),
        ({"LBDY": 1, "LBTPT": ["PRE-DOSE", "2 H POST-DOSE"]}, "NY", ""),
        ({"LBDY": 1, "LBDTC": hours, **flagged}, "NNY", ""),
        ({"LBDY": 1, "LBDTC": hours, "TRTSDTC": FIRST_DOSE, **flagged}, "NNN", ""),
        ({"LBDY": 5, "EPOCH": ["SCREENING", "TREATMENT"]}, "NY", ""),
        ({"LBDTC": dates, **flagged}, "NNY", "no study day"),
        ({"VISIT": names, "VISITNUM": [2, 1, 3], **flagged}, "NNY", ""),
    ]
    for n, (columns, flags, warns) in enumerate(rows, 1):
        actual = partial(placed, columns)
        yield Case(
            f"postdose-{n}", "derive_maxgr", "edge", str(columns), [flags] * 2, actual, warns
        )

    def last_grade() -> float:
        alt = {"LBTESTCD": "ALT", "LBSTRESN": [20, 100, 130], "LBSTNRHI": 40, "LBDY": [1, 1, 18]}
        timing = {"LBDTC": [hours[0], hours[2], dates[2]], "TRTSDTC": hours[1]}
        graded = steps.ctcae_grade(pd.DataFrame({"USUBJID": "A1", **alt, **timing}))
        return float(graded["ATOXGRH"].iloc[-1])

    given = "No flags; ULN 40. ALT 20 before and 100 after the dose on day 1. Later 130: 3.25 × ULN"
    yield Case("postdose-grade", "ctcae_grade", "edge", given, 2, last_grade)


def _replicates() -> Iterator[Case]:
    def above_450(**options: Any) -> list[float]:
        rows = run_on("eg_qtc", REPLICATES, **options).results
        rows = rows[(rows["ARMCD"] == ALL) & (rows["stat"] == "n") & (rows["level"] == "Y")]
        return list(rows.loc[rows["CRIT"] == ">450 ms", "value"])

    given = "QTcF replicates 420, 455 and 421: subjects above 450"
    yield Case("qtc-replicates", "eg_qtc", "edge", given, [1], above_450, "each counts on its own")
    averaged = partial(above_450, repeats="mean")
    yield Case("qtc-replicates-mean", "eg_qtc", "edge", f"{given}, averaged", [0], averaged)

    def corrected() -> list[float]:
        eg = """USUBJID|EGSEQ|EGTESTCD|EGSTRESN|EGSTRESU|EGEVAL|EGDTC
                A1     |1    |QT      |400     |ms      |ONE   |2020-04-11
                A1     |2    |QT      |400     |ms      |TWO   |2020-04-11
                A1     |3    |RR      |512     |ms      |TWO   |2020-04-11
                A1     |4    |RR      |1000    |ms      |ONE   |2020-04-11"""
        return list(run_on("eg_qtc", eg).data.sort_values("EGEVAL")["AVAL"])

    given = "Two evaluators read QT 400, one with RR 1000 and one with RR 512"
    yield Case("qtc-evaluators", "eg_qtc", "edge", given, [400, 500], corrected)


def cases() -> Iterator[Case]:
    for group in (_filters, _series, _not_done, _timing, _replicates):
        yield from group()
