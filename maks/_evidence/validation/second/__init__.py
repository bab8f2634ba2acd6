"""A second implementation of every table and figure, in SQL, for double programming.

It was written from the documented rules, without sight of the first, and shares no code with
it. It has only the branches of a rule that the demo study and `calls()` can reach.

`base` is what all reports share. Each sub-package of `PARTS` has `calls()` and
`second_results()` for its own reports.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from . import events, findings, subjects

PARTS = (subjects, events, findings)


def calls() -> list[tuple[str, dict[str, Any]]]:
    """The report and the options of each call that is programmed twice."""
    return [call for part in PARTS for call in part.calls()]


def second_results(
    name: str, options: Mapping[str, Any], frames: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """The whole results dataset of a call, from the SDTM datasets in `frames`."""
    owners = {report: part for part in PARTS for report, _ in part.calls()}
    results: pd.DataFrame = owners[name].second_results(name, options, frames)
    return results
