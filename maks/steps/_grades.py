"""Toxicity grades of laboratory results, and each subject's worst grade."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._grade_bounds import GRADE_NOTES, NO_GRADE_REASONS, NO_REASON, apply_rules
from maks.steps._grade_facts import records_to_grade
from maks.steps._grade_review import in_records, review_grades
from maks.steps._grade_rules import prepare_grading
from maks.steps._lab_records import (
    lab_answers,
    lab_baselines,
    lab_codes,
    lab_numbers,
    lab_times,
    lab_timing_variables,
)
from maks.steps._postdose import (
    FIRST_DOSE_VARIABLES,
    flag_postdose,
    is_dated_against_baseline,
    review_timing,
)

_NOT_A_GRADE = Footnote(
    "grades.not_a_grade",
    "Grades in {name} that are no number are left out (records: {n}).",
    "finding",
)


def _has_no_result(lb: pd.DataFrame, values: pd.Series) -> np.ndarray:
    """Whether a record has no result at all, not even as text."""
    empty = (values.isna() & (lab_codes(lb, "LBSTRESC") == "")).to_numpy(copy=True)
    if empty.any():
        for name in ("LBORRES", "LBSTRESN"):
            empty[empty] = lab_codes(lb.filter([name])[empty], name) == ""
    return empty


@step(
    version=2,
    needs="LBTESTCD",
    prepare=prepare_grading,
    review=review_grades,
    calls=[flag_postdose],
)
def ctcae_grade(
    lb: pd.DataFrame,
    version: str | float = "5.0",
    criteria: pd.DataFrame | str | os.PathLike[str] | None = None,
    *,
    assume: str | Sequence[str] = "symptoms",
    specimens: Mapping[str, str] | None = None,
    other_tests: Sequence[str] = (),
) -> pd.DataFrame:
    """Grade laboratory results by CTCAE 4.03, 5.0 or 6.0, or by a table of `criteria`.

    ATOXGRL and ATOXGRH are the grades for a low and for a high result, and ATOXDSCL and ATOXDSCH
    are their terms. In each direction, a result gets the highest grade whose bound it reaches, or
    0 if it reaches none. It gets no grade if a higher one cannot be ruled out, as when the range
    is missing. For LBTOXGR, the first case that applies decides:

    1. One direction has grade 1 or more: LBTOXGR is the worse of the two grades.
    2. Each direction that has criteria has grade 0: LBTOXGR is 0.
    3. Otherwise LBTOXGR is missing. If the record has a result, ATOXRSN gives the reason.

    A result such as "<10" gets the lowest grade that it can have. If that is 0 and a higher one is
    possible, it gets none. ATOXNOTE says where a grade "may be higher", or "assumes symptoms".

    Some grades depend on facts that the data lack. `assume` lists those to take as true: symptoms,
    anticoagulation, fasting, or none. `specimens` maps values of LBSPEC or LBCAT to "blood",
    "urine" or "other". A test in `criteria` gives a warning if it is in neither `lb` nor
    `other_tests`, and is no usual code.

    Example: with a ULN of 35 and a normal baseline, an ALT of 35 is grade 0. 105 is grade 1, and
    106 is above 3 × ULN and is grade 2.
    """
    # The version and the assumptions have already been turned into the rules in `criteria`.
    assert isinstance(criteria, pd.DataFrame)
    terms = ["", *criteria["TERM"].unique()]
    rules = criteria.assign(TERMNUM=criteria["TERM"].map(terms.index))
    records = records_to_grade(lb, specimens or {})
    grade, term, reason, note = apply_rules(records, lab_codes(lb, "LBTESTCD"), rules)

    worse = np.fmax(grade["L"], grade["H"])  # fmax ignores a missing grade.
    is_toxic = worse > 0
    for direction in ("L", "H"):
        # A result that is toxic in one direction is grade 0 in the other, if that has a term.
        undecided = np.isnan(grade[direction]) & (term[direction] > 0)
        grade[direction][undecided & is_toxic] = 0
    # Grade 0 in one direction is not enough while the other direction is undecided.
    worse[(worse == 0) & (reason != NO_REASON)] = np.nan
    reason[is_toxic | _has_no_result(lb, records["VALUE"])] = NO_REASON
    del records  # This frees its memory before the result is built.
    return lb.assign(
        ATOXDSCL=pd.array(terms, dtype="str").take(term["L"]),
        ATOXGRL=grade["L"].astype("float64"),
        ATOXDSCH=pd.array(terms, dtype="str").take(term["H"]),
        ATOXGRH=grade["H"].astype("float64"),
        LBTOXGR=worse.astype("float64"),
        ATOXRSN=pd.array(NO_GRADE_REASONS, dtype="str").take(reason),
        ATOXNOTE=pd.array(GRADE_NOTES, dtype="str").take(note),
    )


def _graded_records(df: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The time of each record, its `by` GROUP, and its grades: L, H and the worse as VALUE."""
    low = lab_numbers(df, "ATOXGRL").astype("float32")
    high = lab_numbers(df, "ATOXGRH").astype("float32")
    worse = lab_numbers(df, "LBTOXGR") if "LBTOXGR" in df else np.fmax(low, high)
    group = df.groupby(list(by), dropna=False, sort=False).ngroup().to_numpy("int32")
    return lab_times(df).assign(GROUP=group, L=low, H=high, VALUE=worse.astype("float32"))


def _earliest_records(times: pd.DataFrame) -> pd.Index:
    """The first record of each GROUP, when sorted by all the columns."""
    # Later days are dropped first, because that leaves far fewer records to sort.
    first_day = times.groupby("GROUP")["DAY"].transform("min")
    ordered = times[~(times["DAY"] > first_day)].sort_values(list(times.columns))
    return ordered.drop_duplicates("GROUP").index


def _prepare_maxgr(arguments: Arguments) -> None:
    df = arguments["df"]

    def has_any(*names: str) -> bool:
        return any(name in df for name in names)

    if not arguments["by"]:
        raise MaksError("derive_maxgr: by is empty. Name the groups, such as USUBJID LBTESTCD.")
    if not has_any("ATOXGRL", "ATOXGRH", "LBTOXGR"):
        raise MaksError("derive_maxgr: df has no ATOXGRL, ATOXGRH or LBTOXGR. Run ctcae_grade.")
    can_order_by_flag = has_any("ABLFL", "LBBLFL", "LBLOBXFL") and has_any("LBDTC", "VISITNUM")
    has_dates = has_any("LBDTC") and has_any(*FIRST_DOSE_VARIABLES)
    if not (can_order_by_flag or has_dates or has_any("POSTFL", "ADY", "LBDY")):
        raise MaksError(
            "derive_maxgr: nothing in df tells which records are post-baseline. It needs POSTFL, "
            "ADY or LBDY, LBDTC with the first dose in TRTSDTC, or a baseline flag (ABLFL, LBBLFL, "
            "LBLOBXFL) with LBDTC or VISITNUM."
        )


def _review_maxgr(result: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    df = arguments["df"]
    for name in ("ATOXGRL", "ATOXGRH", "LBTOXGR"):
        not_numbers = (lab_codes(df, name) != "") & lab_numbers(df, name).isna()
        if not_numbers.any():
            records = df[not_numbers.to_numpy()]
            message = f"{name} is not a number, and so not counted, on {in_records(len(records))}."
            yield DataProblem(message, records, _NOT_A_GRADE, shown=name, name=name, n=len(records))
    if "POSTFL" not in df:
        timing = lab_timing_variables(df)
        timed = flag_postdose(df, **timing)
        if not timing["first_dose"] and timed["ADY"].isna().any():
            # Without a first dose, the dates tell what is post-baseline, and need no study day.
            is_placed = is_dated_against_baseline(timed, timing["date"], timing["flag"])
            timed = timed[~(is_placed & timed["ADY"].isna()).to_numpy()]
        yield from review_timing(timed, timing)


@step(version=2, needs="{*by}", prepare=_prepare_maxgr, review=_review_maxgr, calls=[flag_postdose])
def derive_maxgr(
    df: pd.DataFrame, by: Sequence[str] = ("USUBJID", "LBTESTCD"), *, among: str = ""
) -> pd.DataFrame:
    """Add the baseline grade and the worst post-baseline grade of each `by` group.

    BTOXGRL, BTOXGRH and BTOXGR are the grades of the baseline record: low, high and either.
    MAXGRL, MAXGRH and MAXGR are the worst post-baseline grades. MAXGRLFL, MAXGRHFL and MAXGRFL
    are "Y" on the earliest record with that grade.

    A record is post-baseline if it has POSTFL "Y" and is not flagged as baseline. If the dataset
    has no POSTFL, `flag_postdose` derives it. If `among` names a flag, only records with "Y" in it
    count for the worst grade.

    Example: the baseline grade is 3, and later grades are 1, 2 and 2. BTOXGR is 3 and MAXGR is 2.
    MAXGRFL marks the first of the two records with grade 2.
    """
    records = _graded_records(df, by)
    baseline = lab_baselines(records)
    timed = df if "POSTFL" in df else flag_postdose(df, **lab_timing_variables(df))
    is_post = (lab_answers(timed, "POSTFL") == "Y") & ~records["FLAGGED"]
    if among:
        is_post &= lab_answers(df, among) == "Y"
    times = records[["GROUP", "DAY", "FROM", "VISITNUM", "TPTNUM"]].assign(
        SEQ=lab_numbers(df, "LBSEQ"), RESULT=lab_numbers(df, "AVAL", "LBSTRESN")
    )
    added: dict[str, Any] = {}
    for suffix, source in (("L", "L"), ("H", "H"), ("", "VALUE")):
        grade = records[source].where(is_post)
        worst = grade.groupby(records["GROUP"]).transform("max")
        is_first = np.zeros(len(df), "int8")  # 0 becomes "" and 1 becomes "Y".
        is_first[_earliest_records(times[grade == worst])] = 1
        added[f"BTOXGR{suffix}"] = baseline[source].to_numpy("float64")
        added[f"MAXGR{suffix}"] = worst.to_numpy("float64")
        added[f"MAXGR{suffix}FL"] = pd.array(["", "Y"], dtype="str").take(is_first)
    return df.assign(**added)
