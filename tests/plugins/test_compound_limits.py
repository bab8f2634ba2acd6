"""Compound limits and new cases in a cross-over, against a count that is made record by record."""

import random
from collections import defaultdict
from datetime import date, timedelta

import pandas as pd
import pytest

from maks import Study

STARTS = {1: date(2020, 3, 1), 2: date(2020, 3, 29)}
TREATMENTS = {"AB": {1: "A", 2: "B"}, "BA": {1: "B", 2: "A"}}


def _high_and_risen(value, base):
    if value < 180:
        return False
    return None if base is None else value - base >= 20


def _high_or_fallen(value, base):
    if value >= 180:
        return True
    return None if base is None else (value - base) * 100 <= -10 * base


# Each limit, with whether a result meets it. None leaves that open.
LIMITS = {
    ">=180": lambda value, base: value >= 180,
    "AVAL >= 180 and CHG >= 20": _high_and_risen,
    "AVAL >= 180 or PCHG <= -10": _high_or_fallen,
}
CRITS = [">=180 mmHg", "AVAL >= 180 and CHG >= 20 (mmHg)", "AVAL >= 180 or PCHG <= -10 (mmHg)"]


def _subjects():
    """The sequence of each subject, and for each period the baseline and two later results."""
    draw, pressures = random.Random(1), [140, 160, 161, 179, 180, 200]
    subjects = {}
    for number in range(40):
        periods = [1] if number % 5 == 0 else [1, 2]
        results = {period: draw.choices(pressures, k=3) for period in periods}
        if number % 7 == 0:
            results[1][0] = None
        subjects[f"S{number:02}"] = (["AB", "BA"][number % 2], results)
    return subjects


SUBJECTS = _subjects()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = defaultdict(list)
    for subject, (arm, results) in SUBJECTS.items():
        key = {"USUBJID": subject}
        rows["dm"].append({**key, "ARMCD": arm, "ARM": arm, "SEX": "F"})
        for period, values in results.items():
            start, end = STARTS[period], STARTS[period] + timedelta(13)
            dose = {"EXTRT": TREATMENTS[arm][period], "EXDOSE": 1, "EPOCH": f"PERIOD {period}"}
            rows["ex"].append({**key, **dose, "EXSTDTC": start, "EXENDTC": end})
            for days, value in zip((-1, 6, 13), values, strict=True):
                result = {"VSTESTCD": "SYSBP", "VSSTRESN": value, "VSSTRESU": "mmHg"}
                time = {"VSDTC": start + timedelta(days), "VSBLFL": "Y" if days < 0 else ""}
                if value:
                    rows["vs"].append({**key, **result, **time})
    path = tmp_path_factory.mktemp("crossover")
    for name, records in rows.items():
        pd.DataFrame(records).to_csv(path / f"{name}.csv", index=False)
    return path


def _expected(limit, treatment, new_only, period_baseline):
    """The subjects who meet the limit, and those who are evaluable."""
    meeting, evaluable = set(), set()
    for subject, (arm, results) in SUBJECTS.items():
        for period, (base, *later) in results.items():
            if period_baseline == "first":
                base = results[1][0]
                # The result at the end of the washout is no baseline now, and is in period 1.
                if period == 1 and 2 in results:
                    later.append(results[2][0])
            if TREATMENTS[arm][period] != treatment:
                continue
            if new_only and base is not None and LIMITS[limit](base, base):
                continue
            answers = [LIMITS[limit](value, base) for value in later]
            if True in answers:
                meeting.add(subject)
            if set(answers) != {None}:
                evaluable.add(subject)
    return meeting, evaluable


def _output(folder, **options):
    study = Study(data=folder, output=folder / "output", formats="txt", periods="EPOCH")
    return study.vs_abnormal(1, thresholds={"SYSBP": list(LIMITS)}, colvar="TRTA", **options)


@pytest.mark.parametrize(
    ("new_only", "period_baseline"), [(False, "each"), (True, "each"), (True, "first")]
)
def test_counts_and_trace_follow_the_periods_baseline(folder, new_only, period_baseline):
    output = _output(folder, new_only=new_only, period_baseline=period_baseline)
    counts = output.results[output.results["stat"] == "n"]
    for limit, name in zip(LIMITS, CRITS, strict=True):
        for treatment in "AB":
            meeting, evaluable = _expected(limit, treatment, new_only, period_baseline)
            cell = counts[(counts["CRIT"] == name) & (counts["TRTA"] == treatment)]
            found = cell.set_index("level")["value"]
            assert (found["Y"], found[""]) == (len(meeting), len(evaluable)), (limit, treatment)
            traced = output.trace(TRTA=treatment, CRIT=name, variable="CRITFL", level="Y")
            assert set(traced["USUBJID"]) == meeting


def test_a_shell_has_the_rows_without_numbers(folder):
    text = _output(folder, new_only=True, shell=True).files["txt"].read_text("utf-8")
    row = next(line for line in text.splitlines() if "and increase from baseline ≥20" in line)
    assert row.endswith("xx (xx.x)")
    assert "met a limit at baseline are not evaluable" in text


@pytest.mark.slow
def test_a_program_gives_the_same_counts(folder):
    """A program is kept only if its results are those of the output."""
    assert "keep_new_cases(" in _output(folder, new_only=True).program().read_text("utf-8")
