"""The step that lets one output hold several listings."""

import pandas as pd

from maks._core.step import step


@step()
def name_section(results: pd.DataFrame, section: str) -> pd.DataFrame:
    """Mark listed records as those of one section."""
    return results.assign(variable=section)
