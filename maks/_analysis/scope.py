"""What one output asks of the data."""

from collections.abc import Callable, Mapping
from pathlib import Path

import attrs
import pandas as pd

from maks._input.expressions import Condition
from maks._input.settings.defstudy import Setting
from maks._input.settings.parameters import Parameters

Derive = Callable[[pd.DataFrame], pd.DataFrame]


@attrs.frozen(eq=False)
class ColumnsAsked:
    """What decides an output's columns, beside its parameters."""

    pools: Mapping[str, Setting]
    """The study's settings column.CODE, by CODE."""
    expressions: tuple[str, ...]
    """The definitions of the study's own variables. A pool may be of their values."""
    place: str
    """What an error calls `columns`: with its line, if DEFSTUDY.TXT gave it."""
    is_study_wide: bool
    """Whether `columns` comes from the study. It may then be meant for another colvar."""
    study_colvar: str
    total_in_call: bool
    in_table: bool
    by_safety_arm: bool
    """Whether `safety_arm` put the actual arm in the place of the planned one."""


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
    columns: ColumnsAsked
    is_listing: bool = False
    subset: Condition | None = None
    subset_place: str = "subset"
    of_sample_data: bool = False
    """Such data have a made-up value of each var.NAME, and cannot have all the study's values."""
