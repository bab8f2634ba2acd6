"""A second implementation of every table and figure, in SQL, for double programming.

It was written from the documented rules, without sight of the first, and shares no code with
it. It has only the branches of a rule that the demo study and `calls()` can reach.

`base` is what all reports share. Each sub-package of `PARTS` has `calls()` and
`second_results()` for its own reports. `settings` has the calls that try a study's settings, and
pools, cuts and divides the data for them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from . import events, findings, subjects
from .settings import analysed_frames
from .settings.calls import CALLS

PARTS = (subjects, events, findings)


def calls() -> list[tuple[str, dict[str, Any]]]:
    """The report and the options of each call that is programmed twice."""
    return [call for part in PARTS for call in part.calls()] + CALLS


def second_results(
    name: str, options: Mapping[str, Any], studies: Sequence[Mapping[str, pd.DataFrame]]
) -> pd.DataFrame:
    """The whole results dataset of a call, from the SDTM datasets of one study or several."""
    owners = {report: part for part in PARTS for report, _ in part.calls()}
    frames = analysed_frames(studies, options)
    results: pd.DataFrame = owners[name].second_results(name, options, frames)
    return results
