"""Unscheduled visits, windows, analysis values and baseline."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._evidence.conformance.studies import FIRST_DOSE, table
from maks._evidence.validation.case import Case, Category, Refusal

_WINDOWS = """AVISITN | AVISIT  | WINLO | WINHI | AVISDY
              4       | Week 4  | 22    | 35    | 28
              8       | Week 8  | 36    |       | 56"""


def _series(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame({"USUBJID": "A1", "LBTESTCD": "ALT", **columns})


def _unscheduled() -> Iterator[Case]:
    def flags(visits: list[Any], **options: Any) -> pd.Series:
        return steps.flag_unscheduled(_series(VISIT=visits), **options)["UNSCHED"]

    usual = ["UNSCHEDULED 4.1", "Week 4: unsched", "EXTRA LAB", "Early Termination", "WEEK 4", None]
    target = "flag_unscheduled"
    yield Case("UNS-01", target, "positive", str(usual), list("YYYYNN"), partial(flags, usual))
    own = partial(flags, ["V4 (rep.)", "V4 (reps)", "UNSCHEDULED"], patterns=["(rep.)"])
    yield Case("UNS-02", target, "edge", 'The pattern "(rep.)" is plain text', list("YNN"), own)
    yield Case(
        "UNS-03", target, "edge", "No patterns", ["N"], partial(flags, ["EXTRA"], patterns=[])
    )
    absent = partial(steps.flag_unscheduled, pd.DataFrame({"USUBJID": ["A1"]}))
    yield Case("UNS-04", target, "negative", "No VISIT", Refusal("VISIT"), absent)


def _numbering() -> Iterator[Case]:
    def numbers(visits: list[str], schedule: Any) -> pd.Series:
        return steps.assign_visitnum(_series(VISIT=visits), schedule)["VISITNUM"]

    tv = table("VISIT | VISITNUM \n BASELINE | 1 \n WEEK 4 | 2")
    target = "assign_visitnum"
    known = partial(numbers, ["Week 4", "BASELINE"], tv)
    yield Case("VNO-01", target, "positive", "Week 4 and BASELINE, by TV", [2, 1], known)
    unknown = partial(numbers, ["WEEK 9"], {"WEEK 4": 2})
    yield Case("VNO-02", target, "edge", "A visit not in the schedule", [None], unknown, '"WEEK 9"')
    twice = partial(numbers, ["WEEK 4"], pd.concat([tv, tv.assign(VISITNUM=5)]))
    yield Case(
        "VNO-03", target, "negative", "Two numbers for a visit", Refusal("one VISITNUM"), twice
    )


def _windows() -> Iterator[Case]:
    def windowed(columns: dict[str, Any], windows: str = _WINDOWS, **options: Any) -> list[str]:
        out = steps.window_visits(_series(**columns), table(windows), **options)
        return [
            f"{v} {n:g} {flag}".strip()
            for v, n, flag in zip(out["AVISIT"], out["AVISITN"], out["ANL01FL"], strict=True)
        ]

    chosen, inside, outside = "Week 4 4 Y", "Week 4 4", "Unscheduled 9999"
    rows: list[tuple[Category, dict[str, Any], dict[str, Any], list[str]]] = [
        ("tie-break", {"ADY": [26, 30]}, {}, [chosen, inside]),
        ("tie-break", {"ADY": [30, 26]}, {}, [inside, chosen]),
        ("positive", {"ADY": [24, 29]}, {}, [inside, chosen]),
        ("boundary", {"ADY": [21, 22]}, {}, [outside, chosen]),
        ("boundary", {"ADY": [35, 36]}, {}, [chosen, "Week 8 8 Y"]),
        ("edge", {"ADY": [900, None]}, {}, ["Week 8 8 Y", outside]),
        ("edge", {"ADY": [28, 28], "LBTESTCD": ["ALT", "AST"]}, {}, [chosen, chosen]),
        (
            "tie-break",
            {"ADY": [28, 28], "LBDTC": ["2020-04-11T14", "2020-04-11T09"]},
            {},
            [inside, chosen],
        ),
        ("edge", {"ADY": [28, 30], "AVAL": [None, 5]}, {}, [inside, chosen]),
        ("edge", {"ADY": [28, 30], "ABLFL": ["Y", ""]}, {}, ["BASELINE 0 Y", chosen]),
        ("positive", {"ADY": [28, 30], "UNSCHED": ["Y", "N"]}, {}, [chosen, inside]),
        (
            "positive",
            {"ADY": [28, 30], "UNSCHED": ["Y", "N"]},
            {"unscheduled": False},
            [inside, chosen],
        ),
        (
            "positive",
            {"ADY": [28, 30], "LBTESTCD": ["A", "B"]},
            {"by": "USUBJID"},
            [chosen, inside],
        ),
    ]
    for n, (category, columns, options, expected) in enumerate(rows, 1):
        given = f"Windows 22-35 (target 28) and from 36; {columns} {options or ''}".strip()
        actual = partial(windowed, columns, **options)
        yield Case(f"WIN-{n:02}", "window_visits", category, given, expected, actual)
    for n, (old, new, words) in enumerate([("36", "35", "overlap"), ("22", "40", "above")], 14):
        actual = partial(windowed, {"ADY": [28]}, _WINDOWS.replace(old, new))
        given = f"A window's WINLO is {new} for {old}"
        yield Case(f"WIN-{n}", "window_visits", "negative", given, Refusal(words), actual)


def _values() -> Iterator[Case]:
    def values(limits: str) -> pd.Series:
        lb = _series(LBSTRESC=["<1", ">500", "0>1", "7", "NEG"], LBSTRESN=float("nan"))
        return steps.derive_value(lb, limits=limits)["AVAL"]

    expected: dict[str, list[Any]] = {"none": [None, None], "limit": [1, 500], "half": [0.5, 500]}
    for n, (limits, first) in enumerate(expected.items(), 1):
        given = f'"<1", ">500", "0>1", "7", "NEG" with limits = {limits}'
        all_five, actual = [*first, None, 7, None], partial(values, limits)
        yield Case(f"VAL-{n:02}", "derive_value", "edge", given, all_five, actual, '"0>1"')


def _after_dose() -> Iterator[Case]:
    def flags(columns: dict[str, Any]) -> str:
        return "".join(steps.flag_postdose(_series(**columns))["POSTFL"])

    day, noon = {"TRTSDTC": FIRST_DOSE}, {"TRTSDTC": f"{FIRST_DOSE}T12:00"}
    times = ["2020-03-15T12:00", "2020-03-15T12:01", "2020-03-15", "2020-03-16"]
    rows: list[tuple[Category, dict[str, Any], str]] = [
        ("boundary", {"LBDTC": times, **day}, "NNNY"),
        ("boundary", {"LBDTC": times, **noon}, "NYNY"),
        ("boundary", {"LBDY": [-1, 1, 2]}, "NNY"),
        ("edge", {"VISITNUM": [1, 2, 3], "LBBLFL": ["", "Y", ""]}, "NNY"),
        ("edge", {"VISIT": ["Screening", "BASELINE", "WEEK 1"]}, "NNY"),
    ]
    for n, (category, columns, expected) in enumerate(rows, 1):
        yield Case(
            f"PST-{n:02}",
            "flag_postdose",
            category,
            str(columns),
            expected,
            partial(flags, columns),
        )


def _baselines() -> Iterator[Case]:
    def derived(columns: dict[str, Any], **options: Any) -> pd.DataFrame:
        return steps.derive_baseline(_series(**columns), **options)

    def expect(flags: str, base: list[Any], **changes: list[Any]) -> pd.DataFrame:
        return pd.DataFrame({"ABLFL": [f.strip("-") for f in flags], "BASE": base, **changes})

    days = {"LBDY": [-7, 1, 28], "LBSTRESN": [10, 20, 30]}
    two = {**days, "LBBLFL": ["Y", "Y", ""]}
    others = {"USUBJID": ["A1", "A2", "A2"], "LBBLFL": ["Y", "", ""]}
    timed = {"LBTPT": ["AM", "PM", "PM"], "LBBLFL": ["Y", "Y", ""]}
    rows: list[tuple[Category, dict[str, Any], pd.DataFrame, str]] = [
        (
            "positive",
            {**days, "LBBLFL": ["Y", "", ""]},
            expect("Y--", [10] * 3, CHG=[None, None, 20], PCHG=[None, None, 200]),
            "",
        ),
        ("positive", {**days, "LBLOBXFL": ["Y", "", ""]}, expect("Y--", [10] * 3), ""),
        (
            "boundary",
            days,
            expect("-Y-", [20] * 3, CHG=[None, None, 10], PCHG=[None, None, 50]),
            "",
        ),
        ("edge", {**days, "LBSTRESN": [10, None, 30]}, expect("Y--", [10] * 3), ""),
        (
            "edge",
            {**days, "LBSTRESN": [1, 0, 3]},
            expect("-Y-", [0] * 3, CHG=[None, None, 3], PCHG=[None] * 3),
            "",
        ),
        ("edge", {**days, **others}, expect("Y--", [10, None, None], CHG=[None] * 3), ""),
        ("positive", {**days, **timed}, expect("YY-", [10, 20, 20]), ""),
        ("tie-break", two, expect("-Y-", [20] * 3), "two baselines"),
    ]
    for n, (category, columns, expected, warns) in enumerate(rows, 1):
        actual = partial(derived, columns)
        yield Case(
            f"BAS-{n:02}", "derive_baseline", category, str(columns), expected, actual, warns
        )
    first, actual = expect("Y--", [10] * 3), partial(derived, two, keep="first")
    yield Case("BAS-09", "derive_baseline", "tie-break", f"{two}, keep first", first, actual, "two")
    actual = partial(derived, {"LBSTRESN": [1, 2]})
    yield Case(
        "BAS-10",
        "derive_baseline",
        "negative",
        "No flag, date or visit",
        Refusal("nothing"),
        actual,
    )

    def carried() -> pd.Series:
        lb = _series(
            USUBJID=["A1", "A1", "A2"], ABLFL=["", "Y", ""], ANRIND=["HIGH", "LOW", "HIGH"]
        )
        return steps.carry_baseline(lb, "USUBJID", {"BNRIND": "ANRIND"})["BNRIND"]

    given = "A1 is LOW at baseline; A2 has none"
    yield Case("BAS-11", "carry_baseline", "positive", given, ["LOW", "LOW", ""], carried)


def _visits() -> Iterator[Case]:
    def chosen(keep: str) -> pd.DataFrame:
        lb = table(
            """VISIT       | ADY | AVAL | ABLFL | POSTFL | UNSCHED
               SCREENING   | -7  | 1    | Y     | N      | N
               BASELINE    | 1   | 2    |       | N      | N
               WEEK 4      | 30  | 4    |       | Y      | N
               WEEK 4      | 28  | 3    |       | Y      | N
               UNSCHEDULED | 40  | 5    |       | Y      | Y"""
        )
        out = steps.choose_visits(lb.assign(USUBJID="A1"), keep=keep)
        return out[out["ANL01FL"] == "Y"]

    given = "Flagged screening, a BASELINE visit before dosing, WEEK 4 twice, one unscheduled"
    for n, (keep, value) in enumerate([("first", 3), ("last", 4)], 1):
        expected = pd.DataFrame({"AVISIT": ["BASELINE", "WEEK 4"], "AVAL": [1, value]})
        actual = partial(chosen, keep)
        yield Case(
            f"VIS-{n:02}",
            "choose_visits",
            "tie-break",
            f"{given}; keep {keep}",
            expected,
            actual,
            "repeat",
        )


def cases() -> Iterator[Case]:
    for group in (_unscheduled, _numbering, _windows, _values, _after_dose, _baselines, _visits):
        yield from group()
