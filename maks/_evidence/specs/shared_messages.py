"""The messages that reports share: those of the host, and those of the built-in steps.

They are stored beside the trial runs of the built-in reports.
"""

import json
from typing import Any

import pandas as pd

from maks._core.sheets import read_text
from maks._evidence.specs.behaviour import RECORDED_DIR
from maks._evidence.specs.messages import (
    Message,
    case_messages,
    one_of_each_wording,
    trial_messages,
)
from maks._evidence.specs.trials import TrialStudy
from maks._host.report import Analysis, report
from maks._host.run import Run

SHARED_MESSAGES_FILE = RECORDED_DIR / "shared-messages.json"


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


@report(kind="table", title="", needs="AE")
def any_report(run: Run) -> Analysis:
    """Select records, and calculate nothing."""
    return Analysis([], run.records("AE"), lambda page: [])


def shared_messages() -> list[Message]:
    """The stored messages. Those of the host have no `step`."""
    return [Message(*fields) for fields in json.loads(read_text(SHARED_MESSAGES_FILE))]


def shared_messages_text(study: TrialStudy) -> str:
    """Make the wrong calls and run the cases of the built-in steps. Gives the file's text."""
    messages = []
    for arguments in _WRONG_CALLS:
        messages += trial_messages(study.run(any_report, arguments))
    for name, step in study.steps.items():
        if step.tier == "global":
            found = one_of_each_wording(case_messages(name))
            messages += [message._replace(step=name) for message in found]
    lines = [json.dumps(message, ensure_ascii=False) for message in messages]
    return "[\n  " + ",\n  ".join(lines) + "\n]\n"
