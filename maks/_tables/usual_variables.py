"""What a listing shows of a domain when the user does not say."""

from collections.abc import Sequence

import pandas as pd

SUBJECT_VARIABLES = "SITEID COUNTRY AGE AGEU SEX RACE ETHNIC RFICDTC TRTSDTC TRTEDTC DTHDTC"
_VARIABLES = (
    "--TERM --TRT --DECOD VISIT ELEMENT --DTC --DY --TEST --TESTCD --OBJ --TPT --POS --CAT --SCAT "
    "--STRESC --STRESN --STRESU --STNRLO --STNRHI --ORRES --ORRESU --ORNRLO --ORNRHI --NRIND "
    "--STAT --OCCUR --DOSE --DOSU --DOSFRQ --ROUTE --INDC --STDTC --STDY --ENDTC --ENDY "
    "--SEV --TOXGR --SER --REL --ACN --OUT --VAL"
)
_ORDER = "--STDTC --DTC VISITNUM --CAT --TESTCD --TPTNUM --SEQ"
_ORIGINAL = "--ORRES --ORRESU --ORNRLO --ORNRHI"
_TAKES_THE_PLACE_OF = {
    "--TEST": "--TESTCD",
    "--STRESC": f"--STRESN {_ORIGINAL}",
    "--STRESN": _ORIGINAL,
    "--STDTC": "--DTC --DY",
}


def usual_variables(domain: str) -> list[str]:
    """The variables that a listing of the domain shows by default, if they have values."""
    return SUBJECT_VARIABLES.split() if domain == "DM" else _named(_VARIABLES, domain)


def usual_order(domain: str) -> list[str]:
    """The variables that put a subject's records of the domain in order."""
    return [] if domain == "DM" else _named(_ORDER, domain)


def filled(records: pd.DataFrame, variables: Sequence[str], domain: str = "") -> list[str]:
    """Those of the variables that have a value somewhere, and that no better one replaces."""
    found = [name for name in variables if name in records and _has_value(records[name]).any()]
    better = [old for new, old in _TAKES_THE_PLACE_OF.items() if _named(new, domain)[0] in found]
    replaced = _named(" ".join(better), domain)
    # A result gives way only to one that every record with it has.
    covered = pd.Series(False, records.index)
    for name in (n for n in _named("--STRESC --STRESN --ORRES", domain) if n in found):
        has = _has_value(records[name])
        if (has & ~covered).any():
            kept = _named(_ORIGINAL, domain) if name.endswith("ORRES") else [name]
            replaced = [other for other in replaced if other not in kept]
        covered |= has
    return [name for name in found if name not in replaced]


def _has_value(values: pd.Series) -> pd.Series:
    return values.notna() & (values != "")


def _named(names: str, domain: str) -> list[str]:
    return names.replace("--", domain).split()
