"""What the host says of wrong global parameters, whatever the report is."""

from typing import Any

import pandas as pd

from maks._evidence.specs.messages import Message, trial_messages
from maks._evidence.specs.trials import TrialStudy
from maks._host.report import Analysis, report
from maks._host.run import Run


def drop_every_variable(records: pd.DataFrame) -> pd.DataFrame:
    return records[[]]


def set_arm(records: pd.DataFrame) -> pd.DataFrame:
    return records.assign(ARMCD="A")


_WRONG_CALLS: tuple[dict[str, Any], ...] = (
    {"xyz": 1},
    {"total": "perhaps"},
    {"pop": ""},
    {"pop": "XYZ"},
    {"pop": "SEX"},
    {"colvar": "XYZ"},
    {"colby": "ARMCD"},
    {"where": "AGE >"},
    {"where": "XYZ = 1"},
    {"where": "AGE = 'old'"},
    {"where": "AGE = SEX"},
    {"where": "AGE like '6%'"},
    {"where": "SEX > 1"},
    {"where": "SEX = 'X'"},
    {"where": "AEENDY < 10"},
    {"code": "xyz"},
    {"code": drop_every_variable},
    {"code": set_arm},
    {"formats": "xyz"},
    {"margins": "1 2"},
)


@report(kind="table", title="Any Report", needs="AE")
def any_report(run: Run) -> Analysis:
    """Select records, and calculate nothing."""
    return Analysis([], run.records("AE"), lambda page: [])


def host_messages(study: TrialStudy) -> list[Message]:
    trials = [study.run(any_report, arguments) for arguments in _WRONG_CALLS]
    return [message for trial in trials for message in trial_messages(trial)]
