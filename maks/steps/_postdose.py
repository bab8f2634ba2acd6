"""Whether a finding is from before or after the first dose. Every step and report asks here."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import baseline_flag, first_present, present, problem_of_tests
from maks.steps._dates import days_from_reference
from maks.steps._iso import date_spans, impossible_dates
from maks.steps._series import first_case, group_numbers, has_result
from maks.steps._values import column, number, text, yes_no
from maks.steps._yes_no import answers, unknown_answers

FIRST_DOSE_VARIABLES = ("TRTSDTC", "RFXSTDTC", "TRTSDT")
# Names such as "2 H POST-DOSE", "END OF INFUSION" and "30 MIN POST".
AFTER_DOSING = r"(POST|AFTER|END OF)\W*(\w+ )?(DOS|INFUS|INJECT|VACC|ADMIN)|\d *(H|MIN)\w* POST$"

_LATE_BASELINE = Footnote(
    "baseline.after_first_dose",
    "Results flagged as baseline but dated after the first dose count as baseline: {tests} "
    "(records: {n}).",
    "finding",
)
_NO_STUDY_DAY = Footnote(
    "results.no_study_day",
    "Results without a study day are placed before or after the first dose by their visit: {tests} "
    "(records: {n}).",
    "finding",
)


def resolve_timing(arguments: Arguments) -> None:
    """Find the variables that hold a finding's date, day and baseline flag, and the first dose."""
    df = arguments["df"]
    prefix = first_present(df, "--TESTCD", "--STRESN")[:2] or "--"
    found = {
        "date": first_present(df, f"{prefix}DTC", "ADT"),
        "day": first_present(df, "ADY", f"{prefix}DY"),
        "first_dose": first_present(df, *FIRST_DOSE_VARIABLES),
    }
    for parameter, variable in found.items():
        if arguments[parameter] is None:
            arguments[parameter] = variable
    if arguments["flag"] is None:
        arguments["flag"] = baseline_flag(df)


def review_timing(timed: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    """The warnings on records that `flag_postdose` has placed."""
    date, first_dose, flag = arguments["date"], arguments["first_dose"], arguments["flag"]
    yield from impossible_dates(timed, date)
    yield from unknown_answers(timed, *present(timed, "--BLFL", "--LOBXFL"))
    is_flagged = (answers(timed, flag) == "Y").to_numpy()
    flagged = timed[is_flagged]
    is_late, _ = against_first_dose(flagged, date, first_dose)
    if is_late.any():
        yield problem_of_tests(
            f"{is_late.sum()} record(s) flagged as baseline in {flag} are dated after the first "
            "dose; the flag decides",
            flagged[is_late.to_numpy()],
            _LATE_BASELINE,
        )
    undated = timed[(timed["ADY"].isna() & has_result(timed)).to_numpy() & ~is_flagged]
    # A partial date may still be clearly before or after the first dose.
    is_after, is_before = against_first_dose(undated, date, first_dose)
    # A subject who was never dosed has no study days, and a result at screening needs none.
    is_before |= _is_early_and_undosed(undated, first_dose)
    undated = undated[(~is_after & ~is_before).to_numpy()]
    if len(undated) and (date in timed or arguments["day"] in timed):
        yield problem_of_tests(
            f"{len(undated)} result(s) have no study day, so their visit decides whether they "
            "are after the first dose",
            undated,
            _NO_STUDY_DAY,
        )


def _is_early_and_undosed(timed: pd.DataFrame, first_dose: str) -> pd.Series:
    if first_dose not in timed:
        return pd.Series(False, timed.index)
    return (column(timed, first_dose) == "") & (timed["POSTFL"] == "N")


def against_first_dose(df: pd.DataFrame, date: str, first_dose: str) -> tuple[pd.Series, pd.Series]:
    """Whether each record is certainly after the first dose, and whether certainly before it."""
    earliest, latest = date_spans(df, date)
    dose_earliest, dose_latest = date_spans(df, first_dose)
    return earliest > dose_latest, latest < dose_earliest


def _against_baseline(
    df: pd.DataFrame, date: str, is_flagged: pd.Series, among: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Whether the records `among` are certainly after, or before, their test's last baseline."""
    if not among.any():
        return among, among
    keys = [name for name in map(str, df) if name in ("USUBJID", "PARAMCD") or name[2:] == "TESTCD"]
    groups = group_numbers(df, keys)
    earliest, latest = date_spans(df, date)
    baseline_earliest = earliest.where(is_flagged).groupby(groups).transform("max")
    baseline_latest = latest.where(is_flagged).groupby(groups).transform("max")
    return among & (earliest > baseline_latest), among & (latest < baseline_earliest)


def is_dated_against_baseline(df: pd.DataFrame, date: str, flag: str) -> pd.Series:
    """Whether a record's date puts it certainly before or after its test's flagged baseline."""
    is_flagged = answers(df, flag) == "Y"
    after, before = _against_baseline(df, date, is_flagged, among=~is_flagged)
    return after | before


def _is_named(df: pd.DataFrame, variables: list[str], pattern: str, among: pd.Series) -> np.ndarray:
    """Whether one of the variables has the pattern. Only the records `among` are looked at."""
    named, rows = np.zeros(len(df), dtype=bool), among.to_numpy()
    for variable in variables:
        if variable in df:
            named[rows] |= text(df[variable][rows]).str.upper().str.count(pattern) > 0
    return named


@step(version=2, needs="USUBJID", prepare=resolve_timing, review=review_timing)
def flag_postdose(
    df: pd.DataFrame,
    date: str | None = None,
    day: str | None = None,
    flag: str | None = None,
    first_dose: str | None = None,
) -> pd.DataFrame:
    """Add the study day (ADY), and flag findings from after the first dose (POSTFL).

    ADY is counted from the first dose if both dates are complete. Otherwise it is the collected
    study day. For POSTFL, the first case that applies decides:

    1. The record is flagged as baseline: "N".
    2. Its date and time are certainly after the first dose: "Y". Certainly before it: "N".
    3. It is on day 1 or has no study day, and VISIT or --TPT names a time after dosing, as
       "2 H POST-DOSE" does: "Y".
    4. The first dose is not known, and VISIT or EPOCH names screening: "N".
    5. The first dose or the study day is not known, and the record is certainly before the
       flagged baseline of its test: "N".
    6. It has a study day (ADY, or else VISITDY): "Y" if that is after day 1. If the first dose is
       not known, also if it is on day 1 and certainly after a flagged baseline of that day.
    7. VISIT names a screening, baseline or run-in visit: "N".
    8. It is certainly after the flagged baseline of its test: "Y".
    9. It has a VISITNUM, and so has the subject's flagged baseline: "Y" if its own is higher.
    10. Otherwise "Y".

    Example: the first dose is at 2020-03-15T08:00. A result at 2020-03-15T10:00 is "Y" by case 2.
    A result on 2020-03-15 without a time or time point is "N" by case 6.
    """
    date, day, flag, first_dose = date or "", day or "", flag or "", first_dose or ""
    certainly_after, certainly_before = against_first_dose(df, date, first_dose)
    counted_day = days_from_reference(df, date, first_dose)
    ady = counted_day.where(counted_day.notna(), number(df, day))
    study_day = ady.where(ady.notna(), number(df, "VISITDY"))  # The actual day, or the planned.

    is_open = ~certainly_after & ~certainly_before
    no_day, no_dose = study_day.isna() & is_open, column(df, first_dose) == ""
    on_day_one = (study_day == 1) & is_open
    names_of_times = [name for name in map(str, df) if name == "VISIT" or name[2:] == "TPT"]
    named_after_dosing = _is_named(df, names_of_times, AFTER_DOSING, among=on_day_one | no_day)
    named_screening = _is_named(df, ["VISIT", "EPOCH"], "SCREEN", among=no_dose)
    named_early = _is_named(df, ["VISIT"], "SCREEN|BASELINE|RUN.?IN", among=no_day)
    named_early &= ~_is_named(df, ["VISIT"], "POST.?BASELINE", among=no_day)

    is_flagged = answers(df, flag) == "Y"
    after_baseline, before_baseline = _against_baseline(df, date, is_flagged, no_dose | no_day)
    later_on_day_one, _ = _against_baseline(df, date, is_flagged & on_day_one, no_dose & on_day_one)
    subjects, visit = pd.factorize(column(df, "USUBJID"))[0], number(df, "VISITNUM")
    baseline_visit = visit.where(is_flagged).groupby(subjects).transform("max")

    # Each case is a condition, and whether a record that meets it is after the first dose.
    cases = [
        (is_flagged, False),
        (certainly_after, True),
        (certainly_before, False),
        (named_after_dosing, True),
        (named_screening, False),
        (before_baseline, False),
        (later_on_day_one, True),
        (study_day.notna(), study_day > 1),
        (named_early, False),
        (after_baseline, True),
        (visit.notna() & baseline_visit.notna(), visit > baseline_visit),
    ]
    after_dose = first_case(cases, otherwise=True)
    return df.assign(ADY=ady, POSTFL=yes_no(pd.Series(after_dose, df.index, dtype=bool)))
