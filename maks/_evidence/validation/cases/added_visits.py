"""Chosen, added and imputed visits, and findings on treatment."""

import functools
from collections.abc import Callable
from typing import Any

from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._host.output import Output
from maks.steps._added_visits import (
    append_copies,
    copy_extreme,
    copy_last_visit,
    drop_sparse_visits,
    impute_visits,
    rank_categories,
    schedule_visits,
)
from maks.steps._on_treatment import keep_on_treatment
from maks.steps._results import MISSING

# Dosing is from 2020-03-15 (day 1) to 2020-06-15 (day 93). A1 has every visit, and an unscheduled
# one. A2 leaves after week 8. A3 has only a baseline. B1 has no baseline, and misses week 8.
PRESSURE = """
USUBJID|VSSEQ|VSTESTCD|VSSTRESN|VSBLFL|VISITNUM|VISIT      |VSDTC
A1     |1    |SYSBP   |120     |Y     |1       |DAY 1      |2020-03-15
A1     |2    |SYSBP   |130     |      |2       |WEEK 4     |2020-04-12
A1     |3    |SYSBP   |170     |      |2.1     |UNSCHEDULED|2020-04-20
A1     |4    |SYSBP   |110     |      |3       |WEEK 8     |2020-05-10
A1     |5    |SYSBP   |125     |      |4       |WEEK 12    |2020-06-07
A1     |6    |SYSBP   |190     |      |5       |FOLLOW-UP  |2020-07-05
A2     |1    |SYSBP   |140     |Y     |1       |DAY 1      |2020-03-15
A2     |2    |SYSBP   |150     |      |2       |WEEK 4     |2020-04-12
A2     |3    |SYSBP   |144     |      |3       |WEEK 8     |2020-05-10
A3     |1    |SYSBP   |200     |Y     |1       |DAY 1      |2020-03-15
B1     |1    |SYSBP   |100     |      |2       |WEEK 4     |2020-04-12
B1     |2    |SYSBP   |104     |      |4       |WEEK 12    |2020-06-07
A1     |7    |WEIGHT  |70      |Y     |1       |DAY 1      |2020-03-15
A1     |8    |WEIGHT  |72      |      |2       |WEEK 4     |2020-04-12
A1     |9    |WEIGHT  |73      |      |4       |WEEK 12    |2020-06-07
A2     |4    |WEIGHT  |80      |Y     |1       |DAY 1      |2020-03-15
A2     |5    |WEIGHT  |81      |      |2       |WEEK 4     |2020-04-12
"""
_ALT = """
USUBJID|LBTESTCD|LBSTRESN|LBNRIND|LBBLFL|VISITNUM|VISIT |LBDTC
A1     |ALT     |20      |NORMAL |Y     |1       |DAY 1 |2020-03-15
A1     |ALT     |90      |HIGH   |      |2       |WEEK 4|2020-04-12
A1     |ALT     |30      |NORMAL |      |3       |WEEK 8|2020-05-10
A2     |ALT     |2       |LOW    |Y     |1       |DAY 1 |2020-03-15
A2     |ALT     |80      |HIGH   |      |2       |WEEK 4|2020-04-12
"""
_WINDOWS = """
AVISITN|AVISIT |WINLO|WINHI|AVISDY
1      |Month 1|2    |43   |29
2      |Month 2|44   |71   |57
3      |Month 3|72   |130  |85
4      |Month 6|131  |     |169
"""
# For the steps. Subject 1 misses V3, and subject 2 has only a baseline.
_CHOSEN = """
USUBJID|TEST|AVISIT  |AVISITN|ADY|AVAL|CHG|PCHG|ABLFL|POSTFL|ANL01FL|UNSCHED|TRTSDTC
1      |X   |BASELINE|0      |1  |10  |   |    |Y    |N     |Y      |N      |2020-01-01
1      |X   |V1      |1      |8  |14  |4  |40  |     |Y     |Y      |N      |2020-01-01
1      |X   |EXTRA   |1.1    |9  |19  |9  |90  |     |Y     |       |Y      |2020-01-01
1      |X   |V2      |2      |15 |12  |2  |20  |     |Y     |Y      |N      |2020-01-01
2      |X   |BASELINE|0      |1  |0   |   |    |Y    |N     |Y      |N      |2020-01-01
3      |X   |V1      |1      |10 |7   |   |    |     |Y     |Y      |N      |2020-01-01
3      |X   |V2      |2      |15 |7   |   |    |     |Y     |Y      |N      |2020-01-01
3      |X   |V3      |3      |22 |7   |   |    |     |Y     |Y      |N      |2020-01-01
"""
_LATE = """
USUBJID|VSDTC     |ADY|POSTFL|TRTSDTC   |TRTEDTC   |TRTONGFL
on     |2020-06-17|95 |Y     |2020-03-15|2020-06-15|
off    |2020-06-18|96 |Y     |2020-03-15|2020-06-15|
dayon  |          |95 |Y     |2020-03-15|2020-06-15|
dayoff |2020-06   |96 |Y     |2020-03-15|2020-06-15|
month  |2020-07   |   |Y     |2020-03-15|2020-06-15|
ongoing|2020-09-01|171|Y     |2020-03-15|2020-06-15|Y
flagged|2020-09-01|171|N     |2020-03-15|2020-06-15|
"""
_SERIES, _ORDER = ["USUBJID", "TEST"], ["V1", "V2", "V3"]


def _imputed(method: str, shown: str = "AVAL", **options: Any) -> dict[str, float]:
    schedule = schedule_visits(table(_CHOSEN), ["TEST"], _ORDER, {})
    copies = impute_visits(table(_CHOSEN), schedule, _SERIES, method, test="TEST", **options)
    return dict(zip(copies["USUBJID"] + " " + copies["AVISIT"], copies[shown], strict=True))


def _extreme(which: str, shown: str, **options: Any) -> list[float]:
    return list(copy_extreme(table(_CHOSEN), _SERIES, which, ["ADY"], **options)[shown])


def _sparse(min_n: int) -> list[str]:
    chosen = table(_CHOSEN).query("ANL01FL == 'Y'")
    kept = drop_sparse_visits(chosen, ["TEST"], [], min_n, ["BASELINE"])
    return sorted(kept["AVISIT"].unique())


def _steps() -> list[Case]:
    undated = table(_LATE).head(1).assign(VSDTC="2020-06", ADY=float("nan"))
    unobserved = table("TEST|AVISIT|AVISITN\nX|V4|4")
    texts = table("QSSTRESN|QSSTRESC\n3|MILD\n|4\n|<2\n|NONE")
    cases: list[tuple[Callable[..., Any], Category, str, Any, Callable[[], Any]]] = [
        (
            schedule_visits,
            "positive",
            "V1 is on days 8 and 10; V2 is planned for day 14; nobody has V4, planned for day 28",
            table("AVISIT|AVISDY|PLACE\nV1|9|0\nV2|14|1\nV3|22|2\nV4|28|3"),
            lambda: schedule_visits(
                table(_CHOSEN), ["TEST"], [*_ORDER, "V4"], {"V2": 14, "V4": 28}, unobserved
            ),
        ),
        (
            impute_visits,
            "positive",
            "LOCF: baseline 10, then 14, unscheduled 19 and 12; subject 2 has only a baseline",
            {"1 V3": 12},
            lambda: _imputed("locf"),
        ),
        (
            impute_visits,
            "positive",
            "BOCF of the same",
            {"1 V3": 10, "2 V1": 0, "2 V2": 0, "2 V3": 0},
            lambda: _imputed("bocf"),
        ),
        (
            impute_visits,
            "edge",
            "BOCF: the percent change from the baselines 10 and 0",
            {"1 V3": 0, "2 V1": None, "2 V2": None, "2 V3": None},
            lambda: _imputed("bocf", "PCHG"),
        ),
        (impute_visits, "positive", "WOCF of the same", {"1 V3": 14}, lambda: _imputed("wocf")),
        (
            impute_visits,
            "positive",
            "WOCF where low is worse; the baseline is lowest, but is no candidate",
            {"1 V3": 12},
            lambda: _imputed("wocf", low_is_worse=["X"]),
        ),
        (
            impute_visits,
            "boundary",
            "V3 is due on day 22, which is the day of the cut-off",
            {"1 V3": 12},
            lambda: _imputed("locf", cutoff="2020-01-22"),
        ),
        (
            impute_visits,
            "boundary",
            "V3 is due on the day after the cut-off",
            {},
            lambda: _imputed("locf", cutoff="2020-01-21"),
        ),
        (
            copy_last_visit,
            "positive",
            "Subjects who end at V2, at baseline and at V3",
            table("USUBJID|AVISIT|ADY|DTYPE\n1|LAST|15|LOV\n3|LAST|22|LOV"),
            lambda: copy_last_visit(table(_CHOSEN), _SERIES, _ORDER),
        ),
        (
            copy_extreme,
            "positive",
            "The highest, with an unscheduled 19",
            [19, 7],
            lambda: _extreme("max", "AVAL"),
        ),
        (
            copy_extreme,
            "positive",
            "The highest of the scheduled results",
            [14, 7],
            lambda: _extreme("max", "AVAL", unscheduled=False),
        ),
        (
            copy_extreme,
            "tie-break",
            "The day of the lowest: never the baseline, and of equal results the first",
            [15, 10],
            lambda: _extreme("min", "ADY"),
        ),
        (
            rank_categories,
            "positive",
            'MILD with the number 3, "4", "<2" with limits = half, and NONE',
            [3, 4, 1, None],
            lambda: rank_categories(texts, "QSSTRESN", "QSSTRESC", "half")["RANK"],
        ),
        (
            append_copies,
            "positive",
            "A record, and a copy",
            table("AVAL|DTYPE\n1|\n2|LOCF"),
            lambda: append_copies(table("AVAL\n1"), [table("AVAL|DTYPE|RANK\n2|LOCF|2")]),
        ),
        (
            drop_sparse_visits,
            "boundary",
            "At least 2 subjects: V1 and V2 have 2, and V3 has 1",
            ["BASELINE", "V1", "V2"],
            lambda: _sparse(2),
        ),
        (drop_sparse_visits, "boundary", "At least 3 subjects", ["BASELINE"], lambda: _sparse(3)),
        (
            keep_on_treatment,
            "boundary",
            "2 days after 15 June: 17 and 18 June, by date and by day; July; a subject still on "
            "treatment; a baseline",
            ["on", "dayon", "ongoing", "flagged"],
            lambda: keep_on_treatment(table(_LATE), "VSDTC", 2)["USUBJID"],
        ),
    ]
    return [
        *(
            Case(f"added-visits-step-{number}", step.__name__, category, given, expected, run)
            for number, (step, category, given, expected, run) in enumerate(cases, 1)
        ),
        Case(
            "added-visits-undecided",
            "keep_on_treatment",
            "edge",
            "A result in June, and the last dose on 15 June",
            1,
            lambda: len(keep_on_treatment(undated, "VSDTC", 2)),
            warns="may be later than on_treatment_days allows",
        ),
    ]


@functools.cache
def _run(report: str, windows: bool = False, **options: Any) -> Output:
    settings = {"windows": table(_WINDOWS)} if windows else {}
    study = tiny_study({"A": 3, "B": 1}, settings, VS=PRESSURE, LB=_ALT)
    output: Output = getattr(study, report)(tabnum=1, **options)
    return output


def _at(visit: str, variable: str = "AVAL", test: str = "SYSBP", **options: Any) -> list[Any]:
    """n and the mean over all subjects."""
    output = _run("vs", vars=test, **options)
    keys = {"VSTESTCD": test, "AVISIT": visit, "variable": variable}
    return [result(output, stat, **keys) for stat in ("n", "mean")]


def _visits(**options: Any) -> list[str]:
    results = _run("vs", vars="SYSBP", **options).results
    return sorted(results.loc[results["stat"] == "mean", "AVISIT"].unique())


def _shifts(visit: str, **options: Any) -> dict[str, float]:
    results = _run("lb_shift", to="visit", **options).results
    cells = results.query("ARMCD == 'A' and variable == 'AVALC' and stat == 'n' and value > 0")
    cells = cells[(cells["AVISIT"] == visit) & (cells["level"] != MISSING)]
    return dict(zip(cells["BASEC"] + " to " + cells["level"], cells["value"], strict=True))


def _above_180(**settings: Any) -> list[float | None]:
    """The evaluable subjects, and those above the limit."""
    study = tiny_study({"A": 3, "B": 1}, settings, VS=PRESSURE)
    output = study.vs_abnormal(tabnum=1, thresholds={"SYSBP": ">180"})
    keys = {"VSTESTCD": "SYSBP", "CRIT": output.results["CRIT"].min(), "variable": "CRITFL"}
    return [result(output, "n", level=level, **keys) for level in ("", "Y")]


def _summaries() -> list[Case]:
    locf, bocf, wocf = ({"impute": method} for method in ("locf", "bocf", "wocf"))
    last, highest = {"add_visits": "last"}, {"add_visits": "max"}
    cases: list[tuple[Category, str, Any, Callable[[], Any]]] = [
        ("positive", "LOCF at week 8: 110, 144, 100", [3, 118], lambda: _at("WEEK 8", **locf)),
        ("positive", "Its change: -10, 4", [2, -3], lambda: _at("WEEK 8", "CHG", **locf)),
        ("positive", "BOCF at week 8: 110, 144, 200", [3, 454 / 3], lambda: _at("WEEK 8", **bocf)),
        ("positive", "Its change: -10, 4, 0", [3, -2], lambda: _at("WEEK 8", "CHG", **bocf)),
        (
            "positive",
            "WOCF at week 12: 125, 150, 104",
            [3, 379 / 3],
            lambda: _at("WEEK 12", **wocf),
        ),
        (
            "positive",
            "The same if low is worse: 125, 144, 104",
            [3, 373 / 3],
            lambda: _at("WEEK 12", low_is_worse="SYSBP", **wocf),
        ),
        (
            "edge",
            "LOCF from a visit that is not shown",
            [3, 118],
            lambda: _at("WEEK 8", visits="week 8", **locf),
        ),
        (
            "edge",
            "LOCF from a visit that a filter on AVISIT hides",
            [3, 118],
            lambda: _at("WEEK 8", where="AVISIT = 'WEEK 8'", **locf),
        ),
        (
            "edge",
            "Only the carried value",
            [1, 100],
            lambda: _at("WEEK 8", where="DTYPE = 'LOCF'", **locf),
        ),
        (
            "edge",
            "Above 120 at week 8: an observed 110 is not replaced by the earlier 130",
            [1, 144],
            lambda: _at("WEEK 8", where="AVAL > 120", **locf),
        ),
        (
            "edge",
            "BOCF with a filter that the baseline record does not meet",
            [3, 454 / 3],
            lambda: _at("WEEK 8", where="VISITNUM >= 2", **bocf),
        ),
        (
            "edge",
            "Nobody is weighed at week 8",
            [None, None],
            lambda: _at("WEEK 8", test="WEIGHT", **locf),
        ),
        (
            "edge",
            "Nobody is weighed in the window of month 2, in which pressure is taken",
            [None, None],
            lambda: _at("Month 2", test="WEIGHT", windows=True, **locf),
        ),
        (
            "edge",
            "Nobody has reached the window of month 6: 73 and 81 are carried",
            [2, 77],
            lambda: _at("Month 6", test="WEIGHT", windows=True, **locf),
        ),
        ("positive", "The last value: 190, 144, 104", [3, 146], lambda: _at("LAST", **last)),
        (
            "edge",
            "The same with LOCF and only week 4 shown",
            [3, 146],
            lambda: _at("LAST", visits="WEEK 4", **last, **locf),
        ),
        (
            "positive",
            "The last value on treatment: 125, 144, 104",
            [3, 373 / 3],
            lambda: _at("LAST", on_treatment_days=19, **last),
        ),
        (
            "boundary",
            "The follow-up is 20 days after the last dose",
            [3, 146],
            lambda: _at("LAST", on_treatment_days=20, **last),
        ),
        (
            "edge",
            "The last value up to visit 3: 110, 144, 100",
            [3, 118],
            lambda: _at("LAST", where="VISITNUM <= 3", **last),
        ),
        (
            "edge",
            "The last value up to day 57",
            [3, 118],
            lambda: _at("LAST", where="ADY <= 57", **last),
        ),
        (
            "positive",
            "The maximum on treatment: an unscheduled 170, 150, 104; never a carried baseline",
            [3, 424 / 3],
            lambda: _at("MAXIMUM", on_treatment_days=0, **highest, **bocf),
        ),
        (
            "positive",
            "The minimum: 110, 144, 100",
            [3, 118],
            lambda: _at("MINIMUM", add_visits="min"),
        ),
        (
            "positive",
            "The baseline of those with a value at week 12",
            [1, 120],
            lambda: _at("WEEK 12", "BASE", base=True),
        ),
        (
            "positive",
            "Visits by name and by number",
            ["BASELINE", "WEEK 12", "WEEK 4"],
            lambda: _visits(visits="Week 4, 4"),
        ),
        (
            "boundary",
            "min_n = 2: week 12 has one subject in each arm, and one more by LOCF",
            ["BASELINE", "LAST", "WEEK 4", "WEEK 8"],
            lambda: _visits(min_n=2, **locf, **last),
        ),
        (
            "negative",
            "A misspelt visit",
            Refusal('Did you mean "FOLLOW-UP"?'),
            lambda: _visits(visits="Followup"),
        ),
        (
            "negative",
            "An unknown kind of visit",
            Refusal("Use any of: last, min, max"),
            lambda: _visits(add_visits="mean"),
        ),
    ]
    return [Case(f"added-visits-vs-{n}", "vs", *case) for n, case in enumerate(cases, 1)]


def cases() -> list[Case]:
    return [
        *_steps(),
        *_summaries(),
        Case(
            "added-visits-not-selected",
            "vs",
            "edge",
            "LOCF with a filter on VISIT, which leaves nothing to carry: 110 and 144",
            [2, 127],
            lambda: _at("WEEK 8", where="VISIT = 'WEEK 8'", impute="locf"),
        ),
        Case(
            "added-visits-shift-locf",
            "lb_shift",
            "positive",
            "A2 is low at baseline, high at week 4 and misses week 8, the only visit selected",
            {"NORMAL to NORMAL": 1, "LOW to HIGH": 1},
            lambda: _shifts("WEEK 8", impute="locf", where="AVISIT = 'WEEK 8'"),
        ),
        Case(
            "added-visits-shift-minimum",
            "lb_shift",
            "positive",
            "The category of the lowest result: 30 (normal) and 80 (high)",
            {"NORMAL to NORMAL": 1, "LOW to HIGH": 1},
            lambda: _shifts("MINIMUM", add_visits="min"),
        ),
        Case(
            "added-visits-no-leak",
            "vs_abnormal",
            "edge",
            "Above 180 in a study with BOCF: A3's baseline of 200 makes nobody evaluable",
            [3, 1],
            lambda: _above_180(impute="bocf", add_visits="last max"),
        ),
        Case(
            "added-visits-limits-on-treatment",
            "vs_abnormal",
            "positive",
            "Above 180 on treatment: 190 is from the follow-up",
            [3, 0],
            lambda: _above_180(on_treatment_days=7),
        ),
    ]
