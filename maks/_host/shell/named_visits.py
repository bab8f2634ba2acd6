"""The visits of a shell whose setting `visits` names some."""

import contextlib
import math
import re
from collections.abc import Mapping

import pandas as pd

from maks._analysis.findings.visit_names import (
    added_words,
    by_name,
    folded,
    named_visits,
    visits_of,
)
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._input.settings.parameters import Parameters
from maks._output.display.wording import Wording


def with_named_visits(
    days: Mapping[str, float], parameters: Parameters, real: Sources, wording: Wording
) -> tuple[dict[str, float], dict[str, float]]:
    """The day and the number of each visit. Those that `visits` names are there in any case."""
    planned = [pd.DataFrame({"AVISIT": pd.Series(list(days), dtype="str"), "AVISITN": math.nan})]
    # A shell is for planning: the data may well not exist yet.
    with contextlib.suppress(MaksError):
        planned.append(visits_of(real, "TV"))
    known = by_name(pd.concat(planned, ignore_index=True))
    shown = real.vat.get("VISIT", "")
    words = {shown.show(visit): visit for visit in known["AVISIT"]} | added_words(parameters)
    named = named_visits(parameters.visits, known, words)

    numbers = {}
    for name in named.found:
        if name in known.index and name != "BASELINE":
            numbers[known["AVISIT"][name]] = known["AVISITN"][name]
    for word in named.unknown:
        if re.fullmatch(r"\d+(\.\d+)?", word):
            numbers[wording.say("Visit {number}", number=word)] = float(word)
        elif folded(word) not in map(folded, numbers):
            numbers[word] = math.nan
    if not numbers:
        return dict(days), {}
    weekly = {visit: 1.0 + 7 * week for week, visit in enumerate(numbers, 1)}
    # A number that the setting does not name must not select a visit.
    return weekly, {visit: -1.0 if math.isnan(n) else float(n) for visit, n in numbers.items()}
