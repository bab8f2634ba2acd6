"""Stand-in data for shells, made from the VAT and the planned arms.

A shell is the report itself, run on these records with every number masked. So each report,
a plugin's too, has a shell without further code, and the shell cannot drift from the output.
"""

import zlib
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from maks._input.vat.vat import Vat

PLACEHOLDER_TESTS = ("TEST1", "TEST2")
_FINDINGS = ("LB", "VS", "EG", "PE", "QS", "DA", "SC", "IE")
_OTHERS = ("AE", "MH", "CM", "EX", "DS", "DV", "SV")
_SUBJECTS_PER_ARM = 8
_FIRST_DOSE, _LAST_DOSE = "2020-01-10", "2020-12-10"
# These would split a table's rows or drop its records, so they vary only if the call names them.
_LEFT_OUT = ("TPT", "TPTNUM", "SPEC", "LOBXFL", "STAT", "OCCUR", "ARMNRS", "REPNUM", "DRVFL")
_NOT_VARIED = ("CAT", "SCAT", "POS", "LOC", "LAT", "METHOD", "ORRESU")
_CONSTANT = {"LOBXFL": "", "STAT": "", "OCCUR": "Y", "ARMNRS": "", "DRVFL": ""}
_USUAL: Mapping[str, Sequence[Any]] = {
    "SEX": ("M", "F"),
    "COUNTRY": ("XXX", "YYY"),
    "AGEU": ("YEARS",),
    "AGE": (40.0, 55.0, 70.0, 85.0),
    "AEREL": ("NOT RELATED", "POSSIBLY RELATED", "RELATED"),
    "AEACN": ("DOSE NOT CHANGED", "DRUG WITHDRAWN", "DRUG INTERRUPTED", "DOSE REDUCED"),
    "AEOUT": ("RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED", "FATAL"),
    "AETOXGR": ("1", "2", "3", "4", "5"),
    "DSCAT": ("DISPOSITION EVENT",),
    "DSSCAT": ("",),
    "DSDECOD": ("COMPLETED", "ADVERSE EVENT", "WITHDRAWAL BY SUBJECT", "LOST TO FOLLOW-UP"),
    "EXDOSFRQ": ("QD",),
    "EXDOSU": ("mg",),
    "PESTRESC": ("NORMAL", "ABNORMAL"),
}


def special(names: Collection[str]) -> frozenset[str]:
    """Those of a call's variables that the usual stand-in data lack, or leave blank."""
    return frozenset(n for n in names if {n, n[2:]} & {*_LEFT_OUT, *_NOT_VARIED})


class Placeholders:
    def __init__(
        self,
        vat: Vat,
        say: Callable[..., str],
        known: Callable[[str], str],
        arms: Sequence[tuple[str, str]],
        visits: Mapping[str, float],
        wanted: Collection[str],
    ) -> None:
        """`visits` gives the study day of each; `wanted` are the call's `special` variables."""
        self._vat, self._say, self._known, self._wanted = vat, say, known, wanted
        arms = arms or [(code, say("Arm {letter}", letter=code)) for code in "AB"]
        self._arms = [arm for arm in arms for _ in range(_SUBJECTS_PER_ARM)]
        self._subjects = [f"{number:04}" for number in range(len(self._arms))]
        self._visits = visits or {say("Visit {number}", number=n): 1.0 + 7 * n for n in (1, 2)}
        suffixes = Counter(n[2:] for d in _FINDINGS + _OTHERS for n in vat.names(d) if n[:2] == d)
        self._suffixes = {suffix for suffix, times in suffixes.items() if times > 1}

    def frames(self, numeric: Sequence[str], categorical: Sequence[str]) -> dict[str, pd.DataFrame]:
        """Every domain. The variables named are unknown to the VAT, so they are put everywhere."""
        own = sorted({d for d, _ in self._vat.study} - {"", "DM", *_FINDINGS, *_OTHERS})
        frames = {"DM": self._demographics([*numeric, *categorical], numeric)}
        frames |= {code: self._findings(code, numeric) for code in (*_FINDINGS, *own)}
        return frames | {code: self._events(code) for code in _OTHERS}

    def _demographics(self, extra: Sequence[str], numeric: Sequence[str]) -> pd.DataFrame:
        codes, names = zip(*self._arms, strict=True)
        frame = pd.DataFrame({"USUBJID": self._subjects, "ARMCD": codes, "ARM": names})
        frame = frame.assign(ACTARMCD=codes, ACTARM=names, STUDYID="")
        frame = frame.assign(RFXSTDTC=_FIRST_DOSE, RFSTDTC=_FIRST_DOSE, RFICDTC="2020-01-01")
        frame = frame.assign(RFXENDTC=_LAST_DOSE, RFENDTC=_LAST_DOSE)
        anywhere = [name for domain, name in self._vat.study if not domain]
        return self._filled(frame, "DM", [*self._vat.names("DM"), *anywhere, *extra], numeric)

    def _events(self, code: str) -> pd.DataFrame:
        times = 1 if code in ("DS", "EX") else 3
        frame = pd.DataFrame({"USUBJID": self._subjects * times})
        starts = ["2019-12-01", "2020-02-01"] if code in ("CM", "MH") else ["2020-02-01"]
        starts = [_FIRST_DOSE] if code == "EX" else starts
        frame[f"{code}STDTC"] = _spread(code, starts, len(frame))
        frame[f"{code}ENDTC"] = _LAST_DOSE
        frame[f"{code}SEQ"] = frame.index + 1.0
        return self._filled(frame.assign(VISIT=min(self._visits)), code, self._vat.names(code))

    def _findings(self, code: str, extra: Sequence[str]) -> pd.DataFrame:
        names = self._vat.names(code)
        variables = [n for n in names if n[:2] == code and n[2:] in self._suffixes]
        tests = [*PLACEHOLDER_TESTS, *(n for n in names if n not in variables)]
        tests += [] if code == "SC" else [name for name in extra if name not in tests]
        visits = ["BASELINE"] if code in ("SC", "IE") else ["BASELINE", *self._visits]
        rows = []
        for test in tests:
            attributes = self._vat.get(test, code)
            label = attributes.label or test
            if test in PLACEHOLDER_TESTS:
                label = self._say("Test {number}", number=test[-1])
            text = attributes.mode == "CAT" or code in ("PE", "IE")
            values = self._values(f"{code}STRESC" if code == "PE" else test, code) if text else ()
            drawn = _spread(test, values or (5.0, 15.0, 18.0, 70.0), len(self._subjects) + 99)
            rows += [
                (subject, test, label, visit, float(number), drawn[place + number % 99])
                for number, visit in enumerate(visits)
                for place, subject in enumerate(self._subjects)
            ]
        heads = ["USUBJID", f"{code}TESTCD", f"{code}TEST", "VISIT", "VISITNUM", "RESULT"]
        frame = pd.DataFrame(rows, columns=heads)
        results, days = frame.pop("RESULT"), frame["VISIT"].map({**self._visits, "BASELINE": 1.0})
        numbers = pd.to_numeric(results, errors="coerce")
        dates = pd.Timestamp(_FIRST_DOSE) + pd.to_timedelta(days - 1, unit="D")
        columns: dict[str, Any] = {
            "STRESN": numbers,
            "STRESC": results.astype("str"),
            "ORRES": results.astype("str"),
            "STRESU": pd.Series(self._say("unit"), frame.index).where(numbers.notna(), ""),
            "STNRLO": 10.0,
            "STNRHI": 20.0,
            "NRIND": pd.cut(numbers, [0, 10, 20, 99], labels=["LOW", "NORMAL", "HIGH"]).astype(
                "str"
            ),
            "BLFL": frame["VISITNUM"].map({0.0: "Y"}),
            "DTC": dates.dt.strftime("%Y-%m-%d"),
            "DY": days,
            "SEQ": frame.index + 1.0,
        }
        frame = frame.assign(**{code + suffix: values for suffix, values in columns.items()})
        constant = {n: "" for n in variables if n[2:] in _NOT_VARIED and n not in self._wanted}
        constant.pop("IECAT", None)
        return self._filled(frame.assign(**constant), code, variables)

    def _filled(
        self, frame: pd.DataFrame, code: str, names: Sequence[str], numeric: Sequence[str] = ()
    ) -> pd.DataFrame:
        added = {}
        for name in names:
            if name in frame or ({name, name[2:]} & {*_LEFT_OUT} and name not in self._wanted):
                continue
            values = (1.0, 2.0, 4.0) if name in numeric else self._values(name, code)
            # Two terms under each of two classes, rather than every term under both.
            if name[2:] in ("DECOD", "TERM", "TRT") and isinstance(values[0], str) and code != "DS":
                added[name] = [self._numbered(name, code, i % 4) for i in range(len(frame))]
            elif name[2:] in ("BODSYS", "SOC", "CLAS", "HLGT", "HLT") or name == "DVCAT":
                added[name] = [self._numbered(name, code, i % 4 // 2) for i in range(len(frame))]
            else:
                added[name] = _spread(name, values, len(frame))
        return pd.concat([frame, pd.DataFrame(added, frame.index)], axis=1)

    def _values(self, name: str, code: str) -> Sequence[Any]:
        attributes = self._vat.get(name, code)
        if (constant := _CONSTANT.get(name, _CONSTANT.get(name[2:]))) is not None:
            return (constant,)
        if attributes.expected:
            return attributes.expected
        if name in _USUAL and (any(_USUAL[name]) or name not in self._wanted):
            return _USUAL[name]
        if attributes.mode == "NUM":
            return (1.0, 2.0, 4.0)
        if attributes.mode == "DATE":
            return ("2020-06-01",)
        return attributes.values[:5] or [self._numbered(name, code, i) for i in range(2)]

    def _numbered(self, name: str, code: str, index: int) -> str:
        return f"{self._known(self._vat.get(name, code).label or name)} {index + 1}"


def _spread(name: str, values: Sequence[Any], count: int) -> list[Any]:
    """Each value in turn, shifted by an amount of its own so that variables don't move together."""
    size = len(values)
    shifts = [zlib.crc32(f"{name} {turn}".encode()) >> 8 for turn in range(count // size + 1)]
    return [values[(i + shifts[i // size]) % size] for i in range(count)]
