"""Descriptive statistics, rounding, subjects and denominators."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._evidence.conformance.studies import result, table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._output.display import numbers


def _summaries() -> Iterator[Case]:
    def summary(values: list[Any], stats: str) -> dict[str, float]:
        out = steps.gen_stats(pd.DataFrame({"X": values}, dtype="float64"), "X", stats=stats)
        return dict(zip(out["stat"], out["value"], strict=True))

    # 2.364624 is the 97.5% point of Student's t with 7 degrees of freedom.
    eight, sd = [2, 4, 4, 4, 5, 5, 7, 9], math.sqrt(32 / 7)
    se = sd / math.sqrt(8)
    rows: list[tuple[Category, list[Any], str, dict[str, float]]] = [
        ("tie-break", [60, 3, 50, 4], "q1 median q3", {"q1": 3.5, "median": 27, "q3": 55}),
        ("positive", [1, 2, 3, 4, 10], "q1 median q3", {"q1": 2, "median": 3, "q3": 4}),
        ("positive", [1, 2, 3, 4, 5, 6], "q1 median q3", {"q1": 2, "median": 3.5, "q3": 5}),
        ("positive", eight, "n mean sd se sum", {"n": 8, "mean": 5, "sd": sd, "se": se, "sum": 40}),
        ("positive", eight, "lcl ucl", {"lcl": 5 - 2.364624 * se, "ucl": 5 + 2.364624 * se}),
        ("positive", [1, 10, 100], "gmean min max", {"gmean": 10, "min": 1, "max": 100}),
        ("edge", [0, 10], "n gmean", {"n": 2}),
        ("edge", [7, None], "n nmiss mean sd q3 lcl", {"n": 1, "nmiss": 1, "mean": 7, "q3": 7}),
        ("edge", [None, None], "n nmiss mean median max sum", {"n": 0, "nmiss": 2}),
    ]
    for n, (category, values, stats, expected) in enumerate(rows, 1):
        actual = partial(summary, values, stats)
        given = f"{stats} of {values}"
        yield Case(f"STA-{n:02}", "gen_stats", category, given, expected, actual, tolerance=1e-6)

    def by_class(**options: Any) -> pd.DataFrame:
        df = pd.DataFrame({"G": ["a", None, "a"], "X": [1, 5, 3]})
        return steps.gen_stats(df, "X", "G", stats="mean", **options).sort_values("G")

    given = "Means of a: 1, 3 and of a missing class: 5"
    everything = pd.DataFrame({"G": ["_ALL_", "_MISSING_", "a"], "value": [3, 5, 2]})
    actual_all, known = partial(by_class, totals="G"), partial(by_class, missing=False)
    yield Case("STA-10", "gen_stats", "edge", f"{given}; with the total", everything, actual_all)
    yield Case("STA-11", "gen_stats", "edge", f"{given}; missing=False", everything.tail(1), known)
    text = partial(steps.gen_stats, pd.DataFrame({"X": ["1", "high"]}), "X")
    yield Case("STA-12", "gen_stats", "negative", "Text for a number", Refusal("not numbers"), text)

    def without_infinite() -> list[float]:
        df = pd.DataFrame({"X": [1, 3, float("inf")]})
        return list(steps.gen_stats(df, "X", stats="n nmiss mean")["value"])

    given = "1, 3 and infinity: n, nmiss and mean"
    yield Case("STA-13", "gen_stats", "edge", given, [2, 1, 2], without_infinite, "is infinite")


def _rounding() -> Iterator[Case]:
    rows: list[tuple[Category, str, Any, str]] = [
        ("tie-break", "1 of 16, one decimal", partial(numbers.percent, 100 / 16), "6.3"),
        ("tie-break", "2.5, no decimal", partial(numbers.fixed, 2.5, 0), "3"),
        ("tie-break", "2.675, two decimals", partial(numbers.fixed, 2.675, 2), "2.68"),
        (
            "tie-break",
            "-0.12249999999999994, three",
            partial(numbers.fixed, -0.12249999999999994, 3),
            "-0.123",
        ),
        (
            "tie-break",
            "1000.05 - 1000, one decimal",
            partial(numbers.fixed, 1000.05 - 1000, 1),
            "0.1",
        ),
        ("boundary", "0.1224999, three decimals", partial(numbers.fixed, 0.1224999, 3), "0.122"),
        ("edge", "-0.04, one decimal", partial(numbers.fixed, -0.04, 1), "0.0"),
        ("edge", "1 of 5,000", partial(numbers.percent, 100 / 5000), "<0.1"),
        ("boundary", "1 of 1,000", partial(numbers.percent, 100 / 1000), "0.1"),
        ("edge", "4,999 of 5,000", partial(numbers.percent, 100 * 4999 / 5000), ">99.9"),
        ("boundary", "999 of 1,000", partial(numbers.percent, 100 * 999 / 1000), "99.9"),
        ("boundary", "All subjects", partial(numbers.percent, 100), "100.0"),
        ("edge", "p = 0.00002", partial(numbers.p_value, 0.00002), "<0.0001"),
        ("boundary", "p = 0.0001", partial(numbers.p_value, 0.0001), "0.0001"),
    ]
    for n, (category, given, actual, expected) in enumerate(rows, 1):
        yield Case(f"RND-{n:02}", "rounding", category, given, expected, actual)


def _subjects() -> Iterator[Case]:
    dm = table(
        """USUBJID | RFXSTDTC   | RFSTDTC
           1       | 2020-03-15 | 2020-01-01
           2       |            | 2020-01-01
           3       |            | 2020-01-01"""
    )
    ex = table(
        """USUBJID | EXSTDTC    | EXENDTC
           1       | 2020-03-01 | 2020-03-20
           2       | 2020-05-01 |
           2       | 2020-04-01 | 2020-04-30"""
    )
    target = "derive_dose_dates"
    first = pd.DataFrame(
        {"TRTSDTC": ["2020-03-15", "2020-04-01", ""], "TRTEDTC": ["2020-03-20", "2020-05-01", ""]}
    )
    given = "Subjects with RFXSTDTC, with EX alone, and with RFSTDTC alone"
    yield Case(
        "SUB-01",
        target,
        "positive",
        given,
        first,
        partial(steps.derive_dose_dates, dm, ex),
        "another first dose in EX",
    )
    neither = partial(steps.derive_dose_dates, dm.drop(columns="RFXSTDTC"))
    expected = pd.DataFrame({"TRTSDTC": ["2020-01-01"] * 3})
    yield Case("SUB-02", target, "edge", "A study with neither RFXSTDTC nor EX", expected, neither)
    twice = partial(steps.derive_dose_dates, pd.concat([dm, dm.tail(1)]))
    yield Case("SUB-03", target, "negative", "Subject 3 twice in DM", Refusal("subject 3"), twice)

    arms = table(
        """ARMCD    | ARM            | ARMNRS                | ASSIGNED
           A        | Active         |                       | Y
           A        | Active         | ASSIGNED, NOT TREATED | Y
           SCRT     | Secretin       |                       | Y
           Scrnfail | Screen Failure |                       | N
           SCR      |                |                       | N
           99       | Not Assigned   |                       | N
           NOTASSGN |                |                       | N
                    |                | SCREEN FAILURE        | N
           X        | X              | NOT ASSIGNED          | N"""
    )
    assigned = partial(steps.flag_assigned, arms.drop(columns="ASSIGNED").assign(USUBJID="1"))
    yield Case(
        "SUB-04", "flag_assigned", "positive", "Arms by code, text and ARMNRS", arms, assigned
    )
    joined = partial(steps.join_subjects, ex, dm.tail(2), ["RFSTDTC"])
    expected = pd.DataFrame({"USUBJID": ["2", "2"], "RFSTDTC": ["2020-01-01"] * 2})
    yield Case(
        "SUB-05", "join_subjects", "positive", "EX of 1 and 2; population 2, 3", expected, joined
    )
    added = partial(steps.add_subject_value, dm, ex.head(1), "EXENDTC", "X")
    expected = pd.DataFrame({"X": ["2020-03-20", "", ""]})
    yield Case(
        "SUB-06", "add_subject_value", "positive", "A value for one of three", expected, added
    )
    added = partial(steps.add_subject_value, dm, ex, "EXSTDTC", "X")
    yield Case(
        "SUB-07", "add_subject_value", "negative", "Two for one", Refusal("subject 2"), added
    )


def _counts() -> Iterator[Case]:
    subjects = table("USUBJID | ARM \n 1 | A \n 2 | A \n 3 | A \n 4 | A \n 5 | B")
    records = table("USUBJID | ARM | X \n 1 | A | Y \n 1 | A | Y \n 2 | A | N \n 3 | A |")

    def counted(function: Any, stat: str, key: str, **options: Any) -> dict[str, float]:
        out = function(records, steps.count_population(subjects, "ARM"), "X", **options)
        out = out[(out["stat"] == stat) & (out["ARM"] == "A")]
        return dict(zip(out[key], out["value"], strict=True))

    sizes = pd.DataFrame({"ARM": ["A", "B", "_ALL_"], "value": [4, 1, 5]})
    actual = partial(steps.count_population, subjects, "ARM", "ARM")
    yield Case("CNT-01", "count_population", "positive", "Arms of 4 and 1", sizes, actual)
    given = "Of 4 subjects, one has Y twice, one N, one a missing value"
    levels = partial(counted, steps.count_levels, "pct", "level")
    yield Case(
        "CNT-02", "count_levels", "positive", given, {"Y": 25, "N": 25, "_MISSING_": 25}, levels
    )
    observed = partial(levels, of="observed")
    yield Case(
        "CNT-03", "count_levels", "edge", f"{given}; of the observed", {"Y": 50, "N": 50}, observed
    )
    flags = partial(counted, steps.count_flags, "n", "variable")
    yield Case("CNT-04", "count_flags", "positive", given, {"X": 1}, flags)


def _reports() -> Iterator[Case]:
    def weights() -> dict[str, Any]:
        sc = "USUBJID | SCTESTCD | SCSTRESN \n A1 | BIRTHWGT | 3100"
        out = tiny_study(SC=sc).report("tbase", 1, vars="BIRTHWGT")
        wanted = [(arm, stat) for arm in "AB" for stat in ("n", "mean", "sd")]
        return {f"{arm} {s}": result(out, s, ARMCD=arm, variable="BIRTHWGT") for arm, s in wanted}

    expected = {"A n": 1, "A mean": 3100, "A sd": None, "B n": 0, "B mean": None, "B sd": None}
    given = "Arm A has one value, in SC; arm B has none"
    yield Case("TBS-01", "tbase", "edge", given, expected, weights)

    def women() -> list[Any]:
        out = tiny_study({"A": 4}).report("tbase", 1, vars="SEX", where="AGE > 41")
        return [result(out, "pct", ARMCD="A", variable="SEX", level="F"), result(out, "denom")]

    given = "2 F and 2 M; where removes one F, but not from N"
    yield Case("TBS-02", "tbase", "positive", given, [25, 4], women)

    def changes(name: str, domain: str, **options: Any) -> list[Any]:
        data = table(
            """USUBJID | XXSTRESN | XXDTC      | VISIT
               A1      | 90       | 2020-03-01 | SCREENING
               A1      | 10       | 2020-03-15 | DAY 1
               A1      | 14       | 2020-04-15 | WEEK 4
               A1      | 99       | 2020-04-20 | UNSCHEDULED
               A2      | 20       | 2020-04-15 | WEEK 4"""
        ).assign(XXTESTCD="T")
        data = data.rename(columns=lambda column: column.replace("XX", domain))
        out = tiny_study(None, None, **{domain: data}).report(name, 1, **options)
        keys = {"ARMCD": "A", f"{domain}TESTCD": "T", "AVISIT": "WEEK 4"}
        found = [result(out, s, **keys, variable=v) for v in ("AVAL", "CHG") for s in ("n", "mean")]
        return [*found, sorted(set(out.results["AVISIT"]) - {"_ALL_", "BASELINE"})]

    given = "No flags. A1: 90 at screening, 10 on day 1, 14 at week 4, 99 unscheduled; A2: only 20"
    week_4 = [2, 17, 1, 4, ["WEEK 4"]]
    for n, (name, domain) in enumerate([("timenum", "QS"), ("lb", "LB"), ("vs", "VS")], 1):
        yield Case(f"TNM-{n:02}", name, "positive", given, week_4, partial(changes, name, domain))
    filtered = partial(changes, "lb", "LB", where="VISIT = 'WEEK 4'")
    yield Case("TNM-04", "lb", "edge", f"{given}; where keeps week 4 alone", week_4, filtered)


def cases() -> Iterator[Case]:
    for group in (_summaries, _rounding, _subjects, _counts, _reports):
        yield from group()
