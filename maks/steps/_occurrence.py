"""The step that drops prespecified events and interventions which did not occur."""

from collections.abc import Iterator

import pandas as pd

from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._values import column
from maks.steps._yes_no import answers, unknown_answers

_NOT_DONE = ("NOT DONE", "NOTDONE", "NOT_DONE", "ND")

_STATUS_UNKNOWN = Footnote(
    "terms.status_unknown",
    "Any entry in {name} is taken to mean that the question was not answered (records: {n}).",
    "finding",
)


def _review_occurred(_: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    df, status = arguments["df"], arguments["status"]
    yield from unknown_answers(df, arguments["occur"])
    unanswered = df[answers(df, arguments["occur"]).isin(["", "NA"])]
    yield from unknown_answers(unanswered, arguments["prespecified"])
    records = unanswered[~column(unanswered, status).str.upper().isin(["", *_NOT_DONE])]
    if len(records):
        yield DataProblem(
            f'{status} is neither empty nor "NOT DONE" in {len(records)} record(s), which are '
            "taken as not answered, and are not counted.",
            records,
            _STATUS_UNKNOWN,
            shown=status,
            name=status,
            n=len(records),
        )


@step(version=2, review=_review_occurred)
def select_occurred(df: pd.DataFrame, occur: str, prespecified: str, status: str) -> pd.DataFrame:
    """Keep the records of events and interventions that occurred.

    The arguments name --OCCUR, --PRESP and --STAT. The first case that applies decides:

    1. --OCCUR is yes: the record is kept.
    2. --OCCUR is no: it is dropped. So it is, with a warning, if --OCCUR is unknown.
    3. --PRESP is yes, or --STAT has a value: it is dropped, because the question has no answer.
    4. Otherwise it was reported spontaneously, and is kept. --OCCUR is then empty or "NA".
    """
    answer = answers(df, occur)
    was_asked = (answers(df, prespecified) == "Y") | (column(df, status) != "")
    is_spontaneous = answer.isin(["", "NA"]) & ~was_asked
    return df[(answer == "Y") | is_spontaneous].reset_index(drop=True)
