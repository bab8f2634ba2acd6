"""Which variables divide the results of one test into series. Every step and report asks here."""

from collections.abc import Sequence

import pandas as pd

from maks.steps._checks import baseline_flag, first_present, present
from maks.steps._series import has_result
from maks.steps._values import column
from maks.steps._yes_no import answers

# These are names without the domain's prefix.
EVALUATORS = ("EVAL", "EVALID")
THINGS_MEASURED = ("SPEC", "CAT", "OBJ", "TSTDTL", "BDAGNT")
WAYS_OF_MEASURING = ("POS", "LAT", "LOC", "METHOD", "SCAT", "DIR", "PORTOT", "LEAD")
# Only in the domains of tumours does the link name a lesion.
LESIONS = ("TRLNKID", "TULNKID")
# More evaluators than this are the raters of the sites, who may stand in for each other.
_MOST_READERS = 5


def default_series(df: pd.DataFrame) -> list[str]:
    """The subject, the test, and each variable that a report would divide these results by."""
    subject, test = present(df, "USUBJID"), first_present(df, "--TESTCD", "PARAMCD")
    time_point = present(df, "--TPT")
    if not subject or not test.endswith("TESTCD"):
        return subject + present(df, test) + time_point
    keys = [test, *different_things(df, test, [test]), *time_point]
    return subject + keys + measured_in_several(df, test, keys, baseline_flag(df))


def different_things(records: pd.DataFrame, test: str, given: Sequence[str]) -> list[str]:
    """What tells results of one test code apart, as for glucose in blood and in urine."""
    keys = list(given)
    lesion = [name for name in LESIONS if name[:2] == test[:2]]
    for name in [test[:2] + ending for ending in (*EVALUATORS, *THINGS_MEASURED)] + lesion:
        if name not in records or name in keys:
            continue
        if name[2:] in ("SPEC", "CAT"):
            divides = _several_but_blank(records, keys, name)
        elif name[2:] == "EVALID" and _count_named(records[name]) > _MOST_READERS:
            divides = _several_at_most_visits(records, test, keys, name)
        elif name[2:] == "EVALID" or name in LESIONS:
            # Each subject may have a reader of their own, which mixes nobody's results.
            divides = _several_or_blank_at_one_visit(records, ["USUBJID", *keys], name)
        else:
            divides = _several_or_blank_at_one_visit(records, keys, name)
        if divides:
            keys.append(name)
    return keys[len(given) :]


def measured_in_several(
    records: pd.DataFrame, test: str, keys: Sequence[str], flag: str
) -> list[str]:
    """Position, site and so on, where each value has its own baseline or its own results."""
    found: list[str] = []
    for name in [test[:2] + ending for ending in WAYS_OF_MEASURING]:
        if name not in records or name in keys:
            continue
        series = ["USUBJID", *keys, *found]
        flagged = records.loc[(answers(records, flag) == "Y").to_numpy(), [*series, name]]
        own_baselines = flagged.duplicated().sum() < flagged.duplicated(series).sum()
        if own_baselines or _several_at_most_visits(records, test, [*keys, *found], name):
            found.append(name)
    return found


def _count_named(values: pd.Series) -> int:
    return len(set(values.dropna().unique()) - {""})


def _several_but_blank(records: pd.DataFrame, keys: Sequence[str], name: str) -> bool:
    """Whether a series has several values. A blank is none, except beside urine."""
    found = records[[*keys, name]].drop_duplicates()
    values = column(found, name).str.upper()
    beside_urine = found.duplicated(list(keys), keep=False) & values.str.contains("URIN")
    return bool(beside_urine.any() or found[values != ""].duplicated(list(keys)).any())


def _several_or_blank_at_one_visit(df: pd.DataFrame, keys: Sequence[str], name: str) -> bool:
    """Whether a series has several values. A blank is one only beside another at the same visit."""
    if df[name].nunique(dropna=False) < 2:
        return False
    found = df[list(dict.fromkeys([*keys, name]))].drop_duplicates()
    if found[column(found, name) != ""].duplicated(list(keys)).any():
        return True
    visit = present(df, "VISIT", "VISITNUM") or present(df, "--DTC", "--DY")
    occasion = list(dict.fromkeys(["USUBJID", *keys, *visit]))
    found = df.loc[has_result(df).to_numpy(), list(dict.fromkeys([*occasion, name]))]
    return bool(visit and found.drop_duplicates().duplicated(occasion).any())


def _several_at_most_visits(
    records: pd.DataFrame, test: str, keys: Sequence[str], name: str
) -> bool:
    """Whether, for some test, most of the subjects' visits have several values.

    Without visits, the study day or else the date stands for one.
    """
    days = present(records, f"{test[:2]}DY", f"{test[:2]}DTC")
    visit = present(records, "VISIT", "VISITNUM") or days[:1]
    if not visit or not _several_but_blank(records, keys, name):
        return False
    named = records[(column(records, name) != "").to_numpy()]
    occasion = list(dict.fromkeys(["USUBJID", *keys, *visit]))
    several = named.groupby(occasion, dropna=False)[name].nunique() > 1
    return bool((several.groupby(test).mean() > 0.5).any())
