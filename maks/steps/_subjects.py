"""Steps at the level of the subject: populations and characteristics."""

from collections.abc import Sequence

import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.step import Arguments, require, step
from maks.steps._values import column, yes_no

NOT_ASSIGNED = r"SCR(EE)?N(ING)?.?FAIL|NOT?.?ASS(I)?GN|UNASSIGNED|NO[TN].?RANDOM|^(SCR|SF|SCRF)$"


def check_subjects(dm: pd.DataFrame) -> None:
    """Refuse a DM in which a subject cannot be told from another."""
    subjects = column(dm, "USUBJID")
    if (subjects == "").any():
        raise MaksError(f"DM has {(subjects == '').sum()} record(s) without USUBJID. Mend DM.")
    if subjects.duplicated().any():
        twice = some(sorted(subjects[subjects.duplicated()].unique()))
        raise MaksError(f"DM has more than one record for subject {twice}. Keep one for each.")


@step(version=2, needs="USUBJID")
def flag_assigned(
    dm: pd.DataFrame, not_assigned: str = NOT_ASSIGNED, real_arms: Sequence[str] = ()
) -> pd.DataFrame:
    """Flag subjects who have a real arm: no screen failure or "not assigned".

    `not_assigned` is a regular expression, tried on ARMCD, ARM and ARMNRS in upper case.
    `real_arms` has the ARMCD of arms that are real whatever they are called, as those of TA are.
    """
    assigned = (column(dm, "ARMCD") != "") | (column(dm, "ARM") != "")
    for name in ("ARMCD", "ARM"):
        assigned &= column(dm, name).str.upper().str.count(not_assigned) == 0
    assigned |= column(dm, "ARMCD").isin(real_arms)
    assigned &= column(dm, "ARMNRS").str.upper().str.count(not_assigned) == 0
    return dm.assign(ASSIGNED=yes_no(assigned))


def _prepare_join(arguments: Arguments) -> None:
    if isinstance(arguments["variables"], str):
        arguments["variables"] = arguments["variables"].split()
    require(arguments["subjects"], ["USUBJID", *arguments["variables"]], "join_subjects: subjects")
    check_subjects(arguments["subjects"])


@step(needs="USUBJID", prepare=_prepare_join)
def join_subjects(
    records: pd.DataFrame, subjects: pd.DataFrame, variables: Sequence[str] = ()
) -> pd.DataFrame:
    """Keep the records of the population's subjects, and add subject-level variables."""
    records = records.drop(columns=[name for name in variables if name in records])
    return records.merge(subjects[["USUBJID", *variables]], on="USUBJID")


def _prepare_value(arguments: Arguments) -> None:
    records, variable = arguments["records"], arguments["variable"]
    require(records, ["USUBJID", variable], "The dataset")
    values = records.loc[column(records, variable) != "", ["USUBJID", variable]].drop_duplicates()
    if values["USUBJID"].duplicated().any():
        subjects = some(sorted(values.loc[values["USUBJID"].duplicated(), "USUBJID"].unique()))
        raise MaksError(
            f"{arguments['into']} has several different values for subject {subjects}, but is "
            "used as a subject-level variable. Keep one record for each subject."
        )


@step(needs="USUBJID", prepare=_prepare_value)
def add_subject_value(
    subjects: pd.DataFrame, records: pd.DataFrame, variable: str, into: str
) -> pd.DataFrame:
    """Add a variable from a dataset that has at most one value for each subject."""
    known = records[column(records, variable) != ""].drop_duplicates("USUBJID")
    values = known.set_index("USUBJID")[variable].reindex(subjects["USUBJID"])
    values = values.astype("float64") if values.dtype.kind in "fi" else values.fillna("")
    return subjects.assign(**{into: values.set_axis(subjects.index)})


@step(needs="ARMCD ACTARMCD")
def count_other_arm(subjects: pd.DataFrame) -> pd.DataFrame:
    """Count the subjects whose actual arm is not the planned one."""
    differs = (subjects["ACTARMCD"] != "") & (subjects["ACTARMCD"] != subjects["ARMCD"])
    return pd.DataFrame({"variable": ["ACTARMCD"], "stat": "ndiffer", "value": differs.sum()})
