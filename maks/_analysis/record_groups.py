"""Columns and pages by a variable of the records, which does not divide N."""

from collections.abc import Callable, Sequence

import pandas as pd

from maks._core.errors import MaksError
from maks.steps._values import column

Function = Callable[[pd.DataFrame], pd.DataFrame]


def varies_within_subjects(records: pd.DataFrame, name: str) -> bool:
    pairs = pd.DataFrame({"USUBJID": records["USUBJID"], "value": column(records, name)})
    return bool(pairs.drop_duplicates()["USUBJID"].duplicated().any())


def describes_subjects(records: pd.DataFrame, name: str) -> bool:
    """Whether it differs between subjects, but never between the records of one.

    With one record for each subject, the data cannot tell.
    """
    has_repeats = bool(records["USUBJID"].duplicated().any())
    differs = column(records, name).nunique() > 1
    return has_repeats and differs and not varies_within_subjects(records, name)


def _needs_no_record(
    records: pd.DataFrame, name: str, function: Function, of_subjects: pd.DataFrame
) -> bool:
    """Whether the function makes the same differing values from the subjects' variables alone."""
    if varies_within_subjects(records, name) or column(records, name).nunique() < 2:
        return False
    try:
        alone = function(of_subjects.copy()).rename(columns=str.upper)
    except Exception:  # It asked for a variable of the records.
        return False
    return column(alone, name).tolist() == column(records, name).tolist()


def refuse_subject_variables(
    records: pd.DataFrame,
    names: Sequence[str],
    domain: str,
    function: Function,
    of_subjects: pd.DataFrame,
) -> None:
    """`code` sees only subjects who have records, so it cannot give the N of a subgroup.

    `records` are what the function returned. `of_subjects` is what it got, less the domain's own
    variables.
    """
    for name in names:
        if describes_subjects(records, name) or _needs_no_record(
            records, name, function, of_subjects
        ):
            raise MaksError(
                f"code sets {name} on records of {domain}, and it is constant within each subject. "
                f"N cannot follow it, since subjects without records have no {name}. Define it in "
                f'DEFSTUDY.TXT as "var.{name} = expression", or put it in DM, SUPPDM or SC.'
            )
