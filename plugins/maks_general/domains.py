"""What a listing shows of a domain when the user does not say."""

from collections.abc import Sequence

import pandas as pd

from maks.plugin import Run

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
_READING_ORDER = "DM SC IE DS SV EX DA AE MH CM DV VS EG PE LB QS"


def usual_variables(domain: str) -> list[str]:
    return SUBJECT_VARIABLES.split() if domain == "DM" else _named(_VARIABLES, domain)


def usual_order(domain: str) -> list[str]:
    return [] if domain == "DM" else _named(_ORDER, domain)


def filled(records: pd.DataFrame, variables: Sequence[str], domain: str = "") -> list[str]:
    """Those of the variables that have a value somewhere, and that no better one replaces."""
    found = [
        name
        for name in variables
        if name in records and (records[name].notna() & (records[name] != "")).any()
    ]
    better = [names for key, names in _TAKES_THE_PLACE_OF.items() if domain + key[2:] in found]
    replaced = _named(" ".join(better), domain)
    # A result gives way only to one that every record with it has.
    covered = pd.Series(False, records.index)
    for name in (n for n in _named("--STRESC --STRESN --ORRES", domain) if n in found):
        has = records[name].notna() & (records[name] != "")
        if (has & ~covered).any():
            kept = _named(_ORIGINAL, domain) if name.endswith("ORRES") else [name]
            replaced = [other for other in replaced if other not in kept]
        covered |= has
    return [name for name in found if name not in replaced]


def in_reading_order(domains: Sequence[str]) -> list[str]:
    first = [code for code in _READING_ORDER.split() if code in domains]
    return [*first, *(code for code in domains if code not in first)]


def domain_name(run: Run, domain: str) -> str:
    names = {
        "AE": run.say("Adverse Events"),
        "CM": run.say("Prior and Concomitant Medications"),
        "DA": run.say("Drug Accountability"),
        "DM": run.say("Demographics"),
        "DS": run.say("Disposition"),
        "DV": run.say("Protocol Deviations"),
        "EG": run.say("Electrocardiogram"),
        "EX": run.say("Exposure"),
        "IE": run.say("Entry Criteria Not Met"),
        "LB": run.say("Laboratory Tests"),
        "MH": run.say("Medical History"),
        "PE": run.say("Physical Examination"),
        "QS": run.say("Questionnaires"),
        "SC": run.say("Subject Characteristics"),
        "SE": run.say("Subject Elements"),
        "SV": run.say("Subject Visits"),
        "VS": run.say("Vital Signs"),
    }
    return names.get(domain, domain)


def _named(names: str, domain: str) -> list[str]:
    return names.replace("--", domain).split()
