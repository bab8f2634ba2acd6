"""Cases of the data cut-off. It is on 2020-04-30, which is day 47 from 2020-03-15.

A1 was on daily treatment, and A3 between two cycles; A3 died later. A2 had discontinued, and B4
had died. B1 had an arm and no dose yet. B2 and S1 were in screening, and B3 came later.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._evidence.validation.cases.subjects import warned
from maks._host.study import Study, workspace_of
from maks._tools.derive import derive_domain

CUT = "2020-04-30"
OPEN = "NOT RECOVERED/NOT RESOLVED"
STUDY = {
    "dm": """USUBJID|ARMCD|ACTARMCD|RFICDTC|RFSTDTC|RFXSTDTC|RFXENDTC|RFENDTC|RFPENDTC|DTHDTC|DTHFL
        A1|A|A|2020-03-01|2020-03-15|2020-03-15|2020-06-15|2020-06-20|2020-06-20||
        A2|A|A|2020-03-01|2020-03-15|2020-03-15|2020-03-24|2020-04-01|2020-04-01||
        A3|A|A|2020-03-01|2020-03-15|2020-03-15|2020-05-17|2020-05-20|2020-05-20|2020-05-20|Y
        B1|B|B|2020-04-20|2020-05-02|2020-05-02|2020-06-02|2020-06-10|2020-06-10||
        B2|B|B|2020-04-30|2020-05-05|2020-05-05|2020-06-05|2020-06-10|2020-06-10||
        B3|B|B|2020-05-01|2020-05-08|2020-05-08|2020-06-08|2020-06-10|2020-06-10||
        B4|B|B|2020-03-01|2020-03-15|2020-03-15|2020-04-10|2020-04-15|2020-04-15|2020-04-15|Y
        S1|SCRNFAIL|SCRNFAIL|2020-04-22|||||2020-05-02||""",
    "suppdm": """USUBJID|QNAM|QVAL
        A1|ITT|Y
        A1|SAFETY|Y
        A1|COMPLT|Y
        A1|UNBLDT|2020-05-01
        A2|UNBLDT|2020-04-01
        B1|ITT|Y
        B1|SAFETY|Y
        B2|ITT|Y
        B2|SAFETY|Y
        B2|COHORT1|Y""",
    "ds": """USUBJID|DSCAT|DSSCAT|DSDECOD|DSSTDTC
        A1|DISPOSITION EVENT|TREATMENT|COMPLETED|2020-06-15
        A1|DISPOSITION EVENT|STUDY|COMPLETED|2020-06-20
        A2|DISPOSITION EVENT|TREATMENT|ADVERSE EVENT|2020-03-24
        A2|DISPOSITION EVENT|STUDY|ADVERSE EVENT|2020-04-01
        A3|DISPOSITION EVENT|TREATMENT|DEATH|2020-05-20
        A3|DISPOSITION EVENT|STUDY|DEATH|
        B1|PROTOCOL MILESTONE||RANDOMIZED|2020-04-30
        B2|PROTOCOL MILESTONE||RANDOMIZED|2020-05-05
        B4|DISPOSITION EVENT|TREATMENT|ADVERSE EVENT|2020-04-10
        B4|DISPOSITION EVENT|STUDY|DEATH|2020-04-15
        S1|DISPOSITION EVENT|STUDY|SCREEN FAILURE|2020-05-02""",
    "ex": """USUBJID|EXTRT|EXDOSE|EXDOSU|EXDOSFRQ|EXSTDTC|EXENDTC|EXENDY
        A1|X|100|mg|QD|2020-03-15|2020-06-15|93
        A2|X|100|mg|QD|2020-03-15|2020-03-24|10
        A3|X|100|mg|Q3W|2020-03-15||
        A3|X|100|mg|Q3W|2020-04-05||
        A3|X|100|mg|Q3W|2020-04-26||
        A3|X|100|mg|Q3W|2020-05-17||
        B1|X|100|mg|QD|2020-05-02|2020-06-02|32
        B2|X|100|mg|QD|2020-05-05|2020-06-05|32
        B3|X|100|mg|QD|2020-05-08|2020-06-08|32
        B4|X|100|mg|QD|2020-03-15|2020-04-10|27""",
    "ae": """USUBJID|AESEQ|AEDECOD|AEOUT|AESDTH|AETOXGR|AEDTC|AESTDTC|AEENDTC|AEENDY|AEENRF
        A1|1|RASH|RECOVERED/RESOLVED|N|1|2020-04-30|2020-04-01|2020-04-30T23:59|47|
        A1|2|COUGH|RECOVERED/RESOLVED|N|2|2020-05-04|2020-04-30T23:59|2020-05-01|48|
        A1|3|FEVER|RECOVERED/RESOLVED|N|1|2020-05-04|2020-05-01T00:00|2020-05-02|49|
        A1|4|PAIN|RECOVERED/RESOLVED|N|1|2020-05-04|2020|2020-05||
        A1|5|ITCH|RECOVERED/RESOLVED|N|1|2020-05-04|2020-05|2020-05||
        A3|1|SEPSIS|FATAL|Y|5|2020-04-29|2020-04-29|||
        B4|1|STROKE|FATAL|Y|5|2020-04-15|2020-04-10|2020-04-15|32|""",
    "suppae": """USUBJID|IDVAR|IDVARVAL|QNAM|QVAL
        A1|AESEQ|1|HOSPDTC|2020-04-02
        A1|AESEQ|2|HOSPDTC|2020-05-01
        A1|AESEQ|3|HOSPDTC|2020-05-01""",
    "dd": """USUBJID|DDTESTCD|DDORRES|DDDTC
        A3|PRCDTH|SEPSIS|
        B4|PRCDTH|STROKE|2020-05-03""",
    "sv": """USUBJID|VISITNUM|SVSTDTC
        A1|2|2020-04-30
        A1|3|2020-05-01""",
    "xx": """USUBJID|XXSEQ|XXDTC|XXDY|VISITNUM|VISITDY
        A1|1||47||
        A1|2||48||
        A1|3|||2|50
        A1|4|||3|40
        A1|5|||4|47
        A1|6|||5|48
        A1|7|2020-05-09||6|
        A1|8|||6|
        A1|9||||
        B3|1||||""",
    "da": """USUBJID|DATESTCD|DASTRESN|DADTC
        A1|DISPAMT|40|2020-03-15
        A1|RETAMT|13|2020-04-14
        A1|DISPAMT|70|2020-04-14
        A1|RETAMT|7|2020-06-15
        A2|DISPAMT|40|2020-03-15
        A2|RETAMT|30|2020-04-01""",
}
Row = tuple[str, Category, str, Any, Any]


def study(cutoff: str = CUT, **domains: str) -> Study:
    return tiny_study(None, {"cutoff": cutoff}, **{**STUDY, **domains})


def _derived(code: str, cutoff: str = CUT, **domains: str) -> pd.DataFrame:
    return derive_domain(workspace_of(study(cutoff, **domains)), code, {})[0].tracer.data


def _has(code: str, **values: Any) -> tuple[pd.DataFrame, Any]:
    """The values that are expected in a derived dataset, and the call that makes it."""
    return pd.DataFrame(values), partial(_derived, code)


def _with_dosing(ex: str, last_dose: str = "") -> dict[str, str]:
    """A study of A1 alone, with these records of EXDOSFRQ, EXSTDTC and EXENDTC."""
    rows = [f"A1|X|100|mg|{row}" for row in ex.split(";")]
    return {
        "dm": f"USUBJID|ARMCD|RFXSTDTC|RFXENDTC\nA1|A|2020-03-15|{last_dose}",
        "ex": "\n".join(["USUBJID|EXTRT|EXDOSE|EXDOSU|EXDOSFRQ|EXSTDTC|EXENDTC", *rows]),
    }


def _cumulative_dose(ex: str, last_dose: str = "", **options: Any) -> float:
    alone = tiny_study(None, {"cutoff": CUT}, **_with_dosing(ex, last_dose))
    return float(alone.report("ex", "1", **options).data["CUMDOSE"].iloc[0])


def _of_subjects() -> Iterator[Row]:
    entered = ["A1", "A2", "A3", "B1", "B2", "B4", "S1"]
    given = "Consent on the day of the cut-off, and on the next"
    yield "date_participation", "boundary", given, *_has("DM", USUBJID=entered)
    given = "Randomized on the day of the cut-off; in screening, before an arm or a failure"
    arms, actual = ["A", "A", "A", "B", "", "B", ""], ["A", "A", "A", "", "", "B", ""]
    yield "place_subjects", "boundary", given, *_has("DM", ARMCD=arms, ACTARMCD=actual)
    yield (
        "cut_demographics",
        "positive",
        "Later ends and deaths",
        *_has(
            "DM",
            RFXENDTC=[CUT, "2020-03-24", "2020-04-26", "", "", "2020-04-10", ""],
            RFENDTC=["", "2020-04-01", "", "", "", "2020-04-15", ""],
            DTHDTC=["", "", "", "", "", "2020-04-15", ""],
            DTHFL=["", "", "", "", "", "Y", ""],
            ADTHFL=[*"NNNNNYN"],
            ALIVEDTC=[CUT, "2020-04-01", CUT, CUT, CUT, "2020-04-15", CUT],
        ),
    )
    yield (
        "reset_flags",
        "positive",
        "Flags of a subject with an arm and no dose yet, and of one in screening",
        *_has(
            "DM",
            ITT=["Y", "", "", "Y", "N", "", "N"],
            SAFETY=["Y", "", "", "N", "N", "", "N"],
            COHORT1=[""] * 7,
        ),
    )
    last_dose = [CUT, "2020-03-24", "2020-04-26", "", "", "2020-04-10", ""]
    given = "Daily dosing beyond the cut-off, and a further cycle after it"
    yield "date_last_dose_by_cutoff", "positive", given, *_has("DM", TRTEDTC=last_dose)
    yield "keep_on_treatment", "positive", given, *_has("DM", TRTONGFL=[*"YNYNNNN"])
    ongoing, ended = "ONGOING", "DISCONTINUED"
    statuses = [ongoing, ended, ongoing, ongoing, ongoing, ended, ongoing]
    yield "flag_ongoing", "positive", "No end of study by then", *_has("DM", EOSSTT=statuses)

    def end_of_study() -> str:
        return str(_derived("DM", "2020-03-31").set_index("USUBJID").loc["A2", "EOSSTT"])

    given = "On 2020-03-31, A2 has stopped treatment, and nobody has ended the study"
    yield "add_later_events", "edge", given, ongoing, end_of_study

    def died(end: str) -> str:
        dm = f"USUBJID|ARMCD|RFXSTDTC|RFPENDTC|DTHFL\nA1|A|2020-03-15|{end}|Y"
        alone = workspace_of(tiny_study(None, {"cutoff": CUT}, dm=dm))
        return str(derive_domain(alone, "DM", {})[0].tracer.data["ADTHFL"].iloc[0])

    given = "A death without a date, with RFPENDTC on the day of the cut-off, and on the next"
    yield "place_subjects", "edge", given, ["Y", "N"], lambda: [died(CUT), died("2020-05-01")]


def _of_records() -> Iterator[Row]:
    terms = ["RASH", "COUGH", "PAIN", "SEPSIS", "STROKE"]
    given = "Starts at 23:59 and at 00:00; partial starts in 2020 and in 2020-05"
    yield "drop_later_records", "boundary", given, *_has("AE", AEDECOD=terms)
    given = "Details of a later death, and those of an earlier one that were collected later"
    yield "drop_later_records", "edge", given, *_has("DD", USUBJID=["B4"], DDDTC=[""])
    given = (
        "Records dated by study day, by SV, by the planned day, by another record, or by nothing"
    )
    yield "date_records", "boundary", given, *_has("XX", XXSEQ=[1, 3, 5, 9])
    yield (
        "reopen_later_ends",
        "boundary",
        "Ends at 23:59, on the next day, and in the next month",
        *_has(
            "AE",
            AEENDTC=["2020-04-30T23:59", "", "", "", "2020-04-15"],
            AEENDY=[47, None, None, None, 32],
            AEENRF=["", "ONGOING", "ONGOING", "", ""],
            AEOUT=["RECOVERED/RESOLVED", OPEN, OPEN, OPEN, "FATAL"],
        ),
    )
    given = "A fatal event without an end, whose subject died later"
    yield "undo_later_deaths", "edge", given, *_has("AE", AESDTH=[*"NNNNY"], AETOXGR=[*"12145"])
    yield (
        "blank_later_dates",
        "positive",
        "Later dates of collection, and in SUPPAE",
        *_has(
            "AE",
            AEDTC=[CUT, "", "", "2020-04-29", "2020-04-15"],
            HOSPDTC=["2020-04-02", "", "", "", ""],
        ),
    )
    dates = ["", "2020-04-01", "", "", "", "", ""]
    yield "blank_later_dates", "positive", "Dates in SUPPDM", *_has("DM", UNBLDT=dates)


def _of_dosing() -> Iterator[Row]:
    target, ends = "end_dosing_at_cutoff", [CUT, "2020-03-24", "", "", "", "2020-04-10"]
    days = [47, 10, None, None, None, 27]
    yield target, "positive", "Daily doses and cycles", *_has("EX", EXENDTC=ends, EXENDY=days)
    rows = [
        ("QD|2020-03-15|", "", 4700),
        ("QD|2020-03-15|", "2020-06-15", 4700),
        ("QD|2020-03-15|", "2020-03-24", 1000),
        ("QD|2020-03-15|;BID|2020-05-10|", "", 4700),
        ("QD|2020-03-15|2020", "2020-06-15", 4700),
        ("QD|2020-03-15|2020-03-24;QD|2020-05-01|2020-05-10", "2020-05-10", 1000),
        # At 16:00 on 29 April, and at 00:00, 08:00 and 16:00 on the next day.
        ("QD|2020-03-15|2020-03-15;Q8H|2020-04-29T16:00|2020-05-02T08:00", "2020-05-02", 500),
    ]
    for ex, last_dose, amount in rows:
        given = f"100 mg, with RFXENDTC {last_dose or 'missing'}: {ex}. The cumulative dose"
        yield target, "edge", given, amount, partial(_cumulative_dose, ex, last_dose)
    by_option = partial(_cumulative_dose, "|2020-03-15|;|2020-05-10|", "2020-06-15", frequency="QD")
    yield "extend_open_dosing", "edge", "Open records, with frequency QD", 4700, by_option

    def compliance() -> pd.DataFrame:
        return warned(study(), "ex_compliance").data

    given = "A1 took 27 in the 30 days before the last dispensing; A2 took 10 in 10 days"
    yield "keep_settled", "positive", given, pd.DataFrame({"COMPLY": [90, 100]}), compliance


def _of_reports() -> Iterator[Row]:
    def disposition() -> list[float | None]:
        output = warned(study(), "ds")
        keys = {"variable": "STATUS", "DSSCAT": "STUDY"}
        levels = ("COMPLETED", "DISCONTINUED", "ONGOING", "NO RECORD")
        return [result(output, "n", **keys, level=level) for level in levels]

    given = "Of the 5 subjects with an arm: completed, discontinued, ongoing, not recorded"
    yield "ds", "positive", given, [0, 2, 3, 0], disposition

    def years() -> float | None:
        return result(warned(study(), "ae_rate", levels="AEDECOD", te_days=10), "years")

    given = "With te_days 10: A1 and A3 to day 47, A2 to day 20, and B4 to death on day 32"
    yield "ae_rate", "positive", given, (47 + 20 + 47 + 32) / 365.25, years

    def emergent() -> float | None:
        output = warned(study(), "ae", levels="AEDECOD", te_days=0)
        return result(output, "n", AEDECOD="SEPSIS")

    yield "ae", "edge", "With te_days 0, an event between two cycles is emergent", 1, emergent

    def times(**options: Any) -> list[str]:
        results = warned(study(), "km", **options).results
        ends = results.query("stat in ('events', 'censored') and DAY != '_ALL_' and value > 0")
        return sorted(f"{row.DAY} {row.stat}: {row.value:g}" for row in ends.itertuples())

    expected = ["18 censored: 1", "18 events: 1", "32 censored: 1", "47 censored: 1"]
    yield "km", "positive", "Time to a rash", expected, partial(times, terms="RASH")
    expected = ["18 censored: 1", "32 events: 1", "47 censored: 2"]
    yield "km", "positive", "Time to death", expected, partial(times, domain="DS", terms="DEATH")

    def deaths() -> float | None:
        return result(warned(study(), "ae_deaths"), "n", variable="DEATH", level="Y")

    yield "ae_deaths", "positive", "One death by then, and one later", 1, deaths
    too_early = Refusal("the first subject entered the study on 2020-03-01")
    yield (
        "ds",
        "negative",
        "A cut-off on 2020-02-29",
        too_early,
        lambda: study("2020-02-29").ds("1"),
    )


def cases() -> Iterator[Case]:
    rows = [*_of_subjects(), *_of_records(), *_of_dosing(), *_of_reports()]
    for number, (target, category, given, expected, actual) in enumerate(rows, 1):
        yield Case(f"CUT-{number:02}", target, category, f"Cut-off: {given}", expected, actual)
