"""The footnotes that reports of several plugins state, so that each has one id and one wording."""

from maks._core.footnotes import Footnote

PERCENT_OF_N = Footnote("percent.of_n", "Percentages are of N.")
COUNTED_ONCE = Footnote(
    "percent.counted_once", "A subject is counted once in each row. Percentages are of N."
)
PRIOR = Footnote("period.prior", "Prior: unless the dates show a start on or after the first dose.")
CONCOMITANT = Footnote(
    "period.concomitant",
    "Concomitant: unless the dates show an end before the first dose, or a start after the last "
    "dose.",
)
CHANGE_NEEDS_BASELINE = Footnote(
    "change.needs_baseline", "A change needs both a baseline and a result at the visit."
)
OBSERVED_TO_CUTOFF = Footnote(
    "cutoff.observed",
    "Subjects who had not reached the end of observation are observed until the cut-off.",
)
TIME_IN_PERIODS = Footnote(
    "periods.time",
    "Time is counted in each period from its first dose, and not beyond the start of the next.",
)
