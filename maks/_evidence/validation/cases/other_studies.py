"""Cases of studies that record things otherwise: one subject, first dosed on 2020-03-15."""

from collections.abc import Callable
from typing import Any

from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.validation.case import Case, Refusal
from maks._evidence.validation.cases.subjects import warned

_RUNNING = "USUBJID|ARMCD|RFXSTDTC\nA1|A|2020-03-15"
_EX = "EXTRT|EXDOSE|EXDOSU|EXDOSFRQ|EXSTDTC"
_CUMULATIVE = {"variable": "CUMDOSE", "EXTRT": "X", "EXDOSU": "mg"}


def _value(report: str, stat: str, keys: dict[str, str], **domains: str) -> Callable[[], Any]:
    """One result. A domain is its names and then its records, with ; between them."""

    def records(text: str) -> str:
        head, *rows = text.split(";")
        return "\n".join([f"USUBJID|{head}", *(f"A1|{row}" for row in rows)])

    def actual() -> float | None:
        frames = {name: text if name == "dm" else records(text) for name, text in domains.items()}
        return result(warned(tiny_study({"A": 1}, None, **frames), report), stat, **keys)

    return actual


def _case(
    name: str, report: str, expected: Any, stat: str, keys: dict[str, str], warns: str = "",
    **domains: str,
) -> Case:  # fmt: skip
    records = " ".join(f"{code.upper()}: {text}." for code, text in domains.items() if code != "dm")
    given = f"{name.replace('-', ' ').capitalize()}. {records}"
    actual = _value(report, stat, keys, **domains)
    return Case(f"{report}-{name}", report, "edge", given, expected, actual, warns)


def _findings() -> list[Case]:
    def change(visit: str, **keys: str) -> dict[str, str]:
        return {"VSTESTCD": "SYSBP", "AVISIT": visit, "variable": "CHG", **keys}

    glucose = {"LBTESTCD": "GLUC", "AVISIT": "WEEK 2", "variable": "AVAL"}
    qtc = "EGTESTCD|EGSTRESN|EGSTRESU|EGTPT|EGDTC;QTCF|400|ms|PRE-DOSE|2020-03-15"
    above = {"EGTESTCD": "QTCF", "CRIT": ">500 ms", "variable": "CRITFL", "level": "Y"}
    return [
        _case(
            "standard-results-empty", "vs", 15, "mean", change("WEEK 2"),
            vs="VSTESTCD|VSORRES|VSSTRESC|VSSTRESN|VSDY|VISIT;"
            "SYSBP|120|||1|DAY 1;SYSBP|135|||15|WEEK 2",
        ),
        _case(
            "result-not-standardised", "lb", 5, "mean", glucose, "1 result(s) are in LBORRES",
            lb="LBTESTCD|LBORRES|LBSTRESN|LBDY|VISIT;GLUC|90|5|15|WEEK 2;GLUC|400||29|WEEK 4",
        ),
        _case(
            "visits-without-names", "vs", 30, "mean", change("3"),
            vs="VSTESTCD|VSSTRESN|VSDY|VISIT|VISITNUM;"
            "SYSBP|120|1||1;SYSBP|135|15||2;SYSBP|150|29||3",
        ),
        _case(
            "positions-without-flags", "vs", -20, "mean", change("WEEK 2", VSPOS="STANDING"),
            vs="VSTESTCD|VSSTRESN|VSPOS|VSDY|VISIT;SYSBP|130|SUPINE|1|DAY 1;"
            "SYSBP|120|STANDING|1|DAY 1;SYSBP|128|SUPINE|15|WEEK 2;SYSBP|100|STANDING|15|WEEK 2",
        ),
        _case(
            "specimen-named-for-urine-only", "lb", 0, "mean", {**glucose, "LBSPEC": "URINE"},
            lb="LBTESTCD|LBSTRESN|LBSPEC|LBDY|VISIT;GLUC|5||15|WEEK 2;GLUC|0|URINE|15|WEEK 2",
        ),
        _case(
            "after-the-dose-by-time-point", "eg_qtc", 1, "n", above, "no subject has one at 2 H",
            eg=f"{qtc};QTCF|510|ms|2 H POST-DOSE|2020-03-15",
        ),
        _case(
            "time-matched-on-the-day-before", "eg_qtc", 0, "n", above,
            eg=f"{qtc};QTCF|510|ms|2 H POST-DOSE|2020-03-14;QTCF|410|ms|2 H POST-DOSE|2020-03-15",
        ),
    ]  # fmt: skip


def _events() -> list[Case]:
    def status(level: str) -> dict[str, str]:
        return {"variable": "STATUS", "level": level}

    undated, ended = (
        "AEBODSYS|AEDECOD|AESTDTC;SKIN|RASH|",
        "CMDECOD|CMSTDTC|CMENRTPT|CMENTPT;X|2019",
    )
    return [
        _case(
            "randomized-as-disposition", "ds", 0, "n", status("DISCONTINUED"), "RANDOMIZED ends",
            ds="DSCAT|DSDECOD|DSSTDTC;DISPOSITION EVENT|COMPLETED STUDY|;"
            "DISPOSITION EVENT|RANDOMIZED|2020-03-15",
        ),
        _case(
            "randomized-in-error", "ds", 1, "n", status("DISCONTINUED"), "No DSDECOD says",
            ds="DSCAT|DSDECOD;DISPOSITION EVENT|RANDOMIZED IN ERROR",
        ),
        _case(
            "complete-response", "ds", 0, "n", status("COMPLETED"), "No DSDECOD says",
            ds="DSCAT|DSDECOD;DISPOSITION EVENT|COMPLETE RESPONSE",
        ),
        _case("onsets-all-empty", "ae", 1, "n", {}, "AE has no AESTDTC", ae=undated),
        _case("onsets-absent", "km", Refusal("AESTDTC"), "n", {}, ae="AEDECOD;RASH"),
        _case(
            "onset-empty", "ae_rate", 1, "n", {}, "1 event(s) have no AESTDTC",
            ae=f"{undated};SKIN|ITCH|2020-04-01",
        ),
        _case("ended-before-screening", "cm", 0, "n", {}, cm=f"{ended}|BEFORE|SCREENING"),
        _case("ended-before-first-dose", "cm", 0, "n", {}, cm=f"{ended}|BEFORE|2020-03-15"),
        _case("ended-before-a-later-day", "cm", 1, "n", {}, cm=f"{ended}|BEFORE|2020-03-16"),
        _case(
            "coded-as-uncoded", "cm", 1, "n", {}, "counted as uncoded",
            cm="CMDECOD|CMSTDTC;UNCODED|2020-04-01",
        ),
        _case(
            "subject-still-dosed", "cm", 1, "n", {}, "still on treatment",
            dm=_RUNNING, ex=f"{_EX};X|10|mg|QD|2020-03-15", cm="CMDECOD|CMSTDTC;Y|2020-04-01",
        ),
    ]  # fmt: skip


def _doses() -> list[Case]:
    return [
        _case(
            "late-cycle-without-end", "ex", 200, "mean", _CUMULATIVE, dm=_RUNNING,
            ex=f"{_EX};X|100|mg|Q3W|2020-03-15;X|100|mg|Q3W|2020-04-08",
        ),
        _case(
            "record-for-each-dose", "ex", 20, "mean", _CUMULATIVE, dm=_RUNNING,
            ex=f"{_EX}|EXENDTC;X|10|mg|BID|2020-03-15T08:00|2020-03-15T08:30;"
            "X|10|mg|BID|2020-03-15T20:00|2020-03-15T20:30",
        ),
        _case(
            "dose-without-date", "dm_populations", 1, "n", {"variable": "TREATED", "level": "Y"},
            "do not count as treated. See A1", dm="USUBJID|ARMCD|RFXSTDTC\nA1|A|\nA2|A|2020-03-15",
            ex=f"{_EX};X|10|mg|QD|",
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_findings(), *_events(), *_doses()]
