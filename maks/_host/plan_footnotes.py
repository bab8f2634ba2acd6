"""The footnotes that say which subjects an output has, and how its variables are defined."""

from maks._core.footnotes import Footnote
from maks._host.in_words import condition_in_words
from maks._host.request import Request
from maks._host.run import Run

_SUBSET = Footnote("population.subset", "Includes only subjects with {condition}.")


def state_subset(run: Run, request: Request) -> None:
    if request.subset:
        words = condition_in_words(run, request.subset)
        run.footnote(_SUBSET, condition=words or request.parameters.subset)
