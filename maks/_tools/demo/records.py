"""Collects a dataset's records, and fills in what SDTM derives from them."""

import pandas as pd

from maks._tools.demo.subject import Subject, Visit

VISIT_VARIABLES = "VISITNUM VISIT VISITDY EPOCH"

Value = str | float | None

_NUMERIC = {"SEQ", "AGE", "DOSE", "STRESN", "STNRLO", "STNRHI", "TAETORD", "VISITNUM", "VISITDY"}
_STUDY_DAYS = {"DY": "DTC", "STDY": "STDTC", "ENDY": "ENDTC"}


class Records:
    """One dataset. A variable declared as `--TERM` is given as `TERM=`; one left out is missing.

    USUBJID, --SEQ, study days, EPOCH and --BLFL are derived. Add each subject's records in
    the order of time.
    """

    def __init__(self, domain: str, variables: str) -> None:
        self._domain = domain
        self._names = {
            name.removeprefix("--"): name.replace("--", domain)
            for name in ["STUDYID", *variables.split()]
        }
        self._days = [(day, dtc) for day, dtc in _STUDY_DAYS.items() if day in self._names]
        self._rows: list[dict[str, Value]] = []
        self._counts: dict[str, int] = {}

    def add(self, subject: Subject, visit: Visit | None = None, /, **row: Value) -> int:
        """Adds a record of a subject, and returns its sequence number."""
        usubjid = subject.usubjid
        sequence = self._counts.get(usubjid, 0) + 1
        self._counts[usubjid] = sequence
        row.update(USUBJID=usubjid, SEQ=sequence)
        if visit:
            row.update(VISITNUM=visit.number, VISIT=visit.name, VISITDY=visit.planned_study_day)
            row.setdefault("EPOCH", subject.epoch_of_visit(visit))
        for study_day, dtc in self._days:
            day = subject.day(str(row.get(dtc, "")))
            if day is None:
                continue
            if subject.dosed:
                row[study_day] = day + 1 if day >= 0 else day
            if study_day != "ENDY" and "EPOCH" not in row:
                row["EPOCH"] = subject.epoch(day)
        self._rows.append(row)
        return sequence

    def add_design(self, **row: Value) -> None:
        """Adds a record of a trial design dataset."""
        self._rows.append(row)

    def frame(self) -> pd.DataFrame:
        given = pd.DataFrame(self._rows, columns=list(self._names))
        given = given.assign(DOMAIN=self._domain)
        data = pd.DataFrame({key: _typed(key, given[key]) for key in self._names})
        if "BLFL" in data:
            before_dose = data[(data["DY"] <= 1) & (data["STRESC"] != "")]
            last = before_dose.drop_duplicates(["USUBJID", "TESTCD"], keep="last")
            data.loc[last.index, "BLFL"] = "Y"
        return data.rename(columns=self._names)


def _typed(key: str, values: pd.Series) -> pd.Series:
    if key in _NUMERIC or key in _STUDY_DAYS:
        return values.astype("float64")
    return values.astype("str").fillna("")


def findings(domain: str, qualifiers: str) -> Records:
    """A findings dataset, with its own variables between the test and the timing."""
    return Records(
        domain, f"DOMAIN USUBJID --SEQ --TESTCD --TEST {qualifiers} {VISIT_VARIABLES} --DTC --DY"
    )


def supplemental(domain: str) -> Records:
    return Records(f"SUPP{domain}", "RDOMAIN USUBJID IDVAR IDVARVAL QNAM QLABEL QVAL QORIG")


def measured(value: float, decimals: int, unit: str) -> dict[str, Value]:
    """The result variables of a number that was collected in its standard unit."""
    text = f"{value:.{decimals}f}"
    return {"ORRES": text, "ORRESU": unit, "STRESC": text, "STRESN": float(text), "STRESU": unit}


def not_done(reason: str) -> dict[str, Value]:
    return {"STAT": "NOT DONE", "REASND": reason}


def yes_no(condition: bool) -> str:
    return "Y" if condition else "N"
