"""Running the function of the parameter `code`, and checking what it returns."""

import pandas as pd

from maks._analysis.code_values import warn_of_written_values
from maks._analysis.dose_dates import LAST_DOSE
from maks._analysis.scope import Derive
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError
from maks.steps._assemble import tidy_records
from maks.steps._values import column


def run_code(sources: Sources, function: Derive, records: pd.DataFrame, code: str) -> pd.DataFrame:
    """What the function makes of the records of the domain `code`, in MAKS's types and flags."""
    name = getattr(function, "__name__", "function")
    warn_of_written_values(sources, function, map(str, records))
    try:
        # The function may change its argument, so it gets a copy of its own.
        given = sources.recorder.adopt(records, sources.recorder.origin(records))
        changed = sources.step(function, given)
    except MaksError:
        raise
    except Exception as error:
        raise MaksError(f"code: {name} failed with {type(error).__name__}: {error}") from error
    if "USUBJID" not in changed:
        raise MaksError(f"code: {name} must keep the variable USUBJID.")
    changed = sources.step(tidy_records, changed)
    if changed.columns.duplicated().any():
        twice = changed.columns[changed.columns.duplicated()][0]
        raise MaksError(f"code: {name} returned the variable {twice} twice, in some letter case.")
    values = sources.require(code).values
    return values.standardised_flags(sources.recorder, changed, list(map(str, changed)))


def lost_subject_variables(
    subjects: Subjects, before: pd.DataFrame, after: pd.DataFrame
) -> list[str]:
    """Those that the function dropped, or left blank on records that it added."""

    def blank(records: pd.DataFrame, name: str) -> set[str]:
        return set(records.loc[column(records, name) == "", "USUBJID"].unique())

    ours = [name for name in subjects.names() if name in before and name != "USUBJID"]
    dosed = subjects.doses.with_last
    doses = [n for n in ("TRTSDTC", *LAST_DOSE) if blank(after, n) - blank(dosed, n)]
    return [name for name in ours if name not in after or name in doses]
