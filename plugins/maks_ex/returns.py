"""Drug accountability at a data cut-off, when subjects still hold what was last dispensed."""

import pandas as pd

from maks.plugin import Footnote, step
from maks.steps import iso_to_datetime

SETTLED_ONLY = Footnote(
    "ex.settled_only",
    "At the cut-off, compliance covers the time up to the last return. Subjects who had returned "
    "nothing yet count in N only.",
)


@step(needs="USUBJID DATESTCD TRTEDTC ONGODTC", calls=[iso_to_datetime])
def keep_settled(da: pd.DataFrame) -> pd.DataFrame:
    """Leave out the drug that a subject who is still followed (ONGODTC) has yet to return.

    1. A dispensing is open if it is on or after the day of the subject's last return, and no return
       names its kit (DAREFID). Without a return, each is open.
    2. An open dispensing is left out, with what was lost after it.
    3. TRTEDTC is the day before the first open dispensing at the latest.

    Where the records have no whole DADTC, a subject who is still on treatment has no TRTEDTC, so
    that compliance is missing.
    """
    texts = da.reindex(columns=["DADTC", "DAREFID", "TRTONGFL"], fill_value="").astype("str")
    day = iso_to_datetime(texts, "DADTC", "DAY")["DAY"].dt.normalize()
    subject, is_return = da["USUBJID"], da["DATESTCD"] == "RETAMT"
    is_dispensing, is_followed = da["DATESTCD"] == "DISPAMT", da["ONGODTC"] != ""

    last_return = day.where(is_return).groupby(subject).transform("max")
    has_no_return = ~is_return.groupby(subject).transform("any")
    is_named = is_return & (texts["DAREFID"] != "")
    is_back = is_named.groupby([subject, texts["DAREFID"]]).transform("any")
    is_open = is_followed & is_dispensing & (day >= last_return) & ~is_back
    first_open = day.where(is_open).groupby(subject).transform("min")

    last_dose = iso_to_datetime(da, "TRTEDTC", "DAY")["DAY"]
    settled = (first_open - pd.Timedelta(days=1)).dt.strftime("%Y-%m-%d")
    end = da["TRTEDTC"].mask(first_open <= last_dose, settled)
    is_undated = (day.isna() & (is_return | is_dispensing)).groupby(subject).transform("any")
    end = end.mask(is_undated & (texts["TRTONGFL"] == "Y"), "")
    is_lost_later = (da["DATESTCD"] == "LOSTAMT") & (day > first_open)
    is_out: pd.Series = is_open | is_lost_later | (is_followed & has_no_return)
    return da.assign(TRTEDTC=end)[~is_out].reset_index(drop=True)
