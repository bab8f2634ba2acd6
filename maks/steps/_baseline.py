"""Steps on the values of findings: the analysis value, baseline and change."""

import re
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import (
    first_present,
    names_of_tests,
    one_of,
    present,
    problem_of_tests,
    time_order,
)
from maks.steps._postdose import against_first_dose, flag_postdose, resolve_timing
from maks.steps._series import group_numbers, in_series, matches, pick_one
from maks.steps._series_keys import default_series
from maks.steps._values import column, number, text, yes_no
from maks.steps._yes_no import answers, unknown_answers

# A number, which may follow a sign of comparison: "4.2", "<1", ">= 5e3".
TEXT_RESULT = r"^(?P<sign><=?|>=?|≤|≥)? *(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)$"
# Time points that may be after dosing and do not say so, such as "2 H", "HOUR 4" and "PEAK".
ELAPSED_TIME = r"\bPOST\b|PEAK|^\+? ?[\d.]*[1-9][\d.]* ?(H|MIN)|^(HOUR|H|T) ?\+?[\d.]*[1-9]"

_FIRST_OF_TWO = Footnote(
    "baseline.first_of_two",
    "Where several results are flagged as baseline, the first is used: {tests}.",
    "finding",
)
_LAST_OF_TWO = Footnote(
    "baseline.last_of_two",
    "Where several results are flagged as baseline, the last is used: {tests}.",
    "finding",
)
_MAYBE_AFTER_DOSE = Footnote(
    "baseline.maybe_after_dose",
    "Baselines at a time point of day 1 may be from after the first dose: {tests} (records: {n}).",
    "finding",
)


def _prepare_value(arguments: Arguments) -> None:
    one_of(arguments, "limits", ("none", "limit", "half"))
    df = arguments["df"]
    if arguments["numeric"] is None:
        arguments["numeric"] = first_present(df, "--STRESN")
    if arguments["character"] is None:
        arguments["character"] = first_present(df, "--STRESC", "--ORRES")
    if not arguments["numeric"] and not arguments["character"]:
        raise MissingDataError("The findings have no result: no --STRESN, --STRESC or --ORRES.")


def _review_value(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    without_value = result[result["AVAL"].isna().to_numpy()]
    looks_numeric = column(without_value, arguments["character"]).str.match(r"[<>≤≥]|.*\d")
    # A bound in AVALBND needs no value: it is compared with limits as it is.
    unread = without_value[(looks_numeric & (column(without_value, "AVALBND") == "")).to_numpy()]
    if len(unread):
        yield problem_of_tests(
            f"{len(unread)} result(s) are not plain numbers and have no numeric value (setting "
            'limits = limit or half gives one to "<1" and ">500")',
            unread,
            shown=arguments["character"],
        )


def _values_of_texts(texts: pd.Series, limits: str) -> pd.Series:
    """The value of each text result, or missing. Each distinct text is read only once."""
    distinct = texts.unique()
    parts = pd.Series(distinct, index=distinct, dtype="str").str.extract(TEXT_RESULT)
    values = parts["number"].astype("float64")
    if limits == "none":
        values = values.where(parts["sign"].isna())
    elif limits == "half":
        values = values.mask(parts["sign"].isin(["<", "<=", "≤"]), values / 2)
    return texts.map(values).astype("float64")


@step(prepare=_prepare_value, review=_review_value)
def derive_value(
    df: pd.DataFrame,
    numeric: str | None = None,
    character: str | None = None,
    limits: str = "none",
) -> pd.DataFrame:
    """Add the analysis value (AVAL), from the numeric result or else from the text result.

    The first case that applies decides:

    1. The numeric result (--STRESN) is not missing: AVAL is that result.
    2. The text result (--STRESC, or --ORRES in a dataset without it) is a plain number: AVAL is
       that number.
    3. The text result is a limit, such as "<1" or ">500": the argument `limits` decides. With
       "none" AVAL is missing. With "limit" it is 1 and 500. With "half" it is 0.5 and 500.
    4. For any other text, such as "0>1", AVAL is missing.
    """
    values = number(df, numeric or "").to_numpy(copy=True)
    is_missing = pd.isna(values)
    values[is_missing] = _values_of_texts(column(df[is_missing], character or ""), limits)
    return df.assign(AVAL=values)


@step(needs="{character} {numeric}")
def fill_text_results(df: pd.DataFrame, character: str, numeric: str) -> pd.DataFrame:
    """Where the text result is empty, write the numeric one there."""
    filled = df[character].mask(df[character] == "", text(df[numeric]))
    return df.assign(**{character: filled})


@step(needs="AVAL {*by}")
def average_repeats(df: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Replace repeated results, such as a triplicate ECG, by their mean.

    Every record stays. A missing result stays missing, and does not count in the mean.
    """
    # Values are added in sorted order, so that the order of the rows cannot change the last digit.
    ordered = df.reset_index(drop=True).sort_values("AVAL")
    means = ordered["AVAL"].groupby(group_numbers(ordered, by)).transform("mean").sort_index()
    return df.assign(AVAL=df["AVAL"].where(df["AVAL"].isna(), means.to_numpy()))


def _prepare_baseline(arguments: Arguments) -> None:
    df = arguments["df"]
    resolve_timing(arguments)
    one_of(arguments, "keep", ("last", "first"))
    if arguments["by"] is None:
        arguments["by"] = default_series(df)
    if arguments["order"] is None:
        arguments["order"] = time_order(df)
    arguments["value"] = arguments["value"] or first_present(df, "AVAL", "--STRESN", "AVALC")
    if not arguments["value"]:
        raise MissingDataError("derive_baseline: the dataset has no AVAL or --STRESN.")
    if arguments["test"] is None:
        arguments["test"] = first_present(df, "--TESTCD", "PARAMCD")
    if arguments["flagged_tests"] is None:
        flag, test = arguments["flag"], arguments["test"]
        tests = sorted(column(df, test)[answers(df, flag) == "Y"].unique())
        arguments["flagged_tests"] = tests
        if arguments["unflagged_series"] is None:
            unflagged = series_without_flags(df, arguments["by"], test, flag, tests)
            arguments["unflagged_series"] = unflagged
    has_dates = arguments["date"] and arguments["first_dose"]
    has_timing = has_dates or arguments["day"] or present(df, "POSTFL", "VISITDY", "VISIT")
    if len(df) and not (arguments["flag"] or has_timing):
        raise MissingDataError(
            "derive_baseline: nothing tells the baseline. The dataset needs --BLFL or --LOBXFL, "
            "a study day, or --DTC with the first dose in TRTSDTC."
        )


def series_without_flags(
    df: pd.DataFrame,
    by: Sequence[str],
    test: str,
    flag: str,
    flagged_tests: Sequence[str],
    within: Sequence[str] = (),
) -> list[dict[str, str]]:
    """The series of the flagged tests in which no record is flagged, whoever its subject is.

    With STUDYID in `within`, each study has series of its own.
    """
    keys = [*within, *(name for name in by if name == test or _describes_records(df, name, test))]
    if not keys or not flagged_tests:
        return []
    found = df.filter([*keys, test, flag]).drop_duplicates()
    found = found[column(found, test).isin(flagged_tests).to_numpy()]
    series = pd.DataFrame({name: column(found, name) for name in keys})
    flagged = series[(answers(found, flag) == "Y").to_numpy()]
    unflagged = series[~matches(series, flagged, keys)].drop_duplicates().sort_values(keys)
    return [dict(zip(keys, row, strict=True)) for row in unflagged.itertuples(index=False)]


def _describes_records(df: pd.DataFrame, name: str, test: str) -> bool:
    """A variable such as SITEID makes `by` groups, but no series."""
    if name == "USUBJID":
        return False
    if name == "AVALU" or (test.endswith("TESTCD") and name[:2] == test[:2]):
        return True
    return bool(df[["USUBJID", name]].drop_duplicates()["USUBJID"].duplicated().any())


def _may_follow_dose(timed: pd.DataFrame, date: str, first_dose: str) -> pd.Series:
    """Whether a record is at a time point such as "2 H", and not certainly before the dose."""
    found = pd.Series(False, timed.index)
    for name in map(str, timed.columns):
        if name[2:] == "TPT":
            points = [p for p in timed[name].unique() if re.search(ELAPSED_TIME, str(p).upper())]
            points = [p for p in points if not re.search("PRE|BEFORE|PRIOR", str(p).upper())]
            found |= timed[name].isin(points)
    if not found.any():
        return found
    _, certainly_before = against_first_dose(timed, date, first_dose)
    return found & ~(number(timed, "ADY") < 1) & ~certainly_before


def may_be_baseline(
    timed: pd.DataFrame,
    test: str,
    flag: str,
    flagged_tests: Sequence[str],
    unflagged_series: Sequence[Mapping[str, str]],
    date: str,
    first_dose: str,
) -> tuple[pd.Series, pd.Series]:
    """Whether each record may be the baseline because of its flag, and because of its time."""
    before_dose = answers(timed, "POSTFL") != "Y"
    test_has_flags = column(timed, test).isin(flagged_tests)
    series_lacks_flags = in_series(timed, unflagged_series)
    by_flag = test_has_flags & ~series_lacks_flags & (answers(timed, flag) == "Y")
    by_time = ~test_has_flags & before_dose
    if series_lacks_flags.any():
        by_time |= series_lacks_flags & before_dose & ~_may_follow_dose(timed, date, first_dose)
    if "BYTIMEFL" in timed:  # A later period, for which the subject has no flagged result.
        by_time |= (timed["BYTIMEFL"] == "Y") & before_dose
    return by_flag, by_time


def review_baselines(
    result: pd.DataFrame, by: Sequence[str], value: str, flag: str, keep: str, preferred: str
) -> Iterator[DataProblem]:
    """The warnings on the baselines that `derive_baseline` has chosen."""
    is_flagged = (answers(result, flag) == "Y").to_numpy()
    is_baseline = (result["ABLFL"] == "Y").to_numpy()
    others = result[is_flagged & ~is_baseline]
    others = others[(column(others, value) != "").to_numpy()]
    if len(others):
        # A record that is less preferred than the baseline, or has its value, is no rival.
        baselines, rivals = result[is_baseline], [*by, preferred] if preferred else list(by)
        others = others[matches(others, baselines, rivals)]
        others = others[~matches(others, baselines, [*by, value])]
    if len(others):
        tests, times = names_of_tests(others), len(others.drop_duplicates([*by, value]))
        yield DataProblem(
            f"{flag} marks two baselines for one subject and test ({tests}) {times} time(s); "
            f"the {keep} is used (setting baselines = last or first).",
            pd.concat([others, baselines[matches(baselines, others, by)]]),
            _LAST_OF_TWO if keep == "last" else _FIRST_OF_TWO,
            tests=tests,
        )
    by_time = result[is_baseline & ~is_flagged]
    timing: Arguments = {"df": by_time, "date": None, "day": None, "first_dose": None, "flag": flag}
    resolve_timing(timing)
    doubtful = by_time[_may_follow_dose(by_time, timing["date"], timing["first_dose"]).to_numpy()]
    if len(doubtful):
        yield problem_of_tests(
            f"{len(doubtful)} baseline(s) are at a time point of day 1 that may be after the first "
            'dose. If it is, name it as in "2 H POST-DOSE", or give the times',
            doubtful,
            _MAYBE_AFTER_DOSE,
        )


def _review_baseline(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    if arguments["warn"]:
        yield from unknown_answers(result, *present(result, "--BLFL", "--LOBXFL", "POSTFL"))
        chosen_by = [arguments[name] for name in ("by", "value", "flag", "keep", "preferred")]
        yield from review_baselines(result, *chosen_by)


@step(
    version=2,
    needs="USUBJID {value} {flag} {preferred} {*by} {*order}",
    prepare=_prepare_baseline,
    review=_review_baseline,
    calls=[flag_postdose],
)
def derive_baseline(
    df: pd.DataFrame,
    by: Sequence[str] | None = None,
    value: str | None = None,
    flag: str | None = None,
    keep: str = "last",
    *,
    test: str | None = None,
    flagged_tests: Sequence[str] | None = None,
    order: Sequence[str] | None = None,
    date: str | None = None,
    day: str | None = None,
    first_dose: str | None = None,
    unflagged_series: Sequence[Mapping[str, str]] | None = None,
    preferred: str = "",
    warn: bool = True,
) -> pd.DataFrame:
    """Add the baseline flag and value, and the change from it (ABLFL, BASE, CHG, PCHG).

    Each `by` group has at most one baseline. By default a group is a subject's series: a test and
    time point, divided as in the reports by specimen, evaluator, position and so on. Only a record
    with a result can be the baseline:

    1. If any subject has the series flagged in --BLFL or --LOBXFL, the baseline is the flagged
       record. A subject without a flagged record then has no baseline. If two records are flagged,
       `keep` takes the last or the first, with a warning if their results differ.
    2. If no subject has the series flagged, the baseline is the last result that is not after the
       first dose. If the test is flagged in another series, a result on day 1 at a time point such
       as "2 H" must also be certainly before the dose.

    For a part of a study, `flagged_tests` and `unflagged_series` say what holds in the whole. If
    `preferred` names a flag, a record with "Y" in it is taken before any without. `warn=False`
    leaves the warnings to the caller.

    CHG is the value minus BASE, and PCHG is 100 * CHG / BASE. Both are derived only for records
    after the first dose: those with POSTFL "Y", which `flag_postdose` derives if it is absent.
    PCHG is missing if BASE is 0. Variables that the call does not name are found in the dataset.

    Example: the baseline is 80 and a later value is 100. CHG is 20 and PCHG is 25.
    """
    by, order = by or (), order or ()
    timed = df if "POSTFL" in df else flag_postdose(df, date, day, flag, first_dose)
    after_dose = answers(timed, "POSTFL") == "Y"
    values = number(df, value or "")
    has_value = (column(df, "AVALC") != "") if value == "AVALC" else values.notna()

    by_flag, by_time = may_be_baseline(
        timed,
        test or "",
        flag or "",
        flagged_tests or (),
        unflagged_series or (),
        date or "",
        first_dose or "",
    )
    eligible = has_value & (by_flag | by_time)
    if preferred:
        is_preferred = eligible & (df[preferred] == "Y")
        eligible &= is_preferred | ~is_preferred.groupby(group_numbers(df, by)).transform("any")
    is_baseline = pick_one(df, eligible & by_flag, by, order, keep)
    is_baseline |= pick_one(df, eligible & by_time, by, order, "last")

    # A group has one baseline value, so "max" only copies it to all the group's records.
    base = values.where(is_baseline).groupby(group_numbers(df, by)).transform("max")
    change = (values - base).where(after_dose)
    percent = 100 * change / base.where(base != 0)
    return df.assign(ABLFL=yes_no(is_baseline, no=""), BASE=base, CHG=change, PCHG=percent)


def _review_carried(_: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    yield from unknown_answers(arguments["df"], "ABLFL")


@step(version=2, needs="ABLFL {*by}", review=_review_carried)
def carry_baseline(
    df: pd.DataFrame, by: Sequence[str], variables: Mapping[str, str]
) -> pd.DataFrame:
    """Copy variables of the baseline record to all the records of its `by` group.

    Example: `variables` {"BNRIND": "ANRIND"} adds BNRIND, the ANRIND of the baseline record.
    """
    groups = group_numbers(df, by)
    is_baseline = (answers(df, "ABLFL") == "Y").to_numpy()
    for into, source in variables.items():
        value_of_group = df[source][is_baseline].set_axis(groups[is_baseline])
        values = value_of_group.reindex(groups).set_axis(df.index)
        if values.dtype.kind != "f":
            values = values.fillna("")
        df = df.assign(**{into: values})
    return df


@step(needs="{test} {unit}")
def separate_units(df: pd.DataFrame, test: str, unit: str, tests: Sequence[str]) -> pd.DataFrame:
    """Add AVALU, the unit of the listed tests, so that each unit is summarised separately."""
    return df.assign(AVALU=df[unit].where(df[test].isin(tests), ""))


@step(needs="HEIGHT WEIGHT")
def derive_bmi(subjects: pd.DataFrame) -> pd.DataFrame:
    """Add the body mass index, from WEIGHT in kg and HEIGHT in cm."""
    height = subjects["HEIGHT"].where(subjects["HEIGHT"] > 0) / 100
    return subjects.assign(BMI=subjects["WEIGHT"] / height**2)
