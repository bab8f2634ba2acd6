"""Stand-in data for shells, made from the VAT, the plugins' samples and the planned arms."""

import math
import zlib
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import attrs
import pandas as pd

from maks._analysis.names import DomainNames
from maks._host.sample import Sample, merged, sample_records
from maks._host.shell.defined import Defined
from maks._input.vat.vat import Vat
from maks._output.display.wording import Wording

PLACEHOLDER_TESTS = ("TEST1", "TEST2")
_TEXT_TEST = "TEST3"
_SUBJECTS_PER_ARM, _MOST_PER_ARM = 8, 60
_EVENTS_PER_SUBJECT = 3
_FIRST_DOSE, _LAST_DOSE = "2020-01-10", "2020-12-10"
_NUMBERS = (1.0, 2.0, 4.0)
_RESULTS, _LOWER_LIMIT, _UPPER_LIMIT = (5.0, 15.0, 18.0, 70.0), 10.0, 20.0
_MOST_VALUES = 5

# These are about SDTM's general variables, whatever the domain: each stands for --TPT and so on.
# They would split a table's rows or drop its records, so they vary only if the call names them.
_LEFT_OUT = ("TPT", "TPTNUM", "SPEC", "LOBXFL", "STAT", "OCCUR", "ARMNRS", "REPNUM", "DRVFL")
_NOT_VARIED = ("CAT", "SCAT", "POS", "LOC", "LAT", "METHOD", "ORRESU")
_CONSTANT = {"LOBXFL": "", "STAT": "", "OCCUR": "Y", "ARMNRS": "", "DRVFL": ""}
_TERMS = ("DECOD", "TERM", "TRT")
_CLASSES = ("BODSYS", "SOC", "CLAS", "HLGT", "HLT")


def special(names: Collection[str]) -> frozenset[str]:
    """Those of a call's variables that the usual stand-in data lack, or leave blank."""
    return frozenset(name for name in names if _is_one_of(name, (*_LEFT_OUT, *_NOT_VARIED)))


@attrs.frozen
class Test:
    code: str
    label: str
    is_text: bool


@attrs.frozen
class Outline:
    """What is known of a domain that the GLOBVAT lacks. It holds no result of any subject."""

    code: str
    is_findings: bool
    tests: tuple[Test, ...] = ()
    variables: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()


@attrs.frozen
class Plan:
    """All that the stand-in data of a shell depend on, beside the VAT and the samples."""

    arms: tuple[tuple[str, str], ...]
    """The code and the name of each."""
    visits: tuple[tuple[str, float], ...]
    """The name and the study day of each."""
    visit_numbers: tuple[tuple[str, float], ...]
    """The VISITNUM of each, where it is not its place."""
    numeric: tuple[str, ...]
    """Variables and tests that the call names and nothing knows. They are put everywhere."""
    categorical: tuple[str, ...]
    special: frozenset[str]
    outlines: tuple[Outline, ...]
    defined: tuple[Defined, ...] = ()
    crossed: tuple[str, ...] = ()
    """Those of the defined variables that make columns or pages. Each arm has every combination."""


class StandIns:
    def __init__(self, vat: Vat, wording: Wording, samples: Sequence[Sample], plan: Plan) -> None:
        self._vat, self._wording, self._samples, self._plan = vat, wording, samples, plan
        say = wording.say
        arms = plan.arms or [(code, say("Arm {letter}", letter=code)) for code in "AB"]
        combinations = math.prod(len(d.levels) or 1 for d in plan.defined if d.name in plan.crossed)
        size = min(max(_SUBJECTS_PER_ARM, 4 * combinations), _MOST_PER_ARM)
        self._arms = [arm for arm in arms for _ in range(size)]
        self._subjects = [f"{number:04}" for number in range(len(self._arms))]
        weekly = {say("Visit {number}", number=week): 1.0 + 7 * week for week in (1, 2)}
        self._visits = dict(plan.visits) or weekly
        # In the VAT, a test and a variable look alike. A variable's ending is in several domains.
        endings = Counter(
            name[2:] for code in vat.domains() for name in vat.names(code) if name[:2] == code
        )
        self._endings = {ending for ending, times in endings.items() if times > 1}

    def frames(self) -> dict[str, pd.DataFrame]:
        dm = self._demographics()
        outlines = {outline.code: outline for outline in self._plan.outlines}
        frames = {"DM": dm}
        for code in sorted({*self._vat.domains(), *outlines} - {"DM"}):
            outline = outlines.get(code) or Outline(code, is_findings_in_vat(self._vat, code))
            frames[code] = self._findings(outline) if outline.is_findings else self._events(outline)
        # A plugin's sample never takes the place of a standard domain, or of the study's own.
        known = [*filter(self._vat.is_standard, frames), *outlines]
        frames |= sample_records(self._samples, dm, skip=known)
        return {code: self._with_defined(frame, code) for code, frame in frames.items()}

    def _with_defined(self, frame: pd.DataFrame, code: str) -> pd.DataFrame:
        """With the study's var. of this domain, in place of what the VAT made of their names."""
        run_length = 1
        for defined in self._plan.defined:
            if defined.domain != code:
                continue
            name, values = defined.name, self._defined_values(defined)
            if name in self._plan.crossed:
                frame[name] = [values[row // run_length % len(values)] for row in range(len(frame))]
                run_length *= len(values)
            else:
                frame[name] = _spread(name, values, len(frame))
        return frame

    def _defined_values(self, defined: Defined) -> Sequence[Any]:
        if defined.is_numeric:
            numbers = pd.to_numeric(pd.Series(defined.levels), errors="coerce").dropna()
            return numbers.astype("float64").tolist() or _NUMBERS
        if defined.levels:
            return defined.levels
        if defined.like.endswith("DTC") or self._vat.get(defined.like, defined.domain).values:
            return self._values(defined.like, defined.domain)
        return self._values(defined.name, defined.domain)

    def _demographics(self) -> pd.DataFrame:
        codes, names = zip(*self._arms, strict=True)
        frame = pd.DataFrame({"USUBJID": self._subjects, "ARMCD": codes, "ARM": names})
        frame = frame.assign(ACTARMCD=codes, ACTARM=names, STUDYID="")
        frame = frame.assign(RFXSTDTC=_FIRST_DOSE, RFSTDTC=_FIRST_DOSE, RFICDTC="2020-01-01")
        frame = frame.assign(RFXENDTC=_LAST_DOSE, RFENDTC=_LAST_DOSE)
        anywhere = [name for domain, name in self._vat.study if not domain]
        unknown = [*self._plan.numeric, *self._plan.categorical]
        variables = [*self._vat.names("DM"), *anywhere, *unknown]
        return self._filled(frame, "DM", variables, self._plan.numeric)

    def _events(self, outline: Outline) -> pd.DataFrame:
        code, names = outline.code, DomainNames(outline.code)
        sample = merged(self._samples, code)
        times = 1 if sample.once else _EVENTS_PER_SUBJECT
        frame = pd.DataFrame({"USUBJID": self._subjects * times})
        # There is no study day 0.
        offsets = [day - 1 if day > 0 else day for day in sample.start_days]
        starts = pd.Timestamp(_FIRST_DOSE) + pd.to_timedelta(offsets, unit="D")
        frame[names.start] = _spread(code, list(starts.strftime("%Y-%m-%d")), len(frame))
        frame[names.end] = _LAST_DOSE
        frame[names.sequence] = frame.index + 1.0
        frame["VISIT"] = min(self._visits)
        variables = [*self._vat.names(code), *outline.variables]
        return self._filled(frame, code, variables, outline.numeric)

    def _findings(self, outline: Outline) -> pd.DataFrame:
        code, names = outline.code, DomainNames(outline.code)
        sample = merged(self._samples, code)
        defined = [each.name for each in self._plan.defined if each.domain == code]
        listed = [name for name in self._vat.names(code) if name not in defined]
        variables = [name for name in listed if name[:2] == code and name[2:] in self._endings]
        tests = self._tests(outline, [name for name in listed if name not in variables])
        visits = ["BASELINE"] if sample.once else ["BASELINE", *self._visits]
        rows = []
        for test in tests:
            if names.text_result in sample.values:
                values = self._values(names.text_result, code)
            else:
                values = self._values(test.code, code) if test.is_text else _RESULTS
            # Each visit shifts the results by one subject, so that every subject's results change.
            drawn = _spread(test.code, values, len(self._subjects) + len(visits))
            for number, visit in enumerate(visits):
                for place, subject in enumerate(self._subjects):
                    result = drawn[place + number]
                    rows.append((subject, test.code, test.label, visit, float(number), result))
        heads = ["USUBJID", names.test, names.test_name, "VISIT", "VISITNUM", "RESULT"]
        frame = self._with_results(pd.DataFrame(rows, columns=heads), names)
        numbers = frame["VISIT"].map(dict(self._plan.visit_numbers)).astype("float64")
        frame["VISITNUM"] = numbers.fillna(frame["VISITNUM"])
        variables += outline.variables
        varied = [*self._plan.special, *sample.values]
        blank = [name for name in variables if name[2:] in _NOT_VARIED and name not in varied]
        frame = frame.assign(**dict.fromkeys(blank, ""))
        return self._filled(frame, code, variables, outline.numeric)

    def _tests(self, outline: Outline, listed: Sequence[str]) -> list[Test]:
        """The study's own or else placeholders, those of the VAT, and those that the call names."""
        code, say = outline.code, self._wording.say
        tests = list(outline.tests)
        if not tests:
            tests = [Test(t, say("Test {number}", number=t[-1]), False) for t in PLACEHOLDER_TESTS]
        if not outline.tests and not self._vat.is_standard(code):
            tests.append(Test(_TEXT_TEST, say("Test {number}", number=_TEXT_TEST[-1]), True))
        unknown = [] if code == "SC" else self._plan.numeric
        for name in [*listed, *unknown]:
            attributes = self._vat.get(name, code)
            if name not in [test.code for test in tests]:
                tests.append(Test(name, attributes.label or name, attributes.mode == "CAT"))
        return tests

    def _with_results(self, frame: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
        results = frame.pop("RESULT")
        numbers = pd.to_numeric(results, errors="coerce")
        days = frame["VISIT"].map({**self._visits, "BASELINE": 1.0})
        dates = pd.Timestamp(_FIRST_DOSE) + pd.to_timedelta(days - 1, unit="D")
        units = pd.Series(self._wording.say("unit"), frame.index).where(numbers.notna(), "")
        bounds = [0, _LOWER_LIMIT, _UPPER_LIMIT, max(_RESULTS)]
        indicators = pd.cut(numbers, bounds, labels=["LOW", "NORMAL", "HIGH"])
        columns: dict[str, Any] = {
            names.numeric_result: numbers,
            names.text_result: results.astype("str"),
            names.collected_result: results.astype("str"),
            names.unit: units,
            names.lower_limit: _LOWER_LIMIT,
            names.upper_limit: _UPPER_LIMIT,
            names.range_indicator: indicators.astype("str"),
            names.baseline_flag: frame["VISITNUM"].map({0.0: "Y"}),
            names.date: dates.dt.strftime("%Y-%m-%d"),
            names.day: days,
            names.sequence: frame.index + 1.0,
        }
        return frame.assign(**columns)

    def _filled(
        self, frame: pd.DataFrame, code: str, names: Sequence[str], numeric: Sequence[str]
    ) -> pd.DataFrame:
        """With those of the variables that it lacks."""
        sample, rows = merged(self._samples, code), range(len(frame))
        added: dict[str, list[Any]] = {}
        for name in names:
            if name in frame or (_is_one_of(name, _LEFT_OUT) and name not in self._plan.special):
                continue
            values = _NUMBERS if name in numeric else self._values(name, code)
            # Two terms under each of two classes, rather than every term under both.
            if name[2:] in _TERMS and name not in sample.values and isinstance(values[0], str):
                added[name] = [self._numbered(name, code, row % 4) for row in rows]
            elif name[2:] in _CLASSES or name in sample.classes:
                added[name] = [self._numbered(name, code, row % 4 // 2) for row in rows]
            else:
                added[name] = _spread(name, values, len(frame))
        return pd.concat([frame, pd.DataFrame(added, frame.index)], axis=1)

    def _values(self, name: str, code: str) -> Sequence[Any]:
        """The first that applies: a constant, the STUDYVAT's, a plugin's, or some of its type."""
        attributes = self._vat.get(name, code)
        for ending, constant in _CONSTANT.items():
            if _is_one_of(name, [ending]):
                return (constant,)
        if attributes.expected:
            return attributes.expected
        sampled = merged(self._samples, code).values.get(name, ())
        # A variable that is usually blank varies if the call names it.
        if sampled and (any(sampled) or name not in self._plan.special):
            return sampled
        if attributes.mode == "NUM":
            return _NUMBERS
        if attributes.mode == "DATE" or name.endswith("DTC"):
            return ("2020-06-01",)
        return attributes.values[:_MOST_VALUES] or [self._numbered(name, code, i) for i in (0, 1)]

    def _numbered(self, name: str, code: str, index: int) -> str:
        return f"{self._wording.known(self._vat.get(name, code).label or name)} {index + 1}"


def is_findings_in_vat(vat: Vat, code: str) -> bool:
    """A domain is taken to hold findings unless the VAT gives it a start, a term or a treatment."""
    names, listed = DomainNames(code), vat.names(code)
    if names.test in listed:
        return True
    return not {names.start, names.term, names.treatment} & set(listed)


def _is_one_of(name: str, endings: Collection[str]) -> bool:
    return name in endings or name[2:] in endings


def _spread(name: str, values: Sequence[Any], count: int) -> list[Any]:
    """Each value in turn, shifted by an amount of its own so that variables don't move together."""
    size = len(values)
    shifts = [zlib.crc32(f"{name} {turn}".encode()) >> 8 for turn in range(count // size + 1)]
    return [values[(i + shifts[i // size]) % size] for i in range(count)]
