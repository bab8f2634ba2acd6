"""What one output asks of the data."""

from collections.abc import Callable, Mapping
from pathlib import Path

import attrs
import pandas as pd

from maks._analysis.design import Pool
from maks._input.expressions import Condition
from maks._input.settings.parameters import Parameters

Derive = Callable[[pd.DataFrame], pd.DataFrame]


@attrs.frozen(eq=False)
class Scope:
    """The subjects, records and columns of an output, and the study's rules."""

    parameters: Parameters
    population: str
    condition: Condition | None
    """The parsed `where`."""
    where_place: str
    """What an error calls the filter: with its line, if DEFSTUDY.TXT gave it."""
    filtered: tuple[str, ...]
    """The variables that `where` names."""
    code: Derive | None
    domains: Mapping[str, str]
    """The domain of each variable that was written as DOMAIN.NAME."""
    with_total: bool
    complete: bool
    """Derive every variable, and not only those that the report uses."""
    file_copies: Mapping[Path, Path]
    """What to read in place of a file that an option names."""
    pools: tuple[Pool, ...] = ()
    is_listing: bool = False
    subset: Condition | None = None
    subset_place: str = "subset"
