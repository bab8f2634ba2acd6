"""Steps for pooled studies."""

from collections.abc import Mapping, Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._values import column, number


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


@step(needs="USUBJID")
def select_subjects(df: pd.DataFrame, subjects: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Keep the records of one study's subjects, with the variables that this study has."""
    records = df[df["USUBJID"].isin(subjects["USUBJID"])]
    return records[list(names)].reset_index(drop=True)


@step(needs="AVISIT AVISITN ADY")
def number_visits_by_day(df: pd.DataFrame) -> pd.DataFrame:
    """Number the analysis visits (AVISITN) in the order of their median study day.

    This is for pooled studies whose own visit numbers do not agree. The baseline keeps 0. Visits
    without a study day come last, in the order of their median number.
    """
    is_later = df["AVISIT"] != "BASELINE"
    later = df[is_later]
    times = pd.DataFrame({"DAY": number(later, "ADY"), "NUMBER": later["AVISITN"]})
    usual = times.groupby(later["AVISIT"]).median().sort_values(["DAY", "NUMBER"], kind="stable")
    places = {visit: float(place) for place, visit in enumerate(usual.index, 1)}
    return df.assign(AVISITN=df["AVISIT"].map(places).astype("float64").where(is_later, 0.0))
