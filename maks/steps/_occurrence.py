"""The step that drops prespecified events and interventions which did not occur."""

import pandas as pd

from maks._core.step import step
from maks.steps._values import column


@step()
def select_occurred(df: pd.DataFrame, occur: str, prespecified: str, status: str) -> pd.DataFrame:
    """Keep the records of events and interventions that occurred.

    The arguments name --OCCUR, --PRESP and --STAT. The first case that applies decides:

    1. --OCCUR is "Y" or "YES": the record is kept.
    2. --OCCUR has another value: it is dropped.
    3. --PRESP is "Y", or --STAT has a value: it is dropped, because the question has no answer.
    4. Otherwise it was reported spontaneously, and is kept.
    """
    answer = column(df, occur).str.upper()
    was_asked = (column(df, prespecified).str.upper() == "Y") | (column(df, status) != "")
    is_spontaneous = (answer == "") & ~was_asked
    return df[answer.isin(["Y", "YES"]) | is_spontaneous].reset_index(drop=True)
