"""Steps that complete the planned and the actual arm, where DM leaves them to be inferred."""

import re

import pandas as pd

from maks._core.step import step
from maks.steps._subjects import NOT_ASSIGNED
from maks.steps._values import column

ARM_NAMES = {"ARMCD": "ARM", "ACTARMCD": "ACTARM"}
UNPLANNED = "UNPLAN"
"""The code that SDTMIG 3.2 gives an unplanned treatment."""


def says_not_assigned(*texts: str) -> bool:
    return any(re.search(NOT_ASSIGNED, text.upper()) for text in texts)


def is_unplanned(dm: pd.DataFrame) -> pd.Series:
    """Who has no code of an actual arm, because what they received is no arm of the study."""
    says_so = column(dm, "ARMNRS").str.upper().str.contains("UNPLANNED")
    return says_so & (column(dm, "ACTARMCD") == "")


def lacks_code(dm: pd.DataFrame, code: str) -> pd.Series:
    """Who has the name of a real arm, but not its code."""
    names = column(dm, ARM_NAMES[code])
    real = [name for name in names.unique() if name and not says_not_assigned(name)]
    return names.isin(real) & (column(dm, code) == "")


@step()
def complete_arms(dm: pd.DataFrame) -> pd.DataFrame:
    """Give a code to the arms that lack one.

    With ARMNRS "UNPLANNED TREATMENT", the actual arm is UNPLAN, "Unplanned Treatment". An arm that
    has only a name gets the code that other subjects have with that name, or else the name.
    """
    unplanned = is_unplanned(dm)
    if unplanned.any():
        dm = dm.assign(
            ACTARMCD=column(dm, "ACTARMCD").mask(unplanned, UNPLANNED),
            ACTARM=column(dm, "ACTARM").mask(unplanned, "Unplanned Treatment"),
        )
    for code, name in ARM_NAMES.items():
        codes, names, lacking = column(dm, code), column(dm, name), lacks_code(dm, code)
        if lacking.any():
            code_of_name = codes[codes != ""].groupby(names).min()
            filled = names.map(code_of_name).astype("str").fillna(names)
            dm = dm.assign(**{code: codes.mask(lacking, filled)})
    return dm


def has_other_arm(subjects: pd.DataFrame) -> pd.Series:
    """Whose actual arm is known, and is not the planned one in any letter case or by its name."""
    actual = column(subjects, "ACTARMCD").str.upper()
    planned_code, planned_name = (column(subjects, n).str.upper() for n in ("ARMCD", "ARM"))
    return (actual != "") & (actual != planned_code) & (actual != planned_name)


@step(needs="ARMCD ACTARMCD")
def align_actual_arm(subjects: pd.DataFrame) -> pd.DataFrame:
    """Where the actual arm is the planned one written in another way, give it the same code."""
    same = ~has_other_arm(subjects) & (subjects["ACTARMCD"] != "")
    return subjects.assign(ACTARMCD=subjects["ACTARMCD"].mask(same, subjects["ARMCD"]))
