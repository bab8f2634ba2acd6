"""Steps on the values of findings: the analysis value, baseline and change."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import MissingDataError
from maks._core.step import Arguments, step
from maks.steps._checks import first_present, one_of, present, series_keys, time_order
from maks.steps._iso import name_records
from maks.steps._postdose import flag_postdose, resolve_timing
from maks.steps._series import group_numbers, pick_one
from maks.steps._values import column, number, text, yes_no

# A number, which may follow a sign of comparison: "4.2", "<1", ">= 5e3".
TEXT_RESULT = r"^(?P<sign><=?|>=?|≤|≥)? *(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)$"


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
    unread = without_value[looks_numeric.to_numpy()]
    if len(unread):
        yield (
            f"{len(unread)} result(s) are not plain numbers and have no numeric value (setting "
            f'limits = limit or half gives one to "<1" and ">500"): '
            f"{name_records(unread, arguments['character'])}."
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
        arguments["by"] = series_keys(df)
    if arguments["order"] is None:
        arguments["order"] = time_order(df)
    arguments["value"] = arguments["value"] or first_present(df, "AVAL", "--STRESN", "AVALC")
    if not arguments["value"]:
        raise MissingDataError("derive_baseline: the dataset has no AVAL or --STRESN.")
    if arguments["test"] is None:
        arguments["test"] = first_present(df, "--TESTCD", "PARAMCD")
    if arguments["flagged_tests"] is None:
        flagged = column(df, arguments["flag"]).str.upper() == "Y"
        arguments["flagged_tests"] = sorted(column(df, arguments["test"])[flagged].unique())
    has_dates = arguments["date"] and arguments["first_dose"]
    has_timing = has_dates or arguments["day"] or present(df, "POSTFL", "VISITDY", "VISIT")
    if len(df) and not (arguments["flag"] or has_timing):
        raise MissingDataError(
            "derive_baseline: nothing tells the baseline. The dataset needs --BLFL or --LOBXFL, "
            "a study day, or --DTC with the first dose in TRTSDTC."
        )


def _review_baseline(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    flag, value, by = arguments["flag"], arguments["value"], arguments["by"]
    flagged = result[(column(result, flag).str.upper() == "Y").to_numpy()]
    flagged = flagged[column(flagged, value).to_numpy() != ""]
    different_values = flagged.drop_duplicates([*by, value])
    twice = different_values[different_values.duplicated(by).to_numpy()]
    if len(twice):
        tests = ", ".join(sorted(column(twice, arguments["test"]).unique())[:5])
        yield (
            f"{flag} marks two baselines for one subject and test ({tests}) {len(twice)} time(s); "
            f"the {arguments['keep']} is used (setting baselines = last or first): "
            f"{name_records(twice)}."
        )


@step(
    needs="USUBJID {value} {flag} {*by} {*order}",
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
) -> pd.DataFrame:
    """Add the baseline flag and value, and the change from it (ABLFL, BASE, CHG, PCHG).

    Each `by` group has at most one baseline. By default a group is a subject, test and time point.
    Only a record with a result can be the baseline:

    1. If any subject has the test flagged in --BLFL or --LOBXFL, the baseline is the flagged
       record. A subject without a flagged record then has no baseline. If two records are flagged,
       `keep` takes the last or the first, with a warning if their results differ.
    2. If no subject has the test flagged, the baseline is the last result that is not after the
       first dose.

    CHG is the value minus BASE, and PCHG is 100 * CHG / BASE. Both are derived only for records
    after the first dose: those with POSTFL "Y", which `flag_postdose` derives if it is absent.
    PCHG is missing if BASE is 0. Variables that the call does not name are found in the dataset.

    Example: the baseline is 80 and a later value is 100. CHG is 20 and PCHG is 25.
    """
    by, order = by or (), order or ()
    timed = df if "POSTFL" in df else flag_postdose(df, date, day, flag, first_dose)
    after_dose = timed["POSTFL"] == "Y"
    values = number(df, value or "")
    has_value = (column(df, "AVALC") != "") if value == "AVALC" else values.notna()

    test_has_flags = column(df, test or "").isin(flagged_tests or ())
    is_flagged = column(df, flag or "").str.upper() == "Y"
    by_flag = pick_one(df, has_value & test_has_flags & is_flagged, by, order, keep)
    by_time = pick_one(df, has_value & ~test_has_flags & ~after_dose, by, order, "last")
    is_baseline = by_flag | by_time

    # A group has one baseline value, so "max" only copies it to all the group's records.
    base = values.where(is_baseline).groupby(group_numbers(df, by)).transform("max")
    change = (values - base).where(after_dose)
    percent = 100 * change / base.where(base != 0)
    return df.assign(ABLFL=yes_no(is_baseline, no=""), BASE=base, CHG=change, PCHG=percent)


@step(needs="ABLFL {*by}")
def carry_baseline(
    df: pd.DataFrame, by: Sequence[str], variables: Mapping[str, str]
) -> pd.DataFrame:
    """Copy variables of the baseline record to all the records of its `by` group.

    Example: `variables` {"BNRIND": "ANRIND"} adds BNRIND, the ANRIND of the baseline record.
    """
    groups = group_numbers(df, by)
    is_baseline = (df["ABLFL"] == "Y").to_numpy()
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
