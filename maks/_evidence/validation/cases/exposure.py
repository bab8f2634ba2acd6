"""Cases of exposure and compliance, each on one subject whose first dose is on 2020-03-15."""

from collections.abc import Callable
from typing import Any

from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._evidence.validation.cases.subjects import warned
from maks._host.output import Output

_EX = "EXTRT|EXDOSE|EXDOSU|EXDOSFRQ|EXSTDTC|EXENDTC"
_DA = "DATESTCD|DASTRESN|DASTRESU|DAREFID"
_DAILY = "X|10|mg|QD|2020-03-15|2020-03-24"
_BY_RULE = "completed by rule"


def _run(report: str, ex: str, da: str = "", last: str = "2020-03-24", **options: Any) -> Output:
    """One subject. Records have ; between them."""

    def records(head: str, rows: str) -> str:
        return "\n".join([f"USUBJID|{head}", *(f"A1|{row}" for row in rows.split(";"))])

    dm = f"USUBJID|ARMCD|RFXSTDTC|RFXENDTC|RFENDTC\nA1|A|2020-03-15|{last}|2020-04-03"
    domains = {"dm": dm, "ex": records(_EX, ex)} | ({"da": records(_DA, da)} if da else {})
    return warned(tiny_study(None, None, **domains), report, **options)


def _exposure(ex: str, **options: Any) -> Callable[[], Any]:
    def actual() -> list[float | None]:
        output = _run("ex", ex, **options)
        doses = [
            result(output, "mean", variable=name, EXTRT="X", EXDOSU="mg")
            for name in ("CUMDOSE", "AVGDOSE")
        ]
        return [result(output, "mean", variable="TRTDUR"), *doses]

    return actual


def _compliance(ex: str, da: str = "", **options: Any) -> Callable[[], Any]:
    def actual() -> list[Any]:
        output = _run("ex_compliance", ex, da, **options)
        category = output.results.query("variable == 'COMPCAT' and stat == 'n' and value == 1")
        return [result(output, "mean", variable="COMPLY"), category["level"].iloc[0]]

    return actual


def _exposure_cases() -> list[Case]:
    specs: list[tuple[Category, str, list[Any], str, dict[str, Any]]] = [
        ("positive", _DAILY, [10, 100, 10], "", {}),
        ("positive", "X|10|mg|BID|2020-03-15|2020-03-24", [10, 200, 20], "", {}),
        ("boundary", "X|10|mg|EVERY WEEK|2020-03-15|2020-03-21", [7, 10, 10 / 7], "", {"last": ""}),
        ("boundary", "X|10|mg|EVERY WEEK|2020-03-15|2020-03-22", [8, 20, 2.5], "", {"last": ""}),
        ("edge", "X|10|mg|ONCE|2020-03-15|;X|10|mg|ONCE|2020-03-24|", [10, 20, 2], "", {}),
        ("edge", "X|10|mg|QD|2020-03-15|;X|20|mg|QD|2020-03-20|", [10, 150, 15], _BY_RULE, {}),
        ("edge", "X|10|mg|QD|2020-03-15|", [20, 200, 10], _BY_RULE, {"last": ""}),
        ("edge", "X|10|mg|QD|2020-03-15|", [1, 10, 10], _BY_RULE, {"open_end": "start"}),
        ("edge", "X|10|mg|QD|2020-03|2020-03", [17, 170, 10], _BY_RULE, {"last": ""}),
        ("edge", "X|10|mg|PRN|2020-03-15|2020-03-24", [10, None, None], '"PRN" gives no', {}),
        ("edge", "X|10|mg||2020-03-15|2020-03-24", [10, 300, 30], "", {"frequency": "tid"}),
        ("edge", f"{_DAILY};Y|5|mg|QD|2020-03-15|2020-03-24", [10, 100, 10], "", {}),
        ("edge", f"{_DAILY};X|1|g|ONCE|2020-03-16|", [10, 100, 10], "several units", {}),
        ("edge", f"{_DAILY};X||mg|ONCE|2020-03-16|", [10, None, None], "EXDOSE has no", {}),
        ("edge", f"{_DAILY};X|10|mg|QD|2020-03-23|2020-03-24", [10, 120, 12], "overlap", {}),
        ("edge", "X|10|mg|BID|2020-03-15T08:00|2020-03-15T08:00", [1, 10, 10], "", {"last": ""}),
        ("negative", "X|10|mg|QD|2020-02-30|2020-03-24", [None] * 3, "not a possible date", {}),
        ("negative", "X|10|mg|QD|2020-03-15|2020-03-14", [None] * 3, "end before the start", {}),
    ]
    return [
        Case(
            f"EX-{number:02}",
            "ex",
            category,
            f"{_given(ex, options)} Duration, and cumulative and daily dose of X in mg",
            expected,
            _exposure(ex, **options),
            warns,
        )
        for number, (category, ex, expected, warns, options) in enumerate(specs, start=1)
    ]


def _compliance_cases() -> list[Case]:
    paused = "X|10|mg|QD|2020-03-15|2020-03-21;X|0|mg|QD|2020-03-22|2020-03-24"
    kit, missing = "DISPAMT|20|TABLET|K1;RETAMT|{}|TABLET|K1".format, [None, "_MISSING_"]
    specs: list[tuple[Category, str, str, Any, str, dict[str, Any]]] = [
        ("boundary", _DAILY, kit(12), [80, "80-120"], "", {}),
        ("boundary", _DAILY, kit(8), [120, "80-120"], "", {}),
        ("edge", _DAILY, kit(7), [130, ">120"], "Median compliance", {}),
        ("positive", _DAILY, kit(5), [75, "<80"], "", {"planned": 2}),
        ("edge", _DAILY, kit(""), missing, "Compliance is missing", {}),
        ("edge", _DAILY, kit(21), missing, "Compliance is missing", {}),
        ("edge", _DAILY, kit(12) + ";DISPAMT|20|TABLET|K2", missing, "Compliance is missing", {}),
        ("negative", _DAILY, "DISPAMT|9|mg|;RETAMT|1|mg|", Refusal("no planned amount"), "", {}),
        ("positive", paused, "", [70, "<80"], "", {}),
        ("edge", "X|0|mg|QD|2020-03-15|2020-03-24", "", [100, "80-120"], "", {"planned": 0}),
        ("positive", _DAILY, "", [50, "<80"], "", {"planned": "a=20"}),
        ("negative", _DAILY, "", Refusal("no ARMCD"), "", {"planned": "C=20"}),
        ("negative", "X|10|mg|ONCE|2020-03-15|", "", Refusal("no planned dose"), "", {}),
    ]
    return [
        Case(
            f"EXC-{number:02}",
            "ex_compliance",
            category,
            f"{_given(ex, options)} DA ({_DA}): {da or 'none'}. Compliance and its category",
            expected,
            _compliance(ex, da, **options),
            warns,
        )
        for number, (category, ex, da, expected, warns, options) in enumerate(specs, start=1)
    ]


def _given(ex: str, options: dict[str, Any]) -> str:
    settings = "".join(f" {name}={value}." for name, value in options.items() if name != "last")
    last = options.get("last", "2020-03-24") or "blank"
    return f"EX ({_EX}): {ex}. RFXENDTC {last}, RFENDTC 2020-04-03.{settings}"


def _dates(ex: str, name: str, **options: Any) -> Callable[[], Any]:
    return lambda: list(_run("ex_listing", ex, **options).results.query("stat == 'records'")[name])


def cases() -> list[Case]:
    unordered = f"X|5|mg|QD|2020-04|;{_DAILY}"
    return [
        *_exposure_cases(),
        *_compliance_cases(),
        Case(
            "EXC-ITSELF",
            "ex_compliance",
            "negative",
            "Daily dosing without a gap, no DA and no planned dose: the mean compliance",
            None,
            lambda: result(_run("ex_compliance", _DAILY), "mean", variable="COMPLY"),
            "nothing to compare it with",
        ),
        Case(
            "EX-YEARS",
            "ex",
            "boundary",
            "10 days, and a category that begins at 10: subject-years, and subjects in it",
            [10 / 365.25, 1],
            lambda: [
                result(output := _run("ex", _DAILY, durations=10), "sum", variable="TRTYEARS"),
                result(output, "n", variable="DURCAT", level=">=10"),
            ],
        ),
        Case(
            "EXL-01",
            "ex_listing",
            "positive",
            "A record of April before one of March",
            ["2020-03-15", "2020-04"],
            _dates(unordered, "EXSTDTC"),
        ),
        Case(
            "EXL-02",
            "ex_listing",
            "edge",
            "An open end is listed as collected",
            ["2020-03-24", "_MISSING_"],
            _dates(unordered, "EXENDTC"),
        ),
    ]
