"""What a listing should hold, worked out from the demo study's datasets.

It follows the documented rules as far as the demo study needs them, and uses no step or engine.
"""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd

from maks._evidence.validation.evidence import GapError

Frames = Mapping[str, pd.DataFrame]
NO_ARM = "Not Assigned"


def population(frames: Frames, pop: str) -> pd.DataFrame:
    """DM with its qualifiers, the dates of first and last dose, and the arm's name."""
    dm = _with_qualifiers(frames, "DM").set_index("USUBJID")
    doses = frames["EX"].melt("USUBJID", ["EXSTDTC", "EXENDTC"]).query("value != ''")
    dates = doses.groupby("USUBJID")["value"]
    dm["TRTSDTC"] = dm["RFXSTDTC"].mask(dm["RFXSTDTC"] == "", dates.min()).fillna("")
    dm["TRTEDTC"] = dm["RFXENDTC"].mask(dm["RFXENDTC"] == "", dates.max()).fillna("")
    dm["ARM"] = dm["ARM"].replace("", NO_ARM)
    if pop == "ASSIGNED":
        dm = dm[dm["ARMCD"] != ""]
    elif pop == "TREATED":
        dm = dm[dm["TRTSDTC"] != ""]
    elif pop in dm:
        dm = dm[dm[pop] == "Y"]
    elif pop != "ALL":
        raise GapError(f"The reconciliation does not know the population {pop}.")
    return dm.reset_index()


def domain_records(frames: Frames, domain: str, subjects: pd.DataFrame) -> pd.DataFrame:
    """The population's records, with the variables of the subject and the derived ones."""
    if domain == "DM":
        return _with_body_size(subjects, frames["VS"])
    own = _with_qualifiers(frames, domain)
    records = own.merge(subjects[["USUBJID", *(name for name in subjects if name not in own)]])
    first, last = records["TRTSDTC"], records["TRTEDTC"]
    if f"{domain}ENDTC" in records and f"{domain}STDTC" in records:
        start, end = records[f"{domain}STDTC"], records[f"{domain}ENDTC"]
        began_since = (start.str.len() >= 10) & (start.str[:10] >= first.str[:10])
        began_since |= _before(first, start)
        ended_before = _before(end, first)
        records["TRTEMFL"] = _flag(~_before(start, first) & (began_since | ~ended_before))
        records["PREFL"] = _flag(~began_since)
        records["ONTRTFL"] = _flag(~ended_before & ~_before(last, start))
    if f"{domain}DTC" in records:
        days = (_day(records[f"{domain}DTC"]) - _day(first)).dt.days.astype("float64")
        records["ADY"] = days.mask(days >= 0, days + 1)
    if domain == "LB":
        records["ANRIND"] = records["LBNRIND"]
        records["ABLFL"] = records["LBBLFL"].where(records["LBSTRESN"].notna(), "")
    if domain == "PE":
        found = records["PESTRESC"].str.upper()
        records["AVALC"] = found.where(found.isin(["NORMAL", ""]), "ABNORMAL")
    return records


def by_visit(records: pd.DataFrame, domain: str) -> pd.DataFrame:
    """The baseline, and the first result of each scheduled visit after the first dose."""
    results = records[records[f"{domain}STRESC"] != ""]
    results = results.sort_values([f"{domain}DTC", f"{domain}SEQ"])
    baseline = results[f"{domain}BLFL"] == "Y"
    scheduled = ~results["VISIT"].str.contains("UNSCHED|EXTRA|EARLY TERM")
    later = scheduled & _before(results["TRTSDTC"], results[f"{domain}DTC"])
    visits = results.assign(AVISIT=results["VISIT"].mask(baseline, "BASELINE"))[baseline | later]
    return visits.drop_duplicates(["USUBJID", f"{domain}TESTCD", "AVISIT"])


def _with_qualifiers(frames: Frames, domain: str) -> pd.DataFrame:
    records = frames[domain].copy()
    for name, rows in frames[f"SUPP{domain}"].groupby("QNAM") if f"SUPP{domain}" in frames else ():
        found = rows[["USUBJID"]].assign(**{str(name): rows["QVAL"]})
        if key := rows["IDVAR"].iloc[0]:
            found[key] = rows["IDVARVAL"].astype("float64")
        records = records.merge(found, how="left").fillna({name: ""})
    return records


def _with_body_size(subjects: pd.DataFrame, vs: pd.DataFrame) -> pd.DataFrame:
    sizes = subjects.copy()
    for test in ("HEIGHT", "WEIGHT"):
        results = vs[vs["VSTESTCD"] == test].dropna(subset="VSSTRESN").sort_values("VSDTC")
        flagged = results[results["VSBLFL"] == "Y"]
        last = (flagged if len(flagged) else results).groupby("USUBJID")["VSSTRESN"].last()
        sizes[test] = sizes["USUBJID"].map(last)
    index = sizes["WEIGHT"] / (sizes["HEIGHT"] / 100) ** 2
    return sizes.assign(BMI=rounded(index, 1))


def rounded(values: "pd.Series[float]", decimals: int) -> "pd.Series[float]":
    def half_up(value: float) -> float:
        return float(Decimal(f"{value:.9f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))

    return values.map(half_up, na_action="ignore").astype("float64")


def _before(early: "pd.Series[str]", late: "pd.Series[str]") -> "pd.Series[bool]":
    """Whether each date is before the other, at the precision that both have."""
    pairs = zip(early, late, strict=True)
    return pd.Series([a[: len(b)] < b[: len(a)] for a, b in pairs], early.index, dtype="bool")


def _day(dates: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    return pd.to_datetime(dates.str[:10], format="%Y-%m-%d", errors="coerce")


def _flag(condition: "pd.Series[bool]") -> "pd.Series[str]":
    return condition.map({True: "Y", False: "N"})
