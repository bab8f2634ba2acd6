"""Steps on the values of findings: the analysis value, baseline and change."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.errors import MissingDataError
from maks._core.step import Arguments, step
from maks.steps._checks import first_present, one_of, present, series_keys, time_order
from maks.steps._iso import name_records
from maks.steps._series import group_numbers, pick_one
from maks.steps._values import column, number, text, yes_no
from maks.steps._visits import flag_postdose, resolve_timing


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
    texts = result[result["AVAL"].isna().to_numpy()]
    texts = texts[column(texts, arguments["character"]).str.match(r"[<>≤≥]|.*\d").to_numpy()]
    if len(texts):
        yield (
            f"{len(texts)} result(s) are not plain numbers and have no numeric value (setting "
            f'limits = limit or half gives one to "<1" and ">500"): '
            f"{name_records(texts, arguments['character'])}."
        )


@step(prepare=_prepare_value, review=_review_value)
def derive_value(
    df: pd.DataFrame,
    numeric: str | None = None,
    character: str | None = None,
    limits: str = "none",
) -> pd.DataFrame:
    """Add the analysis value (AVAL): the numeric result, else a text result that is a number.

    A result such as "<1" or ">500" has no value unless `limits` says so: "limit" takes the number,
    and "half" takes half of a lower limit. Anything else, such as "0>1", never has one.
    """
    value = number(df, numeric or "")
    texts = column(df, character or "").where(value.isna()).dropna().unique()
    parts = pd.Series(texts, texts, dtype="str").str.extract(
        r"^(<=?|>=?|≤|≥)? *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)$"
    )
    read = parts[1].astype("float64").where(parts[0].isna() | (limits != "none"))
    read = read.mask(parts[0].isin(["<", "<=", "≤"]) & (limits == "half"), read / 2)
    missing = value.isna().to_numpy()
    filled = value.to_numpy(copy=True)
    filled[missing] = column(df[missing], character or "").map(read).astype("float64")
    return df.assign(AVAL=filled)


@step(needs="{character} {numeric}")
def fill_text_results(df: pd.DataFrame, character: str, numeric: str) -> pd.DataFrame:
    """Where the text result is empty, write the numeric one there."""
    return df.assign(**{character: df[character].mask(df[character] == "", text(df[numeric]))})


@step(needs="AVAL {*by}")
def average_repeats(df: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Replace repeated results, such as a triplicate ECG, by their mean."""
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
    dated = arguments["date"] and arguments["first_dose"]
    timing = dated or arguments["day"] or present(df, "POSTFL", "VISITDY", "VISIT")
    if len(df) and not (arguments["flag"] or timing):
        raise MissingDataError(
            "derive_baseline: nothing tells the baseline. The dataset needs --BLFL or --LOBXFL, "
            "a study day, or --DTC with the first dose in TRTSDTC."
        )


def _review_baseline(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    flag, value, by = arguments["flag"], arguments["value"], arguments["by"]
    flagged = result[(column(result, flag).str.upper() == "Y").to_numpy()]
    flagged = flagged[column(flagged, value).to_numpy() != ""].drop_duplicates([*by, value])
    if len(twice := flagged[flagged.duplicated(by).to_numpy()]):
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

    Baseline is the record flagged in --BLFL or --LOBXFL. For a test that is flagged for no subject,
    it is the last result up to the first dose. It is per `by` group: subject, test and time point
    unless given. Of two flagged records `keep` takes the last or the first, with a warning.

    Changes are derived for records after the first dose (POSTFL, or else as `flag_postdose` finds
    them). PCHG is missing where the baseline is 0. Variables that are not named are detected.
    """
    timed = df if "POSTFL" in df else flag_postdose(df, date, day, flag, first_dose)
    after, values = timed["POSTFL"] == "Y", number(df, value or "")
    known = column(df, "AVALC") != "" if value == "AVALC" else values.notna()
    uses_flag = column(df, test or "").isin(flagged_tests or ())
    flagged = uses_flag & (column(df, flag or "").str.upper() == "Y")
    baseline = pick_one(df, known & flagged, by or (), order or (), keep)
    baseline |= pick_one(df, known & ~uses_flag & ~after, by or (), order or (), "last")
    base = values.where(baseline).groupby(group_numbers(df, by or ())).transform("max")
    change = (values - base).where(after)
    percent = 100 * change / base.where(base != 0)
    return df.assign(ABLFL=yes_no(baseline, no=""), BASE=base, CHG=change, PCHG=percent)


@step(needs="ABLFL {*by}")
def carry_baseline(
    df: pd.DataFrame, by: Sequence[str], variables: Mapping[str, str]
) -> pd.DataFrame:
    """Copy variables of the baseline record to its whole series: {"BNRIND": "ANRIND"}."""
    groups, baseline = group_numbers(df, by), (df["ABLFL"] == "Y").to_numpy()
    for into, name in variables.items():
        values = df[name][baseline].set_axis(groups[baseline]).reindex(groups).set_axis(df.index)
        df = df.assign(**{into: values if values.dtype.kind == "f" else values.fillna("")})
    return df


@step(needs="{test} {unit}")
def separate_units(df: pd.DataFrame, test: str, unit: str, tests: Sequence[str]) -> pd.DataFrame:
    """Add AVALU, the unit of those tests that have several, so that each is summarised apart."""
    return df.assign(AVALU=df[unit].where(df[test].isin(tests), ""))


@step(needs="HEIGHT WEIGHT")
def derive_bmi(subjects: pd.DataFrame) -> pd.DataFrame:
    """Add the body mass index, from WEIGHT in kg and HEIGHT in cm."""
    height = subjects["HEIGHT"].where(subjects["HEIGHT"] > 0) / 100
    return subjects.assign(BMI=subjects["WEIGHT"] / height**2)
