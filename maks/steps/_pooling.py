"""Steps for pooled studies."""

from collections.abc import Mapping, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._values import column


@step()
def name_study(df: pd.DataFrame, studyid: str, dm: pd.DataFrame | None = None) -> pd.DataFrame:
    """Give each record its STUDYID: that of its subject if `dm` has one, or else `studyid`."""
    if dm is None:
        return df.assign(STUDYID=studyid)
    of_subject = dict(zip(column(dm, "USUBJID"), column(dm, "STUDYID"), strict=True))
    found = column(df, "USUBJID").map(of_subject).astype("str").fillna("")
    return df.assign(STUDYID=found.mask(found == "", studyid))


@step()
def fill_variables(
    df: pd.DataFrame, sources: Mapping[str, str], constants: Mapping[str, str]
) -> pd.DataFrame:
    """Fill the variables that one of the pooled studies lacks, from others or with a constant.

    Example: `sources` {"AEBODSYS": "AESOC"} copies AESOC to AEBODSYS.
    """
    copies = {name: df[source] for name, source in sources.items()}
    return df.assign(**copies, **constants)


@step(needs="AVISIT ABLFL")
def number_visits(df: pd.DataFrame, order: Sequence[str]) -> pd.DataFrame:
    """Number the analysis visits (AVISITN) 1, 2, 3… in this order. The baseline has 0.

    This is for pooled studies whose own visit numbers do not agree.
    """
    places = {visit: float(place) for place, visit in enumerate(order, 1)}
    numbers = df["AVISIT"].map(places).astype("float64")
    return df.assign(AVISITN=numbers.mask(df["ABLFL"] == "Y", 0.0))
