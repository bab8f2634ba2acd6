"""The data as they stood at the end of a day.

Left out: records without a date, partial dates other than starts, single doses, dosing without
an end, relative timing, and deaths that DM lacks.
"""

from collections.abc import Mapping

import pandas as pd

# The date on which a record began. Only the domains that the calls read are cut, and kept.
BEGAN = {
    "AE": "AESTDTC",
    "CM": "CMSTDTC",
    "DS": "DSSTDTC",
    "EX": "EXSTDTC",
    "LB": "LBDTC",
    "SC": "SCDTC",
    "VS": "VSDTC",
}


def cut(frames: Mapping[str, pd.DataFrame], day: str) -> dict[str, pd.DataFrame]:
    kept = {name: frames[name][~_later(frames[name][BEGAN[name]], day)].copy() for name in BEGAN}
    kept["EX"].loc[_later(kept["EX"]["EXENDTC"], day), "EXENDTC"] = day
    kept["CM"].loc[_later(kept["CM"]["CMENDTC"], day), "CMENDTC"] = ""
    _reopen_events(kept["AE"], day)
    dm = _subjects(frames["DM"], kept["DS"], kept["EX"], day)
    return {**kept, "DM": dm, "SUPPDM": _flags(frames["SUPPDM"], dm), "SUPPAE": frames["SUPPAE"]}


def _later(dates: pd.Series, day: str) -> pd.Series:
    """As text, a partial date sorts before all the days that it can mean."""
    return dates.str[:10] > day


def _reopen_events(ae: pd.DataFrame, day: str) -> None:
    """In the demo studies, a fatal event ends on the day of the death."""
    ongoing = _later(ae["AEENDTC"], day)
    ae.loc[ongoing, ["AEENDTC", "AEOUT", "AESDTH"]] = ["", "NOT RECOVERED/NOT RESOLVED", "N"]
    ae.loc[ongoing & (ae["AETOXGR"] == "5"), "AETOXGR"] = "4"


def _subjects(uncut: pd.DataFrame, ds: pd.DataFrame, ex: pd.DataFrame, day: str) -> pd.DataFrame:
    """DM, given the cut DS and EX. Consent is a subject's first date, and RFPENDTC the last."""
    dm = uncut[~_later(uncut["RFICDTC"], day)].copy()
    followed = _later(dm["RFPENDTC"], day)
    randomized = dm["USUBJID"].isin(ds.loc[ds["DSDECOD"] == "RANDOMIZED", "USUBJID"])
    not_yet_dosed = _later(dm["RFXSTDTC"], day)
    on_treatment = _later(dm["RFXENDTC"], day) & ~not_yet_dosed

    dm.loc[not_yet_dosed, ["ACTARMCD", "ACTARM", "ARMNRS"]] = ["", "", "ASSIGNED, NOT TREATED"]
    dm.loc[followed & ~randomized, ["ARMCD", "ARM", "ACTARMCD", "ACTARM", "ARMNRS"]] = ""
    dm.loc[_later(dm["DTHDTC"], day), "DTHFL"] = ""
    for name in ("RFSTDTC", "RFENDTC", "RFXSTDTC", "RFXENDTC", "RFPENDTC", "DTHDTC"):
        dm.loc[_later(dm[name], day), name] = ""
    dm.loc[on_treatment, "RFXENDTC"] = dm["USUBJID"].map(ex.groupby("USUBJID")["EXENDTC"].max())
    dm.loc[on_treatment, "TRTONGFL"] = "Y"
    dm.loc[followed, "ONGODTC"] = day
    return dm.assign(DCUTDTC=day)


def _flags(suppdm: pd.DataFrame, dm: pd.DataFrame) -> pd.DataFrame:
    """ITT is a flag of randomization. The others are of dosing, or of the whole course."""
    assigned = suppdm["USUBJID"].isin(dm.loc[dm["ARMCD"] != "", "USUBJID"])
    dosed = suppdm["USUBJID"].isin(dm.loc[dm["RFXSTDTC"] != "", "USUBJID"])
    stands = dosed | (assigned & (suppdm["QNAM"] == "ITT"))
    return suppdm.assign(QVAL=suppdm["QVAL"].where(stands, "N"))
