"""Toxicity grades of laboratory results, and each subject's worst grade."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.step import Arguments, step
from maks.steps._grade_rules import prepare_grading
from maks.steps._lab_records import (
    lab_baselines,
    lab_codes,
    lab_numbers,
    lab_order,
    lab_specimens,
    lab_times,
)

NO_GRADE_REASONS = (
    "",
    "no criteria",
    "no criteria for specimen",
    "no criteria for sex",
    "no criterion applies",
    "unknown specimen",
    "not numeric",
    "no unit",
    "unknown unit",
    "no range",
    "baseline in another unit",
)


def beyond_limit(value: Any, limit: Any, direction: str, inclusive: bool = False) -> Any:
    """Whether values are above (H) or below (L) a limit. Float noise counts as being on it."""
    excess = value - limit if direction == "H" else limit - value
    noise = 1e-10 * abs(limit)
    return excess >= -noise if inclusive else excess > noise


def _records_to_grade(lb: pd.DataFrame, specimens: Mapping[str, str]) -> pd.DataFrame:
    value = lab_numbers(lb, "AVAL", "LBSTRESN")
    lln, uln = lab_numbers(lb, "LBSTNRLO", "ANRLO"), lab_numbers(lb, "LBSTNRHI", "ANRHI")
    senseless = (uln <= 0) | (lln > uln)
    records = lab_times(lb).assign(
        GROUP=lab_codes(lb, "USUBJID").cat.codes,
        VALUE=value,
        LLN=lln.mask(senseless | ((lln <= 0) & (value <= 0))),
        ULN=uln.mask(senseless),
        UNIT=lab_codes(lb, "LBSTRESU"),
        SPECIMEN=lab_specimens(lb, specimens),
        SEX=lab_codes(lb, "SEX"),
        FAST=lab_codes(lb, "LBFAST"),
    )
    if "BASE" in lb:
        records["BASE"] = lab_numbers(lb, "BASE")
    if "POSTFL" in lb:
        records["POST"] = lab_codes(lb, "POSTFL") == "Y"
    if "ABLFL" not in lb and not records["FLAGGED"].any():
        records["FLAGGED"] = records["DAY"] <= 1
    return records


def _baseline_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """The baseline value on the records that follow it, and where it lies in its own range."""
    scale = pd.factorize(rules["STDUNIT"].mask(rules["UNIT"] == ""))[0]
    scales = dict(zip(rules["UNIT"], np.where(scale < 0, np.nan, scale), strict=True))
    records = records.assign(SCALE=records["UNIT"].map(scales).astype("float32"))
    first = lab_baselines(records.select_dtypes(exclude="category"))
    after = records["POST"] if "POST" in records else ~(lab_order(records, first) <= 0)
    base = records.get("BASE", first["VALUE"])
    base = base.where(after & ~records["FLAGGED"] & (base > 0))
    facts = {
        "BASE": base.mask((records["SCALE"] - first["SCALE"]).abs() > 0),
        "baseline": base.notna(),
        "baseline high": beyond_limit(base, first["ULN"].fillna(records["ULN"]), "H"),
        "baseline low": beyond_limit(base, first["LLN"].fillna(records["LLN"]), "L"),
    }
    return {name: fact.to_numpy() for name, fact in facts.items()}


def _grading_facts(records: pd.DataFrame, rules: pd.DataFrame) -> dict[str, Any]:
    """For the records of one test and specimen, what a rule's REF, SEX and WHEN can name."""
    value, lln, uln = (records[name].to_numpy() for name in ("VALUE", "LLN", "ULN"))
    facts: dict[str, Any] = {
        "ULN": uln,
        "LLN": lln,
        "in range": beyond_limit(value, uln, "L", True) & ~beyond_limit(value, lln, "L"),
        "fasting": records["FAST"].array == "Y",
        "fed": records["FAST"].array == "N",
        "M": records["SEX"].isin(["M", "MALE"]).to_numpy(),
        "F": records["SEX"].isin(["F", "FEMALE"]).to_numpy(),
    }
    facts["U"] = ~facts["M"] & ~facts["F"]
    if "BASE" in set(rules["REF"]) or any("baseline" in when for when in rules["WHEN"]):
        facts |= _baseline_facts(records, rules)
    return facts


def _grade_direction(
    records: pd.DataFrame, facts: dict[str, Any], rules: pd.DataFrame
) -> tuple[Any, Any, Any]:
    """Grade, term and reason. There is no grade while a worse one cannot be ruled out."""
    value, why = records["VALUE"].to_numpy(), NO_GRADE_REASONS.index
    units = records["UNIT"].array
    reached, doubted = np.zeros((2, len(records)), "int8")
    term = np.full(len(records), rules["TERMNUM"].iloc[0], "int16")
    reason = np.full(len(records), why("no criteria for sex"), "int8")
    covered = np.zeros(len(records), bool)
    for rule in rules.sort_values("GRADE", kind="stable").to_dict("records"):
        applies = np.array(units == rule["UNIT"])
        applies &= np.any([facts[sex] for sex in rule["SEX"].split()], axis=0)
        reason[applies & ~covered] = why("no criterion applies")
        for condition in filter(None, rule["WHEN"].split(" and ")):
            applies &= facts[condition.removeprefix("not ")] != condition.startswith("not ")
        if rule["REF"] == "BASE":
            applies &= facts["baseline"]
        limit = np.float64(rule["TIMES"]) * facts.get(rule["REF"], 0) + rule["PLUS"]
        met = applies & beyond_limit(value, limit, rule["DIRECTION"], rule["INCLUSIVE"])
        reached[met] = rule["GRADE"]
        term[met | (applies & ~covered)] = rule["TERMNUM"]
        covered |= applies
        unknown = applies & np.isnan(limit)
        doubted[unknown] = rule["GRADE"]
        if np.isnan(rule["PLUS"]):
            reason[unknown] = why("unknown unit" if rule["UNIT"] else "no unit")
        else:
            reason[unknown] = why(
                "baseline in another unit" if rule["REF"] == "BASE" else "no range"
            )
    reason[covered & (doubted <= reached)] = 0
    reason[np.isnan(value)] = why("not numeric")
    return np.where(reason == 0, reached, np.nan), term, reason


def _of_specimen(records: pd.DataFrame, wanted: str, least_lln: float) -> tuple[Any, Any]:
    """Which records are of this specimen, and of which it cannot be told."""
    said = records["SPECIMEN"]
    unsaid = (said == "") & (wanted == "blood")
    # pH is measured in blood and in urine under one code, and only the range tells them apart.
    doubtful = unsaid & ~(records["LLN"] >= least_lln) & (not np.isnan(least_lln))
    matches = (said == wanted) | (unsaid & ~doubtful) | (wanted == "any")
    return matches.to_numpy(), (doubtful | (said == "unknown")).to_numpy()


def _review_grades(graded: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    lb = arguments["lb"]
    lost = ~graded["ATOXRSN"].isin(["", "no criteria", "no criteria for specimen"])
    if lost.any():
        names = [name for name in ("LBTESTCD", "ATOXRSN", "LBSTRESU") if name in graded]
        rows = graded.loc[lost.to_numpy(), names]
        said = rows["LBTESTCD"].astype("str") + ": " + rows["ATOXRSN"]
        if "LBSTRESU" in rows:
            unit = ' "' + rows["LBSTRESU"].astype("str").fillna("") + '"'
            said += unit.where(rows["ATOXRSN"] == "unknown unit", "")
        counts = "; ".join(f"{what} ({n})" for what, n in said.value_counts().sort_index().items())
        yield f"No toxicity grade for {_count(lost.sum())} with a result (see ATOXRSN). {counts}."
    if "LBTOXGR" in lb:
        same = lab_numbers(lb, "LBTOXGR") == lab_numbers(graded, "LBTOXGR")
        differs = (lab_codes(lb, "LBTOXGR") != "") & ~same
        if differs.any():
            tests = some(sorted(lab_codes(lb, "LBTESTCD")[differs].unique()))
            yield (
                f"The collected LBTOXGR differs from the derived grade, which replaces it, "
                f"on {_count(differs.sum())} ({tests})."
            )


def _count(records: int) -> str:
    return f"{records:,} record{'' if records == 1 else 's'}"


@step(needs="LBTESTCD", prepare=prepare_grading, review=_review_grades)
def ctcae_grade(
    lb: pd.DataFrame,
    version: str | float = "5.0",
    criteria: pd.DataFrame | str | os.PathLike[str] | None = None,
    *,
    assume: str | Sequence[str] = "symptoms",
    specimens: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Grade laboratory results by CTCAE 4.03, 5.0 or 6.0, or by a table of `criteria`.

    Adds ATOXGRL and ATOXGRH, their terms ATOXDSCL and ATOXDSCH, the worse of the two as LBTOXGR,
    and ATOXRSN, which says why a result has no grade. `assume` names what to take as true where
    a grade depends on it: symptoms, anticoagulation, fasting, or none. `specimens` maps wordings
    of LBSPEC or LBCAT to "blood", "urine" or "other".
    """
    # By now the version and the assumptions are part of the rules in `criteria`.
    assert isinstance(criteria, pd.DataFrame)
    terms = ["", *criteria["TERM"].unique()]
    rules = criteria.assign(TERMNUM=criteria["TERM"].map(terms.index))
    records, tests = _records_to_grade(lb, specimens or {}), lab_codes(lb, "LBTESTCD")
    grade = {side: np.full(len(lb), np.nan, "float32") for side in "LH"}
    term = {side: np.zeros(len(lb), "int16") for side in "LH"}
    why = NO_GRADE_REASONS.index
    reason = np.where(
        tests.isin(rules["LBTESTCD"]), why("no criteria for specimen"), why("no criteria")
    )
    for _, own in rules.groupby(["LBTESTCD", "SPECIMEN"]):
        part = records[tests == own["LBTESTCD"].iloc[0]]
        matches, doubtful = _of_specimen(part, own["SPECIMEN"].iloc[0], own["MINLLN"].iloc[0])
        reason[part.index[doubtful]] = why("unknown specimen")
        part = part if matches.all() else part[matches]
        rows, facts = part.index.to_numpy(), _grading_facts(part, own)
        reason[rows] = 0
        for side in own["DIRECTION"].unique():
            grade[side][rows], term[side][rows], lacking = _grade_direction(
                part, facts, own[own["DIRECTION"] == side]
            )
            reason[rows] = np.where(lacking > 0, lacking, reason[rows])
    worse = np.fmax(grade["L"], grade["H"])
    for side in "LH":  # A result that is toxic in one direction is not so in the other.
        grade[side][np.isnan(grade[side]) & (term[side] > 0) & (worse > 0)] = 0
    worse[(worse == 0) & (reason > 0)] = np.nan
    blank = records["VALUE"].isna() & (lab_codes(lb, "LBSTRESC") == "")
    for name in ("LBORRES", "LBSTRESN") if blank.any() else ():
        blank[blank] = (lab_codes(lb.filter([name])[blank.to_numpy()], name) == "").to_numpy()
    reason[(worse > 0) | blank.to_numpy()] = 0
    del records
    return lb.assign(
        ATOXDSCL=pd.array(terms, dtype="str").take(term["L"]),
        ATOXGRL=grade["L"].astype("float64"),
        ATOXDSCH=pd.array(terms, dtype="str").take(term["H"]),
        ATOXGRH=grade["H"].astype("float64"),
        LBTOXGR=worse.astype("float64"),
        ATOXRSN=pd.array(NO_GRADE_REASONS, dtype="str").take(reason),
    )


def _graded_records(df: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    low, high = (lab_numbers(df, name).astype("float32") for name in ("ATOXGRL", "ATOXGRH"))
    worse = lab_numbers(df, "LBTOXGR") if "LBTOXGR" in df else np.fmax(low, high)
    group = df.groupby(list(by), dropna=False, sort=False).ngroup().to_numpy("int32")
    return lab_times(df).assign(GROUP=group, L=low, H=high, VALUE=worse.astype("float32"))


def _post_baseline(df: pd.DataFrame, records: pd.DataFrame, first: pd.DataFrame) -> pd.Series:
    """1 on the records that count for the worst grade, else 0; missing if nothing tells."""
    if "POSTFL" in df:
        return ((lab_codes(df, "POSTFL") == "Y") & ~records["FLAGGED"]).astype("float32")
    order, day, visit = lab_order(records, first), records["DAY"], lab_codes(df, "VISIT")
    # Without a baseline of its own, a record is late enough if no one's baseline visit is later.
    late = records["VISITNUM"] > records["VISITNUM"][records["FLAGGED"]].max()
    by_order = (order > 0).astype("float32").where(order.notna()).mask(order.isna() & late, 1)
    by_day = ((day > 1) & ~(order < 0)) | ((day == 1) & (first["DAY"] == 1) & (order > 0))
    post = by_order.mask(visit == "BASELINE", 0).mask(day.notna(), by_day.astype("float32"))
    screening = visit.str.contains("SCREEN") | lab_codes(df, "EPOCH").str.contains("SCREEN")
    return post.mask(records["FLAGGED"] | screening, 0).astype("float32")


def _earliest_records(times: pd.DataFrame) -> pd.Index:
    """The first record of each GROUP, in the order of the other columns."""
    first_day = times.groupby("GROUP")["DAY"].transform("min")
    ordered = times[~(times["DAY"] > first_day)].sort_values(list(times.columns))
    return ordered.drop_duplicates("GROUP").index


def _prepare_maxgr(arguments: Arguments) -> None:
    df = arguments["df"]

    def has(*names: str) -> bool:
        return any(name in df for name in names)

    if not arguments["by"]:
        raise MaksError("derive_maxgr: by is empty. Name the groups, such as USUBJID LBTESTCD.")
    if not has("ATOXGRL", "ATOXGRH", "LBTOXGR"):
        raise MaksError("derive_maxgr: df has no ATOXGRL, ATOXGRH or LBTOXGR. Run ctcae_grade.")
    flags = has("ABLFL", "LBBLFL", "LBLOBXFL") and has("LBDTC", "VISITNUM")
    if not flags and not has("POSTFL", "ADY", "LBDY"):
        raise MaksError(
            "derive_maxgr: nothing in df tells which records are post-baseline. It needs POSTFL, "
            "ADY or LBDY, or a baseline flag (ABLFL, LBBLFL, LBLOBXFL) with LBDTC or VISITNUM."
        )


def _review_maxgr(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    df = arguments["df"]
    for name in ("ATOXGRL", "ATOXGRH", "LBTOXGR"):
        words = (lab_codes(df, name) != "") & lab_numbers(df, name).isna()
        if words.any():
            yield f"{name} is not a number, and so not counted, on {_count(words.sum())}."
    if "POSTFL" not in df:
        records = _graded_records(df, arguments["by"])
        post = _post_baseline(df, records, lab_baselines(records))
        if unplaced := (post.isna() & records["VALUE"].notna()).sum():
            yield (
                f"The worst grade leaves out {_count(unplaced)} that no study day, date or visit "
                "places before or after baseline."
            )


@step(needs="{*by}", prepare=_prepare_maxgr, review=_review_maxgr)
def derive_maxgr(df: pd.DataFrame, by: Sequence[str] = ("USUBJID", "LBTESTCD")) -> pd.DataFrame:
    """Add the baseline grade and the worst post-baseline grade of each `by` group.

    MAXGRL, MAXGRH and MAXGR are the worst grades: low, high and either. MAXGRLFL, MAXGRHFL and
    MAXGRFL mark the earliest record that has them. BTOXGRL, BTOXGRH and BTOXGR are the grades of
    the baseline record.
    """
    records = _graded_records(df, by)
    first = lab_baselines(records)
    post = _post_baseline(df, records, first) == 1
    in_time = records[["GROUP", "DAY", "FROM", "VISITNUM", "TPTNUM"]].assign(
        SEQ=lab_numbers(df, "LBSEQ"), RESULT=lab_numbers(df, "AVAL", "LBSTRESN")
    )
    added: dict[str, Any] = {}
    for side, name in (("L", "L"), ("H", "H"), ("", "VALUE")):
        grade = records[name].where(post)
        worst = grade.groupby(records["GROUP"]).transform("max")
        flag = np.zeros(len(df), "int8")
        flag[_earliest_records(in_time[grade == worst])] = 1
        added[f"BTOXGR{side}"] = first[name].to_numpy("float64")
        added[f"MAXGR{side}"] = worst.to_numpy("float64")
        added[f"MAXGR{side}FL"] = pd.array(["", "Y"], dtype="str").take(flag)
    return df.assign(**added)
