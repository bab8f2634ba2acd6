"""Death and the end of the study.

Unless a case says otherwise, A1 and A2 are dosed from 2020-03-15 (day 1) to 2020-06-15 (day 93),
which is also their RFENDTC. Datasets are written with ; between their lines.
"""

import functools
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import result, table, tiny_dm, tiny_study
from maks._evidence.validation.case import Case, Category
from maks._host.output import Output
from maks.steps import _deaths, _disposition, _rates

_YEAR = 365.25
_DS = "USUBJID|DSCAT|DSDECOD|DSSTDTC"
_END = "DISPOSITION EVENT"
_DIED = "n variable=DEATH level=Y"


def _rows(text: str) -> pd.DataFrame:
    return table(text.replace(";", "\n"))


def _output(report: str, data: Mapping[str, str], options: Mapping[str, Any]) -> Output:
    """Data whose name is in upper case are variables of DM, with a value for A1 and for A2."""
    dm = tiny_dm({"A": 2}).assign(RFENDTC="2020-06-15")
    dm = dm.assign(**{name: text.split(";") for name, text in data.items() if name.isupper()})
    domains = {name: _rows(text) for name, text in data.items() if name.islower()}
    with warnings.catch_warnings(action="ignore", category=MaksWarning):
        return tiny_study(None, None, dm=dm, **domains).report(report, "1", **options)


def _case(
    name: str,
    category: Category,
    cells: Mapping[str, float | None],
    warns: str = "",
    options: Mapping[str, Any] | None = None,
    **data: str,
) -> Case:
    """`name` starts with the report's. A cell is a statistic and its keys: "n ARMCD=A"."""
    report = name.partition("-")[0]
    make = functools.cache(lambda: _output(report, data, options or {}))

    def actual() -> dict[str, float | None]:
        for warning in make().warnings:
            warnings.warn(warning, MaksWarning, stacklevel=1)
        values = {}
        for cell in cells:
            stat, *keys = cell.split()
            pairs = [key.replace("~", " ").split("=") for key in keys]
            values[cell] = result(make(), stat, **dict(pairs))
        return values

    given = ". ".join(f"{key.upper()}: {text}" for key, text in data.items())
    given += "".join(f". {key} = {value}" for key, value in (options or {}).items())
    return Case(f"fate-{name}", report, category, given, dict(cells), actual, warns)


def _sources() -> list[Case]:
    def died(name: str, n: int, warns: str = "", **data: str) -> Case:
        """Without a death, the table has no results."""
        category: Category = "positive" if n else "negative"
        data = {"DTHFL": ";", **data}
        return _case(f"ae_deaths-{name}", category, {_DIED: n or None}, warns, None, **data)

    ae, lacking = "USUBJID|AEDECOD|", "not recorded in DM. See A1"
    status = "USUBJID|SSTESTCD|SSSTRESC|SSSTAT;A1|SURVSTAT|"
    return [
        died("date-in-ae", 1, lacking, ae=f"{ae}AEDTHDTC;A1|STROKE|2020-06-20"),
        died(
            "qualifier", 1, lacking, ae=f"{ae}AESEQ;A1|STROKE|1",
            suppae="USUBJID|IDVAR|IDVARVAL|QNAM|QVAL;A1|AESEQ|1|AEDTHDTC|2020-06-20",
        ),
        died("grade", 1, lacking, ae=f"{ae}AETOXGR;A1|STROKE|5;A2|STROKE|4"),
        died("term", 1, lacking, ae="USUBJID|AEDECOD;A1|SUDDEN DEATH;A2|FOETAL DEATH"),
        died("details", 1, lacking, dd="USUBJID|DDTESTCD|DDSTAT;A1|PRCDTH|;A2|PRCDTH|NOT DONE"),
        died("status", 1, lacking, ss=f"{status}DEAD|;A2|SURVSTAT|ALIVE|"),
        died("status-not-done", 0, ss=f"{status}DEAD|NOT DONE"),
        died("status-unclear", 0, "SSSTRESC has values of unknown", ss=f"{status}EXITUS|"),
        died("clinical-event", 1, lacking, ce="USUBJID|CETERM|CEOCCUR;A1|DEATH|Y;A2|DEATH|N"),
        died("unanswered", 0, ce="USUBJID|CETERM|CEPRESP|CEOCCUR;A1|DEATH|Y|"),
        died("reason", 1, lacking, ds="USUBJID|DSDECOD;A1|SUBJECT DIED;A2|DEATH OF CAREGIVER"),
        died("non-fatal", 0, ds="USUBJID|DSDECOD;A1|ADVERSE EVENT, SERIOUS NON-FATAL"),
        died("free-text", 0, "DSTERM has values", ds="USUBJID|DSDECOD|DSTERM;A1|OTHER|Died"),
        died("impossible-date", 0, "DTHDTC is not a possible date", DTHDTC="2020-02-30;"),
        died("partial-date", 1, DTHDTC="2020-07;"),
        died("unknown-flag", 0, "DTHFL", DTHFL="maybe;N"),
        died("denied", 1, 'DTHFL "N"', DTHFL="N;N", ae=f"{ae}AEOUT;A1|STROKE|FATAL"),
        died(
            "two-dates", 1, "Dates of death disagree", DTHDTC="2020-06-20;",
            ds="USUBJID|DSDECOD|DSSTDTC;A1|DEATH|2020-06-21",
        ),
        died(
            "overnight", 1, DTHDTC="2020-06-20;", ae=f"{ae}AEOUT|AEENDTC;A1|STROKE|FATAL|2020-06-19"
        ),
        died(
            "ended-earlier", 1, "Dates of death disagree", DTHDTC="2020-06-20;",
            ae=f"{ae}AEOUT|AEENDTC;A1|STROKE|FATAL|2020-06-18",
        ),
        _case(
            "ae_deaths-date-on-each-event", "edge",
            {"n variable=DTHTERM level=STROKE": 1, "n variable=DTHTERM level=RASH": None},
            ae=f"{ae}AEOUT|AEDTHDTC;A1|STROKE|FATAL|2020-06-20;A1|RASH|RECOVERED/RESOLVED|2020-06-20",
        ),
        _case(
            "ae_overview-grade", "positive", {"n variable=FATALFL level=Y": 1}, "has no value",
            ae=f"{ae}AESTDTC|AETOXGR;A1|STROKE|2020-04-01|5;A2|STROKE|2020-04-01|4",
        ),
    ]  # fmt: skip


def _times() -> list[Case]:
    def km(name: str, cells: Mapping[str, float | None], warns: str = "", **given: Any) -> Case:
        cells = {f"{cell} ARMCD=A": value for cell, value in cells.items()}
        options = {"domain": "DS", **given.pop("options", {"terms": "DEATH"})}
        return _case(f"km-{name}", "boundary", cells, warns, options, **given)

    late = f"{_DS};A1|{_END}|DEATH|2020-06-25;A2|{_END}|COMPLETED|2020-06-15"
    no_death = f"{_DS};A1|{_END}|COMPLETED|2020-06-15;A2|{_END}|COMPLETED|2020-06-15"
    on_day_103 = {"events DAY=103": 1, "censored DAY=93": 1}
    rash = "USUBJID|AEBODSYS|AEDECOD|AESTDTC|AEOUT;A2|SKIN|RASH|2020-04-01|UNKNOWN"
    details = "USUBJID|DDTESTCD|DDDTC;A1|PRCDTH|2020-06-20"
    return [
        km("late-death", on_day_103, ds=late),
        km("by-filter", on_day_103, ds=late, options={"where": "DSDECOD = 'DEATH'"}),
        km("other-word", on_day_103, ds=late.replace("DEATH", "DIED")),
        km("only-in-dm", on_day_103, "not recorded in DS", ds=no_death, DTHDTC="2020-06-25;"),
        km(
            "last-contact", {"censored DAY=123": 1, "surv DAY=103": 0.5}, ds=late,
            RFPENDTC="2020-06-25;2020-07-15",
        ),
        km(
            "nobody-late", {"censored DAY=93": 1, "events DAY=88": 1}, "last dose after",
            ds=late.replace("06-25", "06-10"), RFPENDTC="2020-06-10;2020-07-15",
        ),
        km(
            "own-censor", {"events": 0, "censored DAY=93": 2}, "after their censoring date",
            ds=late, options={"terms": "DEATH", "censor": "RFXENDTC"},
        ),
        km(
            "undated-death", {"events DAY=93": 1, "events DAY=1": None}, "have no date",
            ds=no_death, DTHFL="Y;",
        ),
        km(
            "partial-death", {"events DAY=93": 1}, "partial date", DTHDTC="2020-06;",
            ds=f"{_DS};A1|{_END}|DEATH|2020-06",
        ),
        km(
            "not-death", {"events": 2, "events DAY=93": 2}, ds=no_death, DTHDTC="2020-06-25;",
            options={"where": "DSDECOD ne 'DEATH'"},
        ),
        km(
            "late-withdrawal", {"events DAY=103": 1, "censored DAY=108": 1},
            ds=f"{_DS};A1|{_END}|ADVERSE EVENT|2020-06-25;A2|{_END}|COMPLETED|2020-06-30",
            options={"terms": "ADVERSE EVENT"},
        ),
        km(
            "late-fatal-event", on_day_103, ae=f"{rash};A1|BRAIN|STROKE|2020-06-25|FATAL",
            DTHDTC="2020-06-26;", options={"domain": "AE", "where": "AEOUT = 'FATAL'"},
        ),
        km(
            "late-among-others", {"events": 1, "censored DAY=93": 1}, "after their censoring date",
            ae=f"{rash};A1|BRAIN|STROKE|2020-06-25|FATAL", DTHDTC="2020-06-26;",
            options={"domain": "AE", "where": "AEOUT in ('FATAL', 'UNKNOWN')"},
        ),
        km(
            "two-days-after-death", {"censored DAY=93": 1}, "censored at death", ae=rash,
            DTHDTC="2020-06-15;", RFENDTC="2020-06-17;2020-06-15", options={"domain": "AE"},
        ),
        km(
            "day-after-death", {"censored DAY=94": 1}, ae=rash, DTHDTC="2020-06-15;",
            RFENDTC="2020-06-16;2020-06-15", options={"domain": "AE"},
        ),
        _case(
            "ae_rate-death-in-ds", "positive", {"years": (103 + 123) / _YEAR}, "", {"te_days": 30},
            ae=rash, ds=late,
        ),
        _case(
            "ae_rate-death-reported", "edge", {"years": (98 + 123) / _YEAR}, "first report",
            {"te_days": 30}, ae=rash, dd=details,
        ),
        _case(
            "ae_rate-partial-death", "boundary", {"years": (93 + 123) / _YEAR}, "partial date",
            {"te_days": 30}, ae=rash, DTHDTC="2020-06;",
        ),
    ]  # fmt: skip


def _outcomes() -> list[Case]:
    def ds(name: str, status: str, warns: str, records: str, head: str = _DS, **data: str) -> Case:
        """A2 has completed. A1 has `records`, and is expected to have `status`."""
        cells = {
            f"n variable=STATUS level={s}": 0 for s in ("DISCONTINUED", "ONGOING", "NO~RECORD")
        }
        cells["n variable=STATUS level=COMPLETED"] = 1
        cells[f"n variable=STATUS level={status}"] += 1
        further = {_DS: "", epoch: "|TREATMENT", sequence: "|1"}[head]
        lines = [f"A1|{_END}|{record}" for record in records.split(";")]
        text = ";".join([head, *lines, f"A2|{_END}|COMPLETED|2020-06-15{further}"])
        return _case(f"ds-{name}", "edge", cells, warns, None, ds=text, **data)

    went_on, several = "went on after", "the latest counts"
    epoch, sequence = f"{_DS}|EPOCH", f"{_DS}|DSSEQ"
    failure = "SCREEN FAILURE|2020-02-04"
    screened = f"{epoch};A1|{_END}|COMPLETED|2020-03-10|SCREENING"
    return [
        ds("rescreened", "ONGOING", went_on, failure),
        ds("rescreened-undated", "ONGOING", went_on, "SCREEN FAILURE|"),
        ds("rescreened-and-left", "NO~RECORD", went_on, failure, RFPENDTC="2020-06-15;"),
        ds("rescreened-old-end", "ONGOING", went_on, failure, RFPENDTC="2020-02-04;"),
        ds("rolled-over", "COMPLETED", "", "COMPLETED AND ENROLLED IN EXTENSION|2020-06-15"),
        ds("rescreened-and-died", "NO~RECORD", "not recorded in DS", failure, DTHFL="Y;"),
        ds("day-before-dose", "ONGOING", went_on, "WITHDRAWAL BY SUBJECT|2020-03-14"),
        ds("day-of-dose", "DISCONTINUED", "", "WITHDRAWAL BY SUBJECT|2020-03-15|SCREENING", epoch),
        ds("month-of-dose", "DISCONTINUED", "", "WITHDRAWAL BY SUBJECT|2020-03"),
        ds("failed-after-dose", "DISCONTINUED", "", "SCREEN FAILURE|2020-03-16"),
        ds("never-dosed", "DISCONTINUED", "", failure, RFXSTDTC=";2020-03-15"),
        ds("screening-completed", "ONGOING", went_on, "COMPLETED||SCREENING", epoch),
        ds("screening-in-term", "ONGOING", went_on, "SCREENING COMPLETED|2020-03-15"),
        ds(
            "rescreened-and-completed", "COMPLETED", went_on,
            f"{failure}|SCREENING;COMPLETED|2020-06-15|TREATMENT", epoch,
        ),
        ds("impossible-date", "COMPLETED", several, "OTHER|2020-13-01;COMPLETED|2020-06-15"),
        ds(
            "partial-date", "COMPLETED", several, "ADVERSE EVENT|2020-06-10|1;COMPLETED|2020-06|2",
            sequence,
        ),
        ds("undated-death", "DISCONTINUED", several, "DEATH|;COMPLETED|2020-06-15"),
        ds("suicide", "DISCONTINUED", "", "COMPLETED SUICIDE|2020-06-15"),
        ds("ongoing", "ONGOING", "", "TREATMENT ONGOING|"),
        ds("unknown-term", "DISCONTINUED", "FINISHED is no known reason", "FINISHED|2020-06-15"),
        _case(
            "ds-screening-block", "positive",
            {"n EPOCH=SCREENING DSDECOD=COMPLETED": 1, "n EPOCH=TREATMENT DSDECOD=COMPLETED": None},
            "", ds=f"{screened};A1|{_END}|ADVERSE EVENT|2020-04-01|TREATMENT;"
            f"A2|{_END}|COMPLETED|2020-06-15|FOLLOW-UP",
        ),
        _case(
            "ds-randomized-later", "edge", {"n variable=STATUS level=ONGOING": 1}, went_on,
            ds=f"{_DS};A1|{_END}|{failure};A1|PROTOCOL MILESTONE|RANDOMIZED|2020-03-14;"
            f"A2|{_END}|COMPLETED|2020-06-15", RFXSTDTC=";2020-03-15",
        ),
        _case(
            "ds_consort-rescreened", "positive",
            {"n ASSIGNED=N DSDECOD=SCREEN~FAILURE": 1, "n ASSIGNED=Y DSDECOD=SCREEN~FAILURE": None,
             "n ASSIGNED=Y variable=STATUS level=ONGOING": 1},
            went_on, ds=f"{_DS};A1|{_END}|{failure};A2|{_END}|{failure}",
            RFXSTDTC="2020-03-15;", ARMCD="A;SCRNFAIL", ARM="Arm A;Screen Failure",
        ),
    ]  # fmt: skip


def _step(target: Callable[..., Any], given: str, expected: str, *arguments: Any) -> Case:
    name = target.__name__
    call = functools.partial(target, *arguments)
    return Case(f"fate-{name}", name, "positive", given, _rows(expected), call)


def _steps_of_death() -> list[Case]:
    events = _rows(
        "USUBJID|AEDECOD|AEOUT|AETOXGR|AEDTHDTC|AEENDTC;A1|X|FATAL|||2020-06-19;A2|Y||5||;"
        "A3|Z||3|2020-06-20|;A4|X||4|NULL|"
    )
    dm = _rows("USUBJID|DTHDATE|DTHRANK;A1|2020-06|1;A2|2020-06-20|1;A3||3")
    ds = _rows("USUBJID|DTHDATE|DTHRANK;A1|2020-06-07|1;A2|2020-06-25|1")
    subjects = _rows("USUBJID|RFENDTC|ADTHDTC;A1|2020-06-15|;A2|2020-06-15|2020-06-10")
    ss = _rows("USUBJID|SSSTRESC|SSDTC;A1|ALIVE|2020-08-01;A1|UNKNOWN|2020-09-01")
    observed = _rows("TRTSDTC|LASTDY|D;2020-03-01|11|2020-03-10;2020-03-01|12|2020-03-10")
    kinds = "A fatal outcome; grade 5; a date of death; grade 4 with NULL as that date"
    return [
        _step(_deaths.flag_fatal_events, kinds, "FATALFL;Y;Y;Y;N", events),
        _step(
            _deaths.find_death_records, kinds,
            "DTHDATE|DTHRANK|DTHTERM;2020-06-19|2|X;|3|Y;2020-06-20|1|Z", events, "AE",
        ),
        _step(
            _deaths.derive_deaths,
            "June in DM and 7 June in DS; 20 June in DM and 25 June in DS; no date; no record",
            "ADTHFL|ADTHDTC;Y|2020-06-07;Y|2020-06-20;Y|;N|", events[["USUBJID"]], [dm, ds],
        ),
        _step(
            _deaths.derive_last_contact,
            "RFENDTC is 15 June. Alive on 1 August and unknown later; died on 10 June",
            "LASTDTC;2020-08-01;2020-06-10", subjects, ["RFENDTC"], [ss], ["SSDTC"], "LASTDTC",
        ),
        _step(
            _deaths.add_death_events, "A1 has DIED without a date in DS, and A2 has no record",
            "USUBJID|DSDECOD|DSSTDTC;A1|DEATH|2020-06-15;A2|DEATH|2020-06-15",
            _rows("USUBJID|DSDECOD;A1|DIED"), subjects.assign(ALIVEDTC="2020-06-15"), "DEATH",
        ),
        _step(
            _rates.end_at_death, "Died on day 10; observed to day 11, and to day 12",
            "LASTDY;11;10", observed, "D",
        ),
    ]  # fmt: skip


def _steps_of_disposition() -> list[Case]:
    subjects = _rows("USUBJID|TRTSDTC|ASSIGNED;A1|2020-03-15|Y;A2||N")
    ds = _rows(
        "USUBJID|DSDECOD|DSSTDTC;A1|SCREEN FAILURE|2020-02-04;A1|COMPLETED|2020-03-14;"
        "A1|COMPLETED|2020-03-15;A2|SCREEN FAILURE|2020-02-04"
    )
    epochs = _rows(
        "USUBJID|DSDECOD|EPOCH|DSSEQ;A1|COMPLETED|TREATMENT|1;A1|COMPLETED|FOLLOW-UP|2;"
        "A2|COMPLETED|TREATMENT|1;A3|ADVERSE EVENT|TREATMENT|1"
    )
    outcomes = _rows(
        "USUBJID|STATUS|DSDECOD|DSSTDTC;A1|DISCONTINUED|DEATH|2020-06;A2|ONGOING|ONGOING|2020-07-01"
    )
    return [
        _step(
            _disposition.flag_screening,
            "Dosed on 15 March: failed in February, completed on the 14th and 15th. Not dosed",
            "USUBJID|SCREENED;A1|OVERTAKEN;A1|PASSED;A1|;A2|", ds, ds, subjects, ["COMPLETED"],
        ),
        _step(
            _disposition.flag_interim_events,
            "A1 completed treatment and then follow-up, A2 only treatment; A3 withdrew from it",
            "USUBJID|SCREENED;A1|PASSED;A1|;A2|PASSED;A3|", epochs, ["COMPLETED"],
        ),
        _step(
            _disposition.name_end_of_study, "One subject died in June, and one is ongoing",
            "EOSSTT|EOSDTC|DCSREAS;DISCONTINUED|2020-06|DEATH;ONGOING||", outcomes,
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    steps = [*_steps_of_death(), *_steps_of_disposition()]
    return [*_sources(), *_times(), *_outcomes(), *steps]
