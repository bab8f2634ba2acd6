"""What an output says of the level of its confidence limits, if that is not 95%."""

import re
from collections.abc import Sequence

import pandas as pd

from maks._analysis.study_data import sources_of
from maks._core.footnotes import Footnote
from maks._host.run import Run
from maks._input.settings.parameters import USUAL_ALPHA
from maks._output.display.model import Figure, Part, Table

_LEVEL = Footnote("results.level", "Confidence intervals are two-sided, at the {level}% level.")
_AT_95 = r"(?<![\d.,])95 ?%[ -](CI|CL|KI|[Cc]onf|Konf)"
_LIMITS = r"\b(CI|CL|KI)\b|(?i:limit|interval)"


def state_confidence_level(run: Run, parts: Sequence[Part], results: pd.DataFrame) -> None:
    """A plugin's own step or heading may be fixed at 95%. That gets a warning."""
    alpha, sources = run.parameters.alpha, sources_of(run)
    if alpha == USUAL_ALPHA or not results["stat"].str.endswith(("lcl", "ucl")).any():
        return
    level, texts = f"{run.confidence_level:.12g}", _headings(parts)
    alphas = [call.arguments.get("alpha") for call in sources.recorder.calls.values()]
    if not any(alphas):
        run.warn(f"alpha is {alpha:g}, but no step of the report takes it. Check its limits.")
    if alpha not in alphas:
        return
    if re.search(_AT_95, texts):
        run.warn(f"The confidence limits are at {level}%, but a heading of the report says 95%.")
    is_stated = any("level" in values for _, values in sources.footnotes)
    may_be_shown = re.search(_LIMITS, texts) or run.digits(f"{level}%") in texts
    if not is_stated and (may_be_shown or any(isinstance(part, Figure) for part in parts)):
        run.footnote(_LEVEL, level=run.confidence_level)


def _headings(parts: Sequence[Part]) -> str:
    """The headings of the tables' columns and rows, as one text."""
    found = set()
    for part in parts:
        if isinstance(part, Table):
            for column in part.columns:
                found.update([column.head, *column.spans])
            found.update(row.cells[0] for row in part.rows)
    return "\n".join(found)
