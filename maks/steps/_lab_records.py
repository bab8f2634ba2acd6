"""What the grading steps need to know of a laboratory record: its codes, time and baseline."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from maks.steps._postdose import FIRST_DOSE_VARIABLES
from maks.steps._values import number, text
from maks.steps._yes_no import answer, answers

KNOWN_DATE_PART = r"^(\d{4}(?:-\d\d(?:-\d\d(?:T\d\d(?::\d\d(?::\d\d)?)?)?)?)?)"
SEX_WORDS = {"M": "M", "MALE": "M", "MÄNNLICH": "M"}
SEX_WORDS |= {"F": "F", "FEMALE": "F", "W": "F", "WEIBLICH": "F"}


def lab_codes(df: pd.DataFrame, name: str) -> pd.Series:
    """A variable in upper case, as categories numbered from row 0: millions of rows stay small."""
    if name not in df:
        return pd.Series(pd.Categorical.from_codes(np.zeros(len(df), "int8"), pd.Index([""])))
    codes, distinct = pd.factorize(df[name], use_na_sentinel=False)
    return pd.Series(pd.Categorical(text(pd.Series(distinct)).str.upper()).take(codes))


def lab_answers(df: pd.DataFrame, name: str) -> pd.Series:
    """A Y/N variable in its standard spelling, as categories."""
    written = lab_codes(df, name).cat
    standard = pd.Categorical([answer(word) for word in written.categories])
    return pd.Series(standard.take(written.codes.to_numpy()))


def lab_sexes(df: pd.DataFrame) -> pd.Series:
    """M, F, or U where SEX says neither, as categories."""
    written = lab_codes(df, "SEX").cat
    standard = pd.Categorical([SEX_WORDS.get(word, "U") for word in written.categories])
    return pd.Series(standard.take(written.codes.to_numpy()))


def lab_numbers(df: pd.DataFrame, *names: str) -> pd.Series:
    """The first of these variables that the dataset has, numbered from row 0."""
    name = next((name for name in names if name in df), "")
    return number(df, name).reset_index(drop=True)


def is_impossible_range(lln: pd.Series, uln: pd.Series) -> pd.Series:
    """Whether the ULN is zero or less, or is below the LLN. Such a range counts as missing."""
    return (uln <= 0) | (lln > uln)


def lab_specimens(lb: pd.DataFrame, specimens: Mapping[str, str]) -> pd.Series:
    """Blood, urine, other, unknown, or empty where the record doesn't say."""
    kinds = ["", "unknown", "blood", "urine", "other"]
    found = np.zeros(len(lb), "int8")
    for name in ("LBSPEC", "LBSCAT", "LBCAT", "LBTEST"):
        said = lab_codes(lb, name).cat
        unlisted = "unknown" if name == "LBSPEC" else ""
        kind = [kinds.index(specimens.get(word, word and unlisted)) for word in said.categories]
        found = np.where(found == 0, np.array(kind, "int8")[said.codes], found)
    return pd.Series(pd.Categorical.from_codes(found, pd.Index(kinds)))


def lab_timing_variables(df: pd.DataFrame) -> dict[str, str]:
    """The variables of a laboratory dataset that `flag_postdose` needs."""
    flags = ["ABLFL"] if "ABLFL" in df else ["LBBLFL", "LBLOBXFL"]
    flags = [name for name in flags if (answers(df, name) == "Y").any()]
    first_doses = [name for name in FIRST_DOSE_VARIABLES if name in df]
    return {
        "date": "LBDTC",
        "day": "ADY" if "ADY" in df else "LBDY",
        "flag": flags[0] if flags else "",
        "first_dose": first_doses[0] if first_doses else "",
    }


def lab_times(lb: pd.DataFrame) -> pd.DataFrame:
    """When each record was taken, and whether it is flagged as baseline.

    FROM and TO rank the first and the last moment that the date can mean, so two dates are
    compared at the precision that both have.
    """
    dates = lab_codes(lb, "LBDTC").cat
    known = pd.Series(dates.categories, dtype="str").str.extract(KNOWN_DATE_PART)[0]
    ranks = pd.concat([known, known + "~"]).rank(method="dense").to_numpy("float32")
    flagged = lab_answers(lb, "ABLFL") == "Y"
    for name in () if "ABLFL" in lb else ("LBBLFL", "LBLOBXFL"):
        flagged = flagged if flagged.any() else lab_answers(lb, name) == "Y"
    times = {
        "FROM": ranks[: len(known)][dates.codes],
        "TO": ranks[len(known) :][dates.codes],
        "DAY": lab_numbers(lb, "ADY", "LBDY").astype("float32"),
        "VISITNUM": lab_numbers(lb, "VISITNUM").astype("float32"),
        "TPTNUM": lab_numbers(lb, "LBTPTNUM").astype("float32"),
        "FLAGGED": flagged,
    }
    return pd.DataFrame(times, copy=False)


def lab_baselines(records: pd.DataFrame) -> pd.DataFrame:
    """Beside each record, its GROUP's baseline record: the latest flagged one with a VALUE.

    If none has one, a result that is only a bound (LEAST) comes next.
    """
    flagged = records[records["FLAGGED"]]
    order = ["HAS", "DAY", "FROM", "VISITNUM", "TPTNUM", "VALUE"]
    order += [name for name in ("ULN", "LLN", "L", "H") if name in records]
    has = flagged.filter(["VALUE", "LEAST"]).notna().sum(axis=1)
    flagged = flagged.assign(HAS=has).sort_values(order, na_position="first")
    latest = flagged.drop_duplicates("GROUP", keep="last").set_index("GROUP")
    return latest.drop(columns=["HAS", "FLAGGED"]).reindex(records["GROUP"]).set_axis(records.index)


def lab_order(records: pd.DataFrame, baselines: pd.DataFrame) -> pd.Series:
    """Positive after the baseline record, negative before it; missing if nothing tells."""
    order = pd.Series(0.0, records.index, dtype="float32")
    order = order.mask(records["FROM"] > baselines["TO"], 1)
    order = order.mask(records["TO"] < baselines["FROM"], -1)
    order = order.where(records["FROM"].notna() & baselines["FROM"].notna())
    for name in ("DAY", "VISITNUM", "TPTNUM"):
        gap = (records[name] - baselines[name]).astype("float32")
        order = order.mask((order.fillna(0) == 0) & gap.notna(), gap)
    return order
