"""Dosing periods. Each period of a subject becomes a subject of its own, with its own records.

All the usual rules then apply within a period. PERSON keeps the subject, who counts once in a cell.

Left out: subjects who skip a period, several treatments in one, doses that name none, baselines
flagged in a later period, and domains other than AE, EX and VS.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..base import precedes

Record = dict[Any, Any]


def divide(frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> dict[str, Any]:
    variable = options["periods"]
    own_baseline = options.get("period_baseline", "each") == "each"
    rows: dict[str, list[Record]] = {name: [] for name in ("DM", "SUPPDM", "EX", "AE", "VS")}
    sources = {name: _by_subject(frames[name]) for name in rows}
    for person, doses in sources["EX"].items():
        periods = _periods(sources["DM"][person][0], doses, variable)
        rows["DM"] += periods
        rows["SUPPDM"] += [_in(x, flag) for x in periods for flag in sources["SUPPDM"][person]]
        rows["EX"] += [_in(_named(periods, dose[variable])[0], dose) for dose in doses]
        for event in sources["AE"].get(person, []):
            rows["AE"].append(_in(_of_event(periods, event, variable), event))
        results = [_in(_of_finding(periods, x, variable), x) for x in sources["VS"][person]]
        rows["VS"] += results
        for period in periods[1:]:
            baselines = _last_before(period, periods[0], results) if own_baseline else results
            rows["VS"] += [_in(period, x) for x in baselines if x["VSBLFL"] == "Y"]
            if not own_baseline:
                period["day_one"] = periods[0]["RFXSTDTC"]
    divided = {name: pd.DataFrame(records) for name, records in rows.items()}
    if "aperiod" in options:
        dm, wanted = divided["DM"], options["aperiod"]
        divided["DM"] = dm[(dm["APERIOD"] == wanted) | (dm["APERIODC"] == wanted)]
    # Of DS, only the deaths are read, and DM has their dates too.
    return {**divided, "DS": frames["DS"], "SUPPAE": frames["SUPPAE"]}


def _by_subject(frame: pd.DataFrame) -> dict[str, list[Record]]:
    records: dict[str, list[Record]] = {}
    for record in frame.to_dict("records"):
        records.setdefault(record["USUBJID"], []).append(record)
    return records


def _periods(subject: Record, doses: list[Record], variable: str) -> list[Record]:
    """The subject's record of DM, once for each period that was entered."""
    periods: list[Record] = []
    for dose in sorted(doses, key=lambda dose: dose["EXSTDTC"]):
        if not _named(periods, dose[variable]):
            if periods:
                day_before = pd.Timestamp(dose["EXSTDTC"]) - pd.Timedelta(days=1)
                periods[-1]["APEREDTC"] = f"{day_before:%Y-%m-%d}"
            number = len(periods) + 1
            own = {
                "USUBJID": f"{subject['USUBJID']}/{number}",
                "APERIOD": number,
                "APERIODC": dose[variable],
                "TRTA": dose["EXTRT"],
                "RFXSTDTC": dose["EXSTDTC"],
            }
            periods.append(subject | own)
        periods[-1]["RFXENDTC"] = dose["EXENDTC"]
    return periods


def _in(period: Record, record: Record) -> Record:
    return record | {"USUBJID": period["USUBJID"]}


def _named(periods: list[Record], name: str | None) -> list[Record]:
    return [period for period in periods if period["APERIODC"] == name]


def _last_begun(periods: list[Record], date: str) -> Record:
    """A record from before the first dose is put in the first period, where it is not emergent."""
    begun = [period for period in periods if not precedes(date, period["RFXSTDTC"])]
    return begun[-1] if begun else periods[0]


def _of_event(periods: list[Record], event: Record, variable: str) -> Record:
    if named := _named(periods, event.get(variable)):
        return named[0]
    start = event["AESTDTC"]
    if len(start) >= len("2020-03-15"):
        return _last_begun(periods, start)
    possible = [x for x in periods if not precedes(event["AEENDTC"], x["RFXSTDTC"])]
    for period in possible:
        if not precedes(start, period["RFXSTDTC"]) and not precedes(period["RFXENDTC"], start):
            return period
    return _last_begun(possible or periods[:1], start)


def _of_finding(periods: list[Record], result: Record, variable: str) -> Record:
    if named := _named(periods, result.get(variable)):
        return named[0]
    period = _last_begun(periods, result["VSDTC"])
    following = periods[period["APERIOD"] :]
    in_washout = following and precedes(period["RFXENDTC"], result["VSDTC"])
    return following[0] if in_washout and "BASELINE" in result["VISIT"] else period


def _last_before(period: Record, first: Record, results: list[Record]) -> list[Record]:
    """Each test's last result after the first period's first dose, and up to this one's."""
    last = {}
    for result in sorted(results, key=lambda result: (result["VSDTC"], result["VISITNUM"])):
        date = result["VSDTC"]
        if precedes(first["RFXSTDTC"], date) and not precedes(period["RFXSTDTC"], date):
            last[result["VSTESTCD"]] = result | {"VSBLFL": "Y"}
    return list(last.values())
