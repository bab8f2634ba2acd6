"""Dates, study days, treatment emergence and periods. First dose 2020-03-15, last 2020-06-15."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from maks import steps
from maks._evidence.conformance.studies import FIRST_DOSE, LAST_DOSE, table
from maks._evidence.validation.case import Case, Category, Refusal

_IMPOSSIBLE = "not a possible date"


def _one(function: Any, into: str, record: dict[str, Any], *args: Any, **options: Any) -> Any:
    dosed = {"USUBJID": "A1", "TRTSDTC": FIRST_DOSE, "TRTEDTC": LAST_DOSE, **record}
    value = function(pd.DataFrame([dosed]), *args, **options)[into].iloc[0]
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, pd.Timestamp) else value


def _point(prefix: str, relation: str, point: str) -> dict[str, str]:
    return {prefix + "RTPT": relation, prefix + "TPT": point}


def _conversions() -> Iterator[Case]:
    rows: list[tuple[Category, str, str | None, str]] = [
        ("positive", "2020-03-15", "2020-03-15", ""),
        ("positive", "2020-03-15T08:30:05", "2020-03-15T08:30:05", ""),
        ("edge", "2020-03-15T-:30", "2020-03-15T00:30:00", ""),
        ("edge", "2020-03-15T08:30+01:00", "2020-03-15T08:30:00", ""),
        ("edge", "2020-03", None, ""),
        ("edge", "--07-18", None, ""),
        ("edge", "2020---15", None, ""),
        ("edge", "", None, ""),
        ("boundary", "2020-02-29", "2020-02-29", ""),
        ("boundary", "2021-02-29", None, _IMPOSSIBLE),
        ("negative", "2020-02-30", None, 'A1 ("2020-02-30")'),
        ("negative", "2020-13", None, _IMPOSSIBLE),
        ("negative", "2020-03-15T25:00", None, _IMPOSSIBLE),
        ("negative", "--02-30", None, _IMPOSSIBLE),
        ("edge", "2020-03-15T08:00/PT2H", "2020-03-15T08:00:00", ""),
        ("edge", "2020-03-15/P3D", None, ""),
        ("negative", "2020-03-15/P", None, _IMPOSSIBLE),
        ("negative", "2020-04-01/2020-03-01", None, _IMPOSSIBLE),
    ]
    for n, (category, date, expected, warns) in enumerate(rows, 1):
        actual = partial(_one, steps.iso_to_datetime, "ADT", {"DTC": date}, "DTC", "ADT")
        yield Case(f"ISO-{n:02}", "iso_to_datetime", category, f'"{date}"', expected, actual, warns)


def _imputations() -> Iterator[Case]:
    after, before = {"not_before": "TRTSDTC"}, {"not_after": "TRTEDTC"}
    rows: list[tuple[Category, str, str, dict[str, str], str | None, str]] = [
        ("positive", "2020-02", "first", {}, "2020-02-01", "D"),
        ("positive", "2020-02", "middle", {}, "2020-02-15", "D"),
        ("boundary", "2020-02", "last", {}, "2020-02-29", "D"),
        ("positive", "2021", "first", {}, "2021-01-01", "M"),
        ("positive", "2021", "middle", {}, "2021-06-30", "M"),
        ("positive", "2021", "last", {}, "2021-12-31", "M"),
        ("edge", "2020---15", "middle", {}, "2020-06-15", "M"),
        ("edge", "2020-03-10T08:00", "middle", after, "2020-03-10", ""),
        ("edge", "--07-18", "first", {}, None, ""),
        ("positive", "2020-03", "first", after, "2020-03-15", "D"),
        ("boundary", "2020-02", "first", after, "2020-02-01", "D"),
        ("boundary", "2020-04", "first", after, "2020-04-01", "D"),
        ("positive", "2020", "last", before, "2020-06-15", "M"),
        ("edge", "2020---20", "first", after, "2020-01-20", "M"),
    ]

    def impute(date: str, rule: str, bounds: dict[str, str]) -> list[Any]:
        return [
            _one(steps.impute_dates, into, {"DTC": date}, "DTC", "ADT", rule, **bounds)
            for into in ("ADT", "ADTF")
        ]

    for n, (category, date, rule, bounds, expected, flag) in enumerate(rows, 1):
        given = f'"{date}", rule {rule}' + "".join(f", {k} {v}" for k, v in bounds.items())
        actual = partial(impute, date, rule, bounds)
        yield Case(f"IMP-{n:02}", "impute_dates", category, given, [expected, flag], actual)
    wrong = partial(impute, "2020", "earliest", {})
    yield Case("IMP-15", "impute_dates", "negative", "rule earliest", Refusal("first"), wrong)
    record = {"DTC": "2021-03", "LOW": "2021-03-20", "HIGH": "2021-03-05"}
    call = partial(_one, steps.impute_dates, "ADTF", record, "DTC", "ADT", "first", "LOW", "HIGH")
    given = '"2021-03", not before the 20th and not after the 5th'
    yield Case("IMP-16", "impute_dates", "negative", given, "D", call, "cannot be both")


def _study_days() -> Iterator[Case]:
    rows: list[tuple[Category, str, int | None]] = [
        ("boundary", "2020-03-15", 1),
        ("boundary", "2020-03-14T23:59", -1),
        ("positive", "2020-04-15", 32),
        ("positive", "2020-02-28", -16),
        ("edge", "2020-04", None),
    ]
    for n, (category, date, expected) in enumerate(rows, 1):
        actual = partial(_one, steps.study_day, "ADY", {"DTC": date}, "DTC")
        yield Case(f"DAY-{n:02}", "study_day", category, f'"{date}"', expected, actual)


def _emergence() -> Iterator[Case]:
    noon = {"TRTSDTC": "2020-03-15T12:00"}
    rows: list[tuple[Category, dict[str, str], int | None, str, str]] = [
        ("edge", {"AESTDTC": "2020-03"}, None, "Y", ""),
        ("edge", {"AESTDTC": "2020"}, None, "Y", ""),
        ("edge", {"AESTDTC": ""}, None, "Y", ""),
        ("edge", {"AESTDTC": "2020-02"}, None, "N", ""),
        ("edge", {"AESTDTC": "2020-03", "AEENDTC": "2020-03-10"}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-03", "AEENDTC": "2020-03-15"}, None, "Y", ""),
        ("boundary", {"AESTDTC": "2020-03-15"}, None, "Y", ""),
        ("boundary", {"AESTDTC": "2020-03-14"}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-03-15T11:59", **noon}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-03-15T12:00", **noon}, None, "Y", ""),
        ("edge", {"AESTDTC": "2020-03-15", **noon}, None, "Y", ""),
        ("edge", {"AESTDTC": "2020-03-15T00:01"}, None, "Y", ""),
        ("edge", {"AESTDTC": "--01-18"}, None, "Y", ""),
        ("edge", {"AESTDTC": "2019---15"}, None, "N", ""),
        ("edge", {"AESTDTC": "2020-04-01", "TRTSDTC": ""}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-07-15"}, 30, "Y", ""),
        ("boundary", {"AESTDTC": "2020-07-16"}, 30, "N", ""),
        ("edge", {"AESTDTC": "2020-07"}, 30, "Y", ""),
        ("edge", {"AESTDTC": "2021-01-01", "TRTEDTC": ""}, 30, "Y", ""),
        ("negative", {"AESTDTC": "2020-02-30"}, None, "Y", _IMPOSSIBLE),
        ("negative", {"AESTDTC": "2020-04-01", "AEENDTC": "2020-03-01"}, None, "Y", "is before"),
        ("edge", {"AESTDTC": "2020-02-01/P3D"}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-02-14/P1M"}, None, "N", ""),
        ("boundary", {"AESTDTC": "2020-02-15/P1M"}, None, "Y", ""),
        ("edge", {"AESTDTC": "P2W/2020-03-14"}, None, "N", ""),
        ("edge", {"AESTDTC": "", "AESTRF": "BEFORE"}, None, "N", ""),
        ("edge", {"AESTDTC": "2020-03", "AEENRF": "BEFORE"}, None, "N", ""),
        ("edge", {"AESTDTC": "2020", "AESTRF": "DURING"}, None, "Y", ""),
        ("edge", {"AESTDTC": "", "AESTRF": "AFTER"}, 0, "N", ""),
        ("edge", {"AESTDTC": "", "AESTRF": "AFTER"}, 30, "Y", ""),
        ("edge", {"AESTDTC": FIRST_DOSE, **_point("AEST", "BEFORE", "FIRST DOSE")}, None, "N", ""),
        ("edge", {"AESTDTC": FIRST_DOSE, **_point("AEST", "AFTER", "FIRST DOSE")}, None, "Y", ""),
        ("edge", {"AESTDTC": "", **_point("AEST", "BEFORE", "2020-03-16")}, None, "Y", ""),
        ("edge", {"AESTDTC": "", **_point("AEST", "COINCIDENT", "SCREENING")}, None, "N", ""),
        (
            "edge",
            {"AESTDTC": "", **_point("AEST", "BEFORE", "WEEK 4")},
            None,
            "Y",
            "cannot be placed",
        ),
        ("negative", {"AESTDTC": "2020-04", "AESTRF": "BEFORE"}, None, "Y", "contradicts"),
        ("negative", {"AESTDTC": "", "AESTRF": "EARLIER"}, None, "Y", "unknown meaning"),
        ("edge", {"AESTDTC": "2021-01-01", "TRTONGFL": "Y"}, 30, "Y", ""),
    ]
    for n, (category, record, days, expected, warns) in enumerate(rows, 1):
        given = _described(record) + (f", {days} days after the last dose" if days else "")
        actual = partial(_one, steps.flag_emergent, "TRTEMFL", record, days_after=days)
        yield Case(f"EMG-{n:02}", "flag_emergent", category, given, expected, actual, warns)


def _worsening() -> Iterator[Case]:
    def flags(prior_end: str, later: str) -> list[str]:
        events = table(
            f"""USUBJID | AEDECOD | AESEV    | AESTDTC    | AEENDTC
                A1      | RASH    | MODERATE | 2020-03-01 | {prior_end}
                A1      | RASH    | {later}  | 2020-04-01 |
                A1      | COUGH   | MILD     | 2020-04-01 |"""
        ).assign(TRTSDTC=FIRST_DOSE)
        return list(steps.require_worsening(steps.flag_emergent(events))["TRTEMFL"])

    rows: list[tuple[Category, str, str, str]] = [
        ("positive", "", "SEVERE", "Y"),
        ("boundary", "", "MODERATE", "N"),
        ("positive", "2020-03-10", "MILD", "Y"),
        ("edge", "", "", "Y"),
    ]
    for n, (category, end, later, expected) in enumerate(rows, 1):
        given = f'A moderate rash before dosing that ends "{end}", a later one "{later}", a cough'
        actual = partial(flags, end, later)
        yield Case(
            f"WRS-{n:02}", "require_worsening", category, given, ["N", expected, "Y"], actual
        )


def _periods() -> Iterator[Case]:
    rows: list[tuple[Category, dict[str, str], str]] = [
        ("positive", {"CMSTDTC": "2019", "CMENDTC": "2020-02"}, "YN"),
        ("positive", {"CMSTDTC": "2019", "CMENDTC": ""}, "YY"),
        ("boundary", {"CMSTDTC": "2020-03-14", "CMENDTC": "2020-03-15"}, "YY"),
        ("boundary", {"CMSTDTC": "2020-03-15"}, "NY"),
        ("boundary", {"CMSTDTC": "2020-06-15"}, "NY"),
        ("boundary", {"CMSTDTC": "2020-06-16"}, "NN"),
        ("edge", {"CMSTDTC": "2020-03"}, "YY"),
        ("edge", {"CMSTDTC": "", "CMENRF": "BEFORE"}, "YN"),
        ("edge", {"CMSTDTC": "2020-04-01", "TRTSDTC": "", "TRTEDTC": ""}, "YN"),
        ("edge", {"CMSTDTC": "", "CMSTRF": "AFTER"}, "NN"),
        ("edge", {"CMSTDTC": "", "CMSTRF": "AFTER", "TRTEDTC": ""}, "NN"),
        ("edge", {"CMSTDTC": "", "CMSTRF": "DURING/AFTER"}, "NY"),
        ("edge", {"CMSTDTC": "2020", "CMSTRF": "DURING"}, "NY"),
        ("edge", {"CMSTDTC": "", "CMSTRF": "DURING", "RFSTDTC": "2020-03-01"}, "YY"),
        ("edge", {"CMSTDTC": "2019", "CMENDTC": "2020", "CMENRF": "BEFORE"}, "YN"),
        ("edge", {"CMSTDTC": "", **_point("CMEN", "BEFORE", "SCREENING")}, "YN"),
        ("edge", {"CMSTDTC": "", **_point("CMEN", "BEFORE", "BASELINE")}, "YN"),
        ("boundary", {"CMSTDTC": "", **_point("CMEN", "BEFORE", FIRST_DOSE)}, "YN"),
        ("boundary", {"CMSTDTC": "", **_point("CMEN", "COINCIDENT", FIRST_DOSE)}, "YY"),
        ("edge", {"CMSTDTC": "", **_point("CMEN", "BEFORE", "END OF STUDY")}, "YY"),
        ("edge", {"CMSTDTC": "", **_point("CMEN", "ONGOING", "SCREENING")}, "YY"),
        ("edge", {"CMSTDTC": "2020", **_point("CMST", "AFTER", "LAST DOSE")}, "NN"),
        ("edge", {"CMSTDTC": "2020-07-01", "TRTONGFL": "Y"}, "NY"),
        ("edge", {"CMSTDTC": "", "CMSTRF": "AFTER", "TRTEDTC": f"{LAST_DOSE}T08:00"}, "NN"),
        ("edge", {"CMSTDTC": "", **_point("CMST", "AFTER", "END OF STUDY")}, "NN"),
    ]

    def flags(record: dict[str, str]) -> dict[str, str]:
        return {name: _one(steps.flag_period, name, record) for name in ("PREFL", "ONTRTFL")}

    for n, (category, record, expected) in enumerate(rows, 1):
        both = dict(zip(("PREFL", "ONTRTFL"), expected, strict=True))
        yield Case(
            f"PER-{n:02}", "flag_period", category, _described(record), both, partial(flags, record)
        )


def _described(record: dict[str, str]) -> str:
    return ", ".join(f'{name} "{value}"' for name, value in record.items())


def cases() -> Iterator[Case]:
    for group in (_conversions, _imputations, _study_days, _emergence, _worsening, _periods):
        yield from group()
